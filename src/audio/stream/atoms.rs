//! The atoms of an MP4 file. Each is a length, a name, and content that may be more atoms.
//!
//! lofty keeps its own walk to itself, and tells neither where the audio lies nor whether a file has
//! fragments or chapters.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bytes::{Fields, read_range};

/// The most atoms that are read side by side.
const MAX_ATOMS: usize = 10_000;
/// The atoms that lead to the description of a file's first track.
const WAY_TO_DESCRIPTION: [&AtomName; 6] = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd"];
/// The formats of encrypted audio: that of iTunes, of Audible, and the common one.
const PROTECTED_FORMATS: [&[u8]; 3] = [b"drms", b"aavd", b"enca"];

pub type AtomName = [u8; 4];

/// An atom in memory.
#[derive(Clone, Copy)]
pub struct Atom<'b> {
    pub name: AtomName,
    pub content: &'b [u8],
    /// Where the content begins in the bytes that hold the atom.
    pub offset: usize,
}

/// An atom in a file. It may claim to go on past the file's end.
pub struct AtomRange {
    pub name: AtomName,
    pub whole: Range<u64>,
    pub content: Range<u64>,
}

impl AtomRange {
    /// Reads the header of an atom at the start of `room`.
    fn parse(header: &[u8], room: Range<u64>) -> Option<AtomRange> {
        let mut fields = Fields(header);
        let length = fields.big(4)?;
        let name = fields.take(4)?.try_into().ok()?;
        let (header_bytes, length) = match length {
            0 => (8, room.end - room.start),
            1 => (16, fields.big(8)?),
            _ => (8, length),
        };
        let end = room.start.saturating_add(length);
        (length >= header_bytes).then_some(AtomRange {
            name,
            whole: room.start..end,
            content: room.start + header_bytes..end,
        })
    }
}

/// The atoms that follow each other from `start` on, up to the first that is named `last`.
pub fn list(
    file: &mut (impl Read + Seek),
    mut start: u64,
    last: &AtomName,
) -> io::Result<Vec<AtomRange>> {
    let end = file.seek(SeekFrom::End(0))?;
    let mut atoms: Vec<AtomRange> = Vec::new();
    while start < end
        && atoms.len() < MAX_ATOMS
        && atoms.last().is_none_or(|atom| atom.name != *last)
        && let Some(atom) = AtomRange::parse(&read_range(file, start..start + 16)?, start..end)
    {
        start = atom.whole.end;
        atoms.push(atom);
    }
    Ok(atoms)
}

/// The first atom of this name among those from `start` on.
pub fn find(
    file: &mut (impl Read + Seek),
    start: u64,
    name: &AtomName,
) -> io::Result<Option<AtomRange>> {
    Ok(list(file, start, name)?.pop_if(|atom| atom.name == *name))
}

/// Whether the first track is encrypted.
pub fn is_protected(file: &mut (impl Read + Seek)) -> io::Result<bool> {
    let mut content = 0;
    for name in WAY_TO_DESCRIPTION {
        let Some(atom) = find(file, content, name)? else {
            return Ok(false);
        };
        content = atom.content.start;
    }
    // A version, a count and a length come before the format.
    let format = read_range(file, content + 12..content + 16)?;
    Ok(PROTECTED_FORMATS.contains(&&format[..]))
}

/// The atoms that these bytes consist of, if they do. Zeros may follow them.
pub fn children(bytes: &[u8]) -> Option<Vec<Atom<'_>>> {
    let (mut atoms, mut start) = (Vec::new(), 0);
    while bytes[start..].iter().any(|byte| *byte != 0) {
        if atoms.len() == MAX_ATOMS {
            return None;
        }
        let atom = AtomRange::parse(&bytes[start..], start as u64..bytes.len() as u64)?;
        let offset = atom.content.start as usize;
        start = atom.content.end.try_into().ok()?;
        atoms.push(Atom {
            name: atom.name,
            content: bytes.get(offset..start)?,
            offset,
        });
    }
    Some(atoms)
}

/// The bytes of an atom.
pub fn encode(name: &AtomName, content: &[u8]) -> Vec<u8> {
    [&header(name, content.len())[..], content].concat()
}

/// The start of an atom whose content has so many bytes.
pub fn header(name: &AtomName, content_bytes: usize) -> Vec<u8> {
    [&(8 + content_bytes as u32).to_be_bytes()[..], name].concat()
}
