//! Putting new tags into an MP4 file.
//!
//! The tags lie in `moov`, beside tables of where each piece of audio is in the file. The new `moov`
//! goes before the audio, where every player finds it, and the tables follow the audio's move. lofty
//! would hold the whole file in memory for that, and an audiobook may have a gigabyte.

use std::io::{Read, Seek};
use std::ops::Range;

use super::items::{self, COVER, children, children_of_meta};
use crate::audio::stream::atoms::{self, Atom, AtomRange};
use crate::audio::stream::bytes::{Fields, big_endian};
use crate::audio::tags::flaw::{Flaw, Result, read_whole};
use crate::audio::tags::splice::Splice;
use crate::audio::tags::values::Tags;

/// The content of the `hdlr` atom that says that a `meta` holds the tags of iTunes.
const ITUNES_HANDLER: &[u8] = b"\0\0\0\0\0\0\0\0mdirappl\0\0\0\0\0\0\0\0\0";
/// Where the kind of handler lies in that.
const HANDLER_KIND: Range<usize> = 8..12;

/// Where the audio was, counted from the start of the MP4 data, and where it now begins.
struct AudioMove {
    from: Range<u64>,
    to: u64,
}

/// Gives the file that begins at `start` these `changes` and this cover. Its other items keep their
/// bytes, unless `drops_others`.
pub fn rewrite(
    file: &mut (impl Read + Seek),
    start: u64,
    length: u64,
    changes: &Tags,
    drops_others: bool,
    jpeg: Option<&[u8]>,
) -> Result<Splice> {
    let outermost: Vec<AtomRange> = atoms::list(file, start, b"moof")?;
    let body: Range<u64> = audio_of(&outermost, length).ok_or(Flaw::OddLayout)?;
    let (mut head, mut movie): (Vec<u8>, Vec<u8>) = (Vec::new(), Vec::new());
    for outer in outermost
        .iter()
        .filter(|outer| !body.contains(&outer.whole.start))
    {
        match &outer.name {
            b"moov" => movie = read_whole(file, outer.content.clone())?,
            b"free" | b"skip" | b"wide" => {}
            _ => head.extend(atoms::encode(
                &outer.name,
                &read_whole(file, outer.content.clone())?,
            )),
        }
    }
    let (user_data, others): (Vec<Atom<'_>>, Vec<Atom<'_>>) = children(&movie)?
        .into_iter()
        .partition(|part| part.name == *b"udta");
    let user_data: Vec<u8> = new_user_data(&user_data, changes, drops_others, jpeg)?;

    let movie_with_audio_at = |to: u64| -> Result<Vec<u8>> {
        let from: Range<u64> = body.start - start..body.end - start;
        let moved: Vec<u8> = with_moved_audio(&others, &AudioMove { from, to })?;
        Ok(atoms::encode(b"moov", &[moved, user_data.clone()].concat()))
    };
    // The length of `moov` does not depend on where the audio is.
    let head_bytes: usize = head.len() + movie_with_audio_at(0)?.len();
    head.extend(movie_with_audio_at(head_bytes as u64)?);
    Ok(Splice::new(head, body))
}

/// The stretch from the first `mdat` to the last, if the file is whole and has one `moov` outside it.
fn audio_of(outermost: &[AtomRange], file_length: u64) -> Option<Range<u64>> {
    let named = |name: &'static [u8]| outermost.iter().filter(move |outer| outer.name == name);
    let audio: Range<u64> =
        named(b"mdat").next()?.whole.start..named(b"mdat").next_back()?.whole.end;
    let is_sound: bool = outermost.last()?.whole.end == file_length
        && named(b"moof").count() == 0
        && named(b"moov").count() == 1
        && named(b"moov").all(|movie| !audio.contains(&movie.whole.start));
    is_sound.then_some(audio)
}

/// One `udta` atom with all that the old ones hold, and the new tags.
fn new_user_data(
    old: &[Atom<'_>],
    changes: &Tags,
    drops_others: bool,
    jpeg: Option<&[u8]>,
) -> Result<Vec<u8>> {
    let (mut user_data, mut list): (Vec<u8>, Vec<u8>) = (Vec::new(), Vec::new());
    for part in old {
        for child in children(part.content)? {
            match &child.name {
                b"meta" if !drops_others => list.extend(kept_items(child, changes)?),
                b"meta" | b"free" => {}
                _ => user_data.extend(atoms::encode(&child.name, child.content)),
            }
        }
    }
    list.extend(items::write(changes, jpeg)?);
    let meta: [Vec<u8>; 3] = [
        vec![0; 4],
        atoms::encode(b"hdlr", ITUNES_HANDLER),
        atoms::encode(b"ilst", &list),
    ];
    user_data.extend(atoms::encode(b"meta", &meta.concat()));
    Ok(atoms::encode(b"udta", &user_data))
}

/// The items of a `meta` atom that are neither a cover nor among the `changes`.
fn kept_items(meta: Atom<'_>, changes: &Tags) -> Result<Vec<u8>> {
    let mut kept: Vec<u8> = Vec::new();
    for part in children_of_meta(meta.content)? {
        match &part.name {
            b"ilst" => {
                for item in children(part.content)? {
                    if item.name == *COVER {
                        continue;
                    }
                    let (texts, _) = items::parse(item)?;
                    if !texts
                        .into_iter()
                        .any(|(name, text)| changes.replaces(name, &text))
                    {
                        kept.extend(atoms::encode(&item.name, item.content));
                    }
                }
            }
            b"hdlr" if part.content.get(HANDLER_KIND) == Some(&ITUNES_HANDLER[HANDLER_KIND]) => {}
            b"free" | b"skip" => {}
            // Anything else would be lost.
            _ => return Err(Flaw::OddLayout.into()),
        }
    }
    Ok(kept)
}

/// These atoms of `moov`, with each offset of audio moved.
fn with_moved_audio(atoms: &[Atom<'_>], audio: &AudioMove) -> Result<Vec<u8>> {
    moved_below(atoms, &[b"trak", b"mdia", b"minf", b"stbl"], audio)
}

/// The same at any level. The tables lie at the end of the `way`.
fn moved_below(atoms: &[Atom<'_>], way: &[&[u8; 4]], audio: &AudioMove) -> Result<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    for old in atoms {
        let content: Vec<u8> = match (&old.name, way) {
            (name, [next, rest @ ..]) if name == *next => {
                moved_below(&children(old.content)?, rest, audio)?
            }
            (b"stco", []) => moved_table(old.content, 4, audio)?,
            (b"co64", []) => moved_table(old.content, 8, audio)?,
            (b"free", _) => continue,
            _ => old.content.to_vec(),
        };
        bytes.extend(atoms::encode(&old.name, &content));
    }
    Ok(bytes)
}

/// A table of offsets that have `width` bytes each.
fn moved_table(table: &[u8], width: usize, audio: &AudioMove) -> Result<Vec<u8>> {
    let mut fields = Fields(table);
    let mut moved: Vec<u8> = fields.take(8).ok_or(Flaw::CutShort)?.to_vec();
    for _ in 0..big_endian(&moved[4..]) {
        let old: u64 = fields.big(width as u64).ok_or(Flaw::CutShort)?;
        if !(audio.from.start..=audio.from.end).contains(&old) {
            return Err(Flaw::OddLayout.into());
        }
        let new: u64 = old - audio.from.start + audio.to;
        if width == 4 && new > u32::MAX.into() {
            return Err(Flaw::OddLayout.into());
        }
        moved.extend(&new.to_be_bytes()[8 - width..]);
    }
    Ok(moved)
}
