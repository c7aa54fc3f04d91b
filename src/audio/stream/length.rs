//! How long a file's audio is, by the cheapest way that can be trusted for its kind.

use std::io::{BufReader, Seek, SeekFrom};

use std::time::Duration;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::bytes::duration_of;
use super::container::Container;
use super::description::{Coding, Stream};
use super::ffprobe::Inquiry;
use super::start::ContainerStart;
use super::{flac, frames, ogg};
use crate::audio::codec::Codec;
use crate::audio::ffmpeg;

use crate::sys::files;

/// How far a decoded length may fall short of one that is stated to the sample.
pub const ROUNDING: Duration = Duration::from_millis(20);
/// The bounds on that tolerance for any other length. Headers differ in whether they count an
/// encoder's lead-in and edits.
const MIN_SLACK: Duration = Duration::from_millis(250);
const MAX_SLACK: Duration = Duration::from_secs(1);

/// The bounds on the duration of a file's audio, with its bit rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Length {
    /// If less than this can be decoded, audio is missing.
    pub least: Duration,
    pub most: Duration,
    /// The mean bit rate, if the coding is lossy and the rate is known.
    pub lossy_kbps: Option<u32>,
}

/// Finds the length of a file that holds this stream. It fails if the audio is empty or cut off.
pub(in crate::audio) fn of(stream: &Stream, inquiry: &Inquiry<'_>) -> Result<Length> {
    let mut file = BufReader::new(files::open(inquiry.path)?);
    let offset = ContainerStart::find(&mut file)?.map_or(0, |start| start.offset);
    file.seek(SeekFrom::Start(offset))?;
    let mut lossy_kbps = stream.lossy_kbps;
    let (least, most) = match (stream.container, stream.stated) {
        (Container::Mpeg | Container::Adts, stated) => {
            let count = frames::count(&mut file)?;
            lossy_kbps = count.mean_kbps();
            (with_slack(stated.unwrap_or(count.in_runs)), count.all)
        }
        (Container::Ogg, stated) => {
            let pages = ogg::walk(&mut file)?;
            ensure!(!pages.is_cut, "it is cut off in the middle of its audio");
            match stated {
                // A recording of a broadcast states the time since the broadcast began.
                Some(stated)
                    if pages.streams == 1 && stated <= pages.least.saturating_add(pages.leeway) =>
                {
                    (with_slack(pages.least), stated)
                }
                _ => {
                    let decoded: Duration = inquiry.run(ffmpeg::decoded_length)?;
                    if stream.coding != Coding::Plain(Codec::Flac) {
                        lossy_kbps = frames::kbps(file.get_ref().metadata()?.len(), decoded);
                    }
                    (with_slack(pages.least), decoded)
                }
            }
        }
        (Container::Flac, Some(stated)) => {
            let counted = flac::samples(&mut file, offset)?
                .and_then(|all| duration_of(all, stream.sample_rate.into()));
            let length = counted
                .filter(|counted| counted.abs_diff(stated) > ROUNDING)
                .unwrap_or(stated);
            (length.saturating_sub(ROUNDING), length)
        }
        (Container::Wav | Container::Aiff, Some(stated)) => {
            (stated.saturating_sub(ROUNDING), stated)
        }
        (_, stated) => {
            let probed = if stated.is_none() {
                inquiry.stream()
            } else {
                None
            };
            lossy_kbps = lossy_kbps.or(probed.as_ref().and_then(|probed| probed.lossy_kbps));
            let length = match stated.or(probed.and_then(|probed| probed.stated)) {
                Some(length) => length,
                None => inquiry.run(ffmpeg::decoded_length)?,
            };
            (with_slack(length), length)
        }
    };
    ensure!(!most.is_zero(), "it holds no audio");
    Ok(Length {
        least,
        most,
        lossy_kbps,
    })
}

fn with_slack(length: Duration) -> Duration {
    length.saturating_sub((length / 10).clamp(MIN_SLACK, MAX_SLACK))
}
