//! Measuring how loud audio is, by EBU R 128.
//!
//! ffmpeg decodes, and the crate ebur128 weighs each block of 400 ms. The blocks are counted by their
//! loudness, and only those counts are kept. They are small enough to cache, and any tracks can later
//! be taken together as an album.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, anyhow};
use ebur128::{EbuR128, Mode};
use serde::{Deserialize, Serialize};

use super::encode::RESAMPLE;
use super::ffmpeg::{self, Supervision};
use super::span::{self, Span};
use super::stream::bytes::big_endian;

/// Raise this with any change to what a measurement gives. Stored ones are then ignored.
pub const REVISION: u32 = 1;
/// Quieter blocks are silence, in LUFS.
const ABSOLUTE_GATE: f64 = -70.0;
/// Blocks that are this far below the mean are pauses, in LU.
const RELATIVE_GATE: f64 = -10.0;
const BINS_PER_LU: f64 = 4.0;
/// A block begins every 100 ms, and lasts for four of those hops.
const HOPS_PER_SECOND: usize = 10;
const HOPS_PER_BLOCK: usize = 4;
/// A larger sample is damage, and would outweigh all others.
const MAX_SAMPLE: f32 = 8.0;
const AU_HEADER_BYTES: usize = 24;

/// What a measurement has found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Loudness {
    /// The largest sample, where 1 is full scale.
    pub peak: f32,
    /// How many blocks lie in each bin, counted from the absolute gate.
    blocks: Vec<(u16, u32)>,
}

/// The integrated loudness of these tracks together, in LUFS. Silence has none.
pub fn integrated<'a>(tracks: impl Iterator<Item = &'a Loudness> + Clone) -> Option<f64> {
    let mean_above = |gate: f64| {
        let (mut energy, mut count): (f64, f64) = (0.0, 0.0);
        for (bin, blocks) in tracks.clone().flat_map(|track| &track.blocks) {
            let level: f64 = ABSOLUTE_GATE + f64::from(*bin) / BINS_PER_LU;
            if level >= gate {
                energy += f64::from(*blocks) * 10_f64.powf(level / 10.0);
                count += f64::from(*blocks);
            }
        }
        (count > 0.0).then(|| 10.0 * (energy / count).log10())
    };
    mean_above(mean_above(ABSOLUTE_GATE)? + RELATIVE_GATE)
}

/// Fails if ffmpeg is missing.
pub fn check_available() -> Result<()> {
    ffmpeg::query(Command::new("ffmpeg").arg("-version"))
        .map_err(|error| {
            anyhow!("--level needs ffmpeg for tracks without ReplayGain tags: {error}.")
        })
        .map(drop)
}

/// Measures a file, or a span of it. More than two channels are mixed down as a conversion does it.
pub fn measure(source: &Path, span: Option<Span>) -> Result<Loudness> {
    let filters = format!("{RESAMPLE},aformat=sample_fmts=flt:channel_layouts=mono|stereo");
    let mut command: Command = span::decoding(source, span, &filters);
    // An AU file has the shortest header that gives the rate and the channels.
    command.args(["-c:a", "pcm_f32be", "-f", "au", "pipe:1"]);
    let mut counter: Option<BlockCounter> = None;
    let mut sink = |bytes: &mut Vec<u8>| match &mut counter {
        Some(counter) => counter.take(bytes),
        None => counter = BlockCounter::after_header(bytes),
    };
    let supervision = Supervision {
        lead: span::lead(span),
        sink: Some(&mut sink),
        ..Supervision::default()
    };
    let mut rest: Vec<u8> = ffmpeg::run(&mut command, supervision)?.bytes;
    let counter: Option<BlockCounter> = counter.or_else(|| BlockCounter::after_header(&mut rest));
    Ok(counter
        .context("ffmpeg finds no audio that it can decode")?
        .finish(rest))
}

/// A measurement in progress, which counts the blocks of the samples that it is fed.
struct BlockCounter {
    filter: EbuR128,
    hop_bytes: usize,
    hops: usize,
    peak: f32,
    blocks: BTreeMap<u16, u32>,
}

impl BlockCounter {
    /// Takes the header off the start of an AU file, once all of it is there.
    fn after_header(bytes: &mut Vec<u8>) -> Option<BlockCounter> {
        let header: &[u8] = bytes.get(..AU_HEADER_BYTES)?;
        let field = |index: usize| big_endian(&header[4 * index..][..4]) as u32;
        let (length, rate, channels) = (field(1) as usize, field(4), field(5));
        let filter = EbuR128::new(channels, rate, Mode::M).ok()?;
        (length <= bytes.len()).then(|| {
            bytes.drain(..length);
            BlockCounter {
                filter,
                hop_bytes: rate as usize / HOPS_PER_SECOND * channels as usize * size_of::<f32>(),
                hops: 0,
                peak: 0.0,
                blocks: BTreeMap::new(),
            }
        })
    }

    /// Drains the whole hops from these bytes.
    fn take(&mut self, bytes: &mut Vec<u8>) {
        for hop in bytes.chunks_exact(self.hop_bytes) {
            let samples: Vec<f32> = self.samples_of(hop);
            self.hops += 1;
            if self.filter.add_frames_f32(&samples).is_ok()
                && self.hops >= HOPS_PER_BLOCK
                && let Ok(level) = self.filter.loudness_momentary()
                && level >= ABSOLUTE_GATE
            {
                let bin = ((level - ABSOLUTE_GATE) * BINS_PER_LU).round() as u16;
                *self.blocks.entry(bin).or_default() += 1;
            }
        }
        bytes.drain(..bytes.len() - bytes.len() % self.hop_bytes);
    }

    /// The samples in these bytes, which count toward the peak.
    fn samples_of(&mut self, bytes: &[u8]) -> Vec<f32> {
        let sample = |bytes: &[u8; 4]| match f32::from_be_bytes(*bytes) {
            sample if sample.abs() <= MAX_SAMPLE => sample,
            _ => 0.0,
        };
        let samples: Vec<f32> = bytes.as_chunks().0.iter().map(sample).collect();
        self.peak = samples
            .iter()
            .fold(self.peak, |peak, sample| peak.max(sample.abs()));
        samples
    }

    fn finish(mut self, mut rest: Vec<u8>) -> Loudness {
        self.take(&mut rest);
        self.samples_of(&rest);
        Loudness {
            peak: self.peak,
            blocks: self.blocks.into_iter().collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// So many seconds of a stereo sine of 1 kHz, whose loudness in LUFS is its peak in dBFS.
    fn tone(decibels: f32, seconds: usize) -> Loudness {
        let header = [0, 24, 0, 6, 8000, 2].map(u32::to_be_bytes);
        let mut bytes = header.concat();
        for index in 0..8000 * seconds {
            let sample = (index as f32 % 8.0 * std::f32::consts::FRAC_PI_4).sin();
            bytes.extend(
                (sample * 10_f32.powf(decibels / 20.0))
                    .to_be_bytes()
                    .repeat(2),
            );
        }
        BlockCounter::after_header(&mut bytes)
            .unwrap()
            .finish(bytes)
    }

    #[test]
    fn an_album_goes_by_its_energy_and_not_by_its_pauses() {
        let [loud, soft, pause, silence] = [-10.0, -16.0, -40.0, -90.0].map(|level| tone(level, 3));
        let is_near = |tracks: &[&Loudness], level: f64| {
            (integrated(tracks.iter().copied()).unwrap() - level).abs() < 0.3
        };
        assert!(is_near(&[&loud], -10.0) && is_near(&[&pause], -40.0));
        assert!(is_near(&[&loud, &soft], -12.0));
        assert!(is_near(&[&loud, &pause, &silence], -10.0));
        assert_eq!(integrated([&silence].into_iter()), None);
        assert!((loud.peak - 0.316).abs() < 0.001);
    }
}
