//! Makes the first packing in n log n: one bin at a time, with items shaped like the room left.

use std::array;
use std::collections::BTreeSet;

use super::packing::{Packing, cost, prices};

/// How many items of a bucket are tried before giving up on it.
const REACH: usize = 64;
/// The weight of an item's size beside its shape. Shape counts for more, or the last bins are left
/// with items all of one shape.
const SIZE_BONUS: f64 = 0.1;

/// The waiting items that lean towards one dimension, as (size in that dimension, item).
type Bucket = BTreeSet<(u64, usize)>;

/// Places the items, and opens as many bins as that takes. Each must fit in the repeating bin.
pub fn fill<const N: usize>(packing: &mut Packing<N>, items: &[usize]) {
    let mut buckets = sort_into_buckets(packing, items);
    let mut bin: usize = 0;
    while buckets.iter().any(|bucket| !bucket.is_empty()) {
        if bin == packing.loads.len() {
            packing.open_bin();
        }
        while let Some(item) = take_best(packing, bin, &mut buckets) {
            packing.place(bin, item);
        }
        bin += 1;
    }
}

/// Uses only the bins before the repeating one, and returns the items that found no room there.
pub fn first_fit<const N: usize>(packing: &mut Packing<N>, mut items: Vec<usize>) -> Vec<usize> {
    while !items.is_empty() && packing.loads.len() + 1 < packing.problem.bins.len() {
        packing.open_bin();
    }
    items.sort_by(|&a, &b| packing.bulks[b].total_cmp(&packing.bulks[a]));
    let mut left_over: Vec<usize> = Vec::new();
    for item in items {
        match (0..packing.loads.len()).find(|&bin| packing.has_room(bin, item)) {
            Some(bin) => packing.place(bin, item),
            None => left_over.push(item),
        }
    }
    left_over
}

fn sort_into_buckets<const N: usize>(packing: &Packing<N>, items: &[usize]) -> [Bucket; N] {
    let sizes = packing.problem.least_sizes();
    let mut buckets: [Vec<(u64, usize)>; N] = array::from_fn(|_| Vec::new());
    for &item in items {
        let shares: [f64; N] =
            array::from_fn(|dim| sizes[item][dim] as f64 / packing.totals[dim].max(1.0));
        let dim = (0..N)
            .max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
            .unwrap_or(0);
        buckets[dim].push((sizes[item][dim], item));
    }
    buckets.map(Bucket::from_iter)
}

/// Takes the next item for a bin. Each bucket offers its largest item that fits, and the winner
/// leans most towards the dimensions in which the bin is emptiest.
fn take_best<const N: usize>(
    packing: &Packing<N>,
    bin: usize,
    buckets: &mut [Bucket; N],
) -> Option<usize> {
    let free = packing.loads[bin].free.map(|free| free as u64);
    let room = &packing.problem.bin(bin).room;
    let prices = prices(&packing.totals, room);
    let wants: [f64; N] =
        array::from_fn(|dim| prices[dim] * free[dim] as f64 / room[dim].max(1) as f64);
    let whole = cost(room, &prices).max(f64::MIN_POSITIVE);
    let (_, dim, size, item) = (0..N)
        .filter_map(|dim| {
            let &(size, item) = buckets[dim]
                .range(..=(free[dim], usize::MAX))
                .rev()
                .take(REACH)
                .find(|&&(_, item)| packing.has_room(bin, item))?;
            let bulk = cost(packing.size(bin, item), &prices).max(f64::MIN_POSITIVE);
            let score = cost(packing.size(bin, item), &wants) / bulk + SIZE_BONUS * bulk / whole;
            Some((score, dim, size, item))
        })
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    buckets[dim].remove(&(size, item));
    Some(item)
}
