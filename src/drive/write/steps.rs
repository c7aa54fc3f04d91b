//! The steps of writing one drive. A manifest calls a file done only after a flush.

use std::fs;
use std::io::{self, ErrorKind};
use std::sync::Once;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::flusher::{self, Pacing};
use super::track::{self, TrackWriter, WriteError};
use crate::audio::encode::{self, Converted};
use crate::base::{path, words};
use crate::drive::changes::Changes;
use crate::drive::own_files::MANIFEST;
use crate::drive::play_order::{self, Sorter};
use crate::drive::survey::found::RawOrder;
use crate::drive::survey::inventory::Kind;
use crate::drive::verify::finding::{Finding, Problem};
use crate::drive::{Event, Fault, Observer, Pass, verify};
use crate::library::Library;
use crate::plan::Track;
use crate::set::manifest::Manifest;
use crate::sys::folder::OpenFolder;
use crate::sys::{self, signals};

/// After a crash, `sync` reads back or converts again about this much work.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(15);
/// Where a checkpoint is slow they come less often, so that they take a hundredth of the time.
const WORK_PER_CHECKPOINT: u32 = 100;

/// What happened to one drive.
#[derive(Default)]
pub struct Outcome {
    pub number: usize,
    pub copied_files: usize,
    pub copied_bytes: u64,
    pub removed_files: usize,
    pub faults: Vec<Fault>,
    /// Neither stopped by the device nor interrupted.
    pub is_finished: bool,
}

impl Outcome {
    /// What a run would do if all went well.
    pub fn expected(changes: &Changes<'_>) -> Outcome {
        Outcome {
            number: changes.site.number,
            copied_files: changes.copies.len(),
            copied_bytes: changes.copy_bytes(),
            removed_files: changes.removed_files().count(),
            faults: changes
                .blocked
                .iter()
                .cloned()
                .chain(changes.site.write_fault().filter(|_| !changes.is_nothing()))
                .collect(),
            is_finished: false,
        }
    }
}

pub struct DriveWriter<'a> {
    pub changes: &'a Changes<'a>,
    drive: &'a OpenFolder,
    library: &'a Library,
    observer: &'a dyn Observer,
    time_warning: &'a Once,
    /// `None` where there is nothing to do, or nothing to leave behind.
    manifest: Option<Manifest>,
    /// Records of files that are written but not yet known to be flushed.
    unflushed: Vec<usize>,
    pub is_claimed: bool,
    has_failed: bool,
    pub outcome: Outcome,
}

impl<'a> DriveWriter<'a> {
    pub fn new(
        changes: &'a Changes<'a>,
        library: &'a Library,
        observer: &'a dyn Observer,
        time_warning: &'a Once,
        unwritten: &[usize],
    ) -> Result<DriveWriter<'a>> {
        let claim = |manifest: &Manifest| Manifest {
            unwritten: unwritten.to_vec(),
            ..manifest.clone()
        };
        let mut run = DriveWriter {
            changes,
            drive: changes.site.ensure_folder()?,
            library,
            observer,
            time_warning,
            manifest: changes
                .manifest
                .as_ref()
                .filter(|_| !changes.is_nothing())
                .map(claim),
            unflushed: Vec::new(),
            is_claimed: false,
            has_failed: false,
            outcome: Outcome {
                number: changes.site.number,
                ..Outcome::default()
            },
        };
        run.tell(Event::Begins(Pass::Writing, changes.copy_bytes()));
        changes
            .blocked
            .iter()
            .for_each(|fault| run.fail(fault.clone()));
        Ok(run)
    }

    pub fn tell(&self, event: Event<'_>) {
        self.observer.on(self.outcome.number, event);
    }

    fn fail(&mut self, fault: Fault) {
        self.tell(Event::Failed(&fault));
        self.outcome.faults.push(fault);
    }

    /// An error here is the device's, and ends this drive's run with one message.
    pub fn step(&mut self, step: impl FnOnce(&mut DriveWriter<'a>) -> io::Result<()>) {
        if self.has_failed {
            return;
        }
        if let Err(error) = step(self) {
            let remedy: &str = match error.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "It is full: free some space",
                ErrorKind::PermissionDenied => {
                    "It is read-only for you: get permission to write to it"
                }
                ErrorKind::ReadOnlyFilesystem => {
                    "It is read-only: mount it for writing, after fsck if it was ever pulled"
                }
                _ => "It may be unplugged or failing: plug it in again or check it",
            };
            (self.has_failed, self.outcome.is_finished) = (true, false);
            let message = format!("stopped: {error}. {remedy}, then run `disksplit sync`");
            self.fail(Fault {
                drive: Some(self.outcome.number),
                path: self.changes.site.locate(""),
                message,
            });
        }
    }

    /// The old manifest outlives the files that it lists, so an interrupted wipe still knows them.
    pub fn clear_and_claim(&mut self) -> io::Result<()> {
        let changes: &Changes<'_> = self.changes;
        changes
            .inventory
            .sidings
            .iter()
            .rev()
            .try_for_each(|siding| play_order::clear_siding(self.drive, siding))?;
        changes
            .inventory
            .working_files
            .iter()
            .try_for_each(|file| self.drive.remove_file(file))?;
        for entry in changes
            .removals
            .iter()
            .rev()
            .take_while(|_| signals::received().is_none())
        {
            let is_folder: bool = entry.kind == Kind::Folder;
            match if is_folder {
                self.drive.remove_folder(&entry.path)
            } else {
                self.drive.remove_file(&entry.path)
            } {
                Ok(()) if is_folder => {}
                Ok(()) => {
                    self.outcome.removed_files += 1;
                    self.tell(Event::Removed(&entry.path));
                }
                // Litter may belong to the system, and a folder may have gained a file since.
                Err(error)
                    if error.kind() == ErrorKind::DirectoryNotEmpty
                        || (entry.is_litter && error.kind() == ErrorKind::PermissionDenied) => {}
                Err(error) => {
                    return Err(io::Error::new(
                        error.kind(),
                        format!("cannot remove {}: {error}", words::shown(&entry.path)),
                    ));
                }
            }
        }
        if !changes.removals.is_empty() {
            self.drive.flush()?;
        }
        if signals::received().is_none() {
            self.manifest
                .iter()
                .try_for_each(|claim| claim.write(self.drive))?;
            self.is_claimed = changes.manifest.is_some();
        }
        Ok(())
    }

    pub fn finish(&mut self, unwritten: &[usize], may_retire: bool) -> io::Result<()> {
        if let Some(manifest) = self.manifest.as_mut().filter(|_| self.is_claimed) {
            manifest.unwritten = unwritten.to_vec();
            self.adopt()?;
            self.copy_tracks()?;
            self.restore_order()?;
            self.outcome.is_finished = signals::received().is_none();
            self.checkpoint()?;
            // FAT32's count of free clusters is written only by this.
            return if self.changes.site.format().is_fat_family() {
                self.drive.flush()
            } else {
                Ok(())
            };
        }
        if signals::received().is_some() || (self.changes.manifest.is_none() && !may_retire) {
            return Ok(());
        }
        self.outcome.is_finished = true;
        match self.changes.manifest {
            None => self.retire(),
            // A killed run may have left the last writes in the cache.
            Some(_) if self.changes.site.is_mounted => self.drive.flush(),
            Some(_) => Ok(()),
        }
    }

    fn retire(&self) -> io::Result<()> {
        self.drive.remove_file(MANIFEST)?;
        self.drive.flush()?;
        if !self.changes.site.is_mounted {
            // Stays if it holds someone's files, is a link, or may not be removed.
            let _ = fs::remove_dir(&self.changes.site.typed);
        }
        Ok(())
    }

    fn adopt(&mut self) -> io::Result<()> {
        for (manifest, index) in self.manifest.iter().flat_map(|manifest| {
            self.changes
                .adoptions
                .iter()
                .map(move |index| (manifest, *index))
        }) {
            let record = &manifest.files[index];
            if let Err(error) =
                track::set_modified(&self.drive.open_file(&record.path)?, record.modified)
            {
                self.warn_of_time(&error);
            }
        }
        self.unflushed.extend(&self.changes.adoptions);
        Ok(())
    }

    fn warn_of_time(&self, error: &io::Error) {
        let warning = format!(
            "it refuses to set modification times ({error}); the tracks are copied all the same"
        );
        self.time_warning
            .call_once(|| self.tell(Event::Warning(&warning)));
    }

    fn copy_tracks(&mut self) -> io::Result<()> {
        let (copies, observer, number) = (&self.changes.copies, self.observer, self.outcome.number);
        let on_flushed = |bytes: u64| observer.on(number, Event::Advanced(bytes));
        let site = self.changes.site;
        let is_on_a_disk: bool =
            !site.is_mounted && !site.format().is_fat_family() && sys::FLUSH_REPORTS_ERRORS;
        let pacing: Pacing<'_> = if is_on_a_disk {
            Pacing::InBatches(self.drive)
        } else {
            Pacing::ByPiece
        };
        encode::with_conversions(
            self.library,
            copies.iter().map(|(_, track)| track.source),
            |conversions| {
                flusher::with_flusher(pacing, &on_flushed, |flusher| {
                    let mut writer = TrackWriter::new(self.drive, self.library, flusher);
                    let mut next_checkpoint: Instant = Instant::now() + CHECKPOINT_EVERY;
                    for (index, track) in
                        copies.iter().take_while(|_| signals::received().is_none())
                    {
                        let converted: Option<Result<Converted>> =
                            track.source.conversion().and_then(|_| conversions.next());
                        self.copy_track(&mut writer, *index, track, converted)?;
                        if Instant::now() > next_checkpoint {
                            writer.flusher.drain()?;
                            let start = Instant::now();
                            self.checkpoint()?;
                            next_checkpoint =
                                start + CHECKPOINT_EVERY.max(start.elapsed() * WORK_PER_CHECKPOINT);
                        }
                    }
                    writer
                        .refused_time
                        .iter()
                        .for_each(|error| self.warn_of_time(error));
                    writer.flusher.drain()
                })
            },
        )
    }

    fn copy_track(
        &mut self,
        writer: &mut TrackWriter<'_, '_, '_>,
        index: usize,
        track: &Track<'_>,
        converted: Option<Result<Converted>>,
    ) -> io::Result<()> {
        writer.submitted_bytes = 0;
        let converted = converted.transpose().map_err(WriteError::Track);
        match converted
            .and_then(|converted| writer.write(track, converted.as_ref()).map(|()| converted))
        {
            Ok(converted) => self.count_copy(index, track, converted),
            Err(WriteError::Drive(error)) => return Err(error),
            // Ctrl-C reaches ffmpeg too, and its failure is no news.
            Err(WriteError::Track(error)) if signals::received().is_none() => self.fail(Fault {
                drive: Some(self.outcome.number),
                path: path::from_native(
                    &self.library.locate(track.source.root, &track.source.path),
                )
                .into_owned(),
                message: format!("not copied: {error}. `disksplit sync` tries it again"),
            }),
            Err(WriteError::Track(_) | WriteError::Interrupted) => return Ok(()),
        }
        self.tell(Event::Advanced(track.size - writer.submitted_bytes));
        Ok(())
    }

    fn count_copy(&mut self, index: usize, track: &Track<'_>, converted: Option<Converted>) {
        self.outcome.copied_files += 1;
        self.outcome.copied_bytes += converted
            .as_ref()
            .map_or(track.size, |converted| converted.size);
        self.unflushed.push(index);
        self.tell(Event::Copied(&track.path));
        if converted
            .as_ref()
            .is_some_and(|converted| converted.lost_cover)
        {
            self.tell(Event::Warning(&format!(
                "{} is written without its cover, which is damaged or too large",
                words::shown(&track.path)
            )));
        }
        if let Some((made, converted)) = self
            .manifest
            .as_mut()
            .and_then(|manifest| manifest.files[index].made.as_mut())
            .zip(converted)
        {
            (made.size, made.hash) = (converted.size, converted.hash);
        }
    }

    fn restore_order(&self) -> io::Result<()> {
        let Some(manifest) = self
            .manifest
            .as_ref()
            .filter(|_| !self.changes.reorder.is_empty())
        else {
            return Ok(());
        };
        for (folder, names) in play_order::wanted(&manifest.files)
            .iter()
            .take_while(|_| signals::received().is_none())
        {
            // A folder is missing where all its tracks failed.
            if self.changes.reorder.contains(*folder)
                && (folder.is_empty() || self.drive.exists(folder)?)
            {
                let sorter = Sorter::new(self.drive, folder, names);
                match self.changes.site.raw_order() {
                    RawOrder::Hidden => sorter.restore_blindly()?,
                    RawOrder::Listed | RawOrder::Irrelevant => sorter.restore()?,
                }
            }
        }
        Ok(())
    }

    fn checkpoint(&mut self) -> io::Result<()> {
        self.drive.flush()?;
        self.manifest.iter_mut().try_for_each(|manifest| {
            self.unflushed
                .drain(..)
                .for_each(|index| manifest.files[index].done = true);
            manifest.finished = self.outcome.is_finished;
            manifest.write(self.drive)
        })
    }

    pub fn verify(&mut self) -> io::Result<()> {
        let site = self.changes.site;
        let Some(manifest) = self
            .manifest
            .as_ref()
            .or(site.manifest())
            .filter(|_| self.changes.manifest.is_some())
        else {
            return Ok(());
        };
        let report = verify::verify_drive(site, manifest, &self.library.roots, self.observer);
        // Strays and failed tracks have been named already.
        let is_news =
            |finding: &&Finding| !matches!(finding.problem, Problem::Stray | Problem::Incomplete);
        report
            .findings
            .iter()
            .filter(is_news)
            .for_each(|finding| self.fail(finding.fault(site)));
        Ok(())
    }

    pub fn announce(&self) {
        if !self.has_failed {
            self.tell(Event::SafeToUnplug {
                faults: self.outcome.faults.len(),
                is_complete: self.outcome.is_finished,
            });
        }
    }
}
