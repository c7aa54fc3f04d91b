//! A look at a stick: what it says of itself, and how to describe it to its owner.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Error, Result};

use super::belongings::Belongings;
use super::found::{FoundDrive, unreadable};
use crate::base::litter::{self, Clutter};
use crate::base::words;
use crate::drive::manifest_file;
use crate::drive::own_files::{self, MANIFEST, WAITING_ROOM};
use crate::set::manifest::Manifest;
use crate::set::volume::Volume;
use crate::settings::keep::Keep;
use crate::sys::disks::{Disk, DiskId, Partition};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::native;

/// A look at a stick. It holds nothing open, so the stick can be ejected meanwhile.
#[derive(Clone, Default)]
pub struct Stick {
    pub path: PathBuf,
    /// The drive whose path this is, if `--dest` or `--drive N=PATH` has given it one.
    pub given_number: Option<usize>,
    /// False for an empty folder with nothing mounted on it.
    pub is_present: bool,
    /// Its mount, unless it is a plain folder.
    pub mount: Option<Mount>,
    /// Its manifest, without the records.
    pub manifest: Option<Manifest>,
    /// What is wrong with its manifest, if that is empty or cannot be used.
    pub trouble: Option<String>,
    /// Whether the manifest has content that cannot be used.
    pub has_bad_manifest: bool,
    pub is_writable: bool,
    pub size: u64,
    /// Its format, if it is a mount.
    pub volume: Option<Volume>,
    /// The USB or SD device that it is a partition of.
    pub disk: Option<Disk>,
    /// Whether the last run on it did not end, as after a pull.
    pub was_interrupted: bool,
    /// The names in its root, without litter and our own files.
    pub names: Vec<String>,
    /// The file system's label, or else the name of its folder.
    pub label: String,
}

/// What a search of the mounts has found.
#[derive(Default)]
pub struct Finds {
    pub sticks: Vec<Stick>,
    pub unreadable: Vec<(Mount, Error)>,
}

impl Stick {
    pub fn at(path: &Path, mounts: &Mounts) -> Result<Stick> {
        let found = FoundDrive::at(1, path, mounts, false)?;
        let mut names = match found.root() {
            Some(root) => root.list("").map_err(|error| unreadable(path, &error))?,
            None => Vec::new(),
        };
        names.retain(|name| is_worth_naming(&found.path, name));
        names.sort();
        let partition = found
            .disk
            .as_ref()
            .and_then(|disk| disk.partition_of(&found.mount));
        Ok(Stick {
            given_number: None,
            is_writable: found.write_fault().is_none(),
            size: found.usage.total,
            volume: found.volume(),
            disk: found.disk.clone().filter(|disk| disk.is_portable),
            was_interrupted: found.manifest().is_some_and(|manifest| !manifest.finished),
            names,
            label: match partition.filter(|partition| !partition.label.is_empty()) {
                Some(partition) => words::shown(&partition.label),
                None => words::shown_path(path.file_name().unwrap_or(path.as_os_str())),
            },
            ..Stick::in_place(&found)
        })
    }

    /// Sums up a numbered drive. The fields that only questions need, such as its size and names, keep
    /// their defaults.
    pub fn in_place(drive: &FoundDrive) -> Stick {
        let without_records = |manifest: &Manifest| Manifest {
            unclaimed: manifest.unclaimed.clone(),
            ..Manifest::claim(manifest.drive, Arc::clone(&manifest.set), Vec::new())
        };
        Stick {
            path: drive.typed.clone(),
            given_number: Some(drive.number),
            is_present: drive.is_present,
            mount: drive.is_mounted.then(|| drive.mount.clone()),
            manifest: drive.manifest().map(without_records),
            trouble: drive.manifest_trouble(),
            has_bad_manifest: drive.has_bad_manifest(),
            ..Stick::default()
        }
    }

    /// The mounted sticks that have a manifest and can be read.
    pub fn plugged_in(mounts: &Mounts) -> Vec<Stick> {
        Stick::search(mounts, |_| false).sticks
    }

    /// Looks at the mounts that have a manifest, and at the others that are `of_interest`.
    pub fn search(mounts: &Mounts, of_interest: impl Fn(&Mount) -> bool) -> Finds {
        let mut finds = Finds::default();
        for mount in mounts.local() {
            if of_interest(mount) || manifest_file::is_in(&mount.point) {
                match Stick::at(&mount.point, mounts) {
                    Ok(stick) if stick.mount.is_some() => finds.sticks.push(stick),
                    // It has been unmounted since the table was read.
                    Ok(_) => {}
                    Err(error) => finds.unreadable.push((mount.clone(), error)),
                }
            }
        }
        finds
    }

    /// Whether both are looks at one stick that has stayed plugged in, as far as can be told.
    pub fn is_same_as(&self, other: &Stick) -> bool {
        let identity = |stick: &Stick| {
            stick
                .manifest
                .as_ref()
                .map(|manifest| (manifest.set.id.clone(), manifest.drive))
        };
        self.mount == other.mount
            && self.disk_id() == other.disk_id()
            && self.size == other.size
            && self.names == other.names
            && identity(self) == identity(other)
    }

    pub fn disk_id(&self) -> Option<DiskId> {
        self.disk.as_ref().map(|disk| disk.id)
    }

    /// The partition that is mounted here.
    pub fn partition(&self) -> Option<&Partition> {
        self.disk.as_ref()?.partition_of(self.mount.as_ref()?)
    }

    /// The names in its root that are neither trash, nor the car's or player's own.
    pub fn belongings(&self, keep: &Keep) -> impl Iterator<Item = &str> {
        self.names
            .iter()
            .map(String::as_str)
            .filter(|name| !keep.holds(name) && !litter::is_trash_folder(name))
    }

    /// Its name, size and format, and what it holds: `"USB DISK" (32 GB, FAT32, empty)`.
    pub fn describe(&self) -> String {
        let is_fat16: bool = self
            .volume
            .is_some_and(|volume| volume.root_bytes.is_some());
        let format = match self.mount.as_ref().map(|mount| mount.kind.as_str()) {
            Some("vfat" | "msdos") if is_fat16 => "FAT16",
            Some("vfat" | "msdos") => "FAT32",
            Some("exfat") => "exFAT",
            Some("fuseblk") => "exFAT or NTFS",
            Some(other) => other,
            None => "a folder",
        };
        let names: Vec<String> = self.names.iter().map(|name| words::shown(name)).collect();
        let holds = match &self.manifest {
            Some(manifest) => manifest.describe(),
            None if names.is_empty() => "empty".into(),
            None => format!("holds {}", words::some_of(&names)),
        };
        format!(
            "\"{}\" ({}, {}, {holds})",
            self.label,
            words::size(self.size),
            words::shown(format)
        )
    }
}

/// Whether an entry of a stick's root is, or holds, more than litter and our own files.
fn is_worth_naming(root: &Path, name: &str) -> bool {
    let entry = native::below(root, name);
    let Ok(metadata) = entry.symlink_metadata() else {
        return true;
    };
    if !metadata.is_dir() {
        let is_ours = name == MANIFEST || own_files::is_working_file(name, metadata.len());
        return !is_ours && Clutter::at(name, false).is_none();
    }
    if Clutter::at(name, true).is_none() {
        return !own_files::is_siding(name) && name != WAITING_ROOM;
    }
    Belongings::below(root, name).is_ok_and(|found| found != Belongings::default())
}
