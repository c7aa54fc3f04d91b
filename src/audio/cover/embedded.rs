//! Taking the front cover out of a track.

use std::io;
use std::path::Path;

use lofty::picture::{Picture, PictureType};

use super::limits::MAX_MEBIBYTES;
use crate::audio::stream::ffprobe;
use crate::audio::{ffmpeg, tags};

/// What a track's embedded pictures offer as a front cover.
pub enum Embedded {
    None,
    Front {
        bytes: Vec<u8>,
        is_first: bool,
    },
    /// It has pictures, and none can serve as its front cover.
    Unusable,
}

/// What a picture shows, with the best for a cover first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Front,
    Unstated,
    SomethingElse,
}

pub fn read(track: &Path) -> io::Result<Embedded> {
    let Some(mut pictures) = tags::read_pictures(track)? else {
        return Ok(by_ffmpeg(track));
    };
    if pictures.is_empty() {
        return Ok(Embedded::None);
    }
    Ok(match best(pictures.iter().map(subject).enumerate()) {
        Some(index) => Embedded::Front {
            bytes: pictures.swap_remove(index).into_data(),
            is_first: index == 0,
        },
        None => Embedded::Unusable,
    })
}

fn best(pictures: impl Iterator<Item = (usize, Subject)>) -> Option<usize> {
    let candidates = pictures.filter(|(_, subject)| *subject != Subject::SomethingElse);
    candidates
        .min_by_key(|(_, subject)| *subject)
        .map(|(index, _)| index)
}

fn subject(picture: &Picture) -> Subject {
    match picture.pic_type() {
        PictureType::CoverFront => Subject::Front,
        PictureType::CoverBack | PictureType::Leaflet => Subject::SomethingElse,
        _ => Subject::Unstated,
    }
}

/// The same for a file that lofty cannot read.
fn by_ffmpeg(track: &Path) -> Embedded {
    let Ok(answer) = ffprobe::ask(track) else {
        return Embedded::None;
    };
    if answer.pictures().next().is_none() {
        return Embedded::None;
    }
    let subjects = answer
        .pictures()
        .map(|(index, names)| (index, subject_by_names(&names)));
    match best(subjects).and_then(|index| extract(track, index)) {
        Some(bytes) => Embedded::Front {
            bytes,
            is_first: false,
        },
        None => Embedded::Unusable,
    }
}

fn subject_by_names(names: &str) -> Subject {
    let has = |wanted: &str| {
        names
            .split(|letter: char| !letter.is_alphabetic())
            .any(|word| word == wanted)
    };
    if has("front") {
        Subject::Front
    } else if has("back") || has("leaflet") {
        Subject::SomethingElse
    } else if has("cover") {
        Subject::Front
    } else {
        Subject::Unstated
    }
}

fn extract(track: &Path, stream: usize) -> Option<Vec<u8>> {
    let mut command = ffmpeg::reading("ffmpeg", track);
    command.args([
        "-map",
        &format!("0:{stream}"),
        "-c",
        "copy",
        "-f",
        "data",
        "pipe:1",
    ]);
    let printed = ffmpeg::look(&mut command).ok()?;
    (printed.length <= MAX_MEBIBYTES << 20).then_some(printed.bytes)
}
