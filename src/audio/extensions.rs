//! Telling audio files by their extensions.

use crate::base::path;

/// The extensions of audio that ffmpeg reads.
const EXTENSIONS: [&str; 25] = [
    "aac", "ac3", "aif", "aifc", "aiff", "ape", "caf", "dff", "dsf", "flac", "m4a", "m4b", "mka",
    "mp2", "mp3", "mpc", "oga", "ogg", "opus", "spx", "tta", "wav", "weba", "wma", "wv",
];
/// The extensions that may as well be those of a film, or of no media at all.
const DOUBTFUL_EXTENSIONS: [&str; 11] = [
    "amr", "au", "dts", "eac3", "mp1", "mp4", "ra", "shn", "tak", "w64", "webm",
];

/// The extensions of audio that is sold with copy protection.
const PROTECTED_EXTENSIONS: [&str; 4] = ["aa", "aax", "aaxc", "m4p"];
/// Extensions that stand for the same format as a commoner one.
const ALIASES: [(&str, &str); 3] = [("aif", "aiff"), ("m4b", "m4a"), ("oga", "ogg")];

pub fn is_protected(extension: &str) -> bool {
    PROTECTED_EXTENSIONS.contains(&extension)
}

/// The commoner extension of the same format, if there is one.
pub fn alias_of(extension: &str) -> Option<&'static str> {
    let pair = ALIASES.iter().find(|(rare, _)| *rare == extension);
    pair.map(|(_, common)| *common)
}

/// Whether a file of this name is audio.
pub fn is_audio(path: &str) -> bool {
    EXTENSIONS.contains(&&*path::extension(path))
}

/// Whether it is audio, or may be.
pub fn may_be_audio(path: &str) -> bool {
    is_audio(path) || DOUBTFUL_EXTENSIONS.contains(&&*path::extension(path))
}
