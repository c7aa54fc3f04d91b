//! Whether a converted track holds all the audio that its header states.
//!
//! An encoder that runs out of room may still go back, and note the length that it meant to write.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;
use std::time::Duration;

use super::bytes::read_up_to;
use super::container::Container;
use super::ffprobe::Inquiry;
use super::identify::identify;
use super::start::{ContainerStart, skip_id3};
use super::{atoms, frames};
use crate::audio::codec::Encoding;

/// Whether the track that fills a file from `start` on has fewer bytes than its header states.
pub fn is_cut_short(file: &File, start: u64, encoding: Encoding) -> io::Result<bool> {
    let mut reader = BufReader::new(file);
    let stated_end: Option<u64> = match encoding {
        Encoding::Mp3 { .. } => {
            let audio = skip_id3(&mut reader, start)?;
            let first_frame = read_up_to(&mut reader, frames::XING_BYTES)?;
            frames::xing_totals(&first_frame).map(|(_, bytes)| audio + bytes)
        }
        Encoding::Aac { .. } => {
            atoms::find(&mut reader, start, b"mdat")?.map(|audio| audio.whole.end)
        }
    };
    // A file with no bytes at all is cut short too.
    Ok(file.metadata()?.len() < stated_end.unwrap_or(start + 1))
}

/// How long the audio is that ffmpeg has written to a file. An MP3's frames are counted, since its
/// header cannot tell of a hole among them.
pub fn length(path: &Path) -> io::Result<Duration> {
    let mut file = BufReader::new(File::open(path)?);
    let start: Option<ContainerStart> = ContainerStart::find(&mut file)?;
    let Ok(stream) = identify(&mut file, start, &Inquiry::new(path))? else {
        return Ok(Duration::ZERO);
    };
    let stated: Duration = stream.stated.unwrap_or_default();
    if stream.container != Container::Mpeg {
        return Ok(stated);
    }
    Ok(stated.min(frames::count(&mut File::open(path)?)?.in_runs))
}
