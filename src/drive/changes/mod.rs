//! What must happen to one drive. A dry run prints this value; a real run carries it out.
//!
//! `fate` judges what lies on the drive by the `goal`, with `claims` for what a run left unfinished.
//! `moves` finds what only needs renaming, `order` finds the
//! folders to sort, and `fit` proves that the result has room.

mod claims;
mod fate;
pub mod fit;
mod goal;
mod moves;
mod order;

use std::borrow::Cow;
use std::sync::Arc;

use anyhow::Result;
use fate::Fate;
use foldhash::{HashMap, HashMapExt};
use order::Order;

use self::moves::Move;
use super::fault::{Fault, FaultKind};
use super::inventory::{Entry, Inventory, Kind};
use super::survey::FoundDrive;
use crate::base::{path, words};
use crate::library::{Making, Source};
use crate::plan::Track;
use crate::set::manifest::Manifest;
use crate::set::record::Record;

pub use goal::{Goal, Mode};

/// A track, with the index of its record in the claim.
pub type Claimed<'a> = (usize, &'a Track<'a>);

pub struct Changes<'a> {
    pub drive: &'a FoundDrive,
    pub inventory: &'a Inventory,
    /// What goes. It is sorted, and so has each folder before its contents.
    pub removals: Vec<&'a Entry>,
    /// By the path of a removed file, the source of the track that takes its place, on this drive or
    /// another. The file may go only if that can be read.
    replacements: HashMap<&'a str, &'a Source>,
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

impl<'a> Changes<'a> {
    /// Works out what takes a drive from what it holds to the goal.
    pub fn between(drive: &'a FoundDrive, goal: &'a Goal<'a>) -> Result<Changes<'a>> {
        let changes = Changes::of(drive, goal, goal.mode == Mode::Sync)?;
        // While tracks move, their old and new folders both take room. Copying needs less.
        if !changes.moves.is_empty() && !fit::has_room(&changes) {
            return Changes::of(drive, goal, false);
        }
        Ok(changes)
    }

    fn of(drive: &'a FoundDrive, goal: &'a Goal<'a>, may_move: bool) -> Result<Changes<'a>> {
        let mut changes = Changes {
            drive,
            replacements: HashMap::new(),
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
                (Fate::Remove, _) | (Fate::Foreign, Mode::Build) => changes.removals.push(entry),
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
                unordered: changes.order.for_claim(drive.fs_traits.raw_order),
                ..Manifest::claim(drive.number, Arc::clone(goal.set), records)
            };
            changes.has_work = changes.touches_files() || !changes.is_recorded_as(&claim);
            changes.claim = Some(claim);
        }
        changes.replacements = changes.find_replacements(goal);
        Ok(changes)
    }

    /// A playlist or a cover file is made anew at no loss, and so has no replacement to prove.
    fn find_replacements(&self, goal: &Goal<'a>) -> HashMap<&'a str, &'a Source> {
        let of_file = |entry: &'a Entry| {
            let source = goal.source_for(entry, self.drive.record_covering(entry))?;
            let is_a_track = !matches!(source.making(), Making::Playlist | Making::CoverFile);
            (is_a_track && source.unreadable().is_none()).then_some((&*entry.path, source))
        };
        self.removed_files().filter_map(of_file).collect()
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
                    .push(self.drive.fault(FaultKind::InTheWay, &track.path, message));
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

    /// The source that must be readable for this file to be removed.
    pub fn replacement_of(&self, entry: &Entry) -> Option<&'a Source> {
        self.replacements.get(&*entry.path).copied()
    }

    /// The full paths of the foreign files, for a message.
    pub fn shown_foreign(&self) -> Vec<String> {
        self.foreign
            .iter()
            .map(|entry| words::shown(&self.drive.locate(&entry.path)))
            .collect()
    }
}
