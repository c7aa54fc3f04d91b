//! Putting tracks into albums, and each album into order. Pure.
//!
//! A `member` is a track with its tags. `gather` finds the albums that the tags describe, with
//! `credit` for their artists and `spelling` to compare names. `sequence` gives each track its
//! position, and `numbers` reads and writes the numbers in names and titles.
//!
//! `by_tags` places the albums for `--by-tags`, and `by_folder` orders the tracks that stay in
//! their folders. A `disorder` is an album that neither can put in order. `quirks` edits the tags,
//! and `playlist_album` treats the folder of a playlist as an album.

mod by_folder;
mod by_tags;
mod credit;
mod disorder;
mod gather;
mod member;
mod numbers;
mod playlist_album;
mod quirks;
mod sequence;
mod spelling;
#[cfg(test)]
mod tests;

use foldhash::HashMap;
use rayon::prelude::*;

use self::by_tags::ArtistFolders;
use self::disorder::Ordered;
use self::gather::Album;
use self::member::Member;
use crate::audio::TagEdits;
use crate::base::path::RelPath;
use crate::settings::rules::Rules;

pub use disorder::{Disorder, Obstacle};
pub use member::Tagged;
pub use numbers::{are_plainly_numbered, position_width};
pub use playlist_album::PlaylistAlbum;
pub use spelling::{path_in, safe_name};

/// The places and tag edits that put the files into their albums, in order.
pub struct Arrangement {
    /// Each file's place, unless that is its path. It still has the path's extension.
    pub places: Vec<Option<RelPath>>,
    /// The edits of the files that have any, by their index.
    pub edits: HashMap<usize, TagEdits>,
    /// The albums whose order stays wrong.
    pub disorders: Vec<Disorder>,
}

/// Arranges the `files`. The order in which they are given does not change the result.
pub fn arrange(files: &[Tagged<'_>], rules: &Rules) -> Arrangement {
    let members: Vec<Vec<Member<'_>>> = Member::all(files);
    let mut members: Vec<&Member<'_>> = members.iter().flatten().collect();
    let mut arrangement = Arrangement {
        places: vec![None; files.len()],
        edits: HashMap::default(),
        disorders: Vec::new(),
    };

    let albums: Vec<Album<'_>> = if rules.settings.by_tags || rules.edits_tags() {
        gather::albums(&members, rules)
    } else {
        Vec::new()
    };
    if rules.edits_tags() {
        let edits = albums
            .par_iter()
            .flat_map_iter(|album| quirks::edits(album, rules));
        arrangement.edits = edits.filter(|(_, edits)| !edits.is_empty()).collect();
    }

    let artists: Option<ArtistFolders> = rules.settings.by_tags.then(|| ArtistFolders::of(&albums));
    if let Some(artists) = &artists {
        arrangement.add(
            albums
                .par_iter()
                .map(|album| artists.place(album))
                .collect(),
        );
        members.retain(|member| arrangement.places[member.index].is_none());
    }

    // The tracks that are left stay in their folders.
    arrangement.add(by_folder::order(&members, rules));
    arrangement
        .disorders
        .extend(by_folder::misplaced_discs(&members));
    if let Some(artists) = &artists {
        for member in members {
            let place: &mut Option<RelPath> = &mut arrangement.places[member.index];
            *place = artists
                .respell(place.as_deref().unwrap_or(member.path))
                .or(place.take());
        }
    }
    arrangement
}

impl Arrangement {
    fn add(&mut self, albums: Vec<Ordered>) {
        for (places, disorder) in albums {
            self.disorders.extend(disorder);
            for (index, place) in places {
                self.places[index] = Some(place);
            }
        }
    }
}
