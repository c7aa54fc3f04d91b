//! A file of the library, in the version that the scan found.

use std::path::PathBuf;

use crate::base::path::RelPath;
use crate::sys::{native, stat};

/// One version of any file in the library, as the scan found it.
#[derive(Clone)]
pub struct LibraryFile {
    pub root: u16,
    pub path: RelPath,
    pub stamp: Stamp,
    pub touched: u32,
}

/// A file's size and mtime, which tell one version of it from the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub size: u64,
    /// Nanoseconds since 1970.
    pub modified: i64,
}

impl Stamp {
    pub fn of(metadata: &std::fs::Metadata) -> Stamp {
        Stamp {
            size: metadata.len(),
            modified: stat::modified(metadata),
        }
    }
}

/// The full path of `path` below the root that has the index `root`.
pub fn locate(roots: &[PathBuf], root: u16, path: &str) -> PathBuf {
    native::below(&roots[usize::from(root)], path)
}
