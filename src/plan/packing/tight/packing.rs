//! A packing in progress: which items each bin holds, and how much room that leaves.

use std::array;

use super::problem::PackingProblem;

/// The items in one bin, and the room that they leave.
pub struct BinLoad<const N: usize> {
    pub items: Vec<usize>,
    /// The bin's room less the sizes of `items`: negative where it is overfull.
    pub free: [i128; N],
}

/// An assignment of items to bins, in which a bin may be overfull.
pub struct Packing<'a, const N: usize> {
    pub problem: &'a PackingProblem<N>,
    /// One for each bin of the prefix in use.
    pub loads: Vec<BinLoad<N>>,
    /// The sum of all sizes.
    pub totals: [f64; N],
    /// Each item's size as one number, in which scarce dimensions count for more.
    pub bulks: Vec<f64>,
}

impl<'a, const N: usize> Packing<'a, N> {
    pub fn new(problem: &'a PackingProblem<N>) -> Self {
        let sizes = problem.least_sizes();
        let totals: [f64; N] =
            array::from_fn(|dim| sizes.iter().map(|size| size[dim] as f64).sum());
        let prices = prices(&totals, &problem.repeating_bin().room);
        let bulks: Vec<f64> = sizes.iter().map(|size| cost(size, &prices)).collect();
        Packing {
            problem,
            loads: Vec::new(),
            totals,
            bulks,
        }
    }

    pub fn open_bin(&mut self) {
        let free = self.problem.bin(self.loads.len()).room.map(i128::from);
        self.loads.push(BinLoad {
            items: Vec::new(),
            free,
        });
    }

    /// The emptiest bin that is just like the last, so that the two can change places.
    pub fn spare_bin(&self) -> usize {
        let last = self.loads.len() - 1;
        let model = self.problem.bin(last);
        (0..=last)
            .filter(|&bin| {
                self.problem.bin(bin).kind == model.kind && self.problem.bin(bin).room == model.room
            })
            .map(|bin| {
                (
                    bin,
                    self.loads[bin]
                        .items
                        .iter()
                        .map(|&item| self.bulks[item])
                        .sum::<f64>(),
                )
            })
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(last, |(bin, _)| bin)
    }

    pub fn size(&self, bin: usize, item: usize) -> &'a [u64; N] {
        &self.problem.sizes[self.problem.bin(bin).kind][item]
    }

    pub fn has_room(&self, bin: usize, item: usize) -> bool {
        let size = self.size(bin, item);
        (0..N).all(|dim| i128::from(size[dim]) <= self.loads[bin].free[dim])
    }

    pub fn is_overfull(&self, bin: usize) -> bool {
        self.loads[bin].free.iter().any(|&free| free < 0)
    }

    pub fn place(&mut self, bin: usize, item: usize) {
        let size = self.size(bin, item);
        let load = &mut self.loads[bin];
        load.free = array::from_fn(|dim| load.free[dim] - i128::from(size[dim]));
        load.items.push(item);
    }

    pub fn remove(&mut self, bin: usize, item: usize) {
        let size = self.size(bin, item);
        let load = &mut self.loads[bin];
        load.free = array::from_fn(|dim| load.free[dim] + i128::from(size[dim]));
        load.items.retain(|&other| other != item);
    }

    pub fn bin_of_each_item(&self) -> Vec<usize> {
        let mut bins: Vec<usize> = vec![0; self.problem.item_count()];
        for (bin, load) in self.loads.iter().enumerate() {
            for &item in &load.items {
                bins[item] = bin;
            }
        }
        bins
    }
}

/// What a unit of each dimension is worth: its share of the room, times the bins the total fills.
pub fn prices<const N: usize>(totals: &[f64; N], room: &[u64; N]) -> [f64; N] {
    array::from_fn(|dim| {
        let room = room[dim].max(1) as f64;
        totals[dim] / (room * room)
    })
}

pub fn cost<const N: usize>(size: &[u64; N], prices: &[f64; N]) -> f64 {
    (0..N).map(|dim| size[dim] as f64 * prices[dim]).sum()
}
