//! One bin during a repair: what it offers in a trade, and the fine it pays for being overfull.
//!
//! Sizes here are `f32` for speed. They only choose trades: `Packing` decides exactly what fits.

use std::array;

use fastrand::Rng;

use super::packing::Packing;
use super::problem::Bin;

/// Any excess is fined as if larger by this share of the room, which gathers it in few bins.
const SURCHARGE: f32 = 0.1;
/// The share of its raises that a rate keeps when it relaxes.
const RATE_RETENTION: f32 = 0.9;
/// A bin with more parcels than this offers a random sample of them.
const MAX_PARCELS: usize = 64;

/// Up to two items that change bins together.
pub type Parcel = [Option<usize>; 2];

/// One bin's state in a `Repair`: its excess, its rates of fine, and the parcels that it offers.
pub struct Trader<const N: usize> {
    pub kind: usize,
    /// The load less the room: positive where the bin is overfull.
    pub excess: [f32; N],
    /// Starts with the empty parcel. Cleared when it is out of date.
    pub parcels: Vec<Parcel>,
    /// `sizes[kind][parcel]`
    pub sizes: Vec<Vec<[f32; N]>>,
    /// The fine for each unit of excess.
    rates: [f32; N],
    base_rates: [f32; N],
    surcharges: [f32; N],
}

impl<const N: usize> Trader<N> {
    pub fn new(packing: &Packing<N>, bin: usize) -> Self {
        let Bin { kind, room } = *packing.problem.bin(bin);
        let room = room.map(|room| room.max(1) as f32);
        let mut trader = Trader {
            kind,
            excess: [0.0; N],
            parcels: Vec::new(),
            sizes: vec![Vec::new(); packing.problem.sizes.len()],
            rates: room.map(f32::recip),
            base_rates: room.map(f32::recip),
            surcharges: room.map(|room| room * SURCHARGE),
        };
        trader.update(packing, bin);
        trader
    }

    /// Catches up with a change to the bin's items.
    pub fn update(&mut self, packing: &Packing<N>, bin: usize) {
        self.excess = packing.loads[bin].free.map(|free| -free as f32);
        self.parcels.clear();
    }

    /// Brings `parcels` and `sizes` up to date, and returns the work that took.
    pub fn list_parcels(&mut self, packing: &Packing<N>, bin: usize, rng: &mut Rng) -> usize {
        if !self.parcels.is_empty() {
            return 0;
        }
        let items = &packing.loads[bin].items;
        self.parcels.push([None, None]);
        if items.len().saturating_mul(items.len() + 1) / 2 < MAX_PARCELS {
            for (at, &item) in items.iter().enumerate() {
                self.parcels.push([Some(item), None]);
                // Two bins that traded all they hold would dodge their rates and mend nothing.
                if items.len() == 2 {
                    continue;
                }
                self.parcels
                    .extend(items[..at].iter().map(|&other| [Some(item), Some(other)]));
            }
        } else {
            while self.parcels.len() < MAX_PARCELS {
                let [item, other]: [usize; 2] = array::from_fn(|_| items[pick(rng, items.len())]);
                self.parcels
                    .push([Some(item), (other != item && rng.bool()).then_some(other)]);
            }
        }
        for (of_parcels, of_items) in self.sizes.iter_mut().zip(&packing.problem.sizes) {
            of_parcels.clear();
            of_parcels.extend(self.parcels.iter().map(|parcel| {
                parcel
                    .iter()
                    .flatten()
                    .map(|&item| roughly(&of_items[item]))
                    .fold([0.0; N], plus)
            }));
        }
        5 * self.parcels.len() * self.sizes.len()
    }

    /// What the bin would pay in each dimension with this excess.
    pub fn fines(&self, excess: [f32; N]) -> [f32; N] {
        array::from_fn(|dim| {
            let fine = (excess[dim] + self.surcharges[dim]) * self.rates[dim];
            if excess[dim] > 0.0 { fine } else { 0.0 }
        })
    }

    pub fn fine(&self, excess: [f32; N]) -> f32 {
        total(self.fines(excess))
    }

    pub fn cost_of_adding(&self, size: &[u64; N]) -> f32 {
        self.fine(plus(self.excess, roughly(size))) - self.fine(self.excess)
    }

    pub fn raise_rates(&mut self) {
        for dim in (0..N).filter(|&dim| self.excess[dim] > 0.0) {
            self.rates[dim] += self.base_rates[dim];
        }
        // A sample that found no trade gives way to a fresh one.
        if self.parcels.len() == MAX_PARCELS {
            self.parcels.clear();
        }
    }

    pub fn relax_rates(&mut self) {
        for (rate, base) in self.rates.iter_mut().zip(self.base_rates) {
            *rate = base + (*rate - base) * RATE_RETENTION;
        }
    }
}

/// A random index below `count`. It draws a `u32`, because a `usize` would differ between 32-bit
/// and 64-bit machines.
pub fn pick(rng: &mut Rng, count: usize) -> usize {
    rng.u32(..count as u32) as usize
}

fn roughly<const N: usize>(size: &[u64; N]) -> [f32; N] {
    size.map(|size| size as f32)
}

pub fn plus<const N: usize>(a: [f32; N], b: [f32; N]) -> [f32; N] {
    array::from_fn(|dim| a[dim] + b[dim])
}

pub fn minus<const N: usize>(a: [f32; N], b: [f32; N]) -> [f32; N] {
    array::from_fn(|dim| a[dim] - b[dim])
}

pub fn total<const N: usize>(fines: [f32; N]) -> f32 {
    fines.iter().sum()
}
