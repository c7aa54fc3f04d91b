//! Forces items into bins with no room for them, then trades between bins until none is overfull.
//!
//! A trade is made when it lowers the fines of the two bins. A bin that finds no such trade has
//! its rates raised, until passing the excess on to another bin pays.

use std::iter::Chain;
use std::ops::Range;

use fastrand::Rng;

use super::packing::Packing;
use super::trader::{Parcel, Trader, minus, pick, plus, total};

const SEED: u64 = 1;
/// How many bins are compared for an item that is forced in.
const MAX_HOSTS: usize = 256;
/// The work after which a turn ends, which keeps it cheap however many bins there are.
const TURN_WORK: usize = 16_384;
/// A trade must save this share of the fine, or it could be a rounding error.
const MIN_SAVING: f32 = 1e-4;

/// The state of the search that trades items between bins until none is overfull.
pub struct Repair<const N: usize> {
    /// One for each bin of the packing under repair.
    traders: Vec<Trader<N>>,
    /// The work done so far, in units of about one trade considered.
    work: usize,
    budget: usize,
    rng: Rng,
}

impl<const N: usize> Repair<N> {
    pub fn new(packing: &Packing<N>, budget: usize) -> Self {
        Repair {
            traders: (0..packing.loads.len())
                .map(|bin| Trader::new(packing, bin))
                .collect(),
            work: 0,
            budget,
            rng: Rng::with_seed(SEED),
        }
    }

    /// Shortens the prefix by one bin. Fails as `squeeze_in` does.
    pub fn save_a_bin(&mut self, packing: &mut Packing<N>) -> bool {
        let spare = packing.spare_bin();
        self.traders.swap_remove(spare);
        let items = packing.loads.swap_remove(spare).items;
        self.work += packing.bulks.len();
        self.squeeze_in(packing, &items)
    }

    /// Adds the items without opening a bin. If the work runs out first, it returns false and
    /// leaves the packing unusable.
    pub fn squeeze_in(&mut self, packing: &mut Packing<N>, items: &[usize]) -> bool {
        let bins = packing.loads.len();
        for &item in items {
            if self.work >= self.budget {
                return false;
            }
            self.force_in(packing, item);
        }
        let mut raises: usize = 0;
        loop {
            let overfull: Vec<usize> = (0..bins).filter(|&bin| packing.is_overfull(bin)).collect();
            if overfull.is_empty() {
                return true;
            }
            self.work += bins + 20;
            for bin in overfull {
                if self.work >= self.budget {
                    return false;
                }
                if packing.is_overfull(bin) && !self.take_turn(packing, bin) {
                    self.traders[bin].raise_rates();
                    raises += 1;
                    if raises.is_multiple_of(bins) {
                        for trader in &mut self.traders {
                            trader.relax_rates();
                        }
                    }
                }
            }
        }
    }

    fn force_in(&mut self, packing: &mut Packing<N>, item: usize) {
        let host = self
            .bins_from_anywhere()
            .take(MAX_HOSTS)
            .map(|bin| {
                (
                    bin,
                    self.traders[bin].cost_of_adding(packing.size(bin, item)),
                )
            })
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |(bin, _)| bin);
        packing.place(host, item);
        self.traders[host].update(packing, host);
        self.work += 3 * self.traders.len().min(MAX_HOSTS);
    }

    /// Trades with the first bin that makes it pay; false if none did.
    fn take_turn(&mut self, packing: &mut Packing<N>, bin: usize) -> bool {
        let stop = self.work + TURN_WORK;
        self.work += self.traders[bin].list_parcels(packing, bin, &mut self.rng);
        for other in self.bins_from_anywhere().filter(|&other| other != bin) {
            self.work += self.traders[other].list_parcels(packing, other, &mut self.rng);
            if let Some((given, taken)) = self.best_trade(bin, other) {
                self.hand_over(packing, given, bin, other);
                self.hand_over(packing, taken, other, bin);
                return true;
            }
            if self.work >= stop {
                break;
            }
        }
        false
    }

    /// What `bin` should give to `other` and take from it, to lower their fines the most.
    fn best_trade(&mut self, bin: usize, other: usize) -> Option<(Parcel, Parcel)> {
        let (us, them) = (&self.traders[bin], &self.traders[other]);
        let mut least = us.fine(us.excess) * (1.0 - MIN_SAVING) + them.fine(them.excess);
        let mut best: Option<(usize, usize)> = None;
        for given in 1..us.parcels.len() {
            let ours = minus(us.excess, us.sizes[us.kind][given]);
            let theirs = plus(them.excess, us.sizes[them.kind][given]);
            self.work += 2;
            // Taking something back can only add to our fine.
            if us.fine(ours) >= least {
                continue;
            }
            self.work += them.parcels.len();
            let (as_ours, as_theirs) = (&them.sizes[us.kind], &them.sizes[them.kind]);
            for (taken, (&here, &there)) in as_ours.iter().zip(as_theirs).enumerate() {
                let fines = total(plus(
                    us.fines(plus(ours, here)),
                    them.fines(minus(theirs, there)),
                ));
                if fines < least {
                    least = fines;
                    best = Some((given, taken));
                }
            }
        }
        best.map(|(given, taken)| (us.parcels[given], them.parcels[taken]))
    }

    fn hand_over(&mut self, packing: &mut Packing<N>, parcel: Parcel, from: usize, to: usize) {
        for item in parcel.into_iter().flatten() {
            packing.remove(from, item);
            packing.place(to, item);
        }
        self.traders[from].update(packing, from);
        self.traders[to].update(packing, to);
        self.work += 20 + packing.loads[from].items.len();
    }

    fn bins_from_anywhere(&mut self) -> Chain<Range<usize>, Range<usize>> {
        let start = pick(&mut self.rng, self.traders.len());
        (start..self.traders.len()).chain(0..start)
    }
}
