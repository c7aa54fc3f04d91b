//! `--playlist-folders`: each playlist becomes a top folder of its tracks, in its order. Pure.

use foldhash::HashSet;
use rayon::prelude::*;

use super::link::TrackIndex;
use crate::base::path::{self, RelPath};
use crate::library::albums::{self, PlaylistAlbum};
use crate::library::draft::Draft;
use crate::library::place;
use crate::library::playlist::Playlist;
use crate::library::skipped::Skipped;
use crate::library::track::Track;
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
    lists: &[Track],
    drafts: &mut Vec<Draft>,
    skipped: &[Skipped],
    rules: &Rules,
) -> Vec<PlaylistFolder> {
    let stays =
        |draft: &Draft| !rules.follows_playlists() || rules.includes.covers(draft.source.path());
    let staying = drafts.iter().filter(|draft| stays(draft));
    let mut artists: HashSet<&str> = staying
        .map(|draft| place::group_of(draft.source.place()))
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

    let is_last = |draft: &Draft| draft.span().is_none_or(|span| span.end.is_none());
    let index = TrackIndex::new(drafts.iter().map(|draft| (&draft.source, is_last(draft))));
    let (mut folders, mut copies): (Vec<PlaylistFolder>, Vec<Draft>) = Default::default();
    for (list, source) in lists.iter().enumerate() {
        let Some(playlist) = source.playlist() else {
            continue;
        };
        let tracks: Vec<(u32, &Draft)> = tracks_of(playlist, &index, drafts);
        let sources = Vec::from_iter(tracks.iter().map(|(_, draft)| &draft.source));
        if !rules.follows_playlists() && lists_its_own_album(source.path(), &sources) {
            continue;
        }
        let name: String = free_name(source.path(), |name| {
            taken.insert(place::key_of_group(name, rules))
        });
        let album = PlaylistAlbum::new(
            &name,
            tracks
                .last()
                .map_or(0, |(last, _)| *last as usize)
                .max(playlist.entries.len()),
            tracks.iter().map(|(_, draft)| draft.tags()),
        );
        copies.par_extend(tracks.into_par_iter().map(|(position, track)| {
            let (place, edits) = album.arrange(position, track.source.place(), track.tags(), rules);
            let mut copy: Draft = track.clone();
            copy.source.set_place(RelPath::new(&place));
            copy.set_edits(edits);
            copy.is_in_playlist_folder = true;
            copy
        }));
        folders.push(PlaylistFolder { list, name });
    }
    drafts.retain(stays);
    drafts.extend(copies);
    folders
}

/// The tracks with their positions. An entry that is not found leaves a gap, so that its return
/// renames no other.
fn tracks_of<'d>(
    playlist: &Playlist,
    index: &TrackIndex<'_>,
    drafts: &'d [Draft],
) -> Vec<(u32, &'d Draft)> {
    let (mut tracks, mut position): (Vec<(u32, &Draft)>, u32) = (Vec::new(), 1);
    for entry in &playlist.entries {
        let found = &drafts[index.tracks_of(entry)];
        tracks.extend((position..).zip(found));
        position += found.len().max(1) as u32;
    }
    tracks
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
    use crate::library::file::LibraryFile;

    #[test]
    fn only_a_list_that_lies_with_its_one_album_is_that_albums_own() {
        let track = |path| Track::copy_of(LibraryFile::assumed(0, RelPath::new(path), 1));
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
