//! Telling from its paths alone that a library's top folders are not its artists. Pure.

use foldhash::{HashMap, HashSet};

use super::place;
use super::track::Track;
use crate::base::path;

/// How many tracks are looked at. A part of the library that none of them lies in is too small to
/// matter.
const SAMPLE: usize = 2000;
/// The folders in which iTunes and Apple Music keep their artists.
const ITUNES_FOLDERS: [&str; 4] = ["itunes", "itunes media", "itunes music", "media.localized"];
/// The usual names of a folder into which all sorts are thrown.
const HEAP_NAMES: [&str; 9] = [
    "download",
    "downloads",
    "incoming",
    "misc",
    "mp3",
    "mp3s",
    "music",
    "singles",
    "unsorted",
];
/// So many loose files are a heap, and so are files that name this many artists.
const MANY_LOOSE_FILES: usize = 10;
const MANY_ARTISTS: usize = 3;

/// A way in which a library is not laid out as `Artist/Album`.
#[derive(Debug, PartialEq)]
pub enum Shape<'a> {
    /// This top folder holds the artists of iTunes.
    ITunes(&'a str),
    /// The tracks of many artists lie directly in this top folder, or in the root if it is empty.
    Heap(&'a str),
    /// Most tracks lie a level deeper, as they do under genres or letters.
    Deep,
}

pub fn of(sources: &[Track]) -> Option<Shape<'_>> {
    let sample = sources.iter().step_by(1 + sources.len() / SAMPLE);
    let tracks = sample.filter(|source| source.kind().is_track());
    of_paths(&Vec::from_iter(tracks.map(|source| &**source.path())))
}

fn of_paths<'a>(paths: &[&'a str]) -> Option<Shape<'a>> {
    let is_of_itunes = |path: &&&str| {
        let mut folders = path::split(path).0.split('/');
        // An album may be called "iTunes" too, but has no artists below it.
        folders.nth_back(1);
        folders.any(|folder| is_one_of(folder, &ITUNES_FOLDERS))
    };
    if let Some(path) = paths.iter().filter(is_of_itunes).min() {
        return Some(Shape::ITunes(path::top_folder(path)));
    }

    let mut shallow: HashMap<&str, Vec<&str>> = HashMap::default();
    for (folder, name) in paths.iter().map(|path| path::split(path)) {
        if !folder.contains('/') {
            shallow.entry(folder).or_default().push(name);
        }
    }
    let heaps = shallow
        .iter()
        .filter(|(folder, names)| is_a_heap(folder, names, paths.len()));
    if let Some(folder) = heaps.map(|(folder, _)| *folder).min() {
        return Some(Shape::Heap(folder));
    }

    let is_deep = |path: &&&str| place::album_of(path).matches('/').count() >= 2;
    (4 * paths.iter().filter(is_deep).count() > 3 * paths.len()).then_some(Shape::Deep)
}

fn is_a_heap(folder: &str, names: &[&str], all_tracks: usize) -> bool {
    let artists: HashSet<&str> = names
        .iter()
        .filter_map(|name| Some(name.split_once(" - ")?.0))
        .filter(|artist| !artist.starts_with(|first: char| first.is_ascii_digit()))
        .collect();
    let is_mostly_loose: bool = names.len() >= MANY_ARTISTS && 2 * names.len() > all_tracks;
    artists.len() >= MANY_ARTISTS
        || match folder {
            "" => names.len() >= MANY_LOOSE_FILES || is_mostly_loose,
            _ => names.len() > 1 && is_one_of(folder, &HEAP_NAMES),
        }
}

fn is_one_of(name: &str, known: &[&str]) -> bool {
    known.iter().any(|one| one.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_library_that_is_not_by_artist_has_a_shape() {
        let itunes = ["iTunes/iTunes Media/Music/ABBA/Gold/01.m4a", "Kiss/1.mp3"];
        assert_eq!(of_paths(&itunes), Some(Shape::ITunes("iTunes")));
        assert_eq!(
            of_paths(&["Downloads/a.mp3", "Downloads/b.mp3"]),
            Some(Shape::Heap("Downloads"))
        );
        let named = ["x/ABBA - SOS.mp3", "x/Kiss - Beth.mp3", "x/Yes - Owner.mp3"];
        assert_eq!(of_paths(&named), Some(Shape::Heap("x")));
        assert_eq!(
            of_paths(&["a.mp3", "b.mp3", "c.mp3"]),
            Some(Shape::Heap(""))
        );
        assert_eq!(of_paths(&["Rock/Kiss/Alive/1.mp3"]), Some(Shape::Deep));
        let tidy = [
            "Kiss/01 - A.mp3",
            "Kiss/02 - B.mp3",
            "Kiss/03 - C.mp3",
            "Adele/iTunes/1.mp3",
        ];
        assert_eq!(of_paths(&tidy), None);
    }
}
