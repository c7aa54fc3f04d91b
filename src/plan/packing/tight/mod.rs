//! Packs items into as few bins as it can under several limits at once: vector bin packing.
//!
//! `problem` is the input, and `bound` proves how many bins it needs. `greedy` makes a first
//! `packing`. `repair` then takes away one bin at a time, with a `trader` for each bin that is
//! left.

mod bound;
mod greedy;
mod packing;
mod problem;
mod repair;
#[cfg(test)]
mod tests;
mod trader;

use packing::Packing;
use repair::Repair;

pub use problem::{Bin, PackingProblem};

/// How long to search. `Glance` runs the first steps of `Full`, so it never finds a better packing.
#[derive(Clone, Copy)]
pub enum Effort {
    Glance,
    Full,
}

impl Effort {
    /// How much work the search may do. It is counted rather than timed, so that every machine
    /// finds the same packing.
    fn budget(self, items: usize) -> usize {
        let most = match self {
            Effort::Glance => 1_000_000,
            Effort::Full => 90_000_000,
        };
        // A handful of items has few packings to try.
        most.min(items.saturating_pow(2).saturating_mul(50_000))
    }
}

impl<const N: usize> PackingProblem<N> {
    /// The fewest bins that any packing needs.
    pub fn lower_bound(&self) -> usize {
        bound::lower_bound(self)
    }

    /// The bin of each item, using as short a prefix of the bins as it can find; `None` if it
    /// finds no packing.
    pub fn pack(&self, effort: Effort) -> Option<Vec<usize>> {
        if (0..self.item_count()).any(|item| self.first_bin_for(item).is_none()) {
            return None;
        }
        // Most dimensions never bind, and four of them fit in one vector register.
        let binding: Vec<usize> = (0..N).filter(|&dim| self.can_bind(dim)).collect();
        if binding.len() <= 4 {
            self.project::<4>(&binding).solve(effort)
        } else {
            self.solve(effort)
        }
    }

    fn solve(&self, effort: Effort) -> Option<Vec<usize>> {
        let mut packing = Packing::new(self);
        let budget = effort.budget(self.item_count());

        // Items too big for the repeating bin get the first pick of the others.
        let (ordinary, oversize): (Vec<usize>, Vec<usize>) =
            (0..self.item_count()).partition(|&item| self.fits_alone(item, self.repeating_bin()));
        let left_over = greedy::first_fit(&mut packing, oversize);
        if !Repair::new(&packing, budget).squeeze_in(&mut packing, &left_over) {
            return None;
        }
        greedy::fill(&mut packing, &ordinary);

        let bound = self.lower_bound();
        let mut best = packing.bin_of_each_item();
        let mut repair = Repair::new(&packing, budget);
        while packing.loads.len() > bound && repair.save_a_bin(&mut packing) {
            best = packing.bin_of_each_item();
        }
        Some(best)
    }
}
