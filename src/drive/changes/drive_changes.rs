//! What must happen to one drive. A dry run prints this value, and a real run carries it out.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use crate::base::path::RelPath;
use crate::base::{text, words};
use crate::drive::fat::gaps::Gaps;
use crate::drive::fault::Fault;
use crate::drive::inventory::{Entry, Inventory, Kind};
use crate::drive::survey::FoundDrive;
use crate::plan::PlannedTrack;
use crate::set::manifest::{Manifest, Unordered};
use crate::set::record::Record;
use crate::tracks::Track;

/// A track, with the index of its record in the claim.
pub type Claimed<'a> = (usize, &'a PlannedTrack<'a>);

/// Everything that a run must remove, rename, copy and sort on one drive.
pub struct Changes<'a> {
    pub drive: &'a FoundDrive,
    pub inventory: &'a Inventory,
    /// The entries to remove, sorted by path, so that each folder comes before its contents.
    pub removals: Vec<&'a Entry>,
    /// The source that replaces a removed track, on this drive or another, by that track's path. The
    /// source must open before the track is removed.
    pub(super) replacements: HashMap<&'a str, &'a Track>,
    /// Files that may be someone's only copy. In a build they are also among the removals.
    pub foreign: Vec<&'a Entry>,
    /// The tracks to write, in play order.
    pub copies: Vec<Claimed<'a>>,
    /// The tracks to rename, in play order.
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

/// A file on the drive that becomes a planned track by being renamed.
pub struct Move<'a> {
    /// The index of the track's record in the claim.
    pub index: usize,
    pub track: &'a PlannedTrack<'a>,
    pub from: &'a Entry,
    /// Its temporary path in the waiting room, if a planned track needs its old path or that of a
    /// folder above it.
    pub waits_at: Option<RelPath>,
    /// The folders above it that can be renamed as a whole, the outermost first. Renaming any one of
    /// them takes the file to its new path.
    pub with_folders: Vec<FolderMove<'a>>,
}

/// The renaming of a folder with all that it holds.
#[derive(Clone, Copy)]
pub struct FolderMove<'a> {
    pub old: &'a str,
    pub new: &'a str,
}

/// The new names in each folder that gains any.
pub type Gains<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

/// Which of a drive's folders must be put into play order, and what prevents that.
#[derive(Default)]
pub struct Order<'a> {
    /// The new names in the folders that exist already and are not empty.
    pub gains: Gains<'a>,
    /// The folders whose entries may not be in play order after the copies.
    pub to_restore: BTreeSet<String>,
    /// `None` if the drive gets no gaps in this run.
    pub gaps: Option<Gaps>,
    /// The folders that an earlier run left as they were, for a reason that still holds.
    pub left: Vec<Unordered>,
    /// For each folder that has someone else's files below it, one of those files. The key is the
    /// folder's caseless path.
    pub(super) pins: HashMap<String, &'a str>,
}

impl<'a> Changes<'a> {
    /// Whether more than the manifest changes.
    pub fn touches_files(&self) -> bool {
        !self.removals.is_empty()
            || !self.copies.is_empty()
            || !self.moves.is_empty()
            || !self.adoptions.is_empty()
            || !self.order.to_restore.is_empty()
            || self.inventory.has_leftovers()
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

    /// The paths of the folders to remove, each before those that lie in it.
    pub fn removed_folders(&self) -> impl DoubleEndedIterator<Item = &'a str> {
        self.removals
            .iter()
            .copied()
            .filter(|entry| entry.kind == Kind::Folder)
            .map(|entry| &*entry.path)
    }

    /// The source that must be readable for this file to be removed.
    pub fn replacement_of(&self, entry: &Entry) -> Option<&'a Track> {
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

impl Move<'_> {
    /// Where the file lies when the claim is written: in the waiting room, or else at its old path.
    pub fn start(&self) -> &str {
        self.waits_at.as_deref().unwrap_or(&self.from.path)
    }
}

impl<'a> Order<'a> {
    /// A file of someone else's that would move with this entry, if there is one.
    pub fn pin_of(&self, entry: &str) -> Option<&'a str> {
        self.pins.get(&text::caseless(entry)).copied()
    }
}
