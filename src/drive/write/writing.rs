//! What the writers of all drives share during one run.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::drive::events::Observer;
use crate::library::Library;
use crate::library::transcoder::Transcoder;
use crate::sys::signals;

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
    /// Whether the library has turned out not to be as it was scanned, which stops every drive.
    pub(super) has_lost_library: AtomicBool,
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
            has_lost_library: AtomicBool::new(false),
        }
    }

    /// Whether the drives are to be flushed as they are, and left unfinished.
    pub(super) fn must_stop(&self) -> bool {
        signals::received().is_some() || self.has_lost_library.load(Ordering::SeqCst)
    }
}
