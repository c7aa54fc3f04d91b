//! The description of an audio stream, which every reader of headers returns.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::container::Container;
use crate::audio::codec::Codec;

/// The format and properties of a file's audio.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stream {
    pub container: Container,
    pub coding: Coding,
    pub sample_rate: u32,
    pub channels: u8,
    pub bit_depth: Option<u8>,
    /// The bit rate, if the coding is lossy and the rate is known.
    pub lossy_kbps: Option<u32>,
    /// The length, if a header states it.
    pub stated: Option<Duration>,
}

/// How a stream's audio is encoded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Coding {
    /// The variant of a codec that players mean when they list it.
    Plain(Codec),
    /// Any other, by its name for people.
    Other(String),
}

impl Stream {
    /// The extensions under which a player expects this stream.
    pub fn extensions(&self) -> &'static [&'static str] {
        let Coding::Plain(codec) = self.coding else {
            return &[];
        };
        match (codec, self.container) {
            (Codec::Aac, Container::Adts) => &["aac"],
            (Codec::Aac | Codec::Alac, Container::Mp4)
            | (Codec::Vorbis | Codec::Opus, Container::Ogg)
            | (Codec::Mp3, Container::Mpeg)
            | (Codec::Wma, Container::Asf)
            | (Codec::Flac, Container::Flac)
            | (Codec::Wav, Container::Wav)
            | (Codec::Aiff, Container::Aiff) => self.container.extensions(),
            _ => &[],
        }
    }

    pub fn name(&self) -> &str {
        match &self.coding {
            Coding::Plain(codec) => codec.name(),
            Coding::Other(name) => name,
        }
    }
}
