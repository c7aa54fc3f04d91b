//! Running the user's ffmpeg and ffprobe on files that may hold anything.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};

use crate::base::words;

/// The formats that ffmpeg may read. A playlist named like a track must not make it open other
/// files.
const INPUT_FORMATS: &str =
    "aac,ac3,aiff,ape,asf,caf,dsf,flac,matroska,mov,mp3,mpc,mpc8,ogg,tta,w64,wav,wv";
const POLL: Duration = Duration::from_millis(3);
const MOST_OUTPUT_BYTES: u64 = 1 << 20;

/// A path that ffmpeg can take neither for an option nor for a protocol.
pub fn file_url(path: &Path) -> OsString {
    [OsString::from("file:"), path.into()].into_iter().collect()
}

/// A command for `program` that reads one local audio file.
pub fn reading(program: &str, path: &Path) -> Command {
    let mut command = Command::new(program);
    command.args([
        "-v",
        "error",
        "-protocol_whitelist",
        "file",
        "-format_whitelist",
        INPUT_FORMATS,
        "-i",
    ]);
    command.arg(file_url(path));
    command
}

/// Runs a command to its end and returns what it printed. It is killed once `give_up` says so.
pub fn run(command: &mut Command, give_up: &dyn Fn() -> bool) -> Result<String> {
    let program = words::shown_path(command.get_program());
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
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if give_up() {
            child.kill()?;
            child.wait()?;
            bail!("{program} was stopped");
        }
        thread::sleep(POLL);
    };
    if status.success() {
        return Ok(read_back(stdout)?);
    }
    let complaints = read_back(stderr)?;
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

fn read_back(mut file: File) -> io::Result<String> {
    let mut bytes: Vec<u8> = Vec::new();
    file.rewind()?;
    file.take(MOST_OUTPUT_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
