//! Converting one track with the user's ffmpeg.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::codec::Encoding;
use super::conversion::Conversion;
use super::{ffmpeg, stream};
use crate::base::litter::WORKING_PREFIX;
use crate::base::{hash, path};

/// How much shorter than its source a result may be. A shorter one comes from a damaged file.
const DURATION_TOLERANCE: Duration = Duration::from_secs(1);

/// One try at a result that keeps to its planned size.
struct Attempt {
    /// The longer side in pixels, and ffmpeg's JPEG quality (lower is better).
    cover: Option<(u32, u32)>,
    /// The share of the bit rate to ask for. Only AAC can overshoot its rate.
    percent: u32,
}

/// The tries with a cover. The second is made if the first came out too large.
const WITH_COVER: [Attempt; 2] = [
    Attempt {
        cover: Some((300, 4)),
        percent: 100,
    },
    Attempt {
        cover: Some((160, 10)),
        percent: 90,
    },
];
const WITHOUT_COVER: Attempt = Attempt {
    cover: None,
    percent: 100,
};

/// A converted track that waits to be written.
pub struct Converted {
    /// A temporary file whose name is already gone, so a crash leaves nothing behind.
    pub file: File,
    pub size: u64,
    pub hash: String,
    pub lost_cover: bool,
}

/// Fails if ffmpeg, its encoder or the temporary folder is missing.
pub fn check_available(encoding: Encoding) -> Result<()> {
    let listing = ffmpeg::run(
        Command::new("ffmpeg").args(["-hide_banner", "-encoders"]),
        &|| false,
    )
    .map_err(|error| anyhow!("--convert needs ffmpeg: {error}."))?;
    let encoder = encoder_name(encoding);
    ensure!(
        listing
            .lines()
            .any(|line| line.split_whitespace().nth(1) == Some(encoder)),
        "--convert {encoding} needs the encoder {encoder}, which your ffmpeg lacks. \
         Install a full build of ffmpeg."
    );
    Ok(())
}

/// Converts `source`. ffmpeg is stopped once `give_up` says so.
pub fn convert(
    source: &Path,
    conversion: &Conversion,
    give_up: &dyn Fn() -> bool,
) -> Result<Converted> {
    ensure!(!give_up(), "stopped");
    let output = ffmpeg::scratch(tempfile::Builder::new().prefix(WORKING_PREFIX).tempfile())?;
    let output = output.into_temp_path();
    let encode = |attempt: &Attempt| -> Result<u64> {
        ffmpeg::run(&mut command(source, &output, conversion, attempt), give_up)?;
        Ok(fs::metadata(&output)?.len())
    };
    for attempt in &WITH_COVER {
        match encode(attempt) {
            Ok(size) if size <= conversion.bound => {
                return accept(&output, size, conversion, attempt);
            }
            Ok(_) => {}
            Err(error) if give_up() => return Err(error),
            // A broken cover need not cost the track.
            Err(_) => break,
        }
    }
    let size = encode(&WITHOUT_COVER)?;
    if size > conversion.bound {
        bail!("it came out larger than planned, so its header gives a wrong length");
    }
    accept(&output, size, conversion, &WITHOUT_COVER)
}

/// Checks the length of a result, and opens it.
fn accept(
    output: &Path,
    size: u64,
    conversion: &Conversion,
    attempt: &Attempt,
) -> Result<Converted> {
    // ffmpeg takes a file that was cut between two frames for a short, sound one.
    let duration = stream::read(output)?.map_or(Duration::ZERO, |stream| stream.duration);
    ensure!(
        duration + DURATION_TOLERANCE >= conversion.known_duration,
        "it is damaged: only {} of its {} seconds can be read",
        duration.as_secs(),
        conversion.known_duration.as_secs()
    );
    let file = File::open(output)?;
    let hash = hash::of_reader(&file).context("cannot read back the converted file")?;
    Ok(Converted {
        file,
        size,
        hash,
        lost_cover: attempt.cover.is_none(),
    })
}

fn encoder_name(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Mp3 { .. } => "libmp3lame",
        Encoding::Aac { .. } => "aac",
    }
}

fn command(source: &Path, output: &Path, conversion: &Conversion, attempt: &Attempt) -> Command {
    let mut command = ffmpeg::reading("ffmpeg", source);
    command.args(["-nostdin", "-xerror", "-y"]);
    command.args(["-map", "0:a:0", "-map_chapters", "-1"]);
    // Ogg keeps its tags with the stream, not with the file.
    let is_ogg = matches!(
        &*path::extension(&path::from_native(source)),
        "ogg" | "oga" | "opus" | "spx"
    );
    command.args(["-map_metadata", if is_ogg { "0:s:a:0" } else { "0" }]);
    if let Some((side, quality)) = attempt.cover {
        let scale =
            format!("scale='min({side},iw)':'min({side},ih)':force_original_aspect_ratio=decrease");
        command.args(["-map", "0:v:0?", "-c:v", "mjpeg", "-pix_fmt", "yuvj420p"]);
        command.args(["-vf", &scale, "-q:v", &quality.to_string()]);
        command.args(["-disposition:v", "attached_pic"]);
        command.args(["-metadata:s:v", "comment=Cover (front)"]);
    }
    let rates = if conversion.allows_48_khz {
        "44100|48000"
    } else {
        "44100"
    };
    let shape = format!("aformat=sample_rates={rates}:channel_layouts=mono|stereo");
    command.args(["-af", &shape, "-c:a", encoder_name(conversion.encoding)]);
    match conversion.encoding {
        Encoding::Mp3 { kbps } => {
            command.args(["-b:a", &format!("{kbps}k")]);
            command.args(["-id3v2_version", "3", "-f", "mp3"]);
        }
        Encoding::Aac { kbps } => {
            command.args(["-b:a", &format!("{}k", kbps * attempt.percent / 100)]);
            command.args(["-movflags", "+faststart", "-f", "ipod"]);
        }
    }
    command.arg(ffmpeg::file_url(output));
    command
}
