//! Taking an ID3v2 tag apart into its frames, and putting one together.
//!
//! lofty parses and encodes the frames, but is given one at a time. Of a whole tag it would silently
//! keep one of two equal frames, stop at junk as if that were padding, and give up at one bad frame.
//! From version 2.3 it would drop sort names and `RVA2`.

use std::io::{self, Read, Seek, SeekFrom};
use std::mem;
use std::ops::Range;

use lofty::aac::AacFile;
use lofty::config::WriteOptions;
use lofty::id3::v2::util::synchsafe::UnsynchronizedStream;
use lofty::id3::v2::{Frame, Id3v2Tag, upgrade_v2};
use lofty::tag::TagExt;

use crate::audio::stream::bytes::{big_endian, read_up_to, synchsafe};
use crate::audio::tags::flaw::{self, Flaw, MAX_TAG_BYTES, MAX_TAGS, Result, strict};
use crate::audio::tags::stored::Id3Frame;

/// The length of a tag's header, and of a frame's since version 2.3.
pub const HEADER_BYTES: usize = 10;
const UNSYNCHRONISED: u8 = 0x80;
const HAS_EXTENDED_HEADER: u8 = 0x40;
/// A larger frame is not read. It has room for the largest picture that is used.
const MAX_FRAME_BYTES: u64 = 17 << 20;
/// lofty unpacks a frame without a limit, and zlib may make it this many times larger.
const MAX_PACKING: u64 = 1032;
/// The ids under which lofty takes a frame for plain text, and for bytes that it does not know.
pub const ANY_TEXT: &str = "TIT2";
pub const ANY_BYTES: &str = "XXXX";

/// What a tag's header says of its frames.
#[derive(Clone, Copy)]
pub struct Header {
    pub version: u8,
    pub flags: u8,
}

/// How the sizes of frames are written: with eight bits in each byte, or with seven as in version 2.4.
#[derive(Clone, Copy, PartialEq)]
enum Sizes {
    Plain,
    Synchsafe,
}

/// A frame as it is stored.
pub struct RawFrame {
    /// Its id as versions 2.3 and 2.4 have it.
    pub id: String,
    /// Whether it has no old id, and uses no special feature.
    pub is_plain: bool,
    format_flags: u8,
    /// It is `None` if it is too large to read.
    pub content: Option<Vec<u8>>,
}

impl Header {
    /// The frames of a tag's `body` up to the first flaw, and that flaw.
    pub fn split(
        self,
        file: &mut (impl Read + Seek),
        body: Range<u64>,
    ) -> (Vec<RawFrame>, Result<()>) {
        let mut split_by = |header: Header, sizes| {
            let mut frames = Vec::new();
            let mut read = || {
                file.seek(SeekFrom::Start(body.start))?;
                let mut body = file.by_ref().take(body.end - body.start);
                header.read_frames(&mut body, sizes, &mut frames)?;
                if body.limit() > 0 {
                    return Err(Flaw::CutShort.into());
                }
                Ok(())
            };
            let read = read();
            (frames, read)
        };
        if self.version == 4 {
            // For years iTunes wrote this version with the sizes of 2.3.
            let split = split_by(self, Sizes::Synchsafe);
            if split.1.is_err()
                && let plain @ (_, Ok(())) = split_by(self, Sizes::Plain)
            {
                return plain;
            }
            return split;
        }
        let (frames, read) = split_by(self, Sizes::Plain);
        // Some writers count the zeros that unsynchronising adds. A frame then swallows the next.
        let as_stored = Header {
            flags: self.flags & !UNSYNCHRONISED,
            ..self
        };
        if as_stored.flags != self.flags && split_by(as_stored, Sizes::Plain).0.len() > frames.len()
        {
            return (frames, Err(Flaw::Malformed.into()));
        }
        (frames, read)
    }

    fn read_frames(
        self,
        body: &mut dyn Read,
        sizes: Sizes,
        frames: &mut Vec<RawFrame>,
    ) -> Result<()> {
        let mut body: &mut dyn Read = match self.flags & UNSYNCHRONISED != 0 && self.version < 4 {
            true => &mut UnsynchronizedStream::new(body),
            false => body,
        };
        let mut start = read_up_to(&mut body, 4)?;
        // Some writers set the flag, and go straight on to a frame's id.
        if self.flags & HAS_EXTENDED_HEADER != 0 && start.first() == Some(&0) {
            // Only version 2.4 counts the four bytes of the size.
            let size = synchsafe(&mem::take(&mut start));
            skip(
                body,
                size.saturating_sub(if self.version == 4 { 4 } else { 0 }),
            )?;
        }
        let mut body = &mut start.chain(body);
        let (width, header_bytes) = if self.version == 2 {
            (3, 6)
        } else {
            (4, HEADER_BYTES)
        };
        let mut budget = MAX_TAG_BYTES;
        loop {
            let header = read_up_to(&mut body, header_bytes)?;
            if header.len() < header_bytes || !header[..3].iter().all(u8::is_ascii_alphanumeric) {
                return check_padding(&mut header.chain(body));
            }
            if frames.len() == MAX_TAGS {
                return Err(Flaw::TooMany.into());
            }
            let size = match &header[width..2 * width] {
                size if sizes == Sizes::Plain => big_endian(size),
                size if size.is_ascii() => synchsafe(size),
                _ => return Err(Flaw::Junk.into()),
            };
            let format_flags = header.get(9).copied().unwrap_or(0);
            let is_packed = format_flags & if self.version == 4 { 0x08 } else { 0x80 } != 0;
            let content = if size > MAX_FRAME_BYTES {
                skip(body, size)?;
                None
            } else {
                let unpacked = if is_packed { size * MAX_PACKING } else { size };
                budget = budget.checked_sub(unpacked).ok_or(Flaw::TooLarge)?;
                let content = read_up_to(&mut body, size as usize)?;
                if content.len() as u64 != size {
                    return Err(Flaw::CutShort.into());
                }
                Some(content)
            };
            // Some writers pad an id of version 2.2 to four bytes.
            let id = String::from_utf8_lossy(&header[..width]);
            let id = id.trim_end_matches(['\0', ' ']);
            frames.push(RawFrame {
                id: upgrade_v2(id).unwrap_or(id).to_owned(),
                is_plain: id.len() == 4 && format_flags == 0,
                format_flags,
                content,
            });
        }
    }

    /// Has lofty parse a frame as one of this `id`. It gives none for a frame that says nothing.
    pub fn parse(self, id: &str, frame: &RawFrame) -> Result<Option<Frame<'static>>> {
        let content = frame.content.as_deref().ok_or(Flaw::TooLarge)?;
        let is_encrypted = frame.format_flags & if self.version == 4 { 0x04 } else { 0x40 } != 0;
        // lofty would follow chapters in chapters until its stack overflows.
        let is_nested = matches!(id, "CHAP" | "CTOC")
            && content
                .windows(5)
                .skip(1)
                .any(|start| matches!(start, b"CHAP\0" | b"CTOC\0"));
        if is_encrypted || is_nested {
            return Err(Flaw::Malformed.into());
        }
        let (version, header) = match (self.version, id) {
            // Only a picture has another form in version 2.2.
            (2, "APIC") => (
                2,
                [b"PIC", &(content.len() as u32).to_be_bytes()[1..]].concat(),
            ),
            (4, _) => (
                4,
                [
                    id.as_bytes(),
                    &to_synchsafe(content.len()),
                    &[0, frame.format_flags],
                ]
                .concat(),
            ),
            _ => (
                3,
                [
                    id.as_bytes(),
                    &(content.len() as u32).to_be_bytes(),
                    &[0, frame.format_flags],
                ]
                .concat(),
            ),
        };
        let flags = if version == 4 {
            self.flags & UNSYNCHRONISED
        } else {
            0
        };
        // Raw AAC is the format of which lofty asks the least. The padding keeps it from taking the end
        // of the frame for ID3v1.
        let tag = tag_of(Header { version, flags }, &[&header, content, &[0; 128]]);
        let tag = flaw::parse::<AacFile>(&tag, strict())?.remove_id3v2();
        Ok(tag.into_iter().flatten().next())
    }
}

fn skip(body: &mut dyn Read, bytes: u64) -> Result<()> {
    if io::copy(&mut body.take(bytes), &mut io::sink())? < bytes {
        return Err(Flaw::CutShort.into());
    }
    Ok(())
}

/// Fails unless only zeros are left.
fn check_padding(rest: &mut impl Read) -> Result<()> {
    let mut block = [0; 4096];
    loop {
        match rest.read(&mut block)? {
            0 => return Ok(()),
            length if block[..length] != [0; 4096][..length] => return Err(Flaw::Junk.into()),
            _ => {}
        }
    }
}

/// A tag of version 2.3 with these frames in their order, or nothing if there are none.
pub fn join(frames: Vec<Id3Frame>) -> Result<Vec<u8>> {
    let options = WriteOptions::new().preferred_padding(0).use_id3v23(true);
    let mut body = Vec::new();
    for (id, frame) in frames {
        let (mut tag, mut bytes) = (Id3v2Tag::new(), Vec::new());
        tag.insert(frame);
        tag.dump_to(&mut bytes, options).or(Err(Flaw::Malformed))?;
        body.extend(id.as_bytes());
        body.extend(
            bytes
                .get(HEADER_BYTES + id.len()..)
                .ok_or(Flaw::Malformed)?,
        );
    }
    if body.is_empty() {
        return Ok(body);
    }
    Ok(tag_of(
        Header {
            version: 3,
            flags: 0,
        },
        &[&body],
    ))
}

fn tag_of(Header { version, flags }: Header, body: &[&[u8]]) -> Vec<u8> {
    let size = to_synchsafe(body.iter().map(|part| part.len()).sum());
    [&[&[b'I', b'D', b'3', version, 0, flags][..], &size], body]
        .concat()
        .concat()
}

fn to_synchsafe(size: usize) -> [u8; 4] {
    [21, 14, 7, 0].map(|shift| (size >> shift & 0x7f) as u8)
}
