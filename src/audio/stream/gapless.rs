//! The count of samples in the first frame of an MP3 that ffmpeg has written.
//!
//! LAME's tag says how many samples a player must drop at either end. ffmpeg notes at most one frame
//! for the end, which is too little if a track ends 1 to 46 samples into a frame. Such a track would
//! play on to the 47th sample.

use crc::{CRC_16_ARC, Crc};

use super::bytes::big_endian;

/// How much of the first frame holds the tag.
pub const TAG_BYTES: usize = 192;
const FRAME_SAMPLES: u64 = 1152;
const SHORTEST_TAIL: u64 = 47;
/// Where the fields lie, counted from the word `Info`.
const FRAMES_FIELD: usize = 8;
const DROPS_FIELD: usize = 141;
const CRC_FIELD: usize = 154;
const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_ARC);

/// Corrects the tag in the first bytes of a file, if the length that it states may be too long. Only
/// then is `count` asked for the real number of samples.
pub fn correct<E>(
    head: &mut [u8; TAG_BYTES],
    count: impl FnOnce() -> Result<u64, E>,
) -> Result<(), E> {
    let mut words = head[..TAG_BYTES - CRC_FIELD + 2].windows(4);
    let Some(tag) = words.position(|word| word == b"Info") else {
        return Ok(());
    };
    let frames: u64 = big_endian(&head[tag + FRAMES_FIELD..][..4]);
    // The samples to drop at the start and at the end, in twelve bits each.
    let drops: u64 = big_endian(&head[tag + DROPS_FIELD..][..3]);
    let stated: u64 = (frames * FRAME_SAMPLES).saturating_sub((drops >> 12) + (drops & 0xfff));
    if stated % FRAME_SAMPLES == SHORTEST_TAIL
        && let Some(excess @ 1..SHORTEST_TAIL) = stated.checked_sub(count()?)
    {
        head[tag + DROPS_FIELD..][..3].copy_from_slice(&(drops + excess).to_be_bytes()[5..]);
        let (covered, rest) = head.split_at_mut(tag + CRC_FIELD);
        rest[..2].copy_from_slice(&CRC.checksum(covered).to_be_bytes());
    }
    Ok(())
}
