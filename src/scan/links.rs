//! Which symbolic links to follow, so that every folder counts once.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::skipped::Reason;
use super::walk::{Subtree, WalkOutput};
use crate::settings::rules::Rules;
use crate::sys::stat;

/// The folders that the scan has reached so far: the roots, and the targets of followed links.
pub struct Reached<'a> {
    roots: &'a [PathBuf],
    pub folders: HashSet<PathBuf>,
    pub link_targets: Vec<PathBuf>,
}

impl<'a> Reached<'a> {
    pub fn new(roots: &'a [PathBuf]) -> Reached<'a> {
        Reached {
            roots,
            folders: roots.iter().cloned().collect(),
            link_targets: Vec::new(),
        }
    }

    /// Follows or skips each link found so far, and returns the new folders to walk.
    pub fn follow(&mut self, found: &mut WalkOutput, rules: &Rules) -> Vec<Subtree> {
        let mut links = std::mem::take(&mut found.links);
        // Of two links to one folder, the same one must win on every run.
        links.sort_unstable();
        let mut folders: Vec<Subtree> = Vec::new();
        for link in links {
            let target = match self.target_of(&link) {
                Ok(target) => target,
                Err(reason) => {
                    found.skip(link.root, &link.path, reason);
                    continue;
                }
            };
            if !self.contains(&target) {
                self.link_targets.push(target.clone());
            }
            if target.is_dir() {
                self.folders.insert(target.clone());
                folders.push(Subtree {
                    native: target,
                    ..link
                });
            } else {
                found.add_file(link.root, &link.path, &target, rules, || {
                    walkdir::metadata(&target)
                });
            }
        }
        folders
    }

    fn contains(&self, path: &Path) -> bool {
        path.ancestors().any(|folder| self.folders.contains(folder))
    }

    /// Where a link leads, or why it is not followed.
    fn target_of(&self, link: &Subtree) -> Result<PathBuf, Reason> {
        let target = fs::canonicalize(&link.native).map_err(unresolved)?;
        if !fs::metadata(&target).map_err(unresolved)?.is_dir() {
            Ok(target)
        } else if link.native.starts_with(&target)
            || self.roots[usize::from(link.root)].starts_with(&target)
        {
            Err(Reason::LoopingLink)
        } else if self.contains(&target) {
            Err(Reason::AlreadyInLibrary)
        } else {
            Ok(target)
        }
    }
}

fn unresolved(error: io::Error) -> Reason {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => Reason::DanglingLink,
        _ if stat::is_link_loop(&error) => Reason::LoopingLink,
        _ => Reason::unreadable(error),
    }
}
