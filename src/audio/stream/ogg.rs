//! The pages of an Ogg file. It has no header for the whole, and may be a chain of several files.

use std::io::{self, Read, Seek, SeekFrom};
use std::time::Duration;

use super::bytes::{duration_of, little_endian, read_up_to};

const PAGE_HEADER_BYTES: usize = 27;
const BEGINS_A_STREAM: u8 = 2;

/// What the pages show.
#[derive(Default)]
pub struct Pages {
    pub streams: usize,
    /// The audio is at least this long. Each stream's first page does not count, since a recording
    /// of a broadcast begins at any position.
    pub least: Duration,
    /// Whether the file ends within a page.
    pub is_cut: bool,
}

/// The stream of Vorbis or Opus whose pages are being passed.
struct Link {
    serial: u64,
    rate: u64,
    /// The sample at which its last page ended.
    position: Option<u64>,
}

pub fn walk(file: &mut (impl Read + Seek)) -> io::Result<Pages> {
    let mut at = file.stream_position()?;
    let end = file.seek(SeekFrom::End(0))?;
    let (mut pages, mut link) = (Pages::default(), None);
    loop {
        file.seek(SeekFrom::Start(at))?;
        let header = read_up_to(file, PAGE_HEADER_BYTES)?;
        if header.len() < PAGE_HEADER_BYTES || !header.starts_with(b"OggS") {
            pages.is_cut = at > end;
            return Ok(pages);
        }
        let segments = read_up_to(file, header[26].into())?;
        at += PAGE_HEADER_BYTES as u64 + u64::from(header[26]);
        at += segments.iter().copied().map(u64::from).sum::<u64>();
        let (position, serial) = (
            little_endian(&header[6..14]),
            little_endian(&header[14..18]),
        );
        if header[5] & BEGINS_A_STREAM != 0 {
            pages.streams += 1;
            link = rate_of(&read_up_to(file, 16)?).map(|rate| Link {
                serial,
                rate,
                position: None,
            });
        } else if let Some(link) = &mut link
            && link.serial == serial
            && (1..u64::MAX).contains(&position)
            && let Some(before) = link.position.replace(position)
        {
            let added = duration_of(position.saturating_sub(before), link.rate);
            pages.least = pages.least.saturating_add(added.unwrap_or_default());
        }
    }
}

/// The samples a second by which a stream counts, from its first packet.
fn rate_of(packet: &[u8]) -> Option<u64> {
    if packet.starts_with(b"\x01vorbis") {
        packet.get(12..16).map(little_endian)
    } else {
        packet.starts_with(b"OpusHead").then_some(48_000)
    }
}
