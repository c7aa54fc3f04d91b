//! A stretch of a file's audio, and how ffmpeg is made to decode just that.
//!
//! ffmpeg skips a whole number of seconds, and the rest is cut by counting samples after any
//! resampling. That way neighbouring spans meet exactly, and the decoder and the resampler have
//! already settled when they reach a cut.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::ffmpeg;
use super::stream::length::{Length, ROUNDING};
use super::stream::{Container, Stream};
use crate::base::path;

/// The formats without a `Container` of their own whose times are exact to the sample.
const SEEKABLE_EXTENSIONS: [&str; 4] = ["ape", "tak", "tta", "wv"];
/// How far beyond its end a span is read, so that the resampler sees what follows.
const OVERSHOOT: Duration = Duration::from_millis(10);
/// The filters that replace each timestamp with the number of samples before it.
const COUNT: &str = "asettb=1/sr,asetpts=N";
const DE_EMPHASIS: &str = "aemphasis=mode=reproduction:type=cd";

/// The part of a file that becomes one track.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub start: Duration,
    /// It is `None` for the last span of a file, which takes all that is left.
    pub end: Option<Duration>,
    pub has_emphasis: bool,
    /// Whether ffmpeg can jump to a sample of the file. If not, it decodes from the file's start.
    pub is_seekable: bool,
}

/// Whether a file of this path and stream has times that are exact to the sample. Matroska and WMA
/// round theirs to milliseconds.
pub fn is_seekable(path: &str, stream: &Stream) -> bool {
    use Container::{Adts, Aiff, Asf, Flac, Mp4, Mpeg, Ogg, Other, Wav};
    match stream.container {
        Aiff | Flac | Mp4 | Mpeg | Wav => true,
        Adts | Asf | Ogg => false,
        Other => SEEKABLE_EXTENSIONS.contains(&&*path::extension(path)),
    }
}

impl Span {
    /// All that decides its samples. Keys are made of this text, so its form must stay.
    pub fn parameters(&self) -> String {
        let end: String = self.end.map_or("end".into(), seconds);
        let emphasis: &str = if self.has_emphasis {
            " de-emphasised"
        } else {
            ""
        };
        format!("{}-{end}{emphasis}", seconds(self.start))
    }

    /// Its length in a file of this length.
    pub fn length_in(&self, whole: Length) -> Length {
        let (least, most) = match self.end {
            Some(end) => (end.saturating_sub(ROUNDING), end),
            None => (whole.least, whole.most),
        };
        Length {
            least: least.saturating_sub(self.start),
            most: most.saturating_sub(self.start),
            ..whole
        }
    }

    /// The whole seconds that ffmpeg skips. They end at least a second before the span, if they can.
    fn skipped(&self) -> Duration {
        Duration::from_secs(self.start.as_secs().saturating_sub(1))
    }
}

/// How much audio ffmpeg must decode and discard before it reaches the span.
pub(super) fn lead(span: Option<Span>) -> Duration {
    span.filter(|span| !span.is_seekable)
        .map_or(Duration::ZERO, |span| span.start)
}

/// An ffmpeg command that takes a file's audio, or a span of it, through these filters. Times are
/// counted from the samples, so that a gap makes the result shorter. The caller adds the output.
pub(super) fn decoding(source: &Path, span: Option<Span>, filters: &str) -> Command {
    let (mut options, mut chain): (Vec<String>, String) = (Vec::new(), filters.to_owned());
    if let Some(span) = span {
        let skipped: Duration = span.skipped();
        if span.has_emphasis {
            chain = format!("{DE_EMPHASIS},{chain}");
        }
        chain += &format!(",{COUNT},atrim=start={}", seconds(span.start - skipped));
        if let Some(end) = span.end {
            chain += &format!(":end={}", seconds(end - skipped));
        }
        if span.is_seekable {
            if !skipped.is_zero() {
                options.extend(["-ss".into(), seconds(skipped)]);
            }
            if let Some(end) = span.end {
                options.extend(["-t".into(), seconds(end - skipped + OVERSHOOT)]);
            }
        } else {
            chain = format!("{COUNT},atrim=start={},{chain}", seconds(skipped));
        }
    }
    let mut command: Command = ffmpeg::reading_with(&options, "ffmpeg", source);
    command.args([
        "-nostdin",
        "-map",
        "0:a:0",
        "-map_metadata",
        "-1",
        "-map_chapters",
        "-1",
    ]);
    command.args(["-af", &format!("{chain},asetpts=N/SR/TB")]);
    command
}

/// A time to the microsecond, which is less than a sample at any rate.
fn seconds(time: Duration) -> String {
    format!("{}.{:06}", time.as_secs(), time.subsec_micros())
}
