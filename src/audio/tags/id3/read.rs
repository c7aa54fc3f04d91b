//! What the frames of an ID3v2 tag say.

use std::io::{self, Read, Seek};

use lofty::TextEncoding;
use lofty::id3::v1::GENRES;
use lofty::id3::v2::{
    CommentFrame, ExtendedTextFrame, Frame, FrameFlags, FrameList, UnsynchronizedTextFrame,
};
use lofty::picture::MimeType;
use lofty::tag::{ItemKey, TagType};

use super::frames::{ANY_BYTES, ANY_TEXT, HEADER_BYTES, Header, RawFrame};
use super::write;
use crate::audio::stream::bytes::{Fields, read_range, synchsafe};
use crate::audio::tags::flaw::{Flaw, MAX_TAGS, Result};
use crate::audio::tags::gains::SOUND_CHECK;
use crate::audio::tags::names::{self, Name};
use crate::audio::tags::stored::{Id3Frame, Picture, StoredTags, Subject};
use crate::audio::tags::values::Tags;
use crate::base::{code_page, path};

const HAS_FOOTER: u8 = 0x10;
/// The frames that hold a gain as numbers.
const GAIN_FRAMES: [&str; 4] = ["RGAD", "RVA2", "RVAD", "XRVA"];
/// How the descriptions begin, in lower case, of the texts that hold gapless data or a gain.
const CARRIED_TEXTS: [&str; 3] = ["itun", "mp3gain", "r128"];
/// Under these owners Windows Media Player notes a track's level.
const CARRIED_OWNERS: [&[u8]; 2] = [b"AverageLevel", b"PeakValue"];

/// Reads one tag's frames into a file's tags.
struct TagReader<'s> {
    stored: &'s mut StoredTags,
    /// The text of the standard frames, and that of the custom ones, which only fills gaps.
    standard: Vec<(Name, String)>,
    custom: Vec<(Name, String)>,
    /// The texts of `TYER` and `TDAT`, which together are a date.
    year: Option<String>,
    day_and_month: Option<String>,
    /// Whether stereos read the frames as well as those that `write` makes.
    is_plain: bool,
}

/// Reads the tags that follow each other from `start` on, and returns where they end.
pub fn read(
    file: &mut (impl Read + Seek),
    mut start: u64,
    stored: &mut StoredTags,
) -> io::Result<u64> {
    // An empty tag counts too, or a file of them would have no end.
    while let [b'I', b'D', b'3', version @ 2..=4, _, flags, ref size @ ..] =
        read_range(file, start..start + HEADER_BYTES as u64)?[..]
        && stored.count_one()
    {
        let (header, body) = (Header { version, flags }, start + HEADER_BYTES as u64);
        let (frames, split) = header.split(file, body..body + synchsafe(size));
        stored.note(split)?;
        if !size.is_ascii() || (flags & HAS_FOOTER != 0 && version < 4) {
            stored.flaw.get_or_insert(Flaw::Junk);
        }

        let mut reader = TagReader::new(stored);
        reader.is_plain = (start, version, flags) == (0, 3, 0);
        for frame in &frames {
            let read = reader.read_raw(header, frame);
            reader.stored.note(read)?;
        }
        let (is_plain, text) = (reader.is_plain, reader.finish());
        // A custom frame may hold what belongs in a standard one.
        let is_there = |id: &str| id == "TXXX" || frames.iter().any(|frame| frame.id == id);
        stored.is_irregular |=
            !is_plain || !write::frames(&text).iter().all(|(id, _)| is_there(id));

        let headers = if flags & HAS_FOOTER != 0 { 2 } else { 1 };
        start += synchsafe(size) + headers * HEADER_BYTES as u64;
    }
    Ok(start)
}

/// Undoes lofty's reading of 8-bit text. Taggers have used Latin-1's place for every code page, and for
/// UTF-8.
pub fn from_latin1(text: &str) -> String {
    code_page::from_8_bit(&Vec::from_iter(text.chars().map(|letter| letter as u8)))
}

/// Whether a carried frame says how loud the audio is. The others hold gapless data, a CD's id, or
/// chapters.
pub fn states_a_level((_, frame): &Id3Frame) -> bool {
    match frame {
        Frame::Comment(CommentFrame { description, .. })
        | Frame::UserText(ExtendedTextFrame { description, .. }) => {
            !description.to_ascii_lowercase().starts_with("itun")
                || description.eq_ignore_ascii_case(SOUND_CHECK)
        }
        Frame::Chapter(_) | Frame::TableOfContents(_) => false,
        _ => true,
    }
}

impl<'s> TagReader<'s> {
    fn new(stored: &'s mut StoredTags) -> TagReader<'s> {
        TagReader {
            stored,
            standard: Vec::new(),
            custom: Vec::new(),
            year: None,
            day_and_month: None,
            is_plain: true,
        }
    }

    /// Has lofty parse a frame, if it is of a kind that a new tag would keep.
    fn read_raw(&mut self, header: Header, raw: &RawFrame) -> Result<()> {
        self.is_plain &= raw.is_plain;
        // Its id for lofty, and how many bytes it has before anything that it says.
        let (id, lead) = match &*raw.id {
            "APIC" if raw.content.is_none() => {
                self.stored.add_picture(Picture {
                    subject: Subject::Front,
                    bytes: Vec::new(),
                    is_plain: false,
                });
                return Ok(());
            }
            id @ ("APIC" | "CHAP" | "CTOC" | "TXXX") => (id, 1),
            id @ ("COMM" | "USLT") => (id, 4),
            // As text, a date is kept in whatever form it has.
            id if id.starts_with('T') || matches!(id, "GRP1" | "IPLS" | "MVIN" | "MVNM") => {
                (ANY_TEXT, 1)
            }
            id if id.starts_with('W') || GAIN_FRAMES.contains(&id) => (ANY_BYTES, 0),
            "PRIV" | "UFID" if raw.content.is_some() => (ANY_BYTES, 0),
            _ => return Ok(()),
        };
        let is_empty = |content: &Vec<u8>| content.iter().skip(lead).all(|byte| *byte == 0);
        if !raw.content.as_ref().is_some_and(is_empty)
            && let Some(frame) = header.parse(id, raw)?
        {
            self.read_frame(&raw.id, frame);
        }
        Ok(())
    }

    fn read_frame(&mut self, id: &str, mut frame: Frame<'static>) {
        frame.set_flags(FrameFlags::default());
        match frame {
            Frame::Text(text) => {
                let values = self.values(text.encoding, &text.value);
                self.read_text(id, values);
            }

            Frame::UserText(ExtendedTextFrame {
                encoding,
                description,
                content,
                ..
            })
            | Frame::Comment(CommentFrame {
                encoding,
                description,
                content,
                ..
            })
            | Frame::UnsynchronizedText(UnsynchronizedTextFrame {
                encoding,
                description,
                content,
                ..
            }) => {
                let description = self.values(encoding, &description).concat();
                let values = self.values(encoding, &content);
                self.read_described(id, &description, values);
            }
            Frame::Picture(frame) => {
                // Some stereos show no cover whose description is in UTF-16.
                let is_plain = frame.encoding == TextEncoding::Latin1
                    && frame.picture.mime_type() == Some(&MimeType::Jpeg);
                self.stored
                    .add_picture(Picture::from_lofty(frame.picture.into_owned(), is_plain));
            }
            Frame::Chapter(mut chapter) => {
                self.stored.chapters += 1;
                // Its offsets would not hold behind a new tag. These stand for none, so its times count.
                chapter.offsets = u32::MAX..u32::MAX;
                keep_text(&mut chapter.children);
                self.carry(id, chapter.into());
            }
            Frame::TableOfContents(mut table) => {
                keep_text(&mut table.children);
                self.carry(id, table.into());
            }
            Frame::Binary(bytes) if self.read_bytes(id, Fields(&bytes.data)) => {
                self.carry(id, bytes.into())
            }
            _ => {}
        }
    }

    /// The values of a text, which have zeros between them.
    fn values(&mut self, encoding: TextEncoding, text: &str) -> Vec<String> {
        self.stored.has_utf16 |= encoding == TextEncoding::UTF16;
        if encoding != TextEncoding::Latin1 {
            self.is_plain &= encoding == TextEncoding::UTF16;
            return text
                .split('\0')
                .take(MAX_TAGS + 1)
                .map(|value| value.replace('\u{feff}', ""))
                .collect();
        }
        let values = Vec::from_iter(text.split('\0').take(MAX_TAGS + 1).map(from_latin1));
        self.is_plain &= values
            .iter()
            .all(|value| value.is_ascii() || path::has_escapes(value));
        values
    }

    fn read_text(&mut self, id: &str, mut values: Vec<String>) {
        let id = match id {
            "TYER" => return self.year = self.year.take().or(values.drain(..).next()),
            "TDAT" => return self.day_and_month = values.drain(..).next(),
            "TIPL" | "IPLS" => {
                let people = values.chunks_exact(2);
                return self
                    .custom
                    .extend(people.map(|pair| (Name::of(&pair[0]), pair[1].clone())));
            }
            "TORY" => "TDOR",
            id => id,
        };
        let Some(key) = names::key_in(TagType::Id3v2, id) else {
            return;
        };
        // Stereos show only one value of several, and only one frame of a kind.
        let name = Name::Known(key);
        self.is_plain &= values.len() < 2 && self.standard.iter().all(|(known, _)| *known != name);
        if key == ItemKey::Genre {
            values = values.iter().flat_map(|value| genres(value)).collect();
        }
        self.standard
            .extend(values.into_iter().map(|value| (name.clone(), value)));
    }

    fn read_described(&mut self, id: &str, description: &str, values: Vec<String>) {
        let lower = description.to_ascii_lowercase();
        let is_carried = CARRIED_TEXTS.iter().any(|start| lower.starts_with(start));
        if is_carried {
            self.carry(id, write::described(id, description, &values.join("/")).1);
        }
        for value in values {
            match id {
                _ if is_carried => self.stored.carried_gains.add(Name::of(description), &value),
                "TXXX" => self.custom.push((Name::of(description), value)),
                "COMM" => self.standard.push((Name::Known(ItemKey::Comment), value)),
                _ => self.standard.push((Name::Known(ItemKey::Lyrics), value)),
            }
        }
    }

    /// Reads a frame that begins with an 8-bit text, or is a gain. Returns whether it is carried.
    fn read_bytes(&mut self, id: &str, mut fields: Fields<'_>) -> bool {
        let first = fields.until_zero(1);
        match id {
            "PRIV" => return CARRIED_OWNERS.contains(&first),
            "UFID" if first == b"http://musicbrainz.org" => {
                let name = Name::Known(ItemKey::MusicBrainzRecordingId);
                self.custom
                    .push((name, code_page::from_8_bit(fields.until_zero(1))));
            }
            "RVA2" => {
                let key = match first.eq_ignore_ascii_case(b"album") {
                    true => ItemKey::ReplayGainAlbumGain,
                    false => ItemKey::ReplayGainTrackGain,
                };
                let gain = relative_volume(fields).unwrap_or_default();
                self.stored.carried_gains.add(Name::Known(key), &gain);
            }
            _ if id.starts_with('W') => {
                let key = names::key_in(TagType::Id3v2, id);
                self.standard
                    .extend(key.map(|key| (Name::Known(key), code_page::from_8_bit(first))));
            }
            _ => {}
        }
        GAIN_FRAMES.contains(&id)
    }

    fn carry(&mut self, id: &str, frame: Frame<'static>) {
        let frame = (id.to_owned(), frame);
        if !self.stored.carried_frames.contains(&frame) {
            self.stored.carried_frames.push(frame);
        }
    }

    /// Adds the text as two blocks, and returns all of it.
    fn finish(mut self) -> Tags {
        if let Some(year) = self.year.take() {
            let date = date_of(year, self.day_and_month.take());
            self.standard
                .push((Name::Known(ItemKey::RecordingDate), date));
        }
        let mut all = Tags::default();
        for block in [self.standard, self.custom] {
            self.stored.begin_block();
            for (name, value) in block.into_iter().take(MAX_TAGS + 1) {
                self.stored.add(name.clone(), &value);
                all.add(name, &value);
            }
        }
        all
    }
}

/// Leaves a chapter its titles and links. A picture for each would make the tag huge.
fn keep_text(frames: &mut FrameList<'_>) {
    frames.retain_mut(|frame| {
        frame.set_flags(FrameFlags::default());
        matches!(frame, Frame::Text(_) | Frame::Url(_) | Frame::UserUrl(_))
    });
}

fn date_of(year: String, day_and_month: Option<String>) -> String {
    let is_four_digits =
        |text: &str| text.len() == 4 && text.bytes().all(|byte| byte.is_ascii_digit());
    match day_and_month {
        Some(digits) if is_four_digits(&year) && is_four_digits(&digits) => {
            format!("{year}-{}-{}", &digits[2..], &digits[..2])
        }
        _ => year,
    }
}

/// The genres that a text of ID3v2 means. It may give numbers, as in `17` or `(17)(4)Eurodisco`.
fn genres(mut value: &str) -> Vec<String> {
    let named = |code: &str| match code {
        "RX" => Some("Remix"),
        "CR" => Some("Cover"),
        _ => GENRES.get(code.parse::<usize>().ok()?).copied(),
    };
    let mut all: Vec<String> = Vec::new();
    while let Some((code, rest)) = value
        .strip_prefix('(')
        .and_then(|rest| rest.split_once(')'))
        && let Some(name) = named(code)
    {
        all.push(name.into());
        value = rest;
    }
    all.push(named(value).unwrap_or(value).into());
    all
}

/// The gain of an `RVA2` frame as ReplayGain, if it is one for all channels.
fn relative_volume(mut fields: Fields<'_>) -> Option<String> {
    const ALL_CHANNELS: u64 = 1;
    const STEPS_PER_DECIBEL: f32 = 512.0;
    let (channel, steps) = (fields.big(1)?, fields.big(2)? as i16);
    (channel == ALL_CHANNELS).then(|| format!("{:.2} dB", f32::from(steps) / STEPS_PER_DECIBEL))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_genres_number_becomes_its_name() {
        assert_eq!(genres("17"), ["Rock"]);
        assert_eq!(genres("(17)(RX)Eurodisco"), ["Rock", "Remix", "Eurodisco"]);
        assert_eq!(genres("(live) 1999"), ["(live) 1999"]);
    }
}
