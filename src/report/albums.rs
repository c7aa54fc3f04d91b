//! Summing up the changes of a drive by album.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use console::truncate_str;
use foldhash::{HashSet, HashSetExt};

use super::terminal::{cut_middle, width};
use crate::base::{path, words};
use crate::plan::PlannedTrack;
use crate::run::DriveStatus;
use crate::tracks::place::album_of;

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
    planned: &[PlannedTrack<'_>],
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

    // "adds Queen" would read as a new artist, and "removes Queen" as one that goes.
    let artists: HashSet<&str> = sizes
        .keys()
        .filter_map(|album| Some(album.split_once('/')?.0))
        .collect();
    let whole = |album: &str, files: &HashSet<&str>| match Vec::from_iter(files)[..] {
        _ if !artists.contains(album) => words::shown(album),
        [only] => words::shown(only),
        _ => loose_tracks_of(album),
    };

    let [mut adds, mut updates, mut removes] = [const { Vec::new() }; 3];
    for (album, copies) in &copied {
        match removed.get(album) {
            None if sizes[album].len() == copies.len() => adds.push(whole(album, copies)),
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
            removes.push(whole(album, gone));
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

/// The name for the tracks that lie beside an artist's albums.
pub fn loose_tracks_of(artist: &str) -> String {
    format!("{} (loose tracks)", words::shown(artist))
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

fn renames(drive: &DriveStatus<'_>, planned: &[PlannedTrack<'_>]) -> Vec<String> {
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
        arrow(&words::shown(from), &words::shown(new))
    };
    counts.into_iter().map(describe).collect()
}

/// "old → new". Each side is cut by itself, so that the arrow stays, and so does a difference.
fn arrow(old: &str, new: &str) -> String {
    let room: usize = (width() - ROOM_BESIDE_A_RENAME) / 2;
    let mut sides: [String; 2] = [old, new].map(|name| cut_middle(name, room));
    if sides[0] == sides[1] {
        let pairs = old.char_indices().zip(new.chars());
        let shared = pairs.take_while(|((_, one), other)| one == other);
        let gaps = shared.filter(|((_, one), _)| matches!(one, ' ' | '/'));
        let start: usize = gaps.last().map_or(0, |((at, _), _)| at);
        let from_there =
            |name: &str| truncate_str(&format!("…{}", &name[start..]), room, "…").into();
        sides = [old, new].map(from_there);
    }
    sides.join(" → ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shortened_rename_still_shows_its_difference() {
        let long = "word ".repeat(60);
        let line = arrow(&format!("{long}old {long}"), &format!("{long}new {long}"));
        assert!(
            line.starts_with("… old word") && line.contains("→ … new word"),
            "{line}"
        );
    }
}
