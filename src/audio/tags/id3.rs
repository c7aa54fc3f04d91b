//! ID3v2.3, the one version that every player's manual lists.
//!
//! It is written here because lofty drops the sort names from that version, and puts the frames in
//! no fixed order.

use lofty::tag::{ItemKey, TagType};

use super::names::Name;
use super::values::Tags;

const HEADER: &[u8; 6] = b"ID3\x03\0\0";
const HEADER_BYTES: usize = 10;
const LATIN_1: u8 = 0;
const UTF_16: u8 = 1;
/// A front cover in JPEG. Some players show none whose description is in UTF-16.
const PICTURE_START: &[u8] = b"\0image/jpeg\0\x03\0";
/// The frames of version 2.4 that readers of 2.3 do not know. They do know its sort names.
const LATER_FRAMES: [&str; 5] = ["TDRL", "TDTG", "TIPL", "TMOO", "TSST"];

/// A frame's name and content.
type Id3Frame = (&'static str, Vec<u8>);

/// The whole tag, or nothing if it would be empty.
pub fn write(tags: &Tags, jpeg: Option<&[u8]>) -> Vec<u8> {
    // The picture comes last, since some players read only the start of a tag.
    let picture = jpeg.map(|jpeg| ("APIC", [PICTURE_START, jpeg].concat()));
    let mut body: Vec<u8> = Vec::new();
    for (id, content) in frames(tags).into_iter().chain(picture) {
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

/// The most that the tag takes beside the picture's own bytes.
pub fn most_bytes(tags: &Tags) -> u64 {
    write(tags, Some(&[])).len() as u64
}

fn frames(tags: &Tags) -> Vec<Id3Frame> {
    let mut frames = Vec::new();
    for (name, value) in tags.joined() {
        let Name::Known(key) = *name else {
            frames.push(("TXXX", encode(&[], &[name.label(), &value])));
            continue;
        };
        let with_total = |total: ItemKey| match tags.first(total) {
            Some(total) => format!("{value}/{total}"),
            None => value.clone(),
        };
        match key {
            ItemKey::TrackNumber => frames.push(text("TRCK", &with_total(ItemKey::TrackTotal))),
            ItemKey::DiscNumber => frames.push(text("TPOS", &with_total(ItemKey::DiscTotal))),
            ItemKey::TrackTotal | ItemKey::DiscTotal => {}
            ItemKey::RecordingDate => frames.extend(date_frames(&value)),
            ItemKey::OriginalReleaseDate => frames.push(text("TORY", year(&value))),
            ItemKey::Comment => frames.push(("COMM", encode(b"eng", &["", &value]))),
            ItemKey::Lyrics => frames.push(("USLT", encode(b"eng", &["", &value]))),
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
            return Some((id, value.into()));
        }
        _ => label,
    };
    (!label.is_empty()).then(|| ("TXXX", encode(&[], &[label, value])))
}

/// The year, and the day and month if the date has them.
fn date_frames(date: &str) -> Vec<Id3Frame> {
    let mut frames = vec![text("TYER", year(date))];
    if let (Some("-"), Some(month), Some(day)) = (date.get(4..5), date.get(5..7), date.get(8..10)) {
        frames.push(text("TDAT", &format!("{day}{month}")));
    }
    frames
}

/// The first four digits in a row, or the whole text if it has none.
fn year(date: &str) -> &str {
    let mut numbers = date.split(|letter: char| !letter.is_ascii_digit());
    numbers.find_map(|number| number.get(..4)).unwrap_or(date)
}

fn text(id: &'static str, value: &str) -> Id3Frame {
    (id, encode(&[], &[value]))
}

/// The content of a frame: its encoding, `fixed`, and the texts with a zero between them. Latin-1
/// is used where it will do, since some players show nothing else.
fn encode(fixed: &[u8], texts: &[&str]) -> Vec<u8> {
    let narrow: Result<Vec<u8>, _> = texts.join("\0").chars().map(u8::try_from).collect();
    if let Ok(narrow) = narrow {
        return [&[LATIN_1], fixed, &narrow].concat();
    }
    let marked = format!("\u{feff}{}", texts.join("\0\u{feff}"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    [&[UTF_16], fixed, &wide].concat()
}

/// Whether a stored tag with these `tags` is as good as one written here: version 2.3 with no
/// special features, and every tag in its standard frame.
pub fn is_plain(stored: &[u8], tags: &Tags) -> bool {
    if !stored.starts_with(HEADER) || tags.was_misencoded {
        return false;
    }
    let mut rest = stored.get(HEADER_BYTES..).unwrap_or_default();
    let mut ids: Vec<&[u8]> = Vec::new();
    while let Some((header, after)) = rest.split_first_chunk::<HEADER_BYTES>()
        && header[0] != 0
    {
        let length = u32::from_be_bytes([header[4], header[5], header[6], header[7]]);
        let Some((content, next)) = after.split_at_checked(length as usize) else {
            return false;
        };
        let has_text = header[0] == b'T' || header.starts_with(b"APIC");
        let has_later_encoding = has_text && content.first() > Some(&UTF_16);
        if header[9] != 0 || has_later_encoding {
            return false;
        }
        ids.push(&header[..4]);
        rest = next;
    }
    // Padding may follow, but no second tag.
    rest.iter().all(|byte| *byte == 0)
        && frames(tags)
            .iter()
            .all(|(id, _)| *id == "TXXX" || ids.contains(&id.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::tags::listing;

    #[test]
    fn a_tag_that_is_cut_or_damaged_anywhere_upsets_nothing() {
        let mut tags = Tags::default();
        listing::fill_in(&mut tags, "title=東京\ndate=2001-05-03\n".as_bytes());
        let sound = write(&tags, Some(b"picture"));
        let mut plain = 0;
        for seed in 0..5000 {
            let (mut random, mut damaged) = (fastrand::Rng::with_seed(seed), sound.clone());
            damaged[random.usize(..sound.len())] = random.u8(..);
            damaged.truncate(random.usize(..2 * sound.len()));
            plain += usize::from(is_plain(&damaged, &tags));
        }
        assert!(is_plain(&sound, &tags) && plain < 2500, "{plain}");
    }
}
