//! Stand-ins for Linux's calls, from what every Unix has.

use std::fs::File;
use std::io;
use std::ops::Range;

use super::copy::KernelCopy;

pub const KERNEL_COPIES: &[KernelCopy] = &[];

pub const FLUSH_REPORTS_ERRORS: bool = false;

pub const MOUNT_TABLE: Option<&str> = None;

pub fn start_writeback(_file: &File, _range: &Range<u64>) {}

pub fn await_writeback(file: &File, _range: &Range<u64>) -> io::Result<()> {
    file.sync_data()
}

/// Writes out the folders. Each track was already flushed and checked by `await_writeback`.
pub fn flush_file_system(_folder: &File) -> io::Result<()> {
    rustix::fs::sync();
    Ok(())
}

/// Does nothing: POSIX has no dependable way to bypass the cache.
pub fn forget_cached(_file: &File) -> io::Result<()> {
    Ok(())
}
