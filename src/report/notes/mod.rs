//! The notes on a plan, in the order of what they cost the owner.
//!
//! `left_out`, `concerns`, `playlists` and `hints` each give the notes on one topic. `work` says what
//! is done to the tracks that a run writes.

mod concerns;
mod hints;
mod left_out;
mod playlists;
mod work;

use foldhash::HashSet;

use super::note::Note;
use super::printer::Printer;
use super::told::Told;
use crate::drive::changes::Mode;
use crate::plan::PlannedTrack;
use crate::run::{Action, Assessment};

/// The lines of every note, and of the work on the tracks that are to be `written`.
pub fn all(
    printer: &Printer,
    assessment: &Assessment<'_>,
    written: &[&PlannedTrack<'_>],
) -> Vec<String> {
    let mut lines: Vec<String> = lines_of(printer, &gather(assessment));
    lines.extend(work::lines(printer, assessment, written));
    lines
}

/// The same for `build` and `sync`, which remember what they have shown. A sync of a set that exists
/// leaves that out.
pub fn for_a_run(
    printer: &Printer,
    assessment: &Assessment<'_>,
    written: &[&PlannedTrack<'_>],
) -> Vec<String> {
    let told = Told::load(assessment);
    let is_routine: bool = assessment.round.mode == Mode::Sync
        && assessment.ledger.set().drive_count() > 0
        && !printer.is_verbose();
    let mut keys: HashSet<u64> = HashSet::default();
    let mut is_new = |key: u64| {
        keys.insert(key);
        !(is_routine && told.contains(key))
    };
    let news: Vec<Note> = gather(assessment)
        .into_iter()
        .filter_map(|note| note.news(&mut is_new))
        .collect();
    if assessment.policy.action == Action::Write {
        told.replace(&keys);
    }
    let mut lines: Vec<String> = lines_of(printer, &news);
    lines.extend(work::lines(printer, assessment, written));
    lines
}

fn gather(assessment: &Assessment<'_>) -> Vec<Note> {
    let mut notes: Vec<Note> = left_out::notes(assessment);
    notes.extend(hints::notes(assessment));
    notes.extend(concerns::notes(assessment.scan));
    notes.extend(playlists::notes(assessment));
    notes.sort_by_key(|note| note.cost);
    notes
}

fn lines_of(printer: &Printer, notes: &[Note]) -> Vec<String> {
    notes.iter().flat_map(|note| note.lines(printer)).collect()
}
