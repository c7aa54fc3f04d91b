//! Which ledger a run goes by: a saved plan, a local one, one rebuilt from the sticks, or a new one.

use std::sync::Arc;

use super::clues::{Clues, indexes_where};
use super::identity::{Provenance, Unclear};
use super::sticks::{is_all_here, manifests};
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::run::policy::{Command, Layout, Places, Reach};
use crate::set::ledger::Ledger;
use crate::set::{Set, names};

/// The run's ledger, given the candidate `sticks` and the set that they hold.
pub fn choose(
    clues: &Clues<'_>,
    sticks: &[&Stick],
    at_hand: Option<&Arc<Set>>,
) -> Result<(Ledger, Provenance), Unclear> {
    let policy = clues.policy;
    let replaced_plan = clues.world.replaced_plan.as_ref();
    let carried_on = replaced_plan.filter(|old| carries_on(clues, old.set(), at_hand));
    if let Some(plan) = clues.world.plan.as_ref().or(carried_on) {
        return Ok((plan.clone(), Provenance::SavedPlan));
    }
    if policy.is_a_bare_plan() {
        return Ok((blank(clues, clues.new_id(), None), Provenance::New));
    }
    let Some(set) = at_hand else {
        return ledger_without_a_stick(clues);
    };
    let own = manifests(sticks).filter(|manifest| manifest.set.is_same_as(set));
    Ok(match local_ledger_of(clues, set, sticks) {
        // A ledger that has never written a drive knows less than a stick that turns up.
        Some(local) if local.last_written() == 0 && policy.mode == Mode::Sync => {
            let rebuilt = Ledger::rebuilt(set, own);
            (
                rebuilt.with_local(local.local().clone()),
                Provenance::Sticks,
            )
        }
        Some(local) => (local.clone(), Provenance::Local),
        None if policy.mode == Mode::Build && policy.reach == Reach::Whole => (
            blank(clues, set.id.clone(), set.name.clone()),
            Provenance::New,
        ),
        None => (Ledger::rebuilt(set, own), Provenance::Sticks),
    })
}

/// Whether the run takes the place of this other set. An owner who stops a guided build before its first
/// stick, and starts it again with a flag, must not end up with two sets.
pub fn supersedes(clues: &Clues<'_>, other: &Ledger) -> bool {
    let (policy, set) = (clues.policy, other.set());
    let begins_an_unnamed_set: bool = policy.mode == Mode::Build
        && policy.places == Places::Guided
        && policy.set_name.is_none()
        && policy.ledger_file().is_none();
    // Its `--keep` patterns would go on guarding the sticks of other sets.
    let is_of_no_use: bool = other.last_written() == 0
        && set.name.is_none()
        && set.settings.kept_patterns().next().is_none();
    begins_an_unnamed_set && is_of_no_use && clues.is_of_library(set)
}

/// Whether the plan that `--save` is about to replace is of this run's set.
fn carries_on(clues: &Clues<'_>, old: &Set, at_hand: Option<&Arc<Set>>) -> bool {
    let has_another_name = old.name.is_some() && clues.verdict_of_name(old) == Some(false);
    !has_another_name
        && match at_hand {
            _ if clues.policy.layout == Layout::FromFlags => clues.is_of_library(old),
            Some(set) => set.is_same_as(old),
            None => clues.is_of_library(old) && clues.policy.reach != Reach::Whole,
        }
}

/// The local ledger of a set at hand. Sticks that were written one at a time may carry different
/// ids, and must all lead to the ledger that has not seen their drives yet.
fn local_ledger_of<'a>(clues: &'a Clues<'_>, set: &Set, sticks: &[&Stick]) -> Option<&'a Ledger> {
    if let Some(ledger) = clues.local_ledger(&set.id) {
        return Some(ledger);
    }
    if is_all_here(set, sticks) || clues.policy.reach == Reach::Whole {
        return None;
    }
    let waits_for_them = |ledger: &&Ledger| {
        let mut own = manifests(sticks).filter(|manifest| manifest.set.is_same_as(set));
        ledger.set().is_same_as(set)
            && own.all(|manifest| ledger.snapshot(manifest.drive).is_none())
    };
    clues.world.ledgers.iter().find(waits_for_them)
}

fn ledger_without_a_stick(clues: &Clues<'_>) -> Result<(Ledger, Provenance), Unclear> {
    let policy = clues.policy;
    // A build on an unnumbered stick that is not of the set begins at drive 1.
    let begins_a_set = policy.mode == Mode::Build && policy.sticks_are_unnumbered();
    let new_id: String = clues.new_id();
    let new = |provenance: Provenance| Ok((blank(clues, new_id.clone(), None), provenance));
    match local_ledgers_meant(clues, &new_id, begins_a_set)[..] {
        [index] if begins_a_set => {
            let old: &Ledger = &clues.world.ledgers[index];
            let provenance = match old.last_written() {
                0 => Provenance::New,
                _ => Provenance::Renewed,
            };
            Ok((renewed(clues, old), provenance))
        }
        [index] => Ok((clues.world.ledgers[index].clone(), Provenance::Local)),
        [] => match policy.command {
            Command::Plan | Command::Build | Command::Sync if clues.library.is_some() => {
                new(Provenance::New)
            }
            _ if policy.set_name.is_some() => Err(Unclear::UnknownName),
            Command::Find => Err(Unclear::NoStick),
            _ if clues.library.is_some() => Err(Unclear::NoSetOfLibrary),
            _ => Err(Unclear::NoSetKnown),
        },
        ref several if describes_a_set(clues) => new(Provenance::NewBeside(several.to_vec())),
        ref several => Err(Unclear::SeveralLedgers(several.to_vec())),
    }
}

/// Whether the run gives a library, and numbered drives to put it on.
fn describes_a_set(clues: &Clues<'_>) -> bool {
    clues.library.is_some()
        && !clues.policy.sticks_are_unnumbered()
        && clues.policy.reach != Reach::Nothing
}

/// The indexes of the local ledgers that the flags go with.
fn local_ledgers_meant(clues: &Clues<'_>, new_id: &str, begins_a_set: bool) -> Vec<usize> {
    let ledgers = &clues.world.ledgers;
    if let Some(wanted) = &clues.policy.set_name {
        return indexes_where(&clues.names, |name| names::are_equal(name, wanted));
    }
    // A run that can make a set from its flags alone takes up an earlier set only if the same flags
    // made it.
    let of_same_flags: Vec<usize> = indexes_where(ledgers, |ledger| ledger.set().id == new_id);
    if begins_a_set
        || (describes_a_set(clues)
            && (clues.policy.reach == Reach::Whole || !of_same_flags.is_empty()))
    {
        return of_same_flags;
    }
    let is_unnumbered = clues.policy.sticks_are_unnumbered();
    let suiting: Vec<usize> = indexes_where(ledgers, |ledger| clues.suits(ledger.set()));
    if !suiting.is_empty() || !is_unnumbered {
        return suiting;
    }
    // With unnumbered sticks, flags that suit no set are new settings for a set of that library.
    indexes_where(ledgers, |ledger| {
        clues.is_of_library(ledger.set()) || clues.has_moved_here(ledger.set())
    })
}

fn blank(clues: &Clues<'_>, id: String, old_name: Option<String>) -> Ledger {
    Ledger::blank(Arc::new(Set {
        id,
        name: old_name.or(clues.policy.set_name.clone()),
        library: clues.library.clone().unwrap_or_default(),
        settings: clues.policy.settings.clone(),
        ..Set::default()
    }))
}

/// A blank ledger for a known set. Its generation goes on, so that the new sticks outrank the old.
fn renewed(clues: &Clues<'_>, old: &Ledger) -> Ledger {
    let mut set = Set {
        id: old.set().id.clone(),
        name: old.set().name.clone(),
        generation: old.set().generation,
        library: clues.library.clone().unwrap_or_default(),
        settings: clues.policy.settings.clone(),
        ..Set::default()
    };
    set.settings
        .keep_too(old.set().settings.kept_patterns().cloned());
    Ledger::blank(Arc::new(set)).with_local(old.local().clone())
}
