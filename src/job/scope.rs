//! Which drives a run writes.

use anyhow::Result;

use super::Inputs;
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::drive::survey::all::Sites;
use crate::drive::survey::folder::Site;
use crate::plan::sizing::load::Limit;
use crate::plan::{Drive, Plan, shortfall};
use crate::set::record::Set;

pub struct Scope {
    /// The planned drives that are here, then those that the set no longer needs.
    pub targets: Vec<usize>,
    /// The planned targets that have no manifest of this set yet.
    pub unwritten: Vec<usize>,
}

impl Scope {
    pub fn of(inputs: &Inputs<'_>, plan: &Plan<'_>, sites: &mut Sites) -> Result<Scope> {
        let count: usize = plan.drives.len();
        let set = inputs.set_of(plan, sites);
        let is_ours = |other: &Set| {
            [
                Some(&*set),
                inputs.history.set.as_deref(),
                inputs.replaced_set(plan, sites),
            ]
            .into_iter()
            .flatten()
            .any(|ours| ours.is_same_as(other))
        };
        let claimed: Vec<usize> = sites
            .manifests()
            .filter(|(_, manifest)| is_ours(&manifest.set))
            .map(|(site, _)| site.number)
            .collect();

        let planned: Vec<usize> = (1..=count)
            .filter(|number| is_written_now(*number, inputs, sites))
            .collect();
        let retired = claimed
            .iter()
            .copied()
            .filter(|number| *number > count && sites.places.selects(*number));
        let scope = Scope {
            targets: planned.iter().copied().chain(retired).collect(),
            unwritten: planned
                .iter()
                .copied()
                .filter(|number| !claimed.contains(number))
                .collect(),
        };
        check_only(sites, count, &scope.targets)?;
        if inputs.history.saved.is_none() && sites.places.only.is_empty() {
            check_enough_sticks(plan, sites)?;
        }
        sites.include(&planned)?;
        Ok(scope)
    }

    pub fn sites<'a>(&self, sites: &'a Sites) -> Vec<&'a Site> {
        self.targets
            .iter()
            .filter_map(|number| sites.get(*number))
            .collect()
    }
}

/// Only `sync --plan` may find a drive absent; any other run writes all that it selects.
fn is_written_now(number: usize, inputs: &Inputs<'_>, sites: &Sites) -> bool {
    let history = &inputs.history;
    if inputs.request.mode == Mode::Wipe || history.saved.is_none() || !sites.places.only.is_empty()
    {
        return sites.places.selects(number);
    }
    let uses_plain_folders: bool =
        sites.mounted().next().is_none() && !inputs.request.require_mount;
    let is_new = || {
        history.is_first_run(sites)
            || history.never_began(number, sites)
            || (number > history.drive_count() && history.absent(sites).is_empty())
    };
    sites.is_present(number)
        || (uses_plain_folders && sites.places.path_of(number).is_some() && is_new())
}

pub fn check_only(sites: &Sites, count: usize, targets: &[usize]) -> Result<()> {
    match sites
        .places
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
fn check_enough_sticks(plan: &Plan<'_>, sites: &Sites) -> Result<()> {
    let Some(last) = sites.mounted().next_back() else {
        return Ok(());
    };
    let (on_sticks, beyond): (&[Drive<'_>], &[Drive<'_>]) =
        plan.drives.split_at(last.number.min(plan.drives.len()));
    let is_full = |drive: &Drive<'_>| {
        matches!(drive.closed_by, Some(Limit::Space | Limit::RootBytes)) || drive.tracks.is_empty()
    };
    if beyond.is_empty() || sites.get(last.number + 1).is_some() || !on_sticks.iter().any(is_full) {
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
