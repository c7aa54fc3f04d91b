//! System calls: Linux's own beside a fallback for other Unix systems.

pub mod copy;
pub mod ffmpeg;
pub mod files;
pub mod folder;
pub mod mounts;
pub mod signals;

#[cfg_attr(all(target_os = "linux", not(feature = "portable")), path = "linux.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "portable"), path = "portable.rs")]
mod platform;

pub use platform::{await_writeback, forget_cached, start_writeback};

use anyhow::{Context, Result};
use rustix::process::{Resource, getrlimit, setrlimit};

pub fn prepare_process() -> Result<()> {
    allow_more_open_files();
    signals::install().context("cannot listen for Ctrl-C")?;
    // Left to itself, rayon would start its threads later and panic if it could not.
    rayon::ThreadPoolBuilder::new().build_global().context("cannot start a thread")
}

/// Each drive holds a lock and many tracks in flight, which the usual 1,024 files may not cover.
fn allow_more_open_files() {
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    // On failure the old limit stays, and it is enough for a dozen drives.
    let _ = setrlimit(Resource::Nofile, limit);
}
