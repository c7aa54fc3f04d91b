//! Refusals of the sticks that `sync` was given. It acts on what their manifests say, so those
//! must be sound and in place.

use anyhow::{Error, Result};

use super::unless_forced;
use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::drive::survey::{FoundDrive, Survey};
use crate::run::policy::{Action, Reach, Request};
use crate::run::{Ui, targets};
use crate::set::ledger::Ledger;

pub fn check_manifests(request: &Request, ledger: &Ledger, survey: &Survey) -> Result<()> {
    if request.mode == Mode::Build {
        return Ok(());
    }
    for drive in survey.selected() {
        if drive.is_busy && drive.number <= ledger.set.drive_count() {
            return Err(drive.busy());
        }
        unless_forced(request, bad_manifest(drive))?;
        unless_forced(request, wrong_number(drive, request, ledger))?;
    }
    Ok(())
}

fn bad_manifest(drive: &FoundDrive) -> Option<Error> {
    if !drive.has_bad_manifest() {
        return None;
    }
    let message = format!(
        "{}.\nWith --force, sync writes a new manifest and keeps the tracks that match the library.",
        drive.manifest_trouble()?
    );
    Some(Cause::BadManifest.about([&drive.typed], message))
}

fn wrong_number(drive: &FoundDrive, request: &Request, ledger: &Ledger) -> Option<Error> {
    let own = drive.manifest_of(&ledger.set)?.drive;
    if own == drive.number {
        return None;
    }
    let mut flags = format!("--drive {own}={}", words::shown_path(&drive.typed));
    if request.reach != Reach::Present {
        flags += &format!(" --only {own}");
    }
    Some(Cause::WrongStick.about(
        [&drive.typed],
        format!(
            "{} holds {} of the set. To sync it, use: {flags}\n\
         Only if it is to become {}, pass --force.",
            drive.label(),
            words::drives(&[own]),
            words::drives(&[drive.number])
        ),
    ))
}

/// Returns the reach of a run, once it is clear what becomes of drives that are not here. A sync
/// of the whole set is refused for them, unless the owner agrees to sync what is present.
pub fn settle_absent_drives(
    request: &Request,
    ledger: &Ledger,
    survey: &Survey,
    ui: &dyn Ui,
) -> Result<Reach> {
    let absent = targets::absent(ledger, survey);
    if request.mode == Mode::Build
        || request.reach != Reach::Whole
        || request.force
        || absent.is_empty()
    {
        return Ok(request.reach);
    }
    let (count, missing) = (ledger.set.drive_count(), words::drives(&absent));
    let is_any_here = absent.len() < count;
    if request.action == Action::Write && is_any_here {
        let question = format!("Not here: {missing}. Sync the drives that are?");
        if ui.ask(&question) == Some(true) {
            return Ok(Reach::Present);
        }
    }
    let message = format!(
        "the set has {}, and not all are here. Missing: {missing}.\n\
         Plug in what is missing, or update what is here with --only LIST or --plan FILE.\n\
         With --force, the missing ones are written anew.",
        words::count(count, "drive")
    );
    Err(Cause::MissingDrives.for_want_of(absent, message))
}
