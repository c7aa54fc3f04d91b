//! Finding atoms in an MP4 file without reading it.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bytes::{big_endian, read_up_to};

const MAX_ATOMS: usize = 1000;
/// The atoms that lead to the description of a file's first track.
const WAY_TO_DESCRIPTION: [&[u8; 4]; 6] = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd"];
/// The formats of encrypted audio: that of iTunes, of Audible, and the common one.
const PROTECTED_FORMATS: [&[u8]; 3] = [b"drms", b"aavd", b"enca"];

/// Whether the first track is encrypted.
pub fn is_protected(file: &mut (impl Read + Seek)) -> io::Result<bool> {
    let mut content: u64 = 0;
    for name in WAY_TO_DESCRIPTION {
        let Some(atom) = find(file, content, name)? else {
            return Ok(false);
        };
        content = atom.start + 8;
    }
    // A version, a count and a length come before the format.
    file.seek(SeekFrom::Start(content + 12))?;
    Ok(PROTECTED_FORMATS.contains(&&read_up_to(file, 4)?[..]))
}

/// Finds the first atom of this name among the siblings from `start` on. Its range is the one that
/// its header states, and may reach past the end of the file.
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
