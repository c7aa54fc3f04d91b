//! Converting one track: the user's ffmpeg makes the bare audio, and we add the tags and the cover.

use std::fs::{self, File};
use std::io::{BufReader, Read, Seek};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};

use super::codec::Encoding;
use super::conversion::Conversion;
use super::cover::{self, Cover};
use super::ffmpeg;
use super::product::Product;
use super::stream::{atoms, whole};
use super::tags::{self, Tags};
use crate::base::litter::WORKING_PREFIX;

/// The shares of the bit rate to ask for, in percent, until the result keeps to its planned size.
/// Only AAC can overshoot its rate.
const SHARES: [u32; 3] = [100, 90, 75];
/// Clips samples by making them integers. One wild float can make an encoder fail or spin for ever.
const CLIP: &str = "aformat=sample_fmts=s32";
/// Converts to the format that follows. A downmix is scaled to stay within full scale.
const RESAMPLE: &str = "aresample=rematrix_maxval=1";

pub const LARGER_THAN_PLANNED: &str =
    "it came out larger than planned, so its header gives a wrong length";

/// Fails if ffmpeg or its encoder is missing.
pub fn check_available(encoding: Encoding) -> Result<()> {
    let mut command = Command::new("ffmpeg");
    let listing = ffmpeg::look(command.args(["-hide_banner", "-encoders"]))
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

/// Converts `source`, which gets `folder_cover` if it has none. ffmpeg is stopped once `give_up`
/// says so.
pub fn convert(
    source: &Path,
    conversion: &Conversion,
    folder_cover: Option<&Path>,
    give_up: &dyn Fn() -> bool,
) -> Result<Product> {
    let output = tempfile::Builder::new().prefix(WORKING_PREFIX).tempfile();
    let output = output
        .map_err(|error| ffmpeg::blame_tmpdir(error.kind()))?
        .into_temp_path();
    // An encoder that writes without end would fill the disk, and never count as stalled.
    let has_run_away =
        || fs::metadata(&output).is_ok_and(|file| file.len() > conversion.bound.saturating_mul(2));
    let mut listed_tags: Vec<u8> = Vec::new();
    for percent in SHARES {
        let mut command = command(source, &output, conversion, percent);
        let printed = ffmpeg::run(&mut command, Some(&output), &|| give_up() || has_run_away());
        ensure!(!has_run_away(), LARGER_THAN_PLANNED);
        listed_tags = printed?.bytes;
        let fits = fs::metadata(&output)?.len() + conversion.head_room <= conversion.bound;
        if fits || matches!(conversion.encoding, Encoding::Mp3 { .. }) {
            break;
        }
    }
    check_length(&output, conversion)?;

    // The temporary file is unlinked when this function returns, and only this handle keeps it. A
    // later crash then leaves nothing behind.
    let audio = File::open(&output)?;
    let room = conversion.bound.saturating_sub(audio.metadata()?.len());
    let mut tags = tags::read(source)?
        .map(|found| found.tags())
        .unwrap_or_default();
    tags::listing::fill_in(&mut tags, &listed_tags);
    let cover = cover::for_track(source, folder_cover, tags.make_room(room))?;
    with_tags(audio, conversion.encoding, &tags, cover)
}

/// Whether all of a source's audio decodes. This takes about a tenth of the time of a conversion.
/// It may wrongly return false, because it measures the length only in whole milliseconds.
pub fn decodes_whole(source: &Path, conversion: &Conversion) -> bool {
    let samples = ffmpeg::run(&mut ffmpeg::decoding(source), None, &|| false);
    samples.is_ok_and(|samples| {
        samples.length > 0 && Duration::from_millis(samples.length) >= conversion.length.least
    })
}

/// Fails if the output is shorter than the source should be. ffmpeg's messages are no guide: it
/// complains about intact files, and skips damaged parts without a word.
fn check_length(output: &Path, conversion: &Conversion) -> Result<()> {
    let file = File::open(output)?;
    if whole::is_cut_short(&file, 0, conversion.encoding)? {
        return Err(ffmpeg::blame_tmpdir("ffmpeg's result is cut short"));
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

fn with_tags(audio: File, encoding: Encoding, tags: &Tags, cover: Cover) -> Result<Product> {
    let (head, start) = match encoding {
        Encoding::Mp3 { .. } => (tags::id3::write(tags, cover.jpeg.as_deref()), 0),
        Encoding::Aac { .. } => {
            // The tags lie among the atoms before the audio, so only those are rewritten.
            let mut reader = BufReader::new(&audio);
            let start = atoms::find(&mut reader, 0, b"mdat")?
                .context("ffmpeg wrote no audio")?
                .start;
            let mut atoms = Vec::new();
            reader.rewind()?;
            reader.take(start).read_to_end(&mut atoms)?;
            (tags::mp4::write(atoms, tags, cover.jpeg.as_deref())?, start)
        }
    };
    Product::join(head, audio, start, cover.origin).context("cannot read back the converted file")
}

fn encoder_name(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Mp3 { .. } => "libmp3lame",
        Encoding::Aac { .. } => "aac",
    }
}

/// The command that writes the audio to `output`, and prints the source's tags.
fn command(source: &Path, output: &Path, conversion: &Conversion, percent: u32) -> Command {
    let mut command = ffmpeg::reading("ffmpeg", source);
    command.args(["-nostdin", "-y", "-map", "0:a:0"]);
    command.args(["-map_metadata", "-1", "-map_chapters", "-1"]);
    let rates: Vec<String> = conversion.sample_rates.iter().map(u32::to_string).collect();
    let layouts = if conversion.is_mono {
        "mono"
    } else {
        "mono|stereo"
    };
    // Times are counted from the samples, so that a gap makes the result shorter.
    let filters = format!(
        "{CLIP},{RESAMPLE},aformat=sample_fmts=fltp:sample_rates={}:channel_layouts={layouts},\
         asetpts=N/SR/TB",
        rates.join("|")
    );
    command.args(["-af", &filters, "-c:a", encoder_name(conversion.encoding)]);
    command.args(["-b:a", &format!("{}k", conversion.kbps * percent / 100)]);
    command.args(match conversion.encoding {
        Encoding::Mp3 { .. } => ["-id3v2_version", "0", "-f", "mp3"],
        Encoding::Aac { .. } => ["-movflags", "+faststart", "-f", "ipod"],
    });
    command
        .arg(ffmpeg::file_url(output))
        .args(tags::listing::ARGUMENTS);
    command
}
