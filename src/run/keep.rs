//! Finding every pattern of `--keep` that must hold in a run.
//!
//! A pattern that is overlooked costs someone's files, and one too many only leaves a file on a
//! stick. So every doubt is settled in favour of keeping.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, iter};

use anyhow::Result;

use super::round::Round;
use crate::base::cause::Cause;
use crate::base::{path, words};
use crate::drive::changes::Mode;
use crate::drive::survey::{DrivePaths, FoundDrive};
use crate::set::ledger::Ledger;
use crate::settings::keep::{self, Keep};
use crate::sys::mounts::Mounts;
use crate::sys::{files, native};

/// The pattern that a typed one means: `Maps` for `/media/me/STICK/Maps`. It fails for one that
/// nothing on a stick can match.
pub fn understand(typed: &str, paths: &DrivePaths) -> Result<String> {
    let on_drive: Option<String> = from_drive_root(typed, paths, &Mounts::read()?);
    let is_elsewhere = on_drive.is_none() && is_on_this_computer(typed);
    let pattern: String = on_drive.unwrap_or_else(|| typed.to_owned());
    if is_elsewhere || !keep::can_match(&pattern) {
        return Err(Cause::Usage.because(format!(
            "--keep '{}' can match nothing on a stick. \
             Give a name, or a path from the stick's root, such as Maps or Maps/eu.",
            words::shown(typed)
        )));
    }
    Ok(pattern)
}

/// The rest of a pattern that begins with the path of a drive.
fn from_drive_root(pattern: &str, paths: &DrivePaths, mounts: &Mounts) -> Option<String> {
    if !pattern.trim_matches('/').contains('/') {
        return None;
    }
    let typed: PathBuf = match pattern.strip_prefix("~/") {
        Some(rest) => env::home_dir()?.join(rest),
        None => pattern.into(),
    };
    // Only the parent is resolved: if the last name is a link, the pattern means the link itself.
    let full = files::resolve(Path::new(".").join(&typed).parent()?)
        .ok()?
        .join(typed.file_name()?);
    let root: PathBuf = if paths.leaves_numbers_open() && paths.unnumbered.is_empty() {
        mounts.stick_above(&full)?
    } else {
        paths.folder_above(&full)?
    };
    // If the current folder is on the stick, every relative pattern would resolve to a path there.
    if typed.is_relative() && env::current_dir().is_ok_and(|here| here.starts_with(&root)) {
        return None;
    }
    Some(path::from_native(full.strip_prefix(root).ok()?).into_owned())
}

/// Whether a pattern is an absolute path below one of this computer's top folders, such as `/home`.
fn is_on_this_computer(pattern: &str) -> bool {
    let top_folder = pattern
        .strip_prefix('/')
        .and_then(|rest| rest.trim_end_matches('/').split_once('/'));
    top_folder.is_some_and(|(name, _)| native::below(Path::new("/"), name).is_dir())
}

/// The patterns that earlier runs were given, for the drives that this round wipes or takes over.
/// `others` are the ledgers of the other sets.
pub fn inherited(round: &Round, ledger: &Ledger, others: &[Ledger]) -> Vec<String> {
    let survey = &round.survey;
    let is_inherited_from = |drive: &&FoundDrive| match round.mode {
        Mode::Build => true,
        Mode::Sync => round.takes(drive.number) && drive.manifest_of(ledger.set()).is_none(),
    };
    let drives: Vec<&FoundDrive> = survey.iter().filter(is_inherited_from).collect();
    let mut patterns: Vec<String> = Vec::new();
    if round.mode == Mode::Build {
        patterns.extend(ledger.set().settings.kept_patterns().cloned());
    }
    patterns.extend(drives.iter().flat_map(|drive| drive.kept_patterns()));

    // A set's ledger may have got a pattern since its stick was last written.
    let manifests = drives.iter().filter_map(|drive| drive.manifest());
    let ids: BTreeSet<&String> = manifests.map(|manifest| &manifest.set.id).collect();
    for other in others.iter().filter(|other| ids.contains(&other.set().id)) {
        patterns.extend(other.set().settings.kept_patterns().cloned());
    }
    let without_manifest: Vec<&FoundDrive> = drives
        .into_iter()
        .filter(|drive| drive.manifest().is_none() && round.reaches(drive.number))
        .collect();
    patterns.extend(of_any_set(&without_manifest, others));

    patterns.retain(|pattern| {
        keep::can_match(pattern) && Keep::of_patterns(iter::once(pattern)).is_ok()
    });
    patterns
}

/// The patterns of any known set that match something on these drives. The drives have no manifest,
/// so each may have belonged to any set.
fn of_any_set(drives: &[&FoundDrive], ledgers: &[Ledger]) -> Vec<String> {
    let holds = |is_wanted: &dyn Fn(&str) -> bool| {
        drives.iter().any(|drive| match drive.inventory() {
            Ok(inventory) => inventory.entries.iter().any(|entry| is_wanted(&entry.path)),
            Err(_) => true,
        })
    };
    let patterns = ledgers
        .iter()
        .flat_map(|ledger| ledger.set().settings.kept_patterns());
    let matches = |pattern: &&String| {
        Keep::of_patterns(iter::once(*pattern)).is_ok_and(|keep| holds(&|path| keep.is_named(path)))
    };
    patterns.filter(matches).cloned().collect()
}
