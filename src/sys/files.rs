//! Opening and reading files that may be something else, or far larger, than expected.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use super::folder::{OpenFolder, require_regular};
use crate::base::{path, words};

/// Opens a regular file for reading. A pipe in its place is an error, not a wait.
pub fn open(path: &Path) -> io::Result<File> {
    require_regular(
        File::options()
            .read(true)
            .custom_flags(libc::O_NONBLOCK)
            .open(path)?,
    )
}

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
    let path: PathBuf = std::path::absolute(path)?;
    match (fs::canonicalize(&path), path.parent(), path.file_name()) {
        (Err(error), Some(parent), Some(name)) if error.kind() == io::ErrorKind::NotFound => {
            Ok(resolve(parent)?.join(name))
        }
        (result, ..) => result,
    }
}

/// A question that offers the existing path which `typed` most likely misspells, or nothing.
pub fn suggest_path(typed: &Path) -> String {
    let guess: Option<PathBuf> = corrected(typed).filter(|guess| guess != typed);
    words::did_you_mean(guess.map(words::shown_path))
}

fn corrected(typed: &Path) -> Option<PathBuf> {
    if typed.as_os_str().is_empty() || typed.exists() {
        return Some(typed.to_owned());
    }
    if typed == Path::new("~") {
        return std::env::home_dir();
    }
    let parent: PathBuf = corrected(typed.parent()?)?;
    let names: Vec<String> = OpenFolder::open(&Path::new(".").join(&parent))
        .ok()?
        .list("")
        .ok()?;
    let name: &str = words::closest(
        &path::from_native(typed.file_name()?),
        names.iter().map(String::as_str),
    )?;
    Some(parent.join(name))
}
