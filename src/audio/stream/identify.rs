//! Identifying the stream in a file: from its headers, or with ffprobe where those leave doubt.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use serde::{Deserialize, Serialize};

use super::container::Container;
use super::description::{Coding, Stream};
use super::ffprobe::Inquiry;
use super::start::ContainerStart;
use super::{asf, by_lofty, frames, impostor, riff};

/// A file's stream, or why it cannot be told.
pub type StreamIdentity = Result<Stream, Unidentified>;

/// Why a file has no known stream. Each text is for people.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Unidentified {
    /// It is certainly something else, such as "a web page".
    NotAudio(String),
    /// It may still be audio that some player takes.
    Doubtful(String),
}

/// Tells what a file holds whose container begins at `start`. It fails only if it cannot be read.
pub fn identify(
    file: &mut (impl Read + Seek),
    start: Option<ContainerStart>,
    inquiry: &Inquiry<'_>,
) -> io::Result<StreamIdentity> {
    let Some(start) = start else {
        return Ok(Err(match impostor::name(file)? {
            Some(name) => Unidentified::NotAudio(name.into()),
            None => Unidentified::Doubtful("it starts like no known format".into()),
        }));
    };
    if let Some(stream) = read_headers(file, &start)? {
        return Ok(Ok(stream));
    }
    let stream: Result<Stream, String> = match inquiry.answer() {
        Ok(answer) => answer.stream().ok_or("it holds no audio".into()),
        Err(error) => Err(error.to_string()),
    };
    Ok(stream.map_err(Unidentified::Doubtful))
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
        read => Ok(read?.filter(|stream| {
            (stream.sample_rate > 0 && stream.channels > 0) || stream.coding == Coding::Protected
        })),
    }
}
