//! What is said before and after `plan`, `build` and `sync`.

use std::time::Duration;

use anyhow::Result;
use indicatif::HumanDuration;

use super::{Printer, notes, table};
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::{Changes, Mode};
use crate::drive::survey::Survey;
use crate::drive::write::Outcome;
use crate::job::{Inputs, Job};
use crate::library::Reason;
use crate::plan::{Plan, Track};
use crate::set::LOOSE_FILES;
use crate::set::volume::FileSystem;
use crate::settings::StickFormat;

pub fn plan(
    printer: &Printer,
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    survey: &Survey,
    job: Option<&Job<'_>>,
) -> Result<()> {
    let mut sections = vec![table::drives(printer, plan, inputs.rules.pack)];
    if printer.narrates() {
        let is_absent = |number: usize| {
            !job.map_or(survey.paths.selects(number), |job| {
                job.scope.targets.contains(&number)
            })
        };
        let written: Vec<&Track<'_>> = match job {
            Some(job) => job
                .changes
                .iter()
                .flat_map(|changes| &changes.copies)
                .map(|(_, track)| *track)
                .collect(),
            None => plan.tracks().collect(),
        };
        sections.extend([
            table::places(plan, survey, is_absent),
            notes::all(printer, inputs, plan, &written),
        ]);
    }
    sections.retain(|section| !section.is_empty());
    printer.lines(sections.join(&String::new()))
}

/// What deserves a word on stderr in every output mode.
pub fn warnings(printer: &Printer, inputs: &Inputs<'_>, plan: &Plan<'_>, survey: &Survey) {
    let drift = (inputs.request.mode == Mode::Wipe)
        .then(|| inputs.history.drift(plan))
        .into_iter()
        .flatten();
    let drift: Vec<String> = drift
        .map(|folder| {
            if folder.is_empty() {
                LOOSE_FILES.into()
            } else {
                words::shown(&folder)
            }
        })
        .collect();
    if !drift.is_empty() {
        printer.warn(&format!(
            "the library has changed since the plan was saved, in:{}\nSticks written earlier may be behind; `disksplit sync --plan` brings all up to date.",
            words::list(drift)
        ));
    }
    for drive in survey
        .iter()
        .filter(|drive| drive.number <= plan.drives.len() && survey.paths.selects(drive.number))
    {
        drive
            .manifest_trouble()
            .inspect(|trouble| printer.warn(trouble));
        if let Some(old) = drive
            .manifest()
            .filter(|old| old.drive != drive.number && !survey.paths.only.is_empty())
        {
            printer.warn(&format!(
                "{} holds {}, which is lost here. Did you change the stick?",
                drive.label(),
                words::drives(&[old.drive])
            ));
        }
        if inputs.rules.player.fs == Some(StickFormat::Fat32)
            && drive.geometry().fs == FileSystem::Exfat
        {
            printer.warn(&format!(
                "{} is not formatted as FAT32, which the player needs",
                drive.label()
            ));
        }
    }
    if inputs.request.mode == Mode::Keep && inputs.history.set.is_none() {
        printer.note("No set is here yet, so this builds one.");
    }
    if let Some(stick) = survey.dest_on_fat_mount() {
        let stick = words::shown_path(stick);
        printer.warn(&format!(
            "{stick} is itself a stick, so the drives become folders on it. To make it drive 01, use --drive 1={stick}"
        ));
    }
    if !printer.narrates() {
        let oversize = plan
            .left_out
            .iter()
            .filter(|skipped| skipped.reason == Reason::Oversize)
            .count();
        (oversize > 0).then(|| {
            printer.warn(&format!(
                "left out as too big for any drive: {}",
                words::count(oversize, "file")
            ))
        });
    }
}

pub fn dry_run(printer: &Printer, job: &Job<'_>) -> Result<()> {
    let steps = job.changes.iter().flat_map(|changes| {
        let on_drive = |path: &str| {
            words::shown(&format!(
                "{}/{path}",
                words::drive_name(changes.drive.number)
            ))
        };
        let removals = changes
            .removed_files()
            .map(move |entry| format!("remove  {}", on_drive(&entry.path)));
        let copies = changes.copies.iter().map(move |(_, track)| {
            format!(
                "{} {}",
                if track.source.conversion().is_some() {
                    "convert"
                } else {
                    "copy   "
                },
                on_drive(&track.path)
            )
        });
        removals.chain(copies)
    });
    let sum = |count: fn(&Changes<'_>) -> usize| {
        words::count(job.changes.iter().map(count).sum(), "file")
    };
    let total: String = format!(
        "Dry run: would remove {} and copy {} ({}). Nothing was written.",
        sum(|changes| changes.removed_files().count()),
        sum(|changes| changes.copies.len()),
        words::size(job.changes.iter().map(Changes::copy_bytes).sum())
    );
    printer.lines(
        [String::new()]
            .into_iter()
            .chain(steps)
            .chain(remarks(printer, job))
            .chain([total]),
    )
}

pub fn closing(
    printer: &Printer,
    job: &Job<'_>,
    outcomes: &[Outcome],
    elapsed: Duration,
    exit: Exit,
) -> Result<()> {
    let sum = |count: fn(&Outcome) -> usize| outcomes.iter().map(count).sum::<usize>();
    let bytes: u64 = outcomes.iter().map(|outcome| outcome.copied_bytes).sum();
    let rate = words::size((bytes as f64 / elapsed.as_secs_f64()) as u64);
    let pace = if elapsed.as_secs() == 0 || bytes == 0 {
        String::new()
    } else {
        format!(" in {}, {rate}/s", HumanDuration(elapsed))
    };
    let work = format!(
        "copied {} ({}){pace}; removed {}",
        words::count(sum(|outcome| outcome.copied_files), "file"),
        words::size(bytes),
        sum(|outcome| outcome.removed_files)
    );
    let verdict: String = match exit {
        Exit::Done if job.changes.is_empty() => "No drive of the set is here.".into(),
        Exit::Done if job.changes.iter().all(|changes| !changes.has_work) => {
            format!(
                "Done: nothing to change on {}.",
                words::count(job.changes.len(), "drive")
            )
        }
        Exit::Done => format!("Done: {work}."),
        Exit::Interrupted { .. } => {
            format!("Interrupted: {work}.\n`disksplit sync` carries on from here.")
        }
        _ => format!(
            "Incomplete: {work}; {}.",
            words::count(
                sum(|outcome| outcome.faults.len()) + job.library_faults().len(),
                "error"
            )
        ),
    };
    printer.lines(
        [String::new()]
            .into_iter()
            .chain(remarks(printer, job))
            .chain([verdict]),
    )
}

fn remarks(printer: &Printer, job: &Job<'_>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let kept = job
        .changes
        .iter()
        .filter(|_| job.inputs.request.mode == Mode::Keep);
    let foreign: Vec<String> = kept.flat_map(Changes::shown_foreign).collect();
    if !foreign.is_empty() {
        lines.push(format!(
            "Left alone, as not the set's: {}",
            words::count(foreign.len(), "file")
        ));
        lines.extend(printer.listing(foreign));
    }
    let retired: Vec<usize> = job
        .changes
        .iter()
        .filter(|changes| changes.claim.is_none())
        .map(|changes| changes.drive.number)
        .collect();
    lines.extend((!retired.is_empty()).then(|| {
        format!(
            "Emptied, as the set no longer needs {}.",
            words::drives(&retired)
        )
    }));
    lines.extend(plug_in(job));
    lines
}

pub fn plug_in(job: &Job<'_>) -> Option<String> {
    let waiting = &job.needs_plugging_in;
    (!waiting.is_empty()).then(|| {
        format!(
            "Plug in {} and sync again; until then the set is not complete.",
            words::drives(waiting)
        )
    })
}
