//! Deciding the fate of each thing on a drive: keep it, remove it, or leave it to its owner.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashSet, HashSetExt};

use super::claims;
use super::goal::{Goal, Mode};
use crate::base::hash::Hash;
use crate::base::path;
use crate::drive::inventory::{Entry, Inventory, Kind};
use crate::drive::read_back;
use crate::drive::survey::FoundDrive;
use crate::plan::sizing::space;
use crate::plan::{Track, diff};
use crate::set::record::Record;
use crate::sys::native;

/// What a run does with one entry on a drive.
#[derive(Clone, Copy)]
pub enum Fate<'a> {
    /// It is the planned track with this index, as the manifest records.
    Current(usize, &'a Record),
    /// It equals the planned track with this index byte for byte, though no manifest records it as
    /// done.
    Adopted(usize, Hash),
    /// It is removed, because it is ours, is litter, or is also in the library.
    Remove,
    /// It is not ours, and may be someone's only copy.
    Foreign,
    /// It is kept, or it is a folder, a mount or litter that is in nobody's way.
    Stay,
}

/// What stays on the drive without being a planned track, by the key of its path.
pub type Staying<'a> = HashMap<Cow<'a, str>, &'a Entry>;

/// What is needed to decide the fates of the entries on one drive.
struct Classifier<'a> {
    goal: &'a Goal<'a>,
    drive: &'a FoundDrive,
    inventory: &'a Inventory,
    /// The tracks that may stay on the drive. In a build there are none.
    tracks: &'a [Track<'a>],
    /// Their indexes, by the key of their paths.
    planned: HashMap<Cow<'a, str>, usize>,
}

/// One fate for each of the drive's entries, given the tracks that it is to hold.
pub fn fates<'a>(
    goal: &'a Goal<'a>,
    drive: &'a FoundDrive,
    inventory: &'a Inventory,
    tracks: &'a [Track<'a>],
) -> Vec<Fate<'a>> {
    let entries = &inventory.entries;
    if entries.is_empty() {
        return Vec::new();
    }
    let tracks = if goal.mode == Mode::Build {
        &[]
    } else {
        tracks
    };
    let planned = tracks
        .iter()
        .enumerate()
        .map(|(index, track)| (drive.key(&track.path), index))
        .collect();
    let classifier = Classifier {
        goal,
        drive,
        inventory,
        tracks,
        planned,
    };
    let mut fates: Vec<Fate<'a>> = entries
        .iter()
        .map(|entry| classifier.fate_by_itself(entry))
        .collect();
    classifier.remove_emptied_folders(entries, &mut fates);
    remove_litter_in_removed_folders(entries, &mut fates);
    fates
}

impl<'a> Classifier<'a> {
    fn is_build(&self) -> bool {
        self.goal.mode == Mode::Build
    }

    /// Whether the entry is kept for the car or player. A file that we wrote is never kept, even if
    /// a pattern matches it.
    fn is_kept(&self, entry: &Entry) -> bool {
        self.goal.keep.holds(&entry.path) && self.own_record(entry).is_none()
    }

    /// The record for the entry's path, unless the file there is someone else's.
    fn own_record(&self, entry: &Entry) -> Option<&'a Record> {
        let record = self.drive.record_covering(entry)?;
        (record.done || claims::is_ours(self.goal, self.drive, entry, record)).then_some(record)
    }

    fn fate_by_itself(&self, entry: &Entry) -> Fate<'a> {
        match entry.kind {
            Kind::Mount | Kind::Folder => Fate::Stay,
            _ if self.is_kept(entry) && !self.is_planned(entry) => Fate::Stay,
            Kind::File if !entry.is_litter || entry.record.is_some() => self.fate_of_file(entry),
            _ if !entry.is_litter => Fate::Foreign,
            _ if self.is_build() => Fate::Remove,
            _ => Fate::Stay,
        }
    }

    fn is_planned(&self, entry: &Entry) -> bool {
        self.planned.contains_key(&*self.drive.key(&entry.path))
    }

    fn fate_of_file(&self, entry: &Entry) -> Fate<'a> {
        let record = self.own_record(entry);
        if let Some(&index) = self.planned.get(&*self.drive.key(&entry.path)) {
            return self.fate_in_place_of(index, entry, record);
        }
        let is_ours = record.is_some_and(|record| {
            !record.done || record.size_on_drive() == entry.size || self.is_cut_short(entry, record)
        });
        if is_ours
            || self.goal.plans_a_copy_like(entry)
            || (self.is_build() && self.is_in_library(entry))
        {
            Fate::Remove
        } else {
            Fate::Foreign
        }
    }

    /// The fate of a file that lies where a planned track belongs.
    fn fate_in_place_of(
        &self,
        index: usize,
        entry: &Entry,
        record: Option<&'a Record>,
    ) -> Fate<'a> {
        let track = &self.tracks[index];
        // The entry has the track's key, but the driver takes the two spellings for different
        // names. So the entry cannot serve as the track.
        if !self.drive.is_at(self.inventory, entry, &track.path) {
            let is_a_copy = record.is_some() || self.hash_if_copy(entry, track).is_some();
            return if is_a_copy {
                Fate::Remove
            } else {
                Fate::Foreign
            };
        }
        match record {
            // If the source cannot be read, even a copy that is cut short is the best there is.
            Some(record)
                if diff::can_stay(track, record)
                    && (record.size_on_drive() == entry.size
                        || track.source.unreadable().is_some()) =>
            {
                Fate::Current(index, record)
            }
            Some(record) if record.done => Fate::Remove,
            _ => match (self.hash_if_copy(entry, track), record) {
                (Some(hash), _) => Fate::Adopted(index, hash),
                (None, Some(_)) => Fate::Remove,
                (None, None) => Fate::Foreign,
            },
        }
    }

    /// The file's hash, if it is a plain copy of the track byte for byte.
    fn hash_if_copy(&self, entry: &Entry, track: &Track<'_>) -> Option<Hash> {
        if !track.source.is_plain_copy() || entry.size != track.size {
            return None;
        }
        let source = self
            .goal
            .library
            .locate(track.source.origin.root, track.source.path());
        self.shared_start(entry, &source)
    }

    /// The file's hash, if the source begins with all of the file's bytes.
    fn shared_start(&self, entry: &Entry, source: &Path) -> Option<Hash> {
        read_back::shared_start(self.drive.root()?, &entry.path, source, entry.size)
    }

    /// Whether the file is our copy with its end lost, and not someone else's file at the same
    /// path.
    fn is_cut_short(&self, entry: &Entry, record: &Record) -> bool {
        let begins_alike = |root: &PathBuf| {
            let source: PathBuf = native::below(root, record.source_path());
            self.shared_start(entry, &source).is_some()
        };
        entry.size == 0 || self.goal.library.roots.iter().any(begins_alike)
    }

    /// Whether the library holds a file of this path and size.
    fn is_in_library(&self, entry: &Entry) -> bool {
        // An excluded link in the library may lead to this very file on the drive, which then is no
        // second copy.
        let mut originals = self.goal.library.files_like(&entry.path, entry.size);
        originals.any(|original| !original.starts_with(&self.drive.path))
    }

    /// Removes the folders in which nothing stays. `sync` removes only those that it emptied or
    /// made.
    fn remove_emptied_folders(&self, entries: &[Entry], fates: &mut [Fate<'a>]) {
        let needed = LazyCell::new(|| {
            space::folder_entries(None, self.tracks.iter().map(|track| &*track.path))
        });
        let ours = LazyCell::new(|| {
            let recorded = self.drive.records().iter().map(|record| &*record.path);
            let folders = space::folder_entries(None, recorded).into_keys();
            folders
                .map(|folder| self.drive.key(folder))
                .collect::<HashSet<_>>()
        });
        let mut occupied: HashSet<&str> = HashSet::new();
        let mut emptied: HashSet<&str> = HashSet::new();
        // Backwards, so that a folder follows all that is in it.
        for (entry, fate) in entries.iter().zip(fates).rev() {
            let path: &str = &entry.path;
            if entry.kind == Kind::Folder
                && !occupied.contains(path)
                && !needed.contains_key(path)
                && (ours.contains(&*self.drive.key(path))
                    || ((self.is_build() || emptied.contains(path)) && !self.is_kept(entry)))
            {
                *fate = Fate::Remove;
            }
            let folder = path::split(path).0;
            match fate {
                Fate::Remove => {
                    emptied.insert(folder);
                }
                Fate::Foreign if self.is_build() => {}
                Fate::Stay
                    if entry.is_litter && !occupied.contains(path) && !self.is_kept(entry) => {}
                _ => {
                    occupied.insert(folder);
                }
            }
        }
    }
}

fn remove_litter_in_removed_folders(entries: &[Entry], fates: &mut [Fate<'_>]) {
    let mut removed: HashSet<&str> = HashSet::new();
    for (entry, fate) in entries.iter().zip(fates) {
        if entry.is_litter && removed.contains(path::split(&entry.path).0) {
            *fate = Fate::Remove;
        }
        if entry.kind == Kind::Folder && matches!(fate, Fate::Remove) {
            removed.insert(&entry.path);
        }
    }
}
