//! The documents of `--json`. A key that was released stays.

use std::borrow::Cow;
use std::collections::BTreeSet;

use anyhow::Result;
use serde::Serialize;
use serde_json::{Value, json};

use super::ending::Ending;
use super::obstacles::album_name;
use super::printer::Printer;
use crate::base::cause::Halt;
use crate::base::exit::Exit;
use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::drive::fault::Fault;
use crate::drive::survey::Survey;
use crate::plan::PlannedDrive;
use crate::plan::playlists::PlaylistReport;
use crate::plan::sizing::load::Limit;
use crate::run::{Advice, DriveStatus, SetStatus, transits};
use crate::set::LOOSE_FILES;
use crate::set::misfit::Misfit;
use crate::tracks::{MissingEntries, Topic};

const FORMAT: u32 = 1;

/// Any document, with its version first.
#[derive(Serialize)]
struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    body: T,
}

/// The document of `plan`, which the other commands add to. Its long lists are typed, which takes
/// far less memory than a tree of values.
#[derive(Serialize)]
struct PlanDocument<'a> {
    set: &'a str,
    lower_bound: usize,
    drives: Vec<Value>,
    renamed: Vec<Renamed<'a>>,
    skipped: Vec<LeftOut<'a>>,
    unchecked: Vec<Remarked<'a>>,
    tags_left: Vec<Remarked<'a>>,
    without_cover: Vec<Cow<'a, str>>,
    not_split: Vec<Remarked<'a>>,
    not_levelled: Vec<Remarked<'a>>,
    long_tracks: Vec<Cow<'a, str>>,
    plays_twice: Vec<Vec<Cow<'a, str>>>,
    not_found: Vec<NotFound<'a>>,
    out_of_order: BTreeSet<Cow<'a, str>>,
    new_folders: Vec<String>,
    playlists: Vec<Value>,
    errors: Vec<Value>,
    #[serde(flatten)]
    verdict: Option<Completeness>,
    #[serde(flatten)]
    more: Option<Value>,
}

#[derive(Serialize)]
struct Completeness {
    complete: bool,
    needs_plugging_in: Vec<usize>,
    on_no_stick: Vec<Value>,
}

#[derive(Serialize)]
struct Remarked<'a> {
    path: Cow<'a, str>,
    message: String,
}

#[derive(Serialize)]
struct NotFound<'a> {
    playlist: Cow<'a, str>,
    entry: Cow<'a, str>,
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
    let text = serde_json::to_string_pretty(&Versioned {
        format: FORMAT,
        body,
    })?;
    let mut escaped = String::with_capacity(text.len() + 1);
    for character in text.chars().chain(['\n']) {
        // JSON leaves DEL and the C1 controls as they are, and terminals act on those too.
        if ('\u{7f}'..='\u{9f}').contains(&character) {
            escaped.push_str(&format!("\\u{:04x}", u32::from(character)));
        } else {
            escaped.push(character);
        }
    }
    printer.bytes(escaped.as_bytes())
}

/// A path as JSON can hold it: a byte that is not UTF-8 is written `\xe9`.
pub fn text(path: &str) -> Cow<'_, str> {
    if path::has_escapes(path) {
        words::shown(path).into()
    } else {
        path.into()
    }
}

pub fn misfits(all: Vec<Misfit>) -> Value {
    all.iter().map(Misfit::to_string).collect()
}

pub fn group(name: Option<&RelPath>) -> Cow<'_, str> {
    name.map_or(LOOSE_FILES.into(), |name| text(name))
}

/// The document of a run that ended early, perhaps for want of some drives.
pub fn failure(printer: &Printer, halt: &Halt) -> Result<()> {
    let files: Vec<Cow<'_, str>> = halt.files.iter().map(|file| text(file)).collect();
    let mut error = json!({
        "drive": null,
        "path": null,
        "kind": halt.cause.code(),
        "files": files,
        "message": halt.message,
    });
    if halt.cause.exit() == Exit::DoesNotFit || !halt.remedies.is_empty() {
        error["remedies"] = json!(halt.remedies);
    }
    let mut document = json!({ "errors": [error] });
    if !halt.drives.is_empty() {
        document["complete"] = json!(false);
        document["needs_plugging_in"] = json!(halt.drives);
    }
    print(printer, document)
}

pub fn plan(printer: &Printer, status: &SetStatus<'_>, advice: Option<&Advice>) -> Result<()> {
    let mut document = plan_document(status, &status.assessment.round.survey);
    document.more = advice.map(|advice| json!({ "remedies": advice.remedies() }));
    print(printer, document)
}

pub fn status(printer: &Printer, status: &SetStatus<'_>) -> Result<()> {
    let mut document = plan_document(status, &status.assessment.round.survey);
    document.verdict = Some(verdict(
        status,
        status.is_complete(),
        status.needs_plugging_in(),
    ));
    document.more = Some(json!({
        "changes": status.drives.iter().map(change).collect::<Value>(),
        "leaving_albums": leaving_albums(status),
    }));
    print(printer, document)
}

/// The document of `build` and `sync`.
pub fn run(printer: &Printer, ending: &Ending<'_>) -> Result<()> {
    let finished = ending.outcomes.iter().filter(|outcome| outcome.is_finished);
    let ejected = ending.outcomes.iter().filter(|outcome| outcome.is_ejected);
    let mut run = json!({
        "dry_run": ending.is_dry_run(),
        "copied_files": ending.copied_files(),
        "copied_bytes": ending.copied_bytes(),
        "removed_files": ending.removed_files(),
        "moved_files": ending.moved_files(),
        "finished_drives": finished.map(|outcome| outcome.number).collect::<Value>(),
        "ejected_drives": ejected.map(|outcome| outcome.number).collect::<Value>(),
    });
    let mut order_left = Vec::new();
    for outcome in ending.outcomes {
        for left in &outcome.order_left {
            order_left.push(json!({
            "drive": outcome.number,
            "path": text(&left.folder),
            "because_of": left.because_of.as_deref().map(text),
            }));
        }
    }
    run["order_left"] = order_left.into();
    run["leaving_albums"] = leaving_albums(ending.before);
    let assessment = ending.before.assessment;
    let mut needs_plugging_in = ending.after.needs_plugging_in();
    if ending.is_dry_run() {
        needs_plugging_in = ending.waiting();
        let drives = ending.before.drives.iter();
        let in_run = drives.filter(|drive| assessment.targets.numbers.contains(&drive.number));
        run["changes"] = in_run.map(change).collect();
    }
    let mut document = plan_document(ending.after, &assessment.round.survey);
    document.errors = ending
        .library_faults()
        .chain(ending.drive_faults())
        .map(error)
        .collect();
    document.verdict = Some(verdict(
        ending.after,
        ending.is_complete(),
        needs_plugging_in,
    ));
    document.more = Some(run);
    print(printer, document)
}

fn plan_document<'a>(status: &SetStatus<'a>, survey: &Survey) -> PlanDocument<'a> {
    let assessment = status.assessment;
    let (plan, library) = (&assessment.plan, &assessment.scan.library);
    let remarks = |topic: Topic| {
        let about_it = library
            .findings
            .remarks
            .iter()
            .filter(move |remark| remark.concern.topic() == topic);
        about_it.map(|remark| Remarked {
            path: text(&remark.path),
            message: remark.concern.to_string(),
        })
    };
    let renamed = plan.tracks().filter(|track| track.is_renamed());
    let skipped = library.skipped.iter().chain(&plan.left_out);
    PlanDocument {
        set: &assessment.name.text,
        lower_bound: plan.lower_bound,
        drives: plan
            .drives
            .iter()
            .map(|planned| drive(planned, status, survey))
            .collect(),
        renamed: renamed
            .map(|track| Renamed {
                from: text(track.source.path()),
                to: text(&track.path),
            })
            .collect(),
        skipped: skipped
            .map(|skipped| LeftOut {
                path: text(&skipped.path),
                reason: skipped.reason.code(),
                message: skipped.reason.to_string(),
            })
            .collect(),
        unchecked: remarks(Topic::MayNotPlay)
            .chain(remarks(Topic::TagsUnread))
            .collect(),
        tags_left: remarks(Topic::TagsUnread)
            .chain(remarks(Topic::TagsInPart))
            .chain(remarks(Topic::NoTagWriter))
            .collect(),
        without_cover: remarks(Topic::NoCover)
            .map(|remarked| remarked.path)
            .collect(),
        not_split: remarks(Topic::NotSplit).collect(),
        not_levelled: remarks(Topic::NotLevelled)
            .chain(remarks(Topic::NeedsEncoderForGain))
            .collect(),
        long_tracks: library
            .findings
            .long_tracks
            .iter()
            .map(|path| text(path))
            .collect(),
        plays_twice: library
            .findings
            .twins
            .iter()
            .map(|twins| twins.iter().map(|path| text(path)).collect())
            .collect(),
        not_found: library
            .findings
            .missing_entries
            .iter()
            .flat_map(not_found)
            .collect(),
        out_of_order: library
            .findings
            .disorders
            .iter()
            .map(|disorder| text(album_name(&disorder.album)))
            .collect(),
        new_folders: assessment
            .scan
            .new_folders
            .iter()
            .map(|folder| text(&path::from_native(folder)).into_owned())
            .collect(),
        playlists: plan.playlists.iter().map(playlist).collect(),
        errors: assessment.faults.iter().map(error).collect(),
        verdict: None,
        more: None,
    }
}

fn not_found(missing: &MissingEntries) -> impl Iterator<Item = NotFound<'_>> {
    missing.entries.iter().map(|entry| NotFound {
        playlist: text(&missing.playlist),
        entry: text(&entry.line),
    })
}

fn verdict(status: &SetStatus<'_>, complete: bool, needs_plugging_in: Vec<usize>) -> Completeness {
    let mut on_no_stick = Vec::new();
    for transit in transits(status) {
        if transit.from.is_none() {
            let home = transit.home;
            on_no_stick.push(json!({
                "group": group(home.group.as_ref()),
                "part": home.part.as_deref().map(text),
                "drive": home.drive,
            }));
        }
    }
    Completeness {
        complete,
        needs_plugging_in,
        on_no_stick,
    }
}

fn drive(drive: &PlannedDrive<'_>, status: &SetStatus<'_>, survey: &Survey) -> Value {
    let (mut groups, mut outside_range) = (Vec::new(), Vec::new());
    for planned in &drive.groups {
        groups.push(group(planned.name.as_ref()));
        if !planned.in_range {
            outside_range.push(group(planned.name.as_ref()));
        }
    }
    let folder = survey.paths.path_of(drive.number);
    json!({
        "number": drive.number,
        "name": words::drive_name(drive.number),
        "state": status.state(drive.number).name(),
        "bytes": drive.load[Limit::Size],
        "files": drive.load[Limit::Files],
        "dirs": drive.load[Limit::Dirs],
        "groups": groups,
        "outside_range": outside_range,
        "closed_by": drive.closed_by.map(Limit::name),
        "path": folder.map(|folder| text(&path::from_native(&folder)).into_owned()),
        "unsuitable": misfits(status.assessment.set.misfits_of_drive(drive.number)),
        "mounted": survey.is_mounted(drive.number),
    })
}

fn change(drive: &DriveStatus<'_>) -> Value {
    let moves = drive
        .moves
        .iter()
        .map(|(from, to)| json!({ "from": text(from), "to": text(&to.path) }));
    json!({
        "drive": drive.number,
        "remove": drive.removals.iter().map(|path| text(path)).collect::<Value>(),
        "copy": drive.copies.iter().map(|track| text(&track.path)).collect::<Value>(),
        "move": moves.collect::<Value>(),
    })
}

fn leaving_albums(status: &SetStatus<'_>) -> Value {
    status.leaving_albums().into_iter().map(text).collect()
}

fn error(fault: &Fault) -> Value {
    json!({
        "drive": fault.drive,
        "path": text(&fault.path),
        "kind": fault.kind.code(),
        "files": [text(&fault.path)],
        "message": fault.message,
    })
}

fn playlist(report: &PlaylistReport) -> Value {
    let total: usize = report.entries.values().sum();
    let (mut copies, mut lost) = (Vec::new(), Vec::new());
    for (drive, here) in &report.entries {
        copies.push(json!({ "drive": drive, "entries": here, "elsewhere": total - here }));
    }
    for (line, loss) in &report.lost {
        lost.push(json!({ "entry": line, "message": loss.reason() }));
    }
    json!({ "path": text(&report.path), "copies": copies, "lost": lost })
}
