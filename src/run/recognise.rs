//! Telling the sticks of a set by their manifests, wherever they are mounted.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Ui;
use super::identify::{self, fingerprint};
use super::policy::Request;
use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::drive::survey::{DrivePaths, Stick};
use crate::library;
use crate::set::manifest::Manifest;
use crate::set::{Set, store};
use crate::sys::mounts::Mounts;

/// The sticks that were given without numbers, or else all plugged-in ones with a manifest.
pub fn sticks(paths: &DrivePaths) -> Result<Vec<Stick>> {
    let mounts = Mounts::read()?;
    if paths.unnumbered.is_empty() {
        return Ok(Stick::plugged_in(&mounts));
    }
    paths
        .unnumbered
        .iter()
        .map(|path| Stick::at(path, &mounts))
        .collect()
}

/// The paths of the sticks that are of the set which the request means, by their numbers.
pub fn drives(request: &Request, sticks: &[Stick]) -> Result<BTreeMap<usize, PathBuf>> {
    if sticks.iter().all(|stick| stick.manifest.is_none()) {
        return Ok(BTreeMap::new());
    }
    let are_named = !request.paths.unnumbered.is_empty();
    if let Some(file) = &request.plan_file {
        let plan = store::read(file).map_err(|cause| store::unusable_plan(file, &cause))?;
        return drives_of_one_set(sticks, are_named, |set| set.is_same_as(&plan.set));
    }
    let roots = library::resolve_roots(&request.sources)?;
    let is_of_library = |set: &Set| roots.is_empty() || set.library == fingerprint(&roots);
    if request.mode == Mode::Build {
        // With other settings, a build may well mean a second set of the library.
        let suits = |set: &Set| are_named || request.settings_over(&set.settings) == set.settings;
        return drives_of_one_set(sticks, are_named, |set| is_of_library(set) && suits(set));
    }
    if are_named {
        return drives_of_one_set(sticks, true, |_| true);
    }
    // A stick that was away when the library moved still names its old place.
    let kept = store::all_kept();
    let is_kept = |set: &Set| {
        kept.iter()
            .any(|(_, ledger)| ledger.set.is_same_as(set) && is_of_library(&ledger.set))
    };
    let needs_no_ledger = !roots.is_empty() || kept.is_empty();
    let at_hand = sticks
        .iter()
        .flat_map(|stick| &stick.manifest)
        .map(|manifest| &manifest.set);
    let mut all_sets = at_hand.chain(kept.iter().map(|(_, ledger)| &ledger.set));
    let is_known = all_sets.any(|set| is_of_library(set));
    drives_of_one_set(sticks, false, |set| {
        is_kept(set)
            || (needs_no_ledger && is_of_library(set))
            || (!is_known && identify::has_moved_to(set, &roots))
    })
}

/// Gives unnumbered or plugged-in sticks their numbers, for a command that only reads them.
/// `roots` may tell which of several sets is meant.
pub fn for_reading(mut paths: DrivePaths, roots: &[PathBuf]) -> Result<DrivePaths> {
    if !paths.leaves_numbers_open() {
        return Ok(paths);
    }
    let (sticks, are_named) = (sticks(&paths)?, !paths.unnumbered.is_empty());
    for stick in &sticks {
        if are_named && stick.manifest.is_none() {
            // As a drive, it gets the error that says what is wrong with it.
            paths.drives.insert(1, stick.path.clone());
            return Ok(paths);
        }
    }
    let is_of_library = |set: &Set| set.library == fingerprint(roots);
    let has_library = sticks
        .iter()
        .flat_map(|stick| &stick.manifest)
        .any(|manifest| is_of_library(&manifest.set));
    paths.drives = drives_of_one_set(&sticks, are_named, |set| !has_library || is_of_library(set))?;
    Ok(paths)
}

/// Whether another stick has taken this manifest's number, as the saved plan or else the kept
/// ledger knows. If so, the owner is told.
pub fn warn_if_replaced(
    manifest: &Manifest,
    path: &Path,
    plan_file: Option<&Path>,
    ui: &dyn Ui,
) -> bool {
    let ledger = match plan_file {
        Some(file) => store::read(file).ok(),
        None => store::kept(&manifest.set.id),
    };
    let is_replaced = ledger.is_some_and(|ledger| ledger.has_replaced(manifest));
    if is_replaced {
        ui.warn(&format!(
            "the stick at {} was {}, but another has replaced it",
            words::shown_path(path),
            words::drives(&[manifest.drive])
        ));
    }
    is_replaced
}

/// The error of a command that has found no stick, and cannot wait for one. A `stranger` is a stick
/// that is here, but of another set.
pub fn no_stick(stranger: Option<&Stick>) -> anyhow::Error {
    let advice = match stranger {
        Some(stick) => format!(
            "{} has another library or other settings.\n\
             Check --src and the other flags, or plug in the right stick.",
            stick.describe()
        ),
        None if store::all_kept().is_empty() => "This computer knows of no set.\n\
             To make one, run `disksplit build --src DIR` on a terminal.\n\
             Otherwise say where the drives are, with --drive PATH or --dest DIR."
            .into(),
        None => "Plug one in and mount it, or say where to look with --drive PATH or --dest DIR.\n\
             To see what would be written, `status` and `plan` need no stick."
            .into(),
    };
    Cause::NoStick.because(format!("no stick of the set is plugged in.\n{advice}"))
}

fn drives_of_one_set(
    sticks: &[Stick],
    are_named: bool,
    is_meant: impl Fn(&Set) -> bool,
) -> Result<BTreeMap<usize, PathBuf>> {
    let mut meant: Vec<(&Stick, &Manifest)> = Vec::new();
    for stick in sticks {
        if let Some(manifest) = &stick.manifest
            && is_meant(&manifest.set)
        {
            meant.push((stick, manifest));
        }
    }
    if meant
        .iter()
        .any(|(_, manifest)| !manifest.set.is_same_as(&meant[0].1.set))
    {
        let lines = meant.iter().map(|(stick, _)| {
            format!(
                "{}: --drive {}",
                stick.describe(),
                words::shown_path(&stick.path)
            )
        });
        return Err(Cause::SeveralSets.about(
            meant.iter().map(|(stick, _)| &stick.path),
            format!(
                "these sticks are of several sets:{}\nName only those of the one you mean.",
                words::full_list(lines)
            ),
        ));
    }
    // Of two sticks with one number, the one that was written last is that drive.
    meant.sort_by_key(|(_, manifest)| manifest.set.generation);
    let mut drives = BTreeMap::new();
    for (stick, manifest) in meant {
        if let Some(other) = drives.insert(manifest.drive, stick.path.clone())
            && are_named
        {
            return Err(Cause::Usage.about(
                [&other, &stick.path],
                format!(
                    "{} and {} are both {}. Name one of them.",
                    words::shown_path(&other),
                    words::shown_path(&stick.path),
                    words::drives(&[manifest.drive])
                ),
            ));
        }
    }
    Ok(drives)
}
