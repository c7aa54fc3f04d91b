//! What a pull may have done to a FAT or exFAT stick, as far as it shows without the raw device.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use anyhow::Error;

use crate::base::cause::Cause;
use crate::base::{path, words};
use crate::drive::fs_traits::UsedClusters;
use crate::drive::inventory::{Entry, Inventory, Kind};
use crate::drive::survey::FoundDrive;
use crate::drive::survey::found::unreadable;
use crate::sys::native;

/// The largest table of capital letters that exFAT can have. It lies in clusters, in no file.
const LARGEST_UPCASE_TABLE: u64 = 128 << 10;

/// Why a drive cannot be listed, or its listing not be trusted.
pub struct Damage {
    /// The folder on the drive in which it shows.
    folder: String,
    cause: String,
}

impl Damage {
    pub fn new(folder: &str, cause: &dyn Display) -> Damage {
        Damage {
            folder: folder.to_owned(),
            cause: words::shown(&cause.to_string()),
        }
    }
}

impl FoundDrive {
    /// How to repair the stick, if it is FAT or exFAT.
    pub fn repair_advice(&self) -> Option<String> {
        let (device, point) = (
            words::shown_path(&self.mount.source),
            words::shown_path(&self.path),
        );
        Some(format!(
            "Copy off any files of your own, and repair it:{}\n\
             Then mount it again, and run `disksplit sync`",
            words::full_list(self.driver.repair_commands(&device, &point)?)
        ))
    }

    pub fn explain(&self, damage: &Damage) -> Error {
        let folder = self.locate(&damage.folder);
        match self.repair_advice() {
            Some(advice) => Cause::DamagedStick.about([&*native::path(&folder)], format!(
                "the file system of {} is damaged in {}, as it may be after a pull: {}.\n{advice}.",
                words::drives(&[self.number]),
                words::shown(&folder),
                damage.cause )), None => unreadable(&native::path(&folder), &damage.cause),
        }
    }

    /// Holds the clusters that the files have against those that the stick counts as used, and
    /// returns the space that belongs to no file. Files that have more share clusters or lie in free
    /// ones, and writing to such a stick could ruin any of them.
    pub fn check_clusters(&self, inventory: &Inventory) -> Result<u64, Damage> {
        let is_whole_stick = self.is_mounted && self.mount.is_whole();
        let (Some(root), Some(volume), true) = (self.root(), self.volume(), is_whole_stick) else {
            return Ok(0);
        };
        let now = root.usage().map_err(|error| Damage::new("", &error))?;
        let geometry = volume.geometry;
        let bitmap = geometry.file_space(now.total / now.cluster / 8);
        let (least_unlisted, most_unlisted) = match self.fs_traits.used_clusters {
            UsedClusters::RootFolder if volume.root_bytes.is_some() => (0, 0),
            UsedClusters::RootFolder => (now.folder_bytes, now.folder_bytes),
            UsedClusters::RootFolderAndTables => (
                now.folder_bytes + bitmap + geometry.cluster,
                now.folder_bytes + bitmap + geometry.file_space(LARGEST_UPCASE_TABLE),
            ),
            UsedClusters::Unknown => return Ok(0),
        };
        let listed = inventory
            .entries
            .iter()
            .map(|entry| entry.space)
            .sum::<u64>()
            + inventory.working_space;
        // Another run may have removed files while they were listed.
        let most_used = now.total.saturating_sub(now.free.min(self.usage.free));
        let is_overdrawn = listed + least_unlisted > most_used;
        let lost = (now.total - now.free).saturating_sub(listed + most_unlisted);
        // Lost clusters can hide a file that has too many, so then too each one is tried.
        if is_overdrawn || lost > 0 {
            self.read_last_bytes(inventory)?;
        }
        if is_overdrawn {
            return Err(Damage::new(
                "",
                &"its files have more clusters than are in use",
            ));
        }
        Ok(lost)
    }

    /// Follows each file's clusters to its end.
    fn read_last_bytes(&self, inventory: &Inventory) -> Result<(), Damage> {
        let read = |entry: &Entry| -> io::Result<()> {
            let mut file = self
                .root()
                .ok_or(ErrorKind::NotFound)?
                .open_file(&entry.path)?;
            file.seek(SeekFrom::End(-1))?;
            file.read_exact(&mut [0])
        };
        for entry in &inventory.entries {
            // One that is not found lies in a siding.
            if entry.kind == Kind::File
                && entry.size > 0
                && let Err(error) = read(entry)
                && error.kind() != ErrorKind::NotFound
            {
                let (folder, name) = path::split(&entry.path);
                return Err(Damage::new(
                    folder,
                    &format!("{name} cannot be read: {error}"),
                ));
            }
        }
        Ok(())
    }

    /// The folders that a run on vfat was adding to when it was cut short.
    pub fn torn_folders(&self) -> Vec<&str> {
        if !self.fs_traits.tears_folders
            || self.manifest().is_some_and(|manifest| manifest.finished)
        {
            return Vec::new();
        }
        let unfinished = self.records().iter().filter(|record| !record.done);
        let mut folders: BTreeSet<&str> = unfinished
            .flat_map(|record| path::ancestors(&record.path))
            .collect();
        folders.insert("");
        folders.into_iter().collect()
    }
}
