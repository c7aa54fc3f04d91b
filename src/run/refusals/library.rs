//! Refusals of a library that looks as if its disk, or a part of it, were missing.

use std::path::PathBuf;

use anyhow::{Error, Result};
use foldhash::HashSet;

use super::force::unless_forced;
use crate::audio::extensions::may_be_audio;
use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::run::assess::Assessment;
use crate::run::identify::fingerprint;
use crate::scan::Reason;
use crate::set::ledger::Ledger;
use crate::tracks::Library;

/// Refuses an empty root, and in a build an unreadable part. `--force` overrides both.
pub fn check(assessment: &Assessment<'_>) -> Result<()> {
    let (policy, library) = (assessment.policy, &assessment.scan.library);
    unless_forced(policy, empty_root(library, &assessment.ledger))?;
    if assessment.round.mode == Mode::Build {
        unless_forced(policy, unreadable_parts(library))?;
    }
    Ok(())
}

/// Objects to one of several roots being empty, or having lost all its music. It may be the mount
/// point of an absent disk.
fn empty_root(library: &Library, ledger: &Ledger) -> Option<Error> {
    if library.roots.len() == 1 {
        return None;
    }
    let mut had_music = HashSet::default();
    if fingerprint(&library.roots) == ledger.set().library {
        had_music.extend(ledger.records().map(|(_, record)| record.root));
    }
    let others = library
        .skipped
        .iter()
        .filter(|skipped| match skipped.reason {
            Reason::Litter => false,
            Reason::Extension => may_be_audio(&skipped.path) || !had_music.contains(&skipped.root),
            _ => true,
        });
    let mut has_content: HashSet<u16> = others.map(|skipped| skipped.root).collect();
    has_content.extend(library.tracks.iter().map(|source| source.origin.root));
    for (root, folder) in (0..).zip(&library.roots) {
        let holds_another = library
            .roots
            .iter()
            .any(|other| other != folder && other.starts_with(folder));
        if !has_content.contains(&root) && !holds_another {
            return Some(Cause::EmptyLibrary.about(
                [folder],
                format!(
                    "the source {} is empty. Mount its disk, drop it from --src, or pass --force.",
                    words::shown_path(folder)
                ),
            ));
        }
    }
    None
}

fn unreadable_parts(library: &Library) -> Option<Error> {
    let unreadable = library
        .faults()
        .filter(|fault| fault.reason.is_unreadable());
    let (files, parts): (Vec<PathBuf>, Vec<String>) = unreadable
        .map(|fault| {
            (
                library.locate(fault.root, &fault.path),
                library.describe(fault),
            )
        })
        .unzip();
    if parts.is_empty() {
        return None;
    }
    Some(Cause::UnreadableLibrary.about(
        files,
        format!(
            "a part of the library cannot be read, and the set would lack it:{}\n\
         Repair it, --exclude it, or pass --force to build without it.",
            words::list(parts)
        ),
    ))
}
