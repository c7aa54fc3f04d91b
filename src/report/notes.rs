//! What a plan renames and leaves out, and what became of the playlists.

use std::collections::{BTreeMap, HashSet};

use super::{Printer, Verbosity};
use crate::base::{path, words};
use crate::library::{Library, Reason, Skipped};
use crate::plan::playlists::Outcome;
use crate::plan::{Plan, Track};

const MOST_EXTENSIONS: usize = 6;

/// Only the tracks in `written` are news: a sync does not repeat the renames of the last build.
pub fn all(printer: &Printer, library: &Library, plan: &Plan<'_>, written: &[&Track<'_>]) -> Vec<String> {
    let mut lines: Vec<String> = conversions(written).into_iter().collect();
    lines.extend(renames(printer, written));
    lines.extend(left_out(printer, library.skipped.iter().chain(&plan.left_out)));
    lines.extend(plan.playlists.iter().flat_map(|outcome| playlist(printer, outcome)));
    lines
}

fn conversions(tracks: &[&Track<'_>]) -> Option<String> {
    let encoding = tracks.iter().copied().find_map(|track| track.source.conversion())?.encoding;
    let count: usize = tracks.iter().copied().filter(|track| track.source.conversion().is_some()).count();
    Some(format!("Converted to {encoding}: {}. Their sizes are upper bounds.", words::count(count, "track")))
}

fn renames(printer: &Printer, tracks: &[&Track<'_>]) -> Vec<String> {
    let mut seen: HashSet<(&str, &str)> = HashSet::new();
    let pairs: Vec<(&str, &str)> = tracks
        .iter()
        .copied()
        .filter(|track| track.path != track.source.path)
        .flat_map(renamed_parts)
        .filter(|pair| seen.insert(*pair))
        .collect();
    if pairs.is_empty() {
        return Vec::new();
    }
    let heading: String = format!("Renamed on the drives: {}", pairs.len());
    let lines = pairs.into_iter().map(|(from, to)| format!("{} → {}", words::shown(from), words::shown(to)));
    [vec![heading], printer.listing(lines)].concat()
}

/// Each library path whose last name changes, with the new name: a folder is told once, not
/// with each of its tracks.
fn renamed_parts<'a>(track: &'a Track<'_>) -> Vec<(&'a str, &'a str)> {
    let (from, to): (&str, &str) = (&track.source.path, &track.path);
    if from.matches('/').count() != to.matches('/').count() {
        return vec![(from, to)];
    }
    let levels = |path: &'a str| std::iter::once(path).chain(path::ancestors(path));
    let is_only_converted = |old: &str, new: &str| {
        track.source.conversion().is_some()
            && old.len() == from.len()
            && path::split_extension(path::split(old).1).0 == path::split_extension(new).0
    };
    let pairs = levels(from).zip(levels(to).map(|new| path::split(new).1));
    let mut parts: Vec<(&str, &str)> =
        pairs.filter(|(old, new)| path::split(old).1 != *new && !is_only_converted(old, new)).collect();
    parts.reverse();
    parts
}

fn left_out<'a>(printer: &Printer, skipped: impl Iterator<Item = &'a Skipped>) -> Vec<String> {
    let mut by_reason: BTreeMap<&str, Vec<&Skipped>> = BTreeMap::new();
    skipped.for_each(|skipped| by_reason.entry(skipped.reason.summary()).or_default().push(skipped));
    let mut lines: Vec<String> = Vec::new();
    for (summary, all) in by_reason {
        let reason: &Reason = &all[0].reason;
        let by_extension: String =
            if matches!(reason, Reason::Extension | Reason::Unplayable(_)) { extensions(&all) } else { String::new() };
        lines.push(
            console::truncate_str(&format!("Left out, {summary}: {}{by_extension}", all.len()), super::width(), "…")
                .into_owned(),
        );
        let is_routine: bool =
            matches!(reason, Reason::Extension | Reason::Excluded | Reason::Litter | Reason::HasPlayableTwin);
        if !is_routine || printer.verbosity == Verbosity::Verbose {
            let line = |skipped: &&Skipped| {
                words::shown(&skipped.path) + skipped.reason.to_string().trim_start_matches(summary)
            };
            lines.extend(printer.listing(all.iter().map(line)));
        }
    }
    lines
}

fn extensions(all: &[&Skipped]) -> String {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    all.iter().for_each(|skipped| *counts.entry(path::extension(&skipped.path).into_owned()).or_default() += 1);
    let mut counts: Vec<(String, usize)> = counts.into_iter().collect();
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let name =
        |extension: &str| if extension.is_empty() { "without".into() } else { format!(".{}", words::shown(extension)) };
    let mut parts: Vec<String> =
        counts.iter().take(MOST_EXTENSIONS).map(|(extension, count)| format!("{count} {}", name(extension))).collect();
    parts.extend((counts.len() > MOST_EXTENSIONS).then(|| "…".into()));
    format!(" ({})", parts.join(", "))
}

/// A playlist that lies whole on one drive is no news.
fn playlist(printer: &Printer, outcome: &Outcome) -> Vec<String> {
    if outcome.entries.len() == 1 && outcome.lost.is_empty() && printer.verbosity < Verbosity::Verbose {
        return Vec::new();
    }
    let total: usize = outcome.entries.values().sum();
    let copies = outcome
        .entries
        .iter()
        .map(|(number, here)| format!("{}: {here} here, {} elsewhere", words::drives(&[*number]), total - here));
    let lost = outcome.lost.iter().map(|(line, loss)| format!("{}: {}", loss.reason(), words::shown(line)));
    [vec![format!("Playlist {}:", words::shown(&outcome.path))], printer.listing(copies), printer.listing(lost)]
        .concat()
}
