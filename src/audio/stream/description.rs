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
    /// Whether it is an MP4 in fragments, as streaming uses them. Many players read only the first.
    pub is_fragmented: bool,
}

/// How a stream's audio is encoded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Coding {
    /// The variant of a codec that players mean when they list it.
    Plain(Codec),
    /// Any other, by its name for people.
    Other(String),
    /// Any codec under copy protection.
    Protected,
}

impl Coding {
    /// AAC in a profile such as Main. A player that lists AAC means Low Complexity.
    pub(super) fn aac_other_than_lc() -> Coding {
        Coding::Other("AAC other than LC".into())
    }
}

impl Stream {
    /// A stream under copy protection, of which nothing else matters.
    pub(super) fn protected(container: Container) -> Stream {
        Stream {
            container,
            coding: Coding::Protected,
            sample_rate: 0,
            channels: 0,
            bit_depth: None,
            lossy_kbps: None,
            stated: None,
            is_fragmented: false,
        }
    }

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

    /// Its name with that of its container, where that is not the usual one.
    pub fn full_name(&self) -> String {
        let is_unusual: bool =
            matches!(self.coding, Coding::Plain(_)) && self.extensions().is_empty();
        match self.container.name() {
            Some(container) if is_unusual => format!("{} inside {container}", self.name()),
            _ => self.name().to_owned(),
        }
    }

    pub fn name(&self) -> &str {
        match &self.coding {
            Coding::Plain(codec) => codec.name(),
            Coding::Other(name) => name,
            Coding::Protected => "copy-protected audio",
        }
    }
}
