//! Finding the facts by which `fate` judges a drive's entries, and reading the files that leave doubt.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::fate::{self, Facts, Fate, Folder, Planned, Test, Written};
use super::goal::{Goal, Mode};
use crate::audio::stream::condition::Condition;
use crate::base::hash::Hash;
use crate::drive::inventory::{Entry, Inventory};
use crate::drive::read_back;
use crate::drive::survey::FoundDrive;
use crate::make::Transcoder;
use crate::plan::sizing::space;
use crate::plan::{PlannedTrack, diff};
use crate::set::record::Record;
use crate::sys::{files, native};
use crate::tracks::Track;

/// FAT rounds a file's time down by up to this many nanoseconds.
const TIME_STEP: i64 = 2_000_000_000;
/// A write that is cut short leaves a whole number of these.
const SECTOR_BYTES: u64 = 512;

/// What stays on the drive without being a planned track, by the key of its path.
pub type Staying<'a> = HashMap<Cow<'a, str>, &'a Entry>;

/// How a planned track is on the drive already.
#[derive(Clone, Copy)]
pub enum InPlace<'a> {
    Recorded(&'a Record),
    /// No manifest records it as done, but a file with this hash equals it.
    Adopted(Hash),
}

/// Gives one fate for each of the drive's entries, and for each of its `tracks` how it is there.
pub fn examine<'a>(
    goal: &Goal<'a>,
    drive: &'a FoundDrive,
    inventory: &Inventory,
    tracks: &[PlannedTrack<'a>],
) -> (Vec<Fate>, Vec<Option<InPlace<'a>>>) {
    let mut in_place = vec![None; tracks.len()];
    if inventory.entries.is_empty() {
        return (Vec::new(), in_place);
    }
    // A build writes all tracks again that it can.
    let may_stay =
        |track: &PlannedTrack<'_>| goal.mode == Mode::Sync || track.source.unreadable().is_some();
    let planned: HashMap<_, _> = (tracks.iter().zip(0..))
        .filter(|(track, _)| may_stay(track))
        .map(|(track, index)| (drive.key(&track.path), index))
        .collect();

    let mut fates = Vec::with_capacity(inventory.entries.len());
    for entry in &inventory.entries {
        let index: Option<usize> = planned.get(&*drive.key(&entry.path)).copied();
        let track = index.map(|index| &tracks[index]);
        let file = Examined { goal, drive, entry };
        let record = drive
            .record_covering(entry)
            .filter(|record| record.done || file.was_begun_by_us(record));
        let mut hash = None;
        let fate = fate::judge(
            goal.mode,
            file.facts(inventory, record, track),
            |test| match test {
                Test::EqualsTrack => {
                    hash = track.and_then(|track| file.hash_if_copy_of(track.source));
                    hash.is_some()
                }
                Test::IsInLibrary => file.is_in_library(),
                Test::BeginsAsWritten => {
                    record.is_some_and(|record| file.begins_as_written(record))
                }
                Test::IsWholeAudio => file.is_whole_audio(),
            },
        );
        match (fate, index) {
            (Fate::Current, Some(index)) => in_place[index] = record.map(InPlace::Recorded),
            (Fate::Adopted, Some(index)) => in_place[index] = hash.map(InPlace::Adopted),
            _ => {}
        }
        fates.push(fate);
    }

    let needed = LazyCell::new(|| {
        let staying = tracks.iter().filter(|track| may_stay(track));
        space::folder_entries(None, staying.map(|track| &*track.path))
    });
    let ours = LazyCell::new(|| {
        let recorded = drive.records().iter().map(|record| &*record.path);
        let folders = space::folder_entries(None, recorded).into_keys();
        HashSet::from_iter(folders.map(|folder| drive.key(folder)))
    });
    let folder_at = |path: &str| {
        if needed.contains_key(path) {
            Folder::Needed
        } else if ours.contains(&*drive.key(path)) {
            Folder::Ours
        } else if goal.keep.holds(path) {
            Folder::Kept
        } else {
            Folder::Other
        }
    };
    let is_kept = |path: &str| goal.keep.holds(path);
    fate::remove_emptied_folders(
        goal.mode,
        &inventory.entries,
        &mut fates,
        folder_at,
        is_kept,
    );
    (fates, in_place)
}

/// One entry of a drive. A file that cannot be read passes no test.
struct Examined<'e, 'a> {
    goal: &'e Goal<'a>,
    drive: &'e FoundDrive,
    entry: &'e Entry,
}

impl Examined<'_, '_> {
    /// `record` is the file's own, and `track` is planned at its path.
    fn facts(
        &self,
        inventory: &Inventory,
        record: Option<&Record>,
        track: Option<&PlannedTrack<'_>>,
    ) -> Facts {
        let entry = self.entry;
        Facts {
            kind: entry.kind,
            clutter: entry.clutter,
            is_kept: self.goal.keep.holds(&entry.path),
            written: record.map(|record| match record.done {
                false => Written::Begun,
                true if record.size_on_drive() == entry.size => Written::Done,
                true => Written::Resized,
            }),
            planned: track.map(|track| {
                if !self.drive.is_at(inventory, entry, &track.path) {
                    Planned::SpeltOtherwise
                } else if track.source.unreadable().is_some() {
                    Planned::Unreadable
                } else if record.is_some_and(|record| diff::can_stay(track, record)) {
                    Planned::Same
                } else {
                    Planned::Other
                }
            }),
        }
    }

    /// Whether the file at the path of a record that is not done is ours. A manifest claims all paths
    /// before the first file is written, and the owner may have put a file at one since.
    fn was_begun_by_us(&self, record: &Record) -> bool {
        let (drive, entry) = (self.drive, self.entry);
        let has_its_size = entry.size == record.size_on_drive();
        // The last step of writing a file gives it its source's time.
        let has_its_time = (0..TIME_STEP).contains(&record.modified.saturating_sub(entry.modified));
        let was_finished = has_its_time && (has_its_size || record.made.is_some());
        // `verify` marks a damaged file as not done, in a manifest that stays finished.
        let was_marked = has_its_size && drive.manifest().is_some_and(|manifest| manifest.finished);
        if entry.size == 0 || was_finished || was_marked {
            return true;
        }
        match self.begins_like_its_source(record, entry.size) {
            Some(true) => true,
            Some(false) if !drive.fs_traits.may_leave_old_bytes(drive.is_mounted) => false,
            Some(false) if !has_its_size && self.is_whole_audio() => false,
            // The source is not available, or a pull may have left old bytes in the file. So the file
            // counts as ours if it has a size that our write could have left.
            _ => has_its_size || entry.size.is_multiple_of(SECTOR_BYTES),
        }
    }

    /// Whether the file's first `length` bytes are those that this record's source gives. `None` if the
    /// two cannot be compared.
    fn begins_like_its_source(&self, record: &Record, length: u64) -> Option<bool> {
        let library = self.goal.library;
        let source = self.goal.source_for(self.entry, Some(record))?;
        if source.origin.stamp != record.stamp()
            || !record.has_recipe_of(source)
            || source.is_playlist()
        {
            return None;
        }
        if source.recipe().is_none() {
            return Some(
                self.hash_if_start_of(source.origin.open_as_scanned(library).ok()?, length)?
                    .is_some(),
            );
        }
        // The cache is left out, because a dry run must not write to it.
        let transcoder = Transcoder {
            facts: Arc::clone(&library.facts),
            cache: None,
        };
        let product = transcoder.make(source, &|| false).ok()?.product;
        Some(
            length <= product.size()
                && self
                    .hash_if_start_of(product.reader().ok()?, length)?
                    .is_some(),
        )
    }

    /// Whether the file is a finished one of ours that has lost its end, or has been added to.
    fn begins_as_written(&self, record: &Record) -> bool {
        let length = self.entry.size.min(record.size_on_drive());
        if record.made.is_some() {
            return length == 0 || self.begins_like_its_source(record, length) == Some(true);
        }
        // The set may no longer take its source.
        let roots = self.goal.library.roots.iter();
        let mut sources = roots.map(|root| native::below(root, record.source_path()));
        length == 0 || sources.any(|source| self.hash_if_like(&source, length).is_some())
    }

    /// The file's hash, if it is a plain copy of this source byte for byte.
    fn hash_if_copy_of(&self, source: &Track) -> Option<Hash> {
        if !source.is_plain_copy() || source.origin.stamp.size != self.entry.size {
            return None;
        }
        self.hash_if_like(
            &self.goal.library.locate(source.origin.root, source.path()),
            self.entry.size,
        )
    }

    /// Whether the file equals a track of the set that has its path. For a build, any file of the
    /// library with that path will do.
    fn is_in_library(&self) -> bool {
        let Entry { path, size, .. } = self.entry;
        let planned = self.goal.source_for(self.entry, None);
        if planned.is_some_and(|source| self.hash_if_copy_of(source).is_some()) {
            return true;
        }
        // An excluded link in the library may lead to this very file, which then is no second copy.
        self.goal.mode == Mode::Build
            && self.goal.library.files_like(path, *size).any(|original| {
                !original.starts_with(&self.drive.path)
                    && self.hash_if_like(&original, *size).is_some()
            })
    }

    fn is_whole_audio(&self) -> bool {
        let file = self.drive.open_file(&self.entry.path);
        file.and_then(|file| Condition::of(&file))
            .is_ok_and(|found| found >= Condition::Holed)
    }

    /// The hash of the file's first `length` bytes, if the file at `other` begins with them.
    fn hash_if_like(&self, other: &Path, length: u64) -> Option<Hash> {
        self.hash_if_start_of(files::open(other).ok()?, length)?
    }

    /// The same for a reader. The outer `None` means that one of the two cannot be read.
    fn hash_if_start_of(&self, other: impl Read, length: u64) -> Option<Option<Hash>> {
        read_back::same_start(self.drive.root()?, &self.entry.path, other, length, &|_| {
            true
        })
        .ok()
    }
}
