//! Proving, before a track is removed, that the source which is to replace it can be read.
//!
//! A scan sees only names, sizes and permissions. A bad sector, or a file that was cut short, shows
//! when it is read. By then the stick's copy, which may be the last good one, must still be there.

use anyhow::Result;
use foldhash::HashSet;
use rayon::prelude::*;

use super::policy::Action;
use super::scan::Scan;
use super::status::SetStatus;
use super::ui::Ui;
use crate::base::hash::{self, Hash};
use crate::base::path::RelPath;
use crate::drive::changes::Mode;
use crate::library::{Reason, Skipped, Source};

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
    // Each source, with the hash that it had when the file was written.
    let mut sources: Vec<(&Source, Option<Hash>)> = Vec::new();
    for changes in &status.changes {
        for entry in changes.removed_files() {
            if let Some(source) = changes.replacement_of(entry)
                && tried.insert((source.origin.root, source.path().clone()))
            {
                let record = changes.drive.record_covering(entry);
                sources.push((source, record.and_then(|record| record.hash)));
            }
        }
    }
    let scan = status.assessment.scan;
    let unreadable: Vec<Skipped> = match status.assessment.round.mode {
        Mode::Build => fail_to_open(scan, &sources),
        Mode::Sync => fail_to_read(scan, &sources, ui),
    };
    // If the disk is gone, no single file is to blame.
    scan.library.check_presence()?;
    Ok(unreadable)
}

/// A build replaces every track, and reading them all would hold up its first write for too long.
fn fail_to_open(scan: &Scan, sources: &[(&Source, Option<Hash>)]) -> Vec<Skipped> {
    let fault = |(source, _): &(&Source, _)| {
        let error = source.origin.open_as_scanned(&scan.library).err()?;
        Some(source.skipped(Reason::unreadable(error)))
    };
    scan.library
        .distance
        .install(|| sources.par_iter().filter_map(fault).collect())
}

/// Reads each source to its end, and decodes those that have changed and are to be converted.
fn fail_to_read(scan: &Scan, sources: &[(&Source, Option<Hash>)], ui: &dyn Ui) -> Vec<Skipped> {
    let (library, transcoder) = (&scan.library, &scan.transcoder);
    let advance = ui.begin_reading(
        None,
        sources
            .iter()
            .map(|(source, _)| source.origin.stamp.size)
            .sum(),
    );
    let mut unreadable: Vec<Skipped> = Vec::new();
    let mut changed: HashSet<(u16, &RelPath)> = HashSet::default();
    let hashes = library.distance.read_each(sources, |(source, _)| {
        let hash = source
            .origin
            .open_as_scanned(library)
            .and_then(hash::of_reader);
        advance(source.origin.stamp.size);
        hash
    });
    for (&(source, old_hash), hash) in sources.iter().zip(hashes) {
        match hash {
            Ok(hash) if Some(hash) == old_hash => {}
            Ok(_) => drop(changed.insert((source.origin.root, source.path()))),
            Err(error) => unreadable.push(source.skipped(Reason::unreadable(error))),
        }
    }
    // Each piece of a file decodes only its own span.
    let has_changed = |source: &&Source| changed.contains(&(source.origin.root, source.path()));
    unreadable.par_extend(
        library
            .sources
            .par_iter()
            .filter(has_changed)
            .filter_map(|source| {
                let error = transcoder.check_decodes(source).err()?;
                Some(source.skipped(Reason::unreadable(error)))
            }),
    );
    unreadable
}
