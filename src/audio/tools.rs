//! Whether a finding about a file rests on a failure of ffmpeg or ffprobe. Such a one may be wrong
//! on the next try, or once the tools are upgraded, and so must not simply be remembered.

use std::cell::Cell;
use std::sync::LazyLock;
use std::{env, fs};

use crate::base::hash::{self, Hash};
use crate::sys::stat;

/// The worst that has happened to a tool.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    None,
    /// It ran and refused the file, as the same tool would again.
    Refused,
    /// It could not run, or did not come to its end.
    Mishap,
}

thread_local! {
    static WORST: Cell<Failure> = const { Cell::new(Failure::None) };
}

/// What tells the installed tools from others, without starting them.
pub static INSTALLED: LazyLock<Hash> = LazyLock::new(|| {
    let folders = env::var_os("PATH").unwrap_or_default();
    let stamps = ["ffmpeg", "ffprobe"].map(|tool| {
        let found =
            env::split_paths(&folders).find_map(|folder| fs::metadata(folder.join(tool)).ok());
        found.map(|program| (program.len(), stat::modified(&program)))
    });
    hash::of_bytes(format!("{stamps:?}").as_bytes())
});

/// Runs `work`, and says how the tools that it started on this thread have fared.
pub fn watch<R>(work: impl FnOnce() -> R) -> (R, Failure) {
    WORST.set(Failure::None);
    (work(), WORST.get())
}

pub(super) fn note(failure: Failure) {
    WORST.set(WORST.get().max(failure));
}
