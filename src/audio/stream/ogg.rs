//! The length of an Ogg file by its pages.
//!
//! lofty goes by the last page alone, which is wrong for a chain of several files and for a recording
//! of a broadcast.

use std::io::{self, Read, Seek, SeekFrom};
use std::time::Duration;

use super::bytes::{duration_of, little_endian, read_up_to};
use super::ogg_page::{self, FULL_SEGMENT, NO_POSITION, Page};

/// No packet of Opus is longer, and at the usual rates none of Vorbis.
const LONGEST_PACKET: Duration = Duration::from_millis(120);

/// What the pages of a file say of its streams and its length.
#[derive(Default)]
pub struct Pages {
    pub streams: usize,
    /// The audio is at least this long. Each stream's first page does not count, since a recording
    /// of a broadcast begins at any position.
    pub least: Duration,
    /// What the first pages and the skipped lead-ins may add to that.
    pub leeway: Duration,
    /// Whether the file ends within a page.
    pub is_cut: bool,
}

/// The stream of Vorbis or Opus whose pages are being passed.
struct Link {
    serial: u32,
    rate: u64,
    /// How many samples at its start are still to be taken off, since a decoder drops them.
    pre_skip: u64,
    /// The sample at which its last page ended.
    position: Option<u64>,
}

pub fn walk(file: &mut (impl Read + Seek)) -> io::Result<Pages> {
    let mut at = file.stream_position()?;
    let end = file.seek(SeekFrom::End(0))?;
    let (mut pages, mut link): (Pages, Option<Link>) = (Pages::default(), None);
    loop {
        file.seek(SeekFrom::Start(at))?;
        let Some(page) = Page::parse(&read_up_to(file, ogg_page::HEADER_BYTES)?) else {
            pages.is_cut = at > end;
            return Ok(pages);
        };
        let lacing: Vec<u8> = read_up_to(file, page.segments)?;
        at += (ogg_page::HEADER_BYTES + page.segments + ogg_page::content_bytes(&lacing)) as u64;
        if page.is_first() {
            pages.streams += 1;
            link = Link::of(page.serial, &read_up_to(file, 16)?);
        } else if let Some(link) = &mut link
            && link.serial == page.serial
            && (1..NO_POSITION).contains(&page.position)
        {
            link.pass(page.position, &lacing, &mut pages);
        }
    }
}

impl Link {
    /// Reads a stream's first packet.
    fn of(serial: u32, packet: &[u8]) -> Option<Link> {
        let (rate, pre_skip): (u64, u64) = if packet.starts_with(b"\x01vorbis") {
            (little_endian(packet.get(12..16)?), 0)
        } else {
            (
                48_000,
                little_endian(packet.strip_prefix(b"OpusHead")?.get(2..4)?),
            )
        };
        Some(Link {
            serial,
            rate,
            pre_skip,
            position: None,
        })
    }

    /// Counts a page of audio that ends at `position`.
    fn pass(&mut self, position: u64, lacing: &[u8], pages: &mut Pages) {
        let Some(before) = self.position.replace(position) else {
            let packets = lacing.iter().filter(|length| **length < FULL_SEGMENT);
            pages.leeway += LONGEST_PACKET * packets.count() as u32;
            return;
        };
        let samples: u64 = position.saturating_sub(before);
        let skipped: u64 = samples.min(self.pre_skip);
        self.pre_skip -= skipped;
        let length = |samples: u64| duration_of(samples, self.rate).unwrap_or_default();
        pages.least = pages.least.saturating_add(length(samples - skipped));
        pages.leeway += length(skipped);
    }
}
