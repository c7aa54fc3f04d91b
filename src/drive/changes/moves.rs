//! Which tracks are renamed on the drive instead of being removed and written again.
//!
//! Only our own files move, and folders that hold nothing else. So nothing of someone else's is ever
//! on the move when the stick is pulled.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::drive_changes::{Changes, Move};
use crate::base::path::{self, RelPath};
use crate::drive::fs_traits::RawOrder;
use crate::drive::inventory::{Entry, Kind};
use crate::drive::own_files::WAITING_ROOM;
use crate::plan::Track;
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
    let tracks: Vec<&Track<'_>> = copies.iter().map(|(_, track)| *track).collect();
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
        let start = one.waits_at.clone().unwrap_or(RelPath::new(&one.from.path));
        records[one.index].was_at = Some(start);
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
    let folders = changes
        .removals
        .iter()
        .filter(|entry| entry.kind == Kind::Folder);
    let going: HashSet<&str> = folders.map(|entry| &*entry.path).collect();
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

/// Gives each move the folders above it that are emptied, and whose tracks all keep their paths below it
/// and their order.
fn find_whole_folders<'a>(changes: &mut Changes<'a>) {
    let drive = changes.drive;
    // Where the order is hidden, a folder that is in doubt is known only by its old path.
    let is_in_order = drive
        .manifest()
        .is_some_and(|old| old.finished && old.unordered.is_empty());
    if drive.fs_traits.raw_order == RawOrder::Hidden && !is_in_order {
        return;
    }
    let going = changes
        .removals
        .iter()
        .filter(|entry| entry.kind == Kind::Folder);
    let going: HashSet<&str> = going.map(|entry| &*entry.path).collect();
    // Each folder's new path and the record of its latest track, until a track goes elsewhere.
    let mut targets: HashMap<&'a str, Option<(&'a str, Option<usize>)>> = HashMap::default();
    for one in &changes.moves {
        let (from, to): (&'a str, &'a str) = (&one.from.path, &one.track.path);
        for folder in path::ancestors(from).filter(|folder| going.contains(folder)) {
            let new = to
                .strip_suffix(&from[folder.len()..])
                .filter(|_| one.waits_at.is_none());
            let own = new.map(|new| (new, one.from.record));
            let target = targets.entry(folder).or_insert(own);
            let agrees = |(new, record): &(&str, Option<usize>)| {
                target.is_some_and(|(path, latest)| path == *new && latest <= *record)
            };
            *target = own.filter(agrees);
        }
    }
    for one in &mut changes.moves {
        let from: &'a str = &one.from.path;
        let whole = |folder: &'a str| Some((folder, (*targets.get(folder)?)?.0));
        one.with_folders = path::ancestors(from).filter_map(whole).collect();
        one.with_folders.reverse();
    }
}
