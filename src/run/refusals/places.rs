//! Refusals of the places where a run would write.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Error, Result};

use super::force::unless_forced;
use crate::base::cause::Cause;
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::drive::changes::{Changes, Mode};
use crate::drive::survey::{FoundDrive, Stick, Survey};
use crate::plan::sizing::load::Limit;
use crate::plan::{Plan, PlannedDrive, shortfall};
use crate::run::assess::Assessment;
use crate::run::policy::Layout;
use crate::run::role::Role;
use crate::set::ledger::Ledger;
use crate::settings::legal;
use crate::sys::driver::Driver;
use crate::sys::files;
use crate::sys::mounts::{Extent, Mounts};
use crate::tracks::Library;

/// Refuses targets that are too few, overlap something, are not mounted, or belong to another set.
pub fn check_targets(assessment: &Assessment<'_>) -> Result<()> {
    let Assessment {
        policy,
        round,
        ledger,
        plan,
        ..
    } = assessment;
    let (library, survey) = (&assessment.scan.library, &round.survey);
    let targets: &[&FoundDrive] = &assessment.target_drives();
    // A followed layout may well have more drives than there are sticks at hand.
    let is_as_saved =
        assessment.layout == Layout::Followed && plan.drives.len() <= ledger.set().drive_count();
    if !is_as_saved && let Some(sticks) = round.mounted_sticks() {
        check_enough_sticks(plan, sticks)?;
    }
    check_apart(
        targets,
        library.roots.iter().chain(&library.link_targets),
        &survey.mounts,
    )?;
    for file in policy.plan_file.iter().chain(&policy.save_as) {
        check_outside(file, targets)?;
    }
    // Emptying a plain folder that the set has given up puts nothing on the wrong disk.
    let written = targets
        .iter()
        .filter(|drive| drive.number <= plan.drives.len());
    let folders: Vec<&FoundDrive> = written
        .clone()
        .filter(|drive| !drive.is_mounted)
        .copied()
        .collect();
    if policy.require_mount && !folders.is_empty() {
        return Err(Cause::NotMounted.about(
            folders.iter().map(|drive| &drive.typed),
            format!(
                "--require-mount is set, and no stick is mounted at:{}\n\
             Plug it in and mount it, or leave it out with --only.",
                words::list(folders.iter().map(|drive| drive.label()))
            ),
        ));
    }
    unless_forced(policy, mixed_mounts(&folders, survey))?;
    unless_forced(policy, stick_under_another_name(&folders, library, survey))?;
    if round.mode == Mode::Sync {
        for drive in written {
            unless_forced(policy, of_another_set(drive, ledger))?;
        }
    }
    Ok(())
}

/// Fails if `--only` names a drive beyond the plan, and beyond `last_known` in the ledger.
pub fn check_only(assessment: &Assessment<'_>, last_known: usize) -> Result<()> {
    let plan = &assessment.plan;
    let last: usize = assessment
        .targets
        .numbers
        .iter()
        .copied()
        .fold(last_known, usize::max);
    match assessment.round.survey.paths.only.last() {
        Some(&number) if number > last.max(plan.drives.len()) => {
            Err(Cause::Usage.because(format!(
                "--only names drive {number}, but the set has {}. Check the number.",
                words::count(plan.drives.len(), "drive")
            )))
        }
        _ => Ok(()),
    }
}

/// Fails if the plan needs a drive beyond the mounted sticks only because those are too small. If a
/// limit such as `--max-files` calls for that drive, `mixed_mounts` objects.
fn check_enough_sticks(plan: &Plan<'_>, sticks: usize) -> Result<()> {
    let (on_sticks, beyond) = plan.drives.split_at(sticks.min(plan.drives.len()));
    let is_full = |drive: &PlannedDrive<'_>| {
        matches!(drive.closed_by, Some(Limit::Space | Limit::RootBytes)) || drive.tracks.is_empty()
    };
    if beyond.is_empty() || !on_sticks.iter().any(is_full) {
        return Ok(());
    }
    let needed: u64 = plan
        .drives
        .iter()
        .map(|drive| drive.load[Limit::Space])
        .sum();
    let available: u64 = on_sticks.iter().map(|drive| drive.room[Limit::Space]).sum();
    let lack: String = match needed.checked_sub(available) {
        Some(short) => format!("They are {} short. ", words::size(short)),
        None => String::new(),
    };
    Err(Cause::NoRoom.because(format!(
        "the library does not fit the mounted sticks, and nothing was touched: {}.\n\
         {lack}Mount another stick as {}, or write them one at a time with --only.",
        shortfall::left_over(beyond),
        words::drive_name(sticks + 1)
    )))
}

/// Refuses a drive that overlaps the library or another drive, or that another run holds.
/// Nothing overrides this.
pub fn check_apart<'a>(
    targets: &[&FoundDrive],
    library: impl Iterator<Item = &'a PathBuf>,
    mounts: &Mounts,
) -> Result<()> {
    let drives: Vec<(&FoundDrive, Extent)> = targets
        .iter()
        .map(|drive| (*drive, mounts.extent(&drive.path)))
        .collect();
    for part in library.collect::<BTreeSet<_>>() {
        let extent = mounts.extent(part);
        if let Some((drive, _)) = drives.iter().find(|(_, drive)| drive.overlaps(&extent)) {
            return Err(Cause::Overlap.about(
                [&drive.typed, part],
                format!(
                    "{} overlaps the library at {}, so writing it could destroy your music. \
                 Choose a destination outside the library.",
                    drive.label(),
                    words::shown_path(part)
                ),
            ));
        }
    }
    for (index, (drive, extent)) in drives.iter().enumerate() {
        if let Some((other, _)) = drives[..index]
            .iter()
            .find(|(_, other)| other.overlaps(extent))
        {
            return Err(Cause::Overlap.about(
                [&other.typed, &drive.typed],
                format!(
                    "{} and {} are the same folder, or one lies in the other. \
                 Give each drive a path of its own.",
                    other.label(),
                    drive.label()
                ),
            ));
        }
    }
    match targets.iter().find(|drive| drive.is_busy) {
        Some(drive) => Err(drive.busy()),
        None => Ok(()),
    }
}

/// Refuses a plan that lies on a drive. A wipe would take it, and `verify` call it a stray.
fn check_outside(plan_file: &Path, targets: &[&FoundDrive]) -> Result<()> {
    if let Ok(file) = files::resolve(plan_file)
        && let Some(drive) = targets.iter().find(|drive| file.starts_with(&drive.path))
    {
        return Err(Cause::Overlap.about(
            [plan_file, &drive.typed],
            format!(
                "the plan {} lies on {}. Keep the plan on your computer instead.",
                words::shown_path(plan_file),
                drive.label()
            ),
        ));
    }
    Ok(())
}

/// Objects to plain folders among sticks. Each is most likely a stick that is not plugged in.
fn mixed_mounts(unmounted: &[&FoundDrive], survey: &Survey) -> Option<Error> {
    let mounted = survey.mounted().next()?;
    if unmounted.is_empty() {
        return None;
    }
    Some(Cause::NotMounted.about(
        unmounted.iter().map(|drive| &drive.typed),
        format!(
            "{} is a mounted stick, but nothing is mounted at:{}\n\
         The music would land on the disk beneath. Mount the stick, leave it out with --only, \
         or pass --force to use a plain folder.",
            mounted.label(),
            words::list(unmounted.iter().map(|drive| drive.label()))
        ),
    ))
}

/// Objects to filling plain folders in `--dest` while a stick is mounted there under another name.
/// A desktop calls it by its label, and adds a digit if a folder has that name already.
fn stick_under_another_name(
    folders: &[&FoundDrive],
    library: &Library,
    survey: &Survey,
) -> Option<Error> {
    let is_in_dest = |drive: &FoundDrive| !survey.paths.drives.contains_key(&drive.number);
    let first = folders.iter().find(|drive| is_in_dest(drive))?;
    let are_in_use = folders.iter().any(|drive| drive.manifest().is_some());
    let is_meant = |stick: &Stick| {
        let name = words::shown_path(stick.path.file_name().unwrap_or_default());
        let is_displaced = folders
            .iter()
            .any(|drive| name.starts_with(&words::drive_name(drive.number)));
        let holds_library = library
            .roots
            .iter()
            .any(|root| root.starts_with(&stick.path));
        !holds_library && (!are_in_use || is_displaced || stick.manifest.is_some())
    };
    let stick = survey
        .sticks_under_other_names()
        .into_iter()
        .find(is_meant)?;
    Some(Cause::NotMounted.about(
        [&first.typed],
        format!(
            "nothing is mounted at {}, so the music would land on the disk beneath. \
         The stick {} is mounted beside it.\n\
         To use that stick, put this in place of --dest:\n  {}\n\
         To write plain folders instead, pass --force.",
            first.label(),
            stick.describe(),
            Suggestion::new("--drive").path(&stick.path)
        ),
    ))
}

fn of_another_set(drive: &FoundDrive, ledger: &Ledger) -> Option<Error> {
    if Role::of_drive(drive, ledger) != Role::OtherSet {
        return None;
    }
    let message = format!(
        "{} belongs to another set. Plug in the right stick, or pass --force to take this one over.",
        drive.label()
    );
    Some(Cause::WrongStick.about([&drive.typed], message))
}

/// Refuses a file system that, as it is mounted, would not write the planned names as they are.
pub fn check_names(changes: &Changes<'_>) -> Result<()> {
    let drive = changes.drive;
    if !drive.geometry().is_fat_family() {
        return Ok(());
    }
    let refuse = |cause: &str| {
        Err(Cause::UnfitNames.about([&drive.typed], format!("{} {cause}", drive.label())))
    };
    if drive.driver == Driver::Msdos {
        return refuse("is mounted as msdos, which cuts names to 8.3. Mount it as vfat.");
    }
    let paths = || changes.records().iter().map(|record| &*record.path);
    if let Some(path) = legal::first_unfit_for_fat(paths()) {
        let path = words::shown(path);
        return refuse(&format!(
            "cannot hold the name {path}. Use --names fat in place of --names keep."
        ));
    }
    let Some(limit) = drive.fs_traits.char_limit() else {
        return Ok(());
    };
    let (last_character, option) = (limit.last, limit.missing_option);
    if let Some(path) = paths().find(|path| path.chars().any(|letter| letter > last_character)) {
        return refuse(&format!(
            "is mounted without the option {option}, so it would garble names such as {}. \
             Mount it with that option, or use --names ascii.",
            words::shown(path)
        ));
    }
    Ok(())
}
