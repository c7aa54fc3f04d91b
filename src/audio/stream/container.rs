//! The container formats, and their extensions.

use serde::{Deserialize, Serialize};

/// The format of the file that wraps an audio stream.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Container {
    /// Bare frames of MPEG audio.
    Mpeg,
    /// Bare frames of AAC.
    Adts,
    Mp4,
    Flac,
    Wav,
    Aiff,
    Ogg,
    Asf,
    Other,
}

impl Container {
    /// All that have extensions of their own.
    pub const ALL: [Container; 8] = [
        Container::Mpeg,
        Container::Adts,
        Container::Mp4,
        Container::Flac,
        Container::Wav,
        Container::Aiff,
        Container::Ogg,
        Container::Asf,
    ];

    pub fn name(self) -> Option<&'static str> {
        Some(match self {
            Container::Mpeg => "MPEG",
            Container::Adts => "ADTS",
            Container::Mp4 => "MP4",
            Container::Flac => "FLAC",
            Container::Wav => "WAV",
            Container::Aiff => "AIFF",
            Container::Ogg => "Ogg",
            Container::Asf => "ASF",
            Container::Other => return None,
        })
    }

    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Container::Mpeg => &["mp3"],
            Container::Adts => &["aac"],
            Container::Mp4 => &["m4a", "m4b", "mp4"],
            Container::Flac => &["flac"],
            Container::Wav => &["wav"],
            Container::Aiff => &["aiff", "aif"],
            Container::Ogg => &["ogg", "oga", "opus"],
            Container::Asf => &["wma"],
            Container::Other => &[],
        }
    }
}
