//! Everything that lies in a drive's folder. `survey/listing.rs` makes the list.

use std::sync::OnceLock;

use foldhash::HashSet;

use crate::base::litter::Clutter;
use crate::set::record::Record;

/// The contents of a drive's folder at one moment.
#[derive(Default)]
pub struct Inventory {
    /// Folders before their contents, and siblings in the order that they are listed.
    /// What lies in a siding is listed at the path where it belongs.
    pub entries: Vec<Entry>,
    /// The sidings and working files that a run left when it was cut short, where they lie.
    pub sidings: Vec<String>,
    pub working_files: Vec<String>,
    /// The space that the sidings, the working files and the manifest take.
    pub working_space: u64,
    /// The folders in which a pull has turned old bytes into entries.
    pub junk_folders: Vec<String>,
    /// The space that is in use and belongs to no file, as far as that can be told.
    pub lost_space: u64,
    /// Whether the root has a place outside the clusters, as on FAT16.
    pub has_fixed_root: bool,
    /// The paths of the entries, gathered on first use.
    paths: OnceLock<HashSet<Box<str>>>,
}

/// A file, folder or other object on a drive.
pub struct Entry {
    pub path: Box<str>,
    pub kind: Kind,
    pub clutter: Option<Clutter>,
    pub size: u64,
    /// Nanoseconds since 1970.
    pub modified: i64,
    /// What removing it would free.
    pub space: u64,
    /// The index of the manifest's record for this path, if it has one.
    pub record: Option<usize>,
}

/// What sort of object an `Entry` is.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    File,
    Folder,
    /// A link, pipe, socket or device.
    Special,
    Mount,
}

impl Entry {
    /// This file's record among the manifest's `records`, if the file can be ours. A file that is
    /// larger than its unfinished record says is not.
    pub fn covering_record<'r>(&self, records: &'r [Record]) -> Option<&'r Record> {
        let record = records.get(self.record?)?;
        let is_covered = record.done || self.size <= record.size_on_drive();
        (self.kind == Kind::File && is_covered).then_some(record)
    }

    pub fn is_an_empty_file(&self) -> bool {
        self.kind == Kind::File && self.size == 0
    }
}

impl Inventory {
    /// Whether an entry has this very path.
    pub fn lists(&self, path: &str) -> bool {
        let paths = || {
            self.entries
                .iter()
                .map(|entry| entry.path.clone())
                .collect()
        };
        self.paths.get_or_init(paths).contains(path)
    }

    /// The space that all of it takes.
    pub fn space(&self) -> u64 {
        self.entries.iter().map(|entry| entry.space).sum::<u64>() + self.working_space
    }

    pub fn has_leftovers(&self) -> bool {
        !(self.sidings.is_empty() && self.working_files.is_empty())
    }
}
