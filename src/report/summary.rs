//! What is said of a plan before anything is written.

use anyhow::Result;

use super::printer::Printer;
use super::{changes, notes, obstacles, table};
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::plan::PlannedTrack;
use crate::run::{Action, Advice, Assessment, Layout, Places, SetStatus, Ui};
use crate::scan::Reason;
use crate::set::LOOSE_FILES;

/// Prints the table of drives, where they are, and the notes.
pub fn plan(printer: &Printer, assessment: &Assessment<'_>, advice: Option<&Advice>) -> Result<()> {
    let (plan, survey) = (&assessment.plan, &assessment.round.survey);
    let mut sections = vec![table::drives(printer, plan, assessment.scan.rules.pack)];
    sections.extend(advice.map(|advice| {
        let sticks: String = words::count(advice.drives, "stick");
        [
            vec![format!("That is more than your {sticks}.")],
            advice.lines(),
        ]
        .concat()
    }));
    if printer.narrates() {
        let tracks: Vec<&PlannedTrack<'_>> = plan.tracks().collect();
        sections.push(table::places(plan, survey, |number| {
            survey.paths.selects(number)
        }));
        sections.push(notes::all(printer, assessment, &tracks));
        sections.push(obstacles::lines(printer, assessment));
    }
    print_sections(printer, sections)
}

/// Prints what a run is about to do. A new set is shown by its layout, and any other, like a dry
/// run, by what changes.
pub fn run(printer: &Printer, status: &SetStatus<'_>) -> Result<()> {
    let assessment = status.assessment;
    let (plan, survey) = (&assessment.plan, &assessment.round.survey);
    let is_a_dry_run = assessment.policy.action == Action::DryRun;
    if printer.json || !(printer.narrates() || is_a_dry_run) {
        return Ok(());
    }
    let is_new = assessment.round.mode == Mode::Build || assessment.layout == Layout::FromFlags;
    let shows_layout = is_new && !is_a_dry_run;

    let mut sections = Vec::new();
    if !shows_layout {
        sections.push(changes::lines(printer, status));
    }
    if shows_layout || printer.is_verbose() {
        sections.push(table::drives(printer, plan, assessment.scan.rules.pack));
        sections.push(table::places(plan, survey, |number| {
            assessment.targets.numbers.contains(&number)
        }));
    }
    if shows_layout {
        sections.push(changes::leaving(printer, status));
    }
    if printer.narrates() {
        let copies = status.changes.iter().flat_map(|changes| &changes.copies);
        let written: Vec<&PlannedTrack<'_>> = copies.map(|(_, track)| *track).collect();
        sections.push(notes::for_a_run(printer, assessment, &written));
    }
    print_sections(printer, sections)
}

fn print_sections(printer: &Printer, mut sections: Vec<Vec<String>>) -> Result<()> {
    sections.retain(|section| !section.is_empty());
    printer.lines(sections.join(&String::new()))
}

/// Prints what deserves a word on stderr in every output mode.
pub fn warnings(printer: &Printer, assessment: &Assessment<'_>) {
    let (plan, survey) = (&assessment.plan, &assessment.round.survey);
    let drift = assessment.drift();
    if !drift.is_empty() {
        let name = |folder: &&str| {
            if folder.is_empty() {
                LOOSE_FILES.into()
            } else {
                words::shown(folder)
            }
        };
        printer.warn(&format!(
            "the library has changed since the plan was saved, in:{}\n\
             Sticks written earlier may be behind; `disksplit sync --plan` brings all up to date.",
            words::list(drift.iter().map(name))
        ));
    }
    for drive in survey
        .selected()
        .filter(|drive| drive.number <= plan.drives.len())
    {
        if let Some(trouble) = drive.manifest_trouble() {
            printer.warn(&trouble);
        }
    }
    warn_of_misfits(printer, assessment);
    super::sticks::warn_of_hidden_formats(printer, survey.selected());
    if assessment.round.mode == Mode::Sync
        && assessment.ledger.set().drive_count() == 0
        && assessment.policy.places != Places::Guided
    {
        printer.note("No set is here yet, so this builds one.");
    }
    if let Some(stick) = survey.stick_as_dest() {
        printer.warn(&format!(
            "{} is itself a stick, so the drives become folders on it. \
             To use it as one stick, put `{}` in place of --dest",
            words::shown_path(stick),
            Suggestion::new("--drive").path(stick)
        ));
    }
    let missing = assessment.scan.library.findings.missing_entries.iter();
    let missing: usize = missing.map(|of_list| of_list.entries.len()).sum();
    if missing > 0 && !printer.narrates() {
        printer.warn(&format!(
            "entries of playlists that are not in the library: {missing}"
        ));
    }
    let oversize = plan
        .left_out
        .iter()
        .filter(|skipped| skipped.reason == Reason::Oversize)
        .count();
    if oversize > 0 && !printer.narrates() {
        printer.warn(&format!(
            "left out as too big for any drive: {}",
            words::count(oversize, "file")
        ));
    }
}

/// Warns of the sticks at hand that the stereo would refuse, before hours go into writing them. A
/// guided run has said so in its question, and a script and a plan are told with their last lines.
fn warn_of_misfits(printer: &Printer, assessment: &Assessment<'_>) {
    let (policy, survey) = (assessment.policy, &assessment.round.survey);
    let has_last_lines_only: bool = printer.narrates() == (policy.action == Action::Show);
    if policy.places == Places::Guided || has_last_lines_only {
        return;
    }
    let set = &assessment.set;
    let numbers = survey.selected().map(|drive| drive.number);
    let lines: Vec<String> = obstacles::unsuitable(numbers, |number| set.misfits_of_drive(number));
    if !lines.is_empty() {
        printer.warn(&lines.join("\n"));
    }
}
