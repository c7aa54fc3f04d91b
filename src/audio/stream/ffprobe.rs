//! What ffprobe says of a file. This is the slow way, for what the headers leave in doubt.

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use serde::Deserialize;

use super::container::Container;
use super::description::{Coding, Stream};
use crate::audio::codec::Codec;
use crate::audio::ffmpeg;
use crate::audio::toc::Toc;
use crate::audio::tools::Failure;
use crate::base::path;

const ENTRIES: &str = "format=format_name,duration,bit_rate:format_tags:stream_tags:\
    stream=index,codec_type,codec_name,profile,sample_rate,channels,bits_per_raw_sample,bit_rate,duration:\
    stream_disposition=attached_pic:chapter=start_time:chapter_tags=title";

/// The formats whose length ffprobe only guesses.
const WITHOUT_LENGTH: [&str; 11] = [
    "aac", "ac3", "amr", "dts", "eac3", "flv", "loas", "mp3", "mpeg", "mpegts", "wav",
];
/// How the names of the lossy codecs begin.
const LOSSY: [&str; 13] = [
    "aac", "ac3", "amr", "cook", "eac3", "mp1", "mp2", "mp3", "musepack", "opus", "speex",
    "vorbis", "wmav",
];

/// The JSON that ffprobe prints for one file.
#[derive(Deserialize)]
pub struct Answer {
    format: Part,
    streams: Vec<Part>,
    #[serde(default)]
    chapters: Vec<Part>,
}

/// A stream, a chapter, or the whole file. ffprobe writes most numbers as text.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Part {
    index: usize,
    format_name: String,
    codec_type: String,
    codec_name: String,
    profile: String,
    sample_rate: String,
    channels: u8,
    bits_per_raw_sample: String,
    bit_rate: String,
    duration: String,
    start_time: String,
    disposition: BTreeMap<String, u8>,
    tags: BTreeMap<String, String>,
}

fn ask(path: &Path) -> Result<Answer> {
    let mut command = ffmpeg::reading("ffprobe", path);
    // Old text keeps its bytes, so that its code page can be told.
    command.args([
        "-show_entries",
        ENTRIES,
        "-of",
        "json=string_validation=ignore",
    ]);
    let printed = ffmpeg::query(&mut command)?.bytes;
    serde_json::from_str(&path::from_bytes(&printed)).context("ffprobe's answer cannot be read")
}

/// One file, with what ffprobe and ffmpeg have been asked about it. ffprobe runs at most once.
pub struct Inquiry<'a> {
    pub path: &'a Path,
    answer: OnceCell<Result<Answer>>,
    worst: Cell<Option<Failure>>,
}

impl<'a> Inquiry<'a> {
    pub fn new(path: &'a Path) -> Inquiry<'a> {
        Inquiry {
            path,
            answer: OnceCell::new(),
            worst: Cell::new(None),
        }
    }

    pub fn answer(&self) -> Result<&Answer> {
        let answer = self.answer.get_or_init(|| self.run(ask));
        answer.as_ref().map_err(|error| anyhow!("{error}"))
    }

    pub fn stream(&self) -> Option<Stream> {
        self.answer().ok()?.stream()
    }

    /// Calls a function that runs a tool on the file, and notes how that fails.
    pub fn run<T>(&self, tool: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        tool(self.path).inspect_err(|error| {
            self.worst
                .set(self.worst.get().max(Failure::from_error(error)))
        })
    }

    /// The worst way in which a tool has failed.
    pub fn failure(&self) -> Option<Failure> {
        self.worst.get()
    }
}

impl Answer {
    fn audio(&self) -> Option<&Part> {
        let mut streams = self.streams.iter();
        streams.find(|stream| stream.codec_type == "audio" && stream.channels > 0)
    }

    pub fn stream(&self) -> Option<Stream> {
        let audio = self.audio()?;
        let format = self.format.format_name.split(',').next()?;
        let is_lossy = LOSSY
            .iter()
            .any(|start| audio.codec_name.starts_with(start));
        let bit_rate: Option<u32> = audio.bit_rate.parse().or(self.format.bit_rate.parse()).ok();
        // A film may be longer than its sound.
        let has_length = !WITHOUT_LENGTH.contains(&format) && !self.has_film();
        let seconds = audio.duration.parse().or(self.format.duration.parse()).ok();
        let stated = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Some(Stream {
            container: container(format),
            coding: audio.coding(),
            sample_rate: audio.sample_rate.parse().ok()?,
            channels: audio.channels,
            bit_depth: audio.bits_per_raw_sample.parse().ok(),
            lossy_kbps: if is_lossy {
                bit_rate.map(|rate| rate / 1000)
            } else {
                None
            },
            stated: stated.filter(|stated| has_length && !stated.is_zero()),
            is_fragmented: false,
        })
    }

    pub fn has_film(&self) -> bool {
        let mut streams = self.streams.iter();
        streams.any(|stream| stream.codec_type == "video" && !stream.is_picture())
    }

    /// The name and value of each tag of the file and of its audio.
    pub fn tags(&self) -> impl Iterator<Item = (&String, &String)> {
        let parts = [&self.format].into_iter().chain(self.audio());
        parts.flat_map(|part| &part.tags)
    }

    pub fn chapters(&self) -> Toc {
        Toc::of_chapters(self.chapters.iter().map(|chapter| {
            let seconds: f64 = chapter.start_time.parse().unwrap_or(0.0);
            let title: Option<&String> = chapter.tags.values().next();
            (
                Duration::try_from_secs_f64(seconds).unwrap_or_default(),
                title.map_or("", |title| title.trim()).to_owned(),
            )
        }))
    }

    /// The index of each picture's stream, with all that its tags call it, in lower case.
    pub fn pictures(&self) -> impl Iterator<Item = (usize, String)> {
        let pictures = self.streams.iter().filter(|stream| stream.is_picture());
        pictures.map(|picture| {
            let names: Vec<&str> = picture.tags.values().map(String::as_str).collect();
            (picture.index, names.join(" ").to_lowercase())
        })
    }
}

impl Part {
    fn is_picture(&self) -> bool {
        self.disposition.get("attached_pic") == Some(&1)
    }

    fn coding(&self) -> Coding {
        Coding::Plain(match (self.codec_name.as_str(), self.profile.as_str()) {
            ("mp3", _) => Codec::Mp3,
            ("wmav1" | "wmav2", _) => Codec::Wma,
            ("aac", "LC" | "HE-AAC" | "HE-AACv2") => Codec::Aac,
            ("aac", _) => return Coding::aac_other_than_lc(),
            ("alac", _) => Codec::Alac,
            ("flac", _) => Codec::Flac,
            ("vorbis", _) => Codec::Vorbis,
            ("opus", _) => Codec::Opus,
            ("", _) => return Coding::Other("a codec that ffmpeg does not know".into()),
            (other, _) => return Coding::Other(other.to_uppercase()),
        })
    }
}

fn container(format: &str) -> Container {
    match format {
        "mp3" => Container::Mpeg,
        "aac" => Container::Adts,
        "mov" => Container::Mp4,
        "flac" => Container::Flac,
        "ogg" => Container::Ogg,
        "asf" => Container::Asf,
        _ => Container::Other,
    }
}
