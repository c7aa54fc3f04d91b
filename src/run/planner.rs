//! Planning a library for the drives of a round.

use anyhow::Result;

use super::measuring;
use super::policy::{Layout, Policy};
use super::round::Round;
use super::scan::Scan;
use crate::plan::{Measurement, Plan, Start};
use crate::set::ledger::Ledger;
use crate::settings::rules::Rules;
use crate::tracks::Library;

/// All that a plan goes by, apart from the library and its rules.
pub struct Planner<'a> {
    ledger: &'a Ledger,
    pub measurements: Vec<Measurement>,
    start: Start,
    /// Whether the sticks to come are only guessed to be like the last.
    guesses_sizes: bool,
}

impl<'a> Planner<'a> {
    /// Measures the drives, and chooses from `layout` how the packer starts.
    pub fn new(
        policy: &Policy,
        scan: &Scan,
        ledger: &'a Ledger,
        round: &Round,
        layout: Layout,
    ) -> Result<Planner<'a>> {
        Ok(Planner {
            ledger,
            measurements: measuring::measure(policy, scan, ledger, round, layout)?,
            start: match layout {
                Layout::FromFlags | Layout::Repacked => Start::Fresh,
                Layout::Followed => Start::Follow,
                Layout::Updated if measuring::refills(policy, ledger, round, layout) => {
                    Start::Refill
                }
                Layout::Updated => Start::Stable,
            },
            guesses_sizes: policy.sticks_are_unnumbered(),
        })
    }

    /// Plans the library. The plan may have more drives than `--max-drives` allows.
    pub fn plan<'l>(&self, library: &'l Library, rules: &Rules) -> Result<Plan<'l>> {
        let make = |measurements: &[Measurement]| {
            Plan::make(library, rules, measurements, self.ledger, self.start)
        };
        let plan: Result<Plan<'l>> = make(&self.measurements);
        let fits: bool = plan
            .as_ref()
            .is_ok_and(|plan| plan.drives.len() <= rules.max_drives);
        if fits || !self.guesses_sizes {
            return plan;
        }
        // A stick to come may be larger than the last, and take what does not fit.
        make(&[&self.measurements[..], &[Measurement::default()]].concat())
    }
}
