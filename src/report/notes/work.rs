//! What is done to the tracks that a run writes, beyond copying them.

use std::time::Duration;

use indicatif::HumanDuration;
use rayon::prelude::*;

use crate::audio::codec::Encoding;
use crate::base::{path, words};
use crate::plan::PlannedTrack;
use crate::report::note::{Cost, Item, Listing, Note};
use crate::report::printer::Printer;
use crate::run::Assessment;
use crate::tracks::{FileKind, Track};

const MUCH_AUDIO: Duration = Duration::from_secs(3600);
/// How many times faster than it plays one core converts a track. The benchmark's tones get more,
/// but music is harder to encode.
const ENCODING_SPEED: u32 = 50;

/// A library path whose last name changes, and the new name.
#[derive(Clone, Copy, PartialEq)]
struct Rename<'a>(&'a str, &'a str);

pub fn lines(
    printer: &Printer,
    assessment: &Assessment<'_>,
    written: &[&PlannedTrack<'_>],
) -> Vec<String> {
    let made: Vec<&Track> = written
        .par_iter()
        .map(|track| track.source)
        .filter(|source| source.recipe().is_some())
        .collect();
    let mut lines: Vec<String> = conversions(assessment, &made);
    lines.extend(encoding_time(assessment, &made));
    lines.extend(other_recipes(&made));
    // By tags and in the folders of playlists, nearly every name is new.
    let settings = &assessment.scan.rules.settings;
    if !(settings.by_tags || settings.playlist_folders) || printer.is_verbose() {
        lines.extend(renames(written).iter().flat_map(|note| note.lines(printer)));
    }
    lines
}

fn conversions(assessment: &Assessment<'_>, made: &[&Track]) -> Vec<String> {
    let rules = &assessment.scan.rules;
    let conversions = made.iter().filter_map(|source| source.conversion());
    let (Some(encoding), count @ 1..) = (rules.encoding, conversions.clone().count()) else {
        return Vec::new();
    };
    let tracks: String = words::count(count, "track");
    let mut lines: Vec<String> = vec![format!("Converted to {encoding}: {tracks}.")];
    if rules.settings.convert.map(Encoding::codec) != Some(encoding.codec()) {
        lines.push("It is MP3, because the player refuses AAC with a variable bit rate.".into());
    }
    let lowered = conversions.filter(|conversion| conversion.kbps < encoding.kbps());
    if let count @ 1.. = lowered.count() {
        lines.push(format!(
            "The bit rate is lower for {count} of them, to match their source or the stereo."
        ));
    }
    lines
}

/// Estimates how long the encoders will take, if that is worth knowing.
fn encoding_time(assessment: &Assessment<'_>, made: &[&Track]) -> Option<String> {
    let audio: Duration = made
        .iter()
        .filter(|source| assessment.scan.transcoder.may_need_encoder(source))
        .filter_map(|source| Some(source.conversion()?.length.most))
        .fold(Duration::ZERO, Duration::saturating_add);
    if audio < MUCH_AUDIO {
        return None;
    }
    let time = HumanDuration(audio / ENCODING_SPEED / rayon::current_num_threads() as u32);
    Some(format!("Converting takes about {time}."))
}

fn other_recipes(made: &[&Track]) -> Vec<String> {
    let line = |what: &str, is_one: fn(&Track) -> bool| {
        let count = made.iter().filter(|track| is_one(track)).count();
        (count > 0).then(|| format!("{what}: {}.", words::count(count, "track")))
    };
    let lines: [Option<String>; 3] = [
        line("Cut from longer files", |track| track.span().is_some()),
        line("Made louder or quieter", |track| {
            track.details().gain.is_some()
        }),
        line("Copied with new tags", |track| {
            track.kind() == FileKind::Retagged && track.details().gain.is_none()
        }),
    ];
    lines.into_iter().flatten().collect()
}

/// The names that change on the way to a drive. A folder is told once, not with each of its tracks.
fn renames(tracks: &[&PlannedTrack<'_>]) -> Option<Note> {
    let mut renames: Vec<Rename<'_>> = Vec::new();
    let mut previous: Vec<Rename<'_>> = Vec::new();
    let all_parts: Vec<Vec<Rename<'_>>> = tracks
        .par_iter()
        .filter(|track| track.is_renamed() && track.source.span().is_none())
        .map(|track| renamed_parts(track))
        .collect();
    for parts in all_parts {
        renames.extend(parts.iter().filter(|part| !previous.contains(part)));
        previous = parts;
    }
    let item = |Rename(from, to): Rename<'_>| Item::named(&format!("{from} → {to}"));
    let items = renames.into_iter().map(item);
    Note::about(
        Cost::Nothing,
        "Renamed on the drives",
        Listing::Count,
        items,
    )
}

fn renamed_parts<'a>(track: &'a PlannedTrack<'_>) -> Vec<Rename<'a>> {
    let (mut from, mut to): (&str, &str) = (track.source.path(), &track.path);
    let mut parts: Vec<Rename<'a>> = Vec::new();
    // A new extension is told with the conversions.
    let mut is_converted = track.source.conversion().is_some();
    while from != to {
        let ((old_folder, old), (new_folder, new)) = (path::split(from), path::split(to));
        if old_folder.is_empty() != new_folder.is_empty() {
            return vec![Rename(track.source.path(), &track.path)];
        }
        if old != new
            && !(is_converted && path::split_extension(old).0 == path::split_extension(new).0)
        {
            parts.insert(0, Rename(from, new));
        }
        (from, to, is_converted) = (old_folder, new_folder, false);
    }
    parts
}
