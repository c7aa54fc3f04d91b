//! Proving, before the first removal, that the changes fit the file systems they will meet.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::Result;
use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::drive_changes::Changes;
use crate::base::cause::Cause;
use crate::base::shell::Suggestion;
use crate::base::{path, words};
use crate::drive::fat::gaps::{Gaps, MAX_GAP_BYTES};
use crate::drive::inventory::{Entry, Kind};
use crate::drive::own_files::WAITING_ROOM;
use crate::drive::survey::{FoundDrive, Survey};
use crate::plan::sizing::space::{self, ENTRY_BYTES};
use crate::set::document::{Document, json_length};
use crate::set::manifest::Manifest;
use crate::set::record;

/// The room that one drive needs besides that of its tracks.
struct Overhead<'a> {
    /// The most bytes that the manifest takes.
    manifest_bytes: u64,
    /// The bytes of the entries in each folder, by its path.
    folders: HashMap<&'a str, u64>,
}

/// What the changes of some drives take of their file system, less what they give back.
#[derive(Default)]
struct Demand<'a> {
    drives: Vec<&'a FoundDrive>,
    bytes: i128,
    inodes: i128,
}

/// Fails with exit code 3 unless all the changes fit.
pub fn check(all: &[Changes<'_>], survey: &Survey) -> Result<()> {
    let mut problems: Vec<String> = Vec::new();
    let mut by_device: BTreeMap<u64, Demand<'_>> = BTreeMap::new();
    for changes in all.iter().filter(|changes| changes.has_work) {
        let overhead = overhead(changes);
        if let Some(cause) = obstacle(changes, &overhead) {
            problems.push(format!("{}: {cause}", changes.drive.label()));
        }
        let demand = by_device.entry(changes.drive.usage.device).or_default();
        demand.add(changes, &overhead);
    }
    problems.extend(by_device.values().filter_map(Demand::shortage));
    if problems.is_empty() {
        return Ok(());
    }
    let remedy = match survey.mounted_dest() {
        Some((dest, _)) => format!(
            "Free some space. If {} is one stick of several, \
             give it as `{}` in place of --dest. \
             disksplit then fills this stick, and says which drives are still to be written.",
            words::shown_path(dest),
            Suggestion::new("--drive").path(dest)
        ),
        None => "Free some space, or plan for the real sticks with --drive-size and --fs.".into(),
    };
    Err(Cause::NoRoom.because(format!(
        "the plan does not fit, and nothing was touched:{}\n{remedy}",
        words::list(problems)
    )))
}

/// Whether the changes of one drive fit, if they have its file system to themselves.
pub(super) fn has_room(changes: &Changes<'_>) -> bool {
    let overhead = overhead(changes);
    obstacle(changes, &overhead).is_none() && Demand::of(changes, &overhead).shortage().is_none()
}

/// The gaps that the drive's folders get, if it is a stick with room to spare for them.
pub(super) fn gaps(changes: &Changes<'_>) -> Option<Gaps> {
    let drive: &FoundDrive = changes.drive;
    if !drive.fs_traits.takes_gaps || changes.order.to_restore.is_empty() {
        return None;
    }
    let volume = drive.volume()?;
    let overhead = overhead(changes);
    let mut demand = Demand::of(changes, &overhead);
    // The root may be laid out anew behind its old entries, and each folder that gains a name may grow.
    // The room for a second manifest stays free too.
    let growth: u64 = (changes.order.gains.len() as u64 + 1) * volume.geometry.cluster;
    let root: u64 = overhead.folders.get("").copied().unwrap_or(0) + MAX_GAP_BYTES;
    demand.bytes += i128::from(growth + root + overhead.manifest_bytes);
    demand.shortage().is_none().then(|| Gaps::on(volume))
}

fn overhead<'c>(changes: &'c Changes<'_>) -> Overhead<'c> {
    let manifest_bytes =
        json_length(&changes.claim) + changes.copies.len() as u64 * record::HASH_BYTES;
    let geometry = changes.drive.geometry();
    let paths = changes.records().iter().map(|record| &*record.path);
    let mut folders = space::folder_entries(Some(geometry), paths);

    // A folder has entries for the old names too, until its tracks have moved.
    let mut old_names: HashSet<&str> = HashSet::new();
    for one in &changes.moves {
        old_names
            .extend(path::ancestors(&one.from.path).filter(|folder| !folders.contains_key(folder)));
        old_names.insert(&one.from.path);
        if let Some(place) = &one.waits_at {
            folders.entry(WAITING_ROOM).or_default();
            old_names.extend([WAITING_ROOM, place]);
        }
    }
    for (folder, name) in old_names.into_iter().map(path::split) {
        if let Some(bytes) = folders.get_mut(folder) {
            *bytes += geometry.entry_bytes(name);
        }
    }
    Overhead {
        manifest_bytes,
        folders,
    }
}

/// Says why the drive cannot take the changes however much space is free, if that is so.
fn obstacle(changes: &Changes<'_>, overhead: &Overhead<'_>) -> Option<String> {
    let most = Manifest::MAX_MEBIBYTES;
    if overhead.manifest_bytes > most << 20 {
        return Some(format!(
            "its manifest would exceed {most} MiB; lower --max-files"
        ));
    }
    let files = changes
        .records()
        .iter()
        .map(|record| (&*record.path, record.size_on_drive()));
    if let Some(obstacle) = changes.drive.geometry().obstacle(files) {
        return Some(obstacle);
    }
    let (needed, room) = (
        *overhead.folders.get("")?,
        changes.drive.volume()?.room_in_root(),
    );
    if needed <= room {
        return None;
    }
    Some(format!(
        "its root folder needs {} entries but has room for only {}; \
         format the stick as FAT32, or lower --max-dirs",
        needed / ENTRY_BYTES,
        room / ENTRY_BYTES
    ))
}

impl<'a> Demand<'a> {
    fn of(changes: &Changes<'a>, overhead: &Overhead<'_>) -> Demand<'a> {
        let mut demand = Demand::default();
        demand.add(changes, overhead);
        demand
    }

    fn add(&mut self, changes: &Changes<'a>, overhead: &Overhead<'_>) {
        let geometry = changes.drive.geometry();
        self.drives.push(changes.drive);
        // The new manifest, and one cluster for a siding or a folder's last growth.
        let mut created = vec![
            geometry.file_space(overhead.manifest_bytes),
            geometry.cluster,
        ];
        for (_, track) in &changes.copies {
            created.push(geometry.file_space(track.size));
        }
        let staying = staying_folders(changes);
        for (folder, entry_bytes) in &overhead.folders {
            let needed = geometry.folder_space(*entry_bytes);
            match staying.get(&changes.drive.key(folder)) {
                Some(space) => self.bytes += i128::from(needed.saturating_sub(*space)),
                None => created.push(needed),
            }
        }
        // A folder that tracks move out of is removed only afterwards.
        let goes_first = |entry: &&&Entry| entry.kind != Kind::Folder || changes.moves.is_empty();
        let removed: u64 = changes
            .removals
            .iter()
            .filter(goes_first)
            .map(|entry| entry.space)
            .sum();
        self.bytes += created.iter().copied().map(i128::from).sum::<i128>();
        self.bytes -= i128::from(removed + changes.inventory.working_space);
        if !changes.drive.fs_traits.is_fat_family() {
            self.inodes += created.len() as i128 - changes.removals.len() as i128;
        }
    }

    /// Says what the file system lacks, if anything.
    fn shortage(&self) -> Option<String> {
        let (usage, free) = (self.drives[0].usage, self.drives[0].free_space());
        let drives = match &self.drives[..] {
            [first, .., last] => format!(
                "{} to {}, which share a file system",
                first.label(),
                last.label()
            ),
            _ => self.drives[0].label(),
        };
        let bytes = self.bytes - i128::from(free);
        if bytes > 0 && usage.total > 0 {
            let (short, free) = (words::size(bytes as u64), words::size(free));
            return Some(format!(
                "{drives}: {short} short of space; only {free} is free"
            ));
        }
        let inodes = self.inodes - i128::from(usage.free_inodes?);
        if inodes > 0 {
            return Some(format!(
                "{drives}: {} short",
                words::count(inodes as usize, "inode")
            ));
        }
        None
    }
}

/// The space of each folder that stays, by the key of its path.
fn staying_folders<'a>(changes: &Changes<'a>) -> HashMap<Cow<'a, str>, u64> {
    let drive = changes.drive;
    let mut staying = HashMap::new();
    if drive.root().is_some() {
        staying.insert("".into(), drive.usage.folder_bytes);
    }
    for entry in &changes.inventory.entries {
        if entry.kind == Kind::Folder {
            staying.insert(drive.key(&entry.path), entry.space);
        }
    }
    for folder in changes.removed_folders() {
        staying.remove(&drive.key(folder));
    }
    staying
}
