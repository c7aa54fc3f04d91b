//! `--from-playlist`: the set takes only the tracks that its playlists name, and what `--include`
//! adds. Pure.
//!
//! Each entry is kept in all its formats, since the player may refuse the one that is named.

use anyhow::Result;
use foldhash::HashSet;

use crate::audio::extensions::may_be_audio;
use crate::base::cause::Cause;
use crate::base::words;

use super::playlist::Playlist;
use crate::scan::{LibraryFile, Reason, Skipped};

use crate::settings::rules::Rules;
use crate::sys::native;

/// Refuses a playlist that names no file of the library. A failed save can leave a playlist
/// empty, and following it would take its music off the sticks.
pub fn check_not_empty(playlist: &Playlist) -> Result<()> {
    if playlist.entries.iter().any(|entry| !entry.is_missing) {
        return Ok(());
    }
    let file = words::shown(&playlist.file);
    let lines = playlist
        .entries
        .iter()
        .map(|entry| words::shown(&entry.line));
    let trouble = match playlist.entries.len() {
        0 => format!("the playlist {file} is empty, so nothing was touched.\nAdd tracks to it"),
        _ => format!(
            "no entry of the playlist {file} is in the library, so nothing was touched:{}\n\
             Check --src{}",
            words::list(lines),
            if playlist.entries.iter().any(|entry| entry.is_guessed) {
                ", give its --code-page"
            } else {
                ""
            }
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
    lists: &[Playlist],
    tracks: &mut [Vec<LibraryFile>],
    skipped: &mut Vec<Skipped>,
    rules: &Rules,
) {
    let files = lists
        .iter()
        .flat_map(|list| &list.entries)
        .flat_map(|entry| &entry.files);
    let listed: HashSet<_> = files.map(|(root, path)| (*root, &**path)).collect();
    let is_wanted =
        |root: u16, path: &str| rules.includes.covers(path) || listed.contains(&(root, path));
    for one in skipped.iter_mut() {
        let is_a_track = may_be_audio(&one.path) || one.reason == Reason::Protected;
        let is_routine = matches!(one.reason, Reason::Litter | Reason::Excluded);
        if is_a_track && !is_routine && !is_wanted(one.root, &one.path) {
            one.reason = Reason::NotChosen;
        }
    }
    for batch in tracks {
        let unwanted = batch.extract_if(.., |file| !is_wanted(file.root, &file.path));
        skipped.extend(unwanted.map(|file| file.skipped(Reason::NotChosen)));
    }
}
