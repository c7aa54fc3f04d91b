//! Summing a drive up: what it holds, for the ledger, and the room that it has, for the planner.

use anyhow::Result;

use super::FoundDrive;
use crate::base::path;
use crate::drive::inventory::{Entry, Kind};
use crate::plan::Measurement;
use crate::set::ledger::Snapshot;
use crate::set::record::Record;
use crate::set::volume::{FileSystem, Volume};
use crate::settings::keep::Keep;

/// The fewest clusters of a FAT32 volume.
const FAT32_CLUSTERS: u64 = 65_525;
/// The bytes of the smallest fixed root in use, which has 224 entries.
const SMALLEST_FIXED_ROOT: u64 = 7168;

/// How many times the length of its entries a root may have grown to by being sorted.
const SORTING_SLACK: u64 = 4;

impl FoundDrive {
    /// What the drive really holds of all that its manifest records, if it has one.
    pub fn snapshot(&self) -> Option<Snapshot> {
        let manifest = self.manifest()?;
        // A drive that cannot be listed says so when a run wants to write it.
        let Ok(inventory) = self.inventory() else {
            return Some(Snapshot::of(manifest, false));
        };
        let mut sizes: Vec<Option<u64>> = vec![None; manifest.files.len()];
        for entry in &inventory.entries {
            if let Some(index) = entry.record
                && self.record_covering(entry).is_some()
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
        Some(Snapshot {
            generation: manifest.set.generation,
            is_sound: manifest.finished && !inventory.has_leftovers(),
            files: files.into(),
        })
    }
    /// Measures the drive as if its files were wiped.
    pub fn measure_for_wipe(&self, keep: &Keep) -> Result<Measurement> {
        if !self.is_mounted {
            return Ok(Measurement::default());
        }
        self.measure(&|entry| !keep.holds(&entry.path))
    }

    /// Measures the drive as if the recorded files were gone, and those that `may_go` too.
    pub fn measure(&self, may_go: &dyn Fn(&Entry) -> bool) -> Result<Measurement> {
        let inventory = self.inventory()?;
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
            } else if entry.kind == Kind::File && !entry.is_litter {
                measurement.foreign_bytes += entry.size;
            }
            if is_ours {
                reclaimable += entry.space;
                if !entry.path.contains('/') {
                    root_entries += self.geometry().entry_bytes(&entry.path);
                }
            }
        }
        if let Some(mut volume) = self.volume() {
            volume.available += reclaimable;
            if self.manifest().is_none() {
                // The first build grows the table by more than its records, and must fit afterwards.
                volume.available = volume
                    .available
                    .saturating_sub(volume.geometry.table_growth());
            }
            if volume.root_bytes.is_none() {
                // The root never shrinks, but what it grew for our entries serves the next ones.
                let growth = self
                    .usage
                    .folder_bytes
                    .saturating_sub(volume.geometry.cluster);
                volume.available +=
                    growth.min(volume.geometry.folder_space(SORTING_SLACK * root_entries));
            }
            measurement.volume = Some(volume);
        }
        Ok(measurement)
    }

    /// The free space that files can count on.
    pub fn free_space(&self) -> u64 {
        self.usage
            .free
            .saturating_sub(self.geometry().table_growth())
    }

    /// The stick as it is now, if one is mounted here and knows its size.
    pub fn volume(&self) -> Option<Volume> {
        let (usage, geometry) = (self.usage, self.geometry());
        if !self.is_mounted || usage.total == 0 {
            return None;
        }
        // The driver does not say which FAT it mounted, but FAT16 has few clusters and a large
        // root.
        let is_fat16 = geometry.fs == FileSystem::Fat
            && usage.total / usage.cluster < FAT32_CLUSTERS
            && usage.folder_bytes >= SMALLEST_FIXED_ROOT;
        Some(Volume {
            geometry,
            total: usage.total,
            available: self.free_space(),
            root_bytes: is_fat16.then_some(usage.folder_bytes),
        })
    }
}
