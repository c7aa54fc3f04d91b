//! Identifying the stream in a file: from its headers, or with ffprobe where those leave doubt.

use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use super::container::Container;
use super::description::Stream;
use super::start::ContainerStart;
use super::{asf, by_lofty, ffprobe, frames, riff};
use crate::sys::files;

/// A file's stream, or why it cannot be told.
pub type StreamIdentity = Result<Stream, String>;

/// Tells what a file holds. It fails only if the file cannot be read.
pub fn identify(path: &Path) -> io::Result<StreamIdentity> {
    let mut file = BufReader::new(files::open(path)?);
    let Some(start) = ContainerStart::find(&mut file)? else {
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
pub(super) fn read_headers(
    file: &mut (impl Read + Seek),
    start: &ContainerStart,
) -> io::Result<Option<Stream>> {
    file.seek(SeekFrom::Start(start.offset))?;
    let read = match start.container {
        Container::Mpeg | Container::Adts => frames::describe(file),
        Container::Wav => riff::describe(file),
        Container::Asf => asf::describe(file),
        _ => by_lofty::describe(file, start.container),
    };
    match read {
        // A header that points beyond the end of the file is damage, not an I/O error.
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
