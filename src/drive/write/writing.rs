//! What the writers of all drives share during one run.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::drive::events::Observer;
use crate::make::Transcoder;
use crate::sys::signals;
use crate::tracks::Library;

/// What is done with a drive after its last write.
#[derive(Clone, Copy, Default)]
pub struct Afterwards {
    /// Whether to read every byte back.
    pub verify: bool,
    pub eject: bool,
}

/// What the writers of all drives share.
pub struct Writing<'a> {
    pub(super) library: &'a Library,
    pub(super) transcoder: &'a Transcoder,
    pub(super) observer: &'a dyn Observer,
    pub(super) afterwards: Afterwards,
    pub(super) time_warning: Once,
    /// Set when the library has gone away, or a replacement's source cannot be opened. All drives then
    /// stop.
    pub(super) is_stopped: AtomicBool,
}

impl<'a> Writing<'a> {
    pub fn new(
        library: &'a Library,
        transcoder: &'a Transcoder,
        observer: &'a dyn Observer,
        afterwards: Afterwards,
    ) -> Writing<'a> {
        Writing {
            library,
            transcoder,
            observer,
            afterwards,
            time_warning: Once::new(),
            is_stopped: AtomicBool::new(false),
        }
    }

    /// Whether the drives are to be flushed as they are, and left unfinished.
    pub(super) fn must_stop(&self) -> bool {
        signals::received().is_some() || self.is_stopped.load(Ordering::SeqCst)
    }
}
