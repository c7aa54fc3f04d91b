//! Where in a file its audio lies, apart from its tags and their padding.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bytes::{little_endian, read_up_to};
use super::container::Container;
use super::start::{self, ContainerStart};
use super::{asf, atoms, riff};
use crate::audio::tags::{self, Input, TagError};

/// The bytes of a file's audio, as its headers state them. They may reach past the end of a file that
/// is cut short. Where the headers do not tell, it is all that lies between the tags.
pub fn of_audio(file: &mut (impl Read + Seek), start: ContainerStart) -> io::Result<Range<u64>> {
    let end = or_none(tags::start_of_trailing_tags(&mut Input::new(file)?))?;
    let end = end.unwrap_or(file.seek(SeekFrom::End(0))?);
    file.seek(SeekFrom::Start(start.offset))?;
    let stated = match start.container {
        Container::Wav => riff::data(file)?,
        Container::Asf => Some(asf_data(file)?),
        Container::Mp4 => atoms::find(file, start.offset, b"mdat")?,
        Container::Flac => {
            let frames = tags::flac_audio_start(&mut Input::new(file)?, start.offset);
            or_none(frames)?.map(|frames| frames..end)
        }
        _ => None,
    };
    Ok(stated.unwrap_or(start::skip_id3(file, 0)?..end))
}

/// The data object of an ASF file, which follows the header object.
fn asf_data(file: &mut (impl Read + Seek)) -> io::Result<Range<u64>> {
    let mut object = 0..file.stream_position()?;
    for _ in ["header", "data"] {
        file.seek(SeekFrom::Start(object.end))?;
        let header = read_up_to(file, asf::OBJECT_HEADER_BYTES)?;
        // Only the lower half of its size is taken, so that junk cannot lead to an impossible offset.
        let size = header.get(16..20).map_or(0, little_endian);
        object = object.end..object.end + size.max(asf::OBJECT_HEADER_BYTES as u64);
    }
    Ok(object)
}

/// Tags that cannot be understood tell nothing.
fn or_none(offset: Result<u64, TagError>) -> io::Result<Option<u64>> {
    match offset {
        Err(TagError::Io(error)) => Err(error),
        offset => Ok(offset.ok()),
    }
}
