//! The tags as ffmpeg lists them. It reads formats and names that lofty does not, and keeps the
//! text that lofty drops for not being UTF-8.

use std::path::Path;

use anyhow::Result;

use super::names::Name;
use super::values::{MAX_TAGS, Tags};
use crate::audio::ffmpeg;
use crate::base::text;

/// Has ffmpeg print the tags of the file and of its audio, as an output of their own.
pub const ARGUMENTS: [&str; 9] = [
    "-map_metadata",
    "0",
    "-map_metadata",
    "0:s:a:0",
    "-map_chapters",
    "-1",
    "-f",
    "ffmetadata",
    "pipe:1",
];

pub fn ask_ffmpeg(path: &Path) -> Result<Tags> {
    let mut command = ffmpeg::reading("ffmpeg", path);
    let mut tags = Tags::default();
    fill_in(&mut tags, &ffmpeg::look(command.args(ARGUMENTS))?.bytes);
    Ok(tags)
}

/// Adds each tag of ffmpeg's listing that `tags` lacks.
pub fn fill_in(tags: &mut Tags, listing: &[u8]) {
    for (name, stored) in entries(listing).into_iter().take(MAX_TAGS) {
        let name = Name::of(&text::utf8_or_windows(&name));
        let mut listed = Tags::default();
        if str::from_utf8(&stored).is_ok() {
            listed.add(name, &text::utf8_or_windows(&stored));
        } else {
            take_back_dropped(tags, &name, &stored, &mut listed);
        }
        tags.fall_back_on(listed);
    }
}

/// Reads a value that is not all UTF-8. ffmpeg joins several by semicolons, and lofty may have
/// read just some of them.
fn take_back_dropped(tags: &mut Tags, name: &Name, stored: &[u8], listed: &mut Tags) {
    let parts: Vec<_> = stored
        .split(|byte| *byte == b';')
        .take(MAX_TAGS)
        .map(text::utf8_or_windows)
        .collect();
    let is_a_part = |value: &String| parts.iter().any(|part| part == value);
    if tags
        .values(name)
        .is_some_and(|values| values.iter().all(is_a_part))
    {
        for part in &parts {
            tags.add(name.clone(), part);
        }
    } else {
        listed.add(name.clone(), &text::utf8_or_windows(stored));
    }
}

/// The lines `name=value`, in which a backslash takes the next byte as it is.
fn entries(listing: &[u8]) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut entries = Vec::new();
    let (mut name, mut text): (Option<Vec<u8>>, Vec<u8>) = (None, Vec::new());
    let mut bytes = listing.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => text.extend(bytes.next()),
            b'=' if name.is_none() => name = Some(std::mem::take(&mut text)),
            b'\n' => {
                let value = std::mem::take(&mut text);
                entries.extend(name.take().map(|name| (name, value)));
            }
            0 => {}
            _ => text.push(byte),
        }
    }
    entries
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::tags::id3;

    #[test]
    fn any_listing_becomes_a_plain_tag_within_its_room() {
        let pieces: [&[u8]; 12] = [
            b"\ntitle=",
            b"\ndate=",
            b"\ntrack=",
            b"\nlyrics-=",
            b"\n",
            b"=",
            b"\\",
            b";",
            b"/",
            b"1999-",
            b"\xe9",
            "東".as_bytes(),
        ];
        for seed in 0..2000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut listing = Vec::new();
            for _ in 0..random.usize(..40) {
                listing.extend(random.choice(pieces).unwrap());
                listing.extend((0..random.u8(..2)).map(|_| random.u8(..)));
            }
            let mut tags = Tags::default();
            fill_in(&mut tags, &listing);
            let room = random.u64(8000..9000);
            let cover = vec![0; tags.make_room(room) as usize];
            let written = id3::write(&tags, Some(&cover));
            assert!(
                written.len() as u64 <= room && id3::is_plain(&written, &tags),
                "seed {seed}"
            );
        }
    }
}
