//! The blocks of a FLAC file, and its length by its frames.
//!
//! lofty believes the length in the header, which may be wrong: a track that was cut from an album
//! without decoding keeps the album's header. Nor does it read the block of a cue sheet.

use std::io::{self, Read, Seek};
use std::ops::Range;

use crc::{CRC_8_SMBUS, CRC_16_UMTS, Crc};

use super::bytes::{big_endian, read_range};
use super::trailing_tags::TrailingTags;

pub const SIGNATURE: &[u8] = b"fLaC";
/// The bit in a block's kind that marks the last block.
pub const IS_LAST: u8 = 0x80;
const MAX_BLOCKS: usize = 2000;
/// Enough for the header of any frame.
const FRAME_HEADER_BYTES: u64 = 16;
/// How much of a file's end is searched for its last frame: enough for the usual sizes, and then
/// for any.
const TAIL_BYTES: [u64; 2] = [32 << 10, 2 << 20];
/// How many headers are tried as the last frame's. Audio looks like one about once in 100 MB.
const MAX_TRIES: usize = 4;

const HEADER_CRC: Crc<u8> = Crc::<u8>::new(&CRC_8_SMBUS);
static FRAME_CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_UMTS);

/// The blocks that come before the audio.
pub struct Header {
    /// Each block's kind, and where its content lies.
    pub blocks: Vec<(u8, Range<u64>)>,
    pub end: u64,
}

/// What a frame's header says of its place in the stream.
struct FrameHeader {
    /// The frame's own number, or that of its first sample if frames differ in length.
    number: u64,
    counts_samples: bool,
    samples: u64,
}

impl Header {
    /// Lists the blocks of the stream that begins at `start`, unless they have no end.
    pub fn read(file: &mut (impl Read + Seek), start: u64) -> io::Result<Option<Header>> {
        let (mut blocks, mut end) = (Vec::new(), start + SIGNATURE.len() as u64);
        while blocks.len() < MAX_BLOCKS
            && let [kind, high, middle, low] = read_range(file, end..end + 4)?[..]
        {
            let content = end + 4;
            end = content + big_endian(&[high, middle, low]);
            blocks.push((kind & !IS_LAST, content..end));
            if kind & IS_LAST != 0 {
                return Ok(Some(Header { blocks, end }));
            }
        }
        Ok(None)
    }
}

/// The samples of the stream that begins at `start`, if its last frame is whole.
pub fn samples(file: &mut (impl Read + Seek), start: u64) -> io::Result<Option<u64>> {
    let Some(Header { end: audio, .. }) = Header::read(file, start)? else {
        return Ok(None);
    };
    let end = TrailingTags::find(file)?.ape.start;
    let first = read_range(file, audio..audio + FRAME_HEADER_BYTES)?;
    for length in TAIL_BYTES {
        let tail = read_range(file, end.saturating_sub(length).max(audio)..end)?;
        if let Some(samples) = samples_between(&first, &tail) {
            return Ok(Some(samples));
        }
    }
    Ok(None)
}

/// The samples from the frame at the start of `first` to the one that `tail` ends with. It is `None`
/// if the tail ends inside a frame.
fn samples_between(first: &[u8], tail: &[u8]) -> Option<u64> {
    let first = FrameHeader::at(first)?;
    let starts = (0..tail.len()).rev();
    let headers = starts.filter_map(|start| Some((start, FrameHeader::at(&tail[start..])?)));
    // A frame ends with its checksum, which makes that of the whole frame zero.
    let is_whole = |(start, _): &(usize, FrameHeader)| FRAME_CRC.checksum(&tail[*start..]) == 0;
    let (_, last) = headers.take(MAX_TRIES).find(is_whole)?;
    let span = |frame: &FrameHeader| -> Range<u64> {
        let start: u64 = frame.number
            * if frame.counts_samples {
                1
            } else {
                first.samples
            };
        start..start + frame.samples
    };
    span(&last).end.checked_sub(span(&first).start)
}

impl FrameHeader {
    fn at(bytes: &[u8]) -> Option<FrameHeader> {
        let [0xff, sync @ (0xf8 | 0xf9), codes, _, lead, ..] = *bytes else {
            return None;
        };
        // The number is packed as UTF-8 packs a character.
        let further: usize = match lead.leading_ones() {
            0 => 0,
            ones @ 2..=7 => ones as usize - 1,
            _ => return None,
        };
        let mut rest: &[u8] = &bytes[5..];
        let high = u64::from(lead & (0x7f >> lead.leading_ones()));
        let lower = rest.split_off(..further)?.iter();
        let number: u64 = lower.fold(high, |number, byte| number << 6 | u64::from(byte & 0x3f));
        let samples: u64 = match codes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            code @ (6 | 7) => 1 + big_endian(rest.split_off(..usize::from(code) - 5)?),
            code => 1 << code,
        };
        let rate_bytes: usize = match codes & 0xf {
            12 => 1,
            13 | 14 => 2,
            _ => 0,
        };
        let header: &[u8] = bytes.get(..bytes.len() - rest.len() + rate_bytes + 1)?;
        (HEADER_CRC.checksum(header) == 0).then_some(FrameHeader {
            number,
            counts_samples: sync == 0xf9,
            samples,
        })
    }
}
