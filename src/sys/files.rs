//! Opening and reading files that may be something else, or far larger, than expected.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{Dir, Mode, OFlags};

use super::folder::OpenFolder;
use super::handle::require_regular;
use super::platform;
use crate::base::{path, words};

pub use super::handle::flush;

/// Opens a regular file for reading. A pipe in its place is an error, not a wait.
pub fn open(path: &Path) -> io::Result<File> {
    let opened = File::options()
        .read(true)
        .custom_flags(libc::O_NONBLOCK)
        .open(path);
    match opened {
        // A file server holds a lease on it. Only an open that may wait gets past that.
        Err(error) if error.kind() == io::ErrorKind::WouldBlock && path.is_file() => {
            require_regular(File::open(path)?)
        }
        opened => require_regular(opened?),
    }
}

/// Reads a whole file, or fails without reading if it is over the limit.
pub fn read_at_most(file: File, mebibytes: u64) -> io::Result<Vec<u8>> {
    let (length, limit) = (file.metadata()?.len(), mebibytes << 20);
    if length > limit {
        return Err(io::Error::other(format!(
            "it is too large: the limit is {mebibytes} MiB"
        )));
    }
    let mut bytes: Vec<u8> = Vec::with_capacity(length as usize);
    file.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The absolute path without links, also of a path whose end does not exist yet.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    match (fs::canonicalize(&path), path.parent(), path.file_name()) {
        (Err(error), Some(parent), Some(name)) if error.kind() == io::ErrorKind::NotFound => {
            Ok(resolve(parent)?.join(name))
        }
        (result, ..) => result,
    }
}

/// A question that offers the existing path which `typed` most likely misspells, or nothing.
pub fn suggest_path(typed: &Path) -> String {
    match corrected(typed) {
        Some(guess) if guess != typed => words::did_you_mean(Some(words::shown_path(guess))),
        _ => String::new(),
    }
}

fn corrected(typed: &Path) -> Option<PathBuf> {
    if typed.as_os_str().is_empty() || typed.exists() {
        return Some(typed.to_owned());
    }
    if typed == Path::new("~") {
        return std::env::home_dir();
    }
    let parent = corrected(typed.parent()?)?;
    let names = OpenFolder::open(&Path::new(".").join(&parent))
        .ok()?
        .list("")
        .ok()?;
    let name = words::closest(
        &path::from_native(typed.file_name()?),
        names.iter().map(String::as_str),
    )?;
    Some(parent.join(name))
}

/// The device and inode of a path.
pub fn id(path: &Path) -> Option<(u64, u64)> {
    fs::metadata(path)
        .ok()
        .map(|metadata| (metadata.dev(), metadata.ino()))
}

/// Whether `path` leads to this open file.
pub fn is_at(file: &File, path: &Path) -> bool {
    match (file.metadata(), fs::metadata(path)) {
        (Ok(open), Ok(named)) => (open.dev(), open.ino()) == (named.dev(), named.ino()),
        _ => false,
    }
}

/// Our folder below the one that an XDG variable names, or else below `usual` in the home folder.
pub fn own_folder(variable: &str, usual: &str) -> Option<PathBuf> {
    let above = match std::env::var_os(variable).map(PathBuf::from) {
        Some(folder) if folder.is_absolute() => folder,
        _ => std::env::home_dir()?.join(usual),
    };
    Some(above.join("disksplit"))
}

/// Opens a file or folder so that reading it writes nothing to the disk, not even a time of access, where
/// the system allows that.
pub fn open_without_trace(path: &Path) -> io::Result<File> {
    let open = |flags: OFlags| {
        rustix::fs::open(
            path,
            flags | OFlags::NONBLOCK | OFlags::CLOEXEC,
            Mode::empty(),
        )
    };
    // Only its owner may use that flag.
    Ok(open(platform::LEAVE_NO_TRACE)
        .or_else(|_| open(OFlags::empty()))?
        .into())
}

/// The paths in a folder, which is opened by `open_without_trace`.
pub fn list_without_trace(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in Dir::new(open_without_trace(folder)?)? {
        match entry?.file_name().to_bytes() {
            b"." | b".." => {}
            name => paths.push(folder.join(OsStr::from_bytes(name))),
        }
    }
    Ok(paths)
}
