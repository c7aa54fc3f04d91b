//! The cover files that some players look for in each album's folder.

use std::collections::BTreeMap;

use foldhash::HashSet;
use rayon::prelude::*;

use super::pictures::Pictures;
use super::recipe::Recipe;
use super::track::{Action, Track};
use crate::audio::extensions::may_be_audio;
use crate::base::path::{self, RelPath};
use crate::facts::Facts;
use crate::scan::LibraryFile;

/// How many of an album's tracks are searched for a cover.
const MAX_TRACKS_TRIED: usize = 3;

/// Adds a source of this name to each folder of tracks that has a cover. It replaces a file of that
/// name. The folders of playlists get none, since no one cover is right for all their tracks.
pub fn add(
    sources: &mut Vec<Track>,
    pictures: &Pictures,
    facts: &Facts,
    name: &str,
    playlist_folders: &HashSet<&str>,
) {
    sources.retain(|source| !path::split(source.place()).1.eq_ignore_ascii_case(name));
    let mut folders: BTreeMap<(u16, &str), Vec<&LibraryFile>> = BTreeMap::new();
    for source in sources.iter() {
        let (folder, origin) = (path::split(source.place()).0, &source.origin);
        if !folder.is_empty() && !playlist_folders.contains(folder) && may_be_audio(&origin.path) {
            folders
                .entry((origin.root, folder))
                .or_default()
                .push(origin);
        }
    }
    let cover_files: Vec<Track> = folders
        .into_par_iter()
        .filter_map(|((_, folder), mut tracks)| {
            tracks.sort_by_key(|track| &track.path);
            let picture: Option<&LibraryFile> = pictures.beside(tracks[0]);
            let place = RelPath::new(&path::join(folder, name));
            let mut origins = picture
                .into_iter()
                .chain(tracks.into_iter().take(MAX_TRACKS_TRIED));
            origins.find_map(|origin| cover_file(facts, &place, origin))
        })
        .collect();
    sources.extend(cover_files);
}

/// The source of a cover file, if `origin` gives a cover. Making it now proves that it can be made.
fn cover_file(facts: &Facts, place: &RelPath, origin: &LibraryFile) -> Option<Track> {
    let size: u64 = facts.cover_bytes(origin).ok()??;
    let mut source = Track::new(
        origin.clone(),
        Action::ScaleCover(Recipe::cover_file(size).into()),
    );
    source.set_place(place.clone());
    Some(source)
}
