//! Renaming tracks on a drive. The manifest names both paths of each before it moves.

use std::io;

use anyhow::anyhow;

use super::steps::DriveWriter;
use super::track;
use crate::base::{path, words};
use crate::drive::events::{Event, Pass};
use crate::drive::fat::shift;
use crate::drive::inventory::Kind;
use crate::drive::manifest_file;
use crate::drive::own_files::WAITING_ROOM;
use crate::set::manifest::Manifest;
use crate::set::record::Record;

impl DriveWriter<'_> {
    /// Takes the tracks that are in the way to the waiting room. It comes before the claim.
    pub(super) fn clear_the_way(&mut self) -> io::Result<()> {
        let (writing, drive, moves) = (self.writing, self.changes.drive, &self.changes.moves);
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
        manifest_file::write(self.root, drive.fs_traits, &manifest)?;
        for (entry, place) in waiting().take_while(|_| !writing.must_stop()) {
            self.move_file(&entry.path, place)?;
        }
        self.remove_emptied_folders()
    }

    /// Gives each track its new path, and then records that.
    pub(super) fn move_tracks(&mut self) -> io::Result<()> {
        let (writing, changes) = (self.writing, self.changes);
        if changes.moves.is_empty() {
            return Ok(());
        }
        self.tell(Event::Begins(
            Pass::Renaming,
            changes.moves.iter().map(|one| one.from.size).sum(),
        ));
        for one in changes.moves.iter().take_while(|_| !writing.must_stop()) {
            let start = one.waits_at.as_deref().unwrap_or(&one.from.path);
            match self.move_file(start, &one.track.path) {
                Ok(()) => {
                    self.outcome.moved_files += 1;
                    self.unflushed.push(one.index);
                    self.tell(Event::Moved(&one.track.path));
                    if let Some(manifest) = &mut self.manifest {
                        manifest.files[one.index].was_at = None;
                    }
                }
                // The record keeps both paths, so the next run finds the file and tries again.
                Err(error) => {
                    let refusal = track::refusal(error)?;
                    let place = words::shown(&changes.drive.locate(start));
                    self.fail_track(one.track, &anyhow!("{refusal}. Its copy stays at {place}"));
                }
            }
            self.tell(Event::Advanced(one.from.size));
        }
        self.remove_emptied_folders()?;
        self.checkpoint()?;
        self.tell(Event::Begins(Pass::Writing, changes.copy_bytes()));
        Ok(())
    }

    fn move_file(&self, old: &str, new: &str) -> io::Result<()> {
        let (old_folder, new_folder) = (path::split(old).0, path::split(new).0);
        self.create_folders(new_folder)?;
        shift::entry(self.root, self.changes.drive.fs_traits, old, new)?;
        self.flush_on_fat(new_folder)?;
        self.flush_on_fat(old_folder)
    }

    /// Creates a folder and those above it. It does not ask first whether they exist: for a second
    /// after `Abba` is removed, FUSE may still answer that `ABBA` is there.
    fn create_folders(&self, folder: &str) -> io::Result<()> {
        if folder.is_empty() {
            return Ok(());
        }
        let above = path::split(folder).0;
        self.create_folders(above)?;
        if self.root.create_folder(folder)? {
            self.flush_on_fat(above)?;
        }
        Ok(())
    }

    /// Flushes a folder's entries, where no journal keeps the writes in order.
    fn flush_on_fat(&self, folder: &str) -> io::Result<()> {
        if self.changes.drive.fs_traits.is_fat_family() {
            self.root.flush_entries(folder)?;
        }
        Ok(())
    }

    /// Removes the folders that could not go while tracks were still to move out of them.
    fn remove_emptied_folders(&mut self) -> io::Result<()> {
        let folders = self
            .changes
            .removals
            .iter()
            .rev()
            .filter(|entry| entry.kind == Kind::Folder);
        for folder in folders.map(|entry| &*entry.path).chain([WAITING_ROOM]) {
            // One that stays holds something, or has become a track.
            let _ = self.root.remove_folder(folder);
        }
        self.root.flush()
    }
}
