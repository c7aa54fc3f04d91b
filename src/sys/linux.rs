//! The calls that only Linux has.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::Path;

use rustix::fs::{Advice, OFlags, RenameFlags, fadvise, inotify, renameat_with};
use rustix::io::{Errno, retry_on_intr};

use super::kernel_copy::KernelCopy;

/// The kernel's copy calls, best first. Between different kinds of file system, and so to a
/// stick, only the second works.
pub const KERNEL_COPIES: &[KernelCopy] = &[copy_file_range, sendfile];

/// Whether `flush_file_system` reports failed writes, as it does since Linux 5.8.
pub const FLUSH_REPORTS_ERRORS: bool = true;

pub const MOUNT_TABLE: Option<&str> = Some("/proc/self/mountinfo");

/// The flag with which reading a file or folder leaves its time of access alone.
pub const LEAVE_NO_TRACE: OFlags = OFlags::NOATIME;

pub const SYSFS: Option<&str> = Some("/sys");

/// Watches a folder. The returned file becomes readable whenever a file in it is replaced or removed.
pub fn watch_folder(folder: &str) -> Option<File> {
    std::fs::metadata(folder).ok()?;
    let watch =
        inotify::init(inotify::CreateFlags::CLOEXEC | inotify::CreateFlags::NONBLOCK).ok()?;
    let changes = inotify::WatchFlags::MOVED_TO | inotify::WatchFlags::DELETE;
    inotify::add_watch(&watch, folder, changes).ok()?;
    Some(watch.into())
}

fn copy_file_range(
    from: &File,
    mut read_at: u64,
    to: &File,
    mut write_at: u64,
    length: usize,
) -> io::Result<usize> {
    Ok(rustix::fs::copy_file_range(
        from,
        Some(&mut read_at),
        to,
        Some(&mut write_at),
        length,
    )?)
}

fn sendfile(
    from: &File,
    mut read_at: u64,
    mut to: &File,
    write_at: u64,
    length: usize,
) -> io::Result<usize> {
    // It writes at the file's position, which the other methods do not move.
    to.seek(SeekFrom::Start(write_at))?;
    Ok(rustix::fs::sendfile(to, from, Some(&mut read_at), length)?)
}

/// Sends written bytes toward the device without waiting for them.
pub fn start_writeback(file: &File, range: &Range<u64>) {
    // Only a head start: `await_writeback` sends whatever this did not, and reports errors.
    let _ = sync_file_range(file, range, libc::SYNC_FILE_RANGE_WRITE);
}

/// Returns once the device has taken these bytes.
pub fn await_writeback(file: &File, range: &Range<u64>) -> io::Result<()> {
    let flags = libc::SYNC_FILE_RANGE_WAIT_BEFORE
        | libc::SYNC_FILE_RANGE_WRITE
        | libc::SYNC_FILE_RANGE_WAIT_AFTER;
    match sync_file_range(file, range, flags) {
        Err(error)
            if matches!(
                error.raw_os_error(),
                Some(libc::ENOSYS | libc::EINVAL | libc::EINTR)
            ) =>
        {
            file.sync_data()
        }
        result => result,
    }
}

#[allow(unsafe_code)]
fn sync_file_range(file: &File, range: &Range<u64>, flags: libc::c_uint) -> io::Result<()> {
    let (start, length) = (range.start as i64, (range.end - range.start) as i64);
    // SAFETY: the call takes no pointer, and `file` keeps its descriptor open.
    match unsafe { libc::sync_file_range(file.as_raw_fd(), start, length, flags) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Writes out everything on the file system that holds `folder`.
pub fn flush_file_system(folder: &File) -> io::Result<()> {
    Ok(retry_on_intr(|| rustix::fs::syncfs(folder))?)
}

/// Makes the next read of this file come from the device.
pub fn forget_cached(file: &File) -> io::Result<()> {
    // Pages that are not yet written cannot be dropped. An empty range means the whole file.
    await_writeback(file, &(0..0))?;
    Ok(retry_on_intr(|| fadvise(file, 0, None, Advice::DontNeed))?)
}

/// The size of the blocks of the file system that holds `folder`. On FAT and exFAT those are its sectors.
#[allow(unsafe_code)]
pub fn block_bytes(folder: &File) -> Option<u64> {
    const FIGETBSZ: libc::Ioctl = 2;
    let mut bytes: libc::c_int = 0;
    // SAFETY: this request writes one `int` through the pointer, and `folder` keeps its descriptor open.
    let result = unsafe { libc::ioctl(folder.as_raw_fd(), FIGETBSZ, &raw mut bytes) };
    (result == 0).then_some(bytes as u64)
}

/// Keeps the kernel from reading more of this file than is asked for.
pub fn expect_scattered_reads(file: &File) {
    // Without the hint the reads are only slower.
    let _ = fadvise(file, 0, None, Advice::Random);
}

pub fn macos_volume(_folder: &File) -> Option<(String, String)> {
    None
}

/// The number by which `statfs` names the kind of file system at a path.
fn magic(path: &Path) -> Option<u32> {
    let volume = retry_on_intr(|| rustix::fs::statfs(path)).ok()?;
    Some(volume.f_type as u32)
}

/// Whether the file system at a path may number its files anew at each mount: FUSE, such as
/// mergerfs, and the shared folders of virtual machines.
pub fn makes_up_inodes(path: &Path) -> bool {
    const FUSE: u32 = 0x6573_5546;
    const NINE_P: u32 = 0x0102_1997;
    const VIRTUALBOX: u32 = 0x786f_4256;
    matches!(magic(path), Some(FUSE | NINE_P | VIRTUALBOX))
}

/// Whether a folder lies on an SMB share.
pub fn is_on_smb(folder: &Path) -> bool {
    const CIFS: u32 = 0xff53_4d42;
    const SMB2: u32 = 0xfe53_4d42;
    matches!(magic(folder), Some(CIFS | SMB2))
}

/// Whether the folder has the attribute that every NTFS driver shows.
pub fn has_ntfs_attributes(folder: &File) -> bool {
    rustix::fs::fgetxattr(folder, "system.ntfs_attrib", &mut [0; 4]).is_ok()
}

/// Makes two entries below `folder` change places, and returns false if the driver cannot.
pub fn exchange(folder: &File, one: &Path, other: &Path) -> io::Result<bool> {
    match retry_on_intr(|| renameat_with(folder, one, folder, other, RenameFlags::EXCHANGE)) {
        Ok(()) => Ok(true),
        Err(Errno::INVAL | Errno::NOSYS) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

/// Has glibc reserve memory ahead. By itself it grows a thread's heap with one system call for
/// each page, which stalls the other threads and costs a large plan a twentieth of its time.
#[allow(unsafe_code)]
pub fn grow_heap_in_large_steps() {
    // SAFETY: the call takes no pointer, and no other thread is running yet.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_TOP_PAD, 32 << 20);
    }
}
