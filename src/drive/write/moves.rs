//! Renaming tracks on a drive. The manifest names both paths of each before it moves.

use std::collections::BTreeMap;
use std::io;

use anyhow::anyhow;

use super::drive_writer::DriveWriter;
use super::track;
use crate::base::{path, words};
use crate::drive::changes::FolderMove;
use crate::drive::events::{Event, Pass};
use crate::drive::fat::placer::Placer;
use crate::drive::fat::shift;
use crate::drive::manifest_file;
use crate::drive::own_files::WAITING_ROOM;
use crate::set::manifest::Manifest;
use crate::set::record::Record;

/// Whether renaming each folder has worked, by the folder's old path.
type TriedFolders<'a> = BTreeMap<&'a str, bool>;

/// Takes the tracks that are in the way to the waiting room. It comes before the claim.
pub fn clear_the_way(writer: &mut DriveWriter<'_>) -> io::Result<()> {
    let (writing, drive, moves) = (writer.writing, writer.changes.drive, &writer.changes.moves);
    let waiting = || {
        moves
            .iter()
            .filter_map(|one| Some((one.from, one.waits_at.as_ref()?)))
    };
    let (Some(old), Some(_)) = (drive.manifest(), waiting().next()) else {
        return Ok(());
    };

    let mut manifest = Manifest {
        finished: false,
        ..old.clone()
    };
    for (entry, place) in waiting() {
        if let Some(record) = entry.record.map(|index| &mut manifest.files[index]) {
            *record = Record {
                done: false,
                was_at: Some(record.path.clone()),
                ..record.at(place)
            };
        }
    }
    manifest_file::write(writer.root, drive.fs_traits, &manifest)?;
    let mut placer = Placer::idle(writer.root, drive.fs_traits);
    for (entry, place) in waiting().take_while(|_| !writing.must_stop()) {
        move_entry(writer, &mut placer, &entry.path, place)?;
    }
    remove_emptied_folders(writer)
}

/// Renames the tracks, and then records their new paths as done.
pub fn move_tracks(writer: &mut DriveWriter<'_>, placer: &mut Placer<'_>) -> io::Result<()> {
    let (writing, changes) = (writer.writing, writer.changes);
    if changes.moves.is_empty() {
        return Ok(());
    }
    writer.tell(Event::Begins(
        Pass::Renaming,
        changes.moves.iter().map(|one| one.from.size).sum(),
    ));
    let mut tried = TriedFolders::new();
    for one in changes.moves.iter().take_while(|_| !writing.must_stop()) {
        let start: &str = one.start();
        let has_moved: bool = move_any_folder(writer, placer, &one.with_folders, &mut tried)?;
        let moved: io::Result<()> = if has_moved {
            Ok(())
        } else {
            move_entry(writer, placer, start, &one.track.path)
        };
        match moved {
            Ok(()) => {
                writer.outcome.moved_files += 1;
                writer.unflushed.push(one.index);
                writer.tell(Event::Moved(&one.track.path));
                if let Some(manifest) = &mut writer.manifest {
                    manifest.files[one.index].was_at = None;
                }
            }
            // The record keeps both paths, so the next run finds the file and tries again.
            Err(error) => {
                let refusal = track::refusal(error)?;
                let place = words::shown(&changes.drive.locate(start));
                writer.fail_track(one.track, &anyhow!("{refusal}. Its copy stays at {place}"));
            }
        }
        writer.tell(Event::Advanced(one.from.size));
    }
    placer.finish()?;
    remove_emptied_folders(writer)?;
    writer.checkpoint()?;
    writer.tell(Event::Begins(Pass::Writing, changes.copy_bytes()));
    Ok(())
}

/// Returns whether one of these folders has been renamed, now or for an earlier track. No folder is tried
/// twice.
fn move_any_folder<'a>(
    writer: &DriveWriter<'_>,
    placer: &mut Placer<'_>,
    folders: &[FolderMove<'a>],
    tried: &mut TriedFolders<'a>,
) -> io::Result<bool> {
    for folder in folders {
        if !tried.contains_key(folder.old) {
            tried.insert(folder.old, move_folder(writer, placer, *folder)?);
        }
        if tried[folder.old] {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Renames a folder. It returns false if the new path is taken or the drive refuses it, and the folder's
/// contents must then move one by one.
fn move_folder(
    writer: &DriveWriter<'_>,
    placer: &mut Placer<'_>,
    FolderMove { old, new }: FolderMove<'_>,
) -> io::Result<bool> {
    if writer.root.exists(new)? {
        return Ok(false);
    }
    match move_entry(writer, placer, old, new) {
        Ok(()) => Ok(true),
        Err(error) => track::refusal(error).map(|_| false),
    }
}

fn move_entry(
    writer: &DriveWriter<'_>,
    placer: &mut Placer<'_>,
    old: &str,
    new: &str,
) -> io::Result<()> {
    let (old_folder, new_folder) = (path::split(old).0, path::split(new).0);
    create_folders(writer, placer, new_folder)?;
    placer.make_way(new)?;
    shift::entry(writer.root, writer.changes.drive.fs_traits, old, new)?;
    flush_on_fat(writer, new_folder)?;
    flush_on_fat(writer, old_folder)
}

/// Creates a folder and those above it. It does not ask first whether they exist: for a second
/// after `Abba` is removed, FUSE may still answer that `ABBA` is there.
fn create_folders(
    writer: &DriveWriter<'_>,
    placer: &mut Placer<'_>,
    folder: &str,
) -> io::Result<()> {
    if folder.is_empty() {
        return Ok(());
    }
    let above = path::split(folder).0;
    create_folders(writer, placer, above)?;
    placer.make_way(folder)?;
    if writer.root.create_folder(folder)? {
        flush_on_fat(writer, above)?;
    }
    Ok(())
}

/// Flushes a folder's entries, where no journal keeps the writes in order.
fn flush_on_fat(writer: &DriveWriter<'_>, folder: &str) -> io::Result<()> {
    if writer.changes.drive.fs_traits.is_fat_family() {
        writer.root.flush_entries(folder)?;
    }
    Ok(())
}

/// Removes the folders that could not go while tracks were still to move out of them.
fn remove_emptied_folders(writer: &mut DriveWriter<'_>) -> io::Result<()> {
    for folder in writer.changes.removed_folders().rev().chain([WAITING_ROOM]) {
        // This fails for a folder that is not empty, or whose path is now a track. Both are fine.
        let _ = writer.root.remove_folder(folder);
    }
    writer.root.flush()
}
