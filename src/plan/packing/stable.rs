//! Packing for a set that exists. Items stay on their drives. When a drive overflows, the packer
//! prefers moves that need few sticks plugged in, and then those that write few bytes.
//!
//! No move ever overfills a drive that is already written, so nothing cascades there.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::fill::Fill;
use super::fresh::{Packer, Stuck, drive_count};
use super::items::Item;
use crate::plan::ranges;
use crate::plan::sizing::capacity::Presence;
use crate::plan::sizing::load::Limit;
use crate::settings::Pack;

/// Pairs of an item and the index of the drive that it goes to.
type Moves = Vec<(usize, usize)>;

/// Says which drives may take items.
type Allowed<'a> = &'a dyn Fn(usize) -> bool;

/// What is known of the set so far.
pub trait Past {
    /// The drive index of each item, unless it is new. At least one has a drive.
    fn home_indexes(&self) -> &[Option<usize>];
    /// The bytes that moving an item writes again, or `None` if it must not move.
    fn cost_of_moving(&self, item: usize) -> Option<u64>;
    /// Whether a drive is at hand, or must be plugged in whatever the packer does.
    fn is_due(&self, drive_index: usize) -> bool;
    /// Whether no stick is this drive yet.
    fn is_blank(&self, drive_index: usize) -> bool;
}

/// An item that could leave an overfull drive.
struct Eviction {
    item: usize,
    to_index: usize,
    cost: u64,
    /// How far over its limits the drive would still be.
    excess_left: f64,
}

/// A packing in progress, in which drives may be overfull.
struct Board<'a> {
    packer: &'a Packer<'a>,
    past: &'a dyn Past,
    /// The drive index of each item, and whether it lies in that drive's range.
    drive_indexes: Vec<usize>,
    in_range: Vec<bool>,
    fills: Vec<Fill<'a>>,
}

/// The drive index of each item. Drives from `first_open_index` on may be left overfull.
pub fn place(
    packer: &Packer<'_>,
    past: &dyn Past,
    first_open_index: usize,
) -> Result<Vec<usize>, Stuck> {
    let mut board = Board::at_home(packer, past);
    while let Some(drive_index) = board.first_to_relieve()
        && drive_index < first_open_index
    {
        let moves = board
            .relieve_within_set(drive_index)
            .or_else(|| board.pass_on(drive_index))
            .or_else(|| board.evict(drive_index, &|_| true, true));
        let Some(moves) = moves else {
            return Err(board.culprit(drive_index));
        };
        board.apply(drive_index, &moves);
    }
    Ok(board.drive_indexes)
}

impl<'a> Board<'a> {
    /// Puts each new item where its name belongs, whether or not it fits there.
    fn at_home(packer: &'a Packer<'a>, past: &'a dyn Past) -> Board<'a> {
        let home_indexes = past.home_indexes();
        let known: Vec<usize> = home_indexes.iter().flatten().copied().collect();
        let mut board = Board {
            packer,
            past,
            drive_indexes: home_indexes
                .iter()
                .map(|home_index| home_index.unwrap_or(0))
                .collect(),
            in_range: ranges::in_range(home_indexes),
            fills: packer.fills(drive_count(&known), home_indexes.iter().copied()),
        };
        let anchors: Vec<usize> = (0..home_indexes.len())
            .filter(|item| board.in_range[*item])
            .collect();
        let mut earliest_index: usize = 0;
        for (item_index, item) in packer.items.all.iter().enumerate() {
            if home_indexes[item_index].is_none() {
                let next = anchors.get(anchors.partition_point(|anchor| *anchor < item_index));
                let latest_index =
                    next.map_or(board.fills.len() - 1, |anchor| board.drive_indexes[*anchor]);
                let drive_index = (earliest_index..=latest_index)
                    .find(|drive_index| {
                        board.fills[*drive_index].takes(item) || board.is_unheard(*drive_index)
                    })
                    .unwrap_or(earliest_index);
                board.fills[drive_index].add(item);
                (board.drive_indexes[item_index], board.in_range[item_index]) = (drive_index, true);
            }
            if board.in_range[item_index] {
                earliest_index = board.drive_indexes[item_index];
            }
        }
        board
    }

    fn is_unheard(&self, drive_index: usize) -> bool {
        self.packer.capacities.get(drive_index).presence == Presence::Unheard
    }

    fn first_to_relieve(&self) -> Option<usize> {
        (0..self.fills.len()).find(|drive_index| {
            self.fills[*drive_index].is_overfull() && !self.is_unheard(*drive_index)
        })
    }

    fn item(&self, item_index: usize) -> &'a Item {
        &self.packer.items.all[item_index]
    }

    fn members(&self, drive_index: usize) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.drive_indexes.len()).filter(move |item| self.drive_indexes[*item] == drive_index)
    }

    /// The item to blame when a drive cannot be relieved. It prefers one that a further drive would
    /// not take, then the cheapest to move, and then the largest.
    fn culprit(&self, drive_index: usize) -> Stuck {
        let further = self
            .packer
            .empty(self.packer.capacities.last_listed_index());
        let rank = |item_index: &usize| {
            let item = self.item(*item_index);
            (
                further.takes(item),
                self.past.cost_of_moving(*item_index).unwrap_or(u64::MAX),
                Reverse(further.with(item)[Limit::Size]),
            )
        };
        Stuck(self.members(drive_index).min_by_key(rank).unwrap_or(0))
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
    fn changed_drive_indexes(&self, moves: &[(usize, usize)]) -> BTreeSet<usize> {
        let mut drive_indexes = self.drive_indexes.clone();
        for &(item, to_index) in moves {
            drive_indexes[item] = to_index;
        }
        let mut changed = BTreeSet::new();
        for (home_index, drive_index) in self.past.home_indexes().iter().zip(drive_indexes) {
            if *home_index != Some(drive_index) {
                changed.insert(drive_index);
                changed.extend(*home_index);
            }
        }
        changed
    }

    /// Finds room on the drives that the set has. Of the ways to do so, it takes the one that asks
    /// for the fewest sticks, and then the one that keeps the ranges.
    fn relieve_within_set(&self, drive_index: usize) -> Option<Moves> {
        let changed = self.changed_drive_indexes(&[]);
        let is_due =
            |other_index: usize| changed.contains(&other_index) || self.past.is_due(other_index);
        let ways: [&dyn Fn() -> Option<Moves>; 4] = [
            &|| self.shift(drive_index, &is_due),
            &|| self.shift(drive_index, &|_| true),
            &|| self.evict(drive_index, &is_due, false),
            &|| self.evict(drive_index, &|_| true, false),
        ];
        let mut best: Option<(usize, Moves)> = None;
        for moves in ways.iter().filter_map(|way| way()) {
            let changed = self.changed_drive_indexes(&moves).into_iter();
            let sticks = changed
                .filter(|other_index| !self.past.is_due(*other_index))
                .count();
            if sticks == 0 {
                return Some(moves);
            }
            if best.as_ref().is_none_or(|(fewest, _)| sticks < *fewest) {
                best = Some((sticks, moves));
            }
        }
        best.map(|(_, moves)| moves)
    }

    fn apply(&mut self, from_index: usize, moves: &Moves) {
        for &(item_index, to_index) in moves {
            while self.fills.len() <= to_index {
                self.fills.push(self.packer.empty(self.fills.len()));
            }
            let item = self.item(item_index);
            self.fills[from_index].remove(item);
            self.fills[to_index].add(item);
            self.drive_indexes[item_index] = to_index;
        }
        self.in_range = ranges::in_range(
            &self
                .drive_indexes
                .iter()
                .copied()
                .map(Some)
                .collect::<Vec<_>>(),
        );
    }

    /// The items from one end of a range, as far as they may move and the drive at `to_index` takes
    /// them.
    fn run_toward(&self, to_index: usize, from_the_end: impl Iterator<Item = usize>) -> Moves {
        let mut fill = self.fills[to_index].clone();
        let mut moves = Moves::new();
        for item in from_the_end.filter(|item| self.in_range[*item]) {
            fill.add(self.item(item));
            if fill.is_overfull() || !self.may_move(item) {
                break;
            }
            moves.push((item, to_index));
        }
        moves
    }

    /// The shortest start of `moves` after which the drive fits.
    fn just_enough(
        &self,
        drive_index: usize,
        moves: impl Iterator<Item = (usize, usize)>,
    ) -> Option<Moves> {
        let mut fill = self.fills[drive_index].clone();
        let mut made = Moves::new();
        for (item, to_index) in moves {
            fill.remove(self.item(item));
            made.push((item, to_index));
            if !fill.is_overfull() {
                return Some(made);
            }
        }
        None
    }

    /// Hands the first items to the drive before, the last to the drive after, or some of each.
    fn shift(&self, drive_index: usize, allowed: Allowed<'_>) -> Option<Moves> {
        if !self.keeps_ranges() {
            return None;
        }
        let (mut back, mut forward) = (Moves::new(), Moves::new());
        if drive_index > 0 && allowed(drive_index - 1) {
            back = self.run_toward(drive_index - 1, self.members(drive_index));
        }
        if drive_index + 1 < self.fills.len() && allowed(drive_index + 1) {
            forward = self.run_toward(drive_index + 1, self.members(drive_index).rev());
        }
        let options = (0..=back.len()).filter_map(|count| {
            let back = &back[..count];
            let forward = forward
                .iter()
                .take_while(|(item, _)| back.last().is_none_or(|(last, _)| item > last));
            self.just_enough(drive_index, back.iter().chain(forward).copied())
        });
        options.min_by_key(|moves| self.total_cost(moves))
    }

    /// Moves the drive's last items to the next drive, if no later drive is written. The next one
    /// may overflow in turn, which costs nothing, since it is still blank.
    fn pass_on(&self, drive_index: usize) -> Option<Moves> {
        let mut later = drive_index + 1..self.fills.len();
        if !self.keeps_ranges() || !later.all(|other_index| self.past.is_blank(other_index)) {
            return None;
        }
        let next = self.packer.empty(drive_index + 1);
        let may_go = |item: &usize| self.may_move(*item) && next.takes(self.item(*item));
        let last_items = self
            .members(drive_index)
            .rev()
            .filter(|item| self.in_range[*item])
            .take_while(may_go);
        self.just_enough(drive_index, last_items.map(|item| (item, drive_index + 1)))
    }

    /// Moves items to any drive with room. It repeatedly moves the item that removes the most
    /// excess for each byte rewritten. At each step it also notes the cheapest single item that
    /// would make the drive fit, and it returns the cheapest of those solutions.
    fn evict(
        &self,
        drive_index: usize,
        allowed: Allowed<'_>,
        may_add_drives: bool,
    ) -> Option<Moves> {
        let mut fills = self.fills.clone();
        let mut staying: Vec<usize> = self.members(drive_index).collect();
        let mut made = Moves::new();
        let mut solutions: Vec<Moves> = Vec::new();
        loop {
            if may_add_drives {
                self.add_spare_drives(&mut fills);
            }
            let here = &fills[drive_index];
            let options = staying.iter().filter_map(|&item_index| {
                let item = self.item(item_index);
                Some(Eviction {
                    item: item_index,
                    to_index: (0..fills.len())
                        .find(|to_index| allowed(*to_index) && fills[*to_index].takes(item))?,
                    cost: self.past.cost_of_moving(item_index)?,
                    excess_left: here.without(item).excess(&here.room),
                })
            });
            let (finishing, partial): (Vec<Eviction>, Vec<Eviction>) =
                options.partition(|option| option.excess_left == 0.0);
            if let Some(last) = finishing.iter().min_by_key(|option| option.cost) {
                solutions.push([&made[..], &[(last.item, last.to_index)]].concat());
            }
            let excess = here.load.excess(&here.room);
            let price =
                |option: &Eviction| (option.cost + 1) as f64 / (excess - option.excess_left);
            let helpful = partial.iter().filter(|option| option.excess_left < excess);
            let Some(&Eviction { item, to_index, .. }) =
                helpful.min_by(|a, b| price(a).total_cmp(&price(b)))
            else {
                return solutions
                    .into_iter()
                    .min_by_key(|moves| self.total_cost(moves));
            };
            fills[drive_index].remove(self.item(item));
            fills[to_index].add(self.item(item));
            staying.retain(|other_item| *other_item != item);
            made.push((item, to_index));
        }
    }

    /// Adds one blank drive of every size that is still to come.
    fn add_spare_drives(&self, fills: &mut Vec<Fill<'a>>) {
        while fills.len() <= self.packer.capacities.last_listed_index()
            || !fills[fills.len() - 1].is_empty()
        {
            fills.push(self.packer.empty(fills.len()));
        }
    }
}
