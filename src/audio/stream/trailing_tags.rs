//! Finding the tags at a file's end. lofty reads them, but does not say where they begin.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bytes::{little_endian, read_range};

const ID3V1_BYTES: u64 = 128;
const APE_SIGNATURE: &[u8] = b"APETAGEX";
/// The length of an APE tag's footer, and of its header if it has one.
const APE_FOOTER_BYTES: u64 = 32;
/// A Lyrics3 tag may lie between APE and ID3v1. It ends with its length in six digits, and then this.
const LYRICS_END: &[u8] = b"LYRICS200";

/// Where the tags at a file's end lie. The range of a missing one is empty.
pub struct TrailingTags {
    /// The audio ends where this starts.
    pub ape: Range<u64>,
    pub id3v1: Range<u64>,
}

impl TrailingTags {
    pub fn find(file: &mut (impl Read + Seek)) -> io::Result<TrailingTags> {
        let length = file.seek(SeekFrom::End(0))?;
        let mut before = |end: u64, bytes: u64| read_range(file, end.saturating_sub(bytes)..end);
        // The letters "TAG" are also in APE's signature.
        let last = before(length, ID3V1_BYTES + 3)?;
        let has_id3v1 = !last.starts_with(APE_SIGNATURE)
            && last
                .last_chunk::<{ ID3V1_BYTES as usize }>()
                .is_some_and(|tag| tag.starts_with(b"TAG"));
        let id3v1 = length - ID3V1_BYTES * u64::from(has_id3v1)..length;

        let mut end = id3v1.start;
        let mut footer = before(end, APE_FOOTER_BYTES)?;
        if let Some(digits) = footer
            .strip_suffix(LYRICS_END)
            .and_then(<[u8]>::last_chunk::<6>)
            && let Ok(length) = String::from_utf8_lossy(digits).parse::<u64>()
        {
            end = end.saturating_sub(length + (digits.len() + LYRICS_END.len()) as u64);
            footer = before(end, APE_FOOTER_BYTES)?;
        }
        let ape_bytes = match footer.get(12..24) {
            Some(fields) if footer.starts_with(APE_SIGNATURE) => {
                let has_header = fields[11] & 0x80 != 0;
                little_endian(&fields[..4]) + APE_FOOTER_BYTES * u64::from(has_header)
            }
            _ => 0,
        };
        Ok(TrailingTags {
            ape: end.saturating_sub(ape_bytes)..end,
            id3v1,
        })
    }
}
