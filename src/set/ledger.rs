//! The ledger: what each drive should hold, and what it was last seen to hold.
//!
//! It stores no verdicts. Whether a drive is current is worked out in every run, by holding its
//! sighting against that run's plan.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::manifest::Manifest;
use super::record::{self, Record};
use super::{GroupName, Set};

/// All that is known of one set.
#[derive(Clone, Debug, PartialEq)]
pub struct Ledger {
    /// The source folders, or none if the ledger was made from a stick alone.
    pub sources: Vec<PathBuf>,
    /// Where converted tracks are kept. Like the sources, it is this computer's affair.
    pub cache: Option<CachePlace>,
    /// What should be: the settings, the layout and the measured sticks.
    pub set: Arc<Set>,
    /// What each drive was to hold when the layout was last saved.
    pub contents: Vec<Contents>,
    /// One sighting for each drive of the set, and then for those that it no longer needs and
    /// that are still to be emptied.
    pub(super) sightings: Vec<Sighting>,
    /// Drives that a run was about to begin. If one is missing, it is no absent stick.
    pub pending: BTreeSet<usize>,
    /// The drives that were behind when it was last saved. This is only for those who read the
    /// file.
    pub stale: Vec<usize>,
    /// Whether a run has written a drive since the plan was last saved.
    pub is_begun: bool,
    /// The generation that the layout came from, while a stick not yet seen may know a later one.
    pub(super) guessed_from: Option<u64>,
}

/// The folder of `--cache`, and its bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CachePlace {
    /// An absolute path, as `path::from_native` gives it.
    pub folder: String,
    pub max_size: u64,
}

/// A drive's planned files, by the name of their top folder (`""` for the root).
pub type Contents = BTreeMap<String, Tally>;

/// Enough to tell that the files of one folder have changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub files: u32,
    pub digest: String,
}

/// What is known of the stick that is a drive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sighting {
    /// No stick is this drive.
    Unwritten,
    /// It has not been seen. It presumably holds the groups that the layout then gave it.
    Unknown {
        groups: Vec<GroupName>,
    },
    Seen(Snapshot),
}

/// What a drive held when it was last seen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    /// The generation of its manifest.
    pub generation: u64,
    /// Whether the last run on it ended well, and nothing has been found amiss since.
    pub is_sound: bool,
    /// Our files that are there, in play order.
    #[serde(serialize_with = "record::one_to_a_line")]
    pub files: Arc<[Record]>,
}

impl Snapshot {
    /// What a manifest vouches for.
    pub fn of(manifest: &Manifest, is_sound: bool) -> Snapshot {
        let mut files = Vec::with_capacity(manifest.files.len());
        for record in &manifest.files {
            if let Some(old) = &record.was_at {
                files.push(Record {
                    done: true,
                    ..record.at(old)
                });
            } else if record.done {
                files.push(record.clone());
            }
        }
        Snapshot {
            generation: manifest.set.generation,
            is_sound,
            files: files.into(),
        }
    }
}

impl Ledger {
    /// The ledger of a set of which no drive is written.
    pub fn blank(set: Arc<Set>) -> Ledger {
        Ledger {
            sources: Vec::new(),
            cache: None,
            sightings: vec![Sighting::Unwritten; set.drive_count()],
            set,
            contents: Vec::new(),
            pending: BTreeSet::new(),
            stale: Vec::new(),
            is_begun: false,
            guessed_from: None,
        }
    }

    /// A ledger made from the newest layout on the sticks at hand. No drive has been seen yet.
    pub fn rebuilt(set: Arc<Set>, pending: BTreeSet<usize>) -> Ledger {
        let mut ledger = Ledger {
            pending,
            is_begun: true,
            guessed_from: Some(set.generation),
            ..Ledger::blank(set)
        };
        ledger.doubt_all_but_pending();
        ledger
    }

    /// The last of the set's drives, or of those that are still to be emptied.
    pub fn last(&self) -> usize {
        self.sightings.len()
    }

    pub fn numbers(&self) -> RangeInclusive<usize> {
        1..=self.last()
    }

    pub fn sighting(&self, number: usize) -> &Sighting {
        self.sightings
            .get(number - 1)
            .unwrap_or(&Sighting::Unwritten)
    }

    pub fn snapshot(&self, number: usize) -> Option<&Snapshot> {
        match self.sighting(number) {
            Sighting::Seen(snapshot) => Some(snapshot),
            _ => None,
        }
    }

    /// Whether another stick has become this manifest's drive since: one that has a later layout,
    /// or another size.
    pub fn has_replaced(&self, manifest: &Manifest) -> bool {
        let (old, number) = (&manifest.set, manifest.drive);
        let is_later = self
            .snapshot(number)
            .is_some_and(|snapshot| snapshot.generation > old.generation);
        let is_another_size = self.is_written(number)
            && self.set.generation > old.generation
            && !self.set.may_share_stick(old, number);
        old.is_same_as(&self.set) && (is_later || is_another_size)
    }

    /// Every file that a drive was last seen to hold, with that drive's number.
    pub fn records(&self) -> impl Iterator<Item = (usize, &Record)> {
        let snapshots = self
            .numbers()
            .filter_map(|number| Some((number, self.snapshot(number)?)));
        snapshots
            .flat_map(|(number, snapshot)| snapshot.files.iter().map(move |file| (number, file)))
    }

    /// Whether any drive was measured as a mounted stick.
    pub fn has_real_sticks(&self) -> bool {
        self.set.volumes.iter().any(Option::is_some)
    }

    /// Whether some stick is this drive, or may be.
    pub fn is_written(&self, number: usize) -> bool {
        *self.sighting(number) != Sighting::Unwritten
    }

    /// The last drive that is written, or 0 if none is.
    pub fn last_written(&self) -> usize {
        self.numbers()
            .rfind(|number| self.is_written(*number))
            .unwrap_or(0)
    }

    /// Whether the layout may be out of date, and a stick that is still to be seen may say so.
    pub fn is_guess(&self) -> bool {
        let is_unknown = |sighting: &Sighting| matches!(sighting, Sighting::Unknown { .. });
        self.guessed_from.is_some() && self.sightings.iter().any(is_unknown)
    }

    /// Notes what is now known of a drive.
    pub fn note(&mut self, number: usize, sighting: Sighting) {
        if self.sightings.len() < number {
            self.sightings.resize(number, Sighting::Unwritten);
        }
        self.sightings[number - 1] = sighting;
        self.fit_to_set();
    }

    /// Notes that a drive needs a sync, whatever it holds.
    pub fn note_unsound(&mut self, number: usize) {
        if let Some(Sighting::Seen(snapshot)) = self.sightings.get_mut(number - 1) {
            snapshot.is_sound = false;
        }
    }

    /// Notes that the stick with this manifest is about to become another drive.
    pub fn note_overwritten(&mut self, manifest: &Manifest) {
        let number = manifest.drive;
        if let Some(snapshot) = self.snapshot(number)
            && snapshot.is_sound
            && *snapshot != Snapshot::of(manifest, true)
        {
            // This may be an old stick that another has replaced since.
            return self.doubt(number);
        }
        if let Some(volume) = Arc::make_mut(&mut self.set).volumes.get_mut(number - 1) {
            *volume = None;
        }
        self.note(number, Sighting::Unwritten);
    }

    /// Learns from a stick's manifest what has happened to the set without this ledger.
    pub fn hear_from(&mut self, manifest: &Manifest) {
        let generation = manifest.set.generation;
        if let Some(snapshot) = self.snapshot(manifest.drive) {
            if generation <= snapshot.generation {
                return;
            }
            // Someone else has given the set a new layout, and may have written any drive.
            self.doubt_written_drives();
        }
        if self.is_guess() && Some(generation) > self.guessed_from {
            self.take_layout(&manifest.set);
        }
    }

    fn take_layout(&mut self, later: &Set) {
        self.set = Arc::new(Set {
            id: self.set.id.clone(),
            // Sticks may already carry our own guesses, which this must outrank.
            generation: later.generation.max(self.set.generation.saturating_add(1)),
            ..later.clone()
        });
        self.guessed_from = Some(later.generation);
        self.contents.clear();
        self.fit_to_set();
        for number in 1..=self.set.drive_count() {
            if self.snapshot(number).is_none() {
                self.doubt(number);
            }
        }
    }

    /// Makes `set` what should be. With `is_final`, no stick that is seen later replaces it.
    pub fn adopt(&mut self, set: Arc<Set>, is_final: bool) {
        if is_final || !self.is_guess() {
            self.guessed_from = None;
        }
        self.set = set;
        self.fit_to_set();
    }

    /// Forgets what it knew of each drive on which another ledger of the set has other news.
    pub fn doubt_differences(&mut self, other: &Ledger) {
        // The other may have emptied drives that it therefore no longer lists.
        for number in 1..=self.last().max(other.last()) {
            let theirs = other.sighting(number);
            if !matches!(theirs, Sighting::Unknown { .. }) && theirs != self.sighting(number) {
                self.doubt(number);
            }
        }
    }

    /// Whether this ledger, left in place of a `later` one, could make a set look complete that is
    /// not. It cannot if it vouches for no drive, or already calls the changed ones unsound.
    pub(super) fn would_mislead(&self, later: &Ledger) -> bool {
        let is_sound = |number: usize| self.snapshot(number).map(|snapshot| snapshot.is_sound);
        let has_changed_unnoted = |number: usize| {
            self.sighting(number) != later.sighting(number) && is_sound(number) != Some(false)
        };
        self.numbers().any(|number| is_sound(number) == Some(true))
            && (1..=self.last().max(later.last())).any(has_changed_unnoted)
    }

    /// Makes every written drive unknown, and lets any of them bring a later layout.
    pub(super) fn doubt_written_drives(&mut self) {
        self.guessed_from.get_or_insert(self.set.generation);
        for number in self.numbers() {
            if self.is_written(number) {
                self.doubt(number);
            }
        }
    }

    pub(super) fn doubt_all_but_pending(&mut self) {
        for number in 1..=self.set.drive_count() {
            if !self.pending.contains(&number) {
                self.doubt(number);
            }
        }
    }

    /// Makes a drive unknown.
    fn doubt(&mut self, number: usize) {
        let mut groups: Vec<GroupName> = self
            .set
            .homes_on(number)
            .map(|home| home.group.clone())
            .collect();
        groups.dedup();
        self.note(number, Sighting::Unknown { groups });
    }

    /// Gives every drive of the set a sighting, and drops what is said of emptied ones beyond it.
    pub(super) fn fit_to_set(&mut self) {
        let count = self.set.drive_count();
        self.sightings
            .resize(count.max(self.last_written()), Sighting::Unwritten);
        self.pending.retain(|number| *number <= count);
        self.stale.retain(|number| *number <= count);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::path::RelPath;
    use crate::set::Home;

    /// A set with one artist on each drive.
    fn set(generation: u64, artists: &[&str]) -> Arc<Set> {
        let home = |(drive, name)| Home {
            group: Some(RelPath::new(name)),
            part: None,
            drive,
        };
        Arc::new(Set {
            generation,
            volumes: vec![None; artists.len()],
            groups: (1..).zip(artists.iter().copied()).map(home).collect(),
            ..Set::default()
        })
    }

    fn see(ledger: &mut Ledger, drive: usize, set: Arc<Set>) -> Manifest {
        let manifest = Manifest::claim(drive, set, Vec::new());
        ledger.hear_from(&manifest);
        ledger.note(drive, Sighting::Seen(Snapshot::of(&manifest, true)));
        manifest
    }

    #[test]
    fn a_rebuilt_ledger_takes_the_layout_of_a_newer_stick() {
        let mut ledger = Ledger::rebuilt(set(1, &["A", "B"]), BTreeSet::new());
        see(&mut ledger, 1, set(1, &["A", "B"]));
        see(&mut ledger, 2, set(2, &["A", "B", "C"]));
        assert_eq!(ledger.set.drive_count(), 3);
        assert!(ledger.snapshot(1).is_some());
        assert!(matches!(ledger.sighting(3), Sighting::Unknown { .. }));
    }

    #[test]
    fn a_drive_that_the_set_gives_up_is_remembered_until_it_is_empty() {
        let mut ledger = Ledger::blank(set(1, &["A", "B"]));
        see(&mut ledger, 2, set(1, &["A", "B"]));
        ledger.adopt(set(2, &["A"]), false);
        assert_eq!(ledger.numbers(), 1..=2);
        ledger.note(2, Sighting::Unwritten);
        assert_eq!(ledger.numbers(), 1..=1);
    }

    #[test]
    fn a_drive_that_is_written_over_becomes_unwritten() {
        let mut ledger = Ledger::blank(set(1, &["A", "B"]));
        let manifest = see(&mut ledger, 1, set(1, &["A", "B"]));
        ledger.note_overwritten(&manifest);
        assert!(!ledger.is_written(1));
    }

    #[test]
    fn a_stick_that_was_written_elsewhere_puts_the_others_in_doubt() {
        let mut ledger = Ledger::blank(set(1, &["A", "B"]));
        see(&mut ledger, 1, set(1, &["A", "B"]));
        see(&mut ledger, 2, set(1, &["A", "B"]));
        see(&mut ledger, 1, set(2, &["B", "A"]));
        assert_eq!(ledger.set.groups, set(2, &["B", "A"]).groups);
        assert!(ledger.snapshot(2).is_none());
    }
}
