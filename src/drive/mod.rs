//! Making it so: reading the drives, working out what must change, and changing it.

pub mod changes;
mod lanes;
pub mod own_files;
mod play_order;
pub mod read_back;
pub mod survey;
pub mod verify;
pub mod write;

use crate::base::words;

/// Hears what happens on each drive. Calls come from many threads.
pub trait Observer: Sync {
    fn on(&self, drive: usize, event: Event<'_>);
}

pub enum Event<'a> {
    /// A pass over this many bytes lies ahead.
    Begins(Pass, u64),
    /// The device has taken or given this many more.
    Advanced(u64),
    /// The pass is over, whether or not it got through.
    Ends,
    Removed(&'a str),
    Copied(&'a str),
    Warning(&'a str),
    Failed(&'a Fault),
    /// Everything is flushed, and nothing more will touch the device.
    SafeToUnplug {
        faults: usize,
        is_complete: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    Writing,
    Verifying,
}

/// Something that went wrong while the run went on.
#[derive(Clone)]
pub struct Fault {
    pub drive: Option<usize>,
    /// A file, or the drive's folder.
    pub path: String,
    pub message: String,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(number) = self.drive {
            write!(out, "{}: ", words::drives(&[number]))?;
        }
        write!(out, "{}: {}", words::shown(&self.path), self.message)
    }
}
