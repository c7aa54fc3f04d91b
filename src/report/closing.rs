//! What is said at the end of `build` and `sync`.

use anyhow::Result;
use indicatif::HumanDuration;

use super::ending::Ending;
use super::printer::Printer;
use super::{advice, json, obstacles};
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::{Changes, Mode};
use crate::run::{SetStatus, Ui};

pub fn print(printer: &Printer, ending: &Ending<'_>) -> Result<()> {
    let advice = advice::lines(ending.after, &ending.waiting());
    let obstacles: Vec<String> = obstacles::lines(printer, ending.after.assessment);
    let printed = if printer.narrates() || (ending.is_dry_run() && !printer.json) {
        let mut lines = vec![String::new()];
        lines.extend(remarks(printer, ending.before));
        lines.push(verdict(ending));
        lines.extend(obstacles);
        lines.extend(advice);
        printer.lines(lines)
    } else {
        for warning in [obstacles, advice].iter().filter(|lines| !lines.is_empty()) {
            printer.warn(&warning.join("\n"));
        }
        if printer.json {
            json::run(printer, ending)
        } else {
            Ok(())
        }
    };

    // Errors come last, where no list can bury them. A real run has told its drives' as they came.
    printer.faults(ending.library_faults());
    if ending.is_dry_run() {
        printer.faults(ending.drive_faults());
    }
    printed
}

/// Sums the run up. Only a complete set is "Done".
fn verdict(ending: &Ending<'_>) -> String {
    let changes = &ending.before.changes;
    let work = work_done(ending);
    match ending.exit() {
        _ if ending.is_dry_run() => work_ahead(ending),
        Exit::Done if changes.is_empty() && ending.is_complete() => {
            "No drive of the set is here. As last seen, all are current.".into()
        }
        Exit::Done if changes.is_empty() => "No drive of the set is here.".into(),
        Exit::Done => {
            let opening = if ending.is_complete() {
                "Done"
            } else {
                "So far"
            };
            if changes.iter().any(|changes| changes.has_work) {
                format!("{opening}: {work}.")
            } else {
                format!(
                    "{opening}: nothing to change on {}.",
                    words::count(changes.len(), "drive")
                )
            }
        }
        Exit::Interrupted { .. } => {
            format!("Interrupted: {work}.\n`disksplit sync` carries on from here.")
        }
        _ => {
            let errors = ending.library_faults().chain(ending.drive_faults()).count();
            format!("Incomplete: {work}; {}.", words::count(errors, "error"))
        }
    }
}

fn work_ahead(ending: &Ending<'_>) -> String {
    let renames = match ending.moved_files() {
        0 => " ".into(),
        count => format!("\nIt would rename {}. ", words::count(count, "file")),
    };
    format!(
        "Dry run: would remove {} and copy {} ({}).{renames}Nothing was written.",
        words::count(ending.removed_files(), "file"),
        words::count(ending.copied_files(), "file"),
        words::size(ending.copied_bytes())
    )
}

fn work_done(ending: &Ending<'_>) -> String {
    let (bytes, elapsed) = (ending.copied_bytes(), ending.elapsed);
    let mut work = format!(
        "copied {} ({})",
        words::count(ending.copied_files(), "file"),
        words::size(bytes)
    );
    if elapsed.as_secs() > 0 && bytes > 0 {
        let rate = words::size((bytes as f64 / elapsed.as_secs_f64()) as u64);
        work += &format!(" in {}, {rate}/s", HumanDuration(elapsed));
    }
    if ending.moved_files() > 0 {
        work += &format!("; renamed {}", ending.moved_files());
    }
    format!("{work}; removed {}", ending.removed_files())
}

/// What the run left alone, and which drives it emptied.
pub(super) fn remarks(printer: &Printer, status: &SetStatus<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    let foreign: Vec<String> = status
        .changes
        .iter()
        .flat_map(Changes::shown_foreign)
        .collect();
    if status.assessment.round.mode == Mode::Sync && !foreign.is_empty() {
        let files: String = words::count(foreign.len(), "file");
        lines.push(format!("Left alone, as not the set's: {files}"));
        lines.extend(printer.brief_listing(&foreign));
    }
    let retired = status
        .changes
        .iter()
        .filter(|changes| changes.retires_drive());
    let retired: Vec<usize> = retired.map(|changes| changes.drive.number).collect();
    if !retired.is_empty() {
        lines.push(format!(
            "Emptied, as the set no longer needs {}.",
            words::drives(&retired)
        ));
    }
    lines
}
