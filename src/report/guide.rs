//! What a guided run says between its sticks.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use super::ending::Ending;
use super::fill::fill;
use super::printer::Printer;
use super::{advice, changes, closing, notes, obstacles, table};
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::drive::changes::Changes;
use crate::drive::survey::Stick;
use crate::plan::{PlannedDrive, PlannedTrack, ranges, shortfall};
use crate::run::{Advice, Assessment, SetStatus};
use crate::set::ledger::Ledger;
use crate::set::manifest::Manifest;
use crate::set::misfit::Misfit;
use crate::set::{GroupName, Set, group_label, names};
use crate::sys::disks::Partition;

/// Asks for the `written` drives that need a sync, and for a stick for the `unwritten` ones.
pub fn call_for(
    written: &[usize],
    unwritten: &[usize],
    knows_a_size: bool,
    takes_a_no: bool,
) -> String {
    let mut wanted = Vec::new();
    if let [others @ .., last] = written {
        let others: Vec<String> = others.iter().copied().map(words::drive_name).collect();
        let or = if others.is_empty() { "" } else { " or " };
        wanted.push(format!(
            "drive {}{or}{}",
            others.join(", "),
            words::drive_name(*last)
        ));
    }
    if let Some(first) = unwritten.first() {
        let stick = format!("a stick for {}", words::drives(&[*first]));
        wanted.push(stick);
    }
    let estimate: String = match unwritten.len() {
        count @ 2.. if knows_a_size => {
            format!("You will need about {count} more sticks like the last one.\n")
        }
        _ => String::new(),
    };
    let no: &str = if takes_a_no {
        "If you have no more sticks, press n for ways to make the music fit.\n"
    } else {
        ""
    };
    format!(
        "{estimate}{no}Plug in {}, or press q to go on another day.",
        wanted.join(", or ")
    )
}

/// Says which set would lose a drive if the stick with this manifest were taken. `known` are the other
/// sets of this computer.
pub fn loss_of(manifest: &Manifest, known: &[Ledger]) -> String {
    let set: &Set = &manifest.set;
    let ledger = known.iter().find(|ledger| ledger.set().is_same_as(set));
    let name: Option<String> = ledger.map(names::wished_for).or(set.name.clone());
    let whose: String = name.map_or("another set".into(), |name| format!("the set {name}"));
    let groups = set.homes_on(manifest.drive).map(|home| &home.group);
    format!(
        "This is {} of {whose}, with {}. That set would lose it.",
        words::drives(&[manifest.drive]),
        table::range_of(groups, usize::MAX)
    )
}

/// A question about using a stick, after the sentences that say why the stereo may not read it.
pub fn with_misfits(question: String, stick: &Stick, misfits: &[Misfit]) -> String {
    if misfits.is_empty() {
        return question;
    }
    let reasons = words::full_list(misfits.iter().map(Misfit::sentence));
    let cure = if misfits.iter().all(|misfit| misfit.is_cured_by_formatting()) {
        "`disksplit prepare` would format it."
    } else {
        "Another stick would be safer."
    };
    format!(
        "The stereo may not read {}:{reasons}\n{cure}\n{question}",
        stick.describe()
    )
}

/// The commands that mount a partition where udisks will not.
pub fn how_to_mount(partition: &Partition) -> String {
    let options = match partition.file_system() {
        Some("vfat") => "-o uid=$(id -u),utf8",
        Some("exfat" | "ntfs") => "-o uid=$(id -u)",
        _ => "-o rw",
    };
    let command = Suggestion::new("sudo mkdir -p /media/stick && sudo mount")
        .words(options)
        .path(&partition.node)
        .words("/media/stick");
    format!("To use it, run this in another window:\n  {command}")
}

/// Asks for the library, of which this folder has gone away.
pub fn call_for_library(folder: &Path) -> String {
    format!(
        "The library at {} has gone away. Mount its disk, or press q to go on another day.",
        words::shown_path(folder)
    )
}

/// What a guided run opens with: how the drives stand, if it `has_drives`, and the notes.
pub fn opening(
    printer: &Printer,
    status: &SetStatus<'_>,
    has_drives: bool,
    to_write: &[&PlannedTrack<'_>],
) -> Vec<String> {
    if !printer.narrates() {
        return Vec::new();
    }
    let mut lines = if has_drives {
        changes::lines(printer, status)
    } else {
        Vec::new()
    };
    lines.extend(notes::for_a_run(printer, status.assessment, to_write));
    if !has_drives {
        let bytes: u64 = to_write.iter().map(|track| track.size).sum();
        lines.push(format!(
            "To write: {} ({}). To add a flag first, press q.",
            words::count(to_write.len(), "file"),
            words::size(bytes)
        ));
    }
    lines
}

/// Names the unreadable parts of the library that are not among those `told` yet.
pub fn tell_new_faults(
    printer: &Printer,
    assessment: &Assessment<'_>,
    told: &mut BTreeSet<String>,
) {
    for fault in assessment.faults.iter().map(ToString::to_string) {
        if told.insert(fault.clone()) {
            printer.error(&fault);
        }
    }
}

/// What it ends with.
pub fn ending(printer: &Printer, status: &SetStatus<'_>) -> Vec<String> {
    [
        verdict(status),
        obstacles::lines(printer, status.assessment),
    ]
    .concat()
}

/// What it ends with if the owner has no more sticks.
pub fn without_more_sticks(assessment: &Assessment<'_>, what_fits: &Advice) -> Vec<String> {
    let drives = &assessment.plan.drives;
    let left_over: &[PlannedDrive<'_>] = drives.get(what_fits.drives..).unwrap_or_default();
    let mut lines: Vec<String> = vec![format!(
        "The set is not complete: on {} there is {}.",
        words::count(what_fits.drives, "stick"),
        shortfall::left_over(left_over)
    )];
    let groups = left_over.iter().flat_map(|drive| &drive.groups);
    let names: Vec<String> = groups
        .map(|group| group_label(group.name.as_ref()))
        .collect();
    lines.extend(fill("  ", &names, 2));
    lines.extend(what_fits.lines());
    let command = advice::command(assessment);
    lines.push(match what_fits.remedies().first() {
        Some(remedy) => format!("To go on, run `{command} {}`.", remedy.flags.join(" ")),
        None => {
            format!(
                "Run `{command}` with another stick, or leave music out with `--exclude ARTIST`."
            )
        }
    });
    lines
}

fn verdict(status: &SetStatus<'_>) -> Vec<String> {
    let wanted = status.needs_plugging_in();
    if status.is_complete() {
        let drives = words::count(status.assessment.plan.drives.len(), "drive");
        return vec![format!(
            "Done: the set is complete and current, on {drives}."
        )];
    }
    if wanted.is_empty() {
        return vec![
            "Incomplete: a part of the library is left out. The errors above say why.".into(),
        ];
    }
    advice::lines(status, &wanted)
}

/// Says what to write on each stick whose range is new.
pub fn after_writing(printer: &Printer, ending: &Ending<'_>) -> Result<()> {
    let assessment = ending.before.assessment;
    let set: String = assessment
        .name
        .for_label()
        .map(|name| format!("{name} "))
        .unwrap_or_default();
    let mut lines = closing::remarks(printer, ending.before);
    for (changes, outcome) in ending.before.changes.iter().zip(ending.outcomes) {
        let Some(planned) = assessment.plan.drives.get(outcome.number - 1) else {
            continue;
        };
        if outcome.is_finished && needs_a_new_label(changes) {
            let stick = match ending.outcomes {
                [_] => "it".into(),
                _ => format!(
                    "the stick from {} ({})",
                    words::shown_path(&changes.drive.typed),
                    words::size(changes.drive.usage.total)
                ),
            };
            let (name, range) = (
                words::drive_name(outcome.number),
                table::range(planned, usize::MAX),
            );
            let guests = match &table::guests_of(planned)[..] {
                [] => String::new(),
                names => format!(" + {}", words::some_of(names)),
            };
            lines.push(format!("Write on {stick}: {set}{name}  {range}{guests}"));
        }
    }
    printer.lines(lines)
}

/// Whether the stick was never finished as this drive, or had another first or last artist.
fn needs_a_new_label(changes: &Changes<'_>) -> bool {
    let (Some(old), Some(new)) = (changes.drive.manifest(), &changes.claim) else {
        return true;
    };
    let ends = |manifest: &Manifest| -> Vec<GroupName> {
        let groups = manifest.set.homes_on(manifest.drive);
        let ends = ranges::ends(groups.map(|home| &home.group));
        ends.into_iter().cloned().collect()
    };
    !old.finished || ends(old) != ends(new)
}
