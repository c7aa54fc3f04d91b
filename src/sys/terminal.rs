//! Waiting for a key or for a change among the sticks, without using the processor.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::io::retry_on_intr;
use rustix::termios::{
    LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcsetattr,
};
use rustix::termios::{QueueSelector, tcflush};

use super::disks::UDEV_DATA;
use super::platform::{self, MOUNT_TABLE};

/// What ended a wait.
#[derive(Clone, Copy, PartialEq)]
pub enum Wake {
    Input,
    /// Something was mounted or unmounted, or a device has come, gone or changed.
    Sticks,
    Timeout,
}

/// A watch on the mounts and the devices. It reports each change since `begin`, on systems that announce
/// them.
pub struct Watch {
    mounts: Option<File>,
    /// It stays empty until udev has made its folder, which it does for its first device.
    devices: OnceCell<File>,
}

impl Watch {
    pub fn begin() -> Watch {
        Watch {
            mounts: MOUNT_TABLE.and_then(|table| File::open(table).ok()),
            devices: platform::watch_folder(UDEV_DATA)
                .map(OnceCell::from)
                .unwrap_or_default(),
        }
    }

    /// Sleeps until the terminal has input, the sticks change, or the time is up.
    pub fn wait(&self, max_wait: Duration) -> io::Result<Wake> {
        if self.devices.get().is_none()
            && let Some(news) = platform::watch_folder(UDEV_DATA)
        {
            self.devices.get_or_init(|| news);
            return Ok(Wake::Sticks);
        }
        let stdin = io::stdin();
        let mut watched = vec![PollFd::new(&stdin, PollFlags::IN)];
        watched.extend(
            self.mounts
                .iter()
                .map(|table| PollFd::new(table, PollFlags::PRI)),
        );
        watched.extend(
            self.devices
                .get()
                .map(|news| PollFd::new(news, PollFlags::IN)),
        );
        let timeout = Timespec::try_from(max_wait).map_err(io::Error::other)?;
        match poll(&mut watched, Some(&timeout)).map_err(io::Error::from) {
            Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            _ => {}
        }
        // The sticks come first: a mount is told only once, while input stays until it is read.
        let is_ready = |one: &PollFd<'_>| !one.revents().is_empty();
        if watched[1..].iter().any(is_ready) {
            if let Some(mut news) = self.devices.get() {
                while news.read(&mut [0; 4096]).is_ok_and(|length| length > 0) {}
            }
            return Ok(Wake::Sticks);
        }
        Ok(if is_ready(&watched[0]) {
            Wake::Input
        } else {
            Wake::Timeout
        })
    }
}

/// Drops what has been typed and not read yet.
pub fn discard_input() {
    // It fails only for a terminal that is gone, and that has no input either.
    let _ = retry_on_intr(|| tcflush(io::stdin(), QueueSelector::IFlush));
}

/// The next line, or `None` once the terminal is closed. It reads no further than that line, so
/// no buffer holds what `discard_input` would miss.
pub fn read_line() -> Option<String> {
    let mut line = Vec::new();
    loop {
        match read_key()? {
            b'\n' => return Some(String::from_utf8_lossy(&line).into_owned()),
            key => line.push(key),
        }
    }
}

/// The next byte that was typed, or `None` once the terminal is closed.
pub fn read_key() -> Option<u8> {
    let mut key = [0];
    let length = retry_on_intr(|| rustix::io::read(io::stdin(), &mut key));
    (length == Ok(1)).then_some(key[0])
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
}

impl Drop for SingleKeys {
    fn drop(&mut self) {
        // A terminal that is gone needs no restoring.
        let _ = tcsetattr(io::stdin(), OptionalActions::Now, &self.0);
    }
}
