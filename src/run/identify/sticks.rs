//! What the sticks at hand say of the set that a run means.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::HashSet;

use super::clues::{Clues, indexes_where};
use super::identity::{Mismatch, Unclear};
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::run::policy::{Command, Places, Reach};
use crate::set::Set;
use crate::set::manifest::Manifest;

/// The sticks that may say which set is meant. Unnumbered ones must all be of one set.
pub fn candidate_sticks<'a>(clues: &Clues<'a>) -> Result<Vec<&'a Stick>, Unclear> {
    let all = &clues.world.sticks;
    if clues.policy.places == Places::Numbered {
        return Ok(all.iter().collect());
    }
    let is_meant = |stick: &Stick| {
        let manifest: Option<&Manifest> = stick.manifest.as_ref();
        manifest.is_some_and(|own| mismatch(clues, &own.set).is_none())
    };
    let mut meant: Vec<usize> = indexes_where(all, is_meant);
    if meant.is_empty() && takes_any_stick(clues) {
        meant = indexes_where(all, |stick| stick.manifest.is_some());
    }
    let sticks: Vec<&Stick> = meant.iter().map(|index| &all[*index]).collect();
    let sets: Vec<&Arc<Set>> = manifests(&sticks).map(|manifest| &manifest.set).collect();
    if sets.iter().any(|set| !set.is_same_as(sets[0])) {
        return Err(Unclear::SticksOfSeveralSets(meant));
    }
    Ok(sticks)
}

/// Why the run cannot mean an unnumbered stick of this set, or `None` if it can.
pub fn mismatch(clues: &Clues<'_>, set: &Set) -> Option<Mismatch> {
    if let Some(plan) = &clues.world.plan {
        return (!set.is_same_as(plan.set())).then_some(Mismatch::Plan);
    }
    if let Some(is_meant) = clues.verdict_of_name(set) {
        return (!is_meant).then_some(Mismatch::Name);
    }
    let is_given_by_path: bool = clues.policy.places == Places::Named;
    match clues.policy.command {
        Command::Plan | Command::Build if !clues.is_of_library(set) => Some(Mismatch::Library),
        // With other settings, a build may well mean a second set of the library.
        Command::Plan | Command::Build => {
            (!is_given_by_path && !clues.suits(set)).then_some(Mismatch::Settings)
        }
        Command::Find | Command::Verify if clues.library.is_none() => None,
        _ if is_given_by_path || clues.knows_library_of(set) => None,
        _ if clues.library.is_some() => Some(Mismatch::Library),
        _ => Some(Mismatch::UnknownLibrary),
    }
}

/// Whether the run would rather read a stick of another library than none.
fn takes_any_stick(clues: &Clues<'_>) -> bool {
    let has_a_ledger = clues
        .world
        .ledgers
        .iter()
        .any(|ledger| clues.knows_library_of(ledger.set()));
    clues.policy.set_name.is_none()
        && (clues.policy.command == Command::Verify
            || (clues.policy.command == Command::Find && !has_a_ledger))
}

/// The set on these sticks that the run carries on.
pub fn set_at_hand<'a>(clues: &Clues<'a>, sticks: &[&'a Stick]) -> Option<&'a Arc<Set>> {
    let sets = || manifests(sticks).map(|manifest| &manifest.set);
    let by_name = sets().find(|set| clues.verdict_of_name(set) == Some(true));
    let others = || sets().filter(|set| clues.verdict_of_name(set).is_none());
    let set = by_name.or_else(|| {
        if clues.policy.mode == Mode::Sync || clues.policy.sticks_are_unnumbered() {
            return others()
                .find(|set| clues.is_of_library(set))
                .or(others().next());
        }
        // A build of a whole set keeps its id, so that `sync` can finish it among old manifests.
        let first = sticks
            .first()
            .filter(|stick| stick.given_number == Some(1) && clues.policy.reach == Reach::Whole);
        let rebuilt = first
            .and_then(|stick| stick.manifest.as_ref())
            .map(|manifest| &manifest.set);
        let is_rebuilt = |set: &&Arc<Set>| {
            clues.verdict_of_name(set).is_none()
                && (is_all_here(set, sticks) || clues.is_of_library(set))
        };
        rebuilt
            .filter(is_rebuilt)
            .or_else(|| others().find(|set| clues.suits(set)))
    })?;
    newest(set, sticks)
}

/// Fails for a command that cannot do without a stick, and cannot wait for one.
pub fn check_has_sticks(
    clues: &Clues<'_>,
    sticks: &[&Stick],
    at_hand: Option<&Arc<Set>>,
) -> Result<(), Unclear> {
    use Command::{Build, Find, Sync, Verify};
    let policy = clues.policy;
    let unmarked = clues
        .world
        .sticks
        .iter()
        .position(|stick| stick.manifest.is_none());
    match (policy.command, policy.places) {
        (Find, _) if clues.world.plan.is_some() => Ok(()),
        (Find | Verify, Places::Named) if unmarked.is_some() => Err(Unclear::NoManifest(unmarked)),
        (Find | Verify, Places::Named | Places::Numbered) if at_hand.is_none() => {
            Err(Unclear::NoManifest(None))
        }
        (Verify, Places::Found) if at_hand.is_none() => Err(Unclear::NoStick),
        (Build | Sync, Places::Found)
            if !manifests(sticks).any(|own| policy.paths.selects(own.drive)) =>
        {
            Err(Unclear::NoStick)
        }
        _ => Ok(()),
    }
}

pub fn manifests<'s>(sticks: &[&'s Stick]) -> impl Iterator<Item = &'s Manifest> + Clone {
    sticks.iter().flat_map(|stick| &stick.manifest)
}

/// The latest form of `set` on these sticks. After an interrupted run they may disagree.
fn newest<'s>(set: &Set, sticks: &[&'s Stick]) -> Option<&'s Arc<Set>> {
    let sets = manifests(sticks).map(|manifest| &manifest.set);
    sets.filter(|other| other.is_same_as(set))
        .min_by_key(|set| Reverse(set.generation))
}

/// Whether something lies at each drive of `set`.
pub fn is_all_here(set: &Set, sticks: &[&Stick]) -> bool {
    let number = |stick: &&Stick| {
        stick
            .given_number
            .or(stick.manifest.as_ref().map(|own| own.drive))
    };
    let present: HashSet<usize> = sticks
        .iter()
        .copied()
        .filter(|stick| stick.is_present)
        .filter_map(|stick| number(&stick))
        .collect();
    (1..=set.drive_count()).all(|number| present.contains(&number))
}
