//! `--from-playlist`: the set takes only the tracks that its playlists name, and what `--include`
//! adds. Pure.
//!
//! It chooses twice. Before any track is opened it keeps each entry in all its formats, since the
//! player may refuse the one that is named. Afterwards it keeps the one that is closest.

use std::path::PathBuf;

use anyhow::Result;

use super::finder::{Finder, location_of};
use crate::audio::extensions::may_be_audio;
use crate::base::cause::Cause;
use crate::base::words;
use crate::library::draft::{self, Draft};
use crate::library::playlist::Playlist;
use crate::library::skipped::{Reason, Skipped};
use crate::library::source::Source;
use crate::settings::rules::Rules;
use crate::sys::native;

/// Refuses a playlist that names no file of the library. A failed save can leave a playlist
/// empty, and following it would take its music off the sticks.
pub fn check_not_empty(playlist: &Playlist) -> Result<()> {
    if playlist.entries.iter().any(|entry| !entry.is_missing) {
        return Ok(());
    }
    let file: String = words::shown(&playlist.file);
    let lines = playlist
        .entries
        .iter()
        .map(|entry| words::shown(&entry.line));
    let trouble: String = match playlist.entries.len() {
        0 => format!("the playlist {file} is empty, so nothing was touched.\nAdd tracks to it"),
        _ => format!(
            "no entry of the playlist {file} is in the library, so nothing was touched:{}\n\
             Check --src",
            words::list(lines)
        ),
    };
    Err(Cause::EmptyLibrary.about(
        [&*native::path(&playlist.file)],
        format!("{trouble}, or choose other playlists with --from-playlist."),
    ))
}

/// Keeps the listed files in all their formats. An unlisted track that was already skipped becomes
/// `NotChosen`, so that an unreadable file which nobody wants is not reported as a fault.
pub fn narrow_files(
    roots: &[PathBuf],
    lists: &[Source],
    sources: &mut Vec<Source>,
    skipped: &mut Vec<Skipped>,
    rules: &Rules,
) {
    let left_out = skipped.iter().map(|one| (one.root, &*one.path));
    let finder = Finder::new(roots, sources.iter().map(location_of).chain(left_out));
    let mut is_listed: Vec<bool> = vec![false; sources.len() + skipped.len()];
    for index in listed(&finder, lists) {
        finder
            .formats_of(index)
            .for_each(|format| is_listed[format] = true);
    }
    let (of_sources, of_skipped) = is_listed.split_at(sources.len());

    let is_wanted = |path: &str, is_listed: bool| rules.includes.covers(path) || is_listed;
    for (one, is_listed) in skipped.iter_mut().zip(of_skipped) {
        let is_a_track: bool = may_be_audio(&one.path) || one.reason == Reason::Protected;
        let is_routine: bool = matches!(one.reason, Reason::Litter | Reason::Excluded);
        if is_a_track && !is_routine && !is_wanted(&one.path, *is_listed) {
            one.reason = Reason::NotChosen;
        }
    }
    let mut of_sources = of_sources.iter();
    let unwanted = sources.extract_if(.., |source| {
        !is_wanted(source.path(), of_sources.next() == Some(&true))
    });
    skipped.extend(unwanted.map(|source| source.skipped(Reason::NotChosen)));
}

/// Keeps one playable file for each entry: the closest match.
pub fn narrow_tracks(
    roots: &[PathBuf],
    lists: &[Source],
    drafts: &mut Vec<Draft>,
    skipped: &mut Vec<Skipped>,
    rules: &Rules,
) {
    let finder = Finder::of_sources(roots, drafts.iter().map(|draft| &draft.source));
    let mut reasons: Vec<Option<Reason>> = drafts
        .iter()
        .map(|draft| (!rules.includes.covers(draft.source.path())).then_some(Reason::NotChosen))
        .collect();
    for index in listed(&finder, lists) {
        reasons[index] = None;
    }
    draft::leave_out(drafts, reasons, skipped);
}

/// The indexes of the files that the playlists name.
fn listed(finder: &Finder<'_>, lists: &[Source]) -> Vec<usize> {
    let playlists = lists.iter().filter_map(Source::playlist);
    let mut indexes: Vec<usize> = playlists
        .flat_map(|list| finder.find_all(list))
        .flatten()
        .collect();
    indexes.sort_unstable();
    indexes.dedup();
    indexes
}
