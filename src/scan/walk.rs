//! Walking one folder tree, and sorting each entry into tracks, links and what is left out.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use foldhash::HashSet;
use walkdir::Metadata;
use walkdir::cursor::{Cursor, CursorEntry};

use super::candidate::{self, Candidate};
use super::cover_names;
use super::distance::Distance;
use super::file::{LibraryFile, Stamp};

use super::skipped::{Reason, Skipped};

use crate::base::litter::is_library_litter;
use crate::base::path::{self, RelPath};
use crate::settings::rules::Rules;
use crate::sys::{native, stat};

pub const MAX_ENTRIES: usize = 5_000_000;
/// How many entries a thread counts by itself. Adding each to the shared counter would slow all
/// down.
const COUNT_BATCH: usize = 1024;
const MAX_LEVELS: usize = 100;
/// The longest path of a folder, which leaves room below the system's 4,096 for one more name.
const MAX_FOLDER_PATH_BYTES: usize = 3_500;

/// A part of the library still to be looked at, and where it lies on the disk.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Subtree {
    pub root: u16,
    pub path: String,
    pub native: PathBuf,
}

/// What one or more walks have found.
#[derive(Default)]
pub struct WalkOutput {
    pub tracks: Vec<LibraryFile>,
    pub playlists: Vec<LibraryFile>,
    pub skipped: Vec<Skipped>,
    pub pictures: Vec<LibraryFile>,
    pub links: Vec<Subtree>,
    /// The folders that are still to be walked, each as a job of its own: the top folders,
    /// or all folders if the library is on a server.
    pub folders: Vec<Subtree>,
}

/// The state that all parallel walks of one round share.
pub struct Walker<'a> {
    pub rules: &'a Rules,
    pub distance: Distance,
    /// Folders that have their own walk, as a root or as the target of a link.
    pub walked_apart: &'a HashSet<PathBuf>,
    pub entries: &'a AtomicUsize,
}

impl Subtree {
    pub fn of_root(root: u16, folder: &Path) -> Subtree {
        Subtree {
            root,
            path: String::new(),
            native: folder.to_owned(),
        }
    }

    /// Writes the library path of something below this subtree into `path`.
    fn path_of(&self, native: &Path, path: &mut String) {
        // Slicing bytes is much cheaper than `strip_prefix`, which parses both paths.
        let below = native
            .as_os_str()
            .as_encoded_bytes()
            .get(self.native.as_os_str().len()..)
            .unwrap_or_default();
        let below = below.strip_prefix(b"/").unwrap_or(below);
        path.clone_from(&self.path);
        if !path.is_empty() && !below.is_empty() {
            path.push('/');
        }
        path.push_str(&path::from_bytes(below));
    }
}

impl Walker<'_> {
    pub fn is_over_limit(&self) -> bool {
        self.entries.load(Ordering::Relaxed) > MAX_ENTRIES
    }

    pub fn walk(&self, start: &Subtree) -> WalkOutput {
        let mut found = WalkOutput::default();
        let mut path = String::new();
        let mut uncounted = 0;
        let mut cursor = Cursor::builder().min_depth(1).build(&start.native);
        while let Some(entry) = cursor.next() {
            if self.is_over_limit() {
                break;
            }
            uncounted += 1;
            if uncounted == COUNT_BATCH {
                self.entries
                    .fetch_add(std::mem::take(&mut uncounted), Ordering::Relaxed);
            }
            match entry {
                Ok(entry) => {
                    start.path_of(entry.dir_entry().path(), &mut path);
                    let is_folder = entry.dir_entry().file_type().is_dir();
                    if !self.visit(start, &path, &entry, &mut found) && is_folder {
                        cursor.skip_current_dir();
                    }
                }
                Err(error) => {
                    start.path_of(error.path().unwrap_or(&start.native), &mut path);
                    let cause = error
                        .io_error()
                        .map_or_else(|| error.to_string(), io::Error::to_string);
                    found.skip(start.root, &path, Reason::unreadable(cause));
                }
            }
        }
        self.entries.fetch_add(uncounted, Ordering::Relaxed);
        found.tracks.shrink_to_fit();
        found
    }

    /// Sorts one entry into `found`, and returns whether to go into it.
    fn visit(
        &self,
        start: &Subtree,
        path: &str,
        entry: &CursorEntry<'_>,
        found: &mut WalkOutput,
    ) -> bool {
        let (native, kind) = (entry.dir_entry().path(), entry.dir_entry().file_type());
        let (root, name) = (start.root, path::split(path).1);
        let subtree = || Subtree {
            root,
            path: path.to_owned(),
            native: native.to_owned(),
        };
        let is_excluded = self.rules.excludes.matches(path);
        if is_library_litter(name) {
            found.skip(root, path, Reason::Litter);
        } else if is_excluded {
            found.skip(root, path, Reason::Excluded);
        } else if kind.is_symlink() {
            found.links.push(subtree());
        } else if !kind.is_dir() {
            found.add_file(root, path, native, self.rules, || match entry.parent() {
                Some(folder) => folder.symlink_metadata(&*native::path(name)),
                None => walkdir::symlink_metadata(native),
            });
        } else if path.matches('/').count() >= MAX_LEVELS
            || native.as_os_str().len().max(path.len()) > MAX_FOLDER_PATH_BYTES
        {
            let cause = format!(
                "deeper than the limit of {MAX_LEVELS} folders or {MAX_FOLDER_PATH_BYTES} \
                 bytes of path; move it higher up"
            );
            found.skip(root, path, Reason::unreadable(cause));
        } else if self.walked_apart.len() == 1 || !self.walked_apart.contains(native) {
            if !start.path.is_empty() && self.distance == Distance::Local {
                return true;
            }
            found.folders.push(subtree());
        }
        false
    }
}

impl WalkOutput {
    /// Takes in all but the tracks of the `others`, which it returns.
    pub fn absorb(&mut self, others: Vec<WalkOutput>) -> Vec<Vec<LibraryFile>> {
        let mut tracks = Vec::new();
        for other in others {
            tracks.push(other.tracks);
            self.playlists.extend(other.playlists);
            self.skipped.extend(other.skipped);
            self.pictures.extend(other.pictures);
            self.links.extend(other.links);
            self.folders.extend(other.folders);
        }
        tracks
    }

    pub fn skip(&mut self, root: u16, path: &str, reason: Reason) {
        self.skipped.push(Skipped {
            root,
            path: path.into(),
            reason,
        });
    }

    /// Takes a file as a source, or skips it. It asks for the metadata only if the name is wanted.
    pub fn add_file(
        &mut self,
        root: u16,
        path: &str,
        native: &Path,
        rules: &Rules,
        metadata: impl Fn() -> io::Result<Metadata>,
    ) {
        let file = || readable_file(root, path, native, &metadata()?);
        if rules.needs_pictures()
            && cover_names::may_be_a_cover(path)
            && let Ok(Some(picture)) = file()
        {
            self.pictures.push(picture);
        }

        let candidate: Candidate = match candidate::by_path(path, rules) {
            Ok(candidate) => candidate,
            Err(reason) => return self.skip(root, path, reason),
        };
        match file() {
            Ok(Some(file)) if candidate == Candidate::Playlist => self.playlists.push(file),
            Ok(Some(file)) => self.tracks.push(file),
            Ok(None) => self.skip(root, path, Reason::SpecialFile),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.skip(
                    root,
                    path,
                    Reason::unreadable("it vanished during the scan"),
                );
            }
            Err(error) => self.skip(root, path, Reason::unreadable(error)),
        }
    }
}

/// Describes a regular file, or returns `None` for any other kind. It fails for a file that cannot
/// be read, so that this is known before anything is removed from a drive.
fn readable_file(
    root: u16,
    path: &str,
    native: &Path,
    metadata: &Metadata,
) -> io::Result<Option<LibraryFile>> {
    if !metadata.is_file() {
        return Ok(None);
    }
    stat::check_readable(native, metadata)?;
    Ok(Some(LibraryFile {
        root,
        path: RelPath::new(path),
        stamp: Stamp {
            size: metadata.len(),
            modified: stat::listed_modified(metadata),
        },
        touched: stat::listed_touched(native, metadata),
        hash: None,
    }))
}
