//! ID3v1, the last 128 bytes of a file, and its numbered genres.

use lofty::id3::v1::GENRES;
use lofty::tag::ItemKey;

use crate::audio::tags::input::{Fields, Input, Result};
use crate::audio::tags::names::Name;
use crate::audio::tags::stored::StoredTags;
use crate::base::text;

const TAG_BYTES: u64 = 128;
/// The texts, each with its length.
const FIELDS: [(ItemKey, u64); 5] = [
    (ItemKey::TrackTitle, 30),
    (ItemKey::TrackArtist, 30),
    (ItemKey::AlbumTitle, 30),
    (ItemKey::RecordingDate, 4),
    (ItemKey::Comment, 30),
];

/// Where the tag begins, if the file has one.
pub fn find(input: &mut Input<'_>) -> Result<Option<u64>> {
    let Some(start) = input.length.checked_sub(TAG_BYTES) else {
        return Ok(None);
    };
    // The same three letters are in "APETAGEX".
    let around: Vec<u8> = input.peek(start.saturating_sub(3), 8)?;
    let is_a_tag: bool = input.peek(start, 3)? == b"TAG" && around != b"APETAGEX";
    Ok(is_a_tag.then_some(start))
}

pub fn read(input: &mut Input<'_>, stored: &mut StoredTags) -> Result<()> {
    let Some(start) = find(input)? else {
        return Ok(());
    };
    let bytes: Vec<u8> = input.read(start..input.length)?;
    let mut fields = Fields(&bytes[3..]);
    stored.begin_block();
    for (key, length) in FIELDS {
        let value: &[u8] = Fields(fields.take(length)?).until_zero();
        stored.add(Name::Known(key), &text::from_8_bit(value))?;
    }
    // Version 1.1 takes the end of the comment for a number.
    if let [.., 0, track @ 1..=255, _] = bytes[..] {
        stored.add(Name::Known(ItemKey::TrackNumber), &track.to_string())?;
    }
    let genre: &str = genre(fields.big(1)? as usize).unwrap_or_default();
    stored.add(Name::Known(ItemKey::Genre), genre)
}

pub fn genre(number: usize) -> Option<&'static str> {
    GENRES.get(number).copied()
}

/// The genres that a text of ID3v2 means. It may give numbers, as in `17` or `(17)(4)Eurodisco`.
pub fn genres(mut value: &str) -> Vec<String> {
    let named = |code: &str| match code {
        "RX" => Some("Remix"),
        "CR" => Some("Cover"),
        _ => genre(code.parse().ok()?),
    };
    let mut all: Vec<String> = Vec::new();
    while let Some((code, rest)) = value
        .strip_prefix('(')
        .and_then(|rest| rest.split_once(')'))
        && let Some(name) = named(code)
    {
        all.push(name.into());
        value = rest;
    }
    all.push(named(value).unwrap_or(value).into());
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_genres_number_becomes_its_name() {
        assert_eq!(genres("17"), ["Rock"]);
        assert_eq!(genres("(17)(RX)Eurodisco"), ["Rock", "Remix", "Eurodisco"]);
        assert_eq!(genres("(live) 1999"), ["(live) 1999"]);
    }
}
