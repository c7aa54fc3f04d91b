//! Checking and flushing a file that is already open.

use std::fs::File;
use std::io;

/// Makes a file or folder durable, as far as its driver can.
pub fn flush(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // On macOS that asks for `F_FULLFSYNC`, which some drivers lack.
        Err(error) if matches!(error.raw_os_error(), Some(libc::ENOTTY | libc::ENOTSUP)) => {
            Ok(rustix::io::retry_on_intr(|| rustix::fs::fsync(file))?)
        }
        result => result,
    }
}

/// Returns the file, or fails if it is a folder, pipe, socket or device.
pub fn require_regular(file: File) -> io::Result<File> {
    if file.metadata()?.is_file() {
        Ok(file)
    } else {
        Err(not_regular())
    }
}

pub fn not_regular() -> io::Error {
    io::Error::other("it is not a regular file")
}
