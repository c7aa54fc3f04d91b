//! Reading what a file's audio really is from its headers.

use std::error::Error;
use std::io::{self, BufReader, Seek};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lofty::config::{ParseOptions, ParsingMode};
use lofty::file::{AudioFile, FileType, TaggedFile, TaggedFileExt};
use lofty::mp4::{AudioObjectType, Mp4Codec, Mp4File};
use lofty::probe::Probe;

use super::codec::Codec;
use super::ffmpeg;
use crate::sys::files;

/// What an ID3 frame or an MP4 atom adds to its text, with room for a long custom name.
const BYTES_PER_TAG: u64 = 64;
const FFPROBE_PATIENCE: Duration = Duration::from_secs(60);

pub struct Stream {
    /// `None` for a codec that no profile can name.
    pub codec: Option<Codec>,
    pub sample_rate: Option<u32>,
    pub bit_depth: Option<u8>,
    pub duration: Duration,
    /// Enough for the text of its tags in any encoding.
    pub tag_bytes: u64,
}

/// Reads a file's headers. It gives `None` for content that lofty does not know, such as WMA.
pub fn read(path: &Path) -> io::Result<Option<Stream>> {
    let options = ParseOptions::new()
        .read_cover_art(false)
        .parsing_mode(ParsingMode::Relaxed);
    let probe = Probe::new(BufReader::new(files::open(path)?))
        .options(options)
        .guess_file_type()?;
    let parsed = match probe.file_type() {
        None => return Ok(None),
        Some(FileType::Mp4) => {
            let mut reader = probe.into_inner();
            reader.rewind()?;
            Mp4File::read_from(&mut reader, options)
                .map(|file| describe(mp4_codec(&file), &file.into()))
        }
        Some(kind) => probe.read().map(|file| describe(codec_of(kind), &file)),
    };
    match parsed {
        Ok(stream) if stream.duration.is_zero() => Ok(None),
        Ok(stream) => Ok(Some(stream)),
        Err(error) => match system_error(&error) {
            Some(error) => Err(error),
            None => Ok(None),
        },
    }
}

/// The failure of the disk behind a parser's error, if there was one. A seek to an impossible
/// place is the file's fault, and does not count.
fn system_error(error: &(dyn Error + 'static)) -> Option<io::Error> {
    let code = std::iter::successors(Some(error), |error| (*error).source())
        .find_map(|cause| cause.downcast_ref::<io::Error>()?.raw_os_error())?;
    let error = io::Error::from_raw_os_error(code);
    if error.kind() == io::ErrorKind::InvalidInput {
        None
    } else {
        Some(error)
    }
}

fn codec_of(kind: FileType) -> Option<Codec> {
    match kind {
        FileType::Mpeg => Some(Codec::Mp3),
        FileType::Aac => Some(Codec::Aac),
        FileType::Flac => Some(Codec::Flac),
        FileType::Wav => Some(Codec::Wav),
        FileType::Aiff => Some(Codec::Aiff),
        FileType::Vorbis => Some(Codec::Vorbis),
        FileType::Opus => Some(Codec::Opus),
        _ => None,
    }
}

fn mp4_codec(file: &Mp4File) -> Option<Codec> {
    use AudioObjectType::{AacLowComplexity, ParametricStereo, SpectralBandReplication};
    let properties = file.properties();
    if properties.is_drm_protected() {
        return None;
    }
    match (properties.codec()?, properties.audio_object_type()) {
        // HE-AAC has an AAC-LC core, which is what players decode.
        (
            Mp4Codec::AAC,
            None | Some(AacLowComplexity | SpectralBandReplication | ParametricStereo),
        ) => Some(Codec::Aac),
        (Mp4Codec::ALAC, _) => Some(Codec::Alac),
        _ => None,
    }
}

fn describe(codec: Option<Codec>, file: &TaggedFile) -> Stream {
    let items = file.tags().iter().flat_map(|tag| tag.items());
    let lengths = items.map(|item| {
        item.value()
            .text()
            .or(item.value().locator())
            .map_or(0, str::len)
    });
    Stream {
        codec,
        sample_rate: file.properties().sample_rate(),
        bit_depth: file.properties().bit_depth(),
        duration: file.properties().duration(),
        tag_bytes: lengths
            .map(|length| 2 * length as u64 + BYTES_PER_TAG)
            .sum(),
    }
}

/// Asks ffprobe for what a size bound needs. This is the slow way, for what lofty cannot read.
pub fn ask_ffprobe(path: &Path) -> Result<Stream> {
    let mut command = ffmpeg::reading("ffprobe", path);
    command.args([
        "-show_entries",
        "format=duration:format_tags",
        "-of",
        "default=noprint_wrappers=1",
    ]);
    let start = Instant::now();
    let answer = ffmpeg::run(&mut command, &|| start.elapsed() > FFPROBE_PATIENCE)?;
    let seconds: Option<f64> = answer
        .lines()
        .find_map(|line| line.strip_prefix("duration=")?.parse().ok());
    Ok(Stream {
        codec: None,
        sample_rate: None,
        bit_depth: None,
        duration: seconds
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
            .context("it holds no audio of a known length")?,
        tag_bytes: answer
            .lines()
            .map(|line| 2 * line.len() as u64 + BYTES_PER_TAG)
            .sum(),
    })
}
