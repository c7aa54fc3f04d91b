//! How the set stands: the ledger's sightings, held against the plan.
//!
//! This is the only place that calls a drive current or a set complete.

use std::cell::{LazyCell, OnceCell};
use std::collections::BTreeSet;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::remaining::Remaining;
use crate::base::path;
use crate::plan::moves::Spares;
use crate::plan::naming::catalog;
use crate::plan::{Plan, Track};
use crate::set::Home;
use crate::set::ledger::{Ledger, Sighting};
use crate::set::record::Record;
use crate::settings::rules::Rules;

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    /// It was last seen to hold just what is planned.
    Current,
    Behind,
    /// No stick is this drive yet.
    Unwritten,
    /// It has not been seen since the ledger was rebuilt.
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

pub struct SetStatus<'a> {
    pub(super) ledger: &'a Ledger,
    pub(super) plan: &'a Plan<'a>,
    remaining: OnceCell<Remaining>,
    /// The planned drives and those that are still to be emptied, each with its state.
    pub drives: Vec<(usize, State)>,
}

/// What a sync would change on one drive, as far as the ledger knows.
#[derive(Default)]
pub struct Gap<'a> {
    pub to_copy: Vec<&'a Track<'a>>,
    pub to_remove: Vec<&'a Record>,
    /// The files that only need renaming, each with the track that it becomes.
    pub to_move: Vec<(&'a Record, &'a Track<'a>)>,
}

/// A group, or a part of a split one, that is on no drive or on one where it does not belong.
pub struct Transit<'a> {
    pub home: &'a Home,
    /// The drive that it must leave, if any holds it.
    pub from: Option<usize>,
}

impl<'a> SetStatus<'a> {
    pub fn of(ledger: &'a Ledger, plan: &'a Plan<'a>) -> SetStatus<'a> {
        let mut drives = Vec::new();
        for number in 1..=plan.drives.len().max(ledger.last()) {
            let is_planned = number <= plan.drives.len();
            let state = match ledger.sighting(number) {
                Sighting::Unwritten if !is_planned => continue,
                Sighting::Unwritten => State::Unwritten,
                Sighting::Unknown { .. } => State::Unknown,
                Sighting::Seen(snapshot) => {
                    let is_current = is_planned
                        && snapshot.is_sound
                        && are_equal(plan.tracks_on(number), &snapshot.files);
                    if is_current {
                        State::Current
                    } else {
                        State::Behind
                    }
                }
            };
            drives.push((number, state));
        }
        SetStatus {
            ledger,
            plan,
            remaining: OnceCell::new(),
            drives,
        }
    }

    pub fn state(&self, number: usize) -> State {
        let found = self.drives.iter().find(|(known, _)| *known == number);
        found.map_or(State::Unwritten, |(_, state)| *state)
    }

    pub fn in_state(&self, wanted: State) -> impl Iterator<Item = usize> {
        self.drives
            .iter()
            .filter(move |(_, state)| *state == wanted)
            .map(|(number, _)| *number)
    }

    /// The drives that must be synced before every planned track is on exactly one.
    pub fn needs_plugging_in(&self) -> Vec<usize> {
        self.drives
            .iter()
            .filter(|(_, state)| *state != State::Current)
            .map(|(number, _)| *number)
            .collect()
    }

    /// Whether the drive still has to be emptied, as the set no longer needs it.
    pub fn is_retired(&self, number: usize) -> bool {
        number > self.plan.drives.len()
    }

    pub fn gap(&self, number: usize) -> Gap<'a> {
        if matches!(self.state(number), State::Current | State::Unknown) {
            return Gap::default();
        }
        let records = self
            .ledger
            .snapshot(number)
            .map_or(&[][..], |snapshot| &snapshot.files);
        let mut unwanted: HashMap<&str, &Record> = records
            .iter()
            .map(|record| (&*record.path, record))
            .collect();
        let mut missing = Vec::new();
        for track in self.plan.tracks_on(number) {
            let serves = |record: &&Record| track.has_content_of(record);
            if unwanted.get(&*track.path).is_some_and(serves) {
                unwanted.remove(&*track.path);
            } else {
                missing.push(track);
            }
        }

        let mut gap = Gap::default();
        let leaving = records
            .iter()
            .filter(|record| unwanted.contains_key(&*record.path));
        let mut spares = Spares::of(leaving.map(|record| (record, ())));
        for track in missing {
            match spares.take_for(track) {
                Some((record, ())) => {
                    unwanted.remove(&*record.path);
                    gap.to_move.push((record, track));
                }
                None => gap.to_copy.push(track),
            }
        }
        gap.to_remove = records
            .iter()
            .filter(|record| unwanted.contains_key(&*record.path))
            .collect();
        gap
    }

    /// Whether the set will still have this file, on whichever drive and under whichever name.
    pub fn keeps(&self, record: &Record) -> bool {
        self.remaining
            .get_or_init(|| Remaining::of(self.plan, self.ledger))
            .has(record)
    }

    /// The albums, by their paths in the library, that are on some drive and of which the set will
    /// keep nothing.
    pub fn leaving_albums(&self) -> Vec<&'a str> {
        let behind: Vec<usize> = self.in_state(State::Behind).collect();
        if behind.is_empty() {
            return Vec::new();
        }
        let mut staying: HashSet<&str> = self
            .plan
            .tracks()
            .map(|track| album_of(&track.source.path))
            .collect();
        let mut albums: BTreeSet<&str> = BTreeSet::new();
        for (number, record) in self.ledger.records() {
            let album = album_of(record.source_path());
            if behind.contains(&number) && !record.is_playlist() && !staying.contains(album) {
                if self.keeps(record) {
                    staying.insert(album);
                    albums.remove(album);
                } else {
                    albums.insert(album);
                }
            }
        }
        albums.into_iter().collect()
    }

    /// All that is in transit, in natural order.
    pub fn transits(&self, rules: &Rules) -> Vec<Transit<'a>> {
        if self.needs_plugging_in().is_empty() {
            return Vec::new();
        }
        let of_groups = self.whereabouts(rules);
        let of_paths = LazyCell::new(|| self.whereabouts_of_paths());
        let mut transits = Vec::new();
        for home in &self.plan.homes {
            let of_group = of_groups.get(&catalog::name_key(&home.group, rules));
            let drives = match &home.part {
                None => of_group,
                // Which parts an unknown drive holds cannot be told.
                Some(_)
                    if self.state(home.drive) == State::Unknown
                        && of_group.is_some_and(|drives| drives.contains(&home.drive)) =>
                {
                    continue;
                }
                Some(part) => of_paths.get(&**part),
            };
            let Some(drives) = drives else {
                transits.push(Transit { home, from: None });
                continue;
            };
            for &drive in drives.iter().filter(|drive| **drive != home.drive) {
                transits.push(Transit {
                    home,
                    from: Some(drive),
                });
            }
        }
        transits
    }

    /// The drives that hold each file, or some file in each folder.
    fn whereabouts_of_paths(&self) -> HashMap<&'a str, BTreeSet<usize>> {
        let mut whereabouts: HashMap<&str, BTreeSet<usize>> = HashMap::new();
        for (number, record) in self.ledger.records().filter(|(_, record)| record.done) {
            for path in path::ancestors(&record.path).chain([&*record.path]) {
                whereabouts.entry(path).or_default().insert(number);
            }
        }
        whereabouts
    }

    /// The drives that hold some track of each group, or presumably do, by the group's key.
    fn whereabouts(&self, rules: &Rules) -> HashMap<String, BTreeSet<usize>> {
        let mut whereabouts: HashMap<String, BTreeSet<usize>> = HashMap::new();
        let mut previous = None;
        for (number, record) in self.ledger.records() {
            let place = Some((number, path::top_folder(record.source_path())));
            if record.done && !record.is_playlist() && place != previous {
                let key = catalog::group_key(record.source_path(), rules);
                whereabouts.entry(key).or_default().insert(number);
                previous = place;
            }
        }
        for number in self.ledger.numbers() {
            // An artist that has been renamed is there already, if under its old name.
            for (_, track) in self.gap(number).to_move {
                let key = catalog::group_key(&track.source.path, rules);
                whereabouts.entry(key).or_default().insert(number);
            }
            if let Sighting::Unknown { groups } = self.ledger.sighting(number) {
                for group in groups {
                    whereabouts
                        .entry(catalog::name_key(group, rules))
                        .or_default()
                        .insert(number);
                }
            }
        }
        whereabouts
    }
}

/// Whether the records are of just these tracks, in this order.
fn are_equal(tracks: &[Track<'_>], records: &[Record]) -> bool {
    tracks.len() == records.len()
        && tracks
            .iter()
            .zip(records)
            .all(|(track, record)| track.is_written_as(record))
}

/// The folder that a track lies in. One that lies in none stands for itself.
pub fn album_of(track: &str) -> &str {
    match path::split(track) {
        ("", name) => name,
        (folder, _) => folder,
    }
}
