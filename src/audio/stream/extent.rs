//! Where in a file its audio lies, apart from its tags and their padding.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bytes::{little_endian, read_up_to};
use super::container::Container;
use super::start::{self, ContainerStart};
use super::trailing_tags::TrailingTags;
use super::{asf, atoms, flac, riff};

/// The bytes of a file's audio, as its headers state them. They may reach past the end of a file that
/// is cut short. Where the headers do not tell, it is all that lies between the tags.
pub fn of_audio(file: &mut (impl Read + Seek), start: ContainerStart) -> io::Result<Range<u64>> {
    let end = TrailingTags::find(file)?.ape.start;
    file.seek(SeekFrom::Start(start.offset))?;
    let stated = match start.container {
        Container::Wav => riff::data(file)?,
        Container::Asf => Some(asf_data(file)?),
        Container::Mp4 => atoms::find(file, start.offset, b"mdat")?.map(|audio| audio.whole),
        Container::Flac => flac::Header::read(file, start.offset)?.map(|header| header.end..end),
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
