//! Writing ID3v2.3, the one version that every player's manual lists.

use lofty::TextEncoding;
use lofty::id3::v2::{
    AttachedPictureFrame, BinaryFrame, CommentFrame, ExtendedTextFrame, FrameId,
    TextInformationFrame,
};
use lofty::tag::items::ENGLISH;
use lofty::tag::{ItemKey, TagType};

use super::frames::{self, ANY_BYTES, ANY_TEXT};
use crate::audio::tags::flaw::Result;
use crate::audio::tags::names::Name;
use crate::audio::tags::stored::{Id3Frame, front_cover};
use crate::audio::tags::values::Tags;
use crate::base::{code_page, path};

/// The frames of version 2.4 that readers of 2.3 do not know. They do know its sort names.
const LATER_FRAMES: [&str; 5] = ["TDRL", "TDTG", "TIPL", "TMOO", "TSST"];

/// The whole tag, or nothing if it would be empty. The `carried` frames go into it as they are.
pub fn write(tags: &Tags, carried: &[Id3Frame], jpeg: Option<&[u8]>) -> Result<Vec<u8>> {
    let mut all = frames(tags);
    all.extend_from_slice(carried);
    // The picture comes last, since some players read only the start of a tag. Some show none whose
    // description is in UTF-16.
    if let Some(jpeg) = jpeg {
        let picture = AttachedPictureFrame::new(TextEncoding::Latin1, front_cover(jpeg));
        all.push(("APIC".into(), picture.into()));
    }
    frames::join(all)
}

pub fn frames(tags: &Tags) -> Vec<Id3Frame> {
    let mut frames: Vec<Id3Frame> = Vec::new();
    for (name, value) in tags.joined() {
        let Name::Known(key) = *name else {
            frames.push(if name.is_of_itunes() {
                described("COMM", name.label(), &value)
            } else {
                described("TXXX", name.label(), &value)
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
            ItemKey::TrackTotal | ItemKey::DiscTotal => {
                frames.push(described("TXXX", name.label(), &value))
            }
            ItemKey::RecordingDate => frames.extend(date_frames(&value)),
            ItemKey::OriginalReleaseDate => frames.push(text("TORY", year(&value))),
            ItemKey::Comment => frames.push(described("COMM", "", &value)),
            ItemKey::Lyrics => frames.push(described("USLT", "", &value)),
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
            let link =
                BinaryFrame::new(FrameId::Valid(ANY_BYTES.into()), value.as_bytes().to_vec());
            return Some((id.into(), link.into()));
        }
        _ => label,
    };
    (!label.is_empty()).then(|| described("TXXX", label, value))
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
    let (encoding, [value]) = encoded([value]);
    let frame = TextInformationFrame::new(FrameId::Valid(ANY_TEXT.into()), encoding, value);
    (id.into(), frame.into())
}

/// A `TXXX`, a `COMM` or a `USLT`. The last two have the same form.
pub fn described(id: &str, description: &str, value: &str) -> Id3Frame {
    let (encoding, [description, value]) = encoded([description, value]);
    let frame = match id {
        "TXXX" => ExtendedTextFrame::new(encoding, description, value).into(),
        _ => CommentFrame::new(encoding, ENGLISH, description, value).into(),
    };
    (id.into(), frame)
}

/// The encoding for a frame's texts, and the texts as lofty must get them.
///
/// One byte a character is used where that will do, since some players show nothing else. That way
/// old Western text keeps its bytes.
fn encoded<const N: usize>(texts: [&str; N]) -> (TextEncoding, [String; N]) {
    let narrow = texts.map(|text| {
        String::from_iter(
            text.chars()
                .map(|letter| path::escaped_byte(letter).map_or(letter, char::from)),
        )
    });
    if narrow
        .iter()
        .flat_map(|text| text.chars())
        .all(|letter| letter <= '\u{ff}')
    {
        (TextEncoding::Latin1, narrow)
    } else {
        (
            TextEncoding::UTF16,
            texts.map(|text| code_page::western(text).into()),
        )
    }
}
