//! How a track is to be converted, and the size that the result will not exceed.

use std::io;

use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use serde::{Deserialize, Serialize};

use super::codec::{Codec, Encoding, MP3_KBPS, StreamLimits, is_above};
use super::cover::MAX_SMALL_BYTES;
use super::extensions::is_audio;
use super::ffmpeg::split_io_error;
use super::gain::Gain;
use super::span::Span;
use super::stream::ffprobe::Inquiry;
use super::stream::length::{self, Length};
use super::stream::{Coding, Stream, StreamIdentity};
use crate::base::path;

const SAMPLE_RATES: [u32; 2] = [44_100, 48_000];

/// Added to a duration for the encoder's lead-in, the last frame's padding and rounding.
const PADDING: Duration = Duration::from_millis(200);
/// Added to a size for the container.
const HEADER_BYTES: u64 = 4096;
/// The lowest bit rate that a low-rate source is converted to. Below it, the second encoding would
/// do audible damage of its own.
const MIN_KBPS: u32 = 64;

/// What must be known of a source to plan its conversion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Original {
    length: Length,
    /// The bit rate below which an MP3 would lack treble that the source has.
    treble_kbps: u32,
}

impl Original {
    /// The most that its audio lasts.
    pub fn duration(&self) -> Duration {
        self.length.most
    }

    /// Examines a file. The outer error means that it could not be read, and the inner one that its
    /// content cannot be converted.
    pub fn examine(
        inquiry: &Inquiry<'_>,
        identity: &StreamIdentity,
    ) -> io::Result<Result<Original, String>> {
        let examined: Result<Original> =
            split_io_error(Original::try_to_examine(inquiry, identity))?;
        Ok(examined.map_err(|error| error.to_string()))
    }

    fn try_to_examine(inquiry: &Inquiry<'_>, identity: &StreamIdentity) -> Result<Original> {
        if !is_audio(&path::from_native(inquiry.path)) {
            ensure!(!inquiry.answer()?.has_film(), "it is a film");
        }
        let stream = match identity {
            Ok(stream) => stream.clone(),
            Err(_) => inquiry
                .answer()?
                .stream()
                .ok_or(anyhow!("it holds no audio"))?,
        };
        ensure!(stream.coding != Coding::Protected, "it is copy-protected");
        let length: Length = length::of(&stream, inquiry)?;
        Ok(Original {
            treble_kbps: treble_kbps(&stream, length.lossy_kbps.unwrap_or(0)),
            length,
        })
    }

    /// About how many bytes a plan would reserve for it as an MP3 of this bit rate. It is `None` if
    /// the source is not above that rate, and so would not be converted.
    pub fn planned_size_at(&self, kbps: u32) -> Option<u64> {
        let is_above: bool = self.length.lossy_kbps.is_none_or(|own| is_above(own, kbps));
        let conversion = is_above
            .then(|| Conversion::of(self, Encoding::Mp3 { kbps }, StreamLimits::default()))?;
        Some(conversion.audio_bytes() + conversion.cover_bytes())
    }
}

/// The plan for one track's audio. Its tags and its cover have no part in it.
#[derive(Clone)]
pub struct Conversion {
    /// What was asked for.
    pub encoding: Encoding,
    /// The bit rate that it gets, which is lower for a poor source.
    pub kbps: u32,
    pub sample_rates: Vec<u32>,
    pub is_mono: bool,
    /// The length of the result.
    pub length: Length,
    /// The part of the source to convert, or `None` for all of it.
    pub span: Option<Span>,
    pub gain: Option<Gain>,
}

impl Conversion {
    /// Plans a conversion for a player with these limits on the target's codec.
    pub fn of(original: &Original, encoding: Encoding, limits: StreamLimits) -> Conversion {
        let mut sample_rates = SAMPLE_RATES.to_vec();
        sample_rates.retain(|rate| limits.takes_rate(*rate));
        if sample_rates.is_empty() {
            sample_rates.push(SAMPLE_RATES[0]);
        }
        Conversion {
            encoding,
            kbps: bit_rate(original, encoding, limits),
            sample_rates,
            is_mono: limits.channels() == 1,
            length: original.length,
            span: None,
            gain: None,
        }
    }

    /// The same conversion of just this span.
    pub fn cut(&self, span: Span) -> Conversion {
        Conversion {
            length: span.length_in(self.length),
            span: Some(span),
            ..self.clone()
        }
    }

    /// All that the encoder is told. With the source, it decides the audio. The keys on sticks are
    /// made of this text, so its form must stay.
    pub fn parameters(&self) -> String {
        let rates: Vec<String> = self.sample_rates.iter().map(u32::to_string).collect();
        let channels: u8 = if self.is_mono { 1 } else { 2 };
        let extension: &str = self.encoding.extension();
        let mut parts: Vec<String> = vec![format!(
            "{extension} {} {} {channels}",
            self.kbps,
            rates.join(",")
        )];
        parts.extend(self.span.map(|span| span.parameters()));
        parts.extend(self.gain.map(|gain| format!("{gain} dB")));
        parts.join(" ")
    }

    /// The size that the audio with its container will not exceed.
    pub fn audio_bytes(&self) -> u64 {
        let audio: u64 = self.bytes_for(self.length.most.saturating_add(PADDING));
        // ffmpeg's AAC encoder only aims at its rate, and MP4 lists every frame.
        let drift: u64 = if self.encoding.codec() == Codec::Aac {
            audio / 12
        } else {
            0
        };
        audio + drift + HEADER_BYTES
    }

    /// The room for a cover. It is 2 % of the audio, so the plan stays close on a track without one.
    pub fn cover_bytes(&self) -> u64 {
        let length: Duration = self.length.most.saturating_add(PADDING);
        (self.bytes_for(length.max(Duration::from_secs(180))) / 50).min(MAX_SMALL_BYTES)
    }

    fn bytes_for(&self, duration: Duration) -> u64 {
        let milliseconds: u64 = duration.as_millis().min(u32::MAX.into()) as u64;
        milliseconds * u64::from(self.kbps) / 8
    }
}

/// The bit rate that an MP3 needs to keep the treble of a lossy source.
///
/// The MP3 encoder cuts off at about 11 kHz with 32 kbit/s for each channel, at 15 kHz with 48, and
/// at 17 kHz with 64. Later codecs keep more with less, and Opus keeps all.
fn treble_kbps(stream: &Stream, source_kbps: u32) -> u32 {
    let channels = u32::from(stream.channels.min(2));
    match stream.coding {
        Coding::Plain(Codec::Opus) => source_kbps.saturating_mul(3).max(64 * channels),
        Coding::Plain(Codec::Mp3) => 0,
        _ => 48 * channels,
    }
}

/// The bit rate to encode at: the one asked for, unless the player's limit or a lossy source calls
/// for less. About 1.5 times the source's rate preserves its quality, and more would only fill the
/// stick. For example, a source of 64 kbit/s gets 96.
fn bit_rate(original: &Original, encoding: Encoding, limits: StreamLimits) -> u32 {
    let mut rates = MP3_KBPS.into_iter();
    let for_source = match original.length.lossy_kbps {
        // The factor is 1.4 and not 1.5, because a measured mean lies a little above the rate that
        // the source's encoder was set to.
        Some(kbps @ 1..) => {
            let least: u32 = (kbps / 5 * 7).max(MIN_KBPS).max(original.treble_kbps);
            rates.clone().find(|rate| *rate >= least)
        }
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
