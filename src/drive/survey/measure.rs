//! Summing a drive up: what it holds, for the ledger, and the room that it has, for the planner.

use clap::ValueEnum;

use crate::base::path;
use crate::drive::inventory::{Entry, Inventory, Kind};
use crate::plan::Measurement;
use crate::set::ledger::Snapshot;
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::set::volume::LargeSectors;
use crate::set::volume::{ComputerFs, FileSystem, Geometry, Makeup, Volume};
use crate::sys::disks::SECTOR_BYTES;
use crate::sys::disks::{Disk, Partition};
use crate::sys::folder::OpenFolder;
use crate::sys::folder::Usage;
use crate::sys::mounts::Mount;

/// The fewest clusters of a FAT32 volume.
const FAT32_CLUSTERS: u64 = 65_525;
/// The bytes of the smallest fixed root that formatters make by default, which has 224 entries.
const USUAL_FIXED_ROOT: u64 = 7168;

/// Sorting can grow a root to this many times the length of its entries.
const SORTING_SLACK: u64 = 4;

/// The records of the manifest whose files the inventory has.
pub fn snapshot(manifest: &Manifest, inventory: &Inventory) -> Snapshot {
    let mut sizes: Vec<Option<u64>> = vec![None; manifest.files.len()];
    for entry in &inventory.entries {
        if let Some(index) = entry.record
            && entry.covering_record(&manifest.files).is_some()
        {
            sizes[index] = Some(entry.size);
        }
    }
    let mut files = Vec::with_capacity(sizes.len());
    for (record, size) in manifest.files.iter().zip(sizes) {
        if let Some(size) = size {
            files.push(Record {
                done: record.done && size == record.size_on_drive(),
                ..record.clone()
            });
        }
    }
    Snapshot {
        generation: manifest.set.generation,
        is_sound: manifest.finished && !inventory.has_leftovers(),
        files: files.into(),
    }
}

/// Measures a drive as if the recorded files were gone, and those that `may_go` too. A plain folder
/// has no `volume`. `root_bytes` is the present size of the root folder.
pub fn measure(
    inventory: &Inventory,
    volume: Option<Volume>,
    root_bytes: u64,
    has_manifest: bool,
    may_go: &dyn Fn(&Entry) -> bool,
) -> Measurement {
    let mut measurement = Measurement::default();
    let mut reclaimable = inventory.working_space;
    let mut root_entries = 0;
    let mut our_folder = "";
    // Backwards, so that a folder follows the last file of ours in it.
    for entry in inventory.entries.iter().rev() {
        let is_ours = match entry.kind {
            Kind::File => entry.record.is_some() || may_go(entry),
            Kind::Folder => path::is_within(our_folder, &entry.path) || may_go(entry),
            Kind::Special | Kind::Mount => false,
        };
        if entry.kind == Kind::File && is_ours {
            measurement.own_bytes += entry.size;
            our_folder = path::split(&entry.path).0;
        } else if entry.kind == Kind::File && entry.clutter.is_none() {
            measurement.foreign_bytes += entry.size;
        }
        if is_ours {
            reclaimable += entry.space;
            if let Some(volume) = volume
                && !entry.path.contains('/')
            {
                root_entries += volume.geometry.entry_bytes(&entry.path);
            }
        }
    }
    if let Some(mut volume) = volume {
        volume.available += reclaimable;
        if !has_manifest {
            // The first build grows NTFS's file table by more than its own records. That room is
            // set aside now, so that the same plan still fits afterwards.
            volume.available = volume
                .available
                .saturating_sub(volume.geometry.table_growth());
        }
        if volume.root_bytes.is_none() {
            // The root folder never shrinks, but new entries can reuse the room that it grew for
            // our old ones.
            let growth = root_bytes.saturating_sub(volume.geometry.cluster);
            volume.available +=
                growth.min(volume.geometry.folder_space(SORTING_SLACK * root_entries));
        }
        measurement.volume = Some(volume);
    }
    measurement
}

/// The free space that files can count on.
pub fn free_space(usage: Usage, geometry: Geometry) -> u64 {
    usage.free.saturating_sub(geometry.table_growth())
}

/// Whether a stick is FAT16, whose root has a fixed place outside the clusters. The driver does not say
/// which FAT it has mounted. `None` means that only a count of the used clusters can tell.
pub fn has_fixed_root(usage: Usage, geometry: Geometry) -> Option<bool> {
    if geometry.fs != FileSystem::Fat || usage.total / usage.cluster >= FAT32_CLUSTERS {
        return Some(false);
    }
    (usage.folder_bytes >= USUAL_FIXED_ROOT || !usage.folder_bytes.is_multiple_of(usage.cluster))
        .then_some(true)
}

/// The volume of a mounted stick, if the stick reports its size.
pub fn volume(
    usage: Usage,
    geometry: Geometry,
    has_fixed_root: bool,
    makeup: Makeup,
) -> Option<Volume> {
    if usage.total == 0 {
        return None;
    }
    Some(Volume {
        geometry,
        total: usage.total,
        available: free_space(usage, geometry),
        root_bytes: has_fixed_root.then_some(usage.folder_bytes),
        makeup,
    })
}

/// How the stick of a mount was formatted, given the device that it lies on.
pub fn makeup(mount: &Mount, disk: Option<&Disk>, root: &OpenFolder) -> Makeup {
    let own: Option<&Partition> = disk.and_then(|disk| disk.partition_of(mount));
    let first: Option<&Partition> =
        disk.and_then(|disk| disk.partitions.iter().find(|one| one.index > 0));
    let index: u32 = own.map_or(0, |own| own.index);
    Makeup {
        computer_fs: ComputerFs::from_str(&mount.kind, false).ok(),
        is_gpt: index > 0 && disk.is_some_and(|disk| disk.is_gpt),
        is_not_first: first.is_some_and(|first| first.index < index),
        large_sectors: if disk.is_some_and(|disk| disk.has_large_sectors) {
            Some(LargeSectors::Device)
        } else if mount.has_kernel_fat_driver() && root.block_bytes() > Some(SECTOR_BYTES) {
            Some(LargeSectors::Format)
        } else {
            None
        },
    }
}
