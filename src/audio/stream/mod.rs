//! What a file's audio really is, whatever the file is called.
//!
//! `container` goes by the first bytes. `frames`, `riff` and `asf` read the headers on which lofty
//! says too little, `by_lofty` reads the others, and ffprobe is asked where these leave doubt.
//! `length` finds how long the audio is, with the help of `ogg`, and `whole` whether a converted
//! track has all of it.

mod asf;
pub(super) mod atoms;
mod by_lofty;
mod container;
mod frames;
pub mod length;
mod ogg;
mod riff;
#[cfg(test)]
mod tests;
pub mod whole;

use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::codec::Codec;
use super::ffprobe;
use crate::sys::files;

pub use container::Container;
pub(super) use container::{Start, skip_id3};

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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Coding {
    /// The variant of a codec that players mean when they list it.
    Plain(Codec),
    /// Any other, by its name for people.
    Other(String),
}

/// A file's stream, or why it cannot be told.
pub type Identity = Result<Stream, String>;

/// Tells what a file holds. It fails only if the file cannot be read.
pub fn identify(path: &Path) -> io::Result<Identity> {
    let mut file = BufReader::new(files::open(path)?);
    let Some(start) = Start::find(&mut file)? else {
        return Ok(Err("it starts like no known format".into()));
    };
    Ok(match read_headers(&mut file, &start)? {
        Some(stream) => Ok(stream),
        None => match ffprobe::ask(path) {
            Ok(answer) => answer.stream().ok_or("it holds no audio".into()),
            Err(error) => Err(error.to_string()),
        },
    })
}

/// The stream as the headers give it, or `None` where they leave doubt.
fn read_headers(file: &mut (impl Read + Seek), start: &Start) -> io::Result<Option<Stream>> {
    file.seek(SeekFrom::Start(start.offset))?;
    let read = match start.container {
        Container::Mpeg | Container::Adts => frames::describe(file),
        Container::Wav => riff::describe(file),
        Container::Asf => asf::describe(file),
        _ => by_lofty::describe(file, start.container),
    };
    match read {
        // A header that leads beyond the end is the file's fault, and not the disk's.
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::UnexpectedEof | ErrorKind::InvalidInput
            ) =>
        {
            Ok(None)
        }
        read => Ok(read?.filter(|stream| stream.sample_rate > 0 && stream.channels > 0)),
    }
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

/// The next bytes of a file: as many as it has, up to `length`.
pub(super) fn read_up_to(file: &mut impl Read, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length);
    file.take(length as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_array<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// The number that these bytes give, with the lowest first.
pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rfold(0, |number, byte| number << 8 | u64::from(*byte))
}

pub(super) fn big_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, byte| number << 8 | u64::from(*byte))
}

/// How long `amount` of something lasts, of which `per_second` pass in a second.
fn duration_of(amount: u64, per_second: u64) -> Option<Duration> {
    let micros = (u128::from(amount) * 1_000_000).checked_div(per_second.into())?;
    Some(Duration::from_micros(micros.try_into().ok()?))
}
