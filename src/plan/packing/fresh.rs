//! Packing from nothing: alpha, balanced and tight. Each gives the drive of every item.

use super::fill::Fill;
use super::items::{Item, Items};
use super::tight::{Bin, Effort, Problem};
use crate::plan::sizing::capacity::Capacities;
use crate::plan::sizing::load::{LIMITS, Load};

/// How often `balanced` halves its search, which finds the lowest fill to a millionth.
const BISECTIONS: usize = 20;
const MAX_EVENING_ROUNDS: usize = 16;

pub struct Packer<'a> {
    pub items: &'a Items,
    pub capacities: &'a Capacities<'a>,
}

/// The item that none of the remaining drives takes.
pub struct Stuck(pub usize);

pub fn drive_count(drives: &[usize]) -> usize {
    drives.iter().max().map_or(0, |last| last + 1)
}

impl<'a> Packer<'a> {
    pub fn empty(&self, drive: usize) -> Fill<'a> {
        Fill::new(self.items, self.capacities.get(drive))
    }

    /// The fills of the first `count` drives, given the drive of each item that has one.
    pub fn fills(
        &self,
        count: usize,
        drives: impl Iterator<Item = Option<usize>>,
    ) -> Vec<Fill<'a>> {
        let mut fills: Vec<Fill<'a>> = (0..count).map(|drive| self.empty(drive)).collect();
        for (item, drive) in self.items.all.iter().zip(drives) {
            if let Some(drive) = drive {
                fills[drive].add(item);
            }
        }
        fills
    }

    /// Fills the drives in order.
    pub fn alpha(&self) -> Result<Vec<usize>, Stuck> {
        self.in_order(1.0)
    }

    /// Fills each drive up to a share of its limits; a first item may exceed the share.
    fn in_order(&self, share: f64) -> Result<Vec<usize>, Stuck> {
        let takes = |fill: &Fill<'_>, item: &Item| {
            fill.takes(item) && (fill.is_empty() || fill.with(item).fill(&fill.room) <= share)
        };
        let (mut drive, mut fill) = (0, self.empty(0));
        let mut drives: Vec<usize> = Vec::with_capacity(self.items.all.len());
        for (index, item) in self.items.all.iter().enumerate() {
            while !takes(&fill, item) {
                if fill.is_empty() && drive >= self.capacities.last_listed() {
                    return Err(Stuck(index));
                }
                drive += 1;
                fill = self.empty(drive);
            }
            fill.add(item);
            drives.push(drive);
        }
        Ok(drives)
    }

    /// Lowers the fullest drive as far as alpha's drive count allows, then evens out neighbours.
    pub fn balanced(&self) -> Result<Vec<usize>, Stuck> {
        let mut best = self.alpha()?;
        let count = drive_count(&best);
        let (mut too_low, mut enough) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let share = (too_low + enough) / 2.0;
            match self.in_order(share) {
                Ok(drives) if drive_count(&drives) == count => (best, enough) = (drives, share),
                _ => too_low = share,
            }
        }
        for _ in 0..MAX_EVENING_ROUNDS {
            let mut has_moved = false;
            for right in (1..count).rev() {
                has_moved |= self.even_out(&mut best, right);
            }
            if !has_moved {
                break;
            }
        }
        Ok(best)
    }

    /// Moves the boundary before drive `right` while that relieves the fuller side, and returns
    /// whether it moved.
    fn even_out(&self, drives: &mut [usize], right: usize) -> bool {
        let start_of = |drive: usize| drives.partition_point(|other| *other < drive);
        let (start, old_cut, end) = (start_of(right - 1), start_of(right), start_of(right + 1));
        let mut sides = [self.empty(right - 1), self.empty(right)];
        for index in start..end {
            sides[usize::from(index >= old_cut)].add(&self.items.all[index]);
        }
        let level = |side: &Fill<'_>| side.load.fill(&side.room);
        let mut cut = old_cut;
        loop {
            let left_is_fuller = level(&sides[0]) > level(&sides[1]);
            let (from, to, index) = if left_is_fuller && cut > start + 1 {
                (0, 1, cut - 1)
            } else if !left_is_fuller && cut + 1 < end {
                (1, 0, cut)
            } else {
                break;
            };
            let item = &self.items.all[index];
            if !sides[to].takes(item)
                || sides[to].with(item).fill(&sides[to].room) >= level(&sides[from])
            {
                break;
            }
            sides[from].remove(item);
            sides[to].add(item);
            drives[index] = right - 1 + to;
            cut = index + from;
        }
        cut != old_cut
    }

    /// Searches for the fewest drives. The search knows no shares, so there each item pays for its
    /// own in full.
    pub fn tight(&self, effort: Effort) -> Option<Vec<usize>> {
        self.problem(|item, kind| self.items.alone(item, kind))
            .pack(effort)
    }

    pub fn lower_bound(&self) -> usize {
        self.problem(|item, kind| item.own[kind]).lower_bound()
    }

    fn problem(&self, load: impl Fn(&Item, usize) -> Load) -> Problem<{ LIMITS.len() }> {
        let sizes_for = |kind: usize| {
            self.items
                .all
                .iter()
                .map(|item| load(item, kind).0)
                .collect()
        };
        Problem {
            sizes: (0..self.capacities.meters.len()).map(sizes_for).collect(),
            bins: self
                .capacities
                .listed
                .iter()
                .map(|capacity| Bin {
                    kind: capacity.kind,
                    room: capacity.room.0,
                })
                .collect(),
        }
    }
}
