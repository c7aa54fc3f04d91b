//! Which drives a round writes.

use anyhow::Result;

use super::policy::{Policy, Reach};
use super::round::Round;
use crate::drive::changes::Mode;
use crate::drive::survey::{FoundDrive, Survey};
use crate::set::Set;
use crate::set::ledger::Ledger;

/// The drives that a round writes.
#[derive(Default)]
pub struct Targets {
    /// The numbers of the planned drives, and then of those that the round empties.
    pub numbers: Vec<usize>,
    /// The planned drives that have no manifest of the set yet.
    pub unclaimed: Vec<usize>,
}

impl Targets {
    /// Chooses the drives to write for `set`, and adds their folders to the round's survey.
    pub fn choose(
        policy: &Policy,
        set: &Set,
        ledger: &Ledger,
        round: &mut Round,
    ) -> Result<Targets> {
        let count = set.drive_count();
        let is_written_now = |number: &usize| {
            round.reaches(*number)
                || (round.reach == Reach::Present
                    && may_create(*number, policy, ledger, &round.survey))
        };
        let mut numbers: Vec<usize> = (1..=count).filter(is_written_now).collect();
        for number in &numbers {
            round.survey.include(*number)?;
        }

        // A build that writes over another set also empties the drives of that set which are left.
        let survey: &Survey = &round.survey;
        let mut written_over = numbers
            .iter()
            .filter_map(|number| survey.get(*number)?.manifest());
        let overwritten = match round.mode {
            Mode::Build => written_over.next(),
            Mode::Sync => None,
        };
        let is_ours = |drive: &FoundDrive| {
            let mut ours = [set, ledger.set()]
                .into_iter()
                .chain(overwritten.map(|manifest| &*manifest.set));
            ours.any(|set| drive.manifest_of(set).is_some())
        };
        let mut unclaimed: Vec<usize> = numbers.clone();
        unclaimed.retain(|number| !survey.get(*number).is_some_and(is_ours));
        let retired = survey
            .selected()
            .filter(|drive| drive.number > count && is_ours(drive));
        numbers.extend(retired.map(|drive| drive.number));
        numbers.retain(|number| !round.postponed.contains(number));
        Ok(Targets { numbers, unclaimed })
    }
}

/// The drives of the ledger's layout that are not here, apart from folders that were never made.
pub fn absent(ledger: &Ledger, survey: &Survey) -> Vec<usize> {
    let is_absent = |number: &usize| !survey.is_present(*number) && !ledger.is_unclaimed(*number);
    (1..=ledger.set().drive_count()).filter(is_absent).collect()
}

/// Whether a drive that is not here is a plain folder still to be made. Otherwise it is taken for
/// a stick that is away, and nothing is written to its mount point.
fn may_create(number: usize, policy: &Policy, ledger: &Ledger, survey: &Survey) -> bool {
    let uses_sticks = policy.require_mount || survey.mounted().next().is_some();
    if uses_sticks || survey.paths.path_of(number).is_none() {
        return false;
    }
    let has_no_folder = survey.iter().all(|drive| drive.root().is_none());
    let is_first_run = !ledger.is_begun() && !ledger.has_real_sticks() && has_no_folder;
    let is_added = || number > ledger.set().drive_count() && absent(ledger, survey).is_empty();
    is_first_run || ledger.is_unclaimed(number) || is_added()
}
