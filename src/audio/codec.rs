//! Codecs, the limits that a player sets on them, and the encodings that conversion produces.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::words;

const DEFAULT_KBPS: u32 = 192;
/// The constant bit rates that MP3 has.
pub const MP3_KBPS: [u32; 14] = [
    32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320,
];

/// Whether a stream's bit rate is above a limit. A measured mean may exceed it by 5 %, because a
/// mean lies a little above the rate that the encoder was set to. A standard MP3 rate is exact.
pub fn is_above(kbps: u32, most: u32) -> bool {
    let grace: u32 = if MP3_KBPS.contains(&kbps) {
        0
    } else {
        most / 20
    };
    kbps > most.saturating_add(grace)
}

/// An audio codec that a player's profile can list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Codec {
    Mp3,
    Wma,
    Aac,
    Alac,
    Flac,
    Wav,
    Aiff,
    Vorbis,
    Opus,
}

impl Codec {
    pub fn name(self) -> &'static str {
        match self {
            Codec::Mp3 => "MP3",
            Codec::Wma => "WMA",
            Codec::Aac => "AAC",
            Codec::Alac => "ALAC",
            Codec::Flac => "FLAC",
            Codec::Wav => "WAV",
            Codec::Aiff => "AIFF",
            Codec::Vorbis => "Vorbis",
            Codec::Opus => "Opus",
        }
    }

    /// The extensions that a player of this codec is taken to list.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Codec::Mp3 => &["mp3"],
            Codec::Wma => &["wma"],
            Codec::Aac => &["m4a", "aac"],
            Codec::Alac => &["m4a"],
            Codec::Flac => &["flac"],
            Codec::Wav => &["wav"],
            Codec::Aiff => &["aiff", "aif"],
            Codec::Vorbis => &["ogg", "oga"],
            Codec::Opus => &["opus"],
        }
    }
}

/// A player's limits for one codec.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct StreamLimits {
    pub max_sample_rate: Option<u32>,
    pub max_bit_depth: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_sample_rate: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_channels: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_kbps: Option<u32>,
    /// The player takes no variable bit rate.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub constant_rate: bool,
}

impl StreamLimits {
    /// The most channels that the player takes: two, unless its profile says otherwise.
    pub fn channels(&self) -> u8 {
        self.max_channels.unwrap_or(2)
    }

    pub fn takes_rate(&self, rate: u32) -> bool {
        (self.min_sample_rate.unwrap_or(0)..=self.max_sample_rate.unwrap_or(u32::MAX))
            .contains(&rate)
    }
}

/// What `--convert` produces, written `mp3:192`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Encoding {
    Mp3 { kbps: u32 },
    Aac { kbps: u32 },
}

impl Encoding {
    pub fn codec(self) -> Codec {
        match self {
            Encoding::Mp3 { .. } => Codec::Mp3,
            Encoding::Aac { .. } => Codec::Aac,
        }
    }

    /// MP3 at the bit rate nearest to this one's. Only MP3 is encoded at a constant rate.
    pub fn at_constant_rate(self) -> Encoding {
        let nearest = MP3_KBPS
            .into_iter()
            .min_by_key(|rate| rate.abs_diff(self.kbps()));
        Encoding::Mp3 {
            kbps: nearest.unwrap_or(DEFAULT_KBPS),
        }
    }

    /// The same format at no more than this bit rate, or else at its lowest.
    pub fn at_most(self, most: u32) -> Encoding {
        let kbps: u32 = self.kbps().min(most).max(MP3_KBPS[0]);
        match self {
            Encoding::Mp3 { .. } => Encoding::Mp3 {
                kbps: MP3_KBPS
                    .into_iter()
                    .rfind(|rate| *rate <= kbps)
                    .unwrap_or(kbps),
            },
            Encoding::Aac { .. } => Encoding::Aac { kbps },
        }
    }

    pub fn extension(self) -> &'static str {
        self.codec().extensions()[0]
    }

    pub fn kbps(self) -> u32 {
        let (Encoding::Mp3 { kbps } | Encoding::Aac { kbps }) = self;
        kbps
    }
}

impl FromStr for Encoding {
    type Err = String;

    fn from_str(typed: &str) -> Result<Encoding, String> {
        let typed = typed.trim().to_lowercase();
        let (codec, kbps): (&str, u32) = match typed.split_once(':') {
            None => (&typed, DEFAULT_KBPS),
            Some((codec, rate)) => {
                let kbps = rate.trim_end_matches("bps").trim_end_matches('k').parse();
                (
                    codec,
                    kbps.map_err(|_| "give the bit rate as a number, such as mp3:256")?,
                )
            }
        };
        match codec {
            "mp3" if MP3_KBPS.contains(&kbps) => Ok(Encoding::Mp3 { kbps }),
            "mp3" => {
                let nearest: Encoding = Encoding::Mp3 { kbps }.at_constant_rate();
                let guess = words::did_you_mean(Some(nearest.to_string()));
                Err(format!("MP3 has no bit rate of {kbps} kbit/s.{guess}"))
            }
            "aac" if (32..=320).contains(&kbps) => Ok(Encoding::Aac { kbps }),
            "aac" => Err("give a bit rate from 32 to 320, such as aac:192".into()),
            _ => Err("give mp3 or aac, or either with a bit rate, such as mp3:256".into()),
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Encoding::Mp3 { kbps } => write!(out, "mp3:{kbps}"),
            Encoding::Aac { kbps } => write!(out, "aac:{kbps}"),
        }
    }
}

impl TryFrom<String> for Encoding {
    type Error = String;

    fn try_from(text: String) -> Result<Encoding, String> {
        text.parse()
    }
}

impl From<Encoding> for String {
    fn from(encoding: Encoding) -> String {
        encoding.to_string()
    }
}
