//! What `status` says: the changes, and what to do about them.

use anyhow::Result;

use super::printer::Printer;
use super::{advice, changes, json, notes, obstacles};
use crate::base::words;
use crate::run::{Assessment, Role, SetStatus, Ui};

pub fn print(printer: &Printer, status: &SetStatus<'_>) -> Result<()> {
    let assessment = status.assessment;
    warn_of_strangers(printer, assessment);
    if printer.json {
        return json::status(printer, status);
    }

    let mut lines = changes::lines(printer, status);
    if printer.narrates() {
        lines.push(String::new());
        if printer.is_verbose() {
            lines.extend(notes::all(printer, assessment, &[]));
        }
        lines.extend(advice::lines(status, &status.needs_plugging_in()));
        if status.is_complete() && !assessment.scan.new_folders.is_empty() {
            lines.push("The set is current, as far as its sources go.".into());
        } else if status.is_complete() {
            lines.push("The set is complete and current.".into());
        } else if !assessment.faults.is_empty() {
            lines.push(
                "A part of the library is unreadable or damaged, so the set may lack it.".into(),
            );
        }
        lines.extend(obstacles::lines(printer, assessment));
    }
    printer.lines(lines)
}

/// Names the sticks that were given and that say nothing about the drive in whose place they are.
fn warn_of_strangers(printer: &Printer, assessment: &Assessment<'_>) {
    for drive in assessment.round.survey.iter() {
        if let Some(trouble) = drive.manifest_trouble() {
            printer.warn(&trouble);
        }
        let whose = match Role::of_drive(drive, &assessment.ledger) {
            Role::Misplaced(_) => "the",
            Role::OtherSet => "another",
            _ => continue,
        };
        let own = words::drives(drive.manifest().map(|manifest| manifest.drive).as_slice());
        printer.warn(&format!(
            "{} holds {own} of {whose} set, and was not looked at",
            drive.label()
        ));
    }
}
