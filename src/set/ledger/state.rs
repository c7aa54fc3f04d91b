//! The ledger in memory, and how a run changes it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::Path;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::sighting::{Sighting, Snapshot};
use crate::set::layout::Set;
use crate::set::manifest::Manifest;
use crate::set::record::Record;

/// All that this computer knows of one set.
#[derive(Clone, Debug, PartialEq)]
pub struct Ledger {
    /// The settings and the layout that the drives should have, and the measured sticks.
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
    /// The drives that were behind when it was last saved. No run goes by this; it is stored for
    /// other programs that read the file.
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
    /// Whether those were all the folders of their parent when `--src` last gave them.
    pub roots_were_all: bool,
    /// The files of `--from-playlist`, as absolute paths.
    pub playlists: Vec<PathBuf>,
    pub cache: CacheSettings,
    /// Where the disks that hold parts of the library were mounted, other than those of its roots.
    pub library_points: Vec<PathBuf>,
    /// Where the set's sticks have been mounted.
    pub stick_points: Vec<PathBuf>,
    /// What the set is called unless `--set` has named it.
    pub default_name: Option<String>,
}

/// What `--cache`, `--cache-size` and `--no-cache` have said.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CacheSettings {
    /// An absolute path, as `path::from_native` gives it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_size: Option<u64>,
    #[serde(rename = "off", skip_serializing_if = "std::ops::Not::not")]
    pub is_off: bool,
}

impl CacheSettings {
    pub fn is_default(&self) -> bool {
        *self == CacheSettings::default()
    }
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

    /// Whether an incomplete set could look complete if this ledger stayed on disk in place of the
    /// `later` one. That takes a drive that it calls sound, and a changed one that it does not call
    /// unsound.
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

    /// Takes `set` as the settings and layout that the drives should have. With `is_final`, the
    /// layout is no longer a guess, so the manifest of a stick that is seen later cannot replace it.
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

    pub fn note_library_points(&mut self, points: Vec<PathBuf>) {
        self.local.library_points = points;
    }

    /// Notes that a stick of the set is mounted at this point.
    pub fn note_stick_point(&mut self, point: &Path) {
        let points = &mut self.local.stick_points;
        if let Err(index) = points.binary_search_by(|known| known.as_path().cmp(point)) {
            points.insert(index, point.to_owned());
        }
    }

    /// Notes that a drive's stick is of no more use, so that neither it nor its size counts.
    pub fn note_stick_gone(&mut self, number: usize) {
        if let Some(volume) = Arc::make_mut(&mut self.set).volumes.get_mut(number - 1) {
            *volume = None;
        }
        self.note_unwritten(number);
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

    pub(super) fn note(&mut self, number: usize, sighting: Sighting) {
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
