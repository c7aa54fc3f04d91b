//! The folder of a playlist as an album: its tracks' names, and the tags that a quirk needs.

use super::credit::VARIOUS_ARTISTS;
use super::{numbers, spelling};
use crate::audio::{MainTags, TagEdits};
use crate::base::path;
use crate::settings::Quirk;
use crate::settings::rules::Rules;

/// A folder whose tracks come from many albums, and have the order of a playlist.
pub struct PlaylistAlbum<'a> {
    name: &'a str,
    /// The digits of a position.
    width: usize,
    /// The artist of all its tracks, if they have the same.
    only_artist: Option<&'a str>,
}

impl<'a> PlaylistAlbum<'a> {
    /// `length` is the highest position, and `tags` are those of all its tracks.
    pub fn new(
        name: &'a str,
        length: usize,
        tags: impl Iterator<Item = Option<&'a MainTags>>,
    ) -> PlaylistAlbum<'a> {
        let mut artists = tags.map(|tags| tags.map_or("", MainTags::artist));
        let first: &str = artists.next().unwrap_or_default();
        PlaylistAlbum {
            name,
            width: numbers::position_width(length),
            only_artist: (!first.is_empty() && artists.all(|other| other == first))
                .then_some(first),
        }
    }

    /// The place and the edits of the track at this position, given its place in its own album.
    pub fn arrange(
        &self,
        position: u32,
        place: &str,
        tags: Option<&MainTags>,
        rules: &Rules,
    ) -> (String, TagEdits) {
        let (stem, extension) = path::split_extension(path::split(place).1);
        let title: &str = tags.map_or("", MainTags::title);
        let name: String = self.numbered(position, numbers::without_track_number(stem, title));
        let edits: TagEdits = match tags {
            Some(tags) if rules.edits_tags() => self.edits(position, stem, tags, rules),
            _ => TagEdits::default(),
        };
        (spelling::path_in(self.name, &name, extension), edits)
    }

    /// A stereo that goes by tags would scatter the tracks over their own albums. So they get the
    /// tags of one album, which has the playlist's name.
    fn edits(&self, position: u32, stem: &str, tags: &MainTags, rules: &Rules) -> TagEdits {
        let mut title: String = match tags.title() {
            "" => numbers::without_track_number(stem, "").to_owned(),
            title if numbers::is_set_off(title) || title.starts_with('0') => {
                numbers::without_track_number(title, "").to_owned()
            }
            title => title.to_owned(),
        };
        let gets_one_artist: bool =
            rules.has(Quirk::IgnoresAlbumArtist) && self.only_artist.is_none();
        if gets_one_artist && !tags.artist().is_empty() {
            title = format!("{title} - {}", tags.artist());
        }
        if rules.has(Quirk::SortsByTitle) {
            title = self.numbered(position, &title);
        }
        TagEdits {
            title: (title != tags.title()).then_some(title),
            artist: gets_one_artist.then(|| VARIOUS_ARTISTS.into()),
            album: Some(self.name.into()),
            album_artist: Some(self.only_artist.unwrap_or(VARIOUS_ARTISTS).into()),
            disc: tags.disc.map(|_| 1),
            track: Some(position),
            ..TagEdits::default()
        }
        .narrowed(rules.text.charset)
    }

    fn numbered(&self, position: u32, text: &str) -> String {
        format!("{position:0width$} {text}", width = self.width)
    }
}
