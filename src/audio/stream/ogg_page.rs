//! One page of an Ogg file: a header, the lengths of its segments, and the segments.

use std::io::{self, Read};
use std::ops::Range;

use crc::{Algorithm, CRC_32_CKSUM, Crc, Table};

use super::bytes::{little_endian, read_up_to};

pub const HEADER_BYTES: usize = 27;
/// A segment of this length is continued by the next. A page has at most as many segments.
pub const FULL_SEGMENT: u8 = 255;
const BEGINS_A_STREAM: u8 = 2;
/// The position of a page on which no packet ends.
pub const NO_POSITION: u64 = u64::MAX;

const NUMBER: Range<usize> = 18..22;
const CHECKSUM: Range<usize> = 22..26;
const OGG_CRC: Algorithm<u32> = Algorithm {
    xorout: 0,
    ..CRC_32_CKSUM
};
static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&OGG_CRC);

/// The header of a page.
#[derive(Clone, Copy)]
pub struct Page {
    flags: u8,
    /// The sample at which its last whole packet ends.
    pub position: u64,
    /// Tells its stream from others in the file.
    pub serial: u32,
    pub number: u32,
    pub segments: usize,
}

impl Page {
    pub fn parse(bytes: &[u8]) -> Option<Page> {
        let header: &[u8; HEADER_BYTES] = bytes.first_chunk()?;
        header.starts_with(b"OggS").then(|| Page {
            flags: header[5],
            position: little_endian(&header[6..14]),
            serial: little_endian(&header[14..18]) as u32,
            number: little_endian(&header[NUMBER]) as u32,
            segments: header[26].into(),
        })
    }

    /// Reads the next page, if one comes and is whole. What has been read is appended to `bytes`.
    pub fn read(file: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<Option<Page>> {
        let header = read_up_to(file, HEADER_BYTES)?;
        bytes.extend(&header);
        let Some(page) = Page::parse(&header) else {
            return Ok(None);
        };
        let lacing = read_up_to(file, page.segments)?;
        let content = read_up_to(file, content_bytes(&lacing))?;
        bytes.extend([&lacing[..], &content].concat());
        let is_whole = lacing.len() == page.segments && content.len() == content_bytes(&lacing);
        Ok(is_whole.then_some(page))
    }

    pub fn is_first(&self) -> bool {
        self.flags & BEGINS_A_STREAM != 0
    }
}

/// The length of a page's segments together.
pub fn content_bytes(lacing: &[u8]) -> usize {
    lacing.iter().copied().map(usize::from).sum()
}

/// Gives a whole page another number. Its checksum is changed by just that difference, so a page
/// that was damaged still shows it.
pub fn renumber(page: &mut [u8], number: u32) {
    let stored = little_endian(&page[CHECKSUM]) as u32;
    page[CHECKSUM].fill(0);
    let before: u32 = CRC.checksum(page);
    page[NUMBER].copy_from_slice(&number.to_le_bytes());
    let checksum: u32 = stored ^ before ^ CRC.checksum(page);
    page[CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
}
