//! One track that lies in its folder in several formats, and so would play twice.

use std::cmp::Reverse;
use std::time::Duration;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::track::{self, Track};
use super::treat;
use crate::audio::extensions::is_audio;
use crate::audio::probe::Probe;
use crate::audio::stream::condition::Condition;
use crate::base::path::{self, RelPath};
use crate::base::text;
use crate::facts::Facts;
use crate::scan::{LibraryFile, Reason, Skipped, stem_key};
use crate::settings::rules::Rules;

/// Two rips of one song differ in length by up to a fiftieth, within these bounds. An encoder's padding
/// alone makes up the lower one.
const MIN_DIFFERENCE: Duration = Duration::from_millis(150);
const MAX_DIFFERENCE: Duration = Duration::from_secs(2);

/// What tells one song from another of the same name.
#[derive(Clone, Copy)]
struct Song<'a> {
    length: Option<Duration>,
    title: &'a str,
    artist: &'a str,
}

impl Song<'_> {
    /// A missing tag leaves no doubt by itself, and a missing length does.
    fn is_surely(self, other: Song<'_>) -> bool {
        let agree = |one: &str, other: &str| {
            one.is_empty() || other.is_empty() || text::caseless(one) == text::caseless(other)
        };
        let lengths = self.length.zip(other.length);
        lengths.is_some_and(|(one, other)| {
            one.abs_diff(other) <= (one / 50).clamp(MIN_DIFFERENCE, MAX_DIFFERENCE)
        }) && agree(self.title, other.title)
            && agree(self.artist, other.artist)
    }
}

/// Whether `kept` makes the file `spare` needless: it lies beside it under the same stem, is surely the
/// same song, and is whole. In any doubt both go into the set.
pub fn stands_for(kept: &LibraryFile, spare: &LibraryFile, facts: &Facts) -> bool {
    let (Ok(kept_probe), Ok(spare_probe)) = (facts.probe(kept), facts.probe(spare)) else {
        return false;
    };
    kept.root == spare.root
        && song_in(kept, &kept_probe, facts).is_surely(song_in(spare, &spare_probe, facts))
        && facts
            .condition(kept)
            .is_ok_and(|found| found == Condition::Whole)
}

fn song_in<'a>(file: &LibraryFile, probe: &'a Probe, facts: &Facts) -> Song<'a> {
    let stream = probe.stream.as_ref().ok();
    let measured = || Some(facts.original(file).ok()?.ok()?.duration());
    Song {
        length: stream.and_then(|stream| stream.stated.or_else(measured)),
        title: probe.tagging.main.title(),
        artist: probe.tagging.main.artist(),
    }
}

/// The indexes of the twins among these paths, set by set.
pub fn among(paths: &[&str]) -> Vec<Vec<usize>> {
    // Twins differ in their extensions, so one of them differs from any given extension. Only the
    // folders with such a file are searched, which in most libraries are few.
    let usual: &str = paths
        .iter()
        .map(|path| path::split_extension(path).1)
        .find(|extension| !extension.is_empty())
        .unwrap_or_default();
    let odd = paths.par_iter().filter(|path| !path.ends_with(usual));
    let folders: Vec<&str> = odd.map(|path| path::split(path).0).collect();
    let folders: HashSet<&str> = folders.into_iter().collect();
    if folders.is_empty() {
        return Vec::new();
    }
    let mut stems: Vec<(String, usize)> = paths
        .par_iter()
        .enumerate()
        .filter(|(_, path)| folders.contains(path::split(path).0) && is_audio(path))
        .map(|(index, path)| (stem_key(path), index))
        .collect();
    stems.par_sort_unstable();
    let differ = |same: &&[(String, usize)]| {
        let extension = |(_, index): &(String, usize)| path::extension(paths[*index]);
        same[1..]
            .iter()
            .any(|other| extension(other) != extension(&same[0]))
    };
    let sets = stems.chunk_by(|a, b| a.0 == b.0).filter(differ);
    sets.map(|same| same.iter().map(|(_, index)| *index).collect())
        .collect()
}

/// The library paths of the twins that lie together on the drives, sorted.
pub fn in_set(sources: &[Track]) -> Vec<Vec<RelPath>> {
    let paths: Vec<&str> = sources.iter().map(|source| &**source.path()).collect();
    let mut all: Vec<Vec<RelPath>> = Vec::new();
    for twins in among(&paths) {
        let mut by_folder: HashMap<&str, Vec<RelPath>> = HashMap::default();
        for source in twins.into_iter().map(|index| &sources[index]) {
            let folder: &str = path::split(source.place()).0;
            by_folder
                .entry(folder)
                .or_default()
                .push(source.path().clone());
        }
        for mut paths in by_folder.into_values() {
            paths.sort();
            paths.dedup();
            all.extend((paths.len() > 1).then_some(paths));
        }
    }
    all.sort();
    all.dedup();
    all
}

/// Keeps the smallest of each track's files that needs no converting. If all need
/// that, it keeps the largest, from which the same rate sounds best.
pub fn keep_one(tracks: &mut Vec<Track>, skipped: &mut Vec<Skipped>, facts: &Facts, rules: &Rules) {
    let rank = |track: &Track| {
        let size: u64 = track.origin.stamp.size;
        let is_copied = treat::keeps_its_audio(track, rules);
        let smallness: Option<Reverse<u64>> = is_copied.then_some(Reverse(size));
        (smallness, size, track.path().clone())
    };
    let paths: Vec<&str> = tracks.iter().map(|track| &**track.path()).collect();
    let mut reasons: Vec<Option<Reason>> = vec![None; tracks.len()];
    for mut twins in among(&paths) {
        twins.retain(|index| tracks[*index].probe().is_some());
        twins.sort_by_key(|index| Reverse(rank(&tracks[*index])));
        let mut kept: Vec<&LibraryFile> = Vec::new();
        for index in twins {
            let file = &tracks[index].origin;
            if kept.iter().any(|better| stands_for(better, file, facts)) {
                reasons[index] = Some(Reason::HasPlayableTwin);
            } else {
                kept.push(file);
            }
        }
    }
    track::leave_out(tracks, reasons, skipped);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twins_have_one_folder_and_stem_and_differ_in_their_format() {
        let paths = [
            "A/1.mp3", "A/2.mp3", "B/1.flac", "A/1.FLAC", "A/2.MP3", "A/2.m3u",
        ];
        assert_eq!(among(&paths), [[0, 3]]);
    }

    #[test]
    fn two_files_are_one_song_only_beyond_doubt() {
        let song = |seconds: f64, title, artist| Song {
            length: (seconds > 0.0).then(|| Duration::from_secs_f64(seconds)),
            title,
            artist,
        };
        for (other, expected) in [
            (song(200.0, "Intro", "Ilse"), true),
            (song(201.9, "INTRO", ""), true),
            (song(200.0, "", ""), true),
            (song(203.0, "Intro", "Ilse"), false),
            (song(0.0, "Intro", "Ilse"), false),
            (song(200.0, "Intro", "Marrow"), false),
            (song(200.0, "Intro (live)", "Ilse"), false),
        ] {
            assert_eq!(
                song(200.0, "Intro", "Ilse").is_surely(other),
                expected,
                "{:?} {}",
                other.length,
                other.title
            );
        }
        assert!(song(1.0, "", "").is_surely(song(1.06, "", "")));
        assert!(!song(1.0, "", "").is_surely(song(2.0, "", "")));
    }

    #[test]
    fn a_first_file_without_an_extension_hides_no_twins() {
        assert_eq!(among(&["README", "A/1.mp3", "A/1.flac"]), [[1, 2]]);
    }
}
