//! The tags and covers of the formats that have no reader here, such as Matroska and CAF.

use std::path::Path;

use super::names::Name;
use super::stored::{StoredTags, Subject};
use crate::audio::ffmpeg;
use crate::audio::stream::ffprobe::Answer;

/// Adds what ffprobe lists to fill the gaps.
pub fn add_text(stored: &mut StoredTags, answer: &Answer) {
    stored.chapters = stored.chapters.max(answer.chapters().entries.len());
    stored.begin_block();
    for (name, value) in answer.tags() {
        // ffprobe has replaced bytes that were not UTF-8, so such text is lost to it.
        if stored
            .add(Name::of(name), &value.replace('\u{fffd}', "?"))
            .is_err()
        {
            return;
        }
    }
}

/// The index of the stream that is likeliest to be the cover.
pub fn cover_stream(answer: &Answer) -> Option<usize> {
    let pictures = answer
        .pictures()
        .map(|(index, names)| (Subject::of_name(&names), index));
    let (subject, index) = pictures.min()?;
    (subject != Subject::NoCover).then_some(index)
}

/// Has ffmpeg take the cover out of a track, and adds it. One that fails is added without bytes.
pub fn add_cover(stored: &mut StoredTags, answer: &Answer, track: &Path) {
    if let Some(index) = cover_stream(answer) {
        let bytes: Vec<u8> = ffmpeg::picture(track, index).unwrap_or_default();
        // It is left out only if the file has too many tags.
        let _ = stored.add_picture(Subject::Front, &bytes, false);
    }
}
