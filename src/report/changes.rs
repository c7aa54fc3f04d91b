//! What changes on each drive, which `status`, `sync` and a dry run lead with.

use std::collections::BTreeMap;
use std::path::PathBuf;

use console::{Alignment, measure_text_width, pad_str, style};
use foldhash::{HashSet, HashSetExt};

use super::albums::{self, List};
use super::fill::{fill, indented};
use super::printer::Printer;
use super::terminal::width;
use super::{advice, table};
use crate::base::{path, words};
use crate::plan::Plan;
use crate::run::{Action, DriveStatus, SetStatus, State, Transit, transits};
use crate::tracks::FileKind;
use crate::tracks::place::{album_of, group_of};

const INDENT: &str = "      ";
/// The lines that the drives and their albums share, so that a screen has room for the rest.
const DRIVE_LINES: usize = 14;
/// The lines that the albums get however many drives there are.
const MIN_LIST_LINES: usize = 5;
/// The most albums that are worth naming for a drive that is written whole.
const MAX_OF_A_WHOLE_DRIVE: usize = 10;
/// The lines for the albums that leave the set, as long as nothing is being removed.
const LEAVING_LINES: usize = 3;
/// A longer range does not push the other drives' states further right.
const WIDEST_COLUMN: usize = 40;

/// A row for each drive with its albums below it, and then the albums that leave the set.
pub fn lines(printer: &Printer, status: &SetStatus<'_>) -> Vec<String> {
    let plan = &status.assessment.plan;
    let ranges: Vec<String> = status
        .drives
        .iter()
        .map(|drive| range(plan, drive.number))
        .collect();
    let widths = ranges.iter().map(|range| measure_text_width(range));
    let column = widths.max().unwrap_or(0).min(WIDEST_COLUMN);

    let transits = transits(status);
    let mut rows: Vec<Vec<String>> = Vec::new();
    for (drive, range) in status.drives.iter().zip(&ranges) {
        let range = pad_str(range, column, Alignment::Left, None);
        let mut lines = row(drive, &range);
        let planned = plan.drives.get(drive.number - 1);
        lines.extend(
            planned
                .into_iter()
                .flat_map(|planned| table::guests(printer, planned)),
        );
        lines.extend(travels(drive.number, &transits));
        rows.push(lines);
    }

    let lists: Vec<Vec<List>> = status
        .drives
        .iter()
        .map(|drive| lists_of(drive, plan, &transits))
        .collect();
    let spare_lines = DRIVE_LINES.saturating_sub(rows.iter().flatten().count());
    let mut spare_lines = spare_lines.max(MIN_LIST_LINES);
    let list_count = lists.iter().flatten().count();
    let (lines_each, is_cut) = (
        (spare_lines / list_count.max(1)).max(1),
        list_count > spare_lines,
    );

    let mut lines: Vec<String> = Vec::from_iter(
        status
            .assessment
            .name
            .for_label()
            .map(|name| format!("Set {}", style(name).bold())),
    );
    for ((drive, row), lists) in status.drives.iter().zip(rows).zip(&lists) {
        lines.extend(row);
        if printer.is_verbose() {
            lines.extend(files(drive));
            continue;
        }
        for list in lists.iter().take(spare_lines) {
            lines.extend(fill(
                &format!("{INDENT}{:8}", list.verb),
                &list.albums,
                lines_each,
            ));
            spare_lines -= 1;
        }
    }
    if is_cut && !printer.is_verbose() {
        lines.push("More albums change than are named here; -v lists every file.".into());
    }
    lines.extend(leaving(printer, status));
    lines
}

/// A drive's first and last artist. It is what the owner writes on the stick, so it is never cut.
pub fn range(plan: &Plan<'_>, number: usize) -> String {
    match plan.drives.get(number - 1) {
        Some(drive) => table::range(drive, usize::MAX),
        None => "(no longer needed)".into(),
    }
}

/// The lists of a drive. Artists that change drives have their own lines, and for a drive that is
/// written whole, the range says it all.
fn lists_of(drive: &DriveStatus<'_>, plan: &Plan<'_>, transits: &[Transit<'_>]) -> Vec<List> {
    let mut travellers: HashSet<&str> = HashSet::new();
    for Transit { home, from, .. } in transits {
        if from.is_some_and(|from| [from, home.drive].contains(&drive.number)) {
            travellers.extend(home.part.as_deref().or(home.group.as_deref()));
        }
    }
    let travels = |album: &str| {
        path::ancestors(album)
            .chain([album])
            .any(|folder| travellers.contains(folder))
    };
    let planned = plan.tracks_on(drive.number);
    let mut lists = albums::lists(drive, planned, travels);
    let is_written_whole = drive.copies.len() == planned.len();
    if is_written_whole
        && lists.iter().map(|list| list.albums.len()).sum::<usize>() > MAX_OF_A_WHOLE_DRIVE
    {
        lists.retain(|list| list.verb == "removes");
    }
    lists
}

/// The number, range, state and counts, on two lines if one is too short.
fn row(drive: &DriveStatus<'_>, range: &str) -> Vec<String> {
    let start = format!("{}  {range}", words::drive_name(drive.number));
    let name = style(drive.state.name());
    let name = if drive.state == State::Current {
        name.green()
    } else {
        name.yellow()
    };
    let end = format!("{name}{}", counts(drive));
    if measure_text_width(&start) + 2 + measure_text_width(&end) <= width() {
        vec![format!("{start}  {end}")]
    } else {
        vec![start.trim_end().to_owned(), format!("{INDENT}{end}")]
    }
}

/// What follows the state: ": 3 files to copy (12 MB), 1 to remove".
fn counts(drive: &DriveStatus<'_>) -> String {
    let bytes = words::size(drive.copies.iter().map(|track| track.size).sum());
    let all = [
        (drive.copies.len(), format!("copy ({bytes})")),
        (drive.moves.len(), "rename".into()),
        (drive.removals.len(), "remove".into()),
    ];
    let mut parts: Vec<String> = Vec::new();
    for (count, verb) in all.into_iter().filter(|(count, _)| *count > 0) {
        let count = if parts.is_empty() {
            words::count(count, "file")
        } else {
            count.to_string()
        };
        parts.push(format!("{count} to {verb}"));
    }
    match (parts.is_empty(), drive.state) {
        (false, _) => format!(": {}", parts.join(", ")),
        (true, State::Behind) => ": it needs a sync".into(),
        (true, _) => String::new(),
    }
}

/// A line for each other drive that artists come from or go to.
fn travels(number: usize, transits: &[Transit<'_>]) -> Vec<String> {
    let mut coming: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    let mut going: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    for transit in transits {
        let name = || transit.home.label();
        match transit.from {
            Some(from) if from == number => {
                going.entry(transit.home.drive).or_default().push(name())
            }
            Some(from) if transit.home.drive == number => {
                coming.entry(from).or_default().push(name())
            }
            _ => {}
        }
    }

    let mut lines = Vec::new();
    for (from, names) in coming {
        let who = advice::with_verb(&names, "comes", "come");
        lines.push(format!("{INDENT}{who} from {}", words::drive_name(from)));
    }
    for (to, names) in going {
        let who = advice::with_verb(&names, "goes", "go");
        lines.push(format!("{INDENT}{who} to {}", words::drive_name(to)));
    }
    lines
}

fn files(drive: &DriveStatus<'_>) -> Vec<String> {
    let name = words::drive_name(drive.number);
    let line = |verb: &str, path: &str| format!("{INDENT}{verb:7} {name}/{}", words::shown(path));
    let mut lines: Vec<String> = drive
        .removals
        .iter()
        .map(|path| line("remove", path))
        .collect();
    for (from, to) in &drive.moves {
        lines.push(format!(
            "{} → {}",
            line("rename", from),
            words::shown(&to.path)
        ));
    }
    for track in &drive.copies {
        let verb = match track.source.kind() {
            FileKind::Converted(_) => "convert",
            FileKind::Retagged
                if track
                    .source
                    .recipe()
                    .is_some_and(|recipe| recipe.tags.gain.is_some()) =>
            {
                "level"
            }
            FileKind::Retagged => "retag",
            _ => "copy",
        };
        lines.push(line(verb, &track.path));
    }
    lines
}

/// Names the albums that leave the set. A run that removes them names every one.
pub fn leaving(printer: &Printer, status: &SetStatus<'_>) -> Vec<String> {
    let albums: Vec<&str> = status.leaving_albums();
    if albums.is_empty() {
        return Vec::new();
    }
    let places = status.assessment.plan.tracks();
    let artists: HashSet<&str> = places.map(|track| group_of(track.source.place())).collect();
    let name = |album: &&str| {
        if artists.contains(album) {
            albums::loose_tracks_of(album)
        } else {
            words::shown(album)
        }
    };
    let lost: HashSet<&str> = albums_with_a_lost_source(status, &albums);
    let (gone, left_out): (Vec<&str>, Vec<&str>) =
        albums.into_iter().partition(|album| lost.contains(album));

    let mut lines: Vec<String> = Vec::new();
    for (albums, how, comment) in [
        (gone, " for good", "A stick may hold the last copy."),
        (left_out, "", "Your library still has that music."),
    ] {
        if albums.is_empty() {
            continue;
        }
        let count: String = words::count(albums.len(), "album");
        lines.push(format!("Leaving the set{how}: {count}. {comment}"));
        let names: Vec<String> = albums.iter().map(name).collect();
        let is_whole: bool =
            printer.is_verbose() || status.assessment.policy.action == Action::Write;
        lines.extend(indented(&names, (!is_whole).then_some(LEAVING_LINES)));
    }
    lines
}

/// Those of the `leaving` albums that have a track which the library no longer holds. The others are
/// only left out by a flag.
fn albums_with_a_lost_source<'a>(status: &SetStatus<'a>, leaving: &[&str]) -> HashSet<&'a str> {
    let library = &status.assessment.scan.library;
    // A file that a link leads out to does not count, since it may lie on a stick.
    let is_inside = |file: PathBuf| library.roots.iter().any(|root| file.starts_with(root));
    let mut lost: HashSet<&str> = HashSet::new();
    for (_, record) in status.ledger.records() {
        let album: &str = album_of(record.place());
        if leaving.binary_search(&album).is_ok()
            && !lost.contains(album)
            && !library
                .files_like(record.source_path(), record.size)
                .any(is_inside)
        {
            lost.insert(album);
        }
    }
    lost
}
