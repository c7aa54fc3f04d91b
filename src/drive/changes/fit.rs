//! Proving, before the first removal, that the changes fit the file systems they will meet.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;

use super::Changes;
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::survey::inventory::Kind;
use crate::drive::survey::measure;
use crate::plan::sizing::space::Geometry;
use crate::set::document::MOST_MEBIBYTES;
use crate::set::record;
use crate::sys::folder::Usage;

/// What changes take of a file system, less what they give back.
#[derive(Default)]
struct Demand {
    bytes: i128,
    inodes: i128,
}

pub fn check(all: &[Changes<'_>]) -> Result<()> {
    let mut problems: Vec<String> = Vec::new();
    let mut by_device: BTreeMap<u64, (Usage, Vec<String>, Demand)> = BTreeMap::new();
    for changes in all.iter().filter(|changes| !changes.is_nothing()) {
        let manifest_bytes: u64 = record::json_length(&changes.manifest);
        problems.extend(
            obstacle(changes, manifest_bytes)
                .map(|cause| format!("{}: {cause}", changes.site.label())),
        );
        let (_, labels, total) = by_device.entry(changes.site.usage.device).or_insert((
            changes.site.usage,
            Vec::new(),
            Demand::default(),
        ));
        let own: Demand = demand(changes, manifest_bytes);
        labels.push(changes.site.label());
        *total = Demand {
            bytes: total.bytes + own.bytes,
            inodes: total.inodes + own.inodes,
        };
    }
    for (usage, labels, demand) in by_device.into_values() {
        let drives: String = match &labels[..] {
            [first, .., last] => format!("{first} to {last}, which share a file system"),
            _ => labels.concat(),
        };
        let short_of = |need: i128, free: u64| {
            u64::try_from(need - i128::from(free))
                .ok()
                .filter(|short| *short > 0)
        };
        if let Some(short) = short_of(demand.bytes, usage.free).filter(|_| usage.total > 0) {
            problems.push(format!(
                "{drives}: {} short; {} is free",
                words::size(short),
                words::size(usage.free)
            ));
        } else if let Some(short) = usage
            .free_inodes
            .and_then(|free| short_of(demand.inodes, free))
        {
            problems.push(format!(
                "{drives}: {} short",
                words::count(short as usize, "inode")
            ));
        }
    }
    if problems.is_empty() {
        return Ok(());
    }
    Err(Exit::DoesNotFit.because(format!(
        "the plan does not fit, and nothing was touched:{}\nFree some space, or plan for the real sticks with --drive-size and --fs.",
        words::list(problems)
    )))
}

fn obstacle(changes: &Changes<'_>, manifest_bytes: u64) -> Option<String> {
    let format: Geometry = changes.site.format();
    if manifest_bytes > MOST_MEBIBYTES << 20 {
        return Some(format!(
            "its manifest would exceed {MOST_MEBIBYTES} MiB; lower --max-files"
        ));
    }
    let records = changes.manifest.iter().flat_map(|manifest| &manifest.files);
    format
        .obstacle(records.map(|record| (&*record.path, record.size_on_drive())))
        .or_else(|| {
            let room: u64 = measure::volume(changes.site)?.room_in_root();
            let needed: u64 = changes
                .folder_entries(format)
                .get("")
                .copied()
                .filter(|needed| *needed > room)?;
            Some(format!(
                "the root needs {} entries and holds {}; format it as FAT32, or lower --max-dirs",
                needed / 32,
                room / 32
            ))
        })
}

fn demand(changes: &Changes<'_>, manifest_bytes: u64) -> Demand {
    let (site, format) = (changes.site, changes.site.format());
    let folders = changes
        .inventory
        .entries
        .iter()
        .filter(|entry| entry.kind == Kind::Folder);
    let mut kept_folders: HashMap<_, u64> = folders
        .map(|folder| (site.key(&folder.path), folder.space))
        .collect();
    for removed in changes
        .removals
        .iter()
        .filter(|entry| entry.kind == Kind::Folder)
    {
        kept_folders.remove(&site.key(&removed.path));
    }
    kept_folders.extend(site.folder().map(|_| ("".into(), site.usage.folder_bytes)));

    // The new manifest, and one cluster for a siding or a folder's last growth.
    let mut taken: Vec<u64> = vec![format.file_space(manifest_bytes), format.cluster];
    taken.extend(
        changes
            .copies
            .iter()
            .map(|(_, track)| format.file_space(track.size)),
    );
    let mut growth: u64 = 0;
    for (folder, entry_bytes) in changes.folder_entries(format) {
        match kept_folders.get(&site.key(folder)) {
            Some(space) => growth += format.folder_space(entry_bytes).saturating_sub(*space),
            None => taken.push(format.folder_space(entry_bytes)),
        }
    }
    let freed: u64 = changes.inventory.working_space
        + changes
            .removals
            .iter()
            .map(|entry| entry.space)
            .sum::<u64>();
    Demand {
        bytes: taken.iter().copied().map(i128::from).sum::<i128>() + i128::from(growth)
            - i128::from(freed),
        inodes: if format.is_fat_family() {
            0
        } else {
            taken.len() as i128 - changes.removals.len() as i128
        },
    }
}
