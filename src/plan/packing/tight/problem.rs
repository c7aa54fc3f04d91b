//! The input of the search: the sizes of the items and the room of the bins.

use std::array;

/// One bin: its room in each dimension, and its kind, which is an index into
/// `PackingProblem::sizes`.
#[derive(Clone, Copy, Debug)]
pub struct Bin<const N: usize> {
    pub kind: usize,
    pub room: [u64; N],
}

/// An instance of vector bin packing in `N` dimensions.
pub struct PackingProblem<const N: usize> {
    /// `sizes[kind][item]`: an item's size depends on the kind of bin (cluster sizes differ).
    pub sizes: Vec<Vec<[u64; N]>>,
    /// Never empty. Bins are used in this order; the last one repeats without end.
    pub bins: Vec<Bin<N>>,
}

impl<const N: usize> PackingProblem<N> {
    pub(super) fn can_bind(&self, dim: usize) -> bool {
        let total: u128 = (0..self.item_count())
            .filter_map(|item| self.sizes_in(item, dim).max())
            .map(u128::from)
            .sum();
        self.bins
            .iter()
            .any(|bin| total > u128::from(bin.room[dim]))
    }

    /// The same problem in the given dimensions only, padded with zeros to `M`.
    pub(super) fn project<const M: usize>(&self, dims: &[usize]) -> PackingProblem<M> {
        let keep = |all: &[u64; N]| array::from_fn(|at| dims.get(at).map_or(0, |&dim| all[dim]));
        PackingProblem {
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

    pub(super) fn item_count(&self) -> usize {
        self.sizes.first().map_or(0, Vec::len)
    }

    pub(super) fn bin(&self, index: usize) -> &Bin<N> {
        &self.bins[index.min(self.bins.len() - 1)]
    }

    pub(super) fn repeating_bin(&self) -> &Bin<N> {
        &self.bins[self.bins.len() - 1]
    }

    pub(super) fn fits_alone(&self, item: usize, bin: &Bin<N>) -> bool {
        (0..N).all(|dim| self.sizes[bin.kind][item][dim] <= bin.room[dim])
    }

    pub(super) fn first_bin_for(&self, item: usize) -> Option<usize> {
        self.bins.iter().position(|bin| self.fits_alone(item, bin))
    }

    /// What an item takes of one dimension, for each kind of bin.
    pub(super) fn sizes_in(&self, item: usize, dim: usize) -> impl Iterator<Item = u64> {
        self.sizes.iter().map(move |sizes| sizes[item][dim])
    }

    /// For each item, the least it takes of each dimension in any kind of bin.
    pub(super) fn least_sizes(&self) -> Vec<[u64; N]> {
        (0..self.item_count())
            .map(|item| array::from_fn(|dim| self.sizes_in(item, dim).min().unwrap_or(0)))
            .collect()
    }
}
