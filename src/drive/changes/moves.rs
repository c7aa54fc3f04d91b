//! Which tracks are renamed on the drive instead of being removed and written again.
//!
//! Only our own files move, and folders that hold nothing else. So nothing of someone else's is ever
//! on the move when the stick is pulled.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::drive_changes::{Changes, FolderMove, Move};
use crate::base::path::{self, RelPath};
use crate::drive::fs_traits::RawOrder;
use crate::drive::inventory::Entry;
use crate::drive::own_files::WAITING_ROOM;
use crate::plan::PlannedTrack;
use crate::plan::diff::{Diff, Supply};
use crate::set::record::Record;

/// Turns a copy into a move wherever a file that was to be removed has the track's content. The
/// track's record gets both paths.
pub fn find(changes: &mut Changes<'_>, records: &mut [Record]) {
    let drive = changes.drive;
    let whole = changes.removals.iter().filter_map(|entry| {
        let record = drive.record_covering(entry)?;
        (record.size_on_drive() == entry.size).then_some((record, *entry))
    });
    let (files, entries): (Vec<&Record>, Vec<&Entry>) = whole.unzip();
    let copies = std::mem::take(&mut changes.copies);
    let tracks: Vec<&PlannedTrack<'_>> = copies.iter().map(|(_, track)| *track).collect();
    let diff = Diff::between(&tracks, &files);
    for ((index, track), supply) in copies.into_iter().zip(diff.supplies) {
        let Supply::Moves(file) = supply else {
            changes.copies.push((index, track));
            continue;
        };
        let from: &Entry = entries[file];
        records[index] = Record {
            done: false,
            ..track.inherit(files[file])
        };
        changes.moves.push(Move {
            index,
            track,
            from,
            waits_at: None,
            with_folders: Vec::new(),
        });
    }
    if changes.moves.is_empty() {
        return;
    }

    let moving: HashSet<&str> = changes.moves.iter().map(|one| &*one.from.path).collect();
    changes
        .removals
        .retain(|entry| !moving.contains(&*entry.path));
    send_to_wait(changes, records);
    find_whole_folders(changes);
    for one in &changes.moves {
        records[one.index].was_at = Some(RelPath::new(one.start()));
    }
}

/// Gives a place in the waiting room to each file that is in the way. Then no move starts where
/// another ends, and after a crash the paths alone tell which were made.
fn send_to_wait(changes: &mut Changes<'_>, records: &[Record]) {
    let drive = changes.drive;
    let paths = records
        .iter()
        .flat_map(|record| path::ancestors(&record.path).chain([&*record.path]));
    let needed: HashSet<Cow<'_, str>> = paths.map(|path| drive.key(path)).collect();
    let going: HashSet<&str> = changes.removed_folders().collect();
    let taken: HashSet<&str> = drive.records().iter().map(|record| &*record.path).collect();

    let mut places = (1..)
        .map(|number: usize| format!("{WAITING_ROOM}/{number}"))
        .filter(|place| !taken.contains(place.as_str()));
    for one in &mut changes.moves {
        let folders = path::ancestors(&one.from.path).filter(|folder| going.contains(folder));
        if folders
            .chain([&*one.from.path])
            .any(|path| needed.contains(&drive.key(path)))
        {
            one.waits_at = places.next().map(|place| RelPath::new(&place));
        }
    }
}

/// Where the tracks of one folder go, judging by the moves that have been seen so far.
#[derive(Clone, Copy)]
struct Target<'a> {
    folder: &'a str,
    /// The index of the latest track in the old manifest. Its place there is its place in the play order.
    last_record: Option<usize>,
}

/// Finds the folders that can be renamed as a whole. Such a folder is due for removal, and all tracks
/// that leave it go to one new folder, where they keep their relative paths and their order.
fn find_whole_folders<'a>(changes: &mut Changes<'a>) {
    let drive = changes.drive;
    // If the driver hides the order, only the manifest says which folders are unsorted, and it names them
    // by their old paths. A renamed one would stay unsorted.
    let is_in_order = drive
        .manifest()
        .is_some_and(|old| old.finished && old.unordered.is_empty());
    if drive.fs_traits.raw_order == RawOrder::Hidden && !is_in_order {
        return;
    }
    let going: HashSet<&str> = changes.removed_folders().collect();
    // A folder's target becomes `None`, and stays so, once one of its tracks does not fit in.
    let mut targets: HashMap<&'a str, Option<Target<'a>>> = HashMap::default();
    for one in &changes.moves {
        let (from, to): (&'a str, &'a str) = (&one.from.path, &one.track.path);
        for old in path::ancestors(from).filter(|folder| going.contains(folder)) {
            let own: Option<Target<'a>> = match to.strip_suffix(&from[old.len()..]) {
                Some(folder) if one.waits_at.is_none() => Some(Target {
                    folder,
                    last_record: one.from.record,
                }),
                _ => None,
            };
            let target = targets.entry(old).or_insert(own);
            *target = own.filter(|own| {
                target.is_some_and(|so_far| {
                    so_far.folder == own.folder && so_far.last_record <= own.last_record
                })
            });
        }
    }
    for one in &mut changes.moves {
        let from: &'a str = &one.from.path;
        let as_a_whole = |old: &'a str| {
            let new: &'a str = (*targets.get(old)?)?.folder;
            Some(FolderMove { old, new })
        };
        one.with_folders = path::ancestors(from).filter_map(as_a_whole).collect();
        one.with_folders.reverse();
    }
}
