//! Notes on the tracks that reach the drives, and may still not play or show as the owner expects.

use crate::base::path::{self, RelPath};

use crate::report::note::{Cost, Item, Listing, Note};
use crate::run::Scan;
use crate::tracks::{Concern, Library, Remark, Topic};

/// Each topic's cost, heading, listing and cure.
const TOPICS: [(Topic, Cost, &str, Listing, &str); 8] = [
    (
        Topic::MayNotPlay,
        Cost::MayNotPlay,
        "Copied unchecked, and so may not play",
        Listing::Names,
        "Try them in the car. If one fails, rip or download it again.",
    ),
    (
        Topic::NotSplit,
        Cost::PlaysWrong,
        "Left as one long track",
        Listing::Names,
        "Mend the cue sheet or the chapters, and sync again.",
    ),
    (
        Topic::NotLevelled,
        Cost::PlaysWrong,
        "Not levelled",
        Listing::Names,
        "They may be damaged. If so, rip or download them again.",
    ),
    (
        Topic::NeedsEncoderForGain,
        Cost::PlaysWrong,
        "Not levelled, since in their format that takes converting",
        Listing::Count,
        "With --convert mp3, they are levelled too.",
    ),
    (
        Topic::TagsUnread,
        Cost::Looks,
        "Tags left as they are, since they cannot be read whole",
        Listing::Names,
        "Save their tags anew with a tag editor.",
    ),
    (
        Topic::TagsInPart,
        Cost::Looks,
        "Converted with as much of their tags as can be read",
        Listing::Names,
        "If something is missing, save their tags anew with a tag editor.",
    ),
    (
        Topic::NoTagWriter,
        Cost::Looks,
        "Tags left as they are, since their format cannot be rewritten",
        Listing::Count,
        "With --convert mp3, they get new tags too.",
    ),
    (
        Topic::NoCover,
        Cost::Looks,
        "Tracks without a cover",
        Listing::Count,
        "A cover.jpg in an album's folder gives it one.",
    ),
];

pub fn notes(scan: &Scan) -> Vec<Note> {
    let library: &Library = &scan.library;
    let mut notes: Vec<Note> = Vec::new();
    for (topic, cost, heading, listing, cure) in TOPICS {
        let remarks = library.findings.remarks.iter();
        let about_it = remarks.filter(|remark| remark.concern.topic() == topic);
        let note: Option<Note> = Note::about(cost, heading, listing, about_it.map(item));
        notes.extend(note.map(|note| note.with_cure(cure)));
    }

    notes.extend(long_tracks(scan));
    notes.extend(dropped_chapters(scan));
    notes.extend(twins(library));
    notes
}

fn item(remark: &Remark) -> Item {
    match remark.concern {
        Concern::NoCover | Concern::NeedsEncoderForGain => Item::named(&remark.path),
        _ => Item::with_detail(&remark.path, &remark.concern),
    }
}

fn long_tracks(scan: &Scan) -> Option<Note> {
    if scan.rules.splits_tracks() || scan.rules.settings.no_split_tracks {
        return None;
    }
    let heading = "Will play as one long track, despite a cue sheet or chapters";
    let items = scan
        .library
        .findings
        .long_tracks
        .iter()
        .map(|path| Item::named(path));
    let note = Note::about(Cost::PlaysWrong, heading, Listing::Names, items)?;
    Some(note.with_cure("With --convert mp3, such a file is cut into its tracks."))
}

fn dropped_chapters(scan: &Scan) -> Option<Note> {
    if !scan.rules.settings.no_split_tracks {
        return None;
    }
    let converted = scan
        .library
        .tracks
        .iter()
        .filter(|track| track.conversion().is_some());
    let divided =
        converted.filter(|track| track.probe().is_some_and(|probe| probe.tagging.is_divided));
    let heading = "Converted as one track, without their chapters";
    let note = Note::about(
        Cost::Looks,
        heading,
        Listing::Names,
        divided.map(|track| Item::named(track.path())),
    )?;
    Some(note.with_cure("With --split-tracks, each chapter becomes a track."))
}

fn twins(library: &Library) -> Option<Note> {
    let item = |twins: &Vec<RelPath>| {
        let others = twins[1..].iter().map(|twin| path::split_extension(twin).1);
        let others: String = Vec::from_iter(others).join(" and ");
        Item::named(&format!("{} and {others}", &*twins[0]))
    };
    let heading = "May play twice, since they may be different songs";
    let items = library.findings.twins.iter().map(item);
    let note = Note::about(Cost::PlaysWrong, heading, Listing::Names, items)?;
    Some(note.with_cure("If they are one song, --exclude one of them."))
}
