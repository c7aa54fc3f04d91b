//! The packets that come before the audio in an Ogg file. The second holds the comments.

use super::comments::{self, Comments};
use super::flac;
use super::input::{Flaw, Input, Result};
use super::splice::{BodyChange, Splice};
use super::stored::StoredTags;
use super::values::Tags;
use crate::audio::stream::ogg_page::{
    self, BEGINS_A_STREAM, CONTINUES_A_PACKET, FULL_SEGMENT, NO_POSITION, Page,
};

/// How one codec lays out its first packets.
struct Mapping {
    /// How its first packet begins, and how its second does.
    signature: &'static [u8],
    comment_signature: &'static [u8],
    /// How many packets come before the audio. FLAC has one for each block, and marks the last.
    packets: Option<usize>,
}

const MAPPINGS: [Mapping; 4] = [
    Mapping {
        signature: b"\x01vorbis",
        comment_signature: b"\x03vorbis",
        packets: Some(3),
    },
    Mapping {
        signature: b"OpusHead",
        comment_signature: b"OpusTags",
        packets: Some(2),
    },
    Mapping {
        signature: b"Speex   ",
        comment_signature: b"",
        packets: Some(2),
    },
    Mapping {
        signature: b"\x7fFLAC",
        comment_signature: b"",
        packets: None,
    },
];

/// The packets before a stream's audio.
struct Headers {
    mapping: &'static Mapping,
    packets: Vec<Vec<u8>>,
    /// The last of their pages, and where it ends.
    last_page: Page,
    end: u64,
    /// Whether those pages hold nothing else, and no other stream lies among them.
    are_apart: bool,
}

pub fn read(input: &mut Input<'_>, start: u64, stored: &mut StoredTags) -> Result<()> {
    let headers = Headers::read(input, start)?;
    if headers.mapping.packets.is_some() {
        return headers.comments()?.read(stored, true);
    }
    for packet in &headers.packets[1..] {
        match packet.split_first_chunk::<4>() {
            Some(([kind, ..], block)) if kind & 0x7f == flac::COMMENTS => {
                Comments::parse(block).read(stored, false)?;
            }
            Some(([kind, ..], block)) if kind & 0x7f == flac::PICTURE => {
                comments::read_picture(block, stored, true)?;
            }
            _ => {}
        }
    }
    Ok(())
}

/// Gives a stream of Vorbis or Opus these `changes` and this cover.
pub fn rewrite(
    input: &mut Input<'_>,
    start: u64,
    changes: &Tags,
    jpeg: Option<&[u8]>,
) -> Result<Splice> {
    let mut headers = Headers::read(input, start)?;
    let signature: &[u8] = headers.mapping.comment_signature;
    if !headers.are_apart || signature.is_empty() {
        return Err(Flaw::OddLayout.into());
    }
    let old: Comments<'_> = headers.comments()?;
    let ending: &[u8] = match (signature, old.rest) {
        (b"\x03vorbis", _) => &[1],
        // In Opus, what follows is padding unless its first bit is set.
        (_, [first, ..]) if first & 1 == 1 => old.rest,
        _ => &[],
    };
    headers.packets[1] = [signature, &old.rewritten(changes, jpeg), ending].concat();

    let mut pages: Vec<Vec<u8>> = Vec::new();
    // The first packet has a page to itself.
    let (first, others) = headers.packets.split_at(1);
    for packets in [first, others] {
        paginate(packets, headers.last_page.serial, &mut pages);
    }
    let shift: u32 = (pages.len() as u32 - 1).wrapping_sub(headers.last_page.number);
    Ok(Splice {
        head: pages.concat(),
        body: headers.end..input.length,
        change: (shift != 0).then_some(BodyChange::PageShift(shift)),
    })
}

/// Adds the pages that hold these packets.
fn paginate(packets: &[Vec<u8>], serial: u32, pages: &mut Vec<Vec<u8>>) {
    let full = usize::from(FULL_SEGMENT);
    let mut segments: Vec<&[u8]> = Vec::new();
    for packet in packets {
        segments.extend(packet.chunks(full));
        if packet.len().is_multiple_of(full) {
            segments.push(&[]);
        }
    }
    let mut flags: u8 = if pages.is_empty() { BEGINS_A_STREAM } else { 0 };
    for segments in segments.chunks(full) {
        let ends_a_packet = |segment: &&[u8]| segment.len() < full;
        let page = Page {
            flags,
            position: if segments.iter().any(ends_a_packet) {
                0
            } else {
                NO_POSITION
            },
            serial,
            number: pages.len() as u32,
            segments: segments.len(),
        };
        pages.push(page.to_bytes(segments));
        flags = if segments.last().is_some_and(ends_a_packet) {
            0
        } else {
            CONTINUES_A_PACKET
        };
    }
}

impl Headers {
    /// Reads those of the first stream whose codec is known.
    fn read(input: &mut Input<'_>, start: u64) -> Result<Headers> {
        let (mut at, mut are_apart): (u64, bool) = (start, true);
        let mut stream: Option<(u32, &Mapping)> = None;
        let mut packets: Vec<Vec<u8>> = Vec::new();
        let mut packet: Vec<u8> = Vec::new();
        loop {
            let (page, lacing, content) = read_page(input, &mut at)?;
            if stream.is_none() && page.is_first() {
                let mapping = MAPPINGS
                    .iter()
                    .find(|known| content.starts_with(known.signature));
                stream = mapping.map(|mapping| (page.serial, mapping));
            }
            let mapping: &Mapping = match stream {
                Some((serial, mapping)) if serial == page.serial => mapping,
                None if !page.is_first() => return Err(Flaw::OddLayout.into()),
                _ => {
                    are_apart = false;
                    continue;
                }
            };
            let mut rest: &[u8] = &content;
            for (index, length) in lacing.iter().enumerate() {
                packet.extend(rest.split_off(..usize::from(*length)).unwrap_or_default());
                if *length == FULL_SEGMENT {
                    continue;
                }
                packets.push(std::mem::take(&mut packet));
                if mapping.is_complete(&packets) {
                    return Ok(Headers {
                        mapping,
                        packets,
                        last_page: page,
                        end: at,
                        are_apart: are_apart && index + 1 == lacing.len(),
                    });
                }
            }
        }
    }

    fn comments(&self) -> Result<Comments<'_>> {
        let block = self.packets[1].strip_prefix(self.mapping.comment_signature);
        Ok(Comments::parse(block.ok_or(Flaw::OddLayout)?))
    }
}

impl Mapping {
    fn is_complete(&self, packets: &[Vec<u8>]) -> bool {
        match (self.packets, packets) {
            (Some(count), _) => packets.len() == count,
            (None, [_, .., last]) => last.first().is_none_or(|kind| kind & 0x80 != 0),
            (None, _) => false,
        }
    }
}

/// Reads the page at `at`, with the lengths of its segments and their content, and moves past it.
fn read_page(input: &mut Input<'_>, at: &mut u64) -> Result<(Page, Vec<u8>, Vec<u8>)> {
    let mut next = |length: usize| {
        let start: u64 = *at;
        *at += length as u64;
        input.read(start..*at)
    };
    let page = Page::parse(&next(ogg_page::HEADER_BYTES)?).ok_or(Flaw::Junk)?;
    let lacing: Vec<u8> = next(page.segments)?;
    let content: Vec<u8> = next(ogg_page::content_bytes(&lacing))?;
    Ok((page, lacing, content))
}
