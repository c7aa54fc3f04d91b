//! What must happen to one drive. A dry run prints this value; a real run carries it out.
//!
//! `fate` judges what lies on the drive, `moves` finds what only needs renaming, `order` finds the
//! folders to sort, and `fit` proves that the result has room.

mod fate;
pub mod fit;
mod moves;
mod order;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use fate::Fate;
use foldhash::{HashMap, HashMapExt};
use order::Order;

use self::moves::Move;
use super::events::Fault;
use super::survey::FoundDrive;
use super::survey::inventory::{Entry, Inventory, Kind};
use crate::base::{path, words};
use crate::library::{Library, Treatment};
use crate::plan::{Plan, Track};
use crate::set::Set;
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::settings::keep::Keep;

/// What becomes of the tracks that are on a drive already. `build` is `sync` with nothing kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Wipe,
    Keep,
}

/// What all drives of a run are held against.
pub struct Goal<'a> {
    mode: Mode,
    keep: &'a Keep,
    library: &'a Library,
    pub plan: &'a Plan<'a>,
    pub set: &'a Arc<Set>,
    /// The size of each plain copy in the plan, by its path.
    planned_sizes: OnceLock<HashMap<&'a str, u64>>,
}

/// A track, with the index of its record in the claim.
pub type Claimed<'a> = (usize, &'a Track<'a>);

pub struct Changes<'a> {
    pub drive: &'a FoundDrive,
    pub inventory: &'a Inventory,
    /// What goes. It is sorted, and so has each folder before its contents.
    pub removals: Vec<&'a Entry>,
    /// Files that may be someone's only copy. A wipe has them among its removals.
    pub foreign: Vec<&'a Entry>,
    /// What is written, in play order.
    pub copies: Vec<Claimed<'a>>,
    /// What is renamed, in play order.
    pub moves: Vec<Move<'a>>,
    /// Tracks that are already there and only need flushing.
    pub adoptions: Vec<Claimed<'a>>,
    /// Tracks whose place is taken by something that is not ours.
    pub blocked: Vec<Fault>,
    pub order: Order<'a>,
    /// The manifest to write first, or `None` for a drive that the set no longer needs.
    pub claim: Option<Manifest>,
    /// Whether anything at all must be written.
    pub has_work: bool,
}

/// What stays on the drive without being a planned track, by the key of its path.
type Staying<'a> = HashMap<Cow<'a, str>, &'a Entry>;

impl<'a> Goal<'a> {
    pub fn new(
        mode: Mode,
        keep: &'a Keep,
        library: &'a Library,
        plan: &'a Plan<'a>,
        set: &'a Arc<Set>,
    ) -> Goal<'a> {
        Goal {
            mode,
            keep,
            library,
            plan,
            set,
            planned_sizes: OnceLock::new(),
        }
    }

    /// Whether some drive is to hold a plain copy with this path and size.
    fn plans_a_copy_like(&self, entry: &Entry) -> bool {
        let sizes = self.planned_sizes.get_or_init(|| {
            let copies = self
                .plan
                .tracks()
                .filter(|track| matches!(track.source.treatment, Treatment::Copy));
            copies.map(|track| (&*track.path, track.size)).collect()
        });
        sizes.get(&*entry.path) == Some(&entry.size)
    }
}

impl<'a> Changes<'a> {
    /// Works out what takes a drive from what it holds to the goal.
    pub fn between(drive: &'a FoundDrive, goal: &'a Goal<'a>) -> Result<Changes<'a>> {
        let changes = Changes::of(drive, goal, goal.mode == Mode::Keep)?;
        // While tracks move, their old and new folders both take room. Copying needs less.
        if !changes.moves.is_empty() && !fit::has_room(&changes) {
            return Changes::of(drive, goal, false);
        }
        Ok(changes)
    }

    fn of(drive: &'a FoundDrive, goal: &'a Goal<'a>, may_move: bool) -> Result<Changes<'a>> {
        let mut changes = Changes {
            drive,
            inventory: drive.inventory()?,
            removals: Vec::new(),
            foreign: Vec::new(),
            copies: Vec::new(),
            moves: Vec::new(),
            adoptions: Vec::new(),
            blocked: Vec::new(),
            order: Order::default(),
            claim: None,
            has_work: true,
        };
        let tracks = goal.plan.tracks_on(drive.number);
        let entries = &changes.inventory.entries;
        let mut in_place: Vec<Option<Fate<'a>>> = vec![None; tracks.len()];
        let mut staying = Staying::new();
        for (entry, fate) in entries
            .iter()
            .zip(fate::fates(goal, drive, changes.inventory, tracks))
        {
            if let Fate::Foreign = fate {
                changes.foreign.push(entry);
            }
            match (fate, goal.mode) {
                (Fate::Current(index, _) | Fate::Adopted(index, _), _) => {
                    in_place[index] = Some(fate)
                }
                (Fate::Remove, _) | (Fate::Foreign, Mode::Wipe) => changes.removals.push(entry),
                (Fate::Stay | Fate::Foreign, _) => {
                    staying.insert(drive.key(&entry.path), entry);
                }
            }
        }
        // By path, so that a dry run reads the same whatever order the drive lists them in.
        changes.removals.sort_unstable_by_key(|entry| &entry.path);
        changes.foreign.sort_unstable_by_key(|entry| &entry.path);

        if drive.number <= goal.plan.drives.len() {
            let mut records = changes.claim_tracks(tracks, in_place, &staying);
            if may_move {
                changes.find_moves(&mut records);
            }
            changes.order = Order::after(&changes, goal, &records, &staying);
            let claim = Manifest {
                unordered: changes.order.for_claim(drive.raw_order()),
                ..Manifest::claim(drive.number, Arc::clone(goal.set), records)
            };
            changes.has_work = changes.touches_files() || !changes.is_recorded_as(&claim);
            changes.claim = Some(claim);
        }
        Ok(changes)
    }

    /// Makes the claim's records, and notes which tracks are copied, adopted or blocked.
    fn claim_tracks(
        &mut self,
        tracks: &'a [Track<'a>],
        in_place: Vec<Option<Fate<'a>>>,
        staying: &Staying<'a>,
    ) -> Vec<Record> {
        let mut records = Vec::with_capacity(tracks.len());
        for (track, fate) in tracks.iter().zip(in_place) {
            if let Some(Fate::Current(_, record)) = fate {
                records.push(track.inherit(record));
            } else if let Some(Fate::Adopted(_, hash)) = fate {
                self.adoptions.push((records.len(), track));
                records.push(Record {
                    hash: Some(hash),
                    ..track.claim()
                });
            } else if let Some(obstacle) = self.obstacle(track, staying) {
                let message = format!(
                    "not copied: {} is in the way, and disksplit did not put it there. \
                     Move it away and sync again",
                    words::shown(&obstacle.path)
                );
                self.blocked
                    .push(self.drive.fault("in-the-way", &track.path, message));
            } else {
                self.copies.push((records.len(), track));
                records.push(track.claim());
            }
        }
        records
    }

    /// What stands where the track, or a folder above it, belongs.
    fn obstacle(&self, track: &Track<'_>, staying: &Staying<'a>) -> Option<&'a Entry> {
        let at = |path: &str| staying.get(&*self.drive.key(path)).copied();
        let mut above = path::ancestors(&track.path).filter_map(at);
        at(&track.path).or_else(|| above.find(|entry| entry.kind != Kind::Folder))
    }

    /// Whether more than the manifest changes.
    pub fn touches_files(&self) -> bool {
        !self.removals.is_empty()
            || !self.copies.is_empty()
            || !self.moves.is_empty()
            || !self.adoptions.is_empty()
            || !self.order.to_restore.is_empty()
            || self.inventory.has_leftovers()
    }

    /// Whether the drive's manifest already says all that the claim would.
    fn is_recorded_as(&self, claim: &Manifest) -> bool {
        self.drive.manifest().is_some_and(|old| {
            old.finished
                && old.unwritten.is_empty()
                && old.drive == claim.drive
                && old.set.has_layout_of(&claim.set)
                && old.files.len() == claim.files.len()
                && old
                    .files
                    .iter()
                    .zip(&claim.files)
                    .all(|(old, new)| old.agrees_with(new))
                && old.unordered == claim.unordered
        })
    }

    /// Whether the drive is emptied because the set no longer needs it.
    pub fn retires_drive(&self) -> bool {
        self.claim.is_none()
    }

    /// The records of what the drive is to hold.
    pub fn records(&self) -> &[Record] {
        self.claim.as_ref().map_or(&[], |claim| &claim.files)
    }

    pub fn copy_bytes(&self) -> u64 {
        self.copies.iter().map(|(_, track)| track.size).sum()
    }

    pub fn removed_files(&self) -> impl Iterator<Item = &'a Entry> {
        self.removals
            .iter()
            .copied()
            .filter(|entry| entry.kind != Kind::Folder)
    }

    /// The full paths of the foreign files, for a message.
    pub fn shown_foreign(&self) -> Vec<String> {
        self.foreign
            .iter()
            .map(|entry| words::shown(&self.drive.locate(&entry.path)))
            .collect()
    }
}
