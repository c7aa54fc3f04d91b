//! Checking a drive against its manifest and, if the library is given, against the sources.
//!
//! This file checks entries, strays and the play order, and marks damaged files in the manifest.
//! `bytes` checks the content of one file, and `finding` is one thing that was found wrong.

mod bytes;
mod finding;

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeSet;

use foldhash::HashMap;

use super::events::{Event, Observer, Pass};
use super::fs_traits::RawOrder;
use super::inventory::{Entry, Inventory, Kind};
use super::survey::FoundDrive;
use super::{lanes, manifest_file, play_order};
use crate::base::words;
use crate::set::Set;
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::settings::keep::Keep;
use crate::sys::signals;

pub use super::problem::Problem;
pub use bytes::Depth;
pub use finding::Finding;

/// What was checked on one drive, and what is wrong there.
pub struct Report<'a> {
    pub drive: &'a FoundDrive,
    pub files: usize,
    pub bytes_read: u64,
    /// How many files `Depth::Data` could not check, for want of a hash.
    pub unhashed: usize,
    pub findings: Vec<Finding>,
}

/// Checks all drives at once. `newest` is the latest version of the set, which each drive should
/// match.
pub fn verify_set<'a>(
    drives: Vec<&'a FoundDrive>,
    newest: &Set,
    depth: Depth<'_>,
    observer: &dyn Observer,
) -> Vec<Report<'a>> {
    for drive in &drives {
        if let Some(manifest) = drive.manifest() {
            announce(drive, manifest, depth, observer);
        }
    }
    let mut lanes = lanes::by_device(drives.into_iter().map(Report::new), |report| {
        report.drive.usage.device
    });
    lanes::run(&mut lanes, |lane| {
        for report in lane {
            if let Some(manifest) = report.drive.manifest() {
                report.check(manifest, depth, observer);
                observer.on(report.drive.number, Event::Ends);
            }
            if let Some(message) = why_out_of_place(report.drive, newest) {
                report.add("", Problem::Drive(message));
            }
        }
    });
    let mut reports: Vec<Report<'a>> = lanes.into_iter().flatten().collect();
    reports.sort_by_key(|report| report.drive.number);
    reports
}

/// Checks one drive against the manifest that was just written to it.
pub(super) fn verify_drive<'a>(
    drive: &'a FoundDrive,
    manifest: &Manifest,
    depth: Depth<'_>,
    observer: &dyn Observer,
) -> Report<'a> {
    announce(drive, manifest, depth, observer);
    let mut report = Report::new(drive);
    report.check(manifest, depth, observer);
    observer.on(drive.number, Event::Ends);
    report
}

fn announce(drive: &FoundDrive, manifest: &Manifest, depth: Depth<'_>, observer: &dyn Observer) {
    let lengths = manifest
        .files
        .iter()
        .map(|record| bytes::length_to_read(record, depth));
    let total = lengths.fold(0, u64::saturating_add);
    observer.on(drive.number, Event::Begins(Pass::Verifying, total));
}

/// Why the drive does not belong in this place of the set.
fn why_out_of_place(drive: &FoundDrive, newest: &Set) -> Option<String> {
    let Some(manifest) = drive.manifest() else {
        return Some(
            drive
                .manifest_trouble()
                .unwrap_or("it has no manifest".into()),
        );
    };
    if !manifest.set.is_same_as(newest) {
        Some("it belongs to another set".into())
    } else if manifest.drive != drive.number {
        Some(format!(
            "it is {} of the set",
            words::drives(&[manifest.drive])
        ))
    } else if drive.number > newest.drive_count() {
        Some("the set no longer needs it".into())
    } else if !manifest.set.agrees_on(newest, drive.number) {
        Some("artists have come or gone since it was written; it needs a `sync`".into())
    } else {
        None
    }
}

/// What is wrong with a file, as far as its entry shows.
fn check_entry(record: &Record, entry: Option<&Entry>) -> Result<(), Problem> {
    if !record.done {
        return Err(Problem::Incomplete);
    }
    let recorded = record.size_on_drive();
    match entry {
        Some(entry) if entry.kind == Kind::File && entry.size == recorded => Ok(()),
        Some(entry) if entry.kind == Kind::File => Err(Problem::WrongSize {
            found: entry.size,
            recorded,
        }),
        _ => Err(Problem::Missing),
    }
}

impl<'a> Report<'a> {
    fn new(drive: &'a FoundDrive) -> Report<'a> {
        Report {
            drive,
            files: 0,
            bytes_read: 0,
            unhashed: 0,
            findings: Vec::new(),
        }
    }

    /// Whether a `sync` of the drive would mend something.
    pub fn needs_sync(&self) -> bool {
        self.findings
            .iter()
            .any(|finding| finding.problem.is_repairable())
    }

    fn add(&mut self, path: &str, problem: Problem) {
        self.findings.push(Finding {
            path: path.to_owned(),
            problem,
        });
    }

    fn check(&mut self, manifest: &Manifest, depth: Depth<'_>, observer: &dyn Observer) {
        let drive = self.drive;
        let inventory = match drive.take_inventory() {
            Ok(inventory) => inventory,
            Err(error) => return self.add("", Problem::Drive(error.to_string())),
        };
        drive.forget_device_cache();
        let not_folders = inventory
            .entries
            .iter()
            .filter(|entry| entry.kind != Kind::Folder);
        let mut unrecorded: HashMap<Cow<'_, str>, &Entry> = not_folders
            .map(|entry| (drive.key(&entry.path), entry))
            .collect();
        let mut damaged: Vec<usize> = Vec::new();
        for (index, record) in manifest.files.iter().enumerate() {
            if signals::received().is_some() {
                return;
            }
            let read = Cell::new(0);
            let on_block = |bytes: u64| {
                read.set(read.get() + bytes);
                observer.on(drive.number, Event::Advanced(bytes));
                signals::received().is_none()
            };
            let mut verdict = check_entry(record, unrecorded.remove(&drive.key(&record.path)));
            // A file in a siding is not at its path, and the drive is reported as unfinished.
            if verdict.is_ok()
                && inventory.sidings.is_empty()
                && let Some(root) = drive.root()
            {
                verdict = bytes::check(root, record, depth, &on_block);
            }
            let unread = bytes::length_to_read(record, depth).saturating_sub(read.get());
            observer.on(drive.number, Event::Advanced(unread));
            self.files += 1;
            if depth == Depth::Data && record.done && record.hash_on_drive().is_none() {
                self.unhashed += 1;
            }
            self.bytes_read += read.get();
            if let Err(problem) = verdict {
                if problem.is_hidden() {
                    damaged.push(index);
                }
                self.add(&record.path, problem);
            }
        }
        // The patterns were checked when the manifest was read.
        let keep = Keep::of(&manifest.set.settings).ok();
        for entry in &inventory.entries {
            let is_kept = keep.as_ref().is_some_and(|keep| keep.holds(&entry.path));
            let may_be_stray = entry.clutter.is_none() && !is_kept && entry.kind != Kind::Mount;
            if may_be_stray && unrecorded.contains_key(&drive.key(&entry.path)) {
                self.add(&entry.path, Problem::Stray);
            }
        }
        self.check_order(manifest, &inventory);
        if !damaged.is_empty() {
            self.mark_damage(manifest, &damaged);
        }
    }

    fn check_order(&mut self, manifest: &Manifest, inventory: &Inventory) {
        if !manifest.finished || inventory.has_leftovers() {
            return self.add("", Problem::Unfinished);
        }
        let folders: BTreeSet<&str> = match self.drive.fs_traits.raw_order {
            RawOrder::Listed => play_order::misordered(inventory, &manifest.files),
            RawOrder::Hidden => manifest
                .unordered
                .iter()
                .map(|left| &*left.folder)
                .collect(),
            RawOrder::Irrelevant => return,
        };
        for folder in folders {
            match manifest.unordered.iter().find(|left| left.folder == folder) {
                Some(left) => self.add(folder, Problem::OrderLeft(play_order::reason(left))),
                None => self.add(folder, Problem::OutOfOrder),
            }
        }
    }

    /// Marks these records as not done. `sync` reads few bytes, so it learns of damage only
    /// through the manifest.
    fn mark_damage(&mut self, manifest: &Manifest, damaged: &[usize]) {
        let mut marked = manifest.clone();
        for index in damaged {
            marked.files[*index].done = false;
        }
        if let Some(root) = self.drive.root()
            && let Err(error) = manifest_file::write(root, self.drive.fs_traits, &marked)
        {
            let message = format!(
                "cannot record the damage in the manifest: {error}. Until it is recorded, `sync` will \
                 not repair it. Make the drive writable, and verify again"
            );
            self.add("", Problem::Drive(message));
        }
    }
}
