//! How a track is to be converted, and the size that the result will not exceed.

use std::time::Duration;

use super::codec::{Codec, Encoding};
use super::stream::Stream;
use crate::base::path;

/// The extensions of audio that ffmpeg reads.
const EXTENSIONS: [&str; 23] = [
    "aac", "ac3", "aif", "aifc", "aiff", "ape", "caf", "dsf", "flac", "m4a", "m4b", "mka", "mp2",
    "mp3", "mpc", "oga", "ogg", "opus", "spx", "tta", "wav", "wma", "wv",
];

/// Added to a duration for the encoder's lead-in, the last frame's padding and rounding.
const PADDING: Duration = Duration::from_millis(200);
/// Added to a size for containers, and for the tags that lofty does not list.
const HEADER_BYTES: u64 = 4096;
const MOST_COVER_BYTES: u64 = 80_000;

pub fn is_audio(path: &str) -> bool {
    EXTENSIONS.contains(&&*path::extension(path))
}

pub struct Conversion {
    pub encoding: Encoding,
    /// The size in bytes that the result will not exceed.
    pub bound: u64,
    /// The length that the result must have; zero where the headers only estimate it.
    pub known_duration: Duration,
    pub allows_48_khz: bool,
}

impl Conversion {
    /// Plans a conversion for a player that takes sample rates up to `top_rate`.
    pub fn of(stream: &Stream, encoding: Encoding, top_rate: Option<u32>) -> Conversion {
        let bytes_for = |duration: Duration| {
            let milliseconds: u64 = duration.as_millis().min(u32::MAX.into()) as u64;
            milliseconds * u64::from(encoding.kbps()) / 8
        };
        let is_estimate = matches!(stream.codec, None | Some(Codec::Mp3 | Codec::Aac));
        let audio = bytes_for(stream.duration.saturating_add(PADDING));
        // ffmpeg's AAC encoder only aims at its rate, and MP4 lists every frame.
        let drift = if encoding.codec() == Codec::Aac {
            audio / 12
        } else {
            0
        };
        // The cover gets 2 % of the audio, so the bound stays close on a track without one.
        let cover = (audio.max(bytes_for(Duration::from_secs(180))) / 50).min(MOST_COVER_BYTES);
        Conversion {
            encoding,
            bound: audio + drift + cover + stream.tag_bytes + HEADER_BYTES,
            known_duration: if is_estimate {
                Duration::ZERO
            } else {
                stream.duration
            },
            allows_48_khz: top_rate.is_none_or(|rate| rate >= 48_000),
        }
    }
}
