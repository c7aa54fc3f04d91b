//! Packing for a set that exists: items stay at home, and an overflow asks for few sticks and
//! moves few bytes.
//!
//! No move ever overfills a drive that is already written, so nothing cascades there.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::fill::Fill;
use super::fresh::{Packer, Stuck, drive_count};
use super::items::Item;
use crate::plan::naming::order;
use crate::plan::sizing::capacity::Presence;
use crate::plan::sizing::load::Limit;
use crate::settings::Pack;

/// Items with the drives that they go to.
type Moves = Vec<(usize, usize)>;

/// Says which drives may take items.
type Allowed<'a> = &'a dyn Fn(usize) -> bool;

/// What is known of the set so far.
pub trait Past {
    /// The drive of each item, unless it is new. At least one has a drive.
    fn homes(&self) -> &[Option<usize>];
    /// The bytes that moving an item writes again, or `None` if it must not move.
    fn cost_of_moving(&self, item: usize) -> Option<u64>;
    /// Whether a drive is at hand, or must be plugged in whatever the packer does.
    fn is_due(&self, drive: usize) -> bool;
    /// Whether no stick is this drive yet.
    fn is_blank(&self, drive: usize) -> bool;
}

/// An item that could leave an overfull drive.
struct Eviction {
    item: usize,
    to: usize,
    cost: u64,
    /// How far over its limits the drive would still be.
    excess_left: f64,
}

/// A packing in progress, in which drives may be overfull.
struct Board<'a> {
    packer: &'a Packer<'a>,
    past: &'a dyn Past,
    /// The drive of each item, and whether it lies in that drive's range.
    drives: Vec<usize>,
    in_range: Vec<bool>,
    fills: Vec<Fill<'a>>,
}

/// The drive of each item. Drives from `open_from` on may be left overfull.
pub fn place(packer: &Packer<'_>, past: &dyn Past, open_from: usize) -> Result<Vec<usize>, Stuck> {
    let mut board = Board::at_home(packer, past);
    while let Some(drive) = board.first_to_relieve()
        && drive < open_from
    {
        let moves = board
            .relieve_within_set(drive)
            .or_else(|| board.pass_on(drive))
            .or_else(|| board.evict(drive, &|_| true, true));
        let Some(moves) = moves else {
            return Err(board.culprit(drive));
        };
        board.apply(drive, &moves);
    }
    Ok(board.drives)
}

impl<'a> Board<'a> {
    /// Puts each new item where its name belongs, whether or not it fits there.
    fn at_home(packer: &'a Packer<'a>, past: &'a dyn Past) -> Board<'a> {
        let homes = past.homes();
        let known: Vec<usize> = homes.iter().flatten().copied().collect();
        let mut board = Board {
            packer,
            past,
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
                    .find(|drive| board.fills[*drive].takes(item) || board.is_unheard(*drive))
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

    fn is_unheard(&self, drive: usize) -> bool {
        self.packer.capacities.get(drive).presence == Presence::Unheard
    }

    fn first_to_relieve(&self) -> Option<usize> {
        (0..self.fills.len())
            .find(|drive| self.fills[*drive].is_overfull() && !self.is_unheard(*drive))
    }

    fn item(&self, index: usize) -> &'a Item {
        &self.packer.items.all[index]
    }

    fn members(&self, drive: usize) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.drives.len()).filter(move |item| self.drives[*item] == drive)
    }

    /// Of the items that no further drive would take, the cheapest to give up, and then the
    /// largest.
    fn culprit(&self, drive: usize) -> Stuck {
        let further = self.packer.empty(self.packer.capacities.last_listed());
        let rank = |index: &usize| {
            let item = self.item(*index);
            (
                further.takes(item),
                self.past.cost_of_moving(*index).unwrap_or(u64::MAX),
                Reverse(further.with(item)[Limit::Size]),
            )
        };
        Stuck(self.members(drive).min_by_key(rank).unwrap_or(0))
    }

    fn total_cost(&self, moves: &Moves) -> u64 {
        moves
            .iter()
            .filter_map(|(item, _)| self.past.cost_of_moving(*item))
            .sum()
    }

    fn may_move(&self, item: usize) -> bool {
        self.past.cost_of_moving(item).is_some()
    }

    fn keeps_ranges(&self) -> bool {
        self.packer.capacities.rules.pack != Pack::Tight
    }

    /// The drives that items would have come to or left after these moves.
    fn changed_drives(&self, moves: &[(usize, usize)]) -> BTreeSet<usize> {
        let mut drives = self.drives.clone();
        for &(item, to) in moves {
            drives[item] = to;
        }
        let mut changed = BTreeSet::new();
        for (home, drive) in self.past.homes().iter().zip(drives) {
            if *home != Some(drive) {
                changed.insert(drive);
                changed.extend(*home);
            }
        }
        changed
    }

    /// Finds room on the drives that the set has. Of the ways to do so, it takes the one that asks
    /// for the fewest sticks, and then the one that keeps the ranges.
    fn relieve_within_set(&self, drive: usize) -> Option<Moves> {
        let changed = self.changed_drives(&[]);
        let is_due = |other: usize| changed.contains(&other) || self.past.is_due(other);
        let ways: [&dyn Fn() -> Option<Moves>; 4] = [
            &|| self.shift(drive, &is_due),
            &|| self.shift(drive, &|_| true),
            &|| self.evict(drive, &is_due, false),
            &|| self.evict(drive, &|_| true, false),
        ];
        let mut best: Option<(usize, Moves)> = None;
        for moves in ways.iter().filter_map(|way| way()) {
            let changed = self.changed_drives(&moves).into_iter();
            let sticks = changed.filter(|other| !self.past.is_due(*other)).count();
            if sticks == 0 {
                return Some(moves);
            }
            if best.as_ref().is_none_or(|(fewest, _)| sticks < *fewest) {
                best = Some((sticks, moves));
            }
        }
        best.map(|(_, moves)| moves)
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
    fn run_toward(&self, to: usize, from_the_end: impl Iterator<Item = usize>) -> Moves {
        let mut fill = self.fills[to].clone();
        let mut moves = Moves::new();
        for item in from_the_end.filter(|item| self.in_range[*item]) {
            fill.add(self.item(item));
            if fill.is_overfull() || !self.may_move(item) {
                break;
            }
            moves.push((item, to));
        }
        moves
    }

    /// The shortest start of `moves` after which `drive` fits.
    fn just_enough(
        &self,
        drive: usize,
        moves: impl Iterator<Item = (usize, usize)>,
    ) -> Option<Moves> {
        let mut fill = self.fills[drive].clone();
        let mut made = Moves::new();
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
    fn shift(&self, drive: usize, allowed: Allowed<'_>) -> Option<Moves> {
        if !self.keeps_ranges() {
            return None;
        }
        let (mut back, mut forward) = (Moves::new(), Moves::new());
        if drive > 0 && allowed(drive - 1) {
            back = self.run_toward(drive - 1, self.members(drive));
        }
        if drive + 1 < self.fills.len() && allowed(drive + 1) {
            forward = self.run_toward(drive + 1, self.members(drive).rev());
        }
        let options = (0..=back.len()).filter_map(|count| {
            let back = &back[..count];
            let forward = forward
                .iter()
                .take_while(|(item, _)| back.last().is_none_or(|(last, _)| item > last));
            self.just_enough(drive, back.iter().chain(forward).copied())
        });
        options.min_by_key(|moves| self.total_cost(moves))
    }

    /// Carries the range on to the next drive, if no drive after this one is written. That one
    /// may overflow in its turn, which costs nothing more.
    fn pass_on(&self, drive: usize) -> Option<Moves> {
        let mut later = drive + 1..self.fills.len();
        if !self.keeps_ranges() || !later.all(|other| self.past.is_blank(other)) {
            return None;
        }
        let next = self.packer.empty(drive + 1);
        let may_go = |item: &usize| self.may_move(*item) && next.takes(self.item(*item));
        let last_items = self
            .members(drive)
            .rev()
            .filter(|item| self.in_range[*item])
            .take_while(may_go);
        self.just_enough(drive, last_items.map(|item| (item, drive + 1)))
    }

    /// Sends items to any drive with room. It takes the best buy in relief per byte again and
    /// again, and at each step also tries the cheapest item that would finish the job.
    fn evict(&self, drive: usize, allowed: Allowed<'_>, may_add_drives: bool) -> Option<Moves> {
        let mut fills = self.fills.clone();
        let mut staying: Vec<usize> = self.members(drive).collect();
        let mut made = Moves::new();
        let mut solutions: Vec<Moves> = Vec::new();
        loop {
            if may_add_drives {
                self.add_spare_drives(&mut fills);
            }
            let here = &fills[drive];
            let options = staying.iter().filter_map(|&index| {
                let item = self.item(index);
                Some(Eviction {
                    item: index,
                    to: (0..fills.len()).find(|to| allowed(*to) && fills[*to].takes(item))?,
                    cost: self.past.cost_of_moving(index)?,
                    excess_left: here.without(item).excess(&here.room),
                })
            });
            let (finishing, partial): (Vec<Eviction>, Vec<Eviction>) =
                options.partition(|option| option.excess_left == 0.0);
            if let Some(last) = finishing.iter().min_by_key(|option| option.cost) {
                solutions.push([&made[..], &[(last.item, last.to)]].concat());
            }
            let excess = here.load.excess(&here.room);
            let price =
                |option: &Eviction| (option.cost + 1) as f64 / (excess - option.excess_left);
            let helpful = partial.iter().filter(|option| option.excess_left < excess);
            let Some(&Eviction { item, to, .. }) =
                helpful.min_by(|a, b| price(a).total_cmp(&price(b)))
            else {
                return solutions
                    .into_iter()
                    .min_by_key(|moves| self.total_cost(moves));
            };
            fills[drive].remove(self.item(item));
            fills[to].add(self.item(item));
            staying.retain(|other| *other != item);
            made.push((item, to));
        }
    }

    /// Adds one blank drive of every size that is still to come.
    fn add_spare_drives(&self, fills: &mut Vec<Fill<'a>>) {
        while fills.len() <= self.packer.capacities.last_listed()
            || !fills[fills.len() - 1].is_empty()
        {
            fills.push(self.packer.empty(fills.len()));
        }
    }
}
