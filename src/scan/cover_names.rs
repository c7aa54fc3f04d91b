//! Telling by its name whether a picture is an album's cover. Pure.

use crate::base::path;

/// The usual names of a cover, with the best first.
const STEMS: [&str; 3] = ["cover", "folder", "front"];

const EXTENSIONS: [&str; 6] = ["jpg", "jpeg", "png", "webp", "bmp", "gif"];

/// The words in the name of a picture that shows something else.
const OTHER_SUBJECTS: [&str; 14] = [
    "back",
    "backdrop",
    "banner",
    "booklet",
    "cd",
    "disc",
    "fanart",
    "inlay",
    "inside",
    "logo",
    "matrix",
    "spectrogram",
    "spectrum",
    "tray",
];

/// How sure it is that a picture is the cover, with the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    UsualName,
    TellingName,
    /// Its name says nothing, so it counts only as its folder's one picture.
    Unnamed,
}

/// Whether the scan should keep a file of this path as a picture.
pub fn may_be_a_cover(path: &str) -> bool {
    extension_rank(path).is_some() && certainty(path).is_some()
}

/// How sure its name makes it that a picture is the cover. It is `None` if it is surely not.
pub fn certainty(path: &str) -> Option<Certainty> {
    if stem_rank(path).is_some() {
        return Some(Certainty::UsualName);
    }
    let name: String = stem_of(path).to_lowercase();
    let words: Vec<&str> = name
        .split(|character: char| !character.is_alphabetic())
        .filter(|word| !word.is_empty())
        .collect();
    // Only the last word can rule a picture out, since an album may be called "Back in Black".
    match (words.first(), words.last()) {
        (Some(&"albumart"), Some(&"albumart" | &"large")) | (_, Some(&"front")) => {
            Some(Certainty::TellingName)
        }
        (_, Some(last)) if OTHER_SUBJECTS.contains(last) => None,
        _ if words.ends_with(&["back", "cover"]) => None,
        (_, Some(&"cover" | &"folder")) | (Some(&"cover" | &"front"), _) => {
            Some(Certainty::TellingName)
        }
        _ => Some(Certainty::Unnamed),
    }
}

fn stem_of(path: &str) -> &str {
    path::split_extension(path::split(path).1).0
}

pub fn stem_rank(path: &str) -> Option<usize> {
    STEMS
        .iter()
        .position(|known| known.eq_ignore_ascii_case(stem_of(path)))
}

pub fn extension_rank(path: &str) -> Option<usize> {
    let extension = path::extension(path);
    EXTENSIONS.iter().position(|known| *known == extension)
}
