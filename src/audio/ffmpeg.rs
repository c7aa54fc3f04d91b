//! Running the user's ffmpeg and ffprobe on files that may hold anything.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{env, fs, io, mem};

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::cover::limits::{MAX_MEBIBYTES, MAX_PIXELS};
use super::tools::{Failure, ToolError};
use crate::base::words;
use crate::sys::child::{Capture, Child};

/// The formats that ffmpeg may read. A playlist named like a track must not make it open other
/// files.
const INPUT_FORMATS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,iff,loas,\
    matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,ogg,rm,shn,spdif,tak,tta,w64,wav,wv";
/// The output that has one byte for each millisecond of audio.
pub const BYTE_PER_MILLISECOND: [&str; 7] = ["-ac", "1", "-ar", "1000", "-f", "u8", "pipe:1"];
/// ffmpeg is assumed to decode at least this many times faster than the audio plays.
const SLOWEST_DECODING: u32 = 10;
/// How often a running program is checked.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// How long a `query` may take.
const QUERY_TIMEOUT: Duration = Duration::from_secs(120);
/// How many seconds a program may go without output, and the variable that sets another number.
const STALL_SECONDS: u64 = 60;
const STALL_VARIABLE: &str = "DISKSPLIT_STALL_SECONDS";
/// How the system words a write that found no room. ffmpeg prints that, and may still exit with 0.
const NO_ROOM: [&str; 3] = [
    "No space left on device",
    "quota exceeded",
    "File too large",
];

/// The complaints that only sum up others.
const SUMMARIES: [&str; 5] = [
    "Conversion failed",
    "Last message repeated",
    "Nothing was written",
    "Task finished with error",
    "Terminating thread",
];
/// The ways in which ffmpeg says that it can make nothing of a file.
const UNDECODABLE: [&str; 4] = [
    "End of file",
    "Error marking filters as finished",
    "Error while opening decoder",
    "Invalid data found when processing input",
];

/// A path that ffmpeg can take neither for an option nor for a protocol.
pub fn file_url(path: &Path) -> OsString {
    [OsString::from("file:"), path.into()].into_iter().collect()
}

/// A command for `program` that reads one local audio file.
pub fn reading(program: &str, path: &Path) -> Command {
    reading_with(&[], program, path)
}

/// The same with further options for that input.
pub fn reading_with(options: &[String], program: &str, path: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(["-v", "error", "-protocol_whitelist", "file"]);
    command.args(["-format_whitelist", INPUT_FORMATS]);
    // ffmpeg decodes every picture as it opens a file. The limit makes it skip the large ones.
    command.args(["-max_pixels", "1000000"]);
    command.args(options).arg("-i").arg(file_url(path));
    command
}

/// The bytes of the picture that is this stream of a track.
pub fn picture(track: &Path, stream: usize) -> Result<Vec<u8>> {
    // ffmpeg copies only a picture whose size it has learnt by decoding it.
    let mut command = reading_with(
        &["-max_pixels".into(), MAX_PIXELS.to_string()],
        "ffmpeg",
        track,
    );
    command.args(["-map", &format!("0:{stream}")]);
    command.args(["-c", "copy", "-f", "data", "pipe:1"]);
    let printed: Capture = query(&mut command)?;
    ensure!(
        printed.length <= MAX_MEBIBYTES << 20,
        "its picture is too large"
    );
    Ok(printed.bytes)
}

/// Decodes a file to learn its length.
pub fn decoded_length(path: &Path) -> Result<Duration> {
    let mut command = reading("ffmpeg", path);
    command.args(["-map", "0:a:0"]).args(BYTE_PER_MILLISECOND);
    Ok(Duration::from_millis(query(&mut command)?.length))
}

/// Runs a command that only prints, and should not take long. It returns the command's stdout.
pub fn query(command: &mut Command) -> Result<Capture> {
    let start = Instant::now();
    let supervision = Supervision {
        give_up: &|| start.elapsed() > QUERY_TIMEOUT,
        ..Supervision::default()
    };
    run(command, supervision)
}

/// How a running program is watched.
pub struct Supervision<'a> {
    /// The program is killed once this says so.
    pub give_up: &'a dyn Fn() -> bool,
    /// The file that the program writes. The program is killed if neither this file nor its stdout
    /// grows for a long time.
    pub output: Option<&'a Path>,
    /// How much audio it must decode before it writes anything. It may stall longer for that.
    pub lead: Duration,
    pub sink: Option<Sink<'a>>,
}

/// A callback that gets a program's stdout as it arrives, and removes the bytes that it has used.
pub type Sink<'a> = &'a mut dyn FnMut(&mut Vec<u8>);

impl Default for Supervision<'_> {
    fn default() -> Self {
        Supervision {
            give_up: &|| false,
            output: None,
            lead: Duration::ZERO,
            sink: None,
        }
    }
}

/// Runs a command to its end, and returns its stdout. It fails with a `ToolError`.
pub fn run(command: &mut Command, supervision: Supervision<'_>) -> Result<Capture> {
    let program = words::shown_path(command.get_program());
    let mishap = |error: Error| ToolError {
        failure: Failure::Mishap,
        message: error.to_string(),
    };
    let (status, mut child) = wait_for(&program, command, supervision).map_err(mishap)?;
    let complaints = child.stderr.text();
    if let Some(cause) = lack_of_room_in(&complaints) {
        bail!(mishap(blame_tmpdir(cause)));
    }
    if status.success() {
        return Ok(mem::take(&mut child.stdout));
    }
    let cause = cause_in(&complaints).unwrap_or_else(|| format!("failed: {status}"));
    bail!(ToolError {
        // ffmpeg exits with 255 on a signal that it has caught.
        failure: match status.code() {
            None | Some(255) => Failure::Mishap,
            Some(_) => Failure::Refused,
        },
        message: format!("{program} {cause}"),
    })
}

/// The system's words for a write that found no room. They end a line, as a track's name never does.
fn lack_of_room_in(complaints: &str) -> Option<&'static str> {
    let ends_a_line = |cause: &&str| {
        complaints
            .lines()
            .any(|line| line.trim_end_matches(')').ends_with(cause))
    };
    NO_ROOM.into_iter().find(ends_a_line)
}

/// What is wrong, by the last of a program's complaints that says something.
fn cause_in(complaints: &str) -> Option<String> {
    let says_something =
        |line: &&str| !line.is_empty() && !SUMMARIES.iter().any(|words| line.contains(words));
    let line: &str = complaints.lines().map(str::trim).rfind(says_something)?;
    // The line opens with the file's name, which the caller knows better, or with a decoder's address.
    let cause: &str = match line.strip_prefix('[') {
        Some(rest) => rest.split_once("] ").map_or(line, |(_, cause)| cause),
        None if line.starts_with("file:") => line.rsplit(": ").next()?,
        None => line,
    };
    Some(if cause.ends_with("partial file") {
        "finds it cut short".into()
    } else if cause == "Invalid argument" || UNDECODABLE.iter().any(|words| cause.contains(words)) {
        "finds no audio that it can decode".into()
    } else {
        format!("failed: {}", words::shown(cause))
    })
}

/// Starts a command, and returns it once it has ended.
fn wait_for(
    program: &str,
    command: &mut Command,
    mut supervision: Supervision<'_>,
) -> Result<(ExitStatus, Child)> {
    let mut child = Child::spawn(command).map_err(|error| {
        anyhow!("cannot run {program}: {error}. Install ffmpeg and put it on the PATH")
    })?;
    let longest_stall = Duration::from_secs(stall_seconds()) + supervision.lead / SLOWEST_DECODING;
    let (mut progress, mut stall): (u64, Duration) = (0, Duration::ZERO);
    loop {
        let start = Instant::now();
        if let Some(status) = child.attend(POLL_INTERVAL)? {
            return Ok((status, child));
        }
        if let Some(sink) = &mut supervision.sink {
            sink(&mut child.stdout.bytes);
        }
        ensure!(!(supervision.give_up)(), "{program} was stopped");
        let written = supervision.output.and_then(|file| fs::metadata(file).ok());
        let now: u64 = child.stdout.length + written.map_or(0, |file| file.len());
        if mem::replace(&mut progress, now) != now {
            stall = Duration::ZERO;
        }
        // A long round means that Ctrl-Z suspended both processes, which is no stall.
        stall += start.elapsed().min(10 * POLL_INTERVAL);
        ensure!(
            stall < longest_stall,
            "{program} made no progress for {} and was stopped. \
             If this computer is just slow, set {STALL_VARIABLE} to more seconds",
            words::count(longest_stall.as_secs() as usize, "second")
        );
    }
}

fn stall_seconds() -> u64 {
    let typed = env::var(STALL_VARIABLE).ok();
    typed
        .and_then(|seconds| seconds.parse().ok())
        .unwrap_or(STALL_SECONDS)
}

/// Tells a file that cannot be read, which is the outer error, from content that ffmpeg or a parser
/// rejects, which is the inner one.
pub fn split_io_error<T>(result: Result<T>) -> io::Result<Result<T>> {
    match result.map_err(Error::downcast::<io::Error>) {
        Ok(value) => Ok(Ok(value)),
        Err(Ok(unreadable)) => Err(unreadable),
        Err(Err(rejected)) => Ok(Err(rejected)),
    }
}

/// The error of a temporary file that cannot be written.
pub fn blame_tmpdir(cause: impl Display) -> Error {
    let folder = words::shown_path(env::temp_dir());
    anyhow!("cannot write to {folder}: {cause}. Set TMPDIR to a folder with room")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cause_is_the_last_complaint_that_says_something() {
        let complaints = "[wmav2 @ 0x5581] overflow in spectral RLE\n    \
                          Last message repeated 48 times\nConversion failed!\n";
        assert_eq!(
            cause_in(complaints).unwrap(),
            "failed: overflow in spectral RLE"
        );
        assert_eq!(
            cause_in("file:a: b.mp3: End of file\n").unwrap(),
            "finds no audio that it can decode"
        );
    }
}
