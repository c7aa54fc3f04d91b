//! Atoms: each is a length, a name, and content that may be more atoms.

use std::ops::Range;

use crate::audio::tags::input::{Fields, Flaw, Input, Result};

/// The most atoms that may lie side by side.
const MAX_ATOMS: usize = 10_000;

pub type AtomName = [u8; 4];

/// An atom in memory.
#[derive(Clone, Copy)]
pub struct Atom<'b> {
    pub name: AtomName,
    pub content: &'b [u8],
}

/// An outermost atom. It may claim to go on past the end of the file.
pub struct Outer {
    pub name: AtomName,
    pub whole: Range<u64>,
    pub content: Range<u64>,
}

/// Reads an atom's header. Returns its name, and the lengths of the header and of the whole atom.
fn header(bytes: &[u8], room: u64) -> Result<(AtomName, u64, u64)> {
    let mut fields = Fields(bytes);
    let length: u64 = fields.big(4)?;
    let name: AtomName = (fields.big(4)? as u32).to_be_bytes();
    let (header_bytes, length): (u64, u64) = match length {
        0 => (8, room),
        1 => (16, fields.big(8)?),
        _ => (8, length),
    };
    if length < header_bytes {
        return Err(Flaw::Junk.into());
    }
    Ok((name, header_bytes, length))
}

/// The outermost atoms from `start` on, as far as there are any.
pub fn outermost(input: &mut Input<'_>, mut start: u64) -> Result<Vec<Outer>> {
    let mut atoms: Vec<Outer> = Vec::new();
    while start < input.length
        && atoms.len() < MAX_ATOMS
        && let Ok((name, header_bytes, length)) =
            header(&input.peek(start, 16)?, input.length - start)
    {
        let end: u64 = start.saturating_add(length);
        atoms.push(Outer {
            name,
            whole: start..end,
            content: start + header_bytes..end,
        });
        start = end;
    }
    Ok(atoms)
}

/// The atoms that these bytes consist of. Zeros may follow them.
pub fn children(mut bytes: &[u8]) -> Result<Vec<Atom<'_>>> {
    let mut atoms: Vec<Atom<'_>> = Vec::new();
    while bytes.iter().any(|byte| *byte != 0) {
        let (name, header_bytes, length) = header(bytes, bytes.len() as u64)?;
        let whole: &[u8] = Fields(bytes).take(length)?;
        atoms.push(Atom {
            name,
            content: &whole[header_bytes as usize..],
        });
        if atoms.len() > MAX_ATOMS {
            return Err(Flaw::TooMany.into());
        }
        bytes = &bytes[whole.len()..];
    }
    Ok(atoms)
}

/// The children of a `meta` atom. A version comes before them, except in files of QuickTime.
pub fn children_of_meta(content: &[u8]) -> Result<Vec<Atom<'_>>> {
    children(content.strip_prefix(&[0; 4]).unwrap_or(content))
}

impl Atom<'_> {
    pub fn to_bytes(self) -> Vec<u8> {
        atom(&self.name, self.content)
    }
}

pub fn atom(name: &AtomName, content: &[u8]) -> Vec<u8> {
    [&(8 + content.len() as u32).to_be_bytes(), name, content].concat()
}
