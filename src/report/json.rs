//! The documents of `--json`. A key that was released stays.

use std::borrow::Cow;

use anyhow::Result;
use serde::Serialize;
use serde_json::{Value, json};

use super::Printer;
use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::drive::changes::Changes;
use crate::drive::events::Fault;
use crate::drive::survey::Survey;
use crate::drive::write::Outcome;
use crate::job::{Inputs, Job};
use crate::plan::sizing::load::Limit;
use crate::plan::{Plan, PlannedDrive, playlists};
use crate::set::LOOSE_FILES;

const FORMAT: u32 = 1;

/// The long lists are typed, which takes far less memory than a tree of values.
#[derive(Serialize)]
struct PlanDocument<'a> {
    lower_bound: usize,
    drives: Vec<Value>,
    renamed: Vec<Renamed<'a>>,
    skipped: Vec<LeftOut<'a>>,
    playlists: Vec<Value>,
    errors: Vec<Value>,
    #[serde(flatten)]
    run: Option<Value>,
}

#[derive(Serialize)]
struct Renamed<'a> {
    from: Cow<'a, str>,
    to: Cow<'a, str>,
}

#[derive(Serialize)]
struct LeftOut<'a> {
    path: Cow<'a, str>,
    reason: &'static str,
    message: String,
}

pub fn print(printer: &Printer, body: impl Serialize) -> Result<()> {
    #[derive(Serialize)]
    struct Document<T> {
        format: u32,
        #[serde(flatten)]
        body: T,
    }
    let text = serde_json::to_string_pretty(&Document {
        format: FORMAT,
        body,
    })?;
    // JSON leaves DEL and the C1 controls as they are, and terminals act on those too.
    let is_control = |character: char| ('\u{7f}'..='\u{9f}').contains(&character);
    let mut escaped = String::with_capacity(text.len() + 1);
    for character in text.chars().chain(['\n']) {
        match is_control(character) {
            true => escaped.push_str(&format!("\\u{:04x}", u32::from(character))),
            false => escaped.push(character),
        }
    }
    printer.bytes(escaped.as_bytes())
}

/// JSON holds any character, but no byte that is not UTF-8: those are written `\xe9`.
pub fn text(path: &str) -> Cow<'_, str> {
    if path::has_escapes(path) {
        words::shown(path).into()
    } else {
        path.into()
    }
}

pub fn group(name: Option<&RelPath>) -> Cow<'_, str> {
    name.map_or(LOOSE_FILES.into(), |name| text(name))
}

pub fn failure(printer: &Printer, message: &str) -> Result<()> {
    print(
        printer,
        json!({ "errors": [{ "drive": null, "path": null, "message": message }] }),
    )
}

pub fn plan(
    printer: &Printer,
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    survey: &Survey,
    faults: &[Fault],
) -> Result<()> {
    print(printer, plan_document(inputs, plan, survey, faults.iter()))
}

/// Without outcomes it is a dry run, and the counts are what a real run would do.
pub fn job(
    printer: &Printer,
    job: &Job<'_>,
    survey: &Survey,
    outcomes: Option<&[Outcome]>,
) -> Result<()> {
    let expected: Vec<Outcome> = job.changes.iter().map(Outcome::expected).collect();
    let counted = outcomes.unwrap_or(&expected);
    let mut run = json!({
        "dry_run": outcomes.is_none(),
        "copied_files": counted.iter().map(|outcome| outcome.copied_files).sum::<usize>(),
        "copied_bytes": counted.iter().map(|outcome| outcome.copied_bytes).sum::<u64>(),
        "removed_files": counted.iter().map(|outcome| outcome.removed_files).sum::<usize>(),
        "finished_drives": counted.iter().filter(|outcome| outcome.is_finished).map(|outcome| outcome.number).collect::<Vec<_>>(),
        "needs_plugging_in": job.needs_plugging_in,
    });
    if outcomes.is_none() {
        run["changes"] = job.changes.iter().map(changes).collect();
    }
    let library_faults = job.library_faults();
    let faults = library_faults
        .iter()
        .chain(counted.iter().flat_map(|outcome| &outcome.faults));
    print(
        printer,
        PlanDocument {
            run: Some(run),
            ..plan_document(job.inputs, job.plan, survey, faults)
        },
    )
}

fn plan_document<'a, 'f>(
    inputs: &'a Inputs<'_>,
    plan: &'a Plan<'_>,
    survey: &Survey,
    faults: impl Iterator<Item = &'f Fault>,
) -> PlanDocument<'a> {
    let renamed = plan.tracks().filter(|track| track.is_renamed());
    let skipped = inputs.library.skipped.iter().chain(&plan.left_out);
    PlanDocument {
        lower_bound: plan.lower_bound,
        drives: plan.drives.iter().map(|planned| drive(planned, survey)).collect(),
        renamed: renamed.map(|track| Renamed { from: text(&track.source.path), to: text(&track.path) }).collect(),
        skipped: skipped
            .map(|skipped| LeftOut {
                path: text(&skipped.path),
                reason: skipped.reason.code(),
                message: skipped.reason.to_string(),
            })
            .collect(),
        playlists: plan.playlists.iter().map(playlist).collect(),
        errors: faults
            .map(|fault| json!({ "drive": fault.drive, "path": text(&fault.path), "message": fault.message }))
            .collect(),
        run: None,
    }
}

fn drive(drive: &PlannedDrive<'_>, survey: &Survey) -> Value {
    let names = |wanted: fn(bool) -> bool| {
        drive
            .groups
            .iter()
            .filter(|member| wanted(member.in_range))
            .map(|member| group(member.name.as_ref()))
            .collect::<Vec<_>>()
    };
    json!({
        "number": drive.number,
        "name": words::drive_name(drive.number),
        "bytes": drive.load[Limit::Size],
        "files": drive.load[Limit::Files],
        "dirs": drive.load[Limit::Dirs],
        "groups": names(|_| true),
        "outside_range": names(|in_range| !in_range),
        "closed_by": drive.closed_by.map(Limit::name),
        "path": survey.paths.path_of(drive.number).map(|path| text(&path::from_native(&path)).into_owned()),
        "mounted": survey.is_mounted(drive.number),
    })
}

fn changes(changes: &Changes<'_>) -> Value {
    json!({
        "drive": changes.drive.number,
        "remove": changes.removed_files().map(|entry| text(&entry.path)).collect::<Vec<_>>(),
        "copy": changes.copies.iter().map(|(_, track)| text(&track.path)).collect::<Vec<_>>(),
    })
}

fn playlist(outcome: &playlists::PlaylistReport) -> Value {
    let total: usize = outcome.entries.values().sum();
    json!({
        "path": text(&outcome.path),
        "copies": outcome.entries.iter().map(|(drive, here)| json!({ "drive": drive, "entries": here, "elsewhere": total - here })).collect::<Vec<_>>(),
        "lost": outcome.lost.iter().map(|(line, loss)| json!({ "entry": line, "message": loss.reason() })).collect::<Vec<_>>(),
    })
}
