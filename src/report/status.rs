//! What `status` says: each drive's range and state, and what would change on it.

use std::collections::BTreeMap;

use anyhow::Result;
use console::{Alignment, measure_text_width, pad_str, style};

use super::{Printer, Verbosity, View, advice, json, table};
use crate::base::words;
use crate::job::standing::{Gap, State, Transit};
use crate::job::{Owner, Standing};
use crate::set::Set;

/// The most columns that a range takes, which leaves the rest of the line to the changes.
const RANGE_COLUMNS: usize = 36;

pub fn print(printer: &Printer, view: &View<'_>, set: &Set, standing: &Standing<'_>) -> Result<()> {
    warn_of_strangers(printer, view, set);
    if printer.json {
        return json::status(printer, view, standing);
    }
    let mut lines = rows(printer, view, standing);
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

/// A drive's first and last artist.
pub fn range(view: &View<'_>, number: usize) -> String {
    match view.plan.drives.get(number - 1) {
        Some(drive) => table::range(drive, RANGE_COLUMNS),
        None => "(no longer needed)".into(),
    }
}

/// A row for each drive, with the artists that come and go below it.
pub fn rows(printer: &Printer, view: &View<'_>, standing: &Standing<'_>) -> Vec<String> {
    let ranges: Vec<String> = standing
        .drives
        .iter()
        .map(|(number, _)| range(view, *number))
        .collect();
    let width = ranges
        .iter()
        .map(|range| measure_text_width(range))
        .max()
        .unwrap_or(0);
    let transits = standing.transits(view.inputs.rules);
    let mut lines = Vec::new();
    for (&(number, state), range) in standing.drives.iter().zip(&ranges) {
        let gap = standing.gap(number);
        let range = pad_str(range, width, Alignment::Left, None);
        let name = style(state.name());
        let name = if state == State::Current {
            name.green()
        } else {
            name.yellow()
        };
        lines.push(format!(
            "{}  {range}  {name}{}",
            words::drive_name(number),
            counts(state, &gap)
        ));
        if state != State::Current {
            lines.extend(
                moves(number, &transits)
                    .iter()
                    .map(|line| format!("      {line}")),
            );
        }
        if printer.verbosity == Verbosity::Verbose {
            lines.extend(files(&gap));
        }
    }
    lines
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

/// What follows the state: ": 3 files to copy, 1 to remove".
fn counts(state: State, gap: &Gap<'_>) -> String {
    match (gap.to_copy.len(), gap.to_remove.len()) {
        (0, 0) if state == State::Behind => ": it needs a sync".into(),
        (0, 0) => String::new(),
        (copies, 0) => format!(": {} to copy", words::count(copies, "file")),
        (0, removals) => format!(": {} to remove", words::count(removals, "file")),
        (copies, removals) => format!(
            ": {} to copy, {removals} to remove",
            words::count(copies, "file")
        ),
    }
}

/// A line for each other drive that artists come from or go to.
fn moves(number: usize, transits: &[Transit<'_>]) -> Vec<String> {
    let mut coming: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    let mut going: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    for transit in transits {
        let name = || transit.home.label();
        match transit.from {
            Some(from) if from == number => {
                going.entry(transit.home.drive).or_default().push(name())
            }
            Some(from) if transit.home.drive == number => {
                coming.entry(from).or_default().push(name())
            }
            _ => {}
        }
    }
    let mut lines = Vec::new();
    for (from, names) in coming {
        lines.push(format!(
            "{} from {}",
            advice::with_verb(&names, "comes", "come"),
            words::drive_name(from)
        ));
    }
    for (to, names) in going {
        lines.push(format!(
            "{} to {}",
            advice::with_verb(&names, "goes", "go"),
            words::drive_name(to)
        ));
    }
    lines
}

fn files(gap: &Gap<'_>) -> Vec<String> {
    let removals = gap
        .to_remove
        .iter()
        .map(|record| format!("      remove  {}", words::shown(&record.path)));
    let copies = gap
        .to_copy
        .iter()
        .map(|track| format!("      copy    {}", words::shown(&track.path)));
    removals.chain(copies).collect()
}
