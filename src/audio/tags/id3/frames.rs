//! Taking an ID3v2 tag apart into its frames, however its writer has bent the rules.

use std::io::{Cursor, Read};
use std::mem;
use std::ops::Range;

use flate2::read::ZlibDecoder;

use crate::audio::stream::bytes::{big_endian, synchsafe};
use crate::audio::tags::input::{Fields, Flaw, Input, MAX_TAGS, Result, TagError};

const HEADER_BYTES: u64 = 10;
const UNSYNCHRONISED: u8 = 0x80;
/// In version 2.2 this flag means a compression that was never defined.
const HAS_EXTENDED_HEADER: u8 = 0x40;
const HAS_FOOTER: u8 = 0x10;
/// A larger frame is not read. It has room for the largest picture that is used.
const MAX_FRAME_BYTES: u64 = 17 << 20;

/// The names of version 2.2, each followed by the later one, and those of early drafts.
const OLD_NAMES: &str = "COM COMM GP1 GRP1 IPL TIPL IPLS TIPL MVI MVIN MVN MVNM RVA RVAD \
    TAL TALB TBP TBPM TCM TCOM TCO TCON TCP TCMP TCR TCOP TDA TDAT TEN TENC TKE TKEY TLA TLAN \
    TMT TMED TOA TOPE TOF TOFN TOL TOLY TOR TDOR TORY TDOR TOT TOAL TP1 TPE1 TP2 TPE2 TP3 TPE3 \
    TP4 TPE4 TPA TPOS TPB TPUB TRC TSRC TRK TRCK TS2 TSO2 TSA TSOA TSC TSOC TSP TSOP TST TSOT \
    TT1 TIT1 TT2 TIT2 TT3 TIT3 TXT TEXT TXX TXXX TYE TYER UFI UFID ULT USLT WAF WOAF WAR WOAR \
    WAS WOAS WCM WCOM WCP WCOP WPB WPUB XDOR TDOR XSOA TSOA XSOP TSOP XSOT TSOT";

/// The frames of one tag.
pub struct Tag {
    pub frames: Vec<Frame>,
    /// Where the tag ends in its file.
    pub end: u64,
    /// Whether it is of version 2.3, and uses no special feature.
    pub is_plain: bool,
    /// Why some of it was skipped.
    pub flaw: Option<Flaw>,
}

/// One frame of a tag, such as its title or a picture.
pub struct Frame {
    /// Its name as versions 2.3 and 2.4 have it. Only `PIC` stays, since its content differs.
    pub id: String,
    /// The unpacked content, unless it cannot be had.
    pub content: std::result::Result<Vec<u8>, Flaw>,
}

/// The header of a tag.
#[derive(Clone, Copy)]
struct TagHeader {
    version: u8,
    flags: u8,
}

/// The header of a frame.
struct Head {
    id: String,
    format_flags: u8,
    content: Range<u64>,
}

/// Reads the tag that begins at `start`, if one does. Frames that are not `wanted` are left out.
pub fn read(input: &mut Input<'_>, start: u64, wanted: fn(&str) -> bool) -> Result<Option<Tag>> {
    let bytes: Vec<u8> = input.peek(start, HEADER_BYTES)?;
    let [b'I', b'D', b'3', version @ 2..=4, _, flags, ref size @ ..] = bytes[..] else {
        return Ok(None);
    };
    let header = TagHeader { version, flags };
    let body: Range<u64> = start + HEADER_BYTES..start + HEADER_BYTES + synchsafe(size);
    let footer: u64 = HEADER_BYTES * u64::from(flags & HAS_FOOTER != 0);
    let frames_in = |input: &mut Input<'_>, frames: Range<u64>, header: TagHeader| -> Result<Tag> {
        let mut tag = Tag {
            frames: Vec::new(),
            end: body.end + footer,
            is_plain: version == 3 && flags == 0,
            flaw: (!size.is_ascii() || (footer > 0 && version < 4)).then_some(Flaw::Junk),
        };
        tag.read_frames(input, frames, header, wanted)?;
        Ok(tag)
    };
    if flags & UNSYNCHRONISED == 0 || version == 4 {
        return frames_in(input, body.clone(), header).map(Some);
    }

    // Before version 2.4 a frame's size should not count the added zeros. But some writers do count
    // them, and some set the flag and add none.
    let stored: Vec<u8> = input.read(body.clone())?;
    let unflagged = TagHeader {
        version,
        flags: flags & !UNSYNCHRONISED,
    };
    let is_misflagged: bool = has_a_false_sync(&stored);
    let by_stored_sizes: Tag = frames_in(
        input,
        body.clone(),
        if is_misflagged { unflagged } else { header },
    )?;
    if is_misflagged && by_stored_sizes.flaw.is_none() {
        return Ok(Some(by_stored_sizes));
    }
    let mut restored = Cursor::new(resynchronised(stored));
    let mut inner = Input::new(&mut restored)?;
    let whole: Range<u64> = 0..inner.length;
    let tag: Tag = frames_in(&mut inner, whole, unflagged)?;
    let unpacked = tag.frames.iter().flat_map(|frame| &frame.content);
    input.charge(unpacked.map(|content| content.len() as u64).sum())?;
    // The wrong reading ends in junk, or has one frame swallow the next.
    let merit = |tag: &Tag| (tag.flaw.is_none(), tag.frames.len());
    Ok(Some(if merit(&by_stored_sizes) > merit(&tag) {
        by_stored_sizes
    } else {
        tag
    }))
}

impl Tag {
    fn read_frames(
        &mut self,
        input: &mut Input<'_>,
        mut body: Range<u64>,
        header: TagHeader,
        wanted: fn(&str) -> bool,
    ) -> Result<()> {
        if header.flags & HAS_EXTENDED_HEADER != 0 {
            body.start += extended_header_bytes(&input.peek(body.start, 4)?, header)?;
        }
        for head in self.find_heads(input, body, header)? {
            let id: String = current_name(&head.id).into();
            self.is_plain &= head.format_flags == 0 && head.id.len() == 4;
            if wanted(&id) && !head.content.is_empty() {
                let content = match unpack(input, &head, header) {
                    Ok(content) => Ok(content),
                    Err(TagError::Flaw(flaw)) => Err(flaw),
                    Err(error) => return Err(error),
                };
                self.frames.push(Frame { id, content });
            }
        }
        Ok(())
    }

    /// Finds the frames. Version 2.4 has seven bits in each byte of a size and 2.3 has eight, but
    /// writers such as old iTunes mix that up. The right way is the one that leads to the tag's end.
    fn find_heads(
        &mut self,
        input: &mut Input<'_>,
        body: Range<u64>,
        header: TagHeader,
    ) -> Result<Vec<Head>> {
        let is_synchsafe: bool = header.version == 4;
        let (heads, flaw) = walk(input, body.clone(), header, is_synchsafe)?;
        if flaw.is_none() {
            return Ok(heads);
        }
        self.is_plain = false;
        let (other_heads, other_flaw) = walk(input, body, header, !is_synchsafe)?;
        if other_flaw.is_none() {
            return Ok(other_heads);
        }
        self.flaw = self.flaw.or(flaw);
        Ok(if other_heads.len() > heads.len() {
            other_heads
        } else {
            heads
        })
    }
}

/// Goes from frame to frame, and says what has stopped it before the end, if anything has.
fn walk(
    input: &mut Input<'_>,
    body: Range<u64>,
    header: TagHeader,
    is_synchsafe: bool,
) -> Result<(Vec<Head>, Option<Flaw>)> {
    let (width, head_bytes): (usize, u64) = if header.version == 2 { (3, 6) } else { (4, 10) };
    let end: u64 = body.end.min(input.length);
    let (mut heads, mut at): (Vec<Head>, u64) = (Vec::new(), body.start);
    while at + head_bytes <= end {
        let bytes: Vec<u8> = input.read(at..at + head_bytes)?;
        let (id, size) = (&bytes[..width], &bytes[width..2 * width]);
        if !is_a_name(id) || (is_synchsafe && !size.is_ascii()) {
            break;
        }
        let start: u64 = at + head_bytes;
        at = start
            + if is_synchsafe {
                synchsafe(size)
            } else {
                big_endian(size)
            };
        if at > end {
            return Ok((heads, Some(Flaw::CutShort)));
        }
        if heads.len() == MAX_TAGS {
            return Ok((heads, Some(Flaw::TooMany)));
        }
        heads.push(Head {
            id: String::from_utf8_lossy(id)
                .trim_end_matches(['\0', ' '])
                .into(),
            format_flags: bytes.get(9).copied().unwrap_or(0),
            content: start..at,
        });
    }
    let flaw: Option<Flaw> = match input.read(at..body.end) {
        Ok(padding) => padding.iter().any(|byte| *byte != 0).then_some(Flaw::Junk),
        Err(TagError::Flaw(flaw)) => Some(flaw),
        Err(error) => return Err(error),
    };
    Ok((heads, flaw))
}

/// Whether these bytes can name a frame. Some writers pad a name of version 2.2 to four bytes.
fn is_a_name(id: &[u8]) -> bool {
    let (first, rest) = id.split_at(3);
    first[0].is_ascii_uppercase()
        && first.iter().all(u8::is_ascii_alphanumeric)
        && rest
            .iter()
            .all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, 0 | b' '))
}

fn current_name(id: &str) -> &str {
    if id.len() == 4 && !matches!(id, "IPLS" | "TORY") && !id.starts_with('X') {
        return id;
    }
    let names: Vec<&str> = OLD_NAMES.split(' ').collect();
    let pair = names.chunks(2).find(|pair| pair[0] == id);
    pair.map_or(id, |pair| pair[1])
}

fn extended_header_bytes(start: &[u8], header: TagHeader) -> Result<u64> {
    match header.version {
        2 => Err(Flaw::Encrypted.into()),
        // Some writers set the flag, and go straight on to the frames.
        _ if start.len() == 4 && is_a_name(start) => Ok(0),
        3 => Ok(4 + big_endian(start)),
        _ => Ok(synchsafe(start)),
    }
}

/// A frame's content, without what its flags have added or done to it.
fn unpack(input: &mut Input<'_>, head: &Head, header: TagHeader) -> Result<Vec<u8>> {
    // Each flag has its bit in version 2.3, and in 2.4.
    let has =
        |old: u8, new: u8| head.format_flags & if header.version == 4 { new } else { old } != 0;
    let (is_packed, is_encrypted) = (has(0x80, 0x08), has(0x40, 0x04));
    let (has_group, has_length) = (has(0x20, 0x40), has(0x80, 0x01));
    if is_encrypted {
        return Err(Flaw::Encrypted.into());
    }
    if head.content.end - head.content.start > MAX_FRAME_BYTES {
        return Err(Flaw::TooLarge.into());
    }
    let mut bytes: Vec<u8> = input.read(head.content.clone())?;
    let is_flagged: bool = has(0, 0x02) || header.flags & UNSYNCHRONISED != 0;
    if is_flagged && !has_a_false_sync(&bytes) {
        bytes = resynchronised(bytes);
    }
    let added: &[u8] = Fields(&bytes).take(u64::from(has_group) + 4 * u64::from(has_length))?;
    bytes.drain(..added.len());
    if !is_packed {
        return Ok(bytes);
    }
    let mut unpacked: Vec<u8> = Vec::new();
    let mut decoder = ZlibDecoder::new(&bytes[..]).take(MAX_FRAME_BYTES);
    let is_whole: bool = decoder.read_to_end(&mut unpacked).is_ok() && decoder.limit() > 0;
    input.charge(unpacked.len() as u64)?;
    if is_whole {
        Ok(unpacked)
    } else {
        Err(Flaw::Junk.into())
    }
}

/// Whether two of the bytes look like the start of audio, which unsynchronised ones never do.
fn has_a_false_sync(bytes: &[u8]) -> bool {
    bytes
        .windows(2)
        .any(|pair| matches!(pair, [0xff, 0xe0..=0xff]))
}

/// Removes the zero that a writer has put after each 0xFF, so that no player takes it for audio.
fn resynchronised(mut bytes: Vec<u8>) -> Vec<u8> {
    let mut previous: u8 = 0;
    bytes.retain(|byte| mem::replace(&mut previous, *byte) != 0xff || *byte != 0);
    bytes
}
