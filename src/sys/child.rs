//! Running another program, and reading its output as it comes.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::OwnedFd;
use std::process::{self, Command, ExitStatus, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

const BLOCK_BYTES: usize = 64 << 10;
/// How much of each stream is kept.
const MAX_KEPT_BYTES: usize = 16 << 20;
/// How long to wait between checks for a program that has closed its pipes but not yet exited.
const EXIT_POLL_INTERVAL: Duration = Duration::from_millis(1);

/// A running program. Dropping it kills the program.
///
/// It prints to pipes and not to files, so a full disk cannot cut its answer short.
pub struct Child {
    process: process::Child,
    pub stdout: Capture,
    pub stderr: Capture,
}

/// What a program has printed to one stream.
#[derive(Default)]
pub struct Capture {
    /// It is `None` once the stream has ended.
    pipe: Option<File>,
    /// The first bytes, as many as are kept.
    pub bytes: Vec<u8>,
    /// The length of all of it.
    pub length: u64,
}

impl Child {
    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        let mut process = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        Ok(Child {
            stdout: Capture::of(process.stdout.take()),
            stderr: Capture::of(process.stderr.take()),
            process,
        })
    }

    /// Waits at most this long for output. It gives the status once the program has ended and all
    /// its output is read.
    pub fn attend(&mut self, max_wait: Duration) -> io::Result<Option<ExitStatus>> {
        let status: Option<ExitStatus> = self.process.try_wait()?;
        let mut captures: Vec<&mut Capture> = vec![&mut self.stdout, &mut self.stderr];
        captures.retain(|capture| capture.pipe.is_some());
        let timeout = match status {
            // A program that it has started may still hold the pipes, so their end is not awaited.
            Some(_) => Duration::ZERO,
            None if captures.is_empty() => EXIT_POLL_INTERVAL,
            None => max_wait,
        };
        let pipes = captures.iter().flat_map(|capture| &capture.pipe);
        let mut watched: Vec<PollFd<'_>> =
            pipes.map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        rustix::io::retry_on_intr(|| poll(&mut watched, Some(&timeout)))?;

        let ready: Vec<bool> = watched
            .iter()
            .map(|one| !one.revents().is_empty())
            .collect();
        for (capture, _) in captures
            .into_iter()
            .zip(&ready)
            .filter(|(_, is_ready)| **is_ready)
        {
            capture.read_block()?;
        }
        let has_more_output: bool = ready.contains(&true);
        Ok(if has_more_output { None } else { status })
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // Both do nothing to a program that has ended.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Capture {
    fn of(pipe: Option<impl Into<OwnedFd>>) -> Capture {
        Capture {
            pipe: pipe.map(|pipe| File::from(pipe.into())),
            ..Capture::default()
        }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    fn read_block(&mut self) -> io::Result<()> {
        let Some(pipe) = &mut self.pipe else {
            return Ok(());
        };
        let mut block = [0; BLOCK_BYTES];
        match pipe.read(&mut block) {
            Ok(0) => self.pipe = None,
            Ok(length) => {
                let room = MAX_KEPT_BYTES - self.bytes.len();
                self.bytes.extend(&block[..length.min(room)]);
                self.length += length as u64;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
