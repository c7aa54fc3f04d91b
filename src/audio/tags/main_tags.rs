//! The few tags by which a track is placed and ordered.

use lofty::tag::ItemKey;
use serde::{Deserialize, Serialize};

use super::text_rules::TextRules;
use super::values::Tags;

/// A higher disc or track number is a date or a mistake.
const HIGHEST_NUMBER: u16 = 9999;

/// The tags that say what a track is. A missing text is empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MainTags {
    pub title: String,
    pub artist: String,
    pub album: String,
    pub album_artist: String,
    pub disc: Option<u16>,
    /// The side of a record, if the track is numbered like `B2`. Side A is 0.
    pub side: u8,
    pub track: Option<u16>,
    pub is_compilation: bool,
}

impl MainTags {
    pub fn of(tags: &Tags) -> MainTags {
        let track: &str = tags.first(ItemKey::TrackNumber).unwrap_or_default();
        let (side, track): (u8, &str) = match track.as_bytes() {
            [letter, b'0'..=b'9', ..] if letter.is_ascii_alphabetic() => {
                (letter.to_ascii_lowercase() - b'a', &track[1..])
            }
            _ => (0, track),
        };
        MainTags {
            title: tags.text_of(ItemKey::TrackTitle),
            artist: tags.text_of(ItemKey::TrackArtist),
            album: tags.text_of(ItemKey::AlbumTitle),
            album_artist: tags.text_of(ItemKey::AlbumArtist),
            disc: tags.first(ItemKey::DiscNumber).and_then(number_in),
            side,
            track: number_in(track),
            is_compilation: tags.first(ItemKey::FlagCompilation).is_some(),
        }
    }

    pub fn texts(&self) -> [&str; 4] {
        [&self.title, &self.artist, &self.album, &self.album_artist]
    }

    /// The same tags, read in the code page of these rules.
    pub fn decoded(&self, rules: TextRules) -> MainTags {
        let mut tags: MainTags = self.clone();
        for text in [
            &mut tags.title,
            &mut tags.artist,
            &mut tags.album,
            &mut tags.album_artist,
        ] {
            rules.decode(text);
        }
        tags
    }
}

/// The first number in a text such as `03`, `3 of 12` or `CD 2`.
fn number_in(text: &str) -> Option<u16> {
    let mut runs = text.split(|letter: char| !letter.is_ascii_digit());
    let number: u16 = runs.find(|run| !run.is_empty())?.parse().ok()?;
    (number <= HIGHEST_NUMBER).then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::tags::names::Name;

    #[test]
    fn a_number_is_read_however_it_is_written() {
        let read = |text: &str| {
            let mut tags = Tags::default();
            tags.add(Name::of("track"), text);
            let main = MainTags::of(&tags);
            main.track.map(|track| (main.side, track))
        };
        for text in ["3", "003", "3/12", "3 of 12", "3.", "A3", "Track 3"] {
            assert_eq!(read(text), Some((0, 3)), "{text}");
        }
        assert_eq!(read("b2"), Some((1, 2)));
        for text in ["", "one", "20190301"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
