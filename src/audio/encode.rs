//! Having the user's ffmpeg make the bare audio of a converted track.

use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};

use super::codec::Encoding;
use super::conversion::Conversion;
use super::ffmpeg::{self, Supervision};
use super::span;
use super::stream::bytes::read_array;
use super::stream::{gapless, whole};
use crate::base::litter::WORKING_PREFIX;

/// The shares of the bit rate to ask for, in percent, until the result keeps to its planned size.
/// Only AAC can overshoot its rate.
const RATE_PERCENTS: [u32; 3] = [100, 90, 75];
/// Clips samples by making them integers. One wild float can make an encoder fail or spin for ever.
const CLIP: &str = "aformat=sample_fmts=s32";
/// Converts to the format that follows. A downmix is scaled to stay within full scale.
pub(super) const RESAMPLE: &str = "aresample=rematrix_maxval=1";

pub const LARGER_THAN_PLANNED: &str =
    "it came out larger than planned, probably because its header states a wrong length";

/// The audio of a converted track, which fills `file` from `start` on. Any tags in it are replaced.
pub struct Encoded {
    pub file: File,
    pub start: u64,
}

/// Fails if ffmpeg or its encoder is missing.
pub fn check_available(encoding: Encoding) -> Result<()> {
    let mut command = Command::new("ffmpeg");
    let listing = ffmpeg::query(command.args(["-hide_banner", "-encoders"]))
        .map_err(|error| anyhow!("--convert needs ffmpeg: {error}."))?
        .text();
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

/// Encodes the audio of `source`. ffmpeg is stopped once `give_up` says so.
pub fn encode(
    source: &Path,
    conversion: &Conversion,
    give_up: &dyn Fn() -> bool,
) -> Result<Encoded> {
    let output = tempfile::Builder::new().prefix(WORKING_PREFIX).tempfile();
    let output = output
        .map_err(|error| ffmpeg::blame_tmpdir(error.kind()))?
        .into_temp_path();
    // An encoder that writes without end would fill the disk, and never count as stalled.
    let max_bytes: u64 = conversion.audio_bytes();
    let runaway_bytes: u64 = (max_bytes + conversion.cover_bytes()).saturating_mul(2);
    let has_run_away = || fs::metadata(&output).is_ok_and(|file| file.len() > runaway_bytes);
    for percent in RATE_PERCENTS {
        let mut command = command(source, &output, conversion, percent);
        let supervision = Supervision {
            give_up: &|| give_up() || has_run_away(),
            output: Some(&output),
            lead: span::lead(conversion.span),
            sink: None,
        };
        let printed = ffmpeg::run(&mut command, supervision);
        ensure!(!has_run_away(), LARGER_THAN_PLANNED);
        printed?;
        let fits = fs::metadata(&output)?.len() <= max_bytes;
        if fits || matches!(conversion.encoding, Encoding::Mp3 { .. }) {
            break;
        }
    }
    check_length(&output, conversion)?;
    if conversion.span.is_some() && matches!(conversion.encoding, Encoding::Mp3 { .. }) {
        end_exactly(source, &output, conversion, give_up)?;
    }

    // The temporary file is unlinked when this function returns, and only this handle keeps it. A
    // later crash then leaves nothing behind.
    let file = File::open(&output)?;
    Ok(Encoded { file, start: 0 })
}

/// Corrects the length in the header of a piece's MP3, so that the next piece follows without a gap.
fn end_exactly(
    source: &Path,
    output: &Path,
    conversion: &Conversion,
    give_up: &dyn Fn() -> bool,
) -> Result<()> {
    let file: File = File::options().read(true).write(true).open(output)?;
    let mut head: [u8; gapless::TAG_BYTES] = read_array(&mut &file)?;
    gapless::correct(&mut head, || {
        let mut command: Command = span::decoding(source, conversion.span, &filters(conversion));
        let supervision = Supervision {
            give_up,
            lead: span::lead(conversion.span),
            ..Supervision::default()
        };
        let samples = ffmpeg::run(
            command.args(["-ac", "1", "-f", "u8", "pipe:1"]),
            supervision,
        );
        samples.map(|samples| samples.length)
    })?;
    (&file).rewind()?;
    Ok((&file).write_all(&head)?)
}

/// Whether all of a source's audio decodes. This takes about a tenth of the time of a conversion.
/// It may wrongly return false, because it measures the length only in whole milliseconds.
pub fn decodes_whole(source: &Path, conversion: &Conversion) -> bool {
    let mut command: Command = span::decoding(source, conversion.span, "anull");
    let supervision = Supervision {
        lead: span::lead(conversion.span),
        ..Supervision::default()
    };
    let samples = ffmpeg::run(command.args(ffmpeg::BYTE_PER_MILLISECOND), supervision);
    samples.is_ok_and(|samples| {
        samples.length > 0 && Duration::from_millis(samples.length) >= conversion.length.least
    })
}

/// Fails if the output is shorter than the source should be. ffmpeg's messages are no guide: it
/// complains about intact files, and skips damaged parts without a word.
fn check_length(output: &Path, conversion: &Conversion) -> Result<()> {
    let file = File::open(output)?;
    if whole::is_cut_short(&file, 0, conversion.encoding)? {
        return Err(ffmpeg::blame_tmpdir("the converted file is cut short"));
    }
    let length: Duration = whole::length(output)?;
    ensure!(
        !length.is_zero(),
        "it is damaged: none of its audio can be read"
    );
    ensure!(
        length >= conversion.length.least,
        "it is damaged or cut short: only {:.1} of its {:.1} seconds can be read",
        length.as_secs_f64(),
        conversion
            .length
            .most
            .max(conversion.length.least)
            .as_secs_f64()
    );
    Ok(())
}

fn encoder_name(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Mp3 { .. } => "libmp3lame",
        Encoding::Aac { .. } => "aac",
    }
}

/// The filters that give the encoder its samples.
fn filters(conversion: &Conversion) -> String {
    let rates: Vec<String> = conversion.sample_rates.iter().map(u32::to_string).collect();
    let layouts = if conversion.is_mono {
        "mono"
    } else {
        "mono|stereo"
    };
    // The gain comes first, so that lowering it saves what would be clipped.
    let volume: String = conversion
        .gain
        .map_or(String::new(), |gain| format!("volume={gain}dB,"));
    format!(
        "{volume}{CLIP},{RESAMPLE},aformat=sample_fmts=fltp:sample_rates={}:channel_layouts={layouts}",
        rates.join("|")
    )
}

/// The command that writes the audio to `output`.
fn command(source: &Path, output: &Path, conversion: &Conversion, percent: u32) -> Command {
    let mut command: Command = span::decoding(source, conversion.span, &filters(conversion));
    command.args(["-y", "-c:a", encoder_name(conversion.encoding)]);
    command.args(["-b:a", &format!("{}k", conversion.kbps * percent / 100)]);
    command.args(match conversion.encoding {
        Encoding::Mp3 { .. } => ["-id3v2_version", "0", "-f", "mp3"],
        Encoding::Aac { .. } => ["-movflags", "+faststart", "-f", "ipod"],
    });
    command.arg(ffmpeg::file_url(output));
    command
}
