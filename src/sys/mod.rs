//! All that is particular to Unix.
//!
//! `platform` is `linux.rs`, or `portable.rs` on other systems. `files`, `handle`, `folder`,
//! `stat`, `replace` and `lock` work on files and folders, and `native` makes their paths. `copy`
//! copies bytes, with a `kernel_copy` where it can. `mounts` reads the mount table and `disks` the
//! devices. `sticks` picks out the sticks, `udisks` mounts and formats them, and `eject` unmounts them.
//! `driver` names a file system's driver. `child` runs other programs, and `signals` and `terminal`
//! listen to the user.

pub mod child;
pub mod copy;
pub mod disks;
pub mod driver;
mod eject;
pub mod files;
pub mod folder;
mod handle;
mod kernel_copy;
pub mod lock;
pub mod mounts;
pub mod native;
pub mod replace;
pub mod signals;
pub mod stat;
mod sticks;
pub mod terminal;
pub mod udisks;

#[cfg_attr(all(target_os = "linux", not(feature = "portable")), path = "linux.rs")]
#[cfg_attr(
    any(not(target_os = "linux"), feature = "portable"),
    path = "portable.rs"
)]
mod platform;

pub use platform::{
    FLUSH_REPORTS_ERRORS, await_writeback, expect_scattered_reads, forget_cached, start_writeback,
};

use anyhow::{Context, Result};

/// Sets the process's limits, signal handlers and thread pool.
pub fn prepare_process() -> Result<()> {
    // Each drive holds a lock and many tracks in flight. The usual 1,024 still covers twenty
    // sticks.
    let _ = rlimit::increase_nofile_limit(u64::MAX);
    platform::grow_heap_in_large_steps();
    signals::install().context("cannot listen for Ctrl-C")?;
    // Left to itself, rayon would start its threads later and panic if it could not.
    rayon::ThreadPoolBuilder::new()
        .build_global()
        .context("cannot start a thread")
}
