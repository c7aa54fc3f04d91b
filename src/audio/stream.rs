//! Reading what a file's audio really is from its headers.

use std::error::Error;
use std::fs::File;
use std::io::{self, BufReader, Seek};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lofty::config::{ParseOptions, ParsingMode};
use lofty::error::FileParseError;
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

/// `None` if the content is nothing that lofty knows, as WMA is not.
pub fn read(path: &Path) -> io::Result<Option<Stream>> {
    let options = ParseOptions::new()
        .read_cover_art(false)
        .parsing_mode(ParsingMode::Relaxed);
    let probe = Probe::new(BufReader::new(files::open(path)?))
        .options(options)
        .guess_file_type()?;
    let parsed: Result<Stream, FileParseError> = match probe.file_type() {
        None => return Ok(None),
        Some(FileType::Mp4) => {
            let mut reader: BufReader<File> = probe.into_inner();
            reader.rewind()?;
            Mp4File::read_from(&mut reader, options)
                .map(|file| describe(mp4_codec(&file), &file.into()))
        }
        Some(kind) => probe.read().map(|file| describe(codec_of(kind), &file)),
    };
    match parsed {
        Ok(stream) => Ok(Some(stream).filter(|stream| !stream.duration.is_zero())),
        Err(error) => system_error(&error).map_or(Ok(None), Err),
    }
}

/// A disk that fails is not a file that makes no sense.
fn system_error(error: &(dyn Error + 'static)) -> Option<io::Error> {
    std::iter::successors(Some(error), |error| (*error).source())
        .find_map(|cause| cause.downcast_ref::<io::Error>()?.raw_os_error())
        .filter(|code| *code != libc::EINVAL)
        .map(io::Error::from_raw_os_error)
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
    match (
        file.properties().codec()?,
        file.properties().audio_object_type(),
    ) {
        _ if file.properties().is_drm_protected() => None,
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

/// The slow way, for what lofty cannot read. It learns only what a size bound needs.
pub fn ask_ffprobe(path: &Path) -> Result<Stream> {
    let mut command = ffmpeg::reading("ffprobe", path);
    command.args([
        "-show_entries",
        "format=duration:format_tags",
        "-of",
        "default=noprint_wrappers=1",
    ]);
    let start = Instant::now();
    let answer: String = ffmpeg::run(&mut command, &|| start.elapsed() > FFPROBE_PATIENCE)?;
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
