//! The tags of WAV, AIFF and DSDIFF. Each may hold ID3, and text of its own that only fills gaps.
//!
//! lofty reads that text. The chunks of ID3 are found here, because lofty would let a second one
//! replace the first, and neither it nor ffprobe looks into DSDIFF.

use std::io::{self, Read, Seek, SeekFrom};

use lofty::file::{AudioFile, TaggedFile, TaggedFileExt};
use lofty::iff::aiff::AiffFile;
use lofty::iff::wav::WavFile;
use lofty::tag::TagType;

use super::flaw::strict;
use super::id3;
use super::names::Name;
use super::stored::StoredTags;
use crate::audio::catch_panic::attempt;
use crate::audio::stream::bytes::{big_endian, little_endian, read_range};

const MAX_CHUNKS: usize = 1000;

pub fn read_wav(
    file: &mut (impl Read + Seek),
    start: u64,
    stored: &mut StoredTags,
) -> io::Result<()> {
    read_id3(file, start, 4, little_endian, stored)?;
    read_text::<WavFile>(file, start, TagType::RiffInfo, stored)
}

pub fn read_aiff(
    file: &mut (impl Read + Seek),
    start: u64,
    stored: &mut StoredTags,
) -> io::Result<()> {
    read_id3(file, start, 4, big_endian, stored)?;
    read_text::<AiffFile>(file, start, TagType::AiffText, stored)
}

pub fn read_dsdiff(
    file: &mut (impl Read + Seek),
    start: u64,
    stored: &mut StoredTags,
) -> io::Result<()> {
    // Only the lower bytes of a size are taken, so that junk cannot lead to an impossible offset.
    read_id3(file, start, 8, |size| big_endian(&size[3..]), stored)
}

/// Reads the chunks of ID3 in a format whose sizes have `width` bytes.
fn read_id3(
    file: &mut (impl Read + Seek),
    start: u64,
    width: usize,
    size_of: fn(&[u8]) -> u64,
    stored: &mut StoredTags,
) -> io::Result<()> {
    let header_bytes = 4 + width as u64;
    let mut chunk = start + header_bytes + 4;
    for _ in 0..MAX_CHUNKS {
        let content = chunk + header_bytes;
        let header = read_range(file, chunk..content)?;
        let Some(size) = header.get(4..4 + width).map(size_of) else {
            break;
        };
        if header[..4].eq_ignore_ascii_case(b"id3 ") {
            id3::read(file, content, stored)?;
        }
        // A zero follows a chunk of odd length, unless its writer forgot that.
        chunk = content + size;
        chunk += u64::from(size % 2 == 1 && read_range(file, chunk..chunk + 1)? == [0]);
    }
    Ok(())
}

/// These formats are never rewritten, so text that lofty fails on is simply left to ffprobe.
fn read_text<F: AudioFile>(
    file: &mut (impl Read + Seek),
    start: u64,
    kind: TagType,
    stored: &mut StoredTags,
) -> io::Result<()> {
    file.seek(SeekFrom::Start(start))?;
    let read: Option<TaggedFile> =
        attempt(|| F::read_from(file, strict().read_cover_art(false))).map(F::into);
    stored.is_partial = read.is_none();
    stored.begin_block();
    for item in read
        .iter()
        .filter_map(|file| file.tag(kind))
        .flat_map(|tag| tag.items())
    {
        stored.add(
            Name::Known(item.key()),
            item.value().text().unwrap_or_default(),
        );
    }
    Ok(())
}
