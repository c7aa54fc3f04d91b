//! The tags of FLAC, which lie in blocks before its audio.
//!
//! lofty reads and encodes the comments and the pictures. The blocks are put together here, because
//! lofty would put those two last, and some players read only the start of a file. It also does not
//! know the block of a cue sheet.

use std::io::{Read, Seek};

use lofty::config::WriteOptions;
use lofty::flac::FlacFile;
use lofty::ogg::OggPictureStorage;
use lofty::ogg::tag::VorbisComments;
use lofty::picture::PictureInformation;
use lofty::tag::TagExt;

use super::comments;
use super::flaw::{Flaw, Result, read_whole};
use super::splice::Splice;
use super::stored::{Picture, StoredTags, front_cover};
use crate::audio::stream::bytes::{Fields, big_endian, duration_of, read_range};
use crate::audio::stream::flac::{Header, IS_LAST, SIGNATURE};
use crate::audio::toc::{Toc, TocEntry};

const STREAM_INFO: u8 = 0;
const PADDING: u8 = 1;
const COMMENTS: u8 = 4;
const CUE_SHEET: u8 = 5;
const PICTURE: u8 = 6;
/// Where the sample rate lies in the file. It has 20 bits.
const RATE_OFFSET: usize = 18;
/// A block's length has 24 bits.
const MAX_BLOCK_BYTES: usize = (1 << 24) - 1;

/// Reads the blocks of the stream that begins at `start`.
pub fn read(file: &mut (impl Read + Seek), start: u64, stored: &mut StoredTags) -> Result<()> {
    let header = Header::read(file, start)?.ok_or(Flaw::CutShort)?;
    let head = read_whole(file, start..header.end)?;
    let mut flac: FlacFile = comments::parse(&head, stored)?;
    comments::add(
        flac.remove_vorbis_comments().unwrap_or_default(),
        false,
        stored,
    );
    for (picture, _) in flac.remove_pictures() {
        stored.add_picture(Picture::from_lofty(picture, true));
    }
    let sample_rate = head.get(RATE_OFFSET..RATE_OFFSET + 3).map_or(0, big_endian) >> 4;
    for (_, block) in header.blocks.iter().filter(|(kind, _)| *kind == CUE_SHEET) {
        let block = &head[(block.start - start) as usize..(block.end - start) as usize];
        // A sheet that is damaged is no reason to leave the tags alone.
        stored.sheets.extend(cue_sheet(Fields(block), sample_rate));
    }
    Ok(())
}

/// The tracks in FLAC's own kind of cue sheet, which has no text.
fn cue_sheet(mut fields: Fields<'_>, sample_rate: u64) -> Option<Toc> {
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
                    start: start?,
                    has_emphasis: flags & HAS_EMPHASIS != 0,
                    ..TocEntry::default()
                });
            }
        }
    }
    Some(toc)
}

/// Gives the stream these comments and this cover. Its seek table and cue sheet stay.
pub fn rewrite(
    file: &mut (impl Read + Seek),
    start: u64,
    length: u64,
    comments: &VorbisComments,
    jpeg: Option<&[u8]>,
) -> Result<Splice> {
    let header = Header::read(file, start)?.ok_or(Flaw::CutShort)?;
    let first_frame = read_range(file, header.end..header.end + 2)?;
    if !matches!(first_frame[..], [0xff, 0xf8 | 0xf9]) || header.blocks[0].0 != STREAM_INFO {
        return Err(Flaw::OddLayout.into());
    }
    let mut blocks = Vec::new();
    for (kind, content) in header.blocks {
        if !matches!(kind, COMMENTS | PADDING | PICTURE) {
            blocks.push((kind, read_whole(file, content)?));
        }
    }
    let mut text = Vec::new();
    let options = WriteOptions::new().preferred_padding(0);
    comments
        .dump_to(&mut text, options)
        .or(Err(Flaw::Malformed))?;
    blocks.insert(1, (COMMENTS, text));
    if let Some(jpeg) = jpeg {
        let size = PictureInformation::from_jpeg(jpeg).unwrap_or_default();
        blocks.push((PICTURE, front_cover(jpeg).as_flac_bytes(size, false)));
    }

    let mut head = SIGNATURE.to_vec();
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
    Ok(Splice::new(head, header.end..length))
}
