//! Which drives a run writes.

use anyhow::Result;

use super::Inputs;
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::drive::survey::{FoundDrive, Survey};
use crate::plan::sizing::load::Limit;
use crate::plan::{Plan, PlannedDrive, shortfall};
use crate::set::Set;

pub struct Scope {
    /// The planned drives that are here, then those that the set no longer needs.
    pub targets: Vec<usize>,
    /// The planned targets that have no manifest of this set yet.
    pub unwritten: Vec<usize>,
}

impl Scope {
    pub fn of(inputs: &Inputs<'_>, plan: &Plan<'_>, survey: &mut Survey) -> Result<Scope> {
        let count = plan.drives.len();
        let set = inputs.set_of(plan, survey);
        let is_ours = |other: &Set| {
            [
                Some(&*set),
                inputs.history.set.as_deref(),
                inputs.replaced_set(plan, survey),
            ]
            .into_iter()
            .flatten()
            .any(|ours| ours.is_same_as(other))
        };
        let claimed: Vec<usize> = survey
            .iter()
            .filter_map(|drive| Some((drive, drive.manifest()?)))
            .filter(|(_, manifest)| is_ours(&manifest.set))
            .map(|(drive, _)| drive.number)
            .collect();

        let planned: Vec<usize> = (1..=count)
            .filter(|number| is_written_now(*number, inputs, survey))
            .collect();
        let retired = claimed
            .iter()
            .copied()
            .filter(|number| *number > count && survey.paths.selects(*number));
        let scope = Scope {
            targets: planned.iter().copied().chain(retired).collect(),
            unwritten: planned
                .iter()
                .copied()
                .filter(|number| !claimed.contains(number))
                .collect(),
        };
        check_only(survey, count, &scope.targets)?;
        if inputs.history.saved.is_none() && survey.paths.only.is_empty() {
            check_enough_sticks(plan, survey)?;
        }
        for number in planned {
            survey.include(number)?;
        }
        Ok(scope)
    }

    pub fn survey<'a>(&self, survey: &'a Survey) -> Vec<&'a FoundDrive> {
        self.targets
            .iter()
            .filter_map(|number| survey.get(*number))
            .collect()
    }
}

/// Only `sync --plan` may find a drive absent; any other run writes all that it selects.
fn is_written_now(number: usize, inputs: &Inputs<'_>, survey: &Survey) -> bool {
    let history = &inputs.history;
    if inputs.request.mode == Mode::Wipe || history.saved.is_none() || !survey.paths.only.is_empty()
    {
        return survey.paths.selects(number);
    }
    let uses_plain_folders = survey.mounted().next().is_none() && !inputs.request.require_mount;
    let is_new = || {
        history.is_first_run(survey)
            || history.never_began(number, survey)
            || (number > history.drive_count() && history.absent(survey).is_empty())
    };
    survey.is_present(number)
        || (uses_plain_folders && survey.paths.path_of(number).is_some() && is_new())
}

pub fn check_only(survey: &Survey, count: usize, targets: &[usize]) -> Result<()> {
    match survey
        .paths
        .only
        .iter()
        .find(|number| **number > count && !targets.contains(number))
    {
        None => Ok(()),
        Some(number) => Err(Exit::Usage.because(format!(
            "--only names drive {number}, but the set has {}.",
            words::count(count, "drive")
        ))),
    }
}

/// Sticks that are simply too small are a shortfall. A drive that the limits call for anyway,
/// or whose folder waits unmounted, is left to the rule on mixed mounts.
fn check_enough_sticks(plan: &Plan<'_>, survey: &Survey) -> Result<()> {
    let Some(last) = survey.mounted().next_back() else {
        return Ok(());
    };
    let (on_sticks, beyond) = plan.drives.split_at(last.number.min(plan.drives.len()));
    let is_full = |drive: &PlannedDrive<'_>| {
        matches!(drive.closed_by, Some(Limit::Space | Limit::RootBytes)) || drive.tracks.is_empty()
    };
    if beyond.is_empty() || survey.get(last.number + 1).is_some() || !on_sticks.iter().any(is_full)
    {
        return Ok(());
    }
    let needed: u64 = plan
        .drives
        .iter()
        .map(|drive| drive.load[Limit::Space])
        .sum();
    let available: u64 = on_sticks.iter().map(|drive| drive.room[Limit::Space]).sum();
    let remedy: String = match needed.checked_sub(available) {
        Some(short) => format!("They are {} short.", words::size(short)),
        None => {
            "--pack tight (with --repack, for sync) or --oversize split may close the gaps.".into()
        }
    };
    Err(Exit::DoesNotFit.because(format!(
        "the library does not fit the mounted sticks, and nothing was touched: {}.\n{remedy} Mount another stick as {}, or write them one at a time with --drive-size and --only.",
        shortfall::left_over(beyond),
        words::drive_name(last.number + 1)
    )))
}
