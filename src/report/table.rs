//! The plan at a glance: one row for each drive.

use console::{Alignment, measure_text_width, pad_str, style, truncate_str};

use super::fill::fill;
use super::printer::Printer;
use super::terminal::{cut_middle, width};
use crate::base::words;
use crate::drive::survey::{FoundDrive, Survey};
use crate::plan::sizing::load::{Limit, Load};
use crate::plan::{Plan, PlannedDrive, ranges};
use crate::set::{GroupName, group_label};
use crate::settings::Pack;

const BAR_CELLS: usize = 8;
/// The width of a row without the artists, the bar and the limit.
const OTHER_COLUMNS: usize = 38;

pub fn drives(printer: &Printer, plan: &Plan<'_>, pack: Pack) -> Vec<String> {
    // The range is what the owner writes on the stick, so the bar gives way to it.
    let limits = plan.drives.iter().filter_map(|drive| drive.closed_by);
    let limit_width = limits
        .map(|limit| limit.name().len())
        .fold("Limit".len(), usize::max);
    let room = width() - OTHER_COLUMNS - limit_width;
    let ranges: Vec<String> = plan.drives.iter().map(|drive| range(drive, room)).collect();
    let artists_width = ranges
        .iter()
        .map(|range| measure_text_width(range))
        .fold("Artists".len(), usize::max);
    let cells = room.saturating_sub(artists_width + 1).min(BAR_CELLS);
    let bar_width = if cells > 0 { cells + 1 } else { 0 };
    let row = |[drive, artists, size, files, folders, fill, limit]: [&str; 7]| {
        let artists = pad_str(artists, artists_width, Alignment::Left, None);
        let fill = pad_str(fill, bar_width + "100%".len(), Alignment::Left, None);
        format!("{drive:<5} {artists} {size:>9} {files:>6} {folders:>7}  {fill} {limit}")
            .trim_end()
            .to_owned()
    };
    let mut lines = vec![
        style(row([
            "Drive", "Artists", "Size", "Files", "Folders", "Fill", "Limit",
        ]))
        .bold()
        .to_string(),
    ];
    for (drive, range) in plan.drives.iter().zip(&ranges) {
        let [size, files, folders] = figures(&drive.load);
        let limit = drive.closed_by.map_or("", Limit::name);
        lines.push(row([
            &words::drive_name(drive.number),
            range,
            &size,
            &files,
            &folders,
            &bar(drive, cells),
            limit,
        ]));
        lines.extend(guests(printer, drive));
    }
    let [size, files, folders] = figures(&plan.drives.iter().map(|drive| drive.load).sum());
    lines.push(row(["Total", "", &size, &files, &folders, "", ""]));
    lines.push(String::new());
    let count = words::count(plan.drives.len(), "drive");
    lines.push(if plan.drives.len() <= plan.lower_bound {
        format!("{count}, the fewest possible.")
    } else {
        format!("{count}; at least {} are needed.", plan.lower_bound)
    });
    if let Some(tight) = plan.tight_drives {
        lines.push(format!(
            "--pack tight would save a stick: it fits the library on {tight}."
        ));
    }
    if pack == Pack::Tight && !plan.homes.is_sorted_by_key(|home| home.drive) {
        lines.push(
            "These drives are not alphabetical ranges; `disksplit find` locates an artist.".into(),
        );
    }
    lines
}

/// The lines that name the artists which a drive holds outside its range.
pub fn guests(printer: &Printer, drive: &PlannedDrive<'_>) -> Vec<String> {
    let max_lines: usize = if printer.is_verbose() { usize::MAX } else { 1 };
    fill("      + outside its range: ", &guests_of(drive), max_lines)
}

pub fn guests_of(drive: &PlannedDrive<'_>) -> Vec<String> {
    let outside = drive.groups.iter().filter(|member| !member.in_range);
    outside
        .map(|member| group_label(member.name.as_ref()))
        .collect()
}

fn figures(load: &Load) -> [String; 3] {
    [
        words::size(load[Limit::Size]),
        load[Limit::Files].to_string(),
        load[Limit::Dirs].to_string(),
    ]
}

/// A drive's first and last artist, within `room` columns.
pub fn range(drive: &PlannedDrive<'_>, room: usize) -> String {
    if drive.groups.is_empty() {
        return "(empty)".into();
    }
    let in_range = drive.groups.iter().filter(|member| member.in_range);
    range_of(in_range.map(|member| &member.name), room)
}

/// The range of these groups, which are in order, within `room` columns. A short name at one end
/// leaves its room to the other.
pub fn range_of<'a>(groups: impl IntoIterator<Item = &'a GroupName>, room: usize) -> String {
    const DASH: &str = " – ";
    let ends = ranges::ends(groups).into_iter();
    let mut names = ends.map(|name| group_label(name.as_ref()));
    match (names.next(), names.next_back()) {
        (None, _) => "(no range)".into(),
        (Some(only), None) => truncate_str(&only, room, "…").into_owned(),
        (Some(first), Some(last)) => {
            let room = room - measure_text_width(DASH);
            let first = truncate_str(&first, room - measure_text_width(&last).min(room / 2), "…");
            format!(
                "{first}{DASH}{}",
                truncate_str(&last, room - measure_text_width(&first), "…")
            )
        }
    }
}

fn bar(drive: &PlannedDrive<'_>, cells: usize) -> String {
    let fill = drive.load.fill(&drive.room).min(1.0);
    let percent = format!("{:>3.0}%", (fill * 100.0).floor());
    if cells == 0 {
        return percent;
    }
    let full = (fill * cells as f64).round() as usize;
    format!(
        "{}{} {percent}",
        style("█".repeat(full)).green(),
        style("░".repeat(cells - full)).dim()
    )
}

/// Says of each drive whether it is a stick or a folder.
pub fn places(plan: &Plan<'_>, survey: &Survey, is_in_run: impl Fn(usize) -> bool) -> Vec<String> {
    let place = |drive: &PlannedDrive<'_>| {
        let path = words::shown_path(survey.paths.path_of(drive.number)?);
        let kind: String = match survey.get(drive.number) {
            _ if !is_in_run(drive.number) => "not part of this run".into(),
            Some(drive) if drive.is_mounted => describe_stick(drive),
            Some(drive) if drive.root().is_some() => "plain folder".into(),
            _ => "plain folder, new".into(),
        };
        let name = words::drive_name(drive.number);
        let path = cut_middle(&path, width().saturating_sub(kind.len() + 8).max(20));
        Some(format!("{name:<5} {path}: {kind}"))
    };
    plan.drives.iter().filter_map(place).collect()
}

fn describe_stick(drive: &FoundDrive) -> String {
    let kind = if drive.mount.kind.is_empty() {
        "unknown format"
    } else {
        &drive.mount.kind
    };
    format!(
        "mounted stick ({}, {})",
        words::shown(kind),
        words::size(drive.usage.total)
    )
}
