//! What a run asks before it does something that may be a slip.

use std::path::Path;

use anyhow::Result;

use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::changes::{Changes, Mode};
use crate::drive::survey::Survey;
use crate::drive::survey::inventory::Entry;
use crate::run::policy::{Action, Reach, Request};
use crate::run::{Job, Ui};
use crate::set::ledger::Ledger;
use crate::sys::native;

/// Asks about each stick that may be the wrong one, and about files that a wipe would destroy.
/// The ledger must be as it was before this round looked at its sticks.
pub fn ask_about_losses(
    job: &Job<'_>,
    ledger: &Ledger,
    survey: &Survey,
    ui: &dyn Ui,
) -> Result<()> {
    let request = job.inputs.request;
    for changes in &job.changes {
        let drive = words::drives(&[changes.drive.number]);
        let (concern, question) = if let Some(concern) = holds_another_drive(changes, job, survey) {
            (concern, format!("Write {drive} over it?"))
        } else if let Some(concern) = holds_a_strangers_files(changes, job) {
            (concern, format!("Make it {drive}?"))
        } else if let Some(concern) = was_replaced(changes, ledger) {
            (concern, format!("Make it {drive} again?"))
        } else if let Some(concern) = is_no_stick(changes, ledger) {
            (concern, format!("Make this plain folder {drive}?"))
        } else {
            continue;
        };
        confirm(&changes.drive.typed, &concern, &question, request, ui)?;
    }
    match request.mode {
        Mode::Build if request.force => check_keep_was_understood(job),
        Mode::Build => confirm_wipe(job, ui),
        Mode::Sync => Ok(()),
    }
}

/// Refuses a wipe that nobody is asked about, if it takes what a pattern was evidently meant to keep.
fn check_keep_was_understood(job: &Job<'_>) -> Result<()> {
    for changes in &job.changes {
        for entry in &changes.foreign {
            let name: &str = entry.path.split('/').next().unwrap_or(&entry.path);
            if let Some(pattern) = job.inputs.rules.keep.near_miss(name) {
                let (pattern, shown) = (words::shown(pattern), words::shown(name));
                return Err(Cause::Usage.about(
                    [native::below(&changes.drive.typed, name)],
                    format!(
                        "--keep '{pattern}' matches nothing, so {shown} would be wiped from {}. \
                         Paths begin at the stick's root: give --keep '{shown}'.",
                        changes.drive.label()
                    ),
                ));
            }
        }
    }
    Ok(())
}

/// Whether to go on with a `--dest` that is itself a stick as with `--drive PATH`.
pub fn takes_dest_as_one_stick(request: &Request, survey: &Survey, ui: &dyn Ui) -> bool {
    let Some(stick) = survey.stick_as_dest() else {
        return false;
    };
    let is_in_use = survey.manifests().next().is_some() || !request.paths.drives.is_empty();
    if is_in_use || request.action != Action::Write || request.force {
        return false;
    }
    let question = format!(
        "{} is itself a stick, so the drives would become folders on it.\n\
         Use it as one stick instead?",
        words::shown_path(stick)
    );
    ui.ask(&question) == Some(true)
}

/// Asks on a terminal. Elsewhere a stick that was given its number gets a warning, since no one's
/// only copy is at stake, and one that was not is refused.
fn confirm(
    stick: &Path,
    concern: &str,
    question: &str,
    request: &Request,
    ui: &dyn Ui,
) -> Result<()> {
    if request.sticks_are_confirmed {
        return Ok(());
    }
    let may_ask = request.action == Action::Write && !request.force;
    let answer = if may_ask {
        ui.ask(&format!("{}.\n{question}", words::capitalized(concern)))
    } else {
        None
    };
    match answer {
        Some(true) => {}
        Some(false) => {
            return Err(Cause::Declined
                .because("nothing was touched. Plug in the right stick, and try again."));
        }
        None if request.sticks_are_unnumbered && !request.force => {
            return Err(Cause::WrongStick.about(
                [stick],
                format!("{concern}. Plug in the right stick, or pass --force to use this one."),
            ));
        }
        None => ui.warn(&format!("{concern}. Did you change the stick?")),
    }
    Ok(())
}

/// Says so if a drive of a set of sticks is about to become a plain folder, which is most likely
/// a mount point with nothing mounted on it.
fn is_no_stick(changes: &Changes<'_>, ledger: &Ledger) -> Option<String> {
    let drive = changes.drive;
    if drive.is_present || !ledger.has_real_sticks() || !ledger.is_begun {
        return None;
    }
    Some(format!(
        "nothing is mounted at {}, though the set is on sticks",
        drive.label()
    ))
}

/// Says so if a stick that was lost has turned up, and would oust the one that replaced it.
fn was_replaced(changes: &Changes<'_>, ledger: &Ledger) -> Option<String> {
    let drive = changes.drive;
    let old = drive.manifest()?;
    if old.drive != drive.number || !ledger.has_replaced(old) {
        return None;
    }
    Some(format!(
        "{} is a stick that another has replaced, which would now leave the set",
        drive.label()
    ))
}

/// Says so if writing this stick leaves another drive without one.
fn holds_another_drive(changes: &Changes<'_>, job: &Job<'_>, survey: &Survey) -> Option<String> {
    let (drive, set) = (changes.drive, &job.set);
    let old = drive.manifest()?;
    let lost = words::drives(&[old.drive]);
    if !old.set.is_same_as(set) {
        let is_renewed = old.set.library == set.library && old.drive == drive.number;
        if is_renewed || job.inputs.request.reach == Reach::Whole {
            return None;
        }
        return Some(format!(
            "{} holds {lost} of another set, which is lost here",
            drive.label()
        ));
    }
    let has_another_stick = job.scope.targets.contains(&old.drive)
        || survey
            .get(old.drive)
            .is_some_and(|other| other.is_in_place(set));
    if has_another_stick || old.drive > set.drive_count() {
        return None;
    }
    Some(format!(
        "{} holds {lost}, which is lost here",
        drive.label()
    ))
}

/// Says so if `sync` is about to make a drive of a stick that holds someone's files.
fn holds_a_strangers_files(changes: &Changes<'_>, job: &Job<'_>) -> Option<String> {
    let first = changes.foreign.first()?;
    if job.inputs.request.mode == Mode::Build || changes.drive.manifest().is_some() {
        return None;
    }
    Some(format!(
        "{} is not of the set, and holds {} that would stay on it, such as {}",
        changes.drive.label(),
        words::count(changes.foreign.len(), "file"),
        words::shown(&first.path)
    ))
}

/// Lets a wipe take files that may be someone's only copy only after a yes.
fn confirm_wipe(job: &Job<'_>, ui: &dyn Ui) -> Result<()> {
    let files: Vec<String> = job
        .changes
        .iter()
        .flat_map(Changes::shown_foreign)
        .collect();
    if files.is_empty() {
        return Ok(());
    }
    let count = words::count(files.len(), "file");
    if job.inputs.request.action == Action::Write {
        let list = words::full_list(&files);
        let question = format!(
            "Neither disksplit nor the library has a copy of:{list}\nDelete {count} for good?"
        );
        match ui.ask(&question) {
            Some(true) => return Ok(()),
            Some(false) => {
                return Err(Cause::Declined
                    .because("nothing was touched. Move those files away, and build again."));
            }
            None => {}
        }
    }
    let paths = job.changes.iter().flat_map(|changes| {
        let full_path = |entry: &&Entry| native::below(&changes.drive.typed, &entry.path);
        changes.foreign.iter().map(full_path)
    });
    Err(Cause::ForeignFiles.about(paths, format!(
        "the wipe would remove {count} that may be someone's only copy, so nothing was touched:{}\n\
         Move them away, or pass --force.",
        ui.list(&files)
    )))
}
