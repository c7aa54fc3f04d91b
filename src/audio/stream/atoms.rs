//! The outermost atoms of an MP4 file.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bytes::{big_endian, read_up_to};

const MAX_ATOMS: usize = 1000;

/// Where the first atom of this name lies, by its own account, among those that begin at `start`.
pub fn find(
    file: &mut (impl Read + Seek),
    mut start: u64,
    name: &[u8; 4],
) -> io::Result<Option<Range<u64>>> {
    for _ in 0..MAX_ATOMS {
        file.seek(SeekFrom::Start(start))?;
        let header = read_up_to(file, 16)?;
        let (length, rest) = match header.split_first_chunk::<4>() {
            Some(([0, 0, 0, 1], rest)) if rest.len() == 12 => (big_endian(&rest[4..]), rest),
            Some((length, rest)) => (big_endian(length), rest),
            None => break,
        };
        let end = start.saturating_add(length);
        if rest.starts_with(name) {
            return Ok(Some(start..end));
        }
        if length < 8 || end > i64::MAX as u64 {
            break;
        }
        start = end;
    }
    Ok(None)
}
