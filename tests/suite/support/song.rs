//! Tagged MP3 and FLAC files, made without ffmpeg.

use std::fs;

use super::audio;
use super::world::World;

/// Each tag's name as a Vorbis comment and as an ID3 frame.
const NAMES: [(&str, &str); 7] = [
    ("artist", "TPE1"),
    ("album", "TALB"),
    ("tracknumber", "TRCK"),
    ("title", "TIT2"),
    ("discnumber", "TPOS"),
    ("albumartist", "TPE2"),
    ("compilation", "TCMP"),
];

/// Writes `music/PATH` with the tags `artist | album | track | title | disc | album artist |
/// compilation`. Those that are empty or left off are missing. Any more become the composer.
pub fn write(world: &World, path: &str, tags: &str) {
    let names = NAMES.into_iter().chain([("composer", "TCOM")]);
    let fields = names
        .zip(tags.split('|').map(str::trim))
        .filter(|(_, value)| !value.is_empty());
    let bytes = if path.ends_with(".flac") {
        let flac = fs::read(format!(
            "{}/Beeps/Tuning/01 Concert A.flac",
            audio::SAMPLE_LIBRARY
        ));
        let comments: Vec<String> = fields
            .map(|((name, _), value)| format!("{name}={value}"))
            .collect();
        audio::with_comments(
            &flac.unwrap(),
            &Vec::from_iter(comments.iter().map(String::as_bytes)),
        )
    } else {
        let texts: Vec<(&str, String)> = fields
            .map(|((_, id), value)| (id, format!("\x03{value}")))
            .collect();
        let frames: Vec<(&str, &[u8])> = texts
            .iter()
            .map(|(id, text)| (*id, text.as_bytes()))
            .collect();
        [audio::id3(4, &frames), audio::mp3_frames()].concat()
    };
    world.write(format!("music/{path}"), bytes);
}

/// A library of such files, each given as `path | tags`.
pub fn library(lines: &[&str]) -> World {
    let world = World::new();
    for line in lines {
        let (path, tags) = line.split_once('|').unwrap_or((line, ""));
        write(&world, path.trim(), tags);
    }
    world
}
