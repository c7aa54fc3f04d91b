//! How the set stands: each drive compared with the plan.
//!
//! This is the only place that calls a drive current or a set complete. Every report of what will
//! change comes from it too.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::assess::Assessment;
use super::remaining::Remaining;
use crate::drive::changes::{Changes, Mode};
use crate::plan::diff::{self, Diff};
use crate::plan::{Plan, PlannedTrack};
use crate::set::ledger::{Ledger, Sighting};
use crate::set::record::Record;
use crate::tracks::place::album_of;

/// How one drive stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    /// It was last seen to hold just what is planned.
    Current,
    /// Its files differ from the plan, or its last run did not end well.
    Behind,
    /// No stick is this drive yet.
    Unwritten,
    /// This ledger has not seen it, or another computer may have written it since.
    Unknown,
}

impl State {
    /// A word for people and scripts; it never changes.
    pub fn name(self) -> &'static str {
        match self {
            State::Current => "current",
            State::Behind => "behind",
            State::Unwritten => "unwritten",
            State::Unknown => "unknown",
        }
    }
}

/// Every drive of an assessment, compared with its plan.
pub struct SetStatus<'a> {
    pub assessment: &'a Assessment<'a>,
    /// What the drives are known to hold: the assessment's ledger, or the one after writing.
    pub ledger: &'a Ledger,
    /// The planned drives, and then those that are still to be emptied.
    pub drives: Vec<DriveStatus<'a>>,
    /// The steps for the drives at hand.
    pub changes: Vec<Changes<'a>>,
    remaining: OnceCell<Remaining>,
}

/// One drive's state, and what would change on it.
pub struct DriveStatus<'a> {
    pub number: usize,
    pub state: State,
    pub copies: Vec<&'a PlannedTrack<'a>>,
    pub removals: Vec<&'a str>,
    /// The old path of each file that only needs renaming, and the track that it becomes.
    pub moves: Vec<(&'a str, &'a PlannedTrack<'a>)>,
}

/// The state of a drive, unless it is neither planned nor left to be emptied.
fn state_of(number: usize, ledger: &Ledger, plan: &Plan<'_>) -> Option<State> {
    let is_planned = number <= plan.drives.len();
    Some(match ledger.sighting(number) {
        sighting if !is_planned && !sighting.has_a_stick() => return None,
        Sighting::Unwritten => State::Unwritten,
        Sighting::Unknown { .. } => State::Unknown,
        Sighting::Seen(snapshot)
            if is_planned
                && snapshot.is_sound
                && diff::is_empty(plan.tracks_on(number), &snapshot.files) =>
        {
            State::Current
        }
        Sighting::Seen(_) => State::Behind,
    })
}

/// The planned drives that are behind.
pub fn behind(ledger: &Ledger, plan: &Plan<'_>) -> Vec<usize> {
    let is_behind = |number: &usize| state_of(*number, ledger, plan) == Some(State::Behind);
    (1..=plan.drives.len()).filter(is_behind).collect()
}

impl<'a> DriveStatus<'a> {
    /// The status of a drive that is away, from its snapshot alone.
    fn as_last_seen(
        number: usize,
        state: State,
        ledger: &'a Ledger,
        plan: &'a Plan<'a>,
    ) -> DriveStatus<'a> {
        let (tracks, records): (&[PlannedTrack<'a>], &[Record]) =
            match (state, ledger.snapshot(number)) {
                (State::Current | State::Unknown, _) => (&[], &[]),
                (_, snapshot) => (
                    plan.tracks_on(number),
                    snapshot.map_or(&[], |snapshot| &snapshot.files),
                ),
            };
        let diff = Diff::between(&Vec::from_iter(tracks), &Vec::from_iter(records));
        DriveStatus {
            number,
            state,
            copies: diff.copies().map(|track| &tracks[track]).collect(),
            removals: diff
                .removals
                .iter()
                .map(|record| &*records[*record].path)
                .collect(),
            moves: diff
                .moves()
                .map(|(record, track)| (&*records[record].path, &tracks[track]))
                .collect(),
        }
    }

    /// The status of a drive at hand, from the changes that a look at its files has found.
    fn at_hand(state: State, changes: &Changes<'a>) -> DriveStatus<'a> {
        DriveStatus {
            number: changes.drive.number,
            state,
            copies: changes.copies.iter().map(|(_, track)| *track).collect(),
            removals: changes.removed_files().map(|entry| &*entry.path).collect(),
            moves: changes
                .moves
                .iter()
                .map(|one| (&*one.from.path, one.track))
                .collect(),
        }
    }
}

impl<'a> SetStatus<'a> {
    /// How the set stands before anything is written, given the `changes` of the drives at hand.
    pub fn new(assessment: &'a Assessment<'a>, changes: Vec<Changes<'a>>) -> SetStatus<'a> {
        SetStatus::by(assessment, &assessment.ledger, changes)
    }

    /// How it stands by the `ledger` that writing has left.
    pub fn after(assessment: &'a Assessment<'a>, ledger: &'a Ledger) -> SetStatus<'a> {
        SetStatus::by(assessment, ledger, Vec::new())
    }

    fn by(
        assessment: &'a Assessment<'a>,
        ledger: &'a Ledger,
        changes: Vec<Changes<'a>>,
    ) -> SetStatus<'a> {
        let plan = &assessment.plan;
        let at_hand: HashMap<usize, &Changes<'a>> = changes
            .iter()
            .map(|changes| (changes.drive.number, changes))
            .collect();
        let last: usize = at_hand
            .keys()
            .copied()
            .fold(plan.drives.len().max(ledger.last()), usize::max);
        let is_a_sync: bool = assessment.round.mode == Mode::Sync;
        let of_drive = |number: usize| match (state_of(number, ledger, plan), at_hand.get(&number))
        {
            // With no state, it is a drive of the set that a build writes over.
            (None, Some(changes)) => Some(DriveStatus::at_hand(State::Behind, changes)),
            // Someone has put a track of another drive on it.
            (Some(State::Current), Some(changes))
                if is_a_sync && changes.removed_files().next().is_some() =>
            {
                Some(DriveStatus::at_hand(State::Behind, changes))
            }
            (Some(state), Some(changes)) => Some(DriveStatus::at_hand(state, changes)),
            (state, None) => Some(DriveStatus::as_last_seen(number, state?, ledger, plan)),
        };
        SetStatus {
            assessment,
            ledger,
            drives: (1..=last).filter_map(of_drive).collect(),
            changes,
            remaining: OnceCell::new(),
        }
    }

    pub fn state(&self, number: usize) -> State {
        let index = self
            .drives
            .binary_search_by_key(&number, |drive| drive.number);
        index.map_or(State::Unwritten, |index| self.drives[index].state)
    }

    pub fn in_state(&self, wanted: State) -> impl Iterator<Item = usize> {
        let drives = self
            .drives
            .iter()
            .filter(move |drive| drive.state == wanted);
        drives.map(|drive| drive.number)
    }

    /// How many drives have a stick, if there are some and all the later ones still need one.
    pub fn sticks_so_far(&self) -> Option<usize> {
        let sticks: usize = self.in_state(State::Unwritten).next()? - 1;
        let later: usize = self.assessment.plan.drives.len().checked_sub(sticks)?;
        (sticks > 0 && self.in_state(State::Unwritten).count() == later).then_some(sticks)
    }

    /// The drives that must be synced before every planned track is on exactly one.
    pub fn needs_plugging_in(&self) -> Vec<usize> {
        let drives = self
            .drives
            .iter()
            .filter(|drive| drive.state != State::Current);
        drives.map(|drive| drive.number).collect()
    }

    /// Whether every drive is current, and no fault has kept a file out of the plan.
    pub fn is_complete(&self) -> bool {
        self.needs_plugging_in().is_empty() && self.assessment.faults.is_empty()
    }

    /// Whether the drive still has to be emptied, as the set no longer needs it.
    pub fn is_retired(&self, number: usize) -> bool {
        number > self.assessment.plan.drives.len()
    }

    /// Whether the set will still have this file, on whichever drive and under whichever name.
    pub fn retains(&self, record: &Record) -> bool {
        let of_plan = || {
            Remaining::of(
                &self.assessment.plan,
                &self.assessment.scan.library,
                self.ledger,
            )
        };
        self.remaining.get_or_init(of_plan).has(record)
    }

    /// The albums, by their paths in the library, that are on some drive and of which the set will
    /// retain nothing. They are sorted.
    pub fn leaving_albums(&self) -> Vec<&'a str> {
        let behind: Vec<usize> = self.in_state(State::Behind).collect();
        if behind.is_empty() {
            return Vec::new();
        }
        let mut staying: HashSet<&str> = self
            .assessment
            .plan
            .tracks()
            .map(|track| album_of(track.source.place()))
            .collect();
        let mut albums: BTreeSet<&str> = BTreeSet::new();
        for (number, record) in self.ledger.records() {
            let album = album_of(record.place());
            if behind.contains(&number) && !record.is_playlist() && !staying.contains(album) {
                if self.retains(record) {
                    staying.insert(album);
                    albums.remove(album);
                } else {
                    albums.insert(album);
                }
            }
        }
        albums.into_iter().collect()
    }
}
