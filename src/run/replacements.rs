//! Proving, before a track is removed, that the source which is to replace it can be read.
//!
//! A scan sees only names, sizes and permissions. A bad sector, or a file that was cut short, shows
//! when it is read. By then the stick's copy, which may be the last good one, must still be there.

use std::fs::File;
use std::os::unix::fs::FileExt;

use anyhow::Result;
use foldhash::HashSet;
use rayon::prelude::*;

use super::damage;
use super::policy::Action;
use super::scan::Scan;
use super::status::SetStatus;
use super::ui::Ui;
use crate::base::hash::{self};
use crate::base::path::RelPath;
use crate::drive::changes::Mode;
use crate::drive::survey::FoundDrive;
use crate::scan::{Reason, Skipped};
use crate::set::record::Record;
use crate::tracks::{Library, Track};

/// The sources that a round has tried, by their root and path.
pub type Tried = HashSet<(u16, RelPath)>;

/// Tries each source for which the round removes a file, and returns those that fail.
pub fn find_unreadable(
    status: &SetStatus<'_>,
    tried: &mut Tried,
    ui: &dyn Ui,
) -> Result<Vec<Skipped>> {
    // A dry run does not take the time.
    if status.assessment.policy.action != Action::Write {
        return Ok(Vec::new());
    }
    let mut replacements = Vec::new();
    for changes in &status.changes {
        for entry in changes.removed_files() {
            if let Some(source) = changes.replacement_of(entry)
                && tried.insert((source.origin.root, source.path().clone()))
            {
                let record = changes.drive.record_covering(entry);
                replacements.push(Replacement {
                    source,
                    record,
                    drive: changes.drive,
                });
            }
        }
    }
    let scan = status.assessment.scan;
    // A build replaces every track, and reading them all would hold up its first write for too long.
    if status.assessment.round.mode == Mode::Build {
        let doubtful = || {
            replacements
                .par_iter()
                .filter(|one| one.is_in_doubt(&scan.library))
                .copied()
                .collect()
        };
        replacements = scan.library.distance.install(doubtful);
    }
    let unreadable = fail_to_read(scan, &replacements, status.assessment.round.mode, ui);
    // If the disk is gone, no single file is to blame.
    scan.library.check_presence()?;
    Ok(unreadable)
}

/// A source for which a file is removed, with that file's record and drive.
#[derive(Clone, Copy)]
struct Replacement<'a> {
    source: &'a Track,
    record: Option<&'a Record>,
    drive: &'a FoundDrive,
}

impl Replacement<'_> {
    /// Whether the source does not open, has changed, or begins with zeros where its copy does not.
    fn is_in_doubt(&self, library: &Library) -> bool {
        let begins_with_zeros = |file: File| {
            let mut start = [0; 512];
            file.read_at(&mut start, 0).map(|_| start == [0; 512])
        };
        let Ok(is_blank) = self
            .source
            .origin
            .open_as_scanned(library)
            .and_then(begins_with_zeros)
        else {
            return true;
        };
        self.record.is_some_and(|record| {
            let copy_is_blank = || {
                self.drive
                    .open_recorded(record)
                    .is_none_or(|copy| begins_with_zeros(copy).unwrap_or(true))
            };
            (!record.has_stamp_of(self.source) && self.source.conversion().is_some())
                || (is_blank && !copy_is_blank())
        })
    }
}

/// Reads each source to its end. One that has changed is held against its copy, or decoded if it is to
/// be converted.
fn fail_to_read(
    scan: &Scan,
    replacements: &[Replacement<'_>],
    mode: Mode,
    ui: &dyn Ui,
) -> Vec<Skipped> {
    let (library, transcoder) = (&scan.library, &scan.transcoder);
    let sizes = replacements.iter().map(|one| one.source.origin.stamp.size);
    let advance = ui.begin_reading(None, sizes.sum());
    let mut unreadable = Vec::new();
    let mut changed: HashSet<(u16, &RelPath)> = HashSet::default();
    let hashes = library
        .distance
        .read_each(replacements, |Replacement { source, .. }| {
            let hash = source
                .origin
                .open_as_scanned(library)
                .and_then(hash::of_reader);
            advance(source.origin.stamp.size);
            hash
        });
    for (
        &Replacement {
            source,
            record,
            drive,
        },
        hash,
    ) in replacements.iter().zip(hashes)
    {
        let damage = match (hash, record) {
            (Ok(hash), Some(record)) if Some(hash) == record.hash => continue,
            (Ok(_), Some(record)) => {
                damage::of_source(source, record, drive.open_recorded(record), library)
            }
            (hash, _) => hash.map(|_| None),
        };
        match damage {
            Ok(None) => drop(changed.insert((source.origin.root, source.path()))),
            Ok(Some(damage)) => unreadable.push(source.skipped(Reason::Corrupt(damage.into()))),
            Err(error) => unreadable.push(source.skipped(Reason::unreadable(error))),
        }
    }
    // Each piece of a file decodes only its own span.
    let has_changed = |source: &&Track| changed.contains(&(source.origin.root, source.path()));
    unreadable.par_extend(
        library
            .tracks
            .par_iter()
            .filter(has_changed)
            .filter_map(|source| {
                let error = transcoder.check_decodes(source).err()?;
                // A build keeps the copy only of a source that counts as damaged.
                Some(source.skipped(match mode {
                    Mode::Build => Reason::Corrupt(error.to_string().into()),
                    Mode::Sync => Reason::unreadable(error),
                }))
            }),
    );
    unreadable
}
