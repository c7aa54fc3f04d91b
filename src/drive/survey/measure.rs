//! Measuring a drive for the planner: all that the run could remove counts as free.

use anyhow::Result;

use super::found::FoundDrive;
use super::inventory::{Entry, Inventory, Kind};
use crate::base::path;
use crate::drive::changes::fate::{self, Mode};
use crate::plan::Measurement;
use crate::plan::sizing::space::{FileSystem, Volume};

/// FAT32 begins at this many clusters.
const FAT32_CLUSTERS: u64 = 65_525;
/// 224 entries, the smallest fixed root in use.
const SMALLEST_FIXED_ROOT: u64 = 7168;

pub fn facts(
    site: &FoundDrive,
    mode: Mode,
    is_library_track: &(dyn Fn(&Entry) -> bool + Sync),
) -> Result<Measurement> {
    let mut facts = Measurement::default();
    if mode == Mode::Wipe && !site.is_mounted {
        return Ok(facts);
    }
    let inventory: &Inventory = site.inventory()?;
    let records = fate::records_of(site);
    let (mut reclaimable, mut root_entries) = (inventory.working_space, 0);
    let mut our_folder: &str = "";
    // Backwards, so that a folder follows the last file of ours in it.
    for entry in inventory.entries.iter().rev() {
        let is_ours: bool = match entry.kind {
            Kind::File => {
                mode == Mode::Wipe
                    || records.contains_key(&site.key(&entry.path))
                    || is_library_track(entry)
            }
            Kind::Folder => mode == Mode::Wipe || path::is_within(our_folder, &entry.path),
            Kind::Special | Kind::Mount => false,
        };
        let is_file: bool = entry.kind == Kind::File;
        if !is_ours {
            facts.foreign_bytes += if is_file && !entry.is_litter {
                entry.size
            } else {
                0
            };
            continue;
        }
        reclaimable += entry.space;
        if is_file {
            facts.own_bytes += entry.size;
            our_folder = path::split(&entry.path).0;
        }
        if !entry.path.contains('/') {
            root_entries += site.format().entry_bytes(&entry.path);
        }
    }
    facts.volume = volume(site).map(|volume| {
        // The root never shrinks, but what it grew for our entries serves the next ones.
        let root_growth: u64 = site
            .usage
            .folder_bytes
            .saturating_sub(volume.format.cluster);
        let reusable: u64 = if volume.root_bytes.is_none() {
            root_growth.min(volume.format.folder_space(root_entries))
        } else {
            0
        };
        Volume {
            available: volume.available + reclaimable + reusable,
            ..volume
        }
    });
    Ok(facts)
}

/// The stick as it is now, if one is mounted here and knows its size.
pub fn volume(site: &FoundDrive) -> Option<Volume> {
    let (usage, format) = (site.usage, site.format());
    // The driver does not say which FAT it mounted, but FAT16 has few clusters and a large root.
    let is_fat16: bool = format.fs == FileSystem::Fat
        && usage.total / usage.cluster < FAT32_CLUSTERS
        && usage.folder_bytes >= SMALLEST_FIXED_ROOT;
    let root_bytes: Option<u64> = is_fat16.then_some(usage.folder_bytes);
    (site.is_mounted && usage.total > 0).then_some(Volume {
        format,
        total: usage.total,
        available: usage.free,
        root_bytes,
    })
}
