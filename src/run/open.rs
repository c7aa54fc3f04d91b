//! From the world to the set that a run works on: its locked ledger, and its drives at hand.

use std::path::Path;

use anyhow::Result;

use super::identify::{Identity, Provenance, identify};
use super::observe::World;
use super::open_ledger::OpenLedger;
use super::policy::{Action, Command, Places, Policy};
use super::role::{Numbered, Role};
use super::round::Round;
use super::ui::Ui;
use super::unclear;
use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::sys::files;

/// Tells which set is meant, for a command that needs no more than that.
pub fn identify_set(policy: &Policy, world: &World, ui: &dyn Ui) -> Result<(Identity, Numbered)> {
    let identity = identify_or_explain(policy, world)?;
    let drives = own_sticks(policy, &world.sticks, &identity.roles, ui)?;
    Ok((identity, drives))
}

/// Locks the set's ledger, and opens its drives. It also returns the sticks that were named, and
/// are not of the set.
pub fn open(
    policy: &Policy,
    mut world: World,
    ui: &dyn Ui,
) -> Result<(OpenLedger, Round, Vec<Stick>)> {
    warn_of_a_mistyped_dest(policy, ui);
    let (identity, file) = loop {
        let identity = identify_or_explain(policy, &world)?;
        let mut file = OpenLedger::file_for(policy, &identity, &mut world.files);
        if file
            .as_mut()
            .map_or(Ok(true), |file| file.lock(policy.lock))?
        {
            break (identity, file);
        }
        // Another run has replaced the ledger since it was read.
        world.read_ledgers(policy)?;
    };
    match &identity.provenance {
        Provenance::Renewed if policy.action == Action::Write => ui.warn(&format!(
            "the set {} exists already. Building on a blank stick starts it again, and its \
             old sticks are then forgotten. To keep them, run `{}` instead",
            identity.name.text,
            identity.name.sync_command()
        )),
        Provenance::NewBeside(others) => ui.warn(&format!(
            "this run begins a new set, because {}",
            unclear::several_sets(others, &world)
        )),
        _ => {}
    }
    let drives: Numbered = own_sticks(policy, &world.sticks, &identity.roles, ui)?;
    let roles = world.sticks.into_iter().zip(&identity.roles);
    let strangers =
        roles.filter(|(_, role)| policy.places == Places::Named && role.number().is_none());
    let strangers: Vec<Stick> = strangers.map(|(stick, _)| stick).collect();
    let ledger = OpenLedger::new(policy, identity, file, world.ledgers, ui)?;
    let round = match world.survey {
        Some(survey) => Round::new(policy, survey),
        None => Round::of_sticks(policy, drives)?,
    };
    Ok((ledger, round, strangers))
}

fn identify_or_explain(policy: &Policy, world: &World) -> Result<Identity> {
    identify(policy, world).map_err(|unclear| unclear::explain(unclear, policy, world))
}

/// Chooses the unnumbered stick that stands for each drive in this run. It warns of each other stick
/// of the set, such as a clone or one that was replaced.
fn own_sticks(policy: &Policy, sticks: &[Stick], roles: &[Role], ui: &dyn Ui) -> Result<Numbered> {
    let mut drives = Numbered::new();
    // Numbered drives need no choosing, and a guided run deals with each stick as it comes.
    if matches!(policy.places, Places::Numbered | Places::Guided) {
        return Ok(drives);
    }
    let mut own: Vec<(&Stick, Role)> = sticks.iter().zip(roles.iter().copied()).collect();
    own.sort_by_key(|(_, role)| !matches!(role, Role::Drive(_)));
    for (stick, role) in own {
        let Some(number) = role.number() else {
            continue;
        };
        let (path, drive) = (words::shown_path(&stick.path), words::drives(&[number]));
        let is_replaced = role == Role::Replaced(number);
        match drives.get(&number).map(words::shown_path) {
            _ if is_replaced && policy.command == Command::Status => {
                ui.warn(&replaced_at(&stick.path, number))
            }
            Some(other) if policy.places == Places::Named => {
                let message = format!("{other} and {path} are both {drive}. Name one of them.");
                return Err(Cause::Usage.about([&drives[&number], &stick.path], message));
            }
            Some(_) if is_replaced => ui.warn(&replaced_at(&stick.path, number)),
            Some(other) => ui.warn(&format!(
                "the sticks at {other} and {path} are both {drive}. The set needs only one, \
                 so the second is left alone"
            )),
            None if policy.paths.selects(number) || policy.action == Action::Show => {
                drives.insert(number, stick.path.clone());
            }
            None if policy.places == Places::Named => {
                let message = format!(
                    "{path} holds {drive}, which --only leaves out. Plug in the right stick, or drop --only."
                );
                return Err(Cause::WrongStick.about([&stick.path], message));
            }
            None => {}
        }
    }
    Ok(drives)
}

/// The warning of a lost stick that has turned up.
pub fn replaced_at(path: &Path, number: usize) -> String {
    format!(
        "the stick at {} was {}, but another has replaced it",
        words::shown_path(path),
        words::drives(&[number])
    )
}

/// A `--dest` that does not exist is no error, since it may come and go with the sticks. But the
/// run may then mean another set than its owner does.
fn warn_of_a_mistyped_dest(policy: &Policy, ui: &dyn Ui) {
    if let Some(dest) = &policy.paths.dest
        && policy.mode == Mode::Sync
        && !dest.exists()
    {
        let guess = files::suggest_path(dest);
        if !guess.is_empty() || policy.action == Action::Show {
            let dest = words::shown_path(dest);
            ui.warn(&format!("--dest {dest} does not exist.{guess}"));
        }
    }
}
