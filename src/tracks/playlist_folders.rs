//! `--playlist-folders`: each playlist becomes a top folder of its tracks, in its order. Pure.

use foldhash::HashSet;
use rayon::prelude::*;

use super::albums::{self, PlaylistAlbum};
use super::link::TrackIndex;
use super::place;
use super::track::Track;
use crate::base::path::{self, RelPath};
use crate::playlists::Playlist;
use crate::scan::{OldNames, Skipped};
use crate::settings::rules::Rules;

/// A playlist that has become a folder.
pub struct PlaylistFolder {
    /// Which of the playlists it is.
    pub list: usize,
    pub name: String,
}

/// Adds a copy of a track for each entry that names it. With `--from-playlist` the copies replace
/// the tracks, except those that `--include` adds.
pub fn add(
    lists: &[Playlist],
    old_names: &OldNames,
    tracks: &mut Vec<Track>,
    skipped: &[Skipped],
    rules: &Rules,
) -> Vec<PlaylistFolder> {
    let stays = |track: &Track| !rules.follows_playlists() || rules.includes.covers(track.path());
    let staying = tracks.iter().filter(|track| stays(track));
    let mut artists: HashSet<&str> = staying
        .map(|track| place::group_of(track.place()))
        .collect();
    if !rules.follows_playlists() {
        // An artist that cannot be read now is still on the drives.
        let unreadable = skipped.iter().filter(|one| one.reason.is_fault());
        artists.extend(unreadable.filter_map(|fault| fault.path.split('/').next()));
    }
    let mut taken: HashSet<String> = artists
        .into_iter()
        .map(|name| place::key_of_group(name, rules))
        .collect();

    let index = TrackIndex::new(tracks);
    let (mut folders, mut copies) = (Vec::new(), Vec::new());
    for (list, playlist) in lists.iter().enumerate() {
        let listed = tracks_of(playlist, &index, tracks);
        let sources = Vec::from_iter(listed.iter().map(|(_, track)| *track));
        if !rules.follows_playlists() && lists_its_own_album(&playlist.origin.path, &sources) {
            continue;
        }
        let name: String = free_name(old_names.text_of(&playlist.origin.path), |name| {
            taken.insert(place::key_of_group(name, rules))
        });
        let album = PlaylistAlbum::new(
            &name,
            listed
                .last()
                .map_or(0, |(last, _)| *last as usize)
                .max(playlist.entries.len()),
            listed.iter().map(|(_, track)| track.tags()),
        );
        copies.par_extend(listed.into_par_iter().map(|(position, track)| {
            let (place, edits) = album.arrange(position, track.place(), track.tags(), rules);
            let mut copy: Track = track.clone();
            copy.set_place(RelPath::new(&place));
            copy.set_edits(edits);
            copy.details_mut().is_in_playlist_folder = true;
            copy
        }));
        folders.push(PlaylistFolder { list, name });
    }
    tracks.retain(stays);
    tracks.extend(copies);
    folders
}

/// The tracks with their positions. An entry that is not found leaves a gap, so that its return
/// renames no other.
fn tracks_of<'d>(
    playlist: &Playlist,
    index: &TrackIndex<'_>,
    tracks: &'d [Track],
) -> Vec<(u32, &'d Track)> {
    let (mut listed, mut position) = (Vec::new(), 1);
    for entry in &playlist.entries {
        let found = &tracks[index.tracks_of(entry)];
        listed.extend((position..).zip(found));
        position += found.len().max(1) as u32;
    }
    listed
}

/// Whether the playlist at this path is one that rippers leave in an album's folder, or beside it.
fn lists_its_own_album(playlist: &str, tracks: &[&Track]) -> bool {
    let Some(first) = tracks.first() else {
        return false;
    };
    let (folder, album): (&str, &str) = (path::split(playlist).0, place::album_of(first.path()));
    let lies_with_it: bool =
        !folder.is_empty() && (path::is_within(folder, album) || path::split(album).0 == folder);
    let is_of_it =
        |track: &&Track| place::album_of(track.place()) == place::album_of(first.place());
    lies_with_it && tracks.iter().all(is_of_it)
}

/// The first of `Queen`, `Queen (playlist)`, `Queen (playlist 2)` and so on that is free. `reserve`
/// takes a name, and returns false if it was taken already.
fn free_name(playlist: &str, mut reserve: impl FnMut(&str) -> bool) -> String {
    let stem = albums::safe_name(path::split_extension(path::split(playlist).1).0);
    let mut name: String = stem.to_string();
    for number in 1_usize.. {
        if reserve(&name) {
            break;
        }
        name = match number {
            1 => albums::path_in("", &stem, " (playlist)"),
            _ => albums::path_in("", &stem, &format!(" (playlist {number})")),
        };
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scan::LibraryFile;
    use crate::tracks::track::Action;

    #[test]
    fn only_a_list_that_lies_with_its_one_album_is_that_albums_own() {
        let track = |path| Track::new(LibraryFile::assumed(0, RelPath::new(path), 1), Action::Copy);
        let [one, two, other] = ["A/LP/CD1/1.mp3", "A/LP/CD2/1.mp3", "A/EP/1.mp3"].map(track);
        for own in ["A/LP/x.m3u", "A/LP/CD1/x.m3u", "A/x.m3u"] {
            assert!(lists_its_own_album(own, &[&one, &two]), "{own}");
            assert!(!lists_its_own_album(own, &[&one, &other]), "{own}");
        }
        for mix in ["x.m3u", "Playlists/x.m3u"] {
            assert!(!lists_its_own_album(mix, &[&one, &two]), "{mix}");
        }
    }

    #[test]
    fn a_folder_never_takes_the_name_of_an_artist_or_of_another() {
        let mut taken = vec!["Queen".to_owned()];
        for _ in 0..2 {
            taken.push(free_name("Lists/Queen.m3u", |name| {
                !taken.iter().any(|old| old == name)
            }));
        }
        assert_eq!(taken, ["Queen", "Queen (playlist)", "Queen (playlist 2)"]);
    }
}
