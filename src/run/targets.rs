//! Which drives a run writes.

use anyhow::Result;

use super::policy::{Reach, Request};
use crate::drive::changes::Mode;
use crate::drive::survey::{FoundDrive, Survey};
use crate::set::Set;
use crate::set::ledger::Ledger;

pub struct Scope {
    /// The planned drives that the run writes, and then those that it empties.
    pub targets: Vec<usize>,
    /// The planned targets that have no manifest of the set yet.
    pub unclaimed: Vec<usize>,
}

impl Scope {
    /// Chooses the drives to write for `set`, and adds their folders to the survey.
    pub fn of(request: &Request, set: &Set, ledger: &Ledger, survey: &mut Survey) -> Result<Scope> {
        let count = set.drive_count();
        let is_written_now = |number: usize| {
            request.reaches(number, survey)
                || (request.reach == Reach::Present && may_create(number, request, ledger, survey))
        };
        let mut targets: Vec<usize> = (1..=count)
            .filter(|number| is_written_now(*number))
            .collect();
        for number in &targets {
            survey.include(*number)?;
        }

        // A build also ends the set of the lowest drive that it writes over.
        let mut written_over = targets
            .iter()
            .filter_map(|number| survey.get(*number)?.manifest());
        let replaced = if request.mode == Mode::Build {
            written_over.next()
        } else {
            None
        };
        let is_ours = |drive: &FoundDrive| {
            let mut ours = [set, &ledger.set]
                .into_iter()
                .chain(replaced.map(|manifest| &*manifest.set));
            ours.any(|set| drive.manifest_of(set).is_some())
        };
        let mut unclaimed = targets.clone();
        unclaimed.retain(|number| !survey.get(*number).is_some_and(is_ours));
        for drive in survey.selected() {
            if drive.number > count && is_ours(drive) {
                targets.push(drive.number);
            }
        }
        Ok(Scope { targets, unclaimed })
    }

    /// The highest target, or 0 if there is none.
    pub fn last(&self) -> usize {
        self.targets.last().copied().unwrap_or(0)
    }

    pub fn drives<'a>(&self, survey: &'a Survey) -> Vec<&'a FoundDrive> {
        self.targets
            .iter()
            .filter_map(|number| survey.get(*number))
            .collect()
    }
}

/// The drives of the ledger's layout that should be somewhere, and are not here.
pub fn absent(ledger: &Ledger, survey: &Survey) -> Vec<usize> {
    let is_absent =
        |number: &usize| !survey.is_present(*number) && !ledger.pending.contains(number);
    (1..=ledger.set.drive_count()).filter(is_absent).collect()
}

/// Whether a drive that is not here is a plain folder still to be made. Otherwise it is taken for
/// a stick that is away, and nothing is written to its mount point.
fn may_create(number: usize, request: &Request, ledger: &Ledger, survey: &Survey) -> bool {
    let uses_sticks = request.require_mount || survey.mounted().next().is_some();
    if uses_sticks || request.paths.path_of(number).is_none() {
        return false;
    }
    let has_no_folder = survey.iter().all(|drive| drive.root().is_none());
    let is_first_run = !ledger.is_begun && !ledger.has_real_sticks() && has_no_folder;
    let is_added = || number > ledger.set.drive_count() && absent(ledger, survey).is_empty();
    is_first_run || ledger.pending.contains(&number) || is_added()
}
