//! What a run asks before it does something that may be a slip.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use crate::base::cause::Cause;
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::drive::changes::{Changes, Mode};
use crate::drive::inventory::Entry;
use crate::drive::survey::Survey;
use crate::run::policy::{Layout, Places, Policy, Reach};
use crate::run::role::Role;
use crate::run::status::SetStatus;
use crate::run::transit::{Transit, transits};
use crate::run::ui::Ui;
use crate::set::ledger::Ledger;
use crate::settings::keep;
use crate::sys::native;

/// Asks about each stick that may be the wrong one, and about files that a wipe would destroy.
/// The ledger must be as it was before this round looked at its sticks.
pub fn ask_about_losses(status: &SetStatus<'_>, ledger: &Ledger, ui: &dyn Ui) -> Result<()> {
    let (policy, mode) = (status.assessment.policy, status.assessment.round.mode);
    for changes in &status.changes {
        let drive = words::drives(&[changes.drive.number]);
        let (concern, question) = if let Some(concern) = holds_another_drive(changes, status) {
            (concern, format!("Write {drive} over it?"))
        } else if let Some(concern) = holds_a_strangers_files(changes, mode) {
            (concern, format!("Make it {drive}?"))
        } else if let Some(concern) = was_replaced(changes, ledger) {
            (concern, format!("Make it {drive} again?"))
        } else if let Some(concern) = becomes_a_plain_folder(changes, ledger) {
            (concern, format!("Make this plain folder {drive}?"))
        } else {
            continue;
        };
        confirm(&changes.drive.typed, &concern, &question, policy, ui)?;
    }
    match mode {
        Mode::Build if policy.force => check_keep_was_understood(status),
        Mode::Build => confirm_wipe(status, ui),
        Mode::Sync => Ok(()),
    }
}

/// Refuses a wipe that nobody is asked about, if it takes what a pattern was evidently meant to keep.
fn check_keep_was_understood(status: &SetStatus<'_>) -> Result<()> {
    for changes in &status.changes {
        for entry in &changes.foreign {
            let name: &str = entry.path.split('/').next().unwrap_or(&entry.path);
            if let Some(pattern) = status.assessment.scan.rules.keep.near_miss(name) {
                let (pattern, shown) = (words::shown(pattern), words::shown(name));
                return Err(Cause::Usage.about(
                    [native::below(&changes.drive.typed, name)],
                    format!(
                        "--keep '{pattern}' matches nothing, so {shown} would be wiped from {}. \
                         Paths begin at the stick's root: give `{}`.",
                        changes.drive.label(),
                        Suggestion::new("--keep").arg(&keep::literal(name))
                    ),
                ));
            }
        }
    }
    Ok(())
}

/// Asks before a sync takes artists off its sticks for a drive that is not here, since they would be
/// on no stick until then. On a no, it returns the drives to leave as they are.
pub fn drives_to_postpone(status: &SetStatus<'_>, ui: &dyn Ui) -> Vec<usize> {
    let assessment = status.assessment;
    let policy = assessment.policy;
    // A guided run goes on to ask for that drive, and with `--repack` the owner wants artists moved.
    let may_ask = policy.may_ask() && policy.places != Places::Guided;
    if !may_ask || assessment.round.mode == Mode::Build || assessment.layout != Layout::Updated {
        return Vec::new();
    }
    let is_target = |number: usize| assessment.targets.numbers.contains(&number);
    let mut stranded: Vec<Transit<'_>> = transits(status);
    stranded.retain(|transit| {
        transit.from.is_some_and(is_target)
            && !is_target(transit.home.drive)
            && !transit.has_arrived
    });
    if stranded.is_empty() {
        return Vec::new();
    }
    let numbers = |of: fn(&Transit<'_>) -> Option<usize>| -> Vec<usize> {
        stranded
            .iter()
            .filter_map(of)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    };
    let (from, to) = (
        numbers(|transit| transit.from),
        numbers(|transit| Some(transit.home.drive)),
    );
    let artists: Vec<String> = stranded
        .iter()
        .map(|transit| transit.home.label())
        .collect();
    let (full, away) = (words::drives(&from), words::drives(&to));
    let question = format!(
        "To make room, {} would leave {full}, and be on no stick until you sync {away}.\n\
         If you say no, nothing changes on {full}, and the new music waits. Go on?",
        words::some_of(&artists)
    );
    // One no holds for the whole round. If postponing 02 strands an artist that was to move there from
    // 01, then 01 is postponed too, without a second question.
    let is_refused = !assessment.round.postponed.is_empty() || ui.ask(&question) == Some(false);
    if is_refused { from } else { Vec::new() }
}

/// Asks whether a `--dest` that is itself a stick should be taken as `--drive PATH`. True on a yes.
pub fn takes_dest_as_one_stick(policy: &Policy, survey: &Survey, ui: &dyn Ui) -> bool {
    let Some(stick) = survey.stick_as_dest() else {
        return false;
    };
    let is_in_use = survey.manifests().next().is_some() || !policy.paths.drives.is_empty();
    if is_in_use || !policy.may_ask() {
        return false;
    }
    let question = format!(
        "{} is itself a stick, so the drives would become folders on it.\n\
         Use it as one stick instead?",
        words::shown_path(stick)
    );
    ui.ask(&question) == Some(true)
}

/// Asks on a terminal. In a script, an unnumbered stick is refused. A numbered one gets only a
/// warning, since the script has said what it wants and nobody's only copy is at stake.
fn confirm(
    stick: &Path,
    concern: &str,
    question: &str,
    policy: &Policy,
    ui: &dyn Ui,
) -> Result<()> {
    // A guided run has just had a yes to this very stick.
    if policy.places == Places::Guided {
        return Ok(());
    }
    let answer = if policy.may_ask() {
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
        None if policy.sticks_are_unnumbered() && !policy.force => {
            return Err(Cause::WrongStick.about(
                [stick],
                format!("{concern}. Plug in the right stick, or pass --force to use this one."),
            ));
        }
        None => ui.warn(&format!("{concern}. Did you change the stick?")),
    }
    Ok(())
}

/// The concern if a drive of a set of sticks is about to become a plain folder, which is most likely
/// a mount point with nothing mounted on it.
fn becomes_a_plain_folder(changes: &Changes<'_>, ledger: &Ledger) -> Option<String> {
    let drive = changes.drive;
    if drive.is_present || !ledger.has_real_sticks() || !ledger.is_begun() {
        return None;
    }
    Some(format!(
        "nothing is mounted at {}, though the set is on sticks",
        drive.label()
    ))
}

/// The concern if a stick that was lost has turned up, and would oust the one that replaced it.
fn was_replaced(changes: &Changes<'_>, ledger: &Ledger) -> Option<String> {
    let drive = changes.drive;
    if Role::of_drive(drive, ledger) != Role::Replaced(drive.number) {
        return None;
    }
    Some(format!(
        "{} is a stick that another has replaced. Writing it takes the newer stick out of the set",
        drive.label()
    ))
}

/// The concern if writing this stick leaves another drive without one.
fn holds_another_drive(changes: &Changes<'_>, status: &SetStatus<'_>) -> Option<String> {
    let (drive, assessment) = (changes.drive, status.assessment);
    let (set, round) = (&assessment.set, assessment.round);
    let old = drive.manifest()?;
    let lost = words::drives(&[old.drive]);
    if !old.set.is_same_as(set) {
        // A build with other settings takes over the sticks of its library, unless they have a name.
        let is_renewed =
            old.set.library == set.library && old.drive == drive.number && old.set.name.is_none();
        if is_renewed || round.reach == Reach::Whole {
            return None;
        }
        return Some(format!(
            "{} holds {lost} of {}, which this run overwrites",
            drive.label(),
            old.set.name.as_deref().unwrap_or("another set")
        ));
    }
    let is_in_place = |other| Role::of_drive(other, status.ledger).is_in_place();
    let has_another_stick = assessment.targets.numbers.contains(&old.drive)
        || round.survey.get(old.drive).is_some_and(is_in_place);
    if has_another_stick || old.drive > set.drive_count() {
        return None;
    }
    Some(format!(
        "{} holds {lost}, which this run overwrites",
        drive.label()
    ))
}

/// The concern if `sync` is about to make a drive of a stick that holds someone's files.
fn holds_a_strangers_files(changes: &Changes<'_>, mode: Mode) -> Option<String> {
    let first = changes.foreign.first()?;
    if mode == Mode::Build || changes.drive.manifest().is_some() {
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
fn confirm_wipe(status: &SetStatus<'_>, ui: &dyn Ui) -> Result<()> {
    let files: Vec<String> = status
        .changes
        .iter()
        .flat_map(Changes::shown_foreign)
        .collect();
    if files.is_empty() {
        return Ok(());
    }
    let count = words::count(files.len(), "file");
    if status.assessment.policy.may_ask() {
        let list = words::full_list(&files);
        let question = format!(
            "Neither disksplit nor the library has a copy of:{list}\nDelete {count} for good?"
        );
        match ui.ask(&question) {
            Some(true) => return Ok(()),
            Some(false) => {
                return Err(Cause::Declined.because(
                    "nothing was touched. Move those files away first, or use another stick.",
                ));
            }
            None => {}
        }
    }
    let paths = status.changes.iter().flat_map(|changes| {
        let full_path = |entry: &&Entry| native::below(&changes.drive.typed, &entry.path);
        changes.foreign.iter().map(full_path)
    });
    Err(Cause::ForeignFiles.about(paths, format!(
        "the wipe would remove {count} that may be someone's only copy, so nothing was touched:{}\n\
         Move them away, or pass --force.",
        ui.list(&files)
    )))
}
