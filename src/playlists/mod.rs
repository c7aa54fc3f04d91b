//! Reading the set's playlists, and finding the file that each entry means.
//!
//! `read` takes a `playlist` in one of the `formats`, two of which are `xml`. `finder` looks its entries
//! up, once, among all files of the scan. `selection` leaves out what `--from-playlist` does not name.

mod finder;
mod formats;
mod playlist;
mod read;
mod selection;
mod xml;

use std::mem;
use std::path::PathBuf;

use anyhow::Result;

use crate::scan::{ScannedFiles, locate};

use crate::settings::rules::Rules;

pub use finder::Finder;
pub use playlist::{ListedTrack, Playlist, PlaylistEntry};

/// Reads the `chosen` playlists, or else the library's own. The tracks that the chosen ones have no use
/// for are left out of `scanned`.
pub fn read(
    roots: &[PathBuf],
    chosen: &[PathBuf],
    scanned: &mut ScannedFiles,
    rules: &Rules,
) -> Result<Vec<Playlist>> {
    let ScannedFiles {
        tracks,
        playlists,
        skipped,
        old_names,
        ..
    } = scanned;
    let mut lists = match rules.follows_playlists() {
        true => read::chosen(chosen, rules.text.code_page)?,
        false => read::own(roots, mem::take(playlists), skipped, rules.text.code_page),
    };
    if !lists.is_empty() {
        let finder = Finder::new(roots, old_names, tracks.iter().flatten(), skipped);
        lists.iter_mut().for_each(|list| finder.resolve(list));
    }
    if rules.follows_playlists() {
        lists.iter().try_for_each(selection::check_not_empty)?;
        skipped.retain(|one| !chosen.contains(&locate(roots, one.root, &one.path)));
        selection::narrow_files(&lists, tracks, skipped, rules);
    }
    Ok(lists)
}
