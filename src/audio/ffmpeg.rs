//! Running the user's ffmpeg and ffprobe on files that may hold anything.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};

use super::tools::{self, Failure};
use crate::base::words;

/// The formats that ffmpeg may read. A playlist named like a track must not make it open other
/// files.
const INPUT_FORMATS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,iff,loas,\
    matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,ogg,rm,shn,spdif,tak,tta,w64,wav,wv";
const POLL: Duration = Duration::from_millis(3);
const MOST_OUTPUT_BYTES: u64 = 16 << 20;
/// How long a look at one file may take.
const PATIENCE: Duration = Duration::from_secs(120);

/// What a program has printed.
pub struct Printed(pub File);

impl Printed {
    pub fn bytes(mut self) -> io::Result<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        self.0.rewind()?;
        self.0.take(MOST_OUTPUT_BYTES).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub fn text(self) -> io::Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes()?).into_owned())
    }
}

/// A path that ffmpeg can take neither for an option nor for a protocol.
pub fn file_url(path: &Path) -> OsString {
    [OsString::from("file:"), path.into()].into_iter().collect()
}

/// A command for `program` that reads one local audio file.
pub fn reading(program: &str, path: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(["-v", "error", "-protocol_whitelist", "file"]);
    command.args(["-format_whitelist", INPUT_FORMATS]);
    // It decodes every picture as it opens a file, and needs none of them.
    command.args(["-max_pixels", "1000000", "-i"]);
    command.arg(file_url(path));
    command
}

/// Says to give up once a look has taken too long.
pub fn patience() -> impl Fn() -> bool {
    let start = Instant::now();
    move || start.elapsed() > PATIENCE
}

/// Decodes a file to learn its length: each millisecond becomes one byte.
pub fn decoded_length(path: &Path) -> Result<Duration> {
    let mut command = reading("ffmpeg", path);
    command.args([
        "-map", "0:a:0", "-ac", "1", "-ar", "1000", "-f", "u8", "pipe:1",
    ]);
    let Printed(samples) = run(&mut command, &patience())?;
    Ok(Duration::from_millis(samples.metadata()?.len()))
}

/// Runs a command to its end and returns what it printed. It is killed once `give_up` says so.
pub fn run(command: &mut Command, give_up: &dyn Fn() -> bool) -> Result<Printed> {
    let program = words::shown_path(command.get_program());
    let (status, stdout, stderr) =
        wait_for(&program, command, give_up).inspect_err(|_| tools::note(Failure::Mishap))?;
    if status.success() {
        return Ok(stdout);
    }
    // ffmpeg exits with 255 on a signal that it has caught.
    tools::note(match status.code() {
        None | Some(255) => Failure::Mishap,
        Some(_) => Failure::Refused,
    });

    let complaints = stderr.text()?;
    let last = complaints.lines().rfind(|line| !line.trim().is_empty());
    // The line opens with the file's name, which the caller knows better.
    let cause = last
        .and_then(|line| line.rsplit(": ").next())
        .map(words::shown);
    bail!(
        "{program} failed: {}",
        cause.unwrap_or_else(|| status.to_string())
    )
}

/// Starts a command, and returns how it ended with its stdout and stderr.
fn wait_for(
    program: &str,
    command: &mut Command,
    give_up: &dyn Fn() -> bool,
) -> Result<(ExitStatus, Printed, Printed)> {
    // Files, unlike pipes, never fill up and stall the child.
    let (stdout, stderr) = (
        scratch(tempfile::tempfile())?,
        scratch(tempfile::tempfile())?,
    );
    let mut child = command
        .stdin(Stdio::null())
        .stdout(stdout.try_clone()?)
        .stderr(stderr.try_clone()?)
        .spawn()
        .map_err(|error| {
            anyhow!("cannot run {program}: {error}. Install ffmpeg and put it on the PATH")
        })?;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok((status, Printed(stdout), Printed(stderr)));
        }
        if give_up() {
            child.kill()?;
            child.wait()?;
            bail!("{program} was stopped");
        }
        thread::sleep(POLL);
    }
}

/// Names the remedy where a temporary file cannot be made.
pub fn scratch<T>(made: io::Result<T>) -> Result<T> {
    let folder = words::shown_path(std::env::temp_dir());
    made.map_err(|error| {
        anyhow!(
            "cannot write to {folder}: {}. Set TMPDIR to a folder with room",
            error.kind()
        )
    })
}
