//! WAV, which may hold nearly any coding.
//!
//! lofty refuses a file that was written to a pipe and so states no length. It also takes surround
//! sound that is labelled as PCM for PCM, which a stereo would play as loud noise.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bytes::{duration_of, little_endian, read_up_to};
use super::container::Container;
use super::description::{Coding, Stream};
use crate::audio::codec::Codec;

const PCM: u64 = 1;
const FLOAT: u64 = 3;
/// The format tag that puts the real one further on.
const EXTENSIBLE: u64 = 0xfffe;
const MAX_CHUNKS: usize = 1000;
/// A program that writes to a pipe cannot know the length, and claims none, or this and more.
pub const UNKNOWN_LENGTH: u64 = 0x7fff_0000;

/// How the frames of surround sound begin that pass for PCM, as they do on some CDs.
const DISGUISES: [(&[u8], &str); 5] = [
    (b"\x1f\xff\xe8\x00", "DTS"),
    (b"\x7f\xfe\x80\x01", "DTS"),
    (b"\xff\x1f\x00\xe8", "DTS"),
    (b"\xfe\x7f\x01\x80", "DTS"),
    (b"\x72\xf8\x1f\x4e", "an S/PDIF stream"),
];
/// How much of the audio is searched for those.
const DISGUISE_BYTES: usize = 32 << 10;

pub fn describe(file: &mut (impl Read + Seek)) -> io::Result<Option<Stream>> {
    let Some((format, data)) = format_and_data(file)? else {
        return Ok(None);
    };
    let audio = read_up_to(file, DISGUISE_BYTES)?;
    Ok(from_format(&format, data.end - data.start, &audio))
}

/// Where the samples lie, if the header states that.
pub fn data(file: &mut (impl Read + Seek)) -> io::Result<Option<Range<u64>>> {
    let data = format_and_data(file)?.map(|(_, data)| data);
    Ok(data.filter(|data| (1..UNKNOWN_LENGTH).contains(&(data.end - data.start))))
}

/// Reads the format chunk, and goes on to the start of the samples.
fn format_and_data(file: &mut (impl Read + Seek)) -> io::Result<Option<(Vec<u8>, Range<u64>)>> {
    read_up_to(file, 12)?;
    let mut format = Vec::new();
    for _ in 0..MAX_CHUNKS {
        let header = read_up_to(file, 8)?;
        let Some((name, length)) = header.split_at_checked(4) else {
            break;
        };
        let (length, start) = (little_endian(length), file.stream_position()?);
        match name {
            b"fmt " => format = read_up_to(file, length.min(40) as usize)?,
            b"data" => return Ok(Some((format, start..start + length))),
            _ => {}
        }
        file.seek(SeekFrom::Start(start + length.next_multiple_of(2)))?;
    }
    Ok(None)
}

fn from_format(format: &[u8], length: u64, audio: &[u8]) -> Option<Stream> {
    let field = |start: usize, end: usize| format.get(start..end).map(little_endian);
    let tag = match field(0, 2)? {
        EXTENSIBLE => field(24, 26)?,
        tag => tag,
    };
    let coding = match (tag, disguised(audio)) {
        (PCM, None) => Coding::Plain(Codec::Wav),
        (PCM, Some(name)) => Coding::Other(name.into()),
        (FLOAT, _) => Coding::Other("floating-point PCM".into()),
        (0x02 | 0x11, _) => Coding::Other("ADPCM".into()),
        (0x55, _) => Coding::Plain(Codec::Mp3),
        (0x2001, _) => Coding::Other("DTS".into()),
        (tag, _) => Coding::Other(format!("WAV of the format {tag:#x}")),
    };
    let (sample_rate, is_linear) = (field(4, 8)?, matches!(tag, PCM | FLOAT));
    let is_length_known = is_linear && (1..UNKNOWN_LENGTH).contains(&length);
    Some(Stream {
        container: Container::Wav,
        coding,
        sample_rate: sample_rate as u32,
        channels: field(2, 4)?.try_into().ok()?,
        bit_depth: field(14, 16)?.try_into().ok(),
        lossy_kbps: None,
        stated: if is_length_known {
            duration_of(length, sample_rate * field(12, 14)?)
        } else {
            None
        },
        is_fragmented: false,
    })
}

/// The real coding of surround sound that is labelled as PCM. It is known by a sync word that
/// repeats, which does not happen in music.
fn disguised(audio: &[u8]) -> Option<&'static str> {
    let repeats = |sync: &[u8]| {
        audio
            .windows(4)
            .step_by(2)
            .filter(|word| *word == sync)
            .count()
            > 1
    };
    DISGUISES
        .iter()
        .find(|(sync, _)| repeats(sync))
        .map(|(_, name)| *name)
}
