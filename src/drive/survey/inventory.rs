//! Everything that lies in a drive's folder, found without following a link or entering a mount.

use std::io;
use std::path::Path;

use walkdir::Metadata;
use walkdir::cursor::{Cursor, CursorEntry};
use walkdir::os::unix::MetadataExt;

use crate::base::litter::{WORKING_PREFIX, is_litter};
use crate::base::{path, words};
use crate::drive::own_files::{self, MANIFEST};

#[derive(Default)]
pub struct Inventory {
    /// Folders before their contents, and siblings in the order that they are listed.
    /// What lies in a siding is listed at the path where it belongs.
    pub entries: Vec<Entry>,
    /// Left by a run that was cut short.
    pub sidings: Vec<String>,
    pub working_files: Vec<String>,
    /// Taken by those and by the manifest.
    pub working_space: u64,
}

pub struct Entry {
    pub path: Box<str>,
    pub kind: Kind,
    /// Litter itself, or inside litter.
    pub is_litter: bool,
    pub size: u64,
    /// What removing it would free.
    pub space: u64,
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
        let mut inventory = Inventory::default();
        let mut cursor: Cursor = Cursor::builder().min_depth(1).build(root);
        while let Some(entry) = cursor.next() {
            let entry: CursorEntry<'_> = match entry {
                Ok(entry) => entry,
                // `lost+found` is closed to ordinary users, and holds nothing of ours.
                Err(error)
                    if error
                        .path()
                        .and_then(|path| path.strip_prefix(root).ok())
                        .is_some_and(|path| {
                            lies_in_litter(&path::from_native(path), Kind::Folder)
                        }) =>
                {
                    continue;
                }
                Err(error) => return Err(io::Error::other(words::shown(&error.to_string()))),
            };
            let found = entry.dir_entry();
            let metadata: Metadata = match entry.parent() {
                Some(folder) => folder.symlink_metadata(found.file_name())?,
                None => walkdir::symlink_metadata(found.path())?,
            };
            let path = path::from_native(found.relative_path());
            let kind: Kind = match metadata.file_type() {
                kind if (kind.is_dir() && metadata.dev() != device)
                    || nested_mounts.iter().any(|point| *point == path) =>
                {
                    Kind::Mount
                }
                kind if kind.is_dir() => Kind::Folder,
                kind if kind.is_file() => Kind::File,
                _ => Kind::Special,
            };
            inventory.add(&path, kind, &metadata);
            if kind == Kind::Mount && metadata.is_dir() {
                cursor.skip_current_dir();
            }
        }
        Ok(inventory)
    }

    fn add(&mut self, path: &str, kind: Kind, metadata: &Metadata) {
        let name: &str = path::split(path).1;
        let is_last_link: bool =
            kind == Kind::Folder || (kind != Kind::Mount && metadata.nlink() <= 1);
        let space: u64 = if is_last_link {
            metadata.blocks() * 512
        } else {
            0
        };
        match kind {
            Kind::File | Kind::Special if path == MANIFEST => {}
            Kind::File if own_files::is_working_file(path, metadata.len()) => {
                self.working_files.push(without_siding(path).into())
            }
            Kind::Folder if own_files::is_siding(name) => self.sidings.push(path.to_owned()),
            _ => {
                let path: Box<str> = without_siding(path);
                return self.entries.push(Entry {
                    is_litter: lies_in_litter(&path, kind),
                    path,
                    kind,
                    size: metadata.len(),
                    space,
                });
            }
        }
        self.working_space += space;
    }

    pub fn has_leftovers(&self) -> bool {
        !(self.sidings.is_empty() && self.working_files.is_empty())
    }
}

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

/// A folder that merely shares our prefix is someone else's.
fn lies_in_litter(path: &str, kind: Kind) -> bool {
    kind != Kind::Mount
        && path
            .split('/')
            .any(|name| is_litter(name) && !name.starts_with(WORKING_PREFIX))
}
