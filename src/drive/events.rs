//! How work on the drives is reported, without knowing of bars or terminals.

use super::fault::Fault;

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
    /// A track has been renamed to this path.
    Moved(&'a str),
    Warning(&'a str),
    Failed(&'a Fault),
    /// Everything is flushed, and nothing more will touch the device.
    Released {
        work: Work,
        mount_state: MountState,
    },
}

/// How far the work on a drive got.
#[derive(Clone, Copy)]
pub enum Work {
    NoneNeeded,
    Finished { faults: usize },
    Unfinished,
}

/// How a released drive is still attached.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum MountState {
    #[default]
    PlainFolder,
    Mounted,
    Ejected,
    /// It is still mounted, though it was to be ejected.
    NotEjected,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    Renaming,
    Writing,
    Verifying,
}
