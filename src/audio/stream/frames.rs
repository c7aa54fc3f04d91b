//! MPEG audio and ADTS, which are bare frames with no header for the whole.
//!
//! lofty estimates their length from the first frame, and does not hand out the frames. A plan needs
//! a true bound on the length, and `--level` changes each frame.

use std::io::{self, Read};
use std::time::Duration;

use super::bytes::{big_endian, duration_of, read_up_to};
use super::container::Container;
use super::description::{Coding, Stream};
use crate::audio::codec::Codec;

/// How many valid frames must follow each other to count as audio. Random bytes may look like one
/// frame, but not like several.
const MIN_RUN_FRAMES: usize = 4;
/// Enough for the header of either kind.
const HEADER_BYTES: usize = 6;
/// How much of a first frame holds the totals, if it has any.
pub const XING_BYTES: usize = 64;
const BLOCK_BYTES: usize = 256 << 10;

/// The bit rates of MPEG-1's three layers, and of MPEG-2's first and other two.
const KBPS: [[u32; 14]; 5] = [
    [
        32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448,
    ],
    [
        32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384,
    ],
    [
        32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320,
    ],
    [
        32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256,
    ],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
const MPEG_1_RATES: [u32; 3] = [44_100, 48_000, 32_000];
const ADTS_RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum FrameKind {
    Layer(u8),
    Aac { is_low_complexity: bool },
}

#[derive(Clone, Copy)]
pub(super) struct FrameHeader {
    pub kind: FrameKind,
    pub sample_rate: u32,
    pub channels: u8,
    samples: u32,
    pub bytes: usize,
}

impl FrameHeader {
    pub fn at(bytes: &[u8]) -> Option<FrameHeader> {
        let header: &[u8; HEADER_BYTES] = bytes.first_chunk()?;
        match header {
            [0xff, second, ..] if second & 0xf6 == 0xf0 => FrameHeader::of_adts(header),
            [0xff, second, ..] if second & 0xe0 == 0xe0 => FrameHeader::of_mpeg(header),
            _ => None,
        }
    }

    fn of_mpeg(header: &[u8; HEADER_BYTES]) -> Option<FrameHeader> {
        let rate_divisor = match header[1] >> 3 & 3 {
            3 => 1,
            2 => 2,
            0 => 4,
            _ => return None,
        };
        let layer = 4 - (header[1] >> 1 & 3);
        let (rates, samples) = match (layer, rate_divisor) {
            (1, 1) => (KBPS[0], 384),
            (2, 1) => (KBPS[1], 1152),
            (3, 1) => (KBPS[2], 1152),
            (1, _) => (KBPS[3], 384),
            (2, _) => (KBPS[4], 1152),
            (3, _) => (KBPS[4], 576),
            _ => return None,
        };
        let kbps = rates.get(usize::from(header[2] >> 4).checked_sub(1)?)?;
        let sample_rate = MPEG_1_RATES.get(usize::from(header[2] >> 2 & 3))? / rate_divisor;
        let slot_bytes = if layer == 1 { 4 } else { 1 };
        let padding = u32::from(header[2] >> 1 & 1);
        let slots = samples / 8 / slot_bytes * kbps * 1000 / sample_rate + padding;
        Some(FrameHeader {
            kind: FrameKind::Layer(layer),
            sample_rate,
            channels: if header[3] >> 6 == 3 { 1 } else { 2 },
            samples,
            bytes: (slots * slot_bytes) as usize,
        })
    }

    fn of_adts(header: &[u8; HEADER_BYTES]) -> Option<FrameHeader> {
        let frame = FrameHeader {
            kind: FrameKind::Aac {
                is_low_complexity: header[2] >> 6 == 1,
            },
            sample_rate: *ADTS_RATES.get(usize::from(header[2] >> 2 & 0xf))?,
            channels: (header[2] & 1) << 2 | header[3] >> 6,
            samples: 1024,
            bytes: (big_endian(&header[3..]) >> 5 & 0x1fff) as usize,
        };
        (frame.bytes > HEADER_BYTES).then_some(frame)
    }

    fn container(&self) -> Container {
        match self.kind {
            FrameKind::Layer(_) => Container::Mpeg,
            FrameKind::Aac { .. } => Container::Adts,
        }
    }
}

/// The offset of the first frames that follow each other, and their container. If `is_all`, the
/// file ends with these bytes, and may be too short for a whole run.
pub fn first_run(bytes: &[u8], is_all: bool) -> Option<(usize, Container)> {
    (0..bytes.len()).find_map(|start| {
        let first = FrameHeader::at(&bytes[start..])?;
        let mut end = start + first.bytes;
        for _ in 1..MIN_RUN_FRAMES {
            if is_all && start == 0 && end == bytes.len() {
                break;
            }
            let next = FrameHeader::at(bytes.get(end..)?)?;
            if (next.kind, next.sample_rate) != (first.kind, first.sample_rate) {
                return None;
            }
            end += next.bytes;
        }
        Some((start, first.container()))
    })
}

/// Describes the stream whose first frame comes next.
pub fn describe(file: &mut impl Read) -> io::Result<Option<Stream>> {
    let bytes = read_up_to(file, XING_BYTES)?;
    let Some(frame) = FrameHeader::at(&bytes) else {
        return Ok(None);
    };
    let totals = xing_totals(&bytes);
    let (frames, length) = totals.unwrap_or((1, frame.bytes as u64));
    let duration = duration_of(frames * u64::from(frame.samples), frame.sample_rate.into());
    Ok(Some(Stream {
        container: frame.container(),
        coding: match frame.kind {
            FrameKind::Layer(3) => Coding::Plain(Codec::Mp3),
            FrameKind::Layer(layer) => {
                Coding::Other(format!("MPEG Layer {}", "I".repeat(layer.into())))
            }
            FrameKind::Aac {
                is_low_complexity: true,
            } => Coding::Plain(Codec::Aac),
            FrameKind::Aac { .. } => Coding::aac_other_than_lc(),
        },
        sample_rate: frame.sample_rate,
        channels: frame.channels,
        bit_depth: None,
        // One frame of AAC says nothing of the others.
        lossy_kbps: match frame.kind {
            FrameKind::Layer(_) => duration.and_then(|duration| kbps(length, duration)),
            FrameKind::Aac { .. } => None,
        },
        stated: totals.and(duration),
        is_fragmented: false,
    }))
}

/// The frames and bytes of the whole stream, if an encoder has noted them in this first frame.
pub fn xing_totals(frame: &[u8]) -> Option<(u64, u64)> {
    let start = frame
        .windows(4)
        .position(|word| word == b"Xing" || word == b"Info")?;
    let fields = frame.get(start..start + 16)?;
    let has_both = fields[7] & 3 == 3;
    has_both.then(|| (big_endian(&fields[8..12]), big_endian(&fields[12..])))
}

pub fn kbps(bytes: u64, duration: Duration) -> Option<u32> {
    let kbps = (u128::from(bytes) * 8000).checked_div(duration.as_micros())?;
    kbps.try_into().ok()
}

/// What the frames of a stream add up to.
#[derive(Default)]
pub struct FrameTotals {
    /// The duration of all frames. Junk may be mistaken for a frame, so this errs on the long side.
    pub all: Duration,
    /// The length of those that lie in runs, which junk does not form.
    pub in_runs: Duration,
    bytes: u64,
}

impl FrameTotals {
    pub fn mean_kbps(&self) -> Option<u32> {
        kbps(self.bytes, self.all)
    }
}

/// Adds up all frames from here to the end of the file.
pub fn count(file: &mut impl Read) -> io::Result<FrameTotals> {
    let mut count = FrameTotals::default();
    let (mut block, mut at): (Vec<u8>, usize) = (Vec::new(), 0);
    let mut kind = None;
    // How many frames have followed each other, from the start of the file or from the last junk.
    let mut run: usize = MIN_RUN_FRAMES;
    loop {
        if at + HEADER_BYTES > block.len() {
            let more = read_up_to(file, BLOCK_BYTES)?;
            if more.is_empty() {
                return Ok(count);
            }
            let passed = at.min(block.len());
            block.splice(..passed, []);
            block.extend(more);
            at -= passed;
            continue;
        }
        match FrameHeader::at(&block[at..]) {
            Some(frame) if frame.kind == *kind.get_or_insert(frame.kind) => {
                let duration = Duration::from_secs(frame.samples.into()) / frame.sample_rate;
                run += 1;
                count.all += duration;
                if run >= MIN_RUN_FRAMES {
                    count.in_runs += duration;
                }
                count.bytes += frame.bytes as u64;
                at += frame.bytes;
            }
            _ => (at, run) = (at + 1, 0),
        }
    }
}
