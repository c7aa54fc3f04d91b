//! A file of the library, in the version that the scan found.

use std::path::{Path, PathBuf};

use super::skipped::{Reason, Skipped};
use crate::base::hash::Hash;
use crate::base::path::RelPath;
use crate::sys::{native, stat};

/// One version of any file in the library, as the scan found it.
#[derive(Clone)]
pub struct LibraryFile {
    /// An index into `Library::roots`.
    pub root: u16,
    pub path: RelPath,
    pub stamp: Stamp,
    /// A mark that changes with any write to the file, even one that keeps its stamp.
    pub touched: u32,
    /// The hash of its bytes, where the run has had a reason to find that.
    pub hash: Option<Hash>,
}

/// A file's size and mtime, which tell one version of it from the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub size: u64,
    /// Nanoseconds since 1970.
    pub modified: i64,
}

impl LibraryFile {
    /// Whether the file at this path is still just as the scan found it, and so has the cached
    /// hash.
    pub fn is_still_at(&self, path: &Path) -> bool {
        std::fs::metadata(path).is_ok_and(|now| {
            Stamp::of(&now) == self.stamp && stat::touched(path, &now) == self.touched
        })
    }

    pub fn skipped(&self, reason: Reason) -> Skipped {
        Skipped {
            root: self.root,
            path: (*self.path).into(),
            reason,
        }
    }

    /// A file that is known only by its path and size.
    pub fn assumed(root: u16, path: RelPath, size: u64) -> LibraryFile {
        LibraryFile {
            root,
            path,
            stamp: Stamp { size, modified: 0 },
            touched: 0,
            hash: None,
        }
    }
}

impl Stamp {
    /// What is said of a file whose stamp is no longer the one that the scan found.
    pub const CHANGED: &str = "it changed after planning";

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
