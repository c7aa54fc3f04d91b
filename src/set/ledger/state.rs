//! The ledger in memory, and every way in which it changes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::set::layout::{GroupName, Home, Set};
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::set::sighting::{Sighting, Snapshot};

/// All that this computer knows of one set.
#[derive(Clone, Debug, PartialEq)]
pub struct Ledger {
    /// What should be: the settings, the layout and the measured sticks.
    pub(super) set: Arc<Set>,
    pub(super) local: LocalConfig,
    /// What each drive was to hold when the layout was last saved.
    pub(super) contents: Vec<Contents>,
    /// One for each drive of the set. More follow only for drives that the set has given up, and
    /// whose sticks are still to be emptied. `fit_to_set` keeps it so.
    pub(super) sightings: Vec<Sighting>,
    /// The plain folders that a run was about to begin. If one is missing, it was never made, and so
    /// is not a stick that is away.
    pub(super) unclaimed: BTreeSet<usize>,
    /// The drives that were behind when it was last saved. Only readers of the file use this.
    pub(super) behind: Vec<usize>,
    /// Whether a run has written a drive since `plan --save`.
    pub(super) is_begun: bool,
    /// The generation of the manifest that the layout was taken from. It is set while a stick that
    /// has not been seen yet may know a later layout.
    pub(super) guessed_from: Option<u64>,
}

/// What concerns only this computer, and so stays off the sticks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LocalConfig {
    /// The library's folders, or none if the ledger was made from a stick alone.
    pub roots: Vec<PathBuf>,
    pub cache: Option<CachePlace>,
    /// What the set is called unless `--set` has named it.
    pub default_name: Option<String>,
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

/// Making a ledger, and reading it.
impl Ledger {
    /// The ledger of a set of which no drive is written.
    pub fn blank(set: Arc<Set>) -> Ledger {
        Ledger {
            sightings: vec![Sighting::Unwritten; set.drive_count()],
            set,
            local: LocalConfig::default(),
            contents: Vec::new(),
            unclaimed: BTreeSet::new(),
            behind: Vec::new(),
            is_begun: false,
            guessed_from: None,
        }
    }

    /// A ledger made from the manifests at hand, whose `newest` set it takes. No drive has been
    /// seen yet.
    pub fn rebuilt<'a>(newest: &Arc<Set>, manifests: impl Iterator<Item = &'a Manifest>) -> Ledger {
        // A drive was never begun only if every manifest of the last run says so.
        let mut unclaimed: BTreeSet<usize> = (1..=newest.drive_count()).collect();
        for manifest in manifests.filter(|manifest| manifest.set.generation == newest.generation) {
            unclaimed.retain(|number| manifest.unclaimed.contains(number));
        }
        let mut ledger = Ledger {
            unclaimed,
            is_begun: true,
            guessed_from: Some(newest.generation),
            ..Ledger::blank(Arc::clone(newest))
        };
        ledger.doubt_all_but_unclaimed();
        ledger
    }

    pub fn set(&self) -> &Arc<Set> {
        &self.set
    }

    pub fn local(&self) -> &LocalConfig {
        &self.local
    }

    pub fn contents(&self) -> &[Contents] {
        &self.contents
    }

    pub fn is_begun(&self) -> bool {
        self.is_begun
    }

    pub fn is_unclaimed(&self, number: usize) -> bool {
        self.unclaimed.contains(&number)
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

    /// Whether this ledger, left in place of a `later` one, could make a set look complete that is
    /// not. It cannot if it vouches for no drive, or already calls the changed ones unsound.
    pub(in crate::set) fn would_mislead(&self, later: &Ledger) -> bool {
        let is_sound = |number: usize| self.snapshot(number).map(|snapshot| snapshot.is_sound);
        let has_changed_unnoted = |number: usize| {
            self.sighting(number) != later.sighting(number) && is_sound(number) != Some(false)
        };
        self.numbers().any(|number| is_sound(number) == Some(true))
            && (1..=self.last().max(later.last())).any(has_changed_unnoted)
    }
}

/// What a run decides and does.
impl Ledger {
    pub fn with_local(self, local: LocalConfig) -> Ledger {
        Ledger { local, ..self }
    }

    /// Makes `set` what should be. With `is_final`, no stick that is seen later replaces it.
    pub fn adopt(&mut self, set: Arc<Set>, is_final: bool) {
        if is_final || !self.is_guess() {
            self.guessed_from = None;
        }
        self.set = set;
        self.fit_to_set();
    }

    /// Notes what the plan gives each drive, and which drives do not hold that yet.
    pub fn note_plan(&mut self, contents: Vec<Contents>, behind: Vec<usize>) {
        (self.contents, self.behind) = (contents, behind);
    }

    pub fn note_begun(&mut self, is_begun: bool) {
        self.is_begun = is_begun;
    }

    /// Notes what a drive holds.
    pub fn note_seen(&mut self, number: usize, snapshot: Snapshot) {
        self.note(number, Sighting::Seen(snapshot));
        self.unclaimed.remove(&number);
    }

    /// Notes that no stick is this drive any more.
    pub fn note_unwritten(&mut self, number: usize) {
        self.note(number, Sighting::Unwritten);
    }

    /// Notes that a run is about to make this drive's folder.
    pub fn note_unclaimed(&mut self, number: usize) {
        self.unclaimed.insert(number);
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
            // This may be an old stick, while the one that replaced it is still that drive.
            return self.doubt(number);
        }
        if let Some(volume) = Arc::make_mut(&mut self.set).volumes.get_mut(number - 1) {
            *volume = None;
        }
        self.note_unwritten(number);
    }

    fn note(&mut self, number: usize, sighting: Sighting) {
        if self.sightings.len() < number {
            self.sightings.resize(number, Sighting::Unwritten);
        }
        self.sightings[number - 1] = sighting;
        self.fit_to_set();
    }

    /// Gives every drive of the set a sighting. Beyond the set, only drives with a stick remain.
    pub(super) fn fit_to_set(&mut self) {
        let count = self.set.drive_count();
        let last_stick = self.sightings.iter().rposition(Sighting::has_a_stick);
        let length: usize = count.max(last_stick.map_or(0, |index| index + 1));
        self.sightings.resize(length, Sighting::Unwritten);
        for sighting in self.sightings[count..]
            .iter_mut()
            .filter(|one| !one.has_a_stick())
        {
            *sighting = Sighting::Unwritten;
        }
        self.unclaimed.retain(|number| *number <= count);
        self.behind.retain(|number| *number <= count);
    }
}

/// What has happened to the set without this ledger.
impl Ledger {
    /// Learns from a stick's manifest what another computer has done, or what a lost ledger knew.
    pub fn hear_from(&mut self, manifest: &Manifest) {
        let theirs: &Set = &manifest.set;
        let last_seen: Option<u64> = self.sighting(manifest.drive).generation();
        let is_news = last_seen.is_some_and(|generation| theirs.generation > generation);
        if self.snapshot(manifest.drive).is_some() {
            if !is_news {
                return;
            }
            // Someone else has given the set a new layout, and may have written any drive.
            self.doubt_written_drives();
        }
        if self.is_guess() && Some(theirs.generation) > self.guessed_from {
            self.take_layout(theirs);
        } else if is_news {
            self.take_further_drives(theirs);
        }
        self.believe_sticks(|number| {
            theirs.had_a_stick_for(number) && !manifest.unclaimed.contains(&number)
        });
    }

    fn take_layout(&mut self, later: &Set) {
        self.set = Arc::new(Set {
            id: self.set.id.clone(),
            name: later.name.clone().or(self.set.name.clone()),
            // Sticks may already carry our own guesses, which this must outrank.
            generation: later.generation.max(self.set.generation.saturating_add(1)),
            ..later.clone()
        });
        self.guessed_from = Some(later.generation);
        self.contents.clear();
        self.doubt_unseen_up_to(later.drive_count());
    }

    /// Adds the drives that another computer has added, with their artists. Both have then changed
    /// the layout, so the higher generation does not say which one knows more.
    fn take_further_drives(&mut self, theirs: &Set) {
        let count = self.set.drive_count();
        let further = || theirs.groups.iter().filter(|home| home.drive > count);
        let moved: BTreeSet<(&GroupName, _)> =
            further().map(|home| (&home.group, &home.part)).collect();
        let set = Arc::make_mut(&mut self.set);
        set.groups
            .retain(|home: &Home| !moved.contains(&(&home.group, &home.part)));
        set.groups.extend(further().cloned());
        set.volumes.extend(theirs.volumes.iter().skip(count));
        self.doubt_unseen_up_to(theirs.drive_count());
    }

    /// Forgets what it knew of each drive on which another ledger of the set has other news.
    pub fn doubt_differences(&mut self, other: &Ledger) {
        // The other may have emptied drives that it therefore no longer lists.
        for number in 1..=self.last().max(other.last()) {
            let theirs = other.sighting(number);
            if !matches!(theirs, Sighting::Unknown { .. }) && theirs != self.sighting(number) {
                if theirs.has_a_stick() {
                    self.note(number, theirs.clone());
                }
                self.doubt(number);
            }
        }
    }

    /// Takes over what a run beside this one has saved of the drives that are not our `own`. The
    /// file said `before` when we read it.
    pub(in crate::set) fn take_news(
        &mut self,
        theirs: &Ledger,
        before: Option<&Ledger>,
        own: &[usize],
    ) {
        for number in (1..=theirs.last().max(self.last())).filter(|number| !own.contains(number)) {
            let before = before.map_or(&Sighting::Unwritten, |before| before.sighting(number));
            if theirs.sighting(number) != before {
                self.note(number, theirs.sighting(number).clone());
                self.unclaimed.remove(&number);
            }
        }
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

    /// Makes the drives of a layout unknown, of which nothing else was stored.
    pub(super) fn doubt_all_but_unclaimed(&mut self) {
        for number in 1..=self.set.drive_count() {
            if !self.unclaimed.contains(&number) {
                self.doubt(number);
            }
        }
        let set = Arc::clone(&self.set);
        self.believe_sticks(|number| set.had_a_stick_for(number));
    }

    fn doubt_unseen_up_to(&mut self, last: usize) {
        self.fit_to_set();
        for number in 1..=last {
            if self.snapshot(number).is_none() {
                self.doubt(number);
            }
        }
    }

    /// Makes a drive unknown.
    fn doubt(&mut self, number: usize) {
        let homes = self.set.homes_on(number);
        let mut groups: Vec<GroupName> = homes.map(|home| home.group.clone()).collect();
        groups.dedup();
        let before = self.sighting(number);
        let unknown = Sighting::Unknown {
            groups,
            generation: before.generation(),
            is_rumour: !before.has_a_stick(),
        };
        self.note(number, unknown);
    }

    /// Takes each unknown drive for more than a rumour, if it `has_a_stick`.
    fn believe_sticks(&mut self, has_a_stick: impl Fn(usize) -> bool) {
        for (number, sighting) in (1..).zip(&mut self.sightings) {
            if let Sighting::Unknown { is_rumour, .. } = sighting {
                *is_rumour = *is_rumour && !has_a_stick(number);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::path::RelPath;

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

    fn without_sticks_for(never_written: &[usize], mut set: Arc<Set>) -> Arc<Set> {
        Arc::make_mut(&mut set).never_written = never_written.to_vec();
        set
    }

    fn see(ledger: &mut Ledger, drive: usize, set: Arc<Set>) -> Manifest {
        let manifest = Manifest::claim(drive, set, Vec::new());
        ledger.hear_from(&manifest);
        ledger.note_seen(drive, Snapshot::of(&manifest, true));
        manifest
    }

    fn rebuilt_from(drive: usize, set: Arc<Set>) -> Ledger {
        let manifest = Manifest::claim(drive, Arc::clone(&set), Vec::new());
        let mut ledger = Ledger::rebuilt(&set, [&manifest].into_iter());
        see(&mut ledger, drive, set);
        ledger
    }

    #[test]
    fn a_rebuilt_ledger_takes_the_layout_of_a_newer_stick() {
        let mut ledger = rebuilt_from(1, set(1, &["A", "B"]));
        see(&mut ledger, 2, set(2, &["A", "B", "C"]));
        assert_eq!(ledger.set.drive_count(), 3);
        assert!(ledger.snapshot(1).is_some());
        assert!(matches!(ledger.sighting(3), Sighting::Unknown { .. }));
    }

    #[test]
    fn a_dropped_drive_is_asked_for_only_if_it_had_a_stick() {
        let old = without_sticks_for(&[4], set(1, &["A", "B", "C", "D"]));
        let mut ledger = rebuilt_from(1, old);
        see(&mut ledger, 2, set(2, &["A", "B"]));
        assert_eq!(ledger.numbers(), 1..=3);
    }

    #[test]
    fn a_drive_that_another_computer_has_added_is_asked_for_whatever_the_generations() {
        let mut ledger = Ledger::blank(set(1, &["A", "B"]));
        see(&mut ledger, 2, set(1, &["A", "B"]));
        ledger.adopt(set(5, &["A", "B"]), false);
        see(
            &mut ledger,
            2,
            without_sticks_for(&[3], set(2, &["A", "B", "C"])),
        );
        assert_eq!(ledger.set.groups, set(2, &["A", "B", "C"]).groups);
        assert!(matches!(ledger.sighting(3), Sighting::Unknown { .. }));
    }

    #[test]
    fn a_drive_that_the_set_gives_up_is_remembered_until_it_is_empty() {
        let mut ledger = Ledger::blank(set(1, &["A", "B"]));
        see(&mut ledger, 2, set(1, &["A", "B"]));
        ledger.adopt(set(2, &["A"]), false);
        assert_eq!(ledger.numbers(), 1..=2);
        ledger.note_unwritten(2);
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
