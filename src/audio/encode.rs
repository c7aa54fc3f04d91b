//! Converting tracks with the user's ffmpeg, on all cores and a little ahead of the writer.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};
use tempfile::TempPath;

use super::codec::Encoding;
use super::conversion::Conversion;
use super::{ffmpeg, stream};
use crate::base::path;
use crate::drive::read_back;
use crate::library::{Library, Source, Stamp};
use crate::sys::signals;

/// Bounds the temporary space, yet keeps the cores busy past one long track.
const TRACKS_AHEAD_PER_CORE: usize = 4;
/// A result shorter than this much below its source's length comes from a damaged file.
const DURATION_TOLERANCE: Duration = Duration::from_secs(1);

struct Attempt {
    /// The longer side in pixels, and ffmpeg's JPEG quality (lower is better).
    cover: Option<(u32, u32)>,
    /// Of the bit rate; only AAC can overshoot its rate.
    percent: u32,
}

/// Each is tried if the one before came out too large.
const ATTEMPTS: [Attempt; 3] = [
    Attempt {
        cover: Some((300, 4)),
        percent: 100,
    },
    Attempt {
        cover: Some((160, 10)),
        percent: 90,
    },
    Attempt {
        cover: None,
        percent: 100,
    },
];

pub struct Converted {
    /// Its name is already gone, so a crash leaves nothing behind.
    pub file: File,
    pub size: u64,
    pub hash: String,
    pub lost_cover: bool,
}

/// Fails if ffmpeg, its encoder or the temporary folder is missing.
pub fn check_available(encoding: Encoding) -> Result<()> {
    let listing: String = ffmpeg::run(
        Command::new("ffmpeg").args(["-hide_banner", "-encoders"]),
        &|| false,
    )
    .map_err(|error| anyhow!("--convert needs ffmpeg: {error}."))?;
    let encoder: &str = encoder_name(encoding);
    ensure!(
        listing
            .lines()
            .any(|line| line.split_whitespace().nth(1) == Some(encoder)),
        "--convert {encoding} needs the encoder {encoder}, which your ffmpeg lacks. Install a full build of ffmpeg."
    );
    Ok(())
}

fn encoder_name(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Mp3 { .. } => "libmp3lame",
        Encoding::Aac { .. } => "aac",
    }
}

/// Gives `work` the conversions of `sources` in their order. All drives share one pool of encoders.
pub fn with_conversions<'a, R>(
    library: &Library,
    sources: impl Iterator<Item = &'a Source>,
    work: impl FnOnce(&mut dyn Iterator<Item = Result<Converted>>) -> R,
) -> R {
    let is_over = AtomicBool::new(false);
    let give_up = || is_over.load(Ordering::Relaxed) || signals::received().is_some();
    let mut waiting = sources.filter_map(|source| Some((source, source.conversion()?)));
    rayon::in_place_scope_fifo(|scope| {
        let mut started: VecDeque<Receiver<Result<Converted>>> = VecDeque::new();
        let mut start = |started: &mut VecDeque<_>, count: usize| {
            for (source, conversion) in waiting.by_ref().take(count) {
                let (sender, receiver) = mpsc::channel();
                let give_up = &give_up;
                // Nobody listens once the drive has stopped.
                scope.spawn_fifo(move |_| {
                    drop(sender.send(convert(
                        &library.locate(source.root, &source.path),
                        source.stamp,
                        conversion,
                        give_up,
                    )))
                });
                started.push_back(receiver);
            }
        };
        start(
            &mut started,
            TRACKS_AHEAD_PER_CORE * rayon::current_num_threads(),
        );
        let result: R = work(&mut std::iter::from_fn(|| {
            let converted: Option<Result<Converted>> = started.pop_front()?.recv().ok();
            start(&mut started, 1);
            converted
        }));
        is_over.store(true, Ordering::Relaxed);
        result
    })
}

fn convert(
    source: &Path,
    stamp: Stamp,
    conversion: &Conversion,
    give_up: &dyn Fn() -> bool,
) -> Result<Converted> {
    ensure!(!give_up(), "stopped");
    let output: TempPath =
        ffmpeg::scratch(tempfile::Builder::new().prefix(".disksplit").tempfile())?.into_temp_path();
    let mut attempts: &[Attempt] = &ATTEMPTS;
    let (size, attempt) = loop {
        let [attempt, rest @ ..] = attempts else {
            bail!("it came out larger than planned, so its header gives a wrong length");
        };
        match ffmpeg::run(&mut command(source, &output, conversion, attempt), give_up)
            .and_then(|_| Ok(fs::metadata(&output)?.len()))
        {
            Ok(size) if size <= conversion.bound => break (size, attempt),
            Ok(_) => attempts = rest,
            // A broken cover need not cost the track.
            Err(_) if attempt.cover.is_some() && !give_up() => {
                attempts = &ATTEMPTS[ATTEMPTS.len() - 1..]
            }
            Err(error) => return Err(error),
        }
    };
    ensure!(
        Stamp::of(&fs::metadata(source)?) == stamp,
        "it changed after planning"
    );
    // ffmpeg takes a file that was cut between two frames for a short, sound one.
    let duration: Duration =
        stream::read(&output)?.map_or(Duration::ZERO, |stream| stream.duration);
    ensure!(
        duration + DURATION_TOLERANCE >= conversion.known_duration,
        "it is damaged: only {} of its {} seconds can be read",
        duration.as_secs(),
        conversion.known_duration.as_secs()
    );
    let file: File = File::open(&output)?;
    let hash: String = read_back::hash(&file, size, &|_| true)
        .map_err(|_| anyhow!("cannot read back the converted file"))?;
    Ok(Converted {
        file,
        size,
        hash,
        lost_cover: attempt.cover.is_none(),
    })
}

fn command(source: &Path, output: &Path, conversion: &Conversion, attempt: &Attempt) -> Command {
    let mut command: Command = ffmpeg::reading("ffmpeg", source);
    command.args([
        "-nostdin",
        "-xerror",
        "-y",
        "-map",
        "0:a:0",
        "-map_chapters",
        "-1",
    ]);
    // Ogg keeps its tags with the stream, not with the file.
    let is_ogg: bool = matches!(
        &*path::extension(&path::from_native(source)),
        "ogg" | "oga" | "opus" | "spx"
    );
    command.args(["-map_metadata", if is_ogg { "0:s:a:0" } else { "0" }]);
    if let Some((side, quality)) = attempt.cover {
        let scale: String =
            format!("scale='min({side},iw)':'min({side},ih)':force_original_aspect_ratio=decrease");
        command.args([
            "-map",
            "0:v:0?",
            "-c:v",
            "mjpeg",
            "-pix_fmt",
            "yuvj420p",
            "-vf",
            &scale,
            "-q:v",
            &quality.to_string(),
        ]);
        command.args([
            "-disposition:v",
            "attached_pic",
            "-metadata:s:v",
            "comment=Cover (front)",
        ]);
    }
    let rates: &str = if conversion.allows_48_khz {
        "44100|48000"
    } else {
        "44100"
    };
    command.args([
        "-af",
        &format!("aformat=sample_rates={rates}:channel_layouts=mono|stereo"),
    ]);
    command.args(["-c:a", encoder_name(conversion.encoding)]);
    match conversion.encoding {
        Encoding::Mp3 { kbps } => command.args([
            "-b:a",
            &format!("{kbps}k"),
            "-id3v2_version",
            "3",
            "-f",
            "mp3",
        ]),
        Encoding::Aac { kbps } => command.args([
            "-b:a",
            &format!("{}k", kbps * attempt.percent / 100),
            "-movflags",
            "+faststart",
            "-f",
            "ipod",
        ]),
    };
    command.arg(ffmpeg::file_url(output));
    command
}
