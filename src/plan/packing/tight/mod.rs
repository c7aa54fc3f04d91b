//! Packs items into as few bins as it can under several limits at once: vector bin packing.

mod bound;
mod greedy;
mod packing;
mod repair;
#[cfg(test)]
mod tests;
mod trader;

use std::array;

use packing::Packing;
use repair::Repair;

#[derive(Clone, Copy, Debug)]
pub struct Bin<const N: usize> {
    pub kind: usize,
    pub room: [u64; N],
}

pub struct Problem<const N: usize> {
    /// `sizes[kind][item]`: an item's size depends on the kind of bin (cluster sizes differ).
    pub sizes: Vec<Vec<[u64; N]>>,
    /// Never empty. Bins are used in this order; the last one repeats without end.
    pub bins: Vec<Bin<N>>,
}

/// How long to search. A glance is the start of the full search, so it is never the better one.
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

impl<const N: usize> Problem<N> {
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

    fn can_bind(&self, dim: usize) -> bool {
        let total: u128 = (0..self.item_count())
            .filter_map(|item| self.sizes_in(item, dim).max())
            .map(u128::from)
            .sum();
        self.bins
            .iter()
            .any(|bin| total > u128::from(bin.room[dim]))
    }

    /// The same problem in the given dimensions only, padded with zeros to `M`.
    fn project<const M: usize>(&self, dims: &[usize]) -> Problem<M> {
        let keep = |all: &[u64; N]| array::from_fn(|at| dims.get(at).map_or(0, |&dim| all[dim]));
        Problem {
            sizes: self
                .sizes
                .iter()
                .map(|sizes| sizes.iter().map(keep).collect())
                .collect(),
            bins: self
                .bins
                .iter()
                .map(|bin| Bin {
                    kind: bin.kind,
                    room: keep(&bin.room),
                })
                .collect(),
        }
    }

    fn item_count(&self) -> usize {
        self.sizes.first().map_or(0, Vec::len)
    }

    fn bin(&self, index: usize) -> &Bin<N> {
        &self.bins[index.min(self.bins.len() - 1)]
    }

    fn repeating_bin(&self) -> &Bin<N> {
        &self.bins[self.bins.len() - 1]
    }

    fn fits_alone(&self, item: usize, bin: &Bin<N>) -> bool {
        (0..N).all(|dim| self.sizes[bin.kind][item][dim] <= bin.room[dim])
    }

    fn first_bin_for(&self, item: usize) -> Option<usize> {
        self.bins.iter().position(|bin| self.fits_alone(item, bin))
    }

    /// What an item takes of one dimension, for each kind of bin.
    fn sizes_in(&self, item: usize, dim: usize) -> impl Iterator<Item = u64> {
        self.sizes.iter().map(move |sizes| sizes[item][dim])
    }

    /// For each item, the least it takes of each dimension in any kind of bin.
    fn least_sizes(&self) -> Vec<[u64; N]> {
        (0..self.item_count())
            .map(|item| array::from_fn(|dim| self.sizes_in(item, dim).min().unwrap_or(0)))
            .collect()
    }
}
