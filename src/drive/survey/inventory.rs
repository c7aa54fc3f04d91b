//! Everything that lies in a drive's folder, found without following a link or entering a mount.

use std::io;
use std::path::Path;

use walkdir::Metadata;
use walkdir::cursor::Cursor;

use crate::base::litter::{WORKING_PREFIX, is_litter};
use crate::base::{path, words};
use crate::drive::own_files::{self, MANIFEST};
use crate::sys::stat;

#[derive(Default)]
pub struct Inventory {
    /// Folders before their contents, and siblings in the order that they are listed.
    /// What lies in a siding is listed at the path where it belongs.
    pub entries: Vec<Entry>,
    /// The sidings and working files that a run left when it was cut short.
    pub sidings: Vec<String>,
    pub working_files: Vec<String>,
    /// The space that those and the manifest take.
    pub working_space: u64,
}

pub struct Entry {
    pub path: Box<str>,
    pub kind: Kind,
    /// Whether it is litter, or lies inside litter.
    pub is_litter: bool,
    pub size: u64,
    /// What removing it would free.
    pub space: u64,
    /// The index of the manifest's record for this path, if it has one.
    pub record: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    File,
    Folder,
    /// A link, pipe, socket or device.
    Special,
    Mount,
}

impl Inventory {
    pub fn take(root: &Path, device: u64, nested_mounts: &[String]) -> io::Result<Inventory> {
        let is_in_litter = |path: &Path| {
            let below = path.strip_prefix(root);
            below.is_ok_and(|below| lies_in_litter(&path::from_native(below)))
        };
        let mut inventory = Inventory::default();
        let mut cursor = Cursor::builder().min_depth(1).build(root);
        while let Some(entry) = cursor.next() {
            let entry = match entry {
                Ok(entry) => entry,
                // `lost+found` is closed to ordinary users, and holds nothing of ours.
                Err(error) if error.path().is_some_and(is_in_litter) => continue,
                Err(error) => return Err(io::Error::other(words::shown(&error.to_string()))),
            };
            let found = entry.dir_entry();
            let metadata = match entry.parent() {
                Some(folder) => folder.symlink_metadata(found.file_name())?,
                None => walkdir::symlink_metadata(found.path())?,
            };
            let path = path::from_native(found.relative_path());
            let is_on_another_device = metadata.is_dir() && stat::device(&metadata) != device;
            let kind = if is_on_another_device || nested_mounts.iter().any(|point| *point == path) {
                Kind::Mount
            } else if metadata.is_dir() {
                Kind::Folder
            } else if metadata.is_file() {
                Kind::File
            } else {
                Kind::Special
            };
            inventory.add(&path, kind, &metadata);
            if kind == Kind::Mount && metadata.is_dir() {
                cursor.skip_current_dir();
            }
        }
        Ok(inventory)
    }

    fn add(&mut self, path: &str, kind: Kind, metadata: &Metadata) {
        let space = if kind == Kind::Mount {
            0
        } else {
            stat::space_freed(metadata)
        };
        if path == MANIFEST && matches!(kind, Kind::File | Kind::Special) {
            self.working_space += space;
        } else if kind == Kind::File && own_files::is_working_file(path, metadata.len()) {
            self.working_files.push(without_siding(path).into());
            self.working_space += space;
        } else if kind == Kind::Folder && own_files::is_siding(path::split(path).1) {
            self.sidings.push(path.to_owned());
            self.working_space += space;
        } else {
            let path = without_siding(path);
            self.entries.push(Entry {
                is_litter: kind != Kind::Mount && lies_in_litter(&path),
                path,
                kind,
                size: metadata.len(),
                space,
                record: None,
            });
        }
    }

    pub fn has_leftovers(&self) -> bool {
        !(self.sidings.is_empty() && self.working_files.is_empty())
    }
}

/// The path at which an entry belongs, if it lies in a siding.
fn without_siding(path: &str) -> Box<str> {
    let (folder, name) = path::split(path);
    if !folder.contains(WORKING_PREFIX) {
        return path.into();
    }
    folder
        .split('/')
        .filter(|folder| !own_files::is_siding(folder))
        .chain([name])
        .collect::<Vec<_>>()
        .join("/")
        .into()
}

/// Whether any name of the path is litter. One that merely shares our prefix is someone else's.
fn lies_in_litter(path: &str) -> bool {
    path.split('/')
        .any(|name| is_litter(name) && !name.starts_with(WORKING_PREFIX))
}
