//! What a run asks before it does something that may be a slip.

use std::collections::BTreeSet;
use std::path::Path;
use std::path::PathBuf;

use anyhow::Result;

use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::changes::{Changes, Mode};
use crate::drive::survey::Survey;
use crate::run::policy::{Layout, Places, Policy};
use crate::run::role::Role;
use crate::run::status::SetStatus;
use crate::run::transit::{Transit, transits};
use crate::run::ui::Ui;
use crate::set::ledger::Ledger;

/// Asks about each stick that may be the wrong one, though no file would be lost. The ledger must be as
/// it was before this round looked at its sticks.
pub fn ask_about_slips(status: &SetStatus<'_>, ledger: &Ledger, ui: &dyn Ui) -> Result<()> {
    let (policy, mode) = (status.assessment.policy, status.assessment.round.mode);
    for changes in &status.changes {
        let drive = words::drives(&[changes.drive.number]);
        let (concern, question) = if let Some(concern) = holds_another_drive(changes, status) {
            (concern, format!("Write {drive} over it?"))
        } else if let Some(concern) = holds_a_strangers_files(changes, mode) {
            (concern, format!("Make it {drive}?"))
        } else if let Some(concern) = was_replaced(changes, ledger) {
            (concern, format!("Make it {drive} again?"))
        } else {
            continue;
        };
        confirm(&changes.drive.typed, &concern, &question, policy, ui)?;
    }
    Ok(())
}

/// Refuses to fill a plain folder where a stick belongs, unless the owner says so. Most likely that
/// stick was forgotten, and the music would land on the disk beneath. `others` are the other sets.
pub fn ask_about_forgotten_sticks(
    status: &SetStatus<'_>,
    ledger: &Ledger,
    others: &[Ledger],
    ui: &dyn Ui,
) -> Result<()> {
    let assessment = status.assessment;
    let points = others
        .iter()
        .chain([ledger])
        .flat_map(|ledger| &ledger.local().stick_points);
    let is_bare = |point: &&PathBuf| !assessment.round.survey.mounts.is_mount_point(point);
    let bare_points = Vec::from_iter(points.filter(is_bare));
    for changes in &status.changes {
        let drive = changes.drive;
        let is_for_a_stick = (ledger.has_real_sticks() && ledger.is_begun())
            || bare_points
                .iter()
                .any(|point| drive.path.starts_with(point));
        // A folder that is a drive already was meant to be one.
        let is_settled = drive.is_mounted || drive.manifest().is_some() || changes.retires_drive();
        if is_settled || !is_for_a_stick || assessment.policy.force {
            continue;
        }
        let concern = format!(
            "nothing is mounted at {}, though a stick belongs there",
            drive.label()
        );
        let question = format!(
            "{}.\nMake this plain folder {}?",
            words::capitalized(&concern),
            words::drives(&[drive.number])
        );
        if !assessment.policy.may_ask() || ui.ask(&question) != Some(true) {
            let message = format!(
                "{concern}. The music would land on the disk beneath.\n\
                 Plug the stick in and mount it, or pass --force to use a plain folder."
            );
            return Err(Cause::NotMounted.about([&drive.typed], message));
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

/// The concern if writing this stick leaves another drive of the set without one.
fn holds_another_drive(changes: &Changes<'_>, status: &SetStatus<'_>) -> Option<String> {
    let (drive, assessment) = (changes.drive, status.assessment);
    let (set, round) = (&assessment.set, assessment.round);
    let old = drive.manifest_of(set)?;
    let lost = words::drives(&[old.drive]);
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
