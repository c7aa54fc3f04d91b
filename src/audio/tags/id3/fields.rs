//! What the frames of an ID3v2 tag say.

use std::mem;

use lofty::tag::{ItemKey, TagType};

use super::frames::{self, Frame};
use super::strings::{self, LATIN_1};
use super::{v1, write};
use crate::audio::tags::gains::SOUND_CHECK;
use crate::audio::tags::input::{Fields, Input, MAX_TAGS, Result};
use crate::audio::tags::names::{self, Name};
use crate::audio::tags::stored::{Id3Frame, StoredTags, Subject};
use crate::audio::tags::values::Tags;
use crate::base::text;

/// The frames that hold a gain as numbers.
const GAIN_FRAMES: [&str; 4] = ["RGAD", "RVA2", "RVAD", "XRVA"];
/// The other frames that are read, beside those of text and links.
const OTHER_FRAMES: [&str; 10] = [
    "APIC", "CHAP", "COMM", "GRP1", "MVIN", "MVNM", "PIC", "PRIV", "UFID", "USLT",
];
/// How the descriptions begin, in lower case, of the texts that hold gapless data or a gain.
const CARRIED_TEXTS: [&str; 3] = ["itun", "mp3gain", "r128"];
/// Under these owners Windows Media Player notes a track's level.
const CARRIED_OWNERS: [&[u8]; 2] = [b"AverageLevel", b"PeakValue"];
/// How far into a frame a picture is looked for, if its description is malformed.
const MAX_PICTURE_OFFSET: usize = 1024;

/// Reads one tag's frames into a file's tags.
struct TagReader<'s> {
    stored: &'s mut StoredTags,
    /// The text of the standard frames, and that of the custom ones, which only fills gaps.
    standard: Vec<(Name, String)>,
    custom: Vec<(Name, String)>,
    /// The texts of `TYER` and `TDAT`, which together are a date.
    year: Option<String>,
    day_and_month: Option<String>,
    is_plain: bool,
}

/// Reads the tags that follow each other from `start` on. Returns where they end, and whether they
/// need no rewrite: there is at most one, and stereos read it as well as one that `write` makes.
pub fn read(input: &mut Input<'_>, start: u64, stored: &mut StoredTags) -> Result<(u64, bool)> {
    let (mut end, mut is_plain): (u64, bool) = (start, true);
    while let Some(tag) = frames::read(input, end, is_wanted)? {
        stored.flaw = stored.flaw.or(tag.flaw);
        // An empty tag counts too, or a file of them would have no end.
        stored.count_one()?;
        let mut reader = TagReader {
            stored,
            standard: Vec::new(),
            custom: Vec::new(),
            year: None,
            day_and_month: None,
            is_plain: tag.is_plain && end == start,
        };
        let ids: Vec<String> = tag.frames.iter().map(|frame| frame.id.clone()).collect();
        for frame in tag.frames {
            let read: Result<()> = reader.read_frame(frame);
            reader.stored.note(read)?;
        }
        is_plain = reader.finish(&ids)?;
        end = tag.end;
    }
    Ok((end, is_plain))
}

/// Whether a carried frame says how loud the audio is. The others hold gapless data, or a CD's id.
pub fn states_a_level((id, content): &Id3Frame) -> bool {
    let start: usize = match &**id {
        "TXXX" => 1,
        "COMM" | "USLT" => 4,
        _ => return true,
    };
    let texts = strings::decode(content[0], content.get(start..).unwrap_or_default(), 1);
    let description: Option<String> = texts.ok().and_then(|mut texts| texts.values.pop());
    description.is_none_or(|text| {
        !text.to_ascii_lowercase().starts_with("itun") || text.eq_ignore_ascii_case(SOUND_CHECK)
    })
}

fn is_wanted(id: &str) -> bool {
    id.starts_with(['T', 'W']) || GAIN_FRAMES.contains(&id) || OTHER_FRAMES.contains(&id)
}

impl TagReader<'_> {
    fn read_frame(&mut self, frame: Frame) -> Result<()> {
        let id: &str = &frame.id;
        let content: Vec<u8> = match (id, frame.content) {
            ("CHAP", _) => {
                self.stored.chapters += 1;
                return Ok(());
            }
            (_, Ok(content)) => content,
            ("APIC" | "PIC", Err(_)) => return self.stored.add_picture(Subject::Front, &[], false),
            ("PRIV" | "UFID", Err(_)) => return Ok(()),
            (_, Err(flaw)) => return Err(flaw.into()),
        };
        let Some((&encoding, rest)) = content.split_first() else {
            return Ok(());
        };
        let key: Option<ItemKey> = names::key_in(TagType::Id3v2, id);
        let mut fields = Fields(&content);
        match id {
            "APIC" | "PIC" => self.read_picture(id, encoding, rest)?,
            "TXXX" => self.read_described(id, encoding, &[], rest)?,
            "COMM" | "USLT" => {
                let (language, rest) = rest.split_at(rest.len().min(3));
                self.read_described(id, encoding, language, rest)?;
            }
            "PRIV" if CARRIED_OWNERS.contains(&fields.until_zero()) => self.carry(id, content),
            "UFID" if fields.until_zero() == b"http://musicbrainz.org" => {
                let name = Name::Known(ItemKey::MusicBrainzRecordingId);
                self.custom
                    .push((name, text::from_8_bit(fields.until_zero())));
            }
            "PRIV" | "UFID" => {}
            _ if GAIN_FRAMES.contains(&id) => {
                if id == "RVA2"
                    && let Ok(Some((key, gain))) = relative_volume(fields)
                {
                    self.stored.carried_gains.add(Name::Known(key), &gain);
                }
                self.carry(id, content);
            }
            _ if id.starts_with('W') => {
                let link: String = text::from_8_bit(fields.until_zero());
                self.standard
                    .extend(key.map(|key| (Name::Known(key), link)));
            }
            _ if key.is_some() || matches!(id, "TYER" | "TDAT") => {
                self.read_text(id, key, encoding, rest)?;
            }
            _ => self.is_plain &= encoding <= 1,
        }
        Ok(())
    }

    fn strings(&mut self, encoding: u8, bytes: &[u8]) -> Result<Vec<String>> {
        let strings = strings::decode(encoding, bytes, MAX_TAGS + 1)?;
        self.is_plain &= strings.is_plain;
        self.stored.has_utf16 |= encoding == strings::UTF_16_WITH_BOM;
        for _ in strings.values.iter().skip(2) {
            self.stored.count_one()?;
        }
        Ok(strings.values)
    }

    fn read_text(
        &mut self,
        id: &str,
        key: Option<ItemKey>,
        encoding: u8,
        bytes: &[u8],
    ) -> Result<()> {
        let values: Vec<String> = self.strings(encoding, bytes)?;
        let Some(key) = key else {
            let part: &mut Option<String> = match id {
                "TYER" => &mut self.year,
                _ => &mut self.day_and_month,
            };
            *part = part.take().or(values.into_iter().next());
            return Ok(());
        };
        if id == "TIPL" {
            let people = values.chunks_exact(2);
            self.custom
                .extend(people.map(|pair| (Name::of(&pair[0]), pair[1].clone())));
            return Ok(());
        }
        // Stereos show only one value of several, and only one frame of a kind.
        let name = Name::Known(key);
        self.is_plain &= values.len() < 2 && self.standard.iter().all(|(known, _)| *known != name);
        for value in values {
            let meanings: Vec<String> = match key {
                ItemKey::Genre => v1::genres(&value),
                _ => vec![value],
            };
            self.standard
                .extend(meanings.into_iter().map(|value| (name.clone(), value)));
        }
        Ok(())
    }

    /// Reads a frame whose first text describes the others.
    fn read_described(
        &mut self,
        id: &str,
        encoding: u8,
        language: &[u8],
        bytes: &[u8],
    ) -> Result<()> {
        let texts: Vec<String> = self.strings(encoding, bytes)?;
        let Some((description, values)) = texts.split_first() else {
            return Ok(());
        };
        let lower: String = description.to_ascii_lowercase();
        let is_carried: bool = CARRIED_TEXTS.iter().any(|start| lower.starts_with(start));
        if is_carried {
            let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
            self.carry(id, strings::encode(language, &texts));
        }
        for value in values.iter().cloned() {
            match id {
                _ if is_carried => self.stored.carried_gains.add(Name::of(description), &value),
                "TXXX" => self.custom.push((Name::of(description), value)),
                "COMM" => self.standard.push((Name::Known(ItemKey::Comment), value)),
                _ => self.standard.push((Name::Known(ItemKey::Lyrics), value)),
            }
        }
        Ok(())
    }

    fn carry(&mut self, id: &str, content: Vec<u8>) {
        let frame = (id.to_owned(), content);
        if !self.stored.carried_frames.contains(&frame) {
            self.stored.carried_frames.push(frame);
        }
    }

    fn read_picture(&mut self, id: &str, encoding: u8, bytes: &[u8]) -> Result<()> {
        let mut fields = Fields(bytes);
        let format: &[u8] = match id {
            "PIC" => fields.take(3).unwrap_or_default(),
            _ => fields.until_zero(),
        };
        let subject: Subject = fields.big(1).map_or(Subject::Unstated, Subject::of_type);
        fields.until_zeros(strings::width(encoding));
        // Some stereos show no cover whose description is in UTF-16.
        let mut is_plain: bool = encoding == LATIN_1 && format.eq_ignore_ascii_case(b"image/jpeg");
        let mut picture: &[u8] = fields.0;
        if image::guess_format(picture).is_err() {
            let starts_a_picture = |start: &[u8]| matches!(start, b"\xff\xd8\xff" | b"\x89PN");
            let mut starts = bytes.windows(3).take(MAX_PICTURE_OFFSET);
            picture = starts
                .position(starts_a_picture)
                .map_or(&[], |start| &bytes[start..]);
            is_plain = false;
        }
        self.stored.add_picture(subject, picture, is_plain)
    }

    /// Adds the text as two blocks. Returns whether the tag, whose frames have these `ids`, is plain.
    fn finish(mut self, ids: &[String]) -> Result<bool> {
        if let Some(year) = self.year.take() {
            let date: String = date_of(year, self.day_and_month.take());
            self.standard
                .push((Name::Known(ItemKey::RecordingDate), date));
        }
        let mut all = Tags::default();
        for block in [mem::take(&mut self.standard), mem::take(&mut self.custom)] {
            self.stored.begin_block();
            for (name, value) in block {
                self.stored.add(name.clone(), &value)?;
                all.add(name, &value);
            }
        }
        // The reader calls the original year by its name in version 2.4.
        let is_there = |id: &str| matches!(id, "TXXX" | "TORY") || ids.iter().any(|own| own == id);
        Ok(self.is_plain && write::frames(&all).iter().all(|(id, _)| is_there(id)))
    }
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

/// The gain of an `RVA2` frame as ReplayGain, if it is one for all channels.
fn relative_volume(mut fields: Fields<'_>) -> Result<Option<(ItemKey, String)>> {
    const ALL_CHANNELS: u64 = 1;
    const STEPS_PER_DECIBEL: f32 = 512.0;
    let key: ItemKey = if fields.until_zero().eq_ignore_ascii_case(b"album") {
        ItemKey::ReplayGainAlbumGain
    } else {
        ItemKey::ReplayGainTrackGain
    };
    let (channel, steps) = (fields.big(1)?, fields.big(2)? as i16);
    let gain = format!("{:.2} dB", f32::from(steps) / STEPS_PER_DECIBEL);
    Ok((channel == ALL_CHANNELS).then_some((key, gain)))
}
