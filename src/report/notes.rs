//! What a plan renames and leaves out.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use indicatif::HumanDuration;
use rayon::prelude::*;

use super::printer::Printer;
use super::{concerns, playlists};
use crate::audio::codec::Encoding;
use crate::audio::extensions::is_audio;
use crate::base::{path, words};
use crate::library::shape::{self, Shape};
use crate::library::{FileKind, Reason, Recipe, Skipped};
use crate::plan::Track;
use crate::run::{Assessment, Layout, one_level_down};

const MAX_EXTENSIONS: usize = 6;
const MUCH_AUDIO: Duration = Duration::from_secs(3600);
/// How many times faster than it plays one core converts a track. The benchmark's tones get more,
/// but music is harder to encode.
const ENCODING_SPEED: u32 = 50;

/// The lines of notes on a plan. Only the tracks in `written` are news: a sync does not repeat
/// the renames of the last build.
pub fn all(printer: &Printer, assessment: &Assessment<'_>, written: &[&Track<'_>]) -> Vec<String> {
    let plan = &assessment.plan;
    let mut lines = made_anew(assessment, written);
    lines.extend(encoding_time(assessment, written));
    // By tags and in the folders of playlists, nearly every name is new.
    let settings = &assessment.scan.rules.settings;
    if !(settings.by_tags || settings.playlist_folders) || printer.is_verbose() {
        lines.extend(renames(printer, written));
    }
    lines.extend(left_out(
        printer,
        assessment.scan.library.skipped.iter().chain(&plan.left_out),
    ));
    lines.extend(conversion_hint(assessment));
    lines.extend(shape_hint(assessment));
    lines.extend(concerns::all(printer, assessment.scan, written));
    lines.extend(code_page_hint(assessment));
    lines.extend(playlists::lines(printer, assessment));
    lines
}

/// Counts the tracks that are no plain copies.
fn made_anew(assessment: &Assessment<'_>, written: &[&Track<'_>]) -> Vec<String> {
    let mut lines = Vec::new();
    let conversions = written.iter().filter_map(|track| track.source.conversion());
    let converted = conversions.clone().count();
    if let Some(encoding) = assessment.scan.rules.encoding
        && converted > 0
    {
        let tracks = words::count(converted, "track");
        lines.push(format!(
            "Converted to {encoding}: {tracks}. They may come out smaller than shown."
        ));
        if assessment.scan.rules.settings.convert.map(Encoding::codec) != Some(encoding.codec()) {
            lines.push("That is because the player refuses AAC with a variable bit rate.".into());
        }
        let lowered = conversions
            .filter(|conversion| conversion.kbps < encoding.kbps())
            .count();
        if lowered > 0 {
            lines.push(format!(
                "At a lower bit rate, to suit the source or the player: {lowered} of those."
            ));
        }
    }
    let recipes = written.iter().filter_map(|track| track.source.recipe());
    let count =
        |is_one: fn(&Recipe) -> bool| recipes.clone().filter(|recipe| is_one(recipe)).count();
    for (what, count) in [
        (
            "Cut from longer files",
            count(|recipe| recipe.tags.is_a_piece),
        ),
        (
            "Made louder or quieter",
            count(|recipe| recipe.tags.gain.is_some()),
        ),
    ] {
        lines.extend((count > 0).then(|| format!("{what}: {}.", words::count(count, "track"))));
    }
    let retagged: usize =
        count(|recipe| recipe.kind == FileKind::Retagged && recipe.tags.gain.is_none());
    if retagged > 0 {
        let tracks = words::count(retagged, "track");
        lines.push(format!(
            "Given new tags: {tracks}. They may come out smaller than shown."
        ));
    }
    lines
}

/// Estimates how long the encoders will take, if that is worth knowing.
fn encoding_time(assessment: &Assessment<'_>, written: &[&Track<'_>]) -> Option<String> {
    let sources = written.iter().map(|track| track.source);
    let audio: Duration = sources
        .filter(|source| assessment.scan.transcoder.may_need_encoder(source))
        .filter_map(|source| Some(source.conversion()?.length.most))
        .fold(Duration::ZERO, Duration::saturating_add);
    if audio < MUCH_AUDIO {
        return None;
    }
    let time = HumanDuration(audio / ENCODING_SPEED / rayon::current_num_threads() as u32);
    Some(match assessment.scan.transcoder.cache {
        Some(_) => format!("Converting takes about {time}. The cache keeps the results."),
        None => format!("Converting takes about {time}. With --cache DIR, it is done only once."),
    })
}

/// Tells the owner of a new set if its top folders seem not to be artists.
fn shape_hint(assessment: &Assessment<'_>) -> Vec<String> {
    const CURE: &str = "With --by-tags, each track goes under the artist and album in its tags.";
    let scan = assessment.scan;
    let has_no_artists: bool =
        scan.rules.follows_playlists() && scan.rules.settings.playlist_folders;
    if assessment.layout != Layout::FromFlags || scan.rules.settings.by_tags || has_no_artists {
        return Vec::new();
    }
    let one_artist = |folder: &str, what: &str| {
        format!(
            "\"{}\" counts as one artist, but looks like {what}.",
            words::shown(folder)
        )
    };
    match shape::of(&scan.library.sources) {
        None => Vec::new(),
        Some(Shape::ITunes(folder)) => {
            vec![one_artist(folder, "the library of iTunes"), CURE.into()]
        }
        Some(Shape::Heap("")) => vec!["The loose files count as one artist.".into(), CURE.into()],
        Some(Shape::Heap(folder)) => vec![one_artist(folder, "a heap of many"), CURE.into()],
        Some(Shape::Deep) => vec![
            "Each top folder counts as one artist. If yours are genres or letters, use:".into(),
            format!("  {}", one_level_down(assessment.policy, scan)),
            "Or go by the tags, with --by-tags.".into(),
        ],
    }
}

/// Says that `--code-page` does not reach the tags of copied tracks by itself.
fn code_page_hint(assessment: &Assessment<'_>) -> Option<String> {
    let is_idle =
        assessment.policy.settings.code_page.is_some() && !assessment.scan.rules.fixes_tags;
    is_idle.then(|| {
        "Copied tracks keep their tags. With --fix-tags, --code-page mends them too.".into()
    })
}

/// Says that `--convert` would help, or that it was given in vain. Music that stays at home must
/// not get lost among the covers.
fn conversion_hint(assessment: &Assessment<'_>) -> Option<String> {
    let library = &assessment.scan.library;
    if assessment.policy.settings.convert.is_some()
        && library
            .sources
            .iter()
            .all(|source| source.kind().encoding().is_none())
    {
        return Some(
            "Nothing needs converting. --player or --ext says what the stereo plays.\n\
             To shrink tracks that it plays, add --max-kbps."
                .into(),
        );
    }
    let unplayable = library
        .skipped
        .iter()
        .filter(|skipped| skipped.reason.is_cured_by_converting());
    let count = unplayable.filter(|skipped| is_audio(&skipped.path)).count();
    if count == 0 || assessment.scan.rules.settings.convert.is_some() {
        return None;
    }
    Some(format!(
        "--convert mp3 would bring along {} of those.",
        words::count(count, "track")
    ))
}

/// A library path whose last name changes, and the new name.
#[derive(Clone, Copy, PartialEq)]
struct Rename<'a>(&'a str, &'a str);

impl fmt::Display for Rename<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} → {}", words::shown(self.0), words::shown(self.1))
    }
}

/// Counts the renames, or lists them. A folder is told once, not with each of its tracks.
fn renames(printer: &Printer, tracks: &[&Track<'_>]) -> Vec<String> {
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
    if renames.is_empty() {
        return Vec::new();
    }
    let heading = format!("Renamed on the drives: {}", renames.len());
    if !printer.is_verbose() {
        return vec![format!("{heading} (-v lists them)")];
    }
    [vec![heading], printer.listing(renames)].concat()
}

fn renamed_parts<'a>(track: &'a Track<'_>) -> Vec<Rename<'a>> {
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

fn left_out<'a>(printer: &Printer, skipped: impl Iterator<Item = &'a Skipped>) -> Vec<String> {
    let mut by_reason: BTreeMap<&str, Vec<&Skipped>> = BTreeMap::new();
    for skipped in skipped {
        by_reason
            .entry(skipped.reason.summary())
            .or_default()
            .push(skipped);
    }
    let mut lines = Vec::new();
    for (summary, all) in by_reason {
        let reason = &all[0].reason;
        let mut heading = format!("Left out, {summary}: {}", all.len());
        if reason.is_cured_by_converting() {
            heading += &format!(" ({})", extensions(&all));
        }
        lines.push(console::truncate_str(&heading, super::terminal::width(), "…").into_owned());
        let is_routine = matches!(
            reason,
            Reason::Extension
                | Reason::Excluded
                | Reason::NotChosen
                | Reason::Litter
                | Reason::HasPlayableTwin
        );
        if !is_routine || printer.is_verbose() {
            let line = |skipped: &&Skipped| {
                words::shown(&skipped.path) + skipped.reason.to_string().trim_start_matches(summary)
            };
            lines.extend(printer.listing(all.iter().map(line)));
        }
    }
    lines
}

/// The commonest extensions with their counts: "2 .jpg, 1 .ogg".
fn extensions(all: &[&Skipped]) -> String {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for skipped in all {
        *counts
            .entry(path::extension(&skipped.path).into_owned())
            .or_default() += 1;
    }
    let mut counts: Vec<(String, usize)> = counts.into_iter().collect();
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let mut parts = Vec::new();
    for (extension, count) in counts.iter().take(MAX_EXTENSIONS) {
        parts.push(match extension.as_str() {
            "" => format!("{count} without"),
            _ => format!("{count} .{}", words::shown(extension)),
        });
    }
    if counts.len() > MAX_EXTENSIONS {
        parts.push("…".into());
    }
    parts.join(", ")
}
