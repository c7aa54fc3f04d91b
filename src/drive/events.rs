//! How work on the drives is reported, without knowing of bars or terminals.

use super::fault::Fault;

/// Receives the events of all drives. Calls come from many threads.
pub trait Observer: Sync {
    fn on(&self, drive: usize, event: Event<'_>);
}

/// Something that happened on one drive, as told to an `Observer`.
pub enum Event<'a> {
    /// A pass starts, and will cover this many bytes, or entries if it sorts.
    Begins(Pass, u64),
    /// This many more bytes or entries of the pass are done.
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
        completion: Completion,
        mount_state: MountState,
    },
}

/// How far the work on a drive got.
#[derive(Clone, Copy)]
pub enum Completion {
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

/// A phase of the work on a drive, which has its own count of bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    Renaming,
    Writing,
    /// It counts entries, and not bytes.
    Sorting,
    Verifying,
}
