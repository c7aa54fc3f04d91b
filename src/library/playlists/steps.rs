//! What is done with the playlists before the stages from file to track, and after them.

use std::path::PathBuf;

use anyhow::Result;
use foldhash::HashSet;

use super::folders::PlaylistFolder;
use super::{finder, read, selection};
use crate::library::file::locate;
use crate::library::playlist::PlaylistEntry;
use crate::library::skipped::{Reason, Skipped};
use crate::library::source::Source;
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
    sources: &mut Vec<Source>,
    skipped: &mut Vec<Skipped>,
    rules: &Rules,
) -> Result<Vec<Source>> {
    let code_page = rules.text.code_page;
    if !rules.follows_playlists() {
        let mut lists: Vec<Source> = read::own(roots, sources, skipped, code_page);
        if rules.settings.playlist_folders {
            finder::mark_missing(roots, &mut lists, sources, skipped);
        }
        return Ok(lists);
    }
    let mut lists: Vec<Source> = read::chosen(chosen, roots, sources, code_page)?;
    finder::mark_missing(roots, &mut lists, sources, skipped);
    lists
        .iter()
        .filter_map(Source::playlist)
        .try_for_each(selection::check_not_empty)?;
    skipped.retain(|one| !chosen.contains(&locate(roots, one.root, &one.path)));
    selection::narrow_files(roots, &lists, sources, skipped, rules);
    Ok(lists)
}

/// Adds the playlists to the `sources` if the drives get them as files. It returns what is missing
/// of those that chose tracks or became `folders`.
pub fn finish(
    roots: &[PathBuf],
    lists: Vec<Source>,
    folders: &[PlaylistFolder],
    sources: &mut Vec<Source>,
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
    finder::find_tracks(roots, sources);
    missing.retain(|of_list| !of_list.entries.is_empty());
    missing
}
