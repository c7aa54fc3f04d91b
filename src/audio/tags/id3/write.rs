//! Writing ID3v2.3, the one version that every player's manual lists.
//!
//! It is written here because lofty drops the sort names from that version, and puts the frames in
//! no fixed order.

use lofty::tag::{ItemKey, TagType};

use super::strings::encode;
use crate::audio::tags::names::Name;
use crate::audio::tags::stored::Id3Frame;
use crate::audio::tags::values::Tags;

const HEADER: &[u8; 6] = b"ID3\x03\0\0";
/// A front cover in JPEG. Some players show none whose description is in UTF-16.
const PICTURE_START: &[u8] = b"\0image/jpeg\0\x03\0";
/// The frames of version 2.4 that readers of 2.3 do not know. They do know its sort names.
const LATER_FRAMES: [&str; 5] = ["TDRL", "TDTG", "TIPL", "TMOO", "TSST"];

/// The whole tag, or nothing if it would be empty. The `carried` frames go into it as they are.
pub fn write(tags: &Tags, carried: &[Id3Frame], jpeg: Option<&[u8]>) -> Vec<u8> {
    // The picture comes last, since some players read only the start of a tag.
    let picture: Option<Id3Frame> =
        jpeg.map(|jpeg| ("APIC".into(), [PICTURE_START, jpeg].concat()));
    let mut body: Vec<u8> = Vec::new();
    for (id, content) in frames(tags).iter().chain(carried).chain(&picture) {
        body.extend(id.as_bytes());
        body.extend((content.len() as u32).to_be_bytes());
        body.extend([0, 0]);
        body.extend(content);
    }
    if body.is_empty() {
        return body;
    }
    let size = [21, 14, 7, 0].map(|shift| (body.len() >> shift & 0x7f) as u8);
    [&HEADER[..], &size, &body].concat()
}

pub fn frames(tags: &Tags) -> Vec<Id3Frame> {
    let mut frames: Vec<Id3Frame> = Vec::new();
    for (name, value) in tags.joined() {
        let Name::Known(key) = *name else {
            frames.push(if name.is_of_itunes() {
                in_english("COMM", name.label(), &value)
            } else {
                custom(name.label(), &value)
            });
            continue;
        };
        let with_total = |total: ItemKey| match tags.first(total) {
            Some(total) => format!("{value}/{total}"),
            None => value.clone(),
        };
        let is_alone = |number: ItemKey| tags.first(number).is_none();
        match key {
            ItemKey::TrackNumber => frames.push(text("TRCK", &with_total(ItemKey::TrackTotal))),
            ItemKey::DiscNumber => frames.push(text("TPOS", &with_total(ItemKey::DiscTotal))),
            ItemKey::TrackTotal if !is_alone(ItemKey::TrackNumber) => {}
            ItemKey::DiscTotal if !is_alone(ItemKey::DiscNumber) => {}
            ItemKey::TrackTotal | ItemKey::DiscTotal => frames.push(custom(name.label(), &value)),
            ItemKey::RecordingDate => frames.extend(date_frames(&value)),
            ItemKey::OriginalReleaseDate => frames.push(text("TORY", year(&value))),
            ItemKey::Comment => frames.push(in_english("COMM", "", &value)),
            ItemKey::Lyrics => frames.push(in_english("USLT", "", &value)),
            _ => frames.extend(frame_for(key, name.label(), &value)),
        }
    }
    frames
}

/// The standard frame of a tag, or else a custom one under its usual name.
fn frame_for(key: ItemKey, label: &str, value: &str) -> Option<Id3Frame> {
    let label = match key.map_key(TagType::Id3v2) {
        Some(id) if id.len() > 4 => id,
        Some(id) if id.starts_with('T') && !LATER_FRAMES.contains(&id) => {
            return Some(text(id, value));
        }
        Some(id) if id.starts_with('W') && label.is_empty() && id != "WFED" && value.is_ascii() => {
            return Some((id.into(), value.into()));
        }
        _ => label,
    };
    (!label.is_empty()).then(|| custom(label, value))
}

/// The year, and the day and month if the date has them after its year.
fn date_frames(date: &str) -> Vec<Id3Frame> {
    let mut frames: Vec<Id3Frame> = vec![text("TYER", year(date))];
    let numbers: Vec<&str> = date
        .splitn(4, |letter: char| !letter.is_ascii_digit())
        .collect();
    if let [year, month, day, ..] = numbers[..]
        && year.len() == 4
        && let (Ok(month @ 1..=12), Ok(day @ 1..=31)) = (month.parse::<u8>(), day.parse::<u8>())
    {
        frames.push(text("TDAT", &format!("{day:02}{month:02}")));
    }
    frames
}

/// The first four digits in a row, or the whole text if it has none.
fn year(date: &str) -> &str {
    let mut numbers = date.split(|letter: char| !letter.is_ascii_digit());
    numbers.find_map(|number| number.get(..4)).unwrap_or(date)
}

fn text(id: &str, value: &str) -> Id3Frame {
    (id.into(), encode(&[], &[value]))
}

fn custom(label: &str, value: &str) -> Id3Frame {
    ("TXXX".into(), encode(&[], &[label, value]))
}

/// A frame of the kinds that must state a language.
fn in_english(id: &str, description: &str, value: &str) -> Id3Frame {
    (id.into(), encode(b"eng", &[description, value]))
}
