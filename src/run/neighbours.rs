//! The folders that lie beside the roots.
//!
//! The shell expands `--src music/*/` once, so a genre that is added later is no root. These
//! functions let a later run notice it.

use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::audio::extensions::is_audio;
use crate::base::litter::is_library_litter;
use crate::base::path;
use crate::drive::own_files::MANIFEST;

/// How many entries of a folder are searched for a track.
const MAX_ENTRIES: usize = 1000;

/// Whether there are several roots, and they are all the folders of one parent.
pub fn are_all_taken(roots: &[PathBuf]) -> bool {
    roots.len() > 1 && others(roots).is_some_and(|others| others.is_empty())
}

/// The folders beside the roots that hold music and no drive, sorted.
pub fn with_music(roots: &[PathBuf]) -> Vec<PathBuf> {
    let has_a_file = |walk: WalkDir, is_wanted: fn(&str) -> bool| {
        let mut entries = walk.into_iter().take(MAX_ENTRIES).flatten();
        entries.any(|entry| is_wanted(&path::from_native(entry.file_name())))
    };
    let mut folders: Vec<PathBuf> = others(roots).unwrap_or_default();
    folders.retain(|folder| {
        has_a_file(WalkDir::new(folder), is_audio)
            && !has_a_file(WalkDir::new(folder).max_depth(2), |name| name == MANIFEST)
    });
    folders.sort();
    folders
}

/// The other folders that `*/` matches in the roots' parent, if they have one parent.
fn others(roots: &[PathBuf]) -> Option<Vec<PathBuf>> {
    let parent: &Path = roots.first()?.parent()?;
    if roots.iter().any(|root| root.parent() != Some(parent)) {
        return None;
    }
    let is_another = |entry: &fs::DirEntry| {
        let name: String = path::from_native(&entry.file_name()).into_owned();
        !name.starts_with('.')
            && !is_library_litter(&name)
            && roots.binary_search(&entry.path()).is_err()
            && entry.path().is_dir()
    };
    let entries = fs::read_dir(parent).ok()?.flatten();
    Some(
        entries
            .filter(is_another)
            .map(|entry| entry.path())
            .collect(),
    )
}
