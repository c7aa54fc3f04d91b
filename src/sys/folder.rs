//! An open folder. Paths are relative to the handle, so a stick that is unmounted in the
//! middle of a run gives errors, and nothing lands on the disk beneath it.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rustix::fs::{self as at, AtFlags, Dir, Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};

use super::handle::{self, not_regular, require_regular};
use super::{lock, native, platform};
use crate::base::path;

/// A handle of an open folder, through which the entries below it are read and changed. The inner
/// value is `None` after `close`.
pub struct OpenFolder(Mutex<Option<Arc<File>>>);

/// What a file system says of itself.
#[derive(Clone, Copy)]
pub struct Usage {
    pub device: u64,
    pub cluster: u64,
    /// Zero if the file system does not know its size.
    pub total: u64,
    pub free: u64,
    pub free_inodes: Option<u64>,
    /// The length of the open folder's own list of entries.
    pub folder_bytes: u64,
    pub is_read_only: bool,
}

impl OpenFolder {
    pub fn open(path: &Path) -> io::Result<OpenFolder> {
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        let handle = retry_on_intr(|| at::open(path, flags, Mode::empty()))?;
        Ok(OpenFolder(Mutex::new(Some(Arc::new(handle.into())))))
    }

    /// Lets go of the folder, so that its stick can be unmounted. Any later use fails.
    pub fn close(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }

    fn handle(&self) -> io::Result<Arc<File>> {
        let handle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        handle
            .clone()
            .ok_or_else(|| io::Error::other("it has been ejected"))
    }

    /// Locks the folder, and returns false if another run holds it. The lock lasts as long as
    /// this handle, needs no file on the drive and cannot outlive a crash.
    pub fn try_lock(&self) -> bool {
        self.handle()
            .is_ok_and(|handle| lock::is_granted(handle.try_lock()))
    }

    pub fn usage(&self) -> io::Result<Usage> {
        let handle = self.handle()?;
        let (volume, own) = (retry_on_intr(|| at::fstatvfs(&handle))?, handle.metadata()?);
        Ok(Usage {
            device: own.dev(),
            cluster: volume.f_frsize.max(1),
            total: volume.f_blocks.saturating_mul(volume.f_frsize),
            free: volume.f_bavail.saturating_mul(volume.f_frsize),
            free_inodes: free_inodes(volume.f_files, volume.f_favail),
            folder_bytes: own.len(),
            is_read_only: volume.f_flag.contains(at::StatVfsMountFlags::RDONLY),
        })
    }

    /// The size of the blocks of its file system, where the system tells.
    pub fn block_bytes(&self) -> Option<u64> {
        platform::block_bytes(&*self.handle().ok()?)
    }

    pub(super) fn macos_volume(&self) -> Option<(String, String)> {
        platform::macos_volume(&*self.handle().ok()?)
    }

    pub(super) fn has_ntfs_attributes(&self) -> bool {
        self.handle()
            .is_ok_and(|handle| platform::has_ntfs_attributes(&handle))
    }

    fn open_at(&self, path: &str, flags: OFlags) -> io::Result<File> {
        let path = native::path(if path.is_empty() { "." } else { path });
        let flags = flags | OFlags::NOFOLLOW | OFlags::CLOEXEC;
        let handle = self.handle()?;
        Ok(retry_on_intr(|| at::openat(&handle, &*path, flags, Mode::from(0o666)))?.into())
    }

    /// Opens a file or a folder for reading.
    pub fn open_entry(&self, path: &str) -> io::Result<File> {
        self.open_at(path, OFlags::RDONLY | OFlags::NONBLOCK)
    }

    /// Opens a regular file for reading. A link, pipe or socket in its place is an error.
    pub fn open_file(&self, path: &str) -> io::Result<File> {
        match self.open_entry(path) {
            Err(error) if matches!(error.raw_os_error(), Some(libc::ELOOP | libc::ENXIO)) => {
                Err(not_regular())
            }
            // It is under a lease, as in `files::open`.
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                require_regular(self.open_at(path, OFlags::RDONLY)?)
            }
            opened => require_regular(opened?),
        }
    }

    /// Creates a file for writing. It never opens an existing one, which could be a hard link
    /// into the library.
    pub fn create_file(&self, path: &str) -> io::Result<File> {
        self.open_at(path, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL)
    }

    /// Creates an empty file. It is not opened for writing, so vfat's `flush` option does not
    /// pause at the close.
    pub fn create_empty(&self, path: &str) -> io::Result<()> {
        self.open_at(path, OFlags::RDONLY | OFlags::CREATE | OFlags::EXCL)
            .map(drop)
    }

    pub fn exists(&self, path: &str) -> io::Result<bool> {
        if path.is_empty() {
            return Ok(true);
        }
        let handle = self.handle()?;
        match retry_on_intr(|| at::statat(&handle, &*native::path(path), AtFlags::SYMLINK_NOFOLLOW))
        {
            Err(Errno::NOENT) => Ok(false),
            Err(error) => Err(error.into()),
            Ok(_) => Ok(true),
        }
    }

    /// The length of the regular file at this path, if there is one.
    pub fn size_of(&self, path: &str) -> io::Result<Option<u64>> {
        let handle = self.handle()?;
        match retry_on_intr(|| at::statat(&handle, &*native::path(path), AtFlags::SYMLINK_NOFOLLOW))
        {
            Ok(found) if at::FileType::from_raw_mode(found.st_mode).is_file() => {
                Ok(Some(found.st_size as u64))
            }
            Ok(_) | Err(Errno::NOENT | Errno::NOTDIR | Errno::NAMETOOLONG) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// Creates a folder, and returns false if the name is already there.
    pub fn create_folder(&self, path: &str) -> io::Result<bool> {
        let handle = self.handle()?;
        match retry_on_intr(|| at::mkdirat(&handle, &*native::path(path), Mode::from(0o777))) {
            Ok(()) => Ok(true),
            Err(Errno::EXIST) => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    pub fn remove_file(&self, path: &str) -> io::Result<()> {
        self.remove(path, AtFlags::empty())
    }

    pub fn remove_folder(&self, path: &str) -> io::Result<()> {
        self.remove(path, AtFlags::REMOVEDIR)
    }

    fn remove(&self, path: &str, flags: AtFlags) -> io::Result<()> {
        let handle = self.handle()?;
        match retry_on_intr(|| at::unlinkat(&handle, &*native::path(path), flags)) {
            Err(Errno::NOENT) => Ok(()),
            result => Ok(result?),
        }
    }

    pub fn rename_over(&self, from: &str, to: &str) -> io::Result<()> {
        let (handle, from, to) = (self.handle()?, native::path(from), native::path(to));
        Ok(retry_on_intr(|| {
            at::renameat(&handle, &*from, &handle, &*to)
        })?)
    }

    /// Makes two entries change places, and returns false if the driver cannot.
    pub fn exchange(&self, one: &str, other: &str) -> io::Result<bool> {
        platform::exchange(&*self.handle()?, &native::path(one), &native::path(other))
    }

    /// Renames to a name that must be free.
    pub fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        if self.exists(to)? && self.is_taken(to)? {
            return Err(ErrorKind::AlreadyExists.into());
        }
        self.rename_over(from, to)
    }

    /// Whether the driver itself says that a path is taken. `exists` may be answered from the
    /// kernel's cache, where FUSE keeps `A.MP3` for a second after `a.mp3` has gone.
    fn is_taken(&self, path: &str) -> io::Result<bool> {
        match self.create_empty(path) {
            Ok(()) => self.remove_file(path).map(|()| false),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(true),
            Err(error) => Err(error),
        }
    }

    /// The names in a folder, in the order that the file system gives them.
    /// Unlike `std::fs::read_dir`, it does not panic if closing the folder fails.
    pub fn list(&self, path: &str) -> io::Result<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        for entry in Dir::new(self.open_at(path, OFlags::RDONLY | OFlags::DIRECTORY)?)? {
            match entry?.file_name().to_bytes() {
                b"." | b".." => {}
                name => names.push(path::from_bytes(name).into_owned()),
            }
        }
        Ok(names)
    }

    /// Makes one folder's own entries durable, and empties the device's cache.
    pub fn flush_entries(&self, folder: &str) -> io::Result<()> {
        match handle::flush(&self.open_entry(folder)?) {
            // Some network file systems have nothing to flush for a folder.
            Err(error) if error.kind() == ErrorKind::InvalidInput => Ok(()),
            result => result,
        }
    }

    /// Makes everything on the drive durable.
    pub fn flush(&self) -> io::Result<()> {
        platform::flush_file_system(&*self.handle()?)?;
        // `syncfs` reaches neither a FUSE driver nor, on vfat, the device's own cache.
        self.flush_entries("")
    }
}

/// The free inodes, if the file system counts them. FAT has none, and macOS then reports one.
fn free_inodes(total: u64, free: u64) -> Option<u64> {
    (total > 1).then_some(free)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_inode_is_no_limit() {
        assert_eq!(free_inodes(0, 0), None);
        assert_eq!(free_inodes(1, 0), None);
        assert_eq!(free_inodes(100, 0), Some(0));
    }
}
