//! Killing a run at a place that a count gives, so that a seed replays on any machine.
//!
//! An event is one write to stdout or stderr. With `--verbose`, each file that a run copies, renames
//! or removes is one. Both go to a pipe that holds a single write, so the run is never more than one
//! event ahead of the test.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::io::ioctl_fionread;
use rustix::pipe::{PipeFlags, fcntl_setpipe_size, pipe_with};
use rustix::process::Signal;

const PAGE: usize = 4096;

/// How a run ended that was to be killed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Killed,
    /// It had too few events.
    Exited {
        code: i32,
        events: usize,
    },
}

/// Lets a run pass this many events, and kills it where it then has to wait.
pub fn kill_after(mut command: Command, events: usize) -> End {
    let (reader, writer) = pipe_with(PipeFlags::DIRECT | PipeFlags::CLOEXEC).unwrap();
    fcntl_setpipe_size(&writer, PAGE).unwrap();
    command.arg("--verbose").stdin(Stdio::null());
    let output = command.stdout(writer.try_clone().unwrap()).stderr(writer);
    let mut child = output.spawn().unwrap();
    drop(command);

    let mut reader = File::from(reader);
    let mut next_event = || reader.read(&mut [0; PAGE]).unwrap() > 0;
    let passed = (0..events).take_while(|_| next_event()).count();
    // One look could miss a thread that another has just woken.
    let mut quiet_looks = 0;
    while quiet_looks < 3 && child.try_wait().unwrap().is_none() {
        let is_full = ioctl_fionread(&reader).unwrap() > 0;
        quiet_looks = if is_full && is_asleep(&child) {
            quiet_looks + 1
        } else {
            0
        };
        std::thread::sleep(Duration::from_micros(500));
    }
    child.kill().unwrap();
    let status = child.wait().unwrap();
    match status.code() {
        Some(code) => End::Exited {
            code,
            events: passed,
        },
        None => {
            assert_eq!(status.signal(), Some(Signal::KILL.as_raw()));
            End::Killed
        }
    }
}

/// Whether every thread waits for another, or for the pipe. One that waits for a disk is not asleep.
fn is_asleep(child: &Child) -> bool {
    let mut threads = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
    threads.all(|thread| {
        let stat = thread.and_then(|thread| fs::read_to_string(thread.path().join("stat")));
        stat.is_ok_and(|stat| stat.contains(") S "))
    })
}
