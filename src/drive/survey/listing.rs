//! Listing a drive's folder, without following a link or entering a mount.

use std::fmt::Display;
use std::path::Path;

use walkdir::Metadata;
use walkdir::cursor::Cursor;

use crate::base::litter::Clutter;
use crate::base::path;
use crate::drive::fat::damage::Damage;
use crate::drive::fat::debris::{self, Debris};
use crate::drive::fs_traits::FsTraits;
use crate::drive::inventory::{Entry, Inventory, Kind};
use crate::drive::own_files::{self, MANIFEST};
use crate::set::manifest::Manifest;
use crate::sys::folder::Usage;
use crate::sys::stat;

/// A drive's folder, with what is needed to classify the entries in it.
pub struct Lister<'a> {
    pub folder: &'a Path,
    /// The mount points below the folder, relative to it.
    pub nested_mounts: &'a [String],
    pub usage: Usage,
    pub fs_traits: FsTraits,
    pub manifest: Option<&'a Manifest>,
}

impl Lister<'_> {
    pub fn list(&self) -> Result<Inventory, Damage> {
        let root = self.folder;
        let is_in_litter = |path: &Path| {
            let below = path.strip_prefix(root);
            below.is_ok_and(|below| Clutter::at(&path::from_native(below), true).is_some())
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
                metadata.is_dir() && stat::device(&metadata) != self.usage.device;
            let kind =
                if is_on_another_device || self.nested_mounts.iter().any(|point| *point == path) {
                    Kind::Mount
                } else if metadata.is_dir() {
                    Kind::Folder
                } else if metadata.is_file() {
                    Kind::File
                } else {
                    Kind::Special
                };
            let index = inventory.entries.len();
            self.add(&mut inventory, &path, kind, &metadata);
            if inventory.entries.len() > index && own_files::lies_right_in_a_siding(&path) {
                sidetracked.push((index, path.to_string()));
            }
            if kind == Kind::Mount && metadata.is_dir() {
                cursor.skip_current_dir();
            }
        }
        self.settle_twins(&mut inventory, sidetracked)?;
        Ok(inventory)
    }

    /// Drops one of each pair of entries that a pull has left both in a siding and beside it. One
    /// of the two should be empty: a stand-in, or a file that fsck has emptied. If neither is, they
    /// share their clusters, which is damage.
    fn settle_twins(
        &self,
        inventory: &mut Inventory,
        sidetracked: Vec<(usize, String)>,
    ) -> Result<(), Damage> {
        let mut stand_ins: Vec<usize> = Vec::new();
        for (index, real_path) in sidetracked {
            let inside = &inventory.entries[index];
            let key = self.fs_traits.key(&inside.path);
            let mut others = inventory
                .entries
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index);
            let Some((twin, outside)) =
                others.find(|(_, other)| self.fs_traits.key(&other.path) == key)
            else {
                continue;
            };
            if inside.is_an_empty_file() {
                stand_ins.push(index);
                inventory.working_files.push(real_path);
            } else if outside.is_an_empty_file() {
                stand_ins.push(twin);
                inventory.working_files.push(outside.path.to_string());
            } else {
                let cause = format!("{} is also at {real_path}", outside.path);
                return Err(Damage::new(path::split(&outside.path).0, &cause));
            }
        }
        stand_ins.sort_unstable();
        for index in stand_ins.into_iter().rev() {
            inventory.entries.remove(index);
        }
        Ok(())
    }

    fn add(&self, inventory: &mut Inventory, path: &str, kind: Kind, metadata: &Metadata) {
        let space = if kind == Kind::Mount {
            0
        } else {
            stat::space_freed(metadata) + self.fs_traits.geometry(self.usage.cluster).record_bytes()
        };
        if path == MANIFEST && matches!(kind, Kind::File | Kind::Special) {
            inventory.working_space += space;
        } else if kind == Kind::File && own_files::is_working_file(path, metadata.len()) {
            inventory.working_files.push(path.to_owned());
            inventory.working_space += space;
        } else if kind == Kind::File
            && metadata.len() == 0
            && let Some(manifest) = self.manifest
            && let Some(debris) =
                debris::at(&own_files::without_siding(path), manifest, self.fs_traits)
        {
            inventory.working_files.push(path.to_owned());
            let folder = path::split(path).0.to_owned();
            if debris == Debris::Junk && !inventory.junk_folders.contains(&folder) {
                inventory.junk_folders.push(folder);
            }
        } else if kind == Kind::Folder && own_files::is_siding(path::split(path).1) {
            inventory.sidings.push(path.to_owned());
            inventory.working_space += space;
        } else {
            let path = own_files::without_siding(path);
            inventory.entries.push(Entry {
                clutter: match kind {
                    Kind::Mount => None,
                    _ => Clutter::at(&path, kind == Kind::Folder),
                },
                path,
                kind,
                size: metadata.len(),
                modified: stat::listed_modified(metadata),
                space,
                record: None,
            });
        }
    }
}
