//! What is done with the playlists before the stages from file to track, and after them.

use std::path::PathBuf;

use anyhow::Result;
use foldhash::HashSet;

use super::finder::Finder;
use super::folders::PlaylistFolder;
use super::link::link;
use super::{read, selection};
use crate::library::file::locate;
use crate::library::old_names::OldNames;
use crate::library::playlist::PlaylistEntry;
use crate::library::skipped::{Reason, Skipped};
use crate::library::track::Track;
use crate::settings::rules::Rules;

/// The entries of one playlist for which the library has no file.
pub struct MissingEntries {
    /// The playlist's absolute path.
    pub playlist: String,
    pub entries: Vec<PlaylistEntry>,
}

/// Reads the set's playlists: the `chosen` ones, or else the library's own. Afterwards the
/// `sources` hold only tracks, and none that the chosen playlists have no use for.
pub fn take(
    roots: &[PathBuf],
    chosen: &[PathBuf],
    old_names: &OldNames,
    sources: &mut Vec<Track>,
    skipped: &mut Vec<Skipped>,
    rules: &Rules,
) -> Result<Vec<Track>> {
    let mut lists = match rules.follows_playlists() {
        true => read::chosen(chosen, rules.text.code_page)?,
        false => read::own(roots, sources, skipped, rules.text.code_page),
    };
    if !lists.is_empty() {
        let finder = Finder::new(roots, old_names, sources.iter().map(location_of), skipped);
        lists
            .iter_mut()
            .filter_map(Track::playlist_mut)
            .for_each(|list| finder.resolve(list));
    }
    if !rules.follows_playlists() {
        return Ok(lists);
    }
    lists
        .iter()
        .filter_map(Track::playlist)
        .try_for_each(selection::check_not_empty)?;
    skipped.retain(|one| !chosen.contains(&locate(roots, one.root, &one.path)));
    selection::narrow_files(&lists, sources, skipped, rules);
    Ok(lists)
}

/// Adds the playlists to the `sources` if the drives get them as files. It returns what is missing
/// of those that chose tracks or became `folders`.
pub fn finish(
    lists: Vec<Track>,
    folders: &[PlaylistFolder],
    sources: &mut Vec<Track>,
    skipped: &mut Vec<Skipped>,
    rules: &Rules,
) -> Vec<MissingEntries> {
    let folders: HashSet<usize> = folders.iter().map(|folder| folder.list).collect();
    let mut missing: Vec<MissingEntries> = Vec::new();
    for (index, list) in lists.into_iter().enumerate() {
        let is_followed: bool = rules.follows_playlists() || folders.contains(&index);
        if is_followed && let Some(playlist) = list.playlist() {
            let entries = playlist.entries.iter().filter(|entry| entry.is_missing);
            missing.push(MissingEntries {
                playlist: playlist.file.clone(),
                entries: entries.cloned().collect(),
            });
        }
        if rules.writes_playlists() {
            sources.push(list);
        } else if rules.settings.playlists && !folders.contains(&index) {
            skipped.push(list.skipped(Reason::Unplayable("the player reads no playlists".into())));
        } else if !is_followed {
            skipped.push(list.skipped(Reason::Extension));
        }
    }
    link(sources);
    missing.retain(|of_list| !of_list.entries.is_empty());
    missing
}

/// Lets the playlists among the `sources` find these `stand_ins`, which the scan has not seen.
pub fn find_among(roots: &[PathBuf], stand_ins: &[Track], sources: &mut [Track]) {
    let old_names = OldNames::new(stand_ins.iter().map(|source| &**source.path()), None);
    let finder = Finder::new(roots, &old_names, stand_ins.iter().map(location_of), &[]);
    sources
        .iter_mut()
        .filter_map(Track::playlist_mut)
        .for_each(|list| finder.resolve(list));
}

fn location_of(source: &Track) -> (u16, &str) {
    (source.origin.root, source.path())
}
