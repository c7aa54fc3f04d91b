//! All that is done to the text of one track's tags.

use lofty::tag::ItemKey;

use super::gains;
use super::text_rules::{BYTES_PER_FIELD, Charset, TextRules};
use super::values::Tags;
use crate::audio::gain::Gain;

/// The changes to make. The default makes none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TagChanges {
    pub text: TextRules,
    pub edits: TagEdits,
    /// Whether the track is cut from a longer file.
    pub is_a_piece: bool,
    /// The gain that is applied to its audio. Its ReplayGain tags are corrected for it.
    pub gain: Option<Gain>,
}

/// New values for a track's tags. They are written as they stand here, whatever the `TextRules`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TagEdits {
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub album_artist: Option<String>,
    pub date: Option<String>,
    pub genre: Option<String>,
    pub disc: Option<u32>,
    pub track: Option<u32>,
}

impl TagChanges {
    pub fn is_empty(&self) -> bool {
        *self == TagChanges::default()
    }

    /// Whether a copy needs a rewrite for them, whatever its tags are.
    pub fn call_for_a_rewrite(&self) -> bool {
        !self.edits.is_empty() || self.gain.is_some()
    }

    /// The most bytes that the edits and the gain add to a file.
    pub fn max_growth(&self) -> u64 {
        // Each of four gain tags may be new, and have a long name.
        let of_gains: usize = self.gain.map_or(0, |_| 4 * BYTES_PER_FIELD);
        // An edit may be written in UTF-16, and as a sort name too.
        let bytes = |(_, value): (&str, String)| 2 * (2 * value.len() + BYTES_PER_FIELD);
        (of_gains + self.edits.fields().map(bytes).sum::<usize>()) as u64
    }

    pub fn apply(&self, tags: Tags) -> Tags {
        let mut tags: Tags = self.text.apply(tags);
        if self.is_a_piece {
            tags.all.retain(|(name, _)| !name.is_of_the_whole_file());
        }
        if let Some(gain) = self.gain {
            gains::correct(&mut tags, gain);
        }
        for (text, key) in [
            (&self.edits.date, ItemKey::RecordingDate),
            (&self.edits.genre, ItemKey::Genre),
        ] {
            if let Some(text) = text {
                tags.set(key, text);
            }
        }
        for (text, key, sort_key) in [
            (
                &self.edits.title,
                ItemKey::TrackTitle,
                ItemKey::TrackTitleSortOrder,
            ),
            (
                &self.edits.artist,
                ItemKey::TrackArtist,
                ItemKey::TrackArtistSortOrder,
            ),
            (
                &self.edits.album,
                ItemKey::AlbumTitle,
                ItemKey::AlbumTitleSortOrder,
            ),
            (
                &self.edits.album_artist,
                ItemKey::AlbumArtist,
                ItemKey::AlbumArtistSortOrder,
            ),
        ] {
            let Some(text) = text else { continue };
            tags.set(key, text);
            // A stereo that reads the sort name would go on sorting by the old text.
            if tags.first(sort_key).is_some() {
                tags.set(sort_key, text);
            }
        }
        for (number, key, total_key) in [
            (self.edits.disc, ItemKey::DiscNumber, ItemKey::DiscTotal),
            (self.edits.track, ItemKey::TrackNumber, ItemKey::TrackTotal),
        ] {
            let Some(number) = number else { continue };
            tags.set(key, &number.to_string());
            // The old total no longer holds, and the new number may be above it.
            tags.remove(total_key);
        }
        tags
    }
}

impl TagEdits {
    pub fn is_empty(&self) -> bool {
        *self == TagEdits::default()
    }

    /// Each edit as a name and a value.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, String)> {
        let all: [(&str, Option<String>); 8] = [
            ("title", self.title.clone()),
            ("artist", self.artist.clone()),
            ("track", self.track.map(|track| track.to_string())),
            ("album", self.album.clone()),
            ("album artist", self.album_artist.clone()),
            ("disc", self.disc.map(|disc| disc.to_string())),
            ("date", self.date.clone()),
            ("genre", self.genre.clone()),
        ];
        all.into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
    }

    /// The same edits in the characters that a player shows.
    pub fn narrowed(mut self, charset: Charset) -> TagEdits {
        let TagEdits {
            title,
            artist,
            album,
            album_artist,
            date,
            genre,
            ..
        } = &mut self;
        for text in [title, artist, album, album_artist, date, genre]
            .into_iter()
            .flatten()
        {
            charset.narrow(text);
        }
        self
    }

    /// These edits, and the `earlier` ones of the tags that these leave alone.
    pub fn over(self, earlier: TagEdits) -> TagEdits {
        TagEdits {
            title: self.title.or(earlier.title),
            artist: self.artist.or(earlier.artist),
            album: self.album.or(earlier.album),
            album_artist: self.album_artist.or(earlier.album_artist),
            date: self.date.or(earlier.date),
            genre: self.genre.or(earlier.genre),
            disc: self.disc.or(earlier.disc),
            track: self.track.or(earlier.track),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::tags::names::Name;

    #[test]
    fn an_edit_also_sees_to_the_tags_that_would_contradict_it() {
        let mut tags = Tags::default();
        for (name, value) in [("title", "The End"), ("titlesort", "End"), ("track", "2/9")] {
            tags.add(Name::of(name), value);
        }
        let edits = TagEdits {
            title: Some("12 The End".into()),
            artist: Some("Various".into()),
            track: Some(12),
            ..TagEdits::default()
        };
        let tags = TagChanges {
            edits,
            ..TagChanges::default()
        }
        .apply(tags);
        assert_eq!(tags.first(ItemKey::TrackTitleSortOrder), Some("12 The End"));
        assert_eq!(tags.first(ItemKey::TrackArtistSortOrder), None);
        assert_eq!(tags.first(ItemKey::TrackNumber), Some("12"));
        assert_eq!(tags.first(ItemKey::TrackTotal), None);
    }
}
