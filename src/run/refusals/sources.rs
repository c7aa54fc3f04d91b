//! Refusals of a library that looks as if its disk, or a part of it, were missing.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Error, Result};
use foldhash::HashSet;

use super::unless_forced;
use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::library::{Library, Reason};
use crate::plan::Plan;
use crate::run::Request;

pub fn check_not_empty(library: &Library) -> Result<()> {
    if library.sources.iter().any(|source| !source.is_playlist()) {
        return Ok(());
    }
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for skipped in &library.skipped {
        *counts.entry(skipped.reason.summary()).or_default() += 1;
    }
    let left_out = counts
        .iter()
        .map(|(reason, count)| format!("{count} left out: {reason}"));
    let details =
        words::list(left_out.chain(library.faults().map(|fault| library.describe(fault))));
    let roots: Vec<String> = library.roots.iter().map(words::shown_path).collect();
    Err(Cause::EmptyLibrary.about(
        &library.roots,
        format!(
            "there is nothing to copy in {}, so nothing was touched.{details}\n\
         Check that its disk is mounted, and that no flag leaves everything out.",
            roots.join(" or ")
        ),
    ))
}

pub fn check_something_planned(library: &Library, plan: &Plan<'_>) -> Result<()> {
    if !plan.drives.is_empty() {
        return Ok(());
    }
    let details = words::list(
        plan.left_out
            .iter()
            .map(|skipped| library.describe(skipped)),
    );
    Err(Cause::EmptyLibrary.about(
        &library.roots,
        format!(
            "there is nothing to copy, so nothing was touched:{details}\n\
         Raise the limits, or plan afresh."
        ),
    ))
}

pub fn check_sources(request: &Request, library: &Library) -> Result<()> {
    unless_forced(request, empty_source(library))?;
    if request.mode == Mode::Build {
        unless_forced(request, unreadable_parts(library))?;
    }
    Ok(())
}

/// Objects to one of several sources being empty. It may be the mount point of an absent disk.
fn empty_source(library: &Library) -> Option<Error> {
    if library.roots.len() == 1 {
        return None;
    }
    let others = library
        .skipped
        .iter()
        .filter(|skipped| skipped.reason != Reason::Litter);
    let mut has_content: HashSet<u16> = others.map(|skipped| skipped.root).collect();
    has_content.extend(library.sources.iter().map(|source| source.root));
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
        .filter(|fault| matches!(fault.reason, Reason::Unreadable(_)));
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
