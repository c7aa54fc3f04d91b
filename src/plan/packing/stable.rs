//! Packing for a set that exists: items stay at home, and an overflow moves few bytes.
//!
//! No move ever overfills a drive that is already written, so nothing cascades.

use std::cmp::Reverse;

use super::fill::Fill;
use super::fresh::{Packer, Stuck, drive_count};
use super::items::Item;
use crate::plan::naming::order;
use crate::plan::sizing::load::Limit;
use crate::settings::Pack;

/// Items with the drives that they go to.
type Moves = Vec<(usize, usize)>;

/// The bytes that moving an item writes again, or `None` if it must not move.
pub type MoveCost<'a> = &'a dyn Fn(usize) -> Option<u64>;

struct Board<'a> {
    packer: &'a Packer<'a>,
    cost: MoveCost<'a>,
    drives: Vec<usize>,
    in_range: Vec<bool>,
    fills: Vec<Fill<'a>>,
}

/// At least one of `homes` is known.
pub fn place(
    packer: &Packer<'_>,
    homes: &[Option<usize>],
    cost: MoveCost<'_>,
) -> Result<Vec<usize>, Stuck> {
    let keeps_ranges = packer.capacities.rules.pack != Pack::Tight;
    let mut board = Board::at_home(packer, homes, cost);
    while let Some(drive) = board.fills.iter().position(Fill::is_overfull) {
        let moves = (keeps_ranges.then(|| board.shift(drive)).flatten())
            .or_else(|| board.evict(drive, false))
            .or_else(|| keeps_ranges.then(|| board.extend_set(drive)).flatten())
            .or_else(|| board.evict(drive, true));
        board.apply(drive, &moves.ok_or_else(|| board.culprit(drive))?);
    }
    Ok(board.drives)
}

impl<'a> Board<'a> {
    /// Puts each new item where its name belongs, whether or not it fits there.
    fn at_home(packer: &'a Packer<'a>, homes: &[Option<usize>], cost: MoveCost<'a>) -> Board<'a> {
        let known: Vec<usize> = homes.iter().flatten().copied().collect();
        let mut board = Board {
            packer,
            cost,
            drives: homes.iter().map(|home| home.unwrap_or(0)).collect(),
            in_range: order::in_range(homes),
            fills: packer.fills(drive_count(&known), homes.iter().copied()),
        };
        let anchors: Vec<usize> = (0..homes.len())
            .filter(|item| board.in_range[*item])
            .collect();
        let mut earliest: usize = 0;
        for (index, item) in packer.items.all.iter().enumerate() {
            if homes[index].is_none() {
                let next = anchors.get(anchors.partition_point(|anchor| *anchor < index));
                let latest = next.map_or(board.fills.len() - 1, |anchor| board.drives[*anchor]);
                let drive = (earliest..=latest)
                    .find(|drive| board.fills[*drive].takes(item))
                    .unwrap_or(earliest);
                board.fills[drive].add(item);
                (board.drives[index], board.in_range[index]) = (drive, true);
            }
            if board.in_range[index] {
                earliest = board.drives[index];
            }
        }
        board
    }

    fn item(&self, index: usize) -> &'a Item {
        &self.packer.items.all[index]
    }

    fn members(&self, drive: usize) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.drives.len()).filter(move |item| self.drives[*item] == drive)
    }

    /// Of the items that no further drive would take, the cheapest to give up, and then the largest.
    fn culprit(&self, drive: usize) -> Stuck {
        let further = self.packer.empty(self.packer.capacities.last_listed());
        let rank = |index: &usize| {
            let item = self.item(*index);
            (
                further.takes(item),
                (self.cost)(*index).unwrap_or(u64::MAX),
                Reverse(further.with(item)[Limit::Size]),
            )
        };
        Stuck(self.members(drive).min_by_key(rank).unwrap_or(0))
    }

    fn total_cost(&self, moves: &Moves) -> u64 {
        moves
            .iter()
            .filter_map(|(item, _)| (self.cost)(*item))
            .sum()
    }

    fn apply(&mut self, from: usize, moves: &Moves) {
        for &(index, to) in moves {
            while self.fills.len() <= to {
                self.fills.push(self.packer.empty(self.fills.len()));
            }
            let item = self.item(index);
            self.fills[from].remove(item);
            self.fills[to].add(item);
            self.drives[index] = to;
        }
        self.in_range = order::in_range(&self.drives.iter().copied().map(Some).collect::<Vec<_>>());
    }

    /// The items from one end of a range, as far as they may move and `to` takes them.
    fn run_toward(&self, to: Option<usize>, from_the_end: impl Iterator<Item = usize>) -> Moves {
        let Some((to, mut fill)) = to.and_then(|to| Some((to, self.fills.get(to)?.clone()))) else {
            return Vec::new();
        };
        let taken = from_the_end
            .filter(|item| self.in_range[*item])
            .take_while(|item| {
                fill.add(self.item(*item));
                !fill.is_overfull() && (self.cost)(*item).is_some()
            });
        taken.map(|item| (item, to)).collect()
    }

    /// The shortest start of `moves` after which `drive` fits.
    fn just_enough(
        &self,
        drive: usize,
        moves: impl Iterator<Item = (usize, usize)>,
    ) -> Option<Moves> {
        let mut fill = self.fills[drive].clone();
        let mut made: Moves = Vec::new();
        for (item, to) in moves {
            fill.remove(self.item(item));
            made.push((item, to));
            if !fill.is_overfull() {
                return Some(made);
            }
        }
        None
    }

    /// Hands the first items to the drive before, the last to the drive after, or some of each.
    fn shift(&self, drive: usize) -> Option<Moves> {
        let back = self.run_toward(drive.checked_sub(1), self.members(drive));
        let forward = self.run_toward(Some(drive + 1), self.members(drive).rev());
        let options = (0..=back.len()).filter_map(|count| {
            let back = &back[..count];
            let forward = forward
                .iter()
                .take_while(|(item, _)| back.last().is_none_or(|(last, _)| item > last));
            self.just_enough(drive, back.iter().chain(forward).copied())
        });
        options.min_by_key(|moves| self.total_cost(moves))
    }

    /// Carries the last drive's range on to a new drive. That one may overflow in its turn,
    /// which costs nothing more as it is not written yet.
    fn extend_set(&self, drive: usize) -> Option<Moves> {
        if drive + 1 != self.fills.len() {
            return None;
        }
        let new = self.packer.empty(drive + 1);
        let may_go = |item: &usize| (self.cost)(*item).is_some() && new.takes(self.item(*item));
        let last_items = self
            .members(drive)
            .rev()
            .filter(|item| self.in_range[*item])
            .take_while(may_go);
        self.just_enough(drive, last_items.map(|item| (item, drive + 1)))
    }

    /// Sends items to any drive with room. It takes the best buy in relief per byte again and
    /// again, and at each step also tries the cheapest item that would finish the job.
    fn evict(&self, drive: usize, may_add_drives: bool) -> Option<Moves> {
        let mut fills = self.fills.clone();
        let mut staying: Vec<(usize, u64)> = self
            .members(drive)
            .filter_map(|item| Some((item, (self.cost)(item)?)))
            .collect();
        let (mut made, mut solutions): (Moves, Vec<Moves>) = (Vec::new(), Vec::new());
        loop {
            // One blank drive of every size that is still to come.
            let lacks_spare = |fills: &[Fill<'_>]| {
                fills.len() <= self.packer.capacities.last_listed()
                    || !fills[fills.len() - 1].is_empty()
            };
            while may_add_drives && lacks_spare(&fills) {
                fills.push(self.packer.empty(fills.len()));
            }
            let here = &fills[drive];
            let options = staying.iter().filter_map(|&(item, cost)| {
                let to = fills.iter().position(|fill| fill.takes(self.item(item)))?;
                Some((
                    item,
                    to,
                    cost,
                    here.without(self.item(item)).excess(&here.room),
                ))
            });
            let (finishing, partial): (Vec<_>, Vec<_>) =
                options.partition(|(.., left)| *left == 0.0);
            if let Some(&(item, to, ..)) = finishing.iter().min_by_key(|(_, _, cost, _)| *cost) {
                solutions.push([&made[..], &[(item, to)]].concat());
            }
            let excess = here.load.excess(&here.room);
            let price = |(_, _, cost, left): &(usize, usize, u64, f64)| {
                (*cost + 1) as f64 / (excess - left)
            };
            let helpful = partial.iter().filter(|(.., left)| *left < excess);
            let Some(&(item, to, ..)) = helpful.min_by(|a, b| price(a).total_cmp(&price(b))) else {
                return solutions
                    .into_iter()
                    .min_by_key(|moves| self.total_cost(moves));
            };
            fills[drive].remove(self.item(item));
            fills[to].add(self.item(item));
            staying.retain(|(other, _)| *other != item);
            made.push((item, to));
        }
    }
}
