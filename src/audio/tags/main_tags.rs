//! The few tags by which a track is placed and ordered.

use lofty::tag::ItemKey;
use serde::{Deserialize, Serialize};

use super::changes::TagEdits;

use super::values::Tags;
use crate::base::code_page::CodePage;

/// A higher disc or track number is a date or a mistake.
const HIGHEST_NUMBER: u16 = 9999;

/// The tags that say what a track is. A missing text is empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MainTags {
    /// The title, artist, album and album artist in a row. A plan loads them for every track, and one
    /// string loads much faster than four.
    texts: Box<str>,
    /// Where each of the four ends.
    ends: [u32; 4],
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
        let keys: [ItemKey; 4] = [
            ItemKey::TrackTitle,
            ItemKey::TrackArtist,
            ItemKey::AlbumTitle,
            ItemKey::AlbumArtist,
        ];
        let numbers = MainTags {
            disc: tags.first(ItemKey::DiscNumber).and_then(number_in),
            side,
            track: number_in(track),
            is_compilation: tags.first(ItemKey::FlagCompilation).is_some(),
            ..MainTags::default()
        };
        numbers.with_texts(keys.map(|key| tags.text_of(key)))
    }

    /// The same numbers with this title, artist, album and album artist.
    pub fn with_texts(&self, texts: [String; 4]) -> MainTags {
        let mut end: u32 = 0;
        MainTags {
            ends: texts.each_ref().map(|text| {
                end += text.len() as u32;
                end
            }),
            texts: texts.concat().into(),
            ..*self
        }
    }

    /// The same tags after these edits.
    pub fn edited(&self, edits: &TagEdits) -> MainTags {
        let new = [
            &edits.title,
            &edits.artist,
            &edits.album,
            &edits.album_artist,
        ];
        let number = |new: Option<u32>| u16::try_from(new?).ok();
        MainTags {
            disc: number(edits.disc).or(self.disc),
            side: edits.track.map_or(self.side, |_| 0),
            track: number(edits.track).or(self.track),
            ..self.with_texts(std::array::from_fn(|index| {
                new[index].as_deref().unwrap_or(self.text(index)).to_owned()
            }))
        }
    }

    pub fn title(&self) -> &str {
        self.text(0)
    }

    pub fn artist(&self) -> &str {
        self.text(1)
    }

    pub fn album(&self) -> &str {
        self.text(2)
    }

    pub fn album_artist(&self) -> &str {
        self.text(3)
    }

    pub fn texts(&self) -> [&str; 4] {
        std::array::from_fn(|index| self.text(index))
    }

    fn text(&self, index: usize) -> &str {
        let start: u32 = if index == 0 { 0 } else { self.ends[index - 1] };
        self.texts
            .get(start as usize..self.ends[index] as usize)
            .unwrap_or_default()
    }

    /// The same tags, with their old text read in this page.
    pub fn decoded(&self, page: CodePage) -> MainTags {
        self.with_texts(self.texts().map(|text| page.decode(text).into_owned()))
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
