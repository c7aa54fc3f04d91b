//! Counting a file's ID3v2 frames before lofty reads them, which takes quadratic time.

use std::io::{self, Read, Seek, SeekFrom};

use crate::audio::stream::bytes::{big_endian, little_endian, read_up_to};

const HEADER_BYTES: usize = 10;
const UNSYNCHRONISED: u8 = 0x80;
const HAS_EXTENDED_HEADER: u8 = 0x40;
/// How many chunks of a WAV or AIFF file are looked at.
const MAX_CHUNKS: usize = 1000;

/// Whether a file has more frames than `limit`: at its start, or in a chunk of WAV or AIFF.
pub fn exceeds(file: &mut (impl Read + Seek), limit: usize) -> io::Result<bool> {
    let start: u64 = tag_chunk(file)?.unwrap_or(0);
    file.seek(SeekFrom::Start(start))?;
    let mut frames: usize = 0;
    while let [b'I', b'D', b'3', version @ 2..=4, _, flags, ref size @ ..] =
        read_up_to(file, HEADER_BYTES)?[..]
    {
        let mut body: Vec<u8> = Vec::new();
        file.take(synchsafe(size)).read_to_end(&mut body)?;
        // An empty tag counts too, or a file of them would have no end.
        frames += frames_in(body, version, flags).max(1);
        if frames > limit {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Where the content of the ID3 chunk begins, if it is a WAV or AIFF file with one.
fn tag_chunk(file: &mut (impl Read + Seek)) -> io::Result<Option<u64>> {
    file.rewind()?;
    let number: fn(&[u8]) -> u64 = match &read_up_to(file, 4)?[..] {
        b"RIFF" => little_endian,
        b"FORM" => big_endian,
        _ => return Ok(None),
    };
    let mut start: u64 = 12;
    for _ in 0..MAX_CHUNKS {
        file.seek(SeekFrom::Start(start))?;
        let header = read_up_to(file, 8)?;
        match header.split_at_checked(4) {
            Some((b"id3 " | b"ID3 ", _)) => return Ok(Some(start + 8)),
            Some((_, length)) => start += 8 + number(length).next_multiple_of(2),
            None => break,
        }
    }
    Ok(None)
}

fn frames_in(mut body: Vec<u8>, version: u8, flags: u8) -> usize {
    if flags & UNSYNCHRONISED != 0 && version < 4 {
        // The sizes do not count the zero that follows each 0xFF.
        let mut previous: u8 = 0;
        body.retain(|byte| std::mem::replace(&mut previous, *byte) != 0xff || *byte != 0);
    }
    let mut at: u64 = match (version, body.get(..4)) {
        (3, Some(size)) if flags & HAS_EXTENDED_HEADER != 0 => 4 + big_endian(size),
        (4, Some(size)) if flags & HAS_EXTENDED_HEADER != 0 => synchsafe(size),
        _ => 0,
    };
    let header_bytes: usize = if version == 2 { 6 } else { HEADER_BYTES };
    let mut frames: usize = 0;
    while let Some(header) = body
        .get(at as usize..)
        .and_then(|rest| rest.get(..header_bytes))
        && header[0] != 0
    {
        at += header_bytes as u64
            + match version {
                2 => big_endian(&header[3..]),
                3 => big_endian(&header[4..8]),
                _ => synchsafe(&header[4..8]),
            };
        frames += 1;
    }
    frames
}

/// The number that these bytes give, with seven bits in each.
fn synchsafe(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f))
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    fn tag(version: u8, flags: u8, frame: &[u8]) -> Vec<u8> {
        let body = frame.repeat(3);
        [
            b"ID3",
            &[version, 0, flags, 0, 0, 0, body.len() as u8][..],
            &body,
        ]
        .concat()
    }

    #[test]
    fn frames_are_counted_in_every_version_and_place() {
        let plain = tag(3, 0, b"TIT2\0\0\0\x02\0\0\0a");
        for (file, frames) in [
            (tag(2, 0, b"TT2\0\0\x02\0a"), 3),
            (tag(4, 0, b"TIT2\0\0\0\x02\0\0\0a"), 3),
            (tag(3, 0x80, b"TIT2\0\0\0\x02\0\0\0\xff\0"), 3),
            (plain.repeat(2), 6),
            (
                [
                    &b"RIFF\0\0\0\0WAVEodd \x01\0\0\0x\0id3 \0\0\0\0"[..],
                    &plain,
                ]
                .concat(),
                3,
            ),
        ] {
            let exceeds = |limit| exceeds(&mut Cursor::new(&file), limit).unwrap();
            assert!(exceeds(frames - 1) && !exceeds(frames), "{file:?}");
        }
    }
}
