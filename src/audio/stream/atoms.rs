//! The outermost atoms of an MP4 file.

use std::io::{self, Read, Seek, SeekFrom};

use super::{big_endian, read_up_to};

const MOST_ATOMS: usize = 1000;

/// Where the first atom of this name begins.
pub fn find(file: &mut (impl Read + Seek), name: &[u8; 4]) -> io::Result<Option<u64>> {
    let mut start: u64 = 0;
    for _ in 0..MOST_ATOMS {
        file.seek(SeekFrom::Start(start))?;
        let header = read_up_to(file, 16)?;
        let length = match header.split_first_chunk::<4>() {
            Some((_, rest)) if rest.starts_with(name) => return Ok(Some(start)),
            Some(([0, 0, 0, 1], rest)) if rest.len() == 12 => big_endian(&rest[4..]),
            Some((length, _)) => big_endian(length),
            None => break,
        };
        match start.checked_add(length) {
            Some(next) if length >= 8 => start = next,
            _ => break,
        }
    }
    Ok(None)
}
