//! Refusals of the sticks that a run was given, by their manifests and mounts alone.

use anyhow::{Error, Result};

use super::force::unless_forced;
use crate::base::cause::Cause;
use crate::base::path;
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::drive::survey::{FoundDrive, Stick};
use crate::run::policy::{Policy, Reach};
use crate::run::role::Role;
use crate::run::round::Round;
use crate::run::targets;
use crate::run::ui::Ui;
use crate::set::ledger::Ledger;

/// Refuses a plain folder among unnumbered sticks, if they must be mounted.
pub fn check_mounted(policy: &Policy, sticks: &[Stick]) -> Result<()> {
    let is_unmounted = |stick: &&Stick| stick.given_number.is_none() && stick.mount.is_none();
    match sticks.iter().find(is_unmounted) {
        Some(folder) if policy.require_mount => Err(Cause::NotMounted.about(
            [&folder.path],
            format!(
                "nothing is mounted at {}. Plug in a stick, and mount it there.",
                words::shown_path(&folder.path)
            ),
        )),
        _ => Ok(()),
    }
}

/// A sync acts on what the manifests say, so each must be sound and in its place.
pub fn check_manifests(policy: &Policy, ledger: &Ledger, round: &Round) -> Result<()> {
    if round.mode == Mode::Build {
        return Ok(());
    }
    for drive in round.survey.selected() {
        if drive.is_busy && drive.number <= ledger.set().drive_count() {
            return Err(drive.busy());
        }
        let objection = match Role::of_drive(drive, ledger) {
            Role::BadManifest => bad_manifest(drive),
            Role::Misplaced(own) => Some(wrong_number(drive, own, round.reach)),
            _ => None,
        };
        unless_forced(policy, objection)?;
    }
    Ok(())
}

fn bad_manifest(drive: &FoundDrive) -> Option<Error> {
    let message = format!(
        "{}.\nWith --force, sync writes a new manifest and keeps the tracks that match the library.",
        drive.manifest_trouble()?
    );
    Some(Cause::BadManifest.about([&drive.typed], message))
}

fn wrong_number(drive: &FoundDrive, own: usize, reach: Reach) -> Error {
    let place = format!("{own}={}", path::from_native(&drive.typed));
    let mut flags = Suggestion::new("--drive").arg(&place);
    if reach != Reach::Present {
        flags = flags.words("--only").arg(&own.to_string());
    }
    Cause::WrongStick.about(
        [&drive.typed],
        format!(
            "{} holds {} of the set. To sync it, use:\n  {flags}\n\
         To overwrite it with {} instead, pass --force.",
            drive.label(),
            words::drives(&[own]),
            words::drives(&[drive.number])
        ),
    )
}

/// Returns the reach of a run, once it is clear what becomes of drives that are not here. A sync
/// of the whole set is refused for them, unless the owner agrees to sync what is present.
pub fn settle_absent_drives(
    policy: &Policy,
    ledger: &Ledger,
    round: &Round,
    ui: &dyn Ui,
) -> Result<Reach> {
    let absent = targets::absent(ledger, &round.survey);
    if round.mode == Mode::Build || round.reach != Reach::Whole || policy.force || absent.is_empty()
    {
        return Ok(round.reach);
    }
    let (count, missing) = (ledger.set().drive_count(), words::drives(&absent));
    let is_any_here = absent.len() < count;
    if policy.may_ask() && is_any_here {
        let question = format!("Not here: {missing}. Sync the drives that are?");
        if ui.ask(&question) == Some(true) {
            return Ok(Reach::Present);
        }
    }
    let message = format!(
        "the set has {}, and not all are here. Missing: {missing}.\n\
         Plug in what is missing, or update what is here with --only LIST or --plan FILE.\n\
         To write the missing drives anew, pass --force.",
        words::count(count, "drive")
    );
    Err(Cause::MissingDrives.for_want_of(absent, message))
}
