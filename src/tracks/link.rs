//! Matching the entries of playlists with the tracks that the set has made of their files. Pure.

use std::ops::Range;

use foldhash::HashMap;

use super::track::{self, Track};
use crate::base::path;
use crate::playlists::{ListedTrack, Playlist, PlaylistEntry};
use crate::scan::{Reason, Skipped};
use crate::settings::rules::Rules;

/// Where the tracks of each file lie in a list, by the file's root and path.
pub struct TrackIndex<'a>(HashMap<(u16, &'a str), Range<usize>>);

impl<'a> TrackIndex<'a> {
    pub fn new(tracks: &'a [Track]) -> TrackIndex<'a> {
        let (mut by_file, mut start) = (HashMap::default(), 0);
        for pieces in tracks.chunk_by(are_of_one_file) {
            // Copies in the folders of playlists come later, and do not count.
            let file = (pieces[0].origin.root, &**pieces[0].path());
            by_file.entry(file).or_insert(start..start + pieces.len());
            start += pieces.len();
        }
        TrackIndex(by_file)
    }

    /// The track of the closest file that is in the list, or all its pieces.
    pub fn tracks_of(&self, entry: &PlaylistEntry) -> Range<usize> {
        let mut files = entry.files.iter();
        files
            .find_map(|(root, path)| self.0.get(&(*root, &**path)).cloned())
            .unwrap_or_default()
    }
}

/// Whether two neighbours are pieces of one file. Those of an unreadable file have no spans, so they
/// are known by their origin and their folder.
fn are_of_one_file(first: &Track, next: &Track) -> bool {
    if first.unreadable().is_none() {
        return first.span().is_some_and(|span| span.end.is_some());
    }
    let homes = [first, next].map(|track| {
        (
            track.origin.root,
            track.path(),
            path::split(track.place()).0,
        )
    });
    homes[0] == homes[1]
}

/// For `--from-playlist`, keeps one track for each entry, and those that `--include` adds.
pub fn keep_listed(
    lists: &[Playlist],
    tracks: &mut Vec<Track>,
    skipped: &mut Vec<Skipped>,
    rules: &Rules,
) {
    let unlisted =
        |track: &Track| (!rules.includes.covers(track.path())).then_some(Reason::NotChosen);
    let mut reasons = Vec::from_iter(tracks.iter().map(unlisted));
    let index = TrackIndex::new(tracks);
    for entry in lists.iter().flat_map(|list| &list.entries) {
        reasons[index.tracks_of(entry)].fill(None);
    }
    track::leave_out(tracks, reasons, skipped);
}

/// Gives each entry of the playlists among the `tracks` the ones that it means now.
pub fn link(tracks: &mut Vec<Track>) {
    let mut lists = Vec::from_iter(tracks.extract_if(.., |track| track.playlist().is_some()));
    if lists.is_empty() {
        return;
    }
    let index = TrackIndex::new(tracks);
    for entry in lists
        .iter_mut()
        .filter_map(Track::playlist_mut)
        .flat_map(|list| &mut list.entries)
    {
        let listed = tracks[index.tracks_of(entry)]
            .iter()
            .map(|track| ListedTrack {
                root: track.origin.root,
                path: track.path().clone(),
                place: track.place().clone(),
            });
        entry.tracks = listed.collect();
    }
    tracks.extend(lists);
}
