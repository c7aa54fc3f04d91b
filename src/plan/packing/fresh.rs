//! Packing from nothing: alpha, balanced and tight. Each gives the drive index of every item.

use super::fill::Fill;
use super::items::{Item, Items};
use super::tight::{Bin, Effort, PackingProblem};
use crate::plan::sizing::capacity::Capacities;
use crate::plan::sizing::load::{LIMITS, Load};

/// How often `balanced` halves its search, which finds the lowest fill to a millionth.
const BISECTIONS: usize = 20;
const MAX_EVENING_ROUNDS: usize = 16;

/// The items to pack and the drives to pack them on.
pub struct Packer<'a> {
    pub items: &'a Items,
    pub capacities: &'a Capacities<'a>,
}

/// The item that none of the remaining drives takes.
pub struct Stuck(pub usize);

pub fn drive_count(drive_indexes: &[usize]) -> usize {
    drive_indexes
        .iter()
        .max()
        .map_or(0, |last_index| last_index + 1)
}

impl<'a> Packer<'a> {
    pub fn empty(&self, drive_index: usize) -> Fill<'a> {
        Fill::new(self.items, self.capacities.get(drive_index))
    }

    /// The fills of the first `count` drives, given the drive index of each item that has one.
    pub fn fills(
        &self,
        count: usize,
        drive_indexes: impl Iterator<Item = Option<usize>>,
    ) -> Vec<Fill<'a>> {
        let mut fills: Vec<Fill<'a>> = (0..count)
            .map(|drive_index| self.empty(drive_index))
            .collect();
        for (item, drive_index) in self.items.all.iter().zip(drive_indexes) {
            if let Some(drive_index) = drive_index {
                fills[drive_index].add(item);
            }
        }
        fills
    }

    /// Fills the drives in order.
    pub fn alpha(&self) -> Result<Vec<usize>, Stuck> {
        self.in_order(1.0)
    }

    /// Fills each drive up to a fraction of its limits. Its first item may exceed that.
    fn in_order(&self, fraction: f64) -> Result<Vec<usize>, Stuck> {
        let takes = |fill: &Fill<'_>, item: &Item| {
            fill.takes(item) && (fill.is_empty() || fill.with(item).fill(&fill.room) <= fraction)
        };
        let (mut drive_index, mut fill) = (0, self.empty(0));
        let mut drive_indexes: Vec<usize> = Vec::with_capacity(self.items.all.len());
        for (item_index, item) in self.items.all.iter().enumerate() {
            while !takes(&fill, item) {
                if fill.is_empty() && drive_index >= self.capacities.last_listed_index() {
                    return Err(Stuck(item_index));
                }
                drive_index += 1;
                fill = self.empty(drive_index);
            }
            fill.add(item);
            drive_indexes.push(drive_index);
        }
        Ok(drive_indexes)
    }

    /// Lowers the fullest drive as far as alpha's drive count allows, then evens out neighbours.
    pub fn balanced(&self) -> Result<Vec<usize>, Stuck> {
        let mut best = self.alpha()?;
        let count = drive_count(&best);
        let (mut too_low, mut enough) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let fraction = (too_low + enough) / 2.0;
            match self.in_order(fraction) {
                Ok(drive_indexes) if drive_count(&drive_indexes) == count => {
                    (best, enough) = (drive_indexes, fraction)
                }
                _ => too_low = fraction,
            }
        }
        for _ in 0..MAX_EVENING_ROUNDS {
            let mut has_moved = false;
            for right_index in (1..count).rev() {
                has_moved |= self.even_out(&mut best, right_index);
            }
            if !has_moved {
                break;
            }
        }
        Ok(best)
    }

    /// Moves the boundary before the drive at `right_index` while that relieves the fuller side,
    /// and returns whether it moved.
    fn even_out(&self, drive_indexes: &mut [usize], right_index: usize) -> bool {
        let start_of = |drive_index: usize| {
            drive_indexes.partition_point(|other_index| *other_index < drive_index)
        };
        let (start, old_cut, end) = (
            start_of(right_index - 1),
            start_of(right_index),
            start_of(right_index + 1),
        );
        let mut sides = [self.empty(right_index - 1), self.empty(right_index)];
        for item_index in start..end {
            sides[usize::from(item_index >= old_cut)].add(&self.items.all[item_index]);
        }
        let level = |side: &Fill<'_>| side.load.fill(&side.room);
        let mut cut = old_cut;
        loop {
            let left_is_fuller = level(&sides[0]) > level(&sides[1]);
            let (from, to, item_index) = if left_is_fuller && cut > start + 1 {
                (0, 1, cut - 1)
            } else if !left_is_fuller && cut + 1 < end {
                (1, 0, cut)
            } else {
                break;
            };
            let item = &self.items.all[item_index];
            if !sides[to].takes(item)
                || sides[to].with(item).fill(&sides[to].room) >= level(&sides[from])
            {
                break;
            }
            sides[from].remove(item);
            sides[to].add(item);
            drive_indexes[item_index] = right_index - 1 + to;
            cut = item_index + from;
        }
        cut != old_cut
    }

    /// Searches for the fewest drives. The search cannot model costs that items share, so each item
    /// is charged for all of its shares.
    pub fn tight(&self, effort: Effort) -> Option<Vec<usize>> {
        self.problem(|item, kind| self.items.alone(item, kind))
            .pack(effort)
    }

    pub fn lower_bound(&self) -> usize {
        self.problem(|item, kind| item.own[kind]).lower_bound()
    }

    fn problem(&self, load: impl Fn(&Item, usize) -> Load) -> PackingProblem<{ LIMITS.len() }> {
        let sizes_for = |kind: usize| {
            self.items
                .all
                .iter()
                .map(|item| load(item, kind).0)
                .collect()
        };
        PackingProblem {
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
