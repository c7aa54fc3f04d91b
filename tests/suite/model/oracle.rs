//! Holding what a run says of the set against the bytes on the sticks.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::tree;

/// Each track's path and the hash of its bytes, sorted.
type Tracks = Vec<(String, u64)>;

pub fn tracks(folder: &Path) -> Tracks {
    let mut tracks = Tracks::new();
    for (path, (_, hash)) in tree::snapshot(folder) {
        if path.extension().is_some_and(|extension| extension == "mp3") {
            let relative = path.strip_prefix(folder).unwrap();
            tracks.push((relative.to_str().unwrap().to_owned(), hash));
        }
    }
    tracks.sort();
    tracks
}

/// Checks a JSON report, given the stick that was last written as each drive. With
/// `counts_every_stick`, sticks that the set has given up must be empty before it is complete.
/// This computer cannot know what another has done to the `unseen` drives.
pub fn check(
    report: &Value,
    library: &Path,
    sticks: &BTreeMap<usize, PathBuf>,
    unseen: &BTreeSet<usize>,
    counts_every_stick: bool,
) {
    let library = tracks(library);
    let drives = report["drives"].as_array().unwrap();
    let needs = report["needs_plugging_in"].as_array().unwrap();
    let on_drive = |number: usize| {
        sticks
            .get(&number)
            .map_or(Vec::new(), |stick| tracks(stick))
    };
    let has_errors = report["errors"] != serde_json::json!([]);
    for (number, drive) in (1..).zip(drives) {
        if drive["state"] != "current" {
            assert!(
                needs.contains(&number.into()),
                "drive {number} is not asked for"
            );
            continue;
        }
        if unseen.contains(&number) {
            continue;
        }
        let groups = drive["groups"].as_array().unwrap();
        let mut planned = library.clone();
        planned.retain(|(path, _)| groups.contains(&path.split('/').next().into()));
        assert_eq!(
            on_drive(number),
            planned,
            "drive {number} is called current"
        );
    }
    if report["complete"] == false {
        assert!(
            has_errors || !needs.is_empty(),
            "incomplete, with no advice"
        );
        return;
    }
    if unseen.first().is_some_and(|number| *number <= drives.len()) {
        return;
    }
    let last = if counts_every_stick {
        usize::MAX
    } else {
        drives.len()
    };
    let numbers = sticks.range(..=last).map(|(number, _)| *number);
    let numbers = numbers.filter(|number| !unseen.contains(number));
    let mut everywhere: Tracks = numbers.flat_map(on_drive).collect();
    everywhere.sort();
    assert_eq!(everywhere, library, "the set is called complete");
}

/// Checks that a track whose source cannot be read is still on its stick, or on another of the set.
pub fn check_stays(track: &str, stick: &Path, sticks: &BTreeMap<usize, PathBuf>) {
    let mut all = sticks.values().map(PathBuf::as_path).chain([stick]);
    assert!(
        all.any(|stick| stick.join(track).exists()),
        "{track} has left the sticks, though its source cannot be read"
    );
}

/// The same for a track whose source is damaged or away, and which must still have these bytes.
pub fn check_is_whole(track: &str, bytes: &[u8], stick: &Path, sticks: &BTreeMap<usize, PathBuf>) {
    let mut all = sticks.values().map(PathBuf::as_path).chain([stick]);
    assert!(
        all.any(|stick| std::fs::read(stick.join(track)).is_ok_and(|found| found == bytes)),
        "the last good copy of {track} has left the sticks"
    );
}
