//! Which set a run means, and what each stick is to that set. Pure: no I/O and no clock.
//!
//! The first of these that applies gives the set:
//!
//! 1. `--plan FILE`.
//! 2. The sticks at hand, as far as they go with `--set`, `--src` and, in a build, the other flags.
//! 3. The local ledger that goes with those.
//! 4. A new set.

mod clues;
mod identity;
mod ids;
mod ledgers;
mod sticks;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use clues::Clues;

use super::observe::World;
use super::policy::{Action, Policy};
use super::role::Role;
use crate::drive::survey::Stick;
use crate::set::ledger::{Ledger, LocalConfig};
use crate::set::{Set, names};

pub use identity::{Identity, Mismatch, Provenance, SetName, Unclear};
pub use ids::fingerprint;

/// Says which set a run means, and what each stick is.
pub fn identify(policy: &Policy, world: &World) -> Result<Identity, Unclear> {
    let clues = &Clues::new(policy, world);
    let candidates: Vec<&Stick> = sticks::candidate_sticks(clues)?;
    let at_hand: Option<&Arc<Set>> = sticks::set_at_hand(clues, &candidates);
    sticks::check_has_sticks(clues, &candidates, at_hand)?;
    let (mut ledger, provenance) = ledgers::choose(clues, &candidates, at_hand)?;
    // A run that forgot `--plan` has kept a local ledger, with its news of the sticks.
    if let (Provenance::SavedPlan, Some(local)) =
        (&provenance, clues.local_ledger(&ledger.set().id))
    {
        ledger.doubt_differences(local);
    }

    let roles: Vec<Role> = Role::of_all(&world.sticks, &ledger);
    for (stick, role) in world.sticks.iter().zip(&roles) {
        if let (Some(manifest), Role::Drive(_)) = (&stick.manifest, role) {
            ledger.hear_from(manifest);
        }
    }
    let local = LocalConfig {
        roots: clues.roots_of(&ledger),
        ..ledger.local().clone()
    };
    let ledger = ledger.with_local(local);
    let others = world
        .ledgers
        .iter()
        .filter(|other| other.set().id != ledger.set().id);
    let superseded = others.filter(|other| ledgers::supersedes(clues, other));
    Ok(Identity {
        superseded: superseded.map(|other| other.set().id.clone()).collect(),
        name: name_for(clues, &ledger, &provenance)?,
        at_hand: at_hand.cloned(),
        ledger,
        provenance,
        roles,
    })
}

/// Why `identify` passes over an unnumbered stick of this set, if it does.
pub fn mismatch(policy: &Policy, world: &World, set: &Set) -> Option<Mismatch> {
    sticks::mismatch(&Clues::new(policy, world), set)
}

/// What the set is called from now on. A `--set` that differs gives the name to a set that has none.
fn name_for(
    clues: &Clues<'_>,
    ledger: &Ledger,
    provenance: &Provenance,
) -> Result<SetName, Unclear> {
    let set: &Set = ledger.set();
    let own_index: Option<usize> = clues.index_of(set);
    let is_unnamed = set.name.is_none() && ledger.local().default_name.is_none();
    let known = clues.world.ledgers.iter().zip(&clues.names).enumerate();
    let siblings: Vec<String> = known
        .filter(|(index, (other, _))| {
            Some(*index) != own_index && !ledgers::supersedes(clues, other)
        })
        .map(|(_, (_, name))| name.clone())
        .collect();
    let text: String = match (own_index, &clues.policy.player_name) {
        (Some(index), _)
            if *provenance != Provenance::SavedPlan
                && clues.world.ledgers[index].set().name == set.name =>
        {
            clues.names[index].clone()
        }
        _ if !is_unnamed => names::wished_for(ledger),
        (_, Some(player)) => names::unique(&names::plain(player), &siblings),
        (_, None) => names::unique(&names::wished_for(ledger), &siblings),
    };
    let has_siblings = !siblings.is_empty();
    let may_name_it = set.name.is_none()
        && (clues.policy.action != Action::Show || clues.policy.save_as.is_some());
    match &clues.policy.set_name {
        Some(wanted) if !names::are_equal(wanted, &text) => match may_name_it {
            true => Ok(SetName {
                text: wanted.clone(),
                is_given: true,
                has_siblings,
            }),
            false => Err(Unclear::OtherName(text)),
        },
        _ => Ok(SetName {
            text,
            is_given: set.name.is_some(),
            has_siblings,
        }),
    }
}
