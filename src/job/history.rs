//! What earlier runs left: a saved plan, or the manifests of the drives that are present.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::Result;

use super::Request;
use crate::drive::changes::Mode;
use crate::drive::survey::{FoundDrive, Survey};
use crate::plan::Plan;
use crate::set::Set;
use crate::set::manifest::Manifest;
use crate::set::saved_plan::SavedPlan;

pub struct History {
    /// The set that this run carries on.
    pub set: Option<Arc<Set>>,
    pub saved: Option<SavedPlan>,
}

impl History {
    pub fn read(request: &Request, survey: &Survey, library: &str) -> Result<History> {
        let saved = request.follow.as_deref().map(SavedPlan::read).transpose()?;
        if let Some(file) = request
            .save
            .as_ref()
            .filter(|_| request.save != request.follow)
        {
            SavedPlan::check_replaceable(file)?;
        }
        let on_drives = || {
            survey
                .set_at_hand(Some(library))
                .filter(|_| request.mode == Mode::Keep)
        };
        Ok(History {
            set: saved
                .as_ref()
                .map(|saved| &saved.set)
                .or_else(on_drives)
                .cloned(),
            saved,
        })
    }

    pub fn drive_count(&self) -> usize {
        self.set.as_ref().map_or(0, |set| set.volumes.len())
    }

    pub fn manifests<'a>(
        &'a self,
        survey: &'a Survey,
    ) -> impl Iterator<Item = &'a Manifest> + Clone {
        self.set
            .iter()
            .flat_map(|set| survey.manifests_of(set))
            .map(|(_, manifest)| manifest)
    }

    pub fn newest_manifests<'a>(
        &'a self,
        survey: &'a Survey,
    ) -> impl Iterator<Item = &'a Manifest> + Clone {
        let newest = self
            .manifests(survey)
            .map(|manifest| manifest.set.generation)
            .max();
        self.manifests(survey)
            .filter(move |manifest| Some(manifest.set.generation) == newest)
    }

    /// Whether nothing suggests that the set was ever written. An empty drive folder does: it
    /// may be the mount point of a stick that is not plugged in.
    pub fn is_first_run(&self, survey: &Survey) -> bool {
        self.saved.as_ref().is_none_or(|saved| !saved.synced)
            && survey.iter().all(|drive| drive.root().is_none())
    }

    /// Whether a run was cut short before it got to this drive, so that no stick is missing.
    pub fn never_began(&self, number: usize, survey: &Survey) -> bool {
        let mut newest = self.newest_manifests(survey).peekable();
        self.saved
            .as_ref()
            .is_some_and(|saved| saved.unwritten.contains(&number))
            || (newest.peek().is_some()
                && newest.all(|manifest| manifest.unwritten.contains(&number)))
    }

    /// The drives of the set that were written and are not here.
    pub fn absent(&self, survey: &Survey) -> Vec<usize> {
        (1..=self.drive_count())
            .filter(|number| !survey.is_present(*number) && !self.never_began(*number, survey))
            .collect()
    }

    pub fn next_saved_plan(
        &self,
        plan: &Plan<'_>,
        set: Arc<Set>,
        unwritten: &[usize],
        survey: &Survey,
    ) -> SavedPlan {
        let unwritten: Vec<usize> = unwritten
            .iter()
            .copied()
            .filter(|number| !survey.is_mounted(*number))
            .collect();
        let mut next = SavedPlan {
            synced: true,
            unwritten,
            ..SavedPlan::of(plan, set)
        };
        // A blank stick under a plan that `sync` never followed suggests that the others are blank too.
        let is_untried = |saved: &SavedPlan| {
            !saved.synced
                && self.manifests(survey).next().is_none()
                && survey.iter().any(|drive: &FoundDrive| drive.is_present)
        };
        let old = self.saved.as_ref().filter(|saved| !is_untried(saved));
        let is_current = |number: &usize| {
            old.is_some_and(|old| {
                !old.stale.contains(number)
                    && old.contents.get(number - 1) == next.contents.get(number - 1)
            })
        };
        next.stale = (1..=plan.drives.len())
            .filter(|number| !is_current(number))
            .collect();
        next
    }

    /// The top folders whose tracks are not those that the saved plan was made for.
    pub fn drift(&self, plan: &Plan<'_>) -> BTreeSet<String> {
        let Some(old) = &self.saved else {
            return BTreeSet::new();
        };
        let new = SavedPlan::of(plan, Arc::clone(&old.set));
        let missing_from = |one: &SavedPlan, other: &SavedPlan| -> Vec<String> {
            let tallies = one
                .contents
                .iter()
                .enumerate()
                .flat_map(|(drive, folders)| {
                    folders
                        .iter()
                        .map(move |(folder, tally)| (drive, folder, tally))
                });
            let differing = tallies.filter(|(drive, folder, tally)| {
                other
                    .contents
                    .get(*drive)
                    .and_then(|folders| folders.get(*folder))
                    != Some(tally)
            });
            differing.map(|(_, folder, _)| folder.clone()).collect()
        };
        missing_from(old, &new)
            .into_iter()
            .chain(missing_from(&new, old))
            .collect()
    }
}
