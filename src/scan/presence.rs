//! Telling a library whose disk has gone away from one whose tracks were deleted.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::file::LibraryFile;
use crate::base::litter::is_library_litter;
use crate::base::path;
use crate::sys::folder::OpenFolder;
use crate::sys::mounts::Mounts;
use crate::sys::{files, native};

/// How many of a folder's names an anchor keeps. One that is still there is proof enough.
const MAX_NAMES: usize = 200;

/// A folder of the library as the scan found it, kept to check later that its disk is still
/// mounted.
pub struct Anchor {
    pub folder: PathBuf,
    /// Its device and inode, which may change when the disk is mounted again.
    id: Option<(u64, u64)>,
    names: Vec<String>,
}

impl Anchor {
    /// Records a folder. Returns `None` for an empty one, which would look the same once unmounted.
    pub fn at(folder: &Path) -> Option<Anchor> {
        let mut names: Vec<String> = names_in(folder);
        names.truncate(MAX_NAMES);
        names.shrink_to_fit();
        (!names.is_empty()).then(|| Anchor {
            folder: folder.to_owned(),
            id: files::id(folder),
            names,
        })
    }

    /// True if the folder still has one of its entries, or is the same inode and not empty. Neither
    /// is true of the bare mount point that an unmounted disk leaves behind.
    pub fn is_there(&self) -> bool {
        let exists =
            |name: &String| fs::symlink_metadata(native::below(&self.folder, name)).is_ok();
        self.names.iter().any(exists)
            || (files::id(&self.folder) == self.id && !names_in(&self.folder).is_empty())
    }
}

/// The points of the mounts that hold some of the tracks, and none of the roots.
pub fn mount_points(
    roots: &[PathBuf],
    link_targets: &[PathBuf],
    tracks: &[Vec<LibraryFile>],
) -> BTreeSet<PathBuf> {
    let mounts = Mounts::read().ok();
    let points = mounts
        .iter()
        .flat_map(|mounts| mounts.below(Path::new("/")));
    let holds_a_part = |point: &&Path| {
        let is_linked_into = link_targets.iter().any(|target| target.starts_with(point));
        !roots.iter().any(|root| root.starts_with(point))
            && (is_linked_into || holds_a_track(point, roots, tracks))
    };
    points.filter(holds_a_part).map(Path::to_owned).collect()
}

fn holds_a_track(folder: &Path, roots: &[PathBuf], tracks: &[Vec<LibraryFile>]) -> bool {
    (0..).zip(roots).any(|(index, root)| {
        let Ok(below) = folder.strip_prefix(root).map(path::from_native) else {
            return false;
        };
        tracks
            .iter()
            .flatten()
            .any(|file| file.root == index && path::is_within(&file.path, &below))
    })
}

fn names_in(folder: &Path) -> Vec<String> {
    let listing = OpenFolder::open(folder).and_then(|open| open.list(""));
    let mut names: Vec<String> = listing.unwrap_or_default();
    names.retain(|name| !is_library_litter(name));
    names
}
