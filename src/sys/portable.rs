//! Stand-ins for Linux's calls, from what every Unix has.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use super::kernel_copy::KernelCopy;

pub const KERNEL_COPIES: &[KernelCopy] = &[];

pub const FLUSH_REPORTS_ERRORS: bool = false;

pub const MOUNT_TABLE: Option<&str> = None;

pub const LEAVE_NO_TRACE: rustix::fs::OFlags = rustix::fs::OFlags::empty();

pub const SYSFS: Option<&str> = None;

pub fn watch_folder(_folder: &str) -> Option<File> {
    None
}

pub fn start_writeback(_file: &File, _range: &Range<u64>) {}

pub fn await_writeback(file: &File, _range: &Range<u64>) -> io::Result<()> {
    super::handle::flush(file)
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

pub fn block_bytes(_folder: &File) -> Option<u64> {
    None
}

pub fn expect_scattered_reads(_file: &File) {}

/// The type and the source of the file system that holds `folder`.
#[cfg(target_os = "macos")]
pub fn macos_volume(folder: &File) -> Option<(String, String)> {
    let text = |letters: &[libc::c_char]| -> String {
        let bytes = letters.iter().map(|letter| *letter as u8);
        bytes
            .take_while(|byte| *byte != 0)
            .map(char::from)
            .collect()
    };
    let volume = rustix::fs::fstatfs(folder).ok()?;
    Some((text(&volume.f_fstypename), text(&volume.f_mntfromname)))
}

#[cfg(not(target_os = "macos"))]
pub fn macos_volume(_folder: &File) -> Option<(String, String)> {
    None
}

/// The type of the file system that holds a path, if the system says.
fn kind_of(path: &Path) -> Option<String> {
    macos_volume(&File::open(path).ok()?).map(|(kind, _)| kind)
}

pub fn makes_up_inodes(path: &Path) -> bool {
    path.parent()
        .and_then(kind_of)
        .is_some_and(|kind| kind.contains("fuse"))
}

pub fn is_on_smb(folder: &Path) -> bool {
    kind_of(folder).is_some_and(|kind| kind == "smbfs")
}

pub fn has_ntfs_attributes(_folder: &File) -> bool {
    false
}

pub fn exchange(_folder: &File, _one: &Path, _other: &Path) -> io::Result<bool> {
    Ok(false)
}

pub fn grow_heap_in_large_steps() {}
