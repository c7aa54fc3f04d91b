//! Which of the pictures beside the tracks is an album's cover. Pure.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::place;
use crate::base::path::{self, RelPath};
use crate::scan::LibraryFile;
use crate::scan::cover_names::{Certainty, certainty, extension_rank, stem_rank};

/// The folders in which an album keeps its pictures.
const PICTURE_FOLDERS: [&str; 7] = [
    "art", "artwork", "cover", "covers", "images", "scan", "scans",
];

/// Each folder's cover.
#[derive(Default)]
pub struct Pictures {
    /// A folder has one for each root in which it has a cover.
    by_folder: HashMap<String, Vec<(Certainty, LibraryFile)>>,
    /// The tracks whose cover is not their folder's, by their root and path.
    by_track: HashMap<(u16, RelPath), Option<LibraryFile>>,
}

impl Pictures {
    pub fn of(files: Vec<LibraryFile>) -> Pictures {
        let mut candidates: BTreeMap<(&str, u16), Vec<(Certainty, &LibraryFile)>> = BTreeMap::new();
        for file in &files {
            let Some(certainty) = certainty(&file.path) else {
                continue;
            };
            let folder: &str = path::split(&file.path).0;
            candidates
                .entry((folder, file.root))
                .or_default()
                .push((certainty, file));
            let (album, name) = path::split(folder);
            if certainty != Certainty::Unnamed
                && PICTURE_FOLDERS.contains(&&*name.to_ascii_lowercase())
            {
                candidates
                    .entry((album, file.root))
                    .or_default()
                    .push((Certainty::TellingName, file));
            }
        }

        let mut by_folder: HashMap<String, Vec<(Certainty, LibraryFile)>> = HashMap::default();
        for ((folder, _), mut all) in candidates {
            all.sort_by_key(|(certainty, file)| {
                let stem: usize = stem_rank(&file.path).unwrap_or(usize::MAX);
                (*certainty, stem, extension_rank(&file.path), &file.path)
            });
            let (certainty, best) = all[0];
            if certainty != Certainty::Unnamed || (all.len() == 1 && !folder.is_empty()) {
                by_folder
                    .entry(folder.to_owned())
                    .or_default()
                    .push((certainty, best.clone()));
            }
        }
        Pictures {
            by_folder,
            by_track: HashMap::default(),
        }
    }

    /// Lets the covers follow the albums, given each track's place. A folder's picture is the cover
    /// of the album that fills most of that folder, wherever that album's other tracks lie.
    pub fn follow_albums<'a>(&mut self, tracks: impl Iterator<Item = (&'a LibraryFile, &'a str)>) {
        if self.by_folder.is_empty() {
            return;
        }
        let mut folders: BTreeMap<(u16, &str), BTreeMap<&str, Vec<&LibraryFile>>> = BTreeMap::new();
        for (track, place) in tracks {
            let albums = folders
                .entry((track.root, path::split(&track.path).0))
                .or_default();
            albums.entry(path::split(place).0).or_default().push(track);
        }
        let mut of_albums: HashMap<&str, LibraryFile> = HashMap::default();
        let mut strays: Vec<(&str, &LibraryFile)> = Vec::new();
        for albums in folders.values() {
            let count: usize = albums.values().map(Vec::len).sum();
            for (album, tracks) in albums {
                match self.of_folder(tracks[0]) {
                    Some(picture) if 2 * tracks.len() > count => {
                        of_albums.entry(album).or_insert_with(|| picture.clone());
                    }
                    _ => strays.extend(tracks.iter().map(|track| (*album, *track))),
                }
            }
        }
        for (album, track) in strays {
            let picture: Option<LibraryFile> = of_albums.get(album).cloned();
            self.by_track
                .insert((track.root, track.path.clone()), picture);
        }
    }

    /// The cover of a track's album.
    pub fn beside(&self, track: &LibraryFile) -> Option<&LibraryFile> {
        match self.by_track.get(&(track.root, track.path.clone())) {
            Some(of_album) => of_album.as_ref(),
            None => self.of_folder(track),
        }
    }

    /// The cover of a track's folder. For one disc of several, the album's serves if it is surer.
    fn of_folder(&self, track: &LibraryFile) -> Option<&LibraryFile> {
        let folder: &str = path::split(&track.path).0;
        let of = |folder: &str| {
            let mut in_each_root = self.by_folder.get(folder)?.iter();
            in_each_root.find(|(_, picture)| picture.root == track.root)
        };
        let own = of(folder);
        if let Some((Certainty::UsualName, picture)) = own {
            return Some(picture);
        }
        let (above, name) = path::split(folder);
        let of_album = of(above).filter(|_| place::is_a_disc(name));
        let both = own.into_iter().chain(of_album);
        both.min_by_key(|(certainty, _)| *certainty)
            .map(|(_, picture)| picture)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cover(track: &str, pictures: &[&str]) -> Option<String> {
        let file = |path: &str| LibraryFile::assumed(0, RelPath::new(&format!("A/B/{path}")), 1);
        let pictures = Pictures::of(pictures.iter().map(|path| file(path)).collect());
        Some(pictures.beside(&file(track))?.path[4..].to_owned())
    }

    #[test]
    fn the_surest_picture_is_the_cover() {
        let of = |pictures: &[&str]| cover("1.mp3", pictures);
        let large = "AlbumArt_{0A1B}_Large.jpg";
        assert_eq!(
            of(&["a.jpg", "albumart.jpg", "Folder.png"]).unwrap(),
            "Folder.png"
        );
        assert_eq!(of(&["AlbumArt_{0A1B}_Small.jpg", large]).unwrap(), large);
        assert_eq!(
            of(&["Scans/back.jpg", "Scans/front.jpg"]).unwrap(),
            "Scans/front.jpg"
        );
        assert_eq!(
            of(&["Back in Black.jpg", "CD 1.jpg"]).unwrap(),
            "Back in Black.jpg"
        );
        assert_eq!(of(&["a.jpg", "b.jpg"]), None);
        assert_eq!(of(&["back cover.jpg"]), None);
    }

    #[test]
    fn a_cover_follows_its_album_and_no_other() {
        let file = |path: &str| LibraryFile::assumed(0, RelPath::new(path), 1);
        let mut pictures = Pictures::of(vec![file("rip/cover.jpg")]);
        let tracks = ["rip/1.mp3", "rip/2.mp3", "heap/3.mp3", "rip/stray.mp3"].map(file);
        pictures.follow_albums(tracks.iter().zip(["A/X/1", "A/X/2", "A/X/3", "B/Y/1"]));
        let has_one = tracks
            .each_ref()
            .map(|track| pictures.beside(track).is_some());
        assert_eq!(has_one, [true, true, true, false]);
    }

    #[test]
    fn a_disc_has_its_albums_cover() {
        let (track, pictures) = (
            "Digital Media 01/1.mp3",
            ["cover.jpg", "Digital Media 01/a.jpg"],
        );
        assert_eq!(cover(track, &pictures).unwrap(), "cover.jpg");
    }
}
