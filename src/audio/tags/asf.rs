//! The tags of WMA, which lie in several objects of its ASF header.
//!
//! lofty does not read WMA, and ffprobe is slow for a whole library.

use std::io::{Read, Seek};

use encoding_rs::UTF_16LE;
use lofty::picture::PictureType;
use lofty::tag::ItemKey;

use super::flaw::{Result, read_whole};
use super::names::Name;
use super::stored::{Picture, StoredTags, Subject};
use crate::audio::stream::bytes::{Fields, little_endian};

// An object is known by a GUID, of which the first half is enough.
const DESCRIPTION: &[u8] = b"\x33\x26\xb2\x75\x8e\x66\xcf\x11";
const EXTENDED_DESCRIPTION: &[u8] = b"\x40\xa4\xd0\xd2\x07\xe3\xd2\x11";
const EXTENSION: &[u8] = b"\xb5\x03\xbf\x5f\x2e\xa9\xcf\x11";
const METADATA: &[u8] = b"\xea\xcb\xf8\xc5\xaf\x5b\x77\x48";
const METADATA_LIBRARY: &[u8] = b"\x94\x1c\x23\x44\x98\x94\xd1\x49";

const HEADER_BYTES: u64 = 30;
const OBJECT_HEADER_BYTES: u64 = 24;
/// What lies in the header's extension before its objects.
const EXTENSION_HEADER_BYTES: u64 = 22;
/// The texts of the description, in their order. A rating follows them.
const DESCRIBED: [ItemKey; 4] = [
    ItemKey::TrackTitle,
    ItemKey::TrackArtist,
    ItemKey::CopyrightMessage,
    ItemKey::Comment,
];
/// The kinds of value. Those from 2 to 5 are numbers.
const TEXT: u64 = 0;
const BYTES: u64 = 1;

/// Reads the objects of one file.
struct ObjectReader<'s> {
    stored: &'s mut StoredTags,
    /// The number in `WM/Track`, which counts from 0. `WM/TrackNumber` counts from 1, and wins.
    track_index: Option<u64>,
}

pub fn read(file: &mut (impl Read + Seek), start: u64, stored: &mut StoredTags) -> Result<()> {
    let length = little_endian(&read_whole(file, start + 16..start + 24)?).max(HEADER_BYTES);
    let header = read_whole(file, start + HEADER_BYTES..start.saturating_add(length))?;
    let mut reader = ObjectReader {
        stored,
        track_index: None,
    };
    let read = reader.read_objects(Fields(&header), true);
    if let Some(index) = reader.track_index {
        stored.add(
            Name::Known(ItemKey::TrackNumber),
            &index.saturating_add(1).to_string(),
        );
    }
    stored.is_partial = read.is_none();
    Ok(())
}

fn utf16(bytes: &[u8]) -> String {
    let (text, _) = UTF_16LE.decode_with_bom_removal(bytes);
    text.trim_end_matches('\0').to_owned()
}

impl ObjectReader<'_> {
    fn read_objects(&mut self, mut fields: Fields<'_>, is_outermost: bool) -> Option<()> {
        let mut extension: Option<Fields<'_>> = None;
        while fields.0.len() as u64 >= OBJECT_HEADER_BYTES {
            let (guid, length) = (fields.take(16)?, fields.little(8)?);
            let length = length.checked_sub(OBJECT_HEADER_BYTES)?;
            let mut content = Fields(fields.take(length)?);
            match &guid[..8] {
                DESCRIPTION => self.read_description(content)?,
                EXTENDED_DESCRIPTION => self.read_extended_description(content)?,
                METADATA | METADATA_LIBRARY => self.read_metadata(content)?,
                EXTENSION if is_outermost => {
                    content.take(EXTENSION_HEADER_BYTES)?;
                    extension = Some(content);
                }
                _ => {}
            }
        }
        // It comes last, since it has the further values of a tag that has several.
        extension.map_or(Some(()), |objects| self.read_objects(objects, false))
    }

    fn read_description(&mut self, mut fields: Fields<'_>) -> Option<()> {
        let mut lengths = Fields(fields.take(10)?);
        for key in DESCRIBED {
            let text = utf16(fields.take(lengths.little(2)?)?);
            self.stored.add(Name::Known(key), &text);
        }
        Some(())
    }

    fn read_extended_description(&mut self, mut fields: Fields<'_>) -> Option<()> {
        for _ in 0..fields.little(2)? {
            let length: u64 = fields.little(2)?;
            let name: &[u8] = fields.take(length)?;
            let (kind, length) = (fields.little(2)?, fields.little(2)?);
            self.read_attribute(name, kind, fields.take(length)?)?;
        }
        Some(())
    }

    /// Reads the objects that hold a tag's further values, and any value over 64 kB.
    fn read_metadata(&mut self, mut fields: Fields<'_>) -> Option<()> {
        for _ in 0..fields.little(2)? {
            let _language_and_stream = fields.take(4)?;
            let (name_bytes, kind, length) =
                (fields.little(2)?, fields.little(2)?, fields.little(4)?);
            self.read_attribute(fields.take(name_bytes)?, kind, fields.take(length)?)?;
        }
        Some(())
    }

    fn read_attribute(&mut self, name: &[u8], kind: u64, value: &[u8]) -> Option<()> {
        let name = utf16(name);
        let text: String = match kind {
            BYTES if name == "WM/Picture" => return self.read_picture(Fields(value)),
            TEXT => utf16(value),
            2..=5 => little_endian(value).to_string(),
            _ => return Some(()),
        };
        if name == "WM/Track" {
            self.track_index = text.trim().parse().ok();
            return Some(());
        }
        self.stored.add(Name::of(&name), &text);
        Some(())
    }

    fn read_picture(&mut self, mut fields: Fields<'_>) -> Option<()> {
        let (subject, _length) = (
            Subject::from_type(PictureType::from_u8(fields.little(1)? as u8)),
            fields.take(4)?,
        );
        let (_media_type, _description) = (fields.until_zero(2), fields.until_zero(2));
        self.stored.add_picture(Picture {
            subject,
            bytes: fields.0.to_vec(),
            is_plain: true,
        });
        Some(())
    }
}
