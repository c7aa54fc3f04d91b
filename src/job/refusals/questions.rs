//! What a run asks before it does something that may be a slip.

use anyhow::Result;

use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::{Changes, Mode};
use crate::drive::survey::Survey;
use crate::job::request::{Action, Reach, Request};
use crate::job::{Job, Owner};

/// Asks about each stick that may be the wrong one, and about files that a wipe would destroy.
pub fn ask_about_losses(job: &Job<'_>, survey: &Survey, owner: &dyn Owner) -> Result<()> {
    let request = job.inputs.request;
    for changes in &job.changes {
        let drive = words::drives(&[changes.drive.number]);
        if let Some(concern) = holds_another_drive(changes, job, survey) {
            confirm(&concern, &format!("Write {drive} over it?"), request, owner)?;
        } else if let Some(concern) = holds_a_strangers_files(changes, job) {
            confirm(&concern, &format!("Make it {drive}?"), request, owner)?;
        }
    }
    if request.mode == Mode::Wipe && !request.force {
        confirm_wipe(job, owner)?;
    }
    Ok(())
}

/// Asks on a terminal. Elsewhere it warns and goes on, since no one's only copy is at stake.
fn confirm(concern: &str, question: &str, request: &Request, owner: &dyn Owner) -> Result<()> {
    let may_ask = request.action == Action::Write && !request.force;
    let answer = if may_ask {
        owner.ask(&format!("{}.\n{question}", words::capitalized(concern)))
    } else {
        None
    };
    match answer {
        Some(true) => {}
        Some(false) => {
            return Err(Exit::Refused
                .because("nothing was touched. Plug in the right stick, and try again."));
        }
        None => owner.warn(&format!("{concern}. Did you change the stick?")),
    }
    Ok(())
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
    if job.inputs.request.mode == Mode::Wipe || changes.drive.manifest().is_some() {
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
fn confirm_wipe(job: &Job<'_>, owner: &dyn Owner) -> Result<()> {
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
        match owner.ask(&question) {
            Some(true) => return Ok(()),
            Some(false) => {
                return Err(Exit::Refused
                    .because("nothing was touched. Move those files away, and build again."));
            }
            None => {}
        }
    }
    Err(Exit::Refused.because(format!(
        "the wipe would remove {count} that may be someone's only copy, so nothing was touched:{}\n\
         Move them away, or pass --force.",
        owner.list(&files)
    )))
}
