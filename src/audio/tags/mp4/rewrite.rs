//! Putting new tags into an MP4 file.
//!
//! The tags lie in `moov`, beside tables of where each piece of audio is in the file. The new `moov`
//! goes before the audio, where every player finds it, and the tables follow the audio's move. lofty
//! would hold the whole file in memory for that, and an audiobook may have a gigabyte.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::items::{self, COVER, children, children_of_meta};
use crate::audio::stream::atoms::{self, Atom, AtomName, AtomRange};
use crate::audio::stream::bytes::big_endian;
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
    let (mut head, mut movie) = (Vec::new(), 0..0);
    for outer in outermost
        .iter()
        .filter(|outer| !body.contains(&outer.whole.start))
    {
        match &outer.name {
            b"moov" => movie = outer.content.clone(),
            b"free" | b"skip" | b"wide" => {}
            _ => head.extend(atoms::encode(
                &outer.name,
                &read_whole(file, outer.content.clone())?,
            )),
        }
    }
    // A long book's `moov` has tens of megabytes. Its parts are read again, so that it is never held twice.
    let (user_data, others) = {
        let old = read_whole(file, movie.clone())?;
        let (user_data, others): (Vec<_>, Vec<_>) = children(&old)?
            .into_iter()
            .partition(|part| part.name == *b"udta");
        let others = others
            .iter()
            .map(|part| (part.name, part.offset as u64, part.content.len()));
        (
            new_user_data(&user_data, changes, drops_others, jpeg)?,
            Vec::from_iter(others),
        )
    };
    let parts_bytes: usize = others.iter().map(|(.., length)| 8 + length).sum();
    head.extend(atoms::header(b"moov", parts_bytes + user_data.len()));
    head.reserve_exact(parts_bytes + user_data.len());
    let parts = head.len()..head.len() + parts_bytes;
    for (name, offset, length) in others {
        head.extend(atoms::header(&name, length));
        let content = head.len();
        head.resize(content + length, 0);
        file.seek(SeekFrom::Start(movie.start + offset))?;
        file.read_exact(&mut head[content..])?;
    }
    head.extend(user_data);
    let audio = AudioMove {
        from: body.start - start..body.end - start,
        to: head.len() as u64,
    };
    audio.apply(&mut head[parts], &[b"trak", b"mdia", b"minf", b"stbl"])?;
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

impl AudioMove {
    /// Moves each offset in the tables that lie at the end of this `way` through the `atoms`.
    fn apply(&self, atoms: &mut [u8], way: &[&AtomName]) -> Result<()> {
        let ranges = children(atoms)?
            .into_iter()
            .map(|atom| (atom.name, atom.offset..atom.offset + atom.content.len()));
        for (name, content) in Vec::from_iter(ranges) {
            match (&name, way) {
                (name, [next, rest @ ..]) if name == *next => {
                    self.apply(&mut atoms[content], rest)?
                }
                (b"stco", []) => self
                    .apply_to_table(&mut atoms[content], 4)
                    .ok_or(Flaw::OddLayout)?,
                (b"co64", []) => self
                    .apply_to_table(&mut atoms[content], 8)
                    .ok_or(Flaw::OddLayout)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Moves offsets that have `width` bytes each, unless one lies outside the audio or would not fit.
    fn apply_to_table(&self, table: &mut [u8], width: usize) -> Option<()> {
        let (header, offsets) = table.split_at_mut_checked(8)?;
        let count = big_endian(&header[4..]) as usize;
        for offset in offsets
            .get_mut(..count.checked_mul(width)?)?
            .chunks_mut(width)
        {
            let old = Some(big_endian(offset))
                .filter(|old| (self.from.start..=self.from.end).contains(old))?;
            let new = Some(old - self.from.start + self.to)
                .filter(|new| width == 8 || *new <= u32::MAX.into())?;
            offset.copy_from_slice(&new.to_be_bytes()[8 - width..]);
        }
        Some(())
    }
}
