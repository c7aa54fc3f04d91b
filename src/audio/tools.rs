//! Tracking failures of ffmpeg and ffprobe for the probe cache. A result that comes from such a
//! failure may differ on the next try or after an upgrade, so it cannot be cached like any other.

use std::cell::Cell;
use std::sync::LazyLock;
use std::{env, fs};

use crate::base::hash::{self, Hash};
use crate::sys::stat;

/// How a run of ffmpeg or ffprobe failed, from the mildest to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    /// No tool failed.
    None,
    /// It ran and refused the file, as the same tool would again.
    Refused,
    /// It could not run, or did not come to its end.
    Mishap,
}

thread_local! {
    static WORST: Cell<Failure> = const { Cell::new(Failure::None) };
}

/// A fingerprint of the installed ffmpeg and ffprobe, made from their sizes and times without
/// starting them.
pub static INSTALLED: LazyLock<Hash> = LazyLock::new(|| {
    let folders = env::var_os("PATH").unwrap_or_default();
    let stamps = ["ffmpeg", "ffprobe"].map(|tool| {
        let found =
            env::split_paths(&folders).find_map(|folder| fs::metadata(folder.join(tool)).ok());
        found.map(|program| (program.len(), stat::modified(&program)))
    });
    hash::of_bytes(format!("{stamps:?}").as_bytes())
});

/// Runs `work`, and also returns the worst failure of the tools that it started on this thread.
pub fn watch<R>(work: impl FnOnce() -> R) -> (R, Failure) {
    WORST.set(Failure::None);
    (work(), WORST.get())
}

pub(super) fn note(failure: Failure) {
    WORST.set(WORST.get().max(failure));
}
