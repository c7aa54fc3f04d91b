//! How a ledger learns what has happened to its set without it: on another computer, in a run
//! beside this one, or before it was lost.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::sighting::{Sighting, Snapshot};
use super::state::Ledger;
use crate::set::layout::{GroupName, Home, Set};
use crate::set::manifest::Manifest;

impl Ledger {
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
            self.doubt_seen_drives();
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

    /// Adds the drives that another computer has added, with their artists, and keeps the rest of our
    /// layout. Both computers may have changed it, so the higher generation need not know more.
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

    /// Makes a drive unknown if another ledger of the set knows it, and disagrees about it.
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
        self.note_stick_gone(number);
    }

    /// Makes every drive that has been seen unknown, and lets any drive bring a later layout.
    pub(super) fn doubt_seen_drives(&mut self) {
        self.guessed_from.get_or_insert(self.set.generation);
        for number in self.numbers() {
            // A drive that is unknown already keeps its list of groups: our later layouts were never
            // written to it.
            if self.snapshot(number).is_some() {
                self.doubt(number);
            }
        }
    }

    /// Makes every drive unknown, except those that were never begun. It is for a ledger that has a
    /// layout but no sightings.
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

    /// Clears `is_rumour` for each unknown drive that `has_a_stick`.
    fn believe_sticks(&mut self, has_a_stick: impl Fn(usize) -> bool) {
        for (number, sighting) in (1..).zip(&mut self.sightings) {
            if let Sighting::Unknown { is_rumour, .. } = sighting {
                *is_rumour = *is_rumour && !has_a_stick(number);
            }
        }
    }
}
