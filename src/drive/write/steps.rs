//! The steps of writing one drive. A manifest calls a file done only after a flush.

use std::fs;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::flusher::{Pacing, with_flusher};
use super::products::with_products;
use super::reorder::Sorter;
use super::track::{self, TrackWriter, WriteError};
use super::{Outcome, Writing, mend, stoppage};
use crate::audio::cover::CoverOrigin;
use crate::audio::product::Product;
use crate::base::{path, words};
use crate::drive::changes::Changes;
use crate::drive::events::{Event, Fault, Hold, Pass, Work};
use crate::drive::own_files::MANIFEST;
use crate::drive::survey::inventory::{Entry, Kind};
use crate::drive::verify::{self, Problem};
use crate::drive::{manifest_file, play_order};
use crate::plan::Track;
use crate::set::manifest::Manifest;
use crate::sys::driver::Driver;
use crate::sys::folder::OpenFolder;
use crate::sys::{self, signals};

/// How often finished files are recorded. After a crash, `sync` reads back or converts again
/// about this much work.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(15);
/// How many times longer than a checkpoint the work between two lasts at least. So where
/// checkpoints are slow, they come less often.
const WORK_PER_CHECKPOINT: u32 = 100;

/// One drive while it is written.
pub struct DriveWriter<'a> {
    writing: &'a Writing<'a>,
    pub changes: &'a Changes<'a>,
    root: &'a OpenFolder,
    /// The manifest from the claim on. It stays `None` where there is nothing to do, or nothing
    /// to leave behind.
    manifest: Option<Manifest>,
    /// The records of files that are written but not yet known to be flushed.
    unflushed: Vec<usize>,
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
            unflushed: Vec::new(),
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

    fn fail(&mut self, fault: Fault) {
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
        mend::tidy(self.root, changes)?;
        for entry in changes.removals.iter().rev() {
            if is_interrupted() {
                break;
            }
            self.remove(entry)?;
        }
        // What was freed must be free on the device too, before anything else is put there.
        if !changes.removals.is_empty() || changes.inventory.has_leftovers() {
            self.root.flush()?;
        }
        if changes.has_work {
            mend::reveal_entries(self.root, changes)?;
        }
        if let Some(claim) = &changes.claim
            && !is_interrupted()
        {
            if changes.has_work {
                let claim = Manifest {
                    unwritten: unclaimed.to_vec(),
                    ..claim.clone()
                };
                manifest_file::write(self.root, changes.drive.driver, &claim)?;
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
            if drive.driver == Driver::Vfat {
                mend::make_room(self.root, self.changes)?;
            }
            self.adopt()?;
            self.copy_tracks()?;
            if !is_interrupted() {
                self.restore_order()?;
            }
            self.outcome.is_finished = !is_interrupted();
            self.checkpoint()?;
            if drive.geometry().is_fat_family() {
                // FAT32's count of free clusters is written only by this.
                self.root.flush()?;
            }
            // A driver that meets damage says so only by turning read-only.
            if self.root.usage()?.is_read_only {
                return Err(ErrorKind::ReadOnlyFilesystem.into());
            }
            return Ok(());
        }
        if is_interrupted() || (self.changes.retires_drive() && !may_retire) {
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

    fn warn_of_time(&self, error: &io::Error) {
        let warning = format!(
            "it refuses to set modification times ({error}); the tracks are copied all the same"
        );
        self.writing
            .time_warning
            .call_once(|| self.tell(Event::Warning(&warning)));
    }

    fn copy_tracks(&mut self) -> io::Result<()> {
        let Writing {
            library, observer, ..
        } = *self.writing;
        let (drive, root) = (self.changes.drive, self.root);
        let on_flushed = |bytes: u64| observer.on(drive.number, Event::Advanced(bytes));
        let is_on_a_disk = !drive.is_mounted && !drive.geometry().is_fat_family();
        let pacing = if is_on_a_disk && sys::FLUSH_REPORTS_ERRORS {
            Pacing::InBatches(root)
        } else if drive.mount.has_option("flush") {
            Pacing::ClosingTogether(root)
        } else {
            Pacing::ByPiece
        };
        let sources = self.changes.copies.iter().map(|(_, track)| track.source);
        with_products(library, sources, |products| {
            with_flusher(pacing, &on_flushed, |flusher| {
                self.copy_in_order(&mut TrackWriter::new(root, library, flusher), products)
            })
        })
    }

    fn copy_in_order(
        &mut self,
        writer: &mut TrackWriter<'_, '_, '_>,
        products: &mut dyn Iterator<Item = Result<Product>>,
    ) -> io::Result<()> {
        let mut next_checkpoint = Instant::now() + CHECKPOINT_EVERY;
        for &(index, track) in &self.changes.copies {
            if is_interrupted() {
                break;
            }
            writer.submitted_bytes = 0;
            match write_track(writer, track, products) {
                Ok(product) => self.count_copy(index, track, product),
                Err(WriteError::Drive(error)) => return Err(error),
                Err(WriteError::Track(error)) if !is_interrupted() => {
                    self.fail_track(track, &error)
                }
                // Ctrl-C reaches ffmpeg too, and its failure is no news.
                Err(WriteError::Track(_) | WriteError::Interrupted) => break,
            }
            self.tell(Event::Advanced(track.size - writer.submitted_bytes));
            if Instant::now() > next_checkpoint {
                writer.flusher.drain()?;
                let start = Instant::now();
                self.checkpoint()?;
                next_checkpoint =
                    start + CHECKPOINT_EVERY.max(start.elapsed() * WORK_PER_CHECKPOINT);
            }
        }
        if let Some(error) = &writer.refused_time {
            self.warn_of_time(error);
        }
        writer.flusher.drain()
    }

    fn fail_track(&mut self, track: &Track<'_>, error: &anyhow::Error) {
        let source = self
            .writing
            .library
            .locate(track.source.root, &track.source.path);
        self.fail(Fault {
            drive: Some(self.outcome.number),
            path: path::from_native(&source).into_owned(),
            message: format!("not copied: {error}. `disksplit sync` tries it again"),
        });
    }

    fn count_copy(&mut self, index: usize, track: &Track<'_>, product: Option<Product>) {
        self.outcome.copied_files += 1;
        self.unflushed.push(index);
        self.tell(Event::Copied(&track.path));
        let Some(product) = product else {
            self.outcome.copied_bytes += track.size;
            return;
        };
        self.outcome.copied_bytes += product.size();
        if product.cover == CoverOrigin::Lost {
            let path = words::shown(&track.path);
            self.tell(Event::Warning(&format!(
                "{path} is written without its cover, which is damaged or too large"
            )));
        }
        if let Some(manifest) = &mut self.manifest
            && let Some(made) = &mut manifest.files[index].made
        {
            made.size = product.size();
            made.hash = product.hash;
            if product.cover == CoverOrigin::Own {
                made.picture = None;
            }
        }
    }

    fn restore_order(&mut self) -> io::Result<()> {
        let Some(manifest) = &mut self.manifest else {
            return Ok(());
        };
        let wanted = play_order::wanted(&manifest.files);
        if !self.changes.order.to_restore.is_empty() {
            // A sort flushes single entries, which must not point at what is not yet there.
            self.root.flush()?;
        }
        for folder in &self.changes.order.to_restore {
            // A folder is missing where all its tracks failed.
            if self.root.exists(folder)? {
                let sorter = Sorter::new(self.root, self.changes, folder, &wanted[folder.as_str()]);
                self.outcome.order_left.extend(sorter.restore()?);
            }
            if is_interrupted() {
                return Ok(());
            }
        }
        manifest.unordered = self.outcome.order_left.clone();
        Ok(())
    }

    /// Flushes the drive, and only then records the written files as done.
    fn checkpoint(&mut self) -> io::Result<()> {
        let Some(manifest) = &mut self.manifest else {
            return Ok(());
        };
        self.root.flush()?;
        for index in self.unflushed.drain(..) {
            manifest.files[index].done = true;
        }
        manifest.finished = self.outcome.is_finished;
        manifest_file::write(self.root, self.changes.drive.driver, manifest)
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
        for finding in verify::verify_drive(drive, manifest, &library.roots, observer).findings {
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
        let hold = if !drive.is_mounted {
            Hold::PlainFolder
        } else if !self.writing.afterwards.eject {
            Hold::Mounted
        } else {
            self.root.close();
            if drive.mount.eject(&drive.path) {
                Hold::Ejected
            } else {
                Hold::NotEjected
            }
        };
        self.outcome.is_ejected = hold == Hold::Ejected;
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
        self.tell(Event::Released { work, hold });
    }
}

/// Writes a track, after waiting for its product if it has a recipe.
fn write_track(
    writer: &mut TrackWriter<'_, '_, '_>,
    track: &Track<'_>,
    products: &mut dyn Iterator<Item = Result<Product>>,
) -> Result<Option<Product>, WriteError> {
    let product = match track.source.recipe() {
        Some(_) => products.next().transpose().map_err(WriteError::Track)?,
        None => None,
    };
    writer.write(track, product.as_ref())?;
    Ok(product)
}

fn is_interrupted() -> bool {
    signals::received().is_some()
}
