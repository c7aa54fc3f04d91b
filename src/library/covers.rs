//! The pictures that lie beside the tracks, and the cover files that some players want.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;

use super::file::LibraryFile;
use super::probe_cache::ProbeCache;
use super::recipe::{Recipe, Work};
use super::source::{Source, Treatment};
use crate::audio::extensions::may_be_audio;
use crate::base::path::{self, RelPath};

/// The names of a folder's cover, with the best first.
const STEMS: [&str; 3] = ["cover", "folder", "front"];
const EXTENSIONS: [&str; 6] = ["jpg", "jpeg", "png", "webp", "bmp", "gif"];
/// How many of an album's tracks are searched for a cover.
const MAX_TRACKS_TRIED: usize = 3;

/// How good a file of this name is as its folder's cover, if it is one. Lower is better.
pub fn rank(path: &str) -> Option<(usize, usize)> {
    let stem = path::split_extension(path::split(path).1).0;
    let by_stem = STEMS
        .iter()
        .position(|known| known.eq_ignore_ascii_case(stem))?;
    Some((
        by_stem,
        EXTENSIONS
            .iter()
            .position(|known| *known == path::extension(path))?,
    ))
}

/// Each folder's cover, by its root and path.
pub struct Pictures<'a>(HashMap<(u16, &'a str), &'a LibraryFile>);

impl<'a> Pictures<'a> {
    pub fn of(files: &'a [LibraryFile]) -> Pictures<'a> {
        let mut pictures: Vec<&LibraryFile> = files.iter().collect();
        pictures.sort_by_key(|picture| (rank(&picture.path), &picture.path));
        let mut by_folder = HashMap::new();
        for picture in pictures {
            by_folder
                .entry((picture.root, path::split(&picture.path).0))
                .or_insert(picture);
        }
        Pictures(by_folder)
    }

    /// The cover of a track's folder, or for one disc of several that of the album.
    pub fn beside(&self, track: &Source) -> Option<&'a LibraryFile> {
        let folder = path::split(&track.path).0;
        let (above, name) = path::split(folder);
        let of = |folder: &str| self.0.get(&(track.root, folder)).copied();
        of(folder).or(if is_a_disc(name) { of(above) } else { None })
    }
}

/// Whether a folder is called like `CD1` or `Disc 2 - Live`.
pub(super) fn is_a_disc(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let mut rests = ["cd", "disc", "disk"]
        .into_iter()
        .filter_map(|word| name.strip_prefix(word));
    rests.any(|rest| {
        rest.trim_start_matches([' ', '-', '_'])
            .starts_with(|next: char| next.is_ascii_digit())
    })
}

/// Adds a source of this name to each album that has a cover. It replaces a file of that name.
pub fn add_cover_files(
    sources: &mut Vec<Source>,
    pictures: &[LibraryFile],
    probe_cache: &ProbeCache,
    name: &str,
) {
    sources.retain(|source| !path::split(&source.path).1.eq_ignore_ascii_case(name));
    let mut albums: BTreeMap<(u16, &str), Vec<&Source>> = BTreeMap::new();
    for source in sources.iter() {
        let folder = path::split(&source.path).0;
        if !folder.is_empty() && may_be_audio(&source.path) {
            albums
                .entry((source.root, folder))
                .or_default()
                .push(source);
        }
    }
    let pictures = Pictures::of(pictures);
    let cover_files: Vec<Source> = albums
        .into_par_iter()
        .filter_map(|((_, folder), mut tracks)| {
            tracks.sort_by_key(|track| &track.path);
            let picture = pictures.beside(tracks[0]).cloned();
            let tracks = tracks
                .iter()
                .take(MAX_TRACKS_TRIED)
                .map(|track| track.file());
            let path = RelPath::new(&path::join(folder, name));
            let mut origins = picture.into_iter().chain(tracks);
            origins.find_map(|origin| cover_file(probe_cache, &path, origin))
        })
        .collect();
    sources.extend(cover_files);
}

/// The source of a cover file, if `origin` gives a cover. Making it now proves that it can be made.
fn cover_file(probe_cache: &ProbeCache, path: &RelPath, origin: LibraryFile) -> Option<Source> {
    let recipe = Recipe {
        work: Work::CoverFile {
            origin: origin.path.clone(),
        },
        bound: probe_cache.cover_bytes(&origin).ok()??,
        picture: None,
        picture_hash: None,
    };
    Some(Source {
        path: path.clone(),
        ..Source::new(origin, Treatment::Make(Box::new(recipe)))
    })
}
