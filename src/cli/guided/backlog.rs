//! What a guided run keeps of its last plan. Planning takes long for a large library, so it is done
//! once for each round, and again only if the library has changed.

use std::collections::BTreeSet;

use super::prefetch::Prefetch;
use crate::cli::vacancies::Vacancies;
use crate::drive::changes::Mode;
use crate::plan::PlannedTrack;
use crate::report::{Printer, guide};
use crate::run::{DriveStatus, SetStatus, State};

/// What is still to be written, as of the last round.
pub struct Backlog {
    /// The drives to wait for that have a stick, and those that need one.
    pub written: Vec<usize>,
    pub unwritten: Vec<usize>,
    /// How many sticks the set has, if it has some and needs more.
    pub sticks_so_far: Option<usize>,
    pub vacancies: Vacancies,
    /// What to say if the run ends now.
    pub last_words: Vec<String>,
    pub has_faults: bool,
    /// The encoders, at work on the tracks of those drives.
    pub prefetch: Prefetch,
}

/// What the run has done to the drives so far.
#[derive(Default)]
pub struct WrittenDrives {
    /// The drives that it has begun to write. A build wipes each only once.
    pub begun: BTreeSet<usize>,
    /// Those that it has written to the end.
    pub finished: BTreeSet<usize>,
    /// Those of them that had errors, which plugging in again would not mend.
    pub faulty: BTreeSet<usize>,
}

impl Backlog {
    pub fn take(status: &SetStatus<'_>, done: &WrittenDrives, printer: &Printer) -> Backlog {
        let assessment = status.assessment;
        let is_wanted = |drive: &&DriveStatus<'_>| {
            drive.state != State::Current && !done.faulty.contains(&drive.number)
        };
        let (unwritten, written): (Vec<&DriveStatus<'_>>, Vec<&DriveStatus<'_>>) = status
            .drives
            .iter()
            .filter(is_wanted)
            .partition(|drive| drive.state == State::Unwritten);
        let drives = written.iter().chain(&unwritten).copied();
        let tracks = tracks_to_write(status, drives).into_iter();
        Backlog {
            prefetch: Prefetch::begin(&assessment.scan.transcoder, tracks),
            written: written.iter().map(|drive| drive.number).collect(),
            unwritten: unwritten.iter().map(|drive| drive.number).collect(),
            sticks_so_far: status.sticks_so_far(),
            vacancies: Vacancies::of(status, |_| false),
            last_words: guide::ending(printer, status),
            has_faults: !assessment.faults.is_empty(),
        }
    }

    pub fn wants_nothing(&self) -> bool {
        self.written.is_empty() && self.unwritten.is_empty()
    }
}

/// The tracks that the run would write to these drives. A build writes them all.
pub fn tracks_to_write<'s>(
    status: &'s SetStatus<'s>,
    drives: impl Iterator<Item = &'s DriveStatus<'s>>,
) -> Vec<&'s PlannedTrack<'s>> {
    let assessment = status.assessment;
    let of_drive = |drive: &DriveStatus<'s>| -> Vec<&PlannedTrack<'_>> {
        match assessment.policy.mode {
            Mode::Build => assessment.plan.tracks_on(drive.number).iter().collect(),
            Mode::Sync => drive.copies.clone(),
        }
    };
    drives.flat_map(of_drive).collect()
}
