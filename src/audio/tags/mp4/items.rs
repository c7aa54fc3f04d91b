//! The items of an `ilst` atom, each of which is one tag.

use lofty::tag::{ItemKey, TagType};

use super::chapters;
use super::tree::{self, Atom, AtomName, atom};
use crate::audio::stream::bytes::big_endian;
use crate::audio::tags::id3;
use crate::audio::tags::input::{Fields, Input, Result};
use crate::audio::tags::names::{self, Name};
use crate::audio::tags::stored::{StoredTags, Subject};
use crate::audio::tags::values::Tags;
use crate::base::text;

pub const COVER: &AtomName = b"covr";
const FREEFORM: &AtomName = b"----";
/// The kinds of value.
const BINARY: u64 = 0;
const UTF_8: u64 = 1;
const UTF_16: u64 = 2;
const JPEG: u64 = 13;
const INTEGER: u64 = 21;
/// The items that hold a whole number, each with its length.
const NUMBERS: [(&AtomName, usize); 6] = [
    (b"cpil", 1),
    (b"pcst", 1),
    (b"rtng", 1),
    (b"tmpo", 2),
    (b"\xa9mvc", 2),
    (b"\xa9mvi", 2),
];

pub fn read(input: &mut Input<'_>, start: u64, stored: &mut StoredTags) -> Result<()> {
    let outermost = tree::outermost(input, start)?;
    let Some(movie) = outermost.iter().find(|outer| outer.name == *b"moov") else {
        return Ok(());
    };
    let movie: Vec<u8> = input.read(movie.content.clone())?;
    for part in tree::children(&movie)? {
        // QuickTime and 3GPP have tags of their own beside those of iTunes.
        stored.is_partial |= part.name == *b"meta";
        if part.name == *b"trak" {
            stored.chapters = stored.chapters.max(chapters::in_track(part).unwrap_or(0));
        }
        if part.name != *b"udta" {
            continue;
        }
        for child in tree::children(part.content)? {
            match &child.name {
                b"meta" => read_meta(child, stored)?,
                b"chpl" => stored.chapters = stored.chapters.max(chapters::in_list(child)),
                [0xa9, ..] | b"titl" | b"albm" => stored.is_partial = true,
                _ => {}
            }
        }
    }
    Ok(())
}

fn read_meta(meta: Atom<'_>, stored: &mut StoredTags) -> Result<()> {
    for list in tree::children_of_meta(meta.content)? {
        stored.is_partial |= list.name == *b"keys";
        if list.name == *b"ilst" {
            for item in tree::children(list.content)? {
                let read: Result<()> = read_item(item, stored);
                stored.note(read)?;
            }
        }
    }
    Ok(())
}

fn read_item(item: Atom<'_>, stored: &mut StoredTags) -> Result<()> {
    if item.name == *COVER {
        for (kind, bytes) in values(item)? {
            stored.add_picture(Subject::Unstated, bytes, kind == JPEG)?;
        }
    } else if let Some((name, texts)) = text_of(item)? {
        for text in texts {
            stored.add(name.clone(), &text)?;
        }
    }
    Ok(())
}

/// The kind and the bytes of each of an item's values.
fn values(item: Atom<'_>) -> Result<Vec<(u64, &[u8])>> {
    let mut values: Vec<(u64, &[u8])> = Vec::new();
    for part in tree::children(item.content)? {
        if part.name == *b"data" {
            let mut fields = Fields(part.content);
            let (kind, _locale) = (fields.big(4)?, fields.take(4)?);
            values.push((kind, fields.0));
        }
    }
    Ok(values)
}

/// The tag that an item is, with its values as text. It is `None` for an item that is not known.
pub fn text_of(item: Atom<'_>) -> Result<Option<(Name, Vec<String>)>> {
    let Some(name) = name_of(item)? else {
        return Ok(None);
    };
    let mut texts: Vec<String> = Vec::new();
    for (kind, bytes) in values(item)? {
        let number = |start: usize| {
            bytes
                .get(start..start + 2)
                .map(big_endian)
                .filter(|number| *number > 0)
        };
        let shown =
            |start: usize| number(start).map_or_else(String::new, |number| number.to_string());
        texts.push(match (&item.name, kind) {
            (_, UTF_8) => text::from_8_bit(Fields(bytes).until_zero()),
            (_, UTF_16) => id3::utf16(bytes, true)?,
            (b"trkn" | b"disk", _) => format!("{}/{}", shown(2), shown(4)),
            (b"gnre", _) => {
                let genre = number(0).and_then(|number| id3::v1::genre(number as usize - 1));
                genre.unwrap_or_default().into()
            }
            (FREEFORM, BINARY) if bytes.is_ascii() => text::from_8_bit(Fields(bytes).until_zero()),
            (_, BINARY | INTEGER) if bytes.len() <= 8 => big_endian(bytes).to_string(),
            _ => continue,
        });
    }
    Ok(Some((name, texts)))
}

fn name_of(item: Atom<'_>) -> Result<Option<Name>> {
    let known = |key: &str| names::key_in(TagType::Mp4Ilst, key).map(Name::Known);
    Ok(match &item.name {
        b"gnre" => Some(Name::Known(ItemKey::Genre)),
        FREEFORM => {
            let parts: Vec<Atom<'_>> = tree::children(item.content)?;
            let label = parts.iter().find(|part| part.name == *b"name");
            let label = label
                .and_then(|part| part.content.get(4..))
                .map(text::from_8_bit);
            label.map(|label| {
                known(&format!("----:com.apple.iTunes:{label}")).unwrap_or_else(|| Name::of(&label))
            })
        }
        name => known(&String::from_iter(name.map(char::from))),
    })
}

/// The items of these tags and this cover. MP4 holds only Unicode, so text of an unknown code page
/// is taken to be Windows-1252.
pub fn write(tags: &Tags, jpeg: Option<&[u8]>) -> Vec<u8> {
    let mut items: Vec<u8> = Vec::new();
    for (name, value) in tags.joined() {
        let value = text::repair(&value);
        let standard: Option<Vec<u8>> = match name {
            Name::Known(key) => standard_item(*key, &value, tags),
            Name::Custom(_) => None,
        };
        items.extend(standard.unwrap_or_else(|| freeform(&text::repair(name.label()), &value)));
    }
    if let Some(jpeg) = jpeg {
        items.extend(atom(COVER, &data(JPEG, jpeg)));
    }
    items
}

/// The item that iTunes has for a tag, unless there is none or it cannot hold this value.
fn standard_item(key: ItemKey, value: &str, tags: &Tags) -> Option<Vec<u8>> {
    let number = |key: ItemKey| tags.first(key).and_then(|text| text.parse::<u16>().ok());
    let pair = |name: &AtomName, first: ItemKey, total: ItemKey, ending: &[u8]| {
        // A total is written with its number.
        let numbers = [0, number(first)?, number(total).unwrap_or(0)].map(u16::to_be_bytes);
        let item: Vec<u8> = atom(
            name,
            &data(BINARY, &[numbers.as_flattened(), ending].concat()),
        );
        Some(if key == first { item } else { Vec::new() })
    };
    let id: &str = key.map_key(TagType::Mp4Ilst)?;
    if let Some(label) = id.strip_prefix("----:com.apple.iTunes:") {
        return Some(freeform(label, value));
    }
    let name: Vec<u8> = id.chars().map(|letter| letter as u8).collect();
    let name: AtomName = name.try_into().ok()?;
    match (&name, NUMBERS.iter().find(|(known, _)| **known == name)) {
        (b"trkn", _) => pair(&name, ItemKey::TrackNumber, ItemKey::TrackTotal, &[0, 0]),
        (b"disk", _) => pair(&name, ItemKey::DiscNumber, ItemKey::DiscTotal, &[]),
        (_, Some((_, length))) => {
            let bytes: [u8; 2] = number(key)?.to_be_bytes();
            Some(atom(&name, &data(INTEGER, &bytes[2 - length..])))
        }
        (_, None) => Some(atom(&name, &data(UTF_8, value.as_bytes()))),
    }
}

/// An item under a name of its own, or nothing if the tag has none.
fn freeform(label: &str, value: &str) -> Vec<u8> {
    if label.is_empty() {
        return Vec::new();
    }
    let parts: [Vec<u8>; 3] = [
        atom(b"mean", b"\0\0\0\0com.apple.iTunes"),
        atom(b"name", &[&[0; 4], label.as_bytes()].concat()),
        data(UTF_8, value.as_bytes()),
    ];
    atom(FREEFORM, &parts.concat())
}

fn data(kind: u64, value: &[u8]) -> Vec<u8> {
    atom(
        b"data",
        &[&(kind as u32).to_be_bytes(), &[0; 4], value].concat(),
    )
}
