//! Summing up the changes of a drive by album, and fitting lists of albums into a few lines.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use console::measure_text_width;
use foldhash::{HashSet, HashSetExt};

use super::terminal::{cut_middle, width};
use crate::base::{path, words};
use crate::library::place::album_of;
use crate::plan::Track;
use crate::run::DriveStatus;

/// The columns for the indent, the verb, the arrow and "and 999 more".
const ROOM_BESIDE_A_RENAME: usize = 30;

/// The albums that one thing happens to.
pub struct List {
    pub verb: &'static str,
    pub albums: Vec<String>,
}

/// What happens to the albums of a drive that is to hold `planned`, but for those that `is_told`
/// elsewhere.
pub fn lists(
    drive: &DriveStatus<'_>,
    planned: &[Track<'_>],
    is_told: impl Fn(&str) -> bool,
) -> Vec<List> {
    let mut copied = by_album(drive.copies.iter().map(|track| &*track.path));
    let mut removed = by_album(drive.removals.iter().copied());
    copied.retain(|album, _| !is_told(album));
    removed.retain(|album, _| !is_told(album));
    let sizes = if copied.is_empty() && removed.is_empty() {
        BTreeMap::new()
    } else {
        by_album(planned.iter().map(|track| &*track.path))
    };

    let [mut adds, mut updates, mut removes] = [const { Vec::new() }; 3];
    for (album, copies) in &copied {
        match removed.get(album) {
            None if sizes[album].len() == copies.len() => adds.push(words::shown(album)),
            gone => updates.push(update(album, copies, gone.unwrap_or(&HashSet::new()))),
        }
    }
    for (album, gone) in removed
        .iter()
        .filter(|(album, _)| !copied.contains_key(*album))
    {
        if sizes.contains_key(album) {
            updates.push(update(album, &HashSet::new(), gone));
        } else {
            removes.push(words::shown(album));
        }
    }
    let all = [
        ("adds", adds),
        ("updates", updates),
        ("removes", removes),
        ("renames", renames(drive, planned)),
    ];
    all.into_iter()
        .filter(|(_, albums)| !albums.is_empty())
        .map(|(verb, albums)| List { verb, albums })
        .collect()
}

fn by_album<'a>(paths: impl Iterator<Item = &'a str>) -> BTreeMap<&'a str, HashSet<&'a str>> {
    let mut albums: BTreeMap<&str, HashSet<&str>> = BTreeMap::new();
    for path in paths {
        albums.entry(album_of(path)).or_default().insert(path);
    }
    albums
}

/// An album that stays, with its counts: "Kiss/Alive (2 new, 1 replaced)".
fn update(album: &str, copies: &HashSet<&str>, removals: &HashSet<&str>) -> String {
    let replaced = copies.intersection(removals).count();
    let counts = [
        (copies.len() - replaced, "new"),
        (replaced, "replaced"),
        (removals.len() - replaced, "gone"),
    ];
    let counts: Vec<String> = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, word)| format!("{count} {word}"))
        .collect();
    format!("{} ({})", words::shown(album), counts.join(", "))
}

fn renames(drive: &DriveStatus<'_>, planned: &[Track<'_>]) -> Vec<String> {
    let artists: LazyCell<HashSet<&str>, _> = LazyCell::new(|| {
        planned
            .iter()
            .map(|track| path::top_folder(&track.path))
            .collect()
    });
    let mut counts: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    for (from, track) in &drive.moves {
        let to: &str = &track.path;
        // A renamed artist is told once, and not with each of its albums.
        let renamed = match (from.split_once('/'), to.split_once('/')) {
            (Some((old, rest)), Some((new, same))) if rest == same && !artists.contains(old) => {
                (old, new)
            }
            _ => (album_of(from), album_of(to)),
        };
        *counts.entry(renamed).or_default() += 1;
    }

    // Each side is cut by itself, so that the arrow stays.
    let side = |name: &str| cut_middle(&words::shown(name), (width() - ROOM_BESIDE_A_RENAME) / 2);
    let describe = |((from, to), count): ((&str, &str), usize)| {
        if from == to {
            return format!("{} in {}", words::count(count, "file"), words::shown(to));
        }
        let ((old_folder, _), (new_folder, new_name)) = (path::split(from), path::split(to));
        let new = if old_folder == new_folder {
            new_name
        } else {
            to
        };
        format!("{} → {}", side(from), side(new))
    };
    counts.into_iter().map(describe).collect()
}

/// Puts as many names as fit into `most_lines` lines after `head`, and counts the rest.
pub fn fill(head: &str, names: &[String], most_lines: usize) -> Vec<String> {
    let indent = " ".repeat(measure_text_width(head));
    let (mut lines, mut rest): (Vec<String>, &[String]) = (Vec::new(), names);
    while !rest.is_empty() && lines.len() < most_lines {
        let is_last = lines.len() + 1 == most_lines;
        let ending = |taken: usize| match rest.len() - taken {
            0 => String::new(),
            more if is_last => format!(" and {more} more"),
            _ => ";".into(),
        };
        let room = |taken: usize| width() - indent.len() - ending(taken).len();
        let fits = |taken: &usize| measure_text_width(&rest[..*taken].join("; ")) <= room(*taken);
        let taken = (2..=rest.len()).take_while(fits).last().unwrap_or(1);

        let start = if lines.is_empty() { head } else { &indent };
        let text = cut_middle(&rest[..taken].join("; "), room(taken));
        lines.push(format!("{start}{text}{}", ending(taken)));
        rest = &rest[taken..];
    }
    lines
}
