//! What a pull may have done to a FAT or exFAT stick, as far as it shows without the raw device.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use crate::base::{path, words};
use crate::drive::fs_traits::{FsTraits, UsedClusters};
use crate::drive::inventory::{Entry, Inventory, Kind};
use crate::set::manifest::Manifest;
use crate::sys::folder::OpenFolder;

/// The largest table of capital letters that exFAT can have. It lies in clusters, in no file.
const LARGEST_UPCASE_TABLE: u64 = 128 << 10;

/// Why a drive cannot be listed, or its listing not be trusted.
pub struct Damage {
    /// The folder on the drive in which it shows.
    pub folder: String,
    pub cause: String,
}

impl Damage {
    pub fn new(folder: &str, cause: &dyn Display) -> Damage {
        Damage {
            folder: folder.to_owned(),
            cause: words::shown(&cause.to_string()),
        }
    }
}

/// Compares the clusters that the files have with those that the stick counts as used, and returns
/// the space that belongs to no file. If the files have more, some share clusters or lie in free
/// ones, and writing to such a stick could ruin any of them.
///
/// `root` must be the whole stick. `free_before` is its free space from before the listing.
pub fn check_clusters(
    root: &OpenFolder,
    fs_traits: FsTraits,

    free_before: u64,
    inventory: &Inventory,
) -> Result<u64, Damage> {
    let now = root.usage().map_err(|error| Damage::new("", &error))?;
    let geometry = fs_traits.geometry(now.cluster);
    let bitmap = geometry.file_space(now.total / now.cluster / 8);
    let (least_unlisted, most_unlisted) = match fs_traits.used_clusters {
        UsedClusters::RootFolder if inventory.has_fixed_root => (0, 0),
        UsedClusters::RootFolder => (now.folder_bytes, now.folder_bytes),
        UsedClusters::RootFolderAndTables => (
            now.folder_bytes + bitmap + geometry.cluster,
            now.folder_bytes + bitmap + geometry.file_space(LARGEST_UPCASE_TABLE),
        ),
        UsedClusters::Unknown => return Ok(0),
    };
    let listed = inventory.space();
    // Another run may have removed files while they were listed.
    let most_used = now.total.saturating_sub(now.free.min(free_before));
    let is_overdrawn = listed + least_unlisted > most_used;
    let lost = (now.total - now.free).saturating_sub(listed + most_unlisted);
    // Lost clusters can cancel out a file that claims too many, so the files are read in that case too.
    if is_overdrawn || lost > 0 {
        read_last_bytes(root, inventory)?;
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
fn read_last_bytes(root: &OpenFolder, inventory: &Inventory) -> Result<(), Damage> {
    let read = |entry: &Entry| -> io::Result<()> {
        let mut file = root.open_file(&entry.path)?;
        file.seek(SeekFrom::End(-1))?;
        file.read_exact(&mut [0])
    };
    for entry in &inventory.entries {
        // A file that is not found at its path lies in a siding, which is no damage.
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
pub fn torn_folders(manifest: Option<&Manifest>, fs_traits: FsTraits) -> Vec<&str> {
    if !fs_traits.tears_folders || manifest.is_some_and(|manifest| manifest.finished) {
        return Vec::new();
    }
    let records = manifest.into_iter().flat_map(|manifest| &manifest.files);
    let unfinished = records.filter(|record| !record.done);
    let mut folders: BTreeSet<&str> = unfinished
        .flat_map(|record| path::ancestors(&record.path))
        .collect();
    folders.insert("");
    folders.into_iter().collect()
}
