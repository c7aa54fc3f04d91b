//! Matching the entries of playlists with the tracks that the set has made of their files. Pure.

use std::ops::Range;

use foldhash::HashMap;

use crate::library::playlist::{ListedTrack, PlaylistEntry};
use crate::library::track::Track;

/// Where the tracks of each file lie in a list, by the file's root and path.
pub struct TrackIndex<'a>(HashMap<(u16, &'a str), Range<usize>>);

impl<'a> TrackIndex<'a> {
    /// Takes each track with whether it is the last piece of its file, as a whole file is too.
    pub fn new(tracks: impl Iterator<Item = (&'a Track, bool)>) -> TrackIndex<'a> {
        let (mut by_file, mut first) = (HashMap::default(), 0);
        for (index, (track, is_last)) in tracks.enumerate() {
            if is_last {
                // Copies in the folders of playlists come later, and do not count.
                by_file
                    .entry((track.origin.root, &**track.path()))
                    .or_insert(first..index + 1);
                first = index + 1;
            }
        }
        TrackIndex(by_file)
    }

    /// The track of the closest file that is in the list, or all its pieces.
    pub fn tracks_of(&self, entry: &PlaylistEntry) -> Range<usize> {
        let found = entry
            .files
            .iter()
            .find_map(|(root, path)| self.0.get(&(*root, &**path)).cloned());
        found.unwrap_or_default()
    }
}

/// Gives each entry of the playlists among the `sources` the tracks that it means now.
pub fn link(sources: &mut Vec<Track>) {
    let mut lists = Vec::from_iter(sources.extract_if(.., |source| source.playlist().is_some()));
    if lists.is_empty() {
        return;
    }
    let is_last = |source: &Track| source.span().is_none_or(|span| span.end.is_none());
    let index = TrackIndex::new(sources.iter().map(|source| (source, is_last(source))));
    for playlist in lists.iter_mut().filter_map(Track::playlist_mut) {
        for entry in &mut playlist.entries {
            let listed = sources[index.tracks_of(entry)]
                .iter()
                .map(|track| ListedTrack {
                    root: track.origin.root,
                    path: track.path().clone(),
                    place: track.place().clone(),
                });
            entry.tracks = listed.collect();
        }
    }
    sources.extend(lists);
}
