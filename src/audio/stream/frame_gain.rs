//! Changing the level of an MP3 without decoding it.
//!
//! Each frame has a `global_gain` for each granule and channel, by which all their samples are scaled.
//! It lies in the side information, which follows the header and its checksum.

use std::io::{self, Read, Write};

use crc::{CRC_16_CMS, Crc};

use super::bytes::read_up_to;
use super::frames::{FrameHeader, FrameKind};

const BLOCK_BYTES: usize = 256 << 10;
/// More than the longest frame and the header after it.
const LOOKAHEAD_BYTES: usize = 2048;
const HEADER_BYTES: usize = 4;
const CRC_BYTES: usize = 2;
/// How far into its block of side information the gain lies.
const GAIN_BIT: usize = 21;

static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_CMS);

/// Copies MP3 audio, and adds `steps` to each gain. Bytes outside frames stay as they are.
pub fn copy_with_gain(mut from: impl Read, mut to: impl Write, steps: i16) -> io::Result<()> {
    let mut block: Vec<u8> = Vec::new();
    let mut follows_a_frame = false;
    loop {
        let more: Vec<u8> = read_up_to(&mut from, BLOCK_BYTES)?;
        block.extend(&more);
        let kept: usize = if more.is_empty() { 0 } else { LOOKAHEAD_BYTES };
        let mut at: usize = 0;
        while at + kept < block.len() {
            let frame: Option<FrameHeader> = frame_at(&block[at..], follows_a_frame);
            follows_a_frame = frame.is_some();
            if let Some(frame) = &frame {
                add_steps(&mut block[at..], frame, steps);
            }
            at = block.len().min(at + frame.map_or(1, |frame| frame.bytes));
        }
        to.write_all(&block[..at])?;
        block.drain(..at);
        if more.is_empty() {
            return to.flush();
        }
    }
}

/// The frame that starts here. Junk may look like one, so it must have a neighbour.
fn frame_at(bytes: &[u8], follows_a_frame: bool) -> Option<FrameHeader> {
    let is_mp3 = |frame: &FrameHeader| frame.kind == FrameKind::Layer(3);
    let frame: FrameHeader = FrameHeader::at(bytes).filter(is_mp3)?;
    let next = || FrameHeader::at(bytes.get(frame.bytes..)?).filter(is_mp3);
    let has_a_neighbour: bool = follows_a_frame
        || bytes.len() == frame.bytes
        || next().is_some_and(|next| next.sample_rate == frame.sample_rate);
    has_a_neighbour.then_some(frame)
}

fn add_steps(bytes: &mut [u8], frame: &FrameHeader, steps: i16) {
    let is_mpeg_1: bool = bytes[1] & 0x18 == 0x18;
    // The first bit of the blocks, the bits in each, and their number.
    let (first, bits, blocks): (usize, usize, usize) = match (is_mpeg_1, frame.channels) {
        (true, 1) => (18, 59, 2),
        (true, _) => (20, 59, 4),
        (false, 1) => (9, 63, 1),
        (false, _) => (10, 63, 2),
    };
    let has_crc: bool = bytes[1] & 1 == 0;
    let start: usize = HEADER_BYTES + if has_crc { CRC_BYTES } else { 0 };
    let Some(used) = bytes.get_mut(..start + (first + bits * blocks) / 8) else {
        return;
    };
    let (head, side) = used.split_at_mut(start);
    // The frame in which an encoder notes its totals has only zeros here. With a checksum, its
    // text may begin in the last two bytes.
    if side[..side.len() - CRC_BYTES].iter().all(|byte| *byte == 0) {
        return;
    }
    let checksum = |side: &[u8]| CRC.checksum(&[&head[2..HEADER_BYTES], side].concat());
    let before: Option<u16> = has_crc.then(|| checksum(side));
    for block in 0..blocks {
        let bit: usize = first + bits * block + GAIN_BIT;
        let (pair, shift): (&mut [u8], usize) = (&mut side[bit / 8..][..2], 8 - bit % 8);
        let word = u16::from_be_bytes([pair[0], pair[1]]);
        let old = (word >> shift) as u8;
        let new = (i16::from(old) + steps).clamp(0, 255) as u8;
        pair.copy_from_slice(&(word ^ u16::from(old ^ new) << shift).to_be_bytes());
    }
    // Only the difference is applied, so that a damaged frame still fails its check.
    if let Some(before) = before {
        let [high, low] = (before ^ checksum(side)).to_be_bytes();
        head[HEADER_BYTES] ^= high;
        head[HEADER_BYTES + 1] ^= low;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_gain(bytes: &[u8], steps: i16) -> Vec<u8> {
        let mut copy = Vec::new();
        copy_with_gain(bytes, &mut copy, steps).unwrap();
        copy
    }

    /// A frame whose gains are far from their limits.
    fn frame(header: [u8; 4]) -> Vec<u8> {
        let bytes = FrameHeader::at(&[&header[..], &[0; 2]].concat())
            .unwrap()
            .bytes;
        [&header[..], &vec![0x55; bytes - 4]].concat()
    }

    #[test]
    fn every_frame_changes_and_the_opposite_gain_undoes_it() {
        for header in [
            *b"\xff\xfb\x90\x00",
            *b"\xff\xfa\x90\xc0",
            *b"\xff\xf2\x10\x40",
            *b"\xff\xe3\xe8\xc0",
        ] {
            let frame = frame(header);
            let count = 3 * BLOCK_BYTES / frame.len();
            let louder = with_gain(&frame, 4);
            assert_ne!(louder, frame);
            assert_eq!(with_gain(&louder, -4), frame);
            let with_junk =
                |frame: &[u8]| [b"junk\xff\xfb\x10\0", &frame.repeat(count)[..], b"TAG"].concat();
            assert!(with_gain(&with_junk(&frame), 4) == with_junk(&louder));
        }
    }

    #[test]
    fn the_frame_of_totals_stays() {
        let info = [
            &b"\xff\xfa\x90\x00\x12\x34"[..],
            &[0; 30],
            b"Info",
            &[7; 377],
        ]
        .concat();
        assert_eq!(with_gain(&info.repeat(2), 4), info.repeat(2));
    }

    #[test]
    fn no_bytes_upset_it_or_change_their_length() {
        let mut changed = 0;
        for seed in 0..5000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut bytes = Vec::new();
            for _ in 0..random.usize(..6) {
                let header = [
                    0xff,
                    0xe2 | random.u8(..) & 0x19,
                    random.u8(..),
                    random.u8(..),
                    0,
                    0,
                ];
                let whole = FrameHeader::at(&header).map_or(9, |frame| frame.bytes);
                let length = if random.bool() {
                    whole
                } else {
                    random.usize(4..40)
                };
                bytes.extend(&header[..4]);
                bytes.extend((4..length).map(|_| random.u8(..)));
            }
            let copy = with_gain(&bytes, random.i16(-300..300));
            assert_eq!(copy.len(), bytes.len());
            changed += usize::from(copy != bytes);
        }
        assert!(changed > 1000, "{changed}");
    }
}
