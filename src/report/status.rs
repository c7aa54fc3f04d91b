//! What `status` says: the changes, and what to do about them.

use anyhow::Result;

use super::{Printer, View, advice, changes, json};
use crate::base::words;
use crate::run::outlook::Outlook;
use crate::run::{SetStatus, Ui};
use crate::set::Set;

pub fn print(
    printer: &Printer,
    view: &View<'_>,
    set: &Set,
    standing: &SetStatus<'_>,
) -> Result<()> {
    warn_of_strangers(printer, view, set);
    let outlook = Outlook::of(standing, &[]);
    if printer.json {
        return json::status(printer, view, standing, &outlook);
    }

    let mut lines = changes::lines(printer, view, standing, &outlook);
    if printer.narrates() {
        lines.push(String::new());
        lines.extend(advice::lines(view, standing, &standing.needs_plugging_in()));
        if view.is_complete(standing) {
            lines.push("The set is complete and current.".into());
        } else if !view.faults.is_empty() {
            lines.push("A part of the library cannot be read, so the set may lack it.".into());
        }
    }
    printer.lines(lines)
}

/// Names the sticks that were given and that say nothing about the drive in whose place they are.
fn warn_of_strangers(printer: &Printer, view: &View<'_>, set: &Set) {
    for drive in view.survey.iter() {
        if let Some(trouble) = drive.manifest_trouble() {
            printer.warn(&trouble);
        } else if let Some(manifest) = drive.manifest()
            && !drive.is_in_place(set)
        {
            let whose = if manifest.set.is_same_as(set) {
                "the"
            } else {
                "another"
            };
            let own = words::drives(&[manifest.drive]);
            printer.warn(&format!(
                "{} holds {own} of {whose} set, and was not looked at",
                drive.label()
            ));
        }
    }
}
