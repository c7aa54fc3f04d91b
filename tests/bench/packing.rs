//! Measures the tight packer on instances with proven optima, one JSON object a line.

// Benchmarks build with `cfg(test)` but drop `#[test]` functions, which orphans their helpers.
#[allow(dead_code, unused_imports)]
#[path = "../../src/plan/packing/tight/mod.rs"]
mod tight;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};
use std::{array, env, fs};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use tight::{Bin, Effort, PackingProblem};

/// As many as the planner passes, so that this measures what users get.
const DIMENSIONS: usize = 7;

#[derive(Deserialize)]
struct Instance {
    name: String,
    optimum: usize,
    published_best: usize,
    capacity: Vec<u64>,
    /// Signed, because some published instances hold a negative size.
    items: Vec<Vec<i64>>,
}

struct Outcome {
    optimum: usize,
    published_best: usize,
    bins: usize,
    glance_bins: usize,
    time: Duration,
}

fn main() -> Result<()> {
    let Some(path) = env::args().skip(1).find(|arg| arg != "--bench") else {
        println!("usage: cargo bench --bench packing -- FILE.jsonl");
        return Ok(());
    };
    let text = fs::read_to_string(&path).with_context(|| format!("cannot read {path}"))?;
    let mut families: BTreeMap<String, Vec<Outcome>> = BTreeMap::new();
    for instance in serde_json::Deserializer::from_str(&text).into_iter::<Instance>() {
        let instance = instance.with_context(|| format!("cannot parse {path}"))?;
        let outcome = instance.measure().with_context(|| instance.name.clone())?;
        let family = instance.name.split('_').next().unwrap_or_default();
        families.entry(family.to_owned()).or_default().push(outcome);
    }
    ensure!(!families.is_empty(), "{path} holds no instances");

    println!(
        "family              instances  optimal  published optimal  worse  bins/optimum  at a glance  slowest"
    );
    for (family, outcomes) in &families {
        print_row(family, outcomes);
    }
    print_row(
        "total",
        &families.into_values().flatten().collect::<Vec<_>>(),
    );
    Ok(())
}

impl Instance {
    fn measure(&self) -> Result<Outcome> {
        let problem = self.problem()?;
        let bound = problem.lower_bound();
        let rounded_up = self.items.iter().flatten().any(|&size| size < 0);
        ensure!(
            bound <= self.optimum || rounded_up,
            "the lower bound {bound} is above the optimum"
        );
        let start = Instant::now();
        let packing = problem.pack(Effort::Full);
        let time = start.elapsed();
        Ok(Outcome {
            optimum: self.optimum,
            published_best: self.published_best,
            bins: self.check(packing)?,
            glance_bins: self.check(problem.pack(Effort::Glance))?,
            time,
        })
    }

    fn problem(&self) -> Result<PackingProblem<DIMENSIONS>> {
        let dimensions = self.capacity.len();
        ensure!(
            dimensions <= DIMENSIONS,
            "more than {DIMENSIONS} dimensions"
        );
        ensure!(
            self.items.iter().all(|item| item.len() == dimensions),
            "an item does not have {dimensions} dimensions"
        );
        // A negative size counts as 0, which can only make the instance harder.
        let size = |item: &Vec<i64>| {
            array::from_fn(|dim| item.get(dim).map_or(0, |&size| size.max(0) as u64))
        };
        let room = array::from_fn(|dim| self.capacity.get(dim).copied().unwrap_or(u64::MAX));
        Ok(PackingProblem {
            sizes: vec![self.items.iter().map(size).collect()],
            bins: vec![Bin { kind: 0, room }],
        })
    }

    /// The number of bins of a valid packing. Shares no code with the packer.
    fn check(&self, packing: Option<Vec<usize>>) -> Result<usize> {
        let packing = packing.context("no packing found")?;
        ensure!(
            packing.len() == self.items.len(),
            "not exactly one bin for each item"
        );
        let bins = packing.iter().max().map_or(0, |last| last + 1);
        for (dim, &capacity) in self.capacity.iter().enumerate() {
            let mut loads = vec![0_i128; bins];
            for (item, &bin) in self.items.iter().zip(&packing) {
                loads[bin] += i128::from(item[dim]);
            }
            ensure!(
                loads.iter().all(|&load| load <= capacity.into()),
                "a bin is overfull in dimension {dim}"
            );
        }
        ensure!(
            bins >= self.optimum,
            "{bins} bins is below the proven optimum"
        );
        Ok(bins)
    }
}

fn print_row(label: &str, outcomes: &[Outcome]) {
    let count = |test: fn(&Outcome) -> bool| outcomes.iter().filter(|o| test(o)).count();
    let sum = |bins: fn(&Outcome) -> usize| outcomes.iter().map(bins).sum::<usize>() as f64;
    let slowest = outcomes.iter().map(|o| o.time).max().unwrap_or_default();
    println!(
        "{label:<19} {:>9} {:>8} {:>18} {:>6} {:>13.4} {:>12.4} {:>6.2} s",
        outcomes.len(),
        count(|o| o.bins == o.optimum),
        count(|o| o.published_best == o.optimum),
        count(|o| o.bins > o.published_best),
        sum(|o| o.bins) / sum(|o| o.optimum),
        sum(|o| o.glance_bins) / sum(|o| o.optimum),
        slowest.as_secs_f64(),
    );
}
