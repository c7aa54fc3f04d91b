//! The places of `--by-tags`: `Album artist/Album/NN Title`.

use std::borrow::Cow;

use foldhash::HashMap;

use super::disorder::{Disorder, Obstacle, Ordered};
use super::gather::Album;
use super::member::Member;
use super::{numbers, spelling};
use crate::base::path::{self, RelPath};

/// The top folders of a library that is laid out by its tags.
pub struct ArtistFolders {
    /// Each artist's folder, by the key of its spellings.
    by_key: HashMap<String, String>,
}

impl ArtistFolders {
    pub fn of(albums: &[Album<'_>]) -> ArtistFolders {
        let mut spellings: HashMap<String, Vec<(&str, usize)>> = HashMap::default();
        for album in albums.iter().filter(|album| !album.artist.is_empty()) {
            let of_artist = spellings.entry(spelling::key(album.artist)).or_default();
            of_artist.push((album.artist, album.tracks.len()));
        }
        let name = |all: Vec<(&str, usize)>| spelling::safe_name(spelling::commonest(all)).into();
        ArtistFolders {
            by_key: spellings
                .into_iter()
                .map(|(key, all)| (key, name(all)))
                .collect(),
        }
    }

    /// The places of an album's tracks. An album without an artist gets none, and neither does a
    /// track without tags. Those stay in their folders.
    pub fn place(&self, album: &Album<'_>) -> Ordered {
        let Some(artist) = self.by_key.get(&spelling::key(album.artist)) else {
            return Ordered::default();
        };
        let title: Cow<'_, str> = spelling::safe_name(album.title);
        let folder: String = match album.edition {
            _ if album.title.is_empty() => artist.clone(),
            1 => path::join(artist, &title),
            edition => spelling::path_in(artist, &title, &format!(" ({edition})")),
        };
        let members = album.tracks.iter().map(|track| track.member);
        let stems: Vec<String> = match album.title {
            "" => members
                .clone()
                .map(|member| member.title().to_owned())
                .collect(),
            _ => numbers::numbered(&album.tracks, Member::title),
        };

        let mut places: Vec<(usize, RelPath)> = Vec::with_capacity(stems.len());
        for (member, stem) in members
            .zip(stems)
            .filter(|(member, _)| !member.is_untagged())
        {
            let extension: &str = path::split_extension(member.path).1;
            let place: String = spelling::path_in(&folder, &spelling::safe_name(&stem), extension);
            places.push((member.index, RelPath::new(&place)));
        }
        let disorder = album.is_in_doubt.then_some(Disorder {
            album: folder,
            obstacle: Obstacle::SameNumbers,
        });
        (places, disorder)
    }

    /// A path with its top folder spelt as the tags spell that artist. It is `None` if nothing
    /// changes.
    pub fn respell(&self, place: &str) -> Option<RelPath> {
        let (own, rest) = place.split_once('/')?;
        let folder: &String = self.by_key.get(&spelling::key(own))?;
        (folder != own).then(|| RelPath::new(&path::join(folder, rest)))
    }
}
