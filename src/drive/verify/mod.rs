//! Holding a drive against its manifest and, given the library, against every byte of it.

pub mod finding;

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashMap;
use std::fs::{self, File};
use std::path::PathBuf;

use super::read_back::{self, Pace, ReadError};
use super::survey::found::{FoundDrive, RawOrder};
use super::survey::inventory::{Entry, Inventory, Kind};
use super::{Event, Observer, Pass, lanes, play_order};
use crate::base::{path, words};
use crate::library::Stamp;
use crate::set::manifest::Manifest;
use crate::set::record::{Record, Set};
use crate::sys::{self, files, signals};
use finding::{Finding, Problem};

pub struct Report<'a> {
    pub site: &'a FoundDrive,
    pub files: usize,
    pub bytes_read: u64,
    pub findings: Vec<Finding>,
}

/// Checks all drives at once. `newest` speaks for the set; without `roots` no source is read.
pub fn verify_set<'a>(
    survey: Vec<&'a FoundDrive>,
    newest: &Set,
    roots: &[PathBuf],
    observer: &dyn Observer,
) -> Vec<Report<'a>> {
    for (site, manifest) in survey
        .iter()
        .filter_map(|site| Some((site, site.manifest()?)))
    {
        observer.on(
            site.number,
            Event::Begins(Pass::Verifying, bytes_to_read(manifest, roots)),
        );
    }
    let mut lanes = lanes::by_device(survey.into_iter().map(Report::new), |report| {
        report.site.usage.device
    });
    lanes::run(&mut lanes, |lane| {
        for report in lane {
            let site: &FoundDrive = report.site;
            if let Some(manifest) = site.manifest() {
                report.check(manifest, roots, observer);
            }
            report.findings.extend(
                misfit(site, newest).map(|message| Finding::new("", Problem::Drive(message))),
            );
        }
    });
    let mut reports: Vec<Report<'a>> = lanes.into_iter().flatten().collect();
    reports.sort_by_key(|report| report.site.number);
    reports
}

pub fn verify_drive<'a>(
    site: &'a FoundDrive,
    manifest: &Manifest,
    roots: &[PathBuf],
    observer: &dyn Observer,
) -> Report<'a> {
    observer.on(
        site.number,
        Event::Begins(Pass::Verifying, bytes_to_read(manifest, roots)),
    );
    let mut report: Report<'a> = Report::new(site);
    report.check(manifest, roots, observer);
    report
}

fn misfit(site: &FoundDrive, newest: &Set) -> Option<String> {
    match site.manifest() {
        None => Some(
            site.manifest_trouble()
                .unwrap_or_else(|| "it has no manifest".into()),
        ),
        Some(manifest) if !manifest.set.is_same_as(newest) => {
            Some("it belongs to another set".into())
        }
        Some(manifest) if manifest.drive != site.number => Some(format!(
            "it is {} of the set",
            words::drives(&[manifest.drive])
        )),
        Some(_) if site.number > newest.volumes.len() => Some("the set no longer needs it".into()),
        Some(manifest) if !manifest.set.agrees_on(newest, site.number) => {
            Some("artists have come or gone since it was written; it needs a `sync`".into())
        }
        Some(_) => None,
    }
}

/// A file that is no copy has its hash in the manifest, and is read even without the library.
fn length_to_read(record: &Record, roots: &[PathBuf]) -> u64 {
    if record.made.is_some() || !roots.is_empty() {
        record.size_on_drive()
    } else {
        0
    }
}

fn bytes_to_read(manifest: &Manifest, roots: &[PathBuf]) -> u64 {
    manifest
        .files
        .iter()
        .map(|record| length_to_read(record, roots))
        .fold(0, u64::saturating_add)
}

impl<'a> Report<'a> {
    fn new(site: &'a FoundDrive) -> Report<'a> {
        Report {
            site,
            files: 0,
            bytes_read: 0,
            findings: Vec::new(),
        }
    }

    fn check(&mut self, manifest: &Manifest, roots: &[PathBuf], observer: &dyn Observer) {
        let site: &FoundDrive = self.site;
        let inventory: Inventory = match site.take_inventory() {
            Ok(inventory) => inventory,
            Err(error) => {
                return self
                    .findings
                    .push(Finding::new("", Problem::Drive(error.to_string())));
            }
        };
        forget_device_cache(site);
        let not_folders = inventory
            .entries
            .iter()
            .filter(|entry| entry.kind != Kind::Folder);
        let mut unlisted: HashMap<Cow<'_, str>, &Entry> = not_folders
            .map(|entry| (site.key(&entry.path), entry))
            .collect();
        let mut damaged: Vec<usize> = Vec::new();
        for (index, record) in manifest.files.iter().enumerate() {
            let read: Cell<u64> = Cell::new(0);
            let pace = |bytes: u64| {
                read.set(read.get() + bytes);
                observer.on(site.number, Event::Advanced(bytes));
                signals::received().is_none()
            };
            let problem: Option<Problem> = match unlisted
                .remove(&site.key(&record.path))
                .filter(|entry| entry.kind == Kind::File)
            {
                _ if signals::received().is_some() => return,
                _ if !record.done => Some(Problem::Incomplete),
                None => Some(Problem::Missing),
                Some(entry) if entry.size != record.size_on_drive() => Some(Problem::WrongSize {
                    found: entry.size,
                    recorded: record.size_on_drive(),
                }),
                // Its entry is in a siding, and the drive is reported as unfinished.
                Some(_) if !inventory.sidings.is_empty() => None,
                Some(_) => check_bytes(site, record, roots, &pace),
            };
            observer.on(
                site.number,
                Event::Advanced(length_to_read(record, roots).saturating_sub(read.get())),
            );
            (self.files, self.bytes_read) = (self.files + 1, self.bytes_read + read.get());
            damaged.extend(matches!(problem, Some(Problem::Damaged(_))).then_some(index));
            self.findings
                .extend(problem.map(|problem| Finding::new(&record.path, problem)));
        }
        let strays = inventory.entries.iter().filter(|entry| {
            !entry.is_litter
                && entry.kind != Kind::Mount
                && unlisted.contains_key(&site.key(&entry.path))
        });
        self.findings
            .extend(strays.map(|entry| Finding::new(&entry.path, Problem::Stray)));
        if !manifest.finished || inventory.has_leftovers() {
            self.findings.push(Finding::new("", Problem::Unfinished));
        } else if site.raw_order() == RawOrder::Listed {
            self.findings.extend(
                play_order::misordered(&inventory, &manifest.files)
                    .into_iter()
                    .map(|folder| Finding::new(folder, Problem::OutOfOrder)),
            );
        }
        self.mark(manifest, &damaged);
        observer.on(site.number, Event::Ends);
    }

    /// `sync` reads no bytes, so it learns of damage only through the manifest.
    fn mark(&mut self, manifest: &Manifest, damaged: &[usize]) {
        let Some(drive) = self.site.folder().filter(|_| !damaged.is_empty()) else {
            return;
        };
        let mut marked: Manifest = manifest.clone();
        damaged
            .iter()
            .for_each(|index| marked.files[*index].done = false);
        if let Err(error) = marked.write(drive) {
            let message = format!(
                "cannot note the damage for `sync`: {error}. Make the drive writable and verify again"
            );
            self.findings
                .push(Finding::new("", Problem::Drive(message)));
        }
    }
}

/// A FUSE driver reads through the block device's own cache, which only root can drop.
fn forget_device_cache(site: &FoundDrive) {
    if site.raw_order() == RawOrder::Hidden && site.mount.source.starts_with("/dev") {
        let _ = File::open(&site.mount.source).and_then(|device| sys::forget_cached(&device));
    }
}

fn check_bytes(
    site: &FoundDrive,
    record: &Record,
    roots: &[PathBuf],
    pace: Pace<'_>,
) -> Option<Problem> {
    let source: Option<Result<File, Problem>> =
        (!roots.is_empty()).then(|| open_source(record, roots));
    let copy = || read_back::open_uncached(site, &record.path);
    let is_sound: Result<bool, ReadError> = match (&record.made, &source) {
        (Some(made), _) => copy()
            .and_then(|copy| read_back::hash(&copy, made.size, pace))
            .map(|hash| hash == made.hash),
        (None, Some(Ok(source))) => {
            copy().and_then(|copy| read_back::same_start(&copy, source, record.size, pace))
        }
        (None, _) => Ok(true),
    };
    match is_sound {
        Ok(true) => source?.err(),
        Ok(false) => Some(Problem::Damaged(
            "its bytes differ from what was written".into(),
        )),
        Err(ReadError::Drive(error)) => {
            Some(Problem::Damaged(format!("it cannot be read: {error}")))
        }
        Err(ReadError::Source(error)) => Some(Problem::SourceUnreadable(error.to_string())),
        Err(ReadError::Stopped) => None,
    }
}

/// The source as it was when it was copied. Sources may have been added or dropped since.
fn open_source(record: &Record, roots: &[PathBuf]) -> Result<File, Problem> {
    let mut problem = Problem::SourceGone;
    for root in roots.get(usize::from(record.root)).into_iter().chain(roots) {
        let source: PathBuf = root.join(path::to_native(record.source_path()));
        match fs::metadata(&source) {
            Ok(metadata) if Stamp::of(&metadata) == record.stamp() => {
                return files::open(&source)
                    .map_err(|error| Problem::SourceUnreadable(error.to_string()));
            }
            Ok(_) => problem = Problem::SourceChanged,
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
            Err(error) => problem = Problem::SourceUnreadable(error.to_string()),
        }
    }
    Err(problem)
}
