//! Proves how many bins any packing needs.

use super::problem::PackingProblem;

/// Large items are counted down to a size of one part in this many of a bin. For smaller items, the
/// sum of their sizes gives the better bound.
const MAX_PARTS: u64 = 6;

pub fn lower_bound<const N: usize>(problem: &PackingProblem<N>) -> usize {
    let sizes = problem.least_sizes();
    let mut bound = (0..sizes.len())
        .filter_map(|item| problem.first_bin_for(item))
        .max()
        .map_or(0, |bin| bin + 1);
    for dim in 0..N {
        let total: u128 = sizes.iter().map(|size| u128::from(size[dim])).sum();
        bound = bound.max(bins_to_supply(problem, total, |room| room[dim]));
        for parts in 2..=MAX_PARTS {
            // No two items over half a bin share one, no three over a third, and so on.
            let large = problem.repeating_bin().room[dim] / parts + 1;
            let count = sizes.iter().filter(|size| size[dim] >= large).count() as u128;
            bound = bound.max(bins_to_supply(problem, count, |room| room[dim] / large));
        }
    }
    bound
}

/// The shortest prefix of the bins whose supplies add up to `demand`.
fn bins_to_supply<const N: usize>(
    problem: &PackingProblem<N>,
    mut demand: u128,
    supply: impl Fn(&[u64; N]) -> u64,
) -> usize {
    for (index, bin) in problem.bins.iter().enumerate() {
        if demand == 0 {
            return index;
        }
        demand = demand.saturating_sub(supply(&bin.room).into());
    }
    let each: u128 = supply(&problem.repeating_bin().room).max(1).into();
    // More than a bin per item means that no packing exists, and then any bound holds.
    problem.bins.len() + demand.div_ceil(each).min(problem.item_count() as u128) as usize
}
