//! Waiting for a key or for a change among the mounts, without using the processor.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::termios::{
    LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcsetattr,
};

use super::platform::MOUNT_TABLE;

/// What ended a wait.
#[derive(Clone, Copy, PartialEq)]
pub enum Wake {
    Input,
    Mounts,
    Timeout,
}

/// A watch on the mount table. It reports each change since `begin`, on systems that announce them.
pub struct Watch(Option<File>);

impl Watch {
    pub fn begin() -> Watch {
        Watch(MOUNT_TABLE.and_then(|table| File::open(table).ok()))
    }

    /// Sleeps until the terminal has input, the mounts change, or the time is up.
    pub fn wait(&self, patience: Duration) -> io::Result<Wake> {
        let stdin = io::stdin();
        let mut watched = vec![PollFd::new(&stdin, PollFlags::IN)];
        if let Some(table) = &self.0 {
            watched.push(PollFd::new(table, PollFlags::PRI));
        }
        let timeout = Timespec::try_from(patience).map_err(io::Error::other)?;
        match poll(&mut watched, Some(&timeout)).map_err(io::Error::from) {
            Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            _ => {}
        }
        // The mounts come first: their event is told only once, while input stays until it is read.
        let is_ready = |index: usize| {
            watched
                .get(index)
                .is_some_and(|one| !one.revents().is_empty())
        };
        Ok(if is_ready(1) {
            Wake::Mounts
        } else if is_ready(0) {
            Wake::Input
        } else {
            Wake::Timeout
        })
    }
}

/// Whether stderr was a terminal that has been closed since.
pub fn has_hung_up() -> bool {
    matches!(tcgetattr(io::stderr()), Err(Errno::IO))
}

/// A guard that makes the terminal pass on each key at once, without echo. Dropping it restores the
/// terminal.
pub struct SingleKeys(Termios);

impl SingleKeys {
    pub fn begin() -> io::Result<SingleKeys> {
        let keys = SingleKeys(tcgetattr(io::stdin())?);
        keys.renew()?;
        Ok(keys)
    }

    /// Sets the terminal up again. A shell undoes that when Ctrl-Z stops the run.
    pub fn renew(&self) -> io::Result<()> {
        let mut single: Termios = self.0.clone();
        single
            .local_modes
            .remove(LocalModes::ICANON | LocalModes::ECHO);
        single.special_codes[SpecialCodeIndex::VMIN] = 1;
        Ok(tcsetattr(io::stdin(), OptionalActions::Now, &single)?)
    }

    /// The next key, or `None` once the terminal is closed.
    pub fn read(&self) -> Option<u8> {
        let mut key = [0];
        match rustix::io::read(io::stdin(), &mut key) {
            Ok(1) => Some(key[0]),
            _ => None,
        }
    }
}

impl Drop for SingleKeys {
    fn drop(&mut self) {
        // A terminal that is gone needs no restoring.
        let _ = tcsetattr(io::stdin(), OptionalActions::Now, &self.0);
    }
}
