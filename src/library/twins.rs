//! One track that lies in its folder in several formats, and so would play twice. Pure.

use std::cmp::Reverse;
use std::time::Duration;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::choose::stem_key;
use super::draft::{self, Admission, Draft};
use super::skipped::{Reason, Skipped};
use super::source::Source;
use super::treat;
use crate::audio::extensions::is_audio;
use crate::base::path::{self, RelPath};
use crate::settings::rules::Rules;

/// Files whose lengths differ by more are not one track, whatever they are called.
const MAX_DIFFERENCE: Duration = Duration::from_secs(2);

/// The indexes of the twins among these paths, set by set.
fn among(paths: &[&str]) -> Vec<Vec<usize>> {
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
pub fn in_set(sources: &[Source]) -> Vec<Vec<RelPath>> {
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

/// For `--max-kbps`, keeps the smallest of each track's files that needs no converting. If all need
/// that, it keeps the largest, from which the same rate sounds best.
pub fn keep_one(drafts: &mut Vec<Draft>, skipped: &mut Vec<Skipped>, rules: &Rules) {
    let rank = |draft: &Draft| {
        let size: u64 = draft.source.origin.stamp.size;
        let is_copied: bool = match &draft.admission {
            Admission::Playable(probe) => !treat::is_above_max_kbps(probe, size, rules),
            Admission::Unread | Admission::Converted(..) => false,
        };
        let smallness: Option<Reverse<u64>> = is_copied.then_some(Reverse(size));
        (smallness, size, draft.source.path().clone())
    };
    let length = |draft: &Draft| {
        draft
            .probe()?
            .stream
            .as_ref()
            .ok()
            .map(|stream| stream.stated)
    };
    let paths: Vec<&str> = drafts.iter().map(|draft| &**draft.source.path()).collect();
    let mut reasons: Vec<Option<Reason>> = vec![None; drafts.len()];
    for mut twins in among(&paths) {
        twins.retain(|index| length(&drafts[*index]).is_some());
        twins.sort_by_key(|index| rank(&drafts[*index]));
        let Some(best) = twins.pop() else { continue };
        for other in twins {
            let lengths = length(&drafts[best])
                .flatten()
                .zip(length(&drafts[other]).flatten());
            if lengths.is_none_or(|(one, other)| one.abs_diff(other) <= MAX_DIFFERENCE) {
                reasons[other] = Some(Reason::HasPlayableTwin);
            }
        }
    }
    draft::leave_out(drafts, reasons, skipped);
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
    fn a_first_file_without_an_extension_hides_no_twins() {
        assert_eq!(among(&["README", "A/1.mp3", "A/1.flac"]), [[1, 2]]);
    }
}
