//! The blocks that come before a FLAC file's audio.

use std::ops::Range;

use super::comments::{self, Comments};
use super::input::{Fields, Flaw, Input, MAX_TAGS, Result};
use super::splice::Splice;
use super::stored::StoredTags;
use super::values::Tags;
use crate::audio::stream::bytes::{big_endian, duration_of};
use crate::audio::toc::{Toc, TocEntry};

const SIGNATURE: &[u8] = b"fLaC";
const IS_LAST: u8 = 0x80;
const STREAM_INFO: u8 = 0;
const PADDING: u8 = 1;
pub const COMMENTS: u8 = 4;
const CUE_SHEET: u8 = 5;
pub const PICTURE: u8 = 6;
/// Where the sample rate lies in the stream's block. It has 20 bits.
const RATE_OFFSET: u64 = 10;
/// A block's length has 24 bits.
const MAX_BLOCK_BYTES: usize = (1 << 24) - 1;

/// Reads the blocks of the stream that begins at `start`.
pub fn read(input: &mut Input<'_>, start: u64, stored: &mut StoredTags) -> Result<()> {
    let mut comment_blocks: usize = 0;
    let mut sample_rate: u64 = 0;
    walk(input, start, &mut |input, kind, range| {
        match kind {
            STREAM_INFO => {
                sample_rate = big_endian(&input.peek(range.start + RATE_OFFSET, 3)?) >> 4
            }
            CUE_SHEET => {
                // A sheet that is damaged is no reason to leave the tags alone.
                let sheet: Result<Toc> = cue_sheet(Fields(&input.read(range)?), sample_rate);
                stored.sheets.extend(sheet);
            }
            COMMENTS => {
                comment_blocks += 1;
                if comment_blocks > 1 {
                    stored.is_irregular = true;
                    stored.begin_block();
                }
                let read: Result<()> = Comments::parse(&input.read(range)?).read(stored, false);
                stored.note(read)?;
            }
            PICTURE => comments::read_picture(&input.read(range)?, stored, true)?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(())
}

/// The tracks in FLAC's own kind of cue sheet, which has no text.
fn cue_sheet(mut fields: Fields<'_>, sample_rate: u64) -> Result<Toc> {
    const HEAD_BYTES: u64 = 395;
    const IS_DATA: u64 = 0x80;
    const HAS_EMPHASIS: u64 = 0x40;
    let mut toc = Toc::default();
    fields.take(HEAD_BYTES)?;
    for _ in 0..fields.big(1)? {
        let (track_start, number, _isrc) = (fields.big(8)?, fields.big(1)?, fields.take(12)?);
        let (flags, _reserved) = (fields.big(1)?, fields.take(13)?);
        // The last track only marks the end, and has no index.
        for _ in 0..fields.big(1)? {
            let (offset, index, _reserved) = (fields.big(8)?, fields.big(1)?, fields.take(3)?);
            if index == 1 && flags & IS_DATA == 0 {
                let start = duration_of(track_start.saturating_add(offset), sample_rate);
                toc.entries.push(TocEntry {
                    number: number as u16,
                    start: start.ok_or(Flaw::Junk)?,
                    has_emphasis: flags & HAS_EMPHASIS != 0,
                    ..TocEntry::default()
                });
            }
        }
    }
    Ok(toc)
}

/// Gives the stream these `changes` and this cover. Its seek table and cue sheet stay.
pub fn rewrite(
    input: &mut Input<'_>,
    start: u64,
    changes: &Tags,
    jpeg: Option<&[u8]>,
) -> Result<Splice> {
    let mut blocks: Vec<(u8, Vec<u8>)> = Vec::new();
    let mut old_comments: Option<Vec<u8>> = None;
    let audio: u64 = walk(input, start, &mut |input, kind, range| {
        match kind {
            COMMENTS if old_comments.is_none() => old_comments = Some(input.read(range)?),
            COMMENTS | PADDING | PICTURE => {}
            _ => blocks.push((kind, input.read(range)?)),
        }
        Ok(())
    })?;
    let starts_with_a_frame: bool = matches!(input.peek(audio, 2)?[..], [0xff, 0xf8 | 0xf9]);
    if !starts_with_a_frame || !matches!(blocks[..], [(STREAM_INFO, _), ..]) {
        return Err(Flaw::OddLayout.into());
    }
    let old: Comments<'_> = old_comments
        .as_deref()
        .map(Comments::parse)
        .unwrap_or_default();
    // The comments go before a long seek table, since some players read only the start.
    blocks.insert(1, (COMMENTS, old.rewritten(changes, None)));
    blocks.extend(jpeg.map(|jpeg| (PICTURE, comments::picture_block(jpeg))));

    let mut head: Vec<u8> = SIGNATURE.to_vec();
    for (index, (kind, content)) in blocks.iter().enumerate() {
        if content.len() > MAX_BLOCK_BYTES {
            return Err(Flaw::TooLarge.into());
        }
        head.push(
            kind | if index + 1 == blocks.len() {
                IS_LAST
            } else {
                0
            },
        );
        head.extend(&(content.len() as u32).to_be_bytes()[1..]);
        head.extend(content);
    }
    Ok(Splice::new(head, audio..input.length))
}

/// A callback that gets each block's kind, and where its content lies.
type Visitor<'v> = &'v mut dyn FnMut(&mut Input<'_>, u8, Range<u64>) -> Result<()>;

/// Visits each block, and returns where the audio begins.
fn walk(input: &mut Input<'_>, start: u64, visit: Visitor<'_>) -> Result<u64> {
    let mut at: u64 = start + SIGNATURE.len() as u64;
    for _ in 0..MAX_TAGS {
        let header: Vec<u8> = input.read(at..at + 4)?;
        let content: Range<u64> = at + 4..at + 4 + Fields(&header[1..]).big(3)?;
        at = content.end;
        visit(input, header[0] & !IS_LAST, content)?;
        if header[0] & IS_LAST != 0 {
            return Ok(at);
        }
    }
    Err(Flaw::TooMany.into())
}

/// Where the audio of the stream at `start` begins.
pub fn audio_start(input: &mut Input<'_>, start: u64) -> Result<u64> {
    walk(input, start, &mut |_, _, _| Ok(()))
}
