//! The state of one drive while it is written. A manifest calls a file done only after a flush.

use std::fs::File;
use std::io;

use anyhow::Result;

use super::outcome::Outcome;
use super::spot_check::Sample;
use super::stoppage;
use super::writing::Writing;
use crate::base::path;
use crate::drive::changes::Changes;
use crate::drive::events::{Event, Pass};
use crate::drive::fault::{Fault, FaultKind};
use crate::drive::manifest_file;
use crate::plan::PlannedTrack;
use crate::set::manifest::Manifest;
use crate::sys::folder::OpenFolder;

/// One drive while it is written.
pub struct DriveWriter<'a> {
    pub writing: &'a Writing<'a>,
    pub changes: &'a Changes<'a>,
    pub root: &'a OpenFolder,
    /// The manifest that this run writes, from the claim on. It stays `None` if the drive needs no
    /// work or is retired.
    pub manifest: Option<Manifest>,
    /// The claim's file, which waits to be closed together with the first tracks.
    pub claim_file: Option<File>,
    /// The records of files that are written but not yet known to be flushed.
    pub unflushed: Vec<usize>,
    /// The tracks that were not written, though their folders may have been made.
    pub taken_back: Vec<&'a PlannedTrack<'a>>,
    /// The tracks to read back, if the drive is a stick whose files change.
    pub sample: Option<Sample>,
    /// Whether the drive has a manifest with the new layout.
    pub is_claimed: bool,
    /// Whether an error of the device has ended the work on this drive.
    pub has_failed: bool,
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
            sample: None,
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

    pub fn fail(&mut self, fault: Fault) {
        self.tell(Event::Failed(&fault));
        self.outcome.faults.push(fault);
    }

    /// Runs a step, unless an earlier one failed. An error from the step comes from the device, and
    /// ends the work on this drive with one message.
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

    pub fn warn_of_time(&self, error: &io::Error) {
        let warning = format!(
            "it refuses to set modification times ({error}); the tracks are copied all the same"
        );
        self.writing
            .time_warning
            .call_once(|| self.tell(Event::Warning(&warning)));
    }

    pub fn fail_track(&mut self, track: &'a PlannedTrack<'a>, error: &anyhow::Error) {
        self.taken_back.push(track);
        let source = self
            .writing
            .library
            .locate(track.source.origin.root, track.source.path());
        self.fail(Fault {
            kind: FaultKind::NotCopied,
            drive: Some(self.outcome.number),
            path: path::from_native(&source).into_owned(),
            message: format!("not copied: {error:#}. `disksplit sync` tries it again"),
        });
    }

    /// Flushes the drive, and only then counts the written files as done.
    pub fn flush(&mut self) -> io::Result<()> {
        // The space of a manifest that is replaced comes free only once it is closed.
        self.claim_file = None;
        self.root.flush()?;
        if let Some(manifest) = &mut self.manifest {
            for index in self.unflushed.drain(..) {
                manifest.files[index].done = true;
            }
        }
        Ok(())
    }

    pub fn write_manifest(&mut self) -> io::Result<()> {
        let Some(manifest) = &mut self.manifest else {
            return Ok(());
        };
        manifest.finished = self.outcome.is_finished;
        manifest_file::write(self.root, self.changes.drive.fs_traits, manifest).map(drop)
    }

    /// Records on the drive which files are done.
    pub fn checkpoint(&mut self) -> io::Result<()> {
        self.flush()?;
        self.write_manifest()
    }
}
