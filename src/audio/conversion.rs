//! How a track is to be converted, and the size that the result will not exceed.

use std::io;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use serde::{Deserialize, Serialize};

use super::codec::{Codec, Encoding, MP3_KBPS, StreamLimits};
use super::cover::MAX_SMALL_BYTES;
use super::stream::StreamIdentity;
use super::stream::ffprobe::Inquiry;
use super::stream::length::{self, Length};
use super::tags::{self, MAX_TAGS};
use crate::base::path;

pub use super::extensions::{is_audio, may_be_audio};

const SAMPLE_RATES: [u32; 2] = [44_100, 48_000];

/// Added to a duration for the encoder's lead-in, the last frame's padding and rounding.
const PADDING: Duration = Duration::from_millis(200);
/// Added to a size for containers, and for the tags that lofty does not list.
const HEADER_BYTES: u64 = 4096;
/// What an ID3 frame or an MP4 atom adds to its text, with room for a long custom name.
const BYTES_PER_TAG: u64 = 64;
/// The lowest bit rate that a low-rate source is converted to. Below it, the second encoding would
/// do audible damage of its own.
const MIN_KBPS: u32 = 64;

/// What must be known of a source to plan its conversion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Original {
    length: Length,
    /// Enough for the text of its tags in any encoding.
    tag_bytes: u64,
}

impl Original {
    /// Examines a file. The outer error means that it could not be read, and the inner one that its
    /// content cannot be converted.
    pub fn examine(path: &Path, identity: &StreamIdentity) -> io::Result<Result<Original, String>> {
        match Original::try_to_examine(path, identity).map_err(anyhow::Error::downcast) {
            Ok(original) => Ok(Ok(original)),
            Err(Ok(error)) => Err(error),
            Err(Err(error)) => Ok(Err(error.to_string())),
        }
    }

    fn try_to_examine(path: &Path, identity: &StreamIdentity) -> Result<Original> {
        let inquiry = Inquiry::about(path);
        let answer = || {
            inquiry
                .answer()
                .as_ref()
                .map_err(|error| anyhow!("{error}"))
        };
        if !is_audio(&path::from_native(path)) {
            ensure!(!answer()?.has_film(), "it is a film");
        }
        let stream = match identity {
            Ok(stream) => stream.clone(),
            Err(_) => answer()?.stream().ok_or(anyhow!("it holds no audio"))?,
        };
        let found = tags::read(path)?;
        ensure!(
            !found.as_ref().is_some_and(|found| found.is_too_large),
            "it has more than the limit of {MAX_TAGS} tags"
        );
        let room_for = |length: usize| 2 * length as u64 + BYTES_PER_TAG;
        Ok(Original {
            length: length::of(path, &stream, &inquiry)?,
            tag_bytes: match found {
                Some(found) => found.lengths().map(room_for).sum(),
                None => answer().map_or(0, |answer| answer.tag_lengths().map(room_for).sum()),
            },
        })
    }
}

/// The plan for converting one track. Its serialized form is part of the key in the `--cache`
/// folder, so the order of the fields matters.
#[derive(Clone, Serialize)]
pub struct Conversion {
    /// What was asked for.
    pub encoding: Encoding,
    /// The bit rate that it gets, which is lower for a poor source.
    pub kbps: u32,
    pub sample_rates: Vec<u32>,
    pub is_mono: bool,
    /// The size in bytes that the result will not exceed.
    pub bound: u64,
    /// How much of that is meant for the tags and the cover.
    pub(super) head_room: u64,
    pub length: Length,
}

impl Conversion {
    /// Plans a conversion for a player with these limits on the target's codec.
    pub fn of(original: &Original, encoding: Encoding, limits: StreamLimits) -> Conversion {
        let kbps = bit_rate(original.length.lossy_kbps, encoding, limits);
        let bytes_for = |duration: Duration| {
            let milliseconds: u64 = duration.as_millis().min(u32::MAX.into()) as u64;
            milliseconds * u64::from(kbps) / 8
        };
        let audio = bytes_for(original.length.most.saturating_add(PADDING));
        // ffmpeg's AAC encoder only aims at its rate, and MP4 lists every frame.
        let drift = if encoding.codec() == Codec::Aac {
            audio / 12
        } else {
            0
        };
        // The cover gets 2 % of the audio, so the bound stays close on a track without one.
        let cover = (audio.max(bytes_for(Duration::from_secs(180))) / 50).min(MAX_SMALL_BYTES);
        let head_room = cover + original.tag_bytes;
        let mut sample_rates = SAMPLE_RATES.to_vec();
        sample_rates.retain(|rate| limits.takes_rate(*rate));
        if sample_rates.is_empty() {
            sample_rates.push(SAMPLE_RATES[0]);
        }
        Conversion {
            encoding,
            kbps,
            sample_rates,
            is_mono: limits.channels() == 1,
            bound: audio + drift + head_room + HEADER_BYTES,
            head_room,
            length: original.length,
        }
    }
}

/// The bit rate to encode at: the one asked for, unless the player's limit or a lossy source calls
/// for less. About 1.5 times the source's rate preserves its quality, and more would only fill the
/// stick. For example, a source of 64 kbit/s gets 96.
fn bit_rate(source_kbps: Option<u32>, encoding: Encoding, limits: StreamLimits) -> u32 {
    let mut rates = MP3_KBPS.into_iter();
    let for_source = match source_kbps {
        // The factor is 1.4 and not 1.5, because a measured mean lies a little above the rate that
        // the source's encoder was set to.
        Some(kbps @ 1..) => rates
            .clone()
            .find(|rate| *rate >= MIN_KBPS.max(kbps / 5 * 7)),
        _ => None,
    };
    let for_player = limits
        .max_kbps
        .and_then(|most| rates.rfind(|rate| *rate <= most));
    for_source
        .into_iter()
        .chain(for_player)
        .fold(encoding.kbps(), u32::min)
}
