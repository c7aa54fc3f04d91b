//! The reasons to refuse a run, all checked before the first removal.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;

use super::history::History;
use super::{Inputs, Job, Request, safety};
use crate::base::exit::Exit;
use crate::base::{path, text, words};
use crate::drive::changes::{Changes, Mode};
use crate::drive::survey::{FoundDrive, Survey};
use crate::library::{Library, Reason};
use crate::plan::Plan;

use crate::set::record::Record;
use crate::set::saved_plan::Tally;

/// Refuses with the message, if there is one and `--force` is not set.
fn unless_forced(request: &Request, objection: impl FnOnce() -> Option<String>) -> Result<()> {
    match (!request.force).then(objection).flatten() {
        None => Ok(()),
        Some(message) => Err(Exit::Refused.because(message)),
    }
}

/// `sync` acts on what the manifests say, so they must be sound, in place and all there.
pub fn check_set(request: &Request, history: &History, survey: &Survey) -> Result<()> {
    if request.mode == Mode::Wipe {
        return Ok(());
    }
    let selected = || {
        survey
            .iter()
            .filter(|drive| survey.paths.selects(drive.number))
    };
    if let Some(drive) =
        selected().find(|drive| drive.is_busy && drive.number <= history.drive_count())
    {
        return Err(drive.busy());
    }
    unless_forced(request, || {
        let trouble = selected()
            .filter(|drive| drive.has_bad_manifest())
            .find_map(FoundDrive::manifest_trouble)?;
        Some(format!(
            "{trouble}.\nWith --force, sync writes a new manifest and keeps the tracks that match the library."
        ))
    })?;
    unless_forced(request, || {
        let mut own = survey.manifests_of(history.set.as_ref()?);
        let (drive, manifest) = own.find(|(drive, manifest)| {
            survey.paths.selects(drive.number) && manifest.drive != drive.number
        })?;
        Some(format!(
            "{} holds {} of the set. Mount it under its own number, or pass --force to rewrite it as {}.",
            drive.label(),
            words::drives(&[manifest.drive]),
            words::drive_name(drive.number)
        ))
    })?;
    unless_forced(request, || {
        let absent = history.absent(survey);
        (!absent.is_empty() && history.saved.is_none() && survey.paths.only.is_empty()).then(|| {
            format!(
                "the set has {}, and not all are here. Missing: {}.\nPlug in what is missing; or update what is here with --plan FILE (`sync --save FILE` makes one while all are present) or with --only; or pass --force to write the missing ones anew.",
                words::count(history.drive_count(), "drive"),
                words::drives(&absent)
            )
        })
    })
}

pub fn check_not_empty(library: &Library) -> Result<()> {
    if library.sources.iter().any(|source| !source.is_playlist()) {
        return Ok(());
    }
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    library
        .skipped
        .iter()
        .for_each(|skipped| *counts.entry(skipped.reason.summary()).or_default() += 1);
    let left_out = counts
        .iter()
        .map(|(reason, count)| format!("{count} left out: {reason}"));
    let details =
        words::list(left_out.chain(library.faults().map(|fault| library.describe(fault))));
    Err(Exit::Refused.because(format!(
        "there is nothing to copy in {}, so nothing was touched.{details}\nCheck that its disk is mounted, and --ext, --exclude and --player.",
        library.roots.iter().map(words::shown_path).collect::<Vec<_>>().join(" or ")
    )))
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
    Err(Exit::Refused.because(format!(
        "there is nothing to copy, so nothing was touched:{details}\nRaise the limits, or plan afresh."
    )))
}

pub fn check_targets(
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    targets: &[&FoundDrive],
    survey: &Survey,
) -> Result<()> {
    let (request, library) = (inputs.request, &inputs.library);
    safety::check_apart(
        targets,
        library.roots.iter().chain(&library.link_targets),
        &survey.mounts,
    )?;
    request
        .follow
        .iter()
        .chain(&request.save)
        .try_for_each(|file| safety::check_outside(file, targets))?;
    // Emptying a plain folder that the set has given up puts nothing on the wrong disk.
    let written: Vec<&FoundDrive> = targets
        .iter()
        .copied()
        .filter(|drive| drive.number <= plan.drives.len())
        .collect();
    if request.require_mount {
        safety::check_mounted(&written)?;
    }
    unless_forced(request, || safety::mixed_mounts(&written, survey))?;
    unless_forced(request, || empty_source(library))?;
    match request.mode {
        Mode::Wipe => unless_forced(request, || unreadable_parts(library)),
        Mode::Keep => unless_forced(request, || {
            let is_stranger = |drive: &&&FoundDrive| {
                drive.manifest().is_some_and(|manifest| {
                    inputs
                        .history
                        .set
                        .as_ref()
                        .is_none_or(|set| !set.is_same_as(&manifest.set))
                })
            };
            let drive = written.iter().find(is_stranger)?;
            Some(format!(
                "{} belongs to another set. Plug in the right stick, or pass --force to take this one over.",
                drive.label()
            ))
        }),
    }
}

/// One of several sources may be the mount point of a disk that is not there.
fn empty_source(library: &Library) -> Option<String> {
    let others = library
        .skipped
        .iter()
        .filter(|skipped| skipped.reason != Reason::Litter)
        .map(|skipped| skipped.root);
    let has_content: HashSet<u16> = others
        .chain(library.sources.iter().map(|source| source.root))
        .collect();
    let holds_another = |folder: &std::path::Path| {
        library
            .roots
            .iter()
            .any(|other| other != folder && other.starts_with(folder))
    };
    let (_, folder) = (0..)
        .zip(&library.roots)
        .find(|(root, folder)| !has_content.contains(root) && !holds_another(folder))?;
    Some(format!(
        "the source {} is empty. Mount its disk, drop it from --src, or pass --force.",
        words::shown_path(folder)
    ))
}

fn unreadable_parts(library: &Library) -> Option<String> {
    let parts: Vec<String> = library
        .faults()
        .filter(|fault| matches!(fault.reason, Reason::Unreadable(_)))
        .map(|fault| library.describe(fault))
        .collect();
    (!parts.is_empty()).then(|| {
        format!("a part of the library cannot be read, and the set would lack it:{}\nRepair it, --exclude it, or pass --force to build without it.", words::list(parts))
    })
}

pub fn check_removals(
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    all: &[Changes<'_>],
    survey: &Survey,
) -> Result<()> {
    if inputs.request.mode == Mode::Wipe {
        return Ok(());
    }
    let removed: Vec<(&Changes<'_>, &Record)> = all
        .iter()
        .flat_map(|changes| {
            changes
                .removed_files()
                .filter_map(|entry| changes.drive.record_covering(entry))
                .map(move |record| (changes, record))
        })
        .collect();
    let held: HashSet<&str> = inputs
        .library
        .sources
        .iter()
        .filter(|source| source.held)
        .map(|source| &*source.path)
        .collect();
    if let Some((changes, record)) = removed
        .iter()
        .find(|(_, record)| held.contains(&**record.source_path()))
    {
        return Err(Exit::Refused.because(format!(
            "{} would have to move, but its source cannot be read. Repair the library first, or sync without --repack and new settings.",
            words::shown(&changes.drive.locate(&record.path))
        )));
    }
    // Once a run has begun to replace a layout, finishing that same run is no new decision.
    let under_way = inputs
        .history
        .newest_manifests(survey)
        .find(|manifest| !manifest.finished && manifest.set.groups == plan.homes);
    let is_superseded = |changes: &Changes<'_>| {
        under_way
            .zip(changes.drive.manifest())
            .is_some_and(|(new, old)| !old.set.has_layout_of(&new.set))
    };
    let removed: Vec<&Record> = removed
        .into_iter()
        .filter(|(changes, _)| !is_superseded(changes))
        .map(|(_, record)| record)
        .collect();
    unless_forced(inputs.request, || mass_removal(inputs, plan, all, &removed))
}

/// Tracks that only move, or are written again, are not lost and do not count.
fn mass_removal(
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    all: &[Changes<'_>],
    removed: &[&Record],
) -> Option<String> {
    let (mut leaving, mut total) = leaving_absent_drives(inputs, plan, all);
    if !removed.is_empty() {
        let staying: HashSet<String> = plan
            .tracks()
            .flat_map(|track| [&track.path, &track.source.path])
            .map(|path| text::caseless(path))
            .collect();
        leaving += removed
            .iter()
            .filter(|record| {
                [&record.path, record.source_path()]
                    .iter()
                    .all(|path| !staying.contains(&text::caseless(path)))
            })
            .count();
    }
    let records = all
        .iter()
        .filter_map(|changes| changes.drive.manifest())
        .flat_map(|manifest| &manifest.files);
    let adopted: usize = all.iter().map(|changes| changes.adoptions.len()).sum();
    // Of the files that an interrupted run only claimed, those that arrived count.
    total += records.filter(|record| record.done).count()
        + adopted
        + removed.iter().filter(|record| !record.done).count();
    (leaving * 2 > total).then(|| {
        format!("this would remove {leaving} of the set's {total} files, over half. Check --src and that its disk is mounted, or pass --force if you mean it.")
    })
}

/// How many files leave the drives that this run does not see, and how many those hold.
fn leaving_absent_drives(
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    all: &[Changes<'_>],
) -> (usize, usize) {
    let is_absent = |number: usize| all.iter().all(|changes| changes.drive.number != number);
    let Some(saved) = &inputs.history.saved else {
        return (
            0,
            plan.drives
                .iter()
                .filter(|drive| is_absent(drive.number))
                .map(|drive| drive.tracks.len())
                .sum(),
        );
    };
    let mut planned: BTreeMap<&str, usize> = BTreeMap::new();
    plan.tracks()
        .for_each(|track| *planned.entry(path::top_folder(&track.path)).or_default() += 1);
    let tallies = (1..)
        .zip(&saved.contents)
        .filter(|(number, _)| is_absent(*number))
        .flat_map(|(_, folders)| folders);
    let shrinkage = |(folder, tally): (&String, &Tally)| {
        (tally.files as usize).saturating_sub(planned.get(folder.as_str()).copied().unwrap_or(0))
    };
    let (mut leaving, total): (usize, usize) = (
        tallies.clone().map(shrinkage).sum(),
        tallies.map(|(_, tally)| tally.files as usize).sum(),
    );
    // New settings may rename the folders, and then only the totals can be compared.
    if saved.set.settings != inputs.rules.settings {
        let before: usize = saved
            .contents
            .iter()
            .flat_map(BTreeMap::values)
            .map(|tally| tally.files as usize)
            .sum();
        leaving = leaving.min(before.saturating_sub(plan.tracks().count()));
    }
    (leaving, total)
}

/// Without a saved plan, only the manifests carry a decision from one stick to the next.
pub fn check_absent_drives(job: &Job<'_>, survey: &Survey) -> Result<()> {
    let is_unaware =
        |number: &usize| job.inputs.request.follow.is_none() && !survey.is_present(*number);
    let absent: Vec<usize> = job
        .needs_plugging_in
        .iter()
        .copied()
        .filter(is_unaware)
        .collect();
    unless_forced(job.inputs.request, || {
        (!absent.is_empty()).then(|| {
            format!(
                "artists come to or leave {}, which would never learn of it.\nSync with all sticks present or with --plan FILE, or pass --force.",
                words::drives(&absent)
            )
        })
    })
}

/// The files that a wipe would take although they may be someone's only copy.
pub fn foreign_files(request: &Request, all: &[Changes<'_>]) -> Vec<String> {
    let wiped = all
        .iter()
        .filter(|_| request.mode == Mode::Wipe && !request.force);
    wiped.flat_map(Changes::shown_foreign).collect()
}
