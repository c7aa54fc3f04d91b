//! Warnings about the sticks themselves: their drivers, what a pull has left, and their order.

use super::printer::Printer;
use crate::base::{path, words};
use crate::drive::changes::Changes;
use crate::drive::inventory::{Entry, Kind};
use crate::drive::play_order;
use crate::drive::survey::{FoundDrive, Survey};
use crate::drive::write::Outcome;
use crate::run::Ui;
use crate::sys::driver::Driver;

/// Lost space below this is worth a word only right after the run that lost it.
const NOTABLE_BYTES: u64 = 1_000_000;

/// Says what pulls and repairs have left on the sticks. It comes before planning, which may fail
/// for want of the room that this takes.
pub fn tell_of_pulls(printer: &Printer, survey: &Survey) {
    for drive in survey
        .mounted()
        .filter(|drive| survey.paths.selects(drive.number))
    {
        // One that cannot be listed says so when it is measured.
        let Ok(inventory) = drive.inventory() else {
            continue;
        };
        let has_ended = drive.manifest().is_none_or(|manifest| manifest.finished);
        if !has_ended && drive.geometry().is_fat_family() {
            printer.note(&format!("The last run on {} did not end.", drive.label()));
        }
        let least = if has_ended { NOTABLE_BYTES } else { 1 };
        if inventory.lost_space >= least
            && let Some(advice) = drive.repair_advice()
        {
            printer.warn(&format!(
                "{} of {} belong to no file, as happens when a stick is pulled. \
                 It can be used as it is, or you can get that room back. {advice}.",
                words::size(inventory.lost_space),
                drive.label()
            ));
        }
        warn_of_salvage(printer, drive, &inventory.entries);
    }
}

fn warn_of_salvage(printer: &Printer, drive: &FoundDrive, entries: &[Entry]) {
    let salvaged: Vec<&Entry> = entries.iter().filter(|entry| is_salvage(entry)).collect();
    if salvaged.is_empty() {
        return;
    }
    let names: Vec<String> = salvaged
        .iter()
        .map(|entry| words::shown(&entry.path))
        .collect();
    printer.warn(&format!(
        "{} holds {} that a repair has salvaged: {}.\n\
         These may be pieces of tracks, or of other files that were damaged. \
         Delete them once you miss nothing.",
        drive.label(),
        words::size(salvaged.iter().map(|entry| entry.size).sum()),
        words::some_of(&names)
    ));
}

/// Whether it is named as fsck and Windows name what they find: `FSCK0000.REC`, `FILE0000.CHK`.
fn is_salvage(entry: &Entry) -> bool {
    let name = path::split(&entry.path).1.to_ascii_uppercase();
    let is_like = |start: &str, end: &str| name.starts_with(start) && name.ends_with(end);
    entry.kind == Kind::File && (is_like("FSCK", ".REC") || is_like("FILE", ".CHK"))
}

/// Says what cannot be checked on the drives that lie behind Windows.
pub fn warn_of_hidden_formats<'a>(printer: &Printer, drives: impl Iterator<Item = &'a FoundDrive>) {
    let hidden = drives.filter(|drive| drive.driver == Driver::Wsl);
    let numbers: Vec<usize> = hidden.map(|drive| drive.number).collect();
    if !numbers.is_empty() {
        printer.warn(&format!(
            "the format of {} is hidden behind 9p or drvfs, as under WSL. FAT's limits on files \
             and folders are not checked, and the play order is neither checked nor restored.\n\
             Give --fs fat32 for the limits. For the order, attach the stick to Linux itself.",
            words::drives(&numbers)
        ));
    }
}

/// Names the folders whose play order a run has left as it is.
pub fn warn_of_order(printer: &Printer, all: &[Changes<'_>], outcomes: &[Outcome]) {
    let mut lines = Vec::new();
    for (changes, outcome) in all.iter().zip(outcomes) {
        for left in &outcome.order_left {
            let folder = words::shown(&changes.drive.locate(&left.folder));
            lines.push(format!("{folder}: {}.", play_order::reason(left)));
        }
    }
    if !lines.is_empty() {
        printer.warn(&format!(
            "the play order is left as it is in:{}",
            printer.list(&lines)
        ));
    }
}
