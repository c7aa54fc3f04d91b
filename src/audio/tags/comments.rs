//! Vorbis comments and FLAC's pictures, which FLAC and all codecs in Ogg use.

use data_encoding::{BASE64, BASE64_NOPAD};
use lofty::picture::PictureInformation;

use super::input::{Fields, Flaw, MAX_TAGS, Result};
use super::names::Name;
use super::stored::{StoredTags, Subject};
use super::values::Tags;
use crate::base::{path, text};

const PICTURE_KEY: &str = "METADATA_BLOCK_PICTURE";
/// An older way to store a picture: just its file in Base64.
const BARE_PICTURE_KEY: &str = "COVERART";

/// A block of comments, each `KEY=value`.
#[derive(Default)]
pub struct Comments<'b> {
    vendor: &'b [u8],
    all: Vec<&'b [u8]>,
    /// What follows the last comment.
    pub rest: &'b [u8],
    /// Why the comments end early.
    pub flaw: Option<Flaw>,
}

impl<'b> Comments<'b> {
    pub fn parse(bytes: &'b [u8]) -> Comments<'b> {
        let mut comments = Comments::default();
        if comments.take_from(Fields(bytes)).is_err() {
            let is_full: bool = comments.all.len() > MAX_TAGS;
            comments.flaw = Some(if is_full {
                Flaw::TooMany
            } else {
                Flaw::CutShort
            });
        }
        comments
    }

    fn take_from(&mut self, mut fields: Fields<'b>) -> Result<()> {
        let length: u64 = fields.little(4)?;
        self.vendor = fields.take(length)?;
        for _ in 0..fields.little(4)? {
            let length: u64 = fields.little(4)?;
            self.all.push(fields.take(length)?);
            if self.all.len() > MAX_TAGS {
                return Err(Flaw::TooMany.into());
            }
        }
        self.rest = fields.0;
        Ok(())
    }

    /// Adds the comments to the block that was begun last. `holds_pictures` says whether players
    /// look for a cover among them, as they do in Vorbis and Opus but not in FLAC.
    pub fn read(&self, stored: &mut StoredTags, holds_pictures: bool) -> Result<()> {
        for (key, value) in self.all.iter().filter_map(|comment| split(comment)) {
            if key.eq_ignore_ascii_case(PICTURE_KEY) {
                read_picture(&from_base64(value), stored, holds_pictures)?;
            } else if key.eq_ignore_ascii_case(BARE_PICTURE_KEY) {
                stored.add_picture(Subject::Unstated, &from_base64(value), false)?;
            } else {
                for part in value
                    .split(|byte| *byte == 0)
                    .filter(|part| !part.is_empty())
                {
                    stored.add(Name::of(&key), &text::from_8_bit(part))?;
                }
            }
        }
        self.flaw.map_or(Ok(()), |flaw| Err(flaw.into()))
    }

    /// The block with these `changes`, and with `jpeg` as its only picture. All other comments keep
    /// their bytes.
    pub fn rewritten(&self, changes: &Tags, jpeg: Option<&[u8]>) -> Vec<u8> {
        let stays = |comment: &&&[u8]| {
            split(comment).is_none_or(|(key, value)| {
                let upper: String = key.to_ascii_uppercase();
                upper != PICTURE_KEY
                    && !upper.starts_with(BARE_PICTURE_KEY)
                    && !changes.replaces(Name::of(&key), &text::from_8_bit(value))
            })
        };
        let mut all: Vec<Vec<u8>> = self
            .all
            .iter()
            .filter(stays)
            .map(|own| own.to_vec())
            .collect();
        for (name, values) in &changes.all {
            // A key is printable ASCII.
            let is_illegal = |letter: char| !(' '..='}').contains(&letter) || letter == '=';
            let key: String = name.label().replace(is_illegal, "_");
            if key.is_empty() {
                continue;
            }
            for value in values {
                all.push([key.as_bytes(), b"=", &path::to_bytes(value)].concat());
            }
        }
        if let Some(jpeg) = jpeg {
            all.push(format!("{PICTURE_KEY}={}", BASE64.encode(&picture_block(jpeg))).into());
        }

        let counted = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
        let mut block: Vec<u8> = counted(self.vendor);
        block.extend((all.len() as u32).to_le_bytes());
        block.extend(all.iter().flat_map(|comment| counted(comment)));
        block
    }
}

fn split(comment: &[u8]) -> Option<(String, &[u8])> {
    let equals: usize = comment.iter().position(|byte| *byte == b'=')?;
    Some((text::from_8_bit(&comment[..equals]), &comment[equals + 1..]))
}

/// Decodes Base64 with or without line breaks and padding. Damaged text gives no bytes.
fn from_base64(text: &[u8]) -> Vec<u8> {
    let mut letters: Vec<u8> = text.to_vec();
    letters.retain(|byte| byte.is_ascii_graphic() && *byte != b'=');
    BASE64_NOPAD.decode(&letters).unwrap_or_default()
}

/// Adds the picture of a FLAC picture block. One that is damaged is added without bytes.
pub fn read_picture(block: &[u8], stored: &mut StoredTags, is_plain: bool) -> Result<()> {
    let (subject, bytes) = parse_picture(Fields(block)).unwrap_or((Subject::Unstated, &[]));
    stored.add_picture(subject, bytes, is_plain)
}

fn parse_picture(mut fields: Fields<'_>) -> Result<(Subject, &[u8])> {
    let subject = Subject::of_type(fields.big(4)?);
    // The media type and the description, and then four numbers on its size and colours.
    for _ in 0..2 {
        let length: u64 = fields.big(4)?;
        fields.take(length)?;
    }
    fields.take(16)?;
    let length: u64 = fields.big(4)?;
    Ok((subject, fields.take(length)?))
}

/// The FLAC picture block of a front cover.
pub fn picture_block(jpeg: &[u8]) -> Vec<u8> {
    const FRONT_COVER_IN_JPEG: &[u8] = b"\0\0\0\x03\0\0\0\x0aimage/jpeg\0\0\0\0";
    let size = PictureInformation::from_jpeg(jpeg).unwrap_or_default();
    let numbers = [
        size.width,
        size.height,
        size.color_depth,
        0,
        jpeg.len() as u32,
    ];
    [
        FRONT_COVER_IN_JPEG,
        numbers.map(u32::to_be_bytes).as_flattened(),
        jpeg,
    ]
    .concat()
}
