//! Telling a part of the library whose disk was away before the run from music that was deleted.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use foldhash::HashSet;

use crate::base::path;
use crate::scan::{Reason, Skipped};
use crate::sys::folder::OpenFolder;
use crate::sys::mounts::Mounts;
use crate::tracks::Library;

const LINK: &str = "it is a link to nothing, so its disk may be away";
const MOVED_LINK: &str = "a link of its name leads to nothing, so its disk may be away";
const MOUNT: &str = "the disk that holds it seems not to be mounted";

/// The faults for the links and folders that these `missing` paths lay in, and whose disks are away.
/// The library had disks mounted at the `old_points`.
pub fn find(
    library: &Library,
    missing: &[(u16, &str)],
    old_points: &[PathBuf],
    mounts: &Mounts,
) -> Vec<Skipped> {
    let dangling = library
        .skipped
        .iter()
        .filter(|skipped| skipped.reason == Reason::DanglingLink);
    let dangling: HashSet<_> = dangling.map(|link| (link.root, &*link.path)).collect();
    // The folder that holds a link may have been renamed meanwhile.
    let link_names = HashSet::from_iter(dangling.iter().map(|(_, link)| path::split(link).1));
    let mut with_music = HashSet::default();
    for origin in library
        .tracks
        .iter()
        .filter(|source| source.unreadable().is_none())
        .map(|source| &source.origin)
    {
        for folder in path::ancestors(&origin.path) {
            if !with_music.insert((origin.root, folder)) {
                break;
            }
        }
    }
    let unmounted = Vec::from_iter(
        old_points
            .iter()
            .filter(|point| !mounts.is_mount_point(point)),
    );

    let levels = missing.iter().flat_map(|&(root, file)| {
        path::ancestors(file)
            .chain([file])
            .map(move |level| (root, level))
    });
    let mut faults = Vec::new();
    for (root, level) in BTreeSet::from_iter(levels.filter(|level| !with_music.contains(level))) {
        let is_bare = || {
            fs::canonicalize(library.locate(root, level)).is_ok_and(|folder| {
                unmounted.iter().any(|point| folder.starts_with(point)) || was_never_filled(&folder)
            })
        };
        let cause = match dangling.contains(&(root, level)) {
            true => LINK,
            false if is_bare() => MOUNT,
            false
                if link_names.contains(path::split(level).1)
                    && !library.locate(root, level).exists() =>
            {
                MOVED_LINK
            }
            false => continue,
        };
        faults.push(Skipped {
            root,
            path: level.into(),
            reason: Reason::Away(cause),
        });
    }
    faults
}

/// The mount points to remember for the next run. Those from before are needed while a disk is away.
pub fn points_to_remember(library: &Library, old_points: &[PathBuf]) -> Vec<PathBuf> {
    let mut points = library.mount_points.clone();
    if library
        .faults()
        .any(|fault| matches!(fault.reason, Reason::Away(_)))
    {
        points.extend(old_points.iter().cloned());
    }
    points.into_iter().collect()
}

/// Whether a folder has been empty since it was made, as a mount point is. Deleting the tracks in a
/// folder would have given it a later time.
fn was_never_filled(folder: &Path) -> bool {
    let is_untouched =
        |folder: fs::Metadata| Some(folder.modified().ok()? <= folder.created().ok()?);
    let names = OpenFolder::open(folder).and_then(|open| open.list(""));
    names.is_ok_and(|names| names.is_empty())
        && fs::metadata(folder).ok().and_then(is_untouched) == Some(true)
}
