//! The steps of writing one drive. A manifest calls a file done only after a flush.

use std::fs::{self, File};
use std::io::{self, ErrorKind};

use anyhow::Result;

use super::{Outcome, Writing, stoppage, track};
use crate::base::{path, words};
use crate::drive::changes::Changes;
use crate::drive::events::{Event, MountState, Pass, Work};
use crate::drive::fat::reorder::Sorter;
use crate::drive::fat::{damage, mend};
use crate::drive::fault::{Fault, FaultKind};
use crate::drive::inventory::{Entry, Kind};
use crate::drive::own_files::MANIFEST;
use crate::drive::verify::{self, Depth, Problem};
use crate::drive::{manifest_file, play_order};
use crate::plan::Track;
use crate::set::manifest::Manifest;
use crate::sys::folder::OpenFolder;

/// One drive while it is written.
pub struct DriveWriter<'a> {
    pub(super) writing: &'a Writing<'a>,
    pub changes: &'a Changes<'a>,
    pub(super) root: &'a OpenFolder,
    /// The manifest from the claim on. It stays `None` where there is nothing to do, or nothing
    /// to leave behind.
    pub(super) manifest: Option<Manifest>,
    /// The claim's file, which waits to be closed together with the first tracks.
    pub(super) claim_file: Option<File>,
    /// The records of files that are written but not yet known to be flushed.
    pub(super) unflushed: Vec<usize>,
    /// The tracks that were not written, though their folders may have been made.
    pub(super) taken_back: Vec<&'a Track<'a>>,
    /// Whether the drive has a manifest with the new layout.
    pub is_claimed: bool,
    has_failed: bool,
    pub outcome: Outcome,
}

impl<'a> DriveWriter<'a> {
    pub fn new(writing: &'a Writing<'a>, changes: &'a Changes<'a>) -> Result<DriveWriter<'a>> {
        let mut writer = DriveWriter {
            writing,
            changes,
            root: changes.drive.ensure_root()?,
            manifest: None,
            claim_file: None,
            unflushed: Vec::new(),
            taken_back: Vec::new(),
            is_claimed: false,
            has_failed: false,
            outcome: Outcome {
                number: changes.drive.number,
                order_left: changes.order.left.clone(),
                ..Outcome::default()
            },
        };
        writer.tell(Event::Begins(Pass::Writing, changes.copy_bytes()));
        for fault in &changes.blocked {
            writer.fail(fault.clone());
        }
        Ok(writer)
    }

    pub fn into_outcome(self) -> Outcome {
        Outcome {
            manifest: self.manifest,
            ..self.outcome
        }
    }

    pub fn tell(&self, event: Event<'_>) {
        self.writing.observer.on(self.outcome.number, event);
    }

    pub(super) fn fail(&mut self, fault: Fault) {
        self.tell(Event::Failed(&fault));
        self.outcome.faults.push(fault);
    }

    /// Takes a step, unless an earlier one failed. An error is the device's, and ends the work on
    /// this drive with one message.
    pub fn step(&mut self, step: impl FnOnce(&mut DriveWriter<'a>) -> io::Result<()>) {
        if self.has_failed {
            return;
        }
        if let Err(error) = step(self) {
            self.has_failed = true;
            self.outcome.is_finished = false;
            let drive = self.changes.drive;
            self.outcome.was_pulled = drive.is_mounted && drive.mount.was_pulled();
            self.fail(stoppage::fault(drive, &error, self.outcome.was_pulled));
        }
    }

    /// Removes what must go, and then writes the claim. The old manifest outlives the files that
    /// it lists, so an interrupted wipe still knows them.
    pub fn clear_and_claim(&mut self, unclaimed: &[usize]) -> io::Result<()> {
        let changes = self.changes;
        mend::tidy(self.root, changes.drive.fs_traits, changes.inventory)?;
        for entry in changes.removals.iter().rev() {
            if entry.kind != Kind::Folder {
                self.check_removal(entry);
            }
            if self.writing.must_stop() {
                break;
            }
            self.remove(entry)?;
        }
        // What was freed must be free on the device too, before anything else is put there.
        if !changes.removals.is_empty() || changes.inventory.has_leftovers() {
            self.root.flush()?;
        }
        if changes.has_work {
            let torn = damage::torn_folders(changes.drive.manifest(), changes.drive.fs_traits);
            mend::reveal_entries(self.root, &torn)?;
        }
        if !self.writing.must_stop() {
            self.clear_the_way()?;
        }
        if let Some(claim) = &changes.claim
            && !self.writing.must_stop()
        {
            if changes.has_work {
                let claim = Manifest {
                    unwritten: unclaimed.to_vec(),
                    ..claim.clone()
                };
                self.claim_file = Some(manifest_file::write(
                    self.root,
                    changes.drive.fs_traits,
                    &claim,
                )?);
                self.manifest = Some(claim);
            }
            self.is_claimed = true;
        }
        Ok(())
    }

    fn remove(&mut self, entry: &Entry) -> io::Result<()> {
        let is_folder = entry.kind == Kind::Folder;
        let removed = if is_folder {
            self.root.remove_folder(&entry.path)
        } else {
            self.root.remove_file(&entry.path)
        };
        match removed {
            Ok(()) if is_folder => {}
            Ok(()) => {
                self.outcome.removed_files += 1;
                self.tell(Event::Removed(&entry.path));
            }
            // A folder may have gained a file since, and litter may belong to the system.
            Err(error) if error.kind() == ErrorKind::DirectoryNotEmpty => {}
            Err(error) if error.kind() == ErrorKind::PermissionDenied && entry.is_litter => {}
            Err(error) => {
                let message = format!("cannot remove {}: {error}", words::shown(&entry.path));
                return Err(io::Error::new(error.kind(), message));
            }
        }
        Ok(())
    }

    /// Does all that follows the claim, up to the last flush.
    pub fn finish(&mut self, unclaimed: &[usize], may_retire: bool) -> io::Result<()> {
        let drive = self.changes.drive;
        if let Some(manifest) = &mut self.manifest {
            manifest.unwritten = unclaimed.to_vec();
            if drive.fs_traits.needs_ordered_flushes {
                mend::make_room(self.root, drive.geometry(), &self.changes.order.gains)?;
            }
            self.adopt()?;
            self.move_tracks()?;
            self.copy_tracks()?;
            if !self.writing.must_stop() {
                self.restore_order()?;
            }
            self.outcome.is_finished = !self.writing.must_stop();
            self.checkpoint()?;
            if drive.fs_traits.is_fat_family() {
                // FAT32's count of free clusters is written only by this.
                self.root.flush()?;
            }
            // A driver that meets damage says so only by turning read-only.
            if self.root.usage()?.is_read_only {
                return Err(ErrorKind::ReadOnlyFilesystem.into());
            }
            return Ok(());
        }
        if self.writing.must_stop() || (self.changes.retires_drive() && !may_retire) {
            return Ok(());
        }
        if self.changes.retires_drive() {
            self.retire()?;
        } else if drive.is_mounted {
            // A killed run may have left the last writes in the cache.
            self.root.flush()?;
        }
        self.outcome.is_finished = true;
        Ok(())
    }

    /// Takes the manifest off an emptied drive.
    fn retire(&self) -> io::Result<()> {
        self.root.remove_file(MANIFEST)?;
        self.root.flush()?;
        if !self.changes.drive.is_mounted {
            // The folder stays if it holds someone's files, is a link, or may not be removed.
            let _ = fs::remove_dir(&self.changes.drive.typed);
        }
        Ok(())
    }

    /// Gives the files that were already there their sources' times.
    fn adopt(&mut self) -> io::Result<()> {
        for &(index, track) in &self.changes.adoptions {
            let file = self.root.open_file(&track.path)?;
            if let Err(error) = track::set_modified(&file, track.source.stamp.modified) {
                self.warn_of_time(&error);
            }
            self.unflushed.push(index);
        }
        Ok(())
    }

    pub(super) fn warn_of_time(&self, error: &io::Error) {
        let warning = format!(
            "it refuses to set modification times ({error}); the tracks are copied all the same"
        );
        self.writing
            .time_warning
            .call_once(|| self.tell(Event::Warning(&warning)));
    }

    pub(super) fn fail_track(&mut self, track: &'a Track<'a>, error: &anyhow::Error) {
        self.taken_back.push(track);
        let source = self
            .writing
            .library
            .locate(track.source.root, &track.source.path);
        self.fail(Fault {
            kind: FaultKind::NotCopied,
            drive: Some(self.outcome.number),
            path: path::from_native(&source).into_owned(),
            message: format!("not copied: {error:#}. `disksplit sync` tries it again"),
        });
    }

    fn restore_order(&mut self) -> io::Result<()> {
        let Some(manifest) = &mut self.manifest else {
            return Ok(());
        };
        let (drive, order) = (self.changes.drive, &self.changes.order);
        let pin_of = |path: &str| order.pin_of(path);
        let wanted = play_order::wanted(&manifest.files);
        if !order.to_restore.is_empty() {
            // A sort flushes single entries, which must not point at what is not yet there.
            self.root.flush()?;
        }
        for folder in &order.to_restore {
            // A folder is missing where all its tracks failed.
            if self.root.exists(folder)? {
                let sorter = Sorter::new(
                    self.root,
                    drive.fs_traits,
                    drive.geometry(),
                    &pin_of,
                    folder,
                    &wanted[folder.as_str()],
                );
                self.outcome.order_left.extend(sorter.restore()?);
            }
            if self.writing.must_stop() {
                return Ok(());
            }
        }
        manifest.unordered = self.outcome.order_left.clone();
        Ok(())
    }

    /// Flushes the drive, and only then records the written files as done.
    pub(super) fn checkpoint(&mut self) -> io::Result<()> {
        let Some(manifest) = &mut self.manifest else {
            return Ok(());
        };
        // The space of a manifest that is replaced comes free only once it is closed.
        self.claim_file = None;
        self.root.flush()?;
        for index in self.unflushed.drain(..) {
            manifest.files[index].done = true;
        }
        manifest.finished = self.outcome.is_finished;
        manifest_file::write(self.root, self.changes.drive.fs_traits, manifest).map(drop)
    }

    /// Reads the whole drive back.
    pub fn verify(&mut self) {
        let drive = self.changes.drive;
        if self.changes.retires_drive() {
            return;
        }
        let Some(manifest) = self.manifest.as_ref().or(drive.manifest()) else {
            return;
        };
        let Writing {
            library, observer, ..
        } = *self.writing;
        for finding in
            verify::verify_drive(drive, manifest, Depth::Sources(&library.roots), observer).findings
        {
            // These have been named already.
            if !matches!(
                finding.problem,
                Problem::Stray | Problem::Incomplete | Problem::OrderLeft(_)
            ) {
                self.fail(finding.fault(drive));
            }
        }
    }

    /// Ejects the stick if that was asked for, and says how the drive is left. One that failed
    /// has had its message.
    pub fn release(&mut self) {
        if self.has_failed {
            return;
        }
        let drive = self.changes.drive;
        let mount_state = if !drive.is_mounted {
            MountState::PlainFolder
        } else if !self.writing.afterwards.eject {
            MountState::Mounted
        } else {
            self.root.close();
            if drive.mount.eject(&drive.path) {
                MountState::Ejected
            } else {
                MountState::NotEjected
            }
        };
        self.outcome.is_ejected = mount_state == MountState::Ejected;
        let work = match self.outcome.faults.len() {
            _ if !self.outcome.is_finished => Work::Unfinished,
            0 if !self.changes.touches_files()
                && drive.manifest().is_some()
                && !self.changes.retires_drive() =>
            {
                Work::NoneNeeded
            }
            faults => Work::Finished { faults },
        };
        self.tell(Event::Released { work, mount_state });
    }
}
