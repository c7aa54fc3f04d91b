//! Everything that lies in a drive's folder, found without following a link or entering a mount.

use std::fmt::Display;
use std::path::Path;
use std::sync::OnceLock;

use foldhash::HashSet;
use walkdir::Metadata;
use walkdir::cursor::Cursor;

use super::survey::FoundDrive;
use crate::base::litter::{WORKING_PREFIX, is_litter};
use crate::base::path;
use crate::drive::fat::damage::Damage;
use crate::drive::fat::debris::{self, Debris};
use crate::drive::own_files::{self, MANIFEST};
use crate::sys::stat;

#[derive(Default)]
pub struct Inventory {
    /// Folders before their contents, and siblings in the order that they are listed.
    /// What lies in a siding is listed at the path where it belongs.
    pub entries: Vec<Entry>,
    /// The sidings and working files that a run left when it was cut short, where they lie.
    pub sidings: Vec<String>,
    pub working_files: Vec<String>,
    /// The space that those and the manifest take.
    pub working_space: u64,
    /// The folders in which a pull has turned old bytes into entries.
    pub junk_folders: Vec<String>,
    /// The space that is in use and belongs to no file, as far as that can be told.
    pub lost_space: u64,
    /// The paths of the entries, gathered on first use.
    paths: OnceLock<HashSet<Box<str>>>,
}

pub struct Entry {
    pub path: Box<str>,
    pub kind: Kind,
    /// Whether it is litter, or lies inside litter.
    pub is_litter: bool,
    pub size: u64,
    /// Nanoseconds since 1970.
    pub modified: i64,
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

impl Entry {
    fn is_an_empty_file(&self) -> bool {
        self.kind == Kind::File && self.size == 0
    }
}

impl Inventory {
    pub(super) fn take(drive: &FoundDrive) -> Result<Inventory, Damage> {
        let root = &drive.path;
        let is_in_litter = |path: &Path| {
            let below = path.strip_prefix(root);
            below.is_ok_and(|below| lies_in_litter(&path::from_native(below)))
        };
        let mut inventory = Inventory::default();
        let unlisted = |place: Option<&Path>, error: &dyn Display| {
            let below = place.and_then(|place| place.strip_prefix(root).ok());
            Damage::new(&path::from_native(below.unwrap_or(Path::new(""))), error)
        };
        // What lies right in a siding: its index among the entries, and its real path.
        let mut sidetracked: Vec<(usize, String)> = Vec::new();
        let mut cursor = Cursor::builder().min_depth(1).build(root);
        while let Some(entry) = cursor.next() {
            let entry = match entry {
                Ok(entry) => entry,
                // `lost+found` is closed to ordinary users, and holds nothing of ours.
                Err(error) if error.path().is_some_and(is_in_litter) => continue,
                Err(error) => return Err(unlisted(error.path(), &error)),
            };
            let found = entry.dir_entry();
            let metadata = match entry.parent() {
                Some(folder) => folder.symlink_metadata(found.file_name()),
                None => walkdir::symlink_metadata(found.path()),
            };
            let metadata = metadata.map_err(|error| unlisted(found.path().parent(), &error))?;
            let path = path::from_native(found.relative_path());
            let is_on_another_device =
                metadata.is_dir() && stat::device(&metadata) != drive.usage.device;
            let kind =
                if is_on_another_device || drive.nested_mounts.iter().any(|point| *point == path) {
                    Kind::Mount
                } else if metadata.is_dir() {
                    Kind::Folder
                } else if metadata.is_file() {
                    Kind::File
                } else {
                    Kind::Special
                };
            let index = inventory.entries.len();
            inventory.add(drive, &path, kind, &metadata);
            if inventory.entries.len() > index && own_files::lies_right_in_a_siding(&path) {
                sidetracked.push((index, path.to_string()));
            }
            if kind == Kind::Mount && metadata.is_dir() {
                cursor.skip_current_dir();
            }
        }
        inventory.settle_twins(drive, sidetracked)?;
        Ok(inventory)
    }

    /// Keeps one of each entry that a pull has left both in a siding and beside it. One of the two
    /// is then an empty stand-in, or fsck has emptied it. Otherwise they share their clusters.
    fn settle_twins(
        &mut self,
        drive: &FoundDrive,
        sidetracked: Vec<(usize, String)>,
    ) -> Result<(), Damage> {
        let mut stand_ins: Vec<usize> = Vec::new();
        for (index, real_path) in sidetracked {
            let inside = &self.entries[index];
            let key = drive.key(&inside.path);
            let mut others = self
                .entries
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index);
            let Some((twin, outside)) = others.find(|(_, other)| drive.key(&other.path) == key)
            else {
                continue;
            };
            if inside.is_an_empty_file() {
                stand_ins.push(index);
                self.working_files.push(real_path);
            } else if outside.is_an_empty_file() {
                stand_ins.push(twin);
                self.working_files.push(outside.path.to_string());
            } else {
                let cause = format!("{} is also at {real_path}", outside.path);
                return Err(Damage::new(path::split(&outside.path).0, &cause));
            }
        }
        stand_ins.sort_unstable();
        for index in stand_ins.into_iter().rev() {
            self.entries.remove(index);
        }
        Ok(())
    }

    fn add(&mut self, drive: &FoundDrive, path: &str, kind: Kind, metadata: &Metadata) {
        let space = if kind == Kind::Mount {
            0
        } else {
            stat::space_freed(metadata) + drive.geometry().record_bytes()
        };
        if path == MANIFEST && matches!(kind, Kind::File | Kind::Special) {
            self.working_space += space;
        } else if kind == Kind::File && own_files::is_working_file(path, metadata.len()) {
            self.working_files.push(path.to_owned());
            self.working_space += space;
        } else if kind == Kind::File
            && metadata.len() == 0
            && let Some(debris) = debris::at(drive, &without_siding(path))
        {
            self.working_files.push(path.to_owned());
            let folder = path::split(path).0.to_owned();
            if debris == Debris::Junk && !self.junk_folders.contains(&folder) {
                self.junk_folders.push(folder);
            }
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
                modified: stat::listed_modified(metadata),
                space,
                record: None,
            });
        }
    }

    /// Whether an entry has this very path.
    pub(super) fn lists(&self, path: &str) -> bool {
        let paths = || {
            self.entries
                .iter()
                .map(|entry| entry.path.clone())
                .collect()
        };
        self.paths.get_or_init(paths).contains(path)
    }

    pub fn has_leftovers(&self) -> bool {
        !(self.sidings.is_empty() && self.working_files.is_empty())
    }
}

/// The path at which an entry belongs, if it lies in a siding.
fn without_siding(path: &str) -> Box<str> {
    let (folder, name) = path::split(path);
    if !folder.split('/').any(own_files::is_siding) {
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
