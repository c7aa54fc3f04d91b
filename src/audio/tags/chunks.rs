//! The tags of WAV, AIFF, DSDIFF and DSF. Each may hold ID3, and the first three have text of their
//! own, which only fills its gaps.

use std::ops::Range;

use lofty::tag::{ItemKey, TagType};

use super::id3;
use super::input::{Fields, Input, Result};
use super::names::{self, Name};
use super::stored::StoredTags;
use crate::audio::stream::bytes::{big_endian, little_endian};
use crate::base::text;

const MAX_CHUNKS: usize = 1000;

/// How a format writes the length of a chunk.
#[derive(Clone, Copy)]
pub struct Form {
    length_bytes: u64,
    number: fn(&[u8]) -> u64,
}

pub const WAV: Form = Form {
    length_bytes: 4,
    number: little_endian,
};
pub const AIFF: Form = Form {
    length_bytes: 4,
    number: big_endian,
};
pub const DSDIFF: Form = Form {
    length_bytes: 8,
    number: big_endian,
};

/// A chunk's name, and where its content lies.
type Chunk = (String, Range<u64>);

pub fn read(input: &mut Input<'_>, start: u64, form: Form, stored: &mut StoredTags) -> Result<()> {
    let outermost: Vec<Chunk> = list(input, start + 8 + form.length_bytes..input.length, form)?;
    let mut chunks: Vec<Chunk> = Vec::new();
    for (name, content) in outermost {
        // The chunks that hold others. Some begin with a name for their kind.
        let inner: u64 = match &*name {
            "LIST" if input.peek(content.start, 4)? == b"INFO" => content.start + 4,
            "PROP" => content.start + 4,
            "DIIN" => content.start,
            _ => {
                chunks.push((name, content));
                continue;
            }
        };
        chunks.extend(list(input, inner..content.end, form)?);
    }

    for (_, content) in chunks
        .iter()
        .filter(|(name, _)| name.eq_ignore_ascii_case("id3 "))
    {
        id3::read(input, content.start, stored)?;
    }
    stored.begin_block();
    for (name, content) in chunks {
        // The texts of DSDIFF begin with their length.
        let (key, skipped): (Option<ItemKey>, u64) = match &*name {
            "DITI" => (Some(ItemKey::TrackTitle), 4),
            "DIAR" => (Some(ItemKey::TrackArtist), 4),
            "COMT" => continue,
            _ => (
                names::key_in(TagType::RiffInfo, &name).or(names::key_in(TagType::AiffText, &name)),
                0,
            ),
        };
        if let Some(key) = key {
            let bytes: Vec<u8> = input.read(content.start + skipped..content.end)?;
            stored.add(
                Name::Known(key),
                &text::from_8_bit(Fields(&bytes).until_zero()),
            )?;
        }
    }
    Ok(())
}

/// DSF has no chunk for its tag. Its header says where in the file the tag is.
pub fn read_dsf(input: &mut Input<'_>, start: u64, stored: &mut StoredTags) -> Result<()> {
    let offset: u64 = Fields(&input.read(start + 20..start + 28)?).little(8)?;
    if offset > 0 {
        id3::read(input, start.saturating_add(offset), stored)?;
    }
    Ok(())
}

/// The chunks that lie side by side in a stretch of the file.
fn list(input: &mut Input<'_>, stretch: Range<u64>, form: Form) -> Result<Vec<Chunk>> {
    let (mut chunks, mut at): (Vec<Chunk>, u64) = (Vec::new(), stretch.start);
    let end: u64 = stretch.end.min(input.length);
    while chunks.len() < MAX_CHUNKS && at.saturating_add(4 + form.length_bytes) <= end {
        let start: u64 = at + 4 + form.length_bytes;
        let header: Vec<u8> = input.read(at..start)?;
        let length: u64 = (form.number)(&header[4..]);
        at = start.saturating_add(length);
        chunks.push((String::from_utf8_lossy(&header[..4]).into(), start..at));
        // A zero follows a chunk of odd length, unless its writer forgot that.
        if length % 2 == 1 && input.peek(at, 1)? == [0] {
            at += 1;
        }
    }
    Ok(chunks)
}
