//! What Unix knows of a file beyond its length and kind.

use std::cell::Cell;
use std::io;
use std::os::unix::fs::MetadataExt as _;
use std::path::Path;

use rustix::fs::{Access, access};
use walkdir::os::unix::MetadataExt as _;

use super::platform;

const BLOCK_BYTES: u64 = 512;
const READABLE_BY_ALL: u32 = 0o444;

/// The file's mtime, in nanoseconds since 1970.
pub fn modified(metadata: &std::fs::Metadata) -> i64 {
    nanoseconds(metadata.mtime(), metadata.mtime_nsec())
}

/// The same for a file that a walk has listed.
pub fn listed_modified(metadata: &walkdir::Metadata) -> i64 {
    nanoseconds(metadata.mtime(), metadata.mtime_nsec())
}

/// A 32-bit digest of the file's ctime and inode. It changes with any write, because a program can
/// set the mtime back but not the ctime.
pub fn touched(path: &Path, metadata: &std::fs::Metadata) -> u32 {
    let inode = keeps_inodes(path, metadata.dev()).then_some(metadata.ino());
    mark(metadata.ctime(), metadata.ctime_nsec(), inode)
}

/// The same for a file that a walk has listed.
pub fn listed_touched(path: &Path, metadata: &walkdir::Metadata) -> u32 {
    let inode = keeps_inodes(path, metadata.dev()).then_some(metadata.ino());
    mark(metadata.ctime(), metadata.ctime_nsec(), inode)
}

/// Mixes a ctime with an inode, which tells apart two files that were changed in the same tick. The
/// inode is left out if the time is a multiple of 100 ns. That indicates FAT, a Windows share or
/// the like, which may number files anew at each mount.
fn mark(seconds: i64, rest: i64, inode: Option<u64>) -> u32 {
    let inode: u64 = if rest % 100 == 0 {
        0
    } else {
        inode.unwrap_or(0)
    };
    let both = nanoseconds(seconds, rest) as u64 ^ inode.rotate_left(16);
    (both ^ both >> 32) as u32
}

/// Whether a file has the same inode number at the next mount, going by its kind of file system.
fn keeps_inodes(path: &Path, device: u64) -> bool {
    thread_local! {
        /// The last device and its answer. Most files of a walk are on one device.
        static LAST: Cell<Option<(u64, bool)>> = const { Cell::new(None) };
    }
    if let Some((last_device, answer)) = LAST.get()
        && last_device == device
    {
        return answer;
    }
    let answer = !platform::makes_up_inodes(path);
    LAST.set(Some((device, answer)));
    answer
}

fn nanoseconds(seconds: i64, rest: i64) -> i64 {
    seconds.saturating_mul(1_000_000_000).saturating_add(rest)
}

/// The number of the file system that holds the file.
pub fn device(metadata: &walkdir::Metadata) -> u64 {
    metadata.dev()
}

/// The bytes that removing this name would free: none, if the file has another name.
pub fn space_freed(metadata: &walkdir::Metadata) -> u64 {
    if metadata.is_dir() || metadata.nlink() <= 1 {
        metadata.blocks() * BLOCK_BYTES
    } else {
        0
    }
}

/// Fails for a file that we may not read. The usual world-readable one costs no system call.
pub fn check_readable(path: &Path, metadata: &walkdir::Metadata) -> io::Result<()> {
    if metadata.mode() & READABLE_BY_ALL == READABLE_BY_ALL {
        return Ok(());
    }
    Ok(access(path, Access::READ_OK)?)
}

pub fn check_writable(path: &Path) -> io::Result<()> {
    Ok(access(path, Access::WRITE_OK)?)
}

/// Whether a path failed because its links lead in a circle.
pub fn is_link_loop(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::ELOOP)
}
