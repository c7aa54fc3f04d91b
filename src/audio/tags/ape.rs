//! APE tags, which end the files of Monkey's Audio, WavPack and Musepack, and some MP3s.

use super::id3;
use super::input::{Fields, Flaw, Input, Result};
use super::names::Name;
use super::stored::{StoredTags, Subject};
use crate::base::text;

const SIGNATURE: &[u8] = b"APETAGEX";
const FOOTER_BYTES: u64 = 32;
/// A Lyrics3 tag may lie before ID3v1. It ends with its length in six digits, and then this.
const LYRICS_END: &[u8] = b"LYRICS200";
const LYRICS_DIGITS: usize = 6;
const HAS_HEADER: u64 = 1 << 31;

/// The end of an APE tag, which describes it.
struct Footer {
    start: u64,
    /// The length of the items and the footer.
    tag_bytes: u64,
    items: u64,
    has_header: bool,
}

pub fn read(input: &mut Input<'_>, stored: &mut StoredTags) -> Result<()> {
    let (_, Some(footer)) = find(input)? else {
        return Ok(());
    };
    let start = (footer.start + FOOTER_BYTES).checked_sub(footer.tag_bytes);
    let bytes: Vec<u8> = input.read(start.ok_or(Flaw::CutShort)?..footer.start)?;
    let mut fields = Fields(&bytes);
    // Some writers count the header too.
    if bytes.starts_with(SIGNATURE) {
        fields.take(FOOTER_BYTES)?;
    }
    stored.begin_block();
    for _ in 0..footer.items {
        if fields.0.is_empty() {
            break;
        }
        let (length, flags) = (fields.little(4)?, fields.little(4)?);
        let key: String = text::from_8_bit(fields.until_zero());
        let mut value = Fields(fields.take(length)?);
        let is_binary: bool = flags >> 1 & 3 == 1;
        if key.to_ascii_lowercase().starts_with("cover art") {
            // The picture's file name comes first, unless the writer forgot it.
            if !value.0.starts_with(b"\xff\xd8\xff") && !value.0.starts_with(b"\x89PNG") {
                value.until_zero();
            }
            stored.add_picture(Subject::of_name(&key), value.0, false)?;
        } else if !is_binary {
            while !value.0.is_empty() {
                stored.add(Name::of(&key), &text::from_8_bit(value.until_zero()))?;
            }
        }
    }
    Ok(())
}

/// Where the tags at a file's end begin. It is the file's length if there are none.
pub fn start_of_trailing_tags(input: &mut Input<'_>) -> Result<u64> {
    let (end, footer) = find(input)?;
    let header = |footer: &Footer| FOOTER_BYTES * u64::from(footer.has_header);
    Ok(end.saturating_sub(footer.map_or(0, |footer| footer.tag_bytes + header(&footer))))
}

/// Where an APE tag would end, and the footer that lies there if it has one.
fn find(input: &mut Input<'_>) -> Result<(u64, Option<Footer>)> {
    let mut end: u64 = id3::v1::find(input)?.unwrap_or(input.length);
    let mut last: Vec<u8> = input.read(end.saturating_sub(FOOTER_BYTES)..end)?;
    if let Some(before) = last.strip_suffix(LYRICS_END)
        && let Some(digits) = before.last_chunk::<LYRICS_DIGITS>()
        && let Ok(length) = String::from_utf8_lossy(digits).parse::<u64>()
    {
        end = end.saturating_sub(length + (LYRICS_DIGITS + LYRICS_END.len()) as u64);
        last = input.read(end.saturating_sub(FOOTER_BYTES)..end)?;
    }
    if !last.starts_with(SIGNATURE) || end < FOOTER_BYTES {
        return Ok((end, None));
    }
    // The version lies between the signature and these numbers.
    let mut fields = Fields(&last[12..]);
    let footer = Footer {
        start: end - FOOTER_BYTES,
        tag_bytes: fields.little(4)?,
        items: fields.little(4)?,
        has_header: fields.little(4)? & HAS_HEADER != 0,
    };
    Ok((end, Some(footer)))
}
