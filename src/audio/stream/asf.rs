//! ASF, the container of WMA. lofty does not read it, and ffprobe is slow for a whole library.

use std::io::{self, Read, Seek, SeekFrom};
use std::time::Duration;

use super::bytes::{little_endian, read_array};
use super::container::Container;
use super::description::{Coding, Stream};
use crate::audio::codec::Codec;

// An object is known by a GUID, of which the first half is enough.
pub const HEADER: [u8; 8] = *b"\x30\x26\xb2\x75\x8e\x66\xcf\x11";
const FILE_PROPERTIES: [u8; 8] = *b"\xa1\xdc\xab\x8c\x47\xa9\xcf\x11";
/// The objects of copy protection: the first kind, the extended one, and PlayReady's.
const PROTECTION: [[u8; 8]; 3] = [
    *b"\xfb\xb3\x11\x22\x23\xbd\xd2\x11",
    *b"\x14\xe6\x8a\x29\x22\x26\x17\x4c",
    *b"\x79\xf0\x04\x9a\x40\x98\x86\x42",
];
const STREAM_PROPERTIES: [u8; 8] = *b"\x91\x07\xdc\xb7\xb7\xa9\xcf\x11";
const AUDIO: [u8; 8] = *b"\x40\x9e\x69\xf8\x4d\x5b\xcf\x11";

pub const OBJECT_HEADER_BYTES: usize = 24;
const MAX_OBJECTS: u64 = 1000;
/// Where the WAV format structure lies in a stream's properties, and where it ends.
const FORMAT_START: usize = 54;
const FORMAT_END: usize = FORMAT_START + 16;

pub fn describe(file: &mut (impl Read + Seek)) -> io::Result<Option<Stream>> {
    let header: [u8; 30] = read_array(file)?;
    let (mut stream, mut stated): (Option<Stream>, Option<Duration>) = (None, None);
    let mut start: u64 = file.stream_position()?;
    for _ in 0..little_endian(&header[24..28]).min(MAX_OBJECTS) {
        file.seek(SeekFrom::Start(start))?;
        let object: [u8; OBJECT_HEADER_BYTES] = read_array(file)?;
        if PROTECTION.iter().any(|guid| object.starts_with(guid)) {
            return Ok(Some(Stream::protected(Container::Asf)));
        } else if object.starts_with(&FILE_PROPERTIES) {
            stated = play_duration(&read_array(file)?);
        } else if object.starts_with(&STREAM_PROPERTIES) && stream.is_none() {
            let properties: [u8; FORMAT_END] = read_array(file)?;
            stream = properties
                .starts_with(&AUDIO)
                .then(|| from_properties(&properties));
        }
        start = start.saturating_add(little_endian(&object[16..]));
    }
    Ok(stream.map(|stream| Stream { stated, ..stream }))
}

/// The length that the file's properties state. ffprobe distrusts it if a tagger has made the file
/// larger than they say, and then guesses.
fn play_duration(properties: &[u8; 68]) -> Option<Duration> {
    let is_broadcast: bool = properties[64] & 1 != 0;
    let whole = Duration::from_micros(little_endian(&properties[40..48]) / 10);
    let preroll = Duration::from_millis(little_endian(&properties[56..64]));
    whole
        .checked_sub(preroll)
        .filter(|length| !is_broadcast && !length.is_zero())
}

fn from_properties(properties: &[u8; FORMAT_END]) -> Stream {
    const LOSSLESS: u64 = 0x163;
    let is_encrypted = properties[49] & 0x80 != 0;
    let format = &properties[FORMAT_START..];
    let tag = little_endian(&format[..2]);
    Stream {
        container: Container::Asf,
        coding: match tag {
            _ if is_encrypted => Coding::Protected,
            0x160 | 0x161 => Coding::Plain(Codec::Wma),
            0x162 => Coding::Other("WMA Pro".into()),
            LOSSLESS => Coding::Other("WMA Lossless".into()),
            0x0a => Coding::Other("WMA Voice".into()),
            _ => Coding::Other(format!("ASF of the format {tag:#x}")),
        },
        sample_rate: little_endian(&format[4..8]) as u32,
        channels: format[2],
        bit_depth: None,
        lossy_kbps: (tag != LOSSLESS).then(|| (little_endian(&format[8..12]) / 125) as u32),
        stated: None,
        is_fragmented: false,
    }
}
