//! Where `--dest` and `--drive` put the drives, and which of them `--only` selects.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::found::unreadable;
use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::manifest_file;
use crate::settings::MAX_DRIVES;
use crate::sys::files;
use crate::sys::folder::OpenFolder;

/// Where the drives are, as `--dest`, `--drive` and `--only` give it.
#[derive(Clone, Default)]
pub struct DrivePaths {
    pub dest: Option<PathBuf>,
    pub drives: BTreeMap<usize, PathBuf>,
    /// Sticks that were given without a number. They get one before any survey is taken.
    pub unnumbered: Vec<PathBuf>,
    /// The selected drives. If it is empty, all are.
    pub only: BTreeSet<usize>,
}

impl DrivePaths {
    pub fn selects(&self, number: usize) -> bool {
        self.only.is_empty() || self.only.contains(&number)
    }

    pub fn path_of(&self, number: usize) -> Option<PathBuf> {
        match self.drives.get(&number) {
            Some(path) => Some(path.clone()),
            None => Some(self.dest.as_ref()?.join(words::drive_name(number))),
        }
    }

    /// Whether no flag gives any drive a number. Each stick's manifest must then say which drive it is.
    pub fn leaves_numbers_open(&self) -> bool {
        self.dest.is_none() && self.drives.is_empty()
    }

    /// Every path that gives a drive its number.
    pub fn typed(&self) -> impl Iterator<Item = &PathBuf> {
        self.dest.iter().chain(self.drives.values())
    }

    /// The folder of `--dest` or `--drive` that is the drive which holds `path`. The path and the result
    /// are absolute and free of links.
    pub fn folder_above(&self, path: &Path) -> Option<PathBuf> {
        let numbers: BTreeSet<usize> = self.numbers().unwrap_or_default();
        let numbered = numbers
            .into_iter()
            .filter_map(|number| self.path_of(number));
        // `--dest` comes last, for the owner who means it as one stick.
        let typed = numbered.chain(self.unnumbered.iter().chain(&self.dest).cloned());
        let mut folders = typed.filter_map(|folder| files::resolve(&folder).ok());
        let folder: PathBuf = folders.find(|folder| path.starts_with(folder))?;
        // A drive in `--dest` need not exist yet.
        let first_name = path.strip_prefix(&folder).ok()?.iter().next();
        let mut unmade = (1..=MAX_DRIVES).map(words::drive_name);
        let is_dest = self
            .dest
            .iter()
            .any(|dest| files::resolve(dest).is_ok_and(|dest| dest == folder));
        match first_name {
            Some(name) if is_dest && unmade.any(|drive| *name == *drive) => Some(folder.join(name)),
            _ => Some(folder),
        }
    }

    /// `--dest`, if it is itself a drive.
    pub(super) fn dest_as_drive(&self) -> Option<&PathBuf> {
        self.dest.as_ref().filter(|dest| manifest_file::is_in(dest))
    }

    /// Fails for a path whose parent does not exist, so that a typing error creates no folder.
    pub(super) fn check_parents(&self) -> Result<()> {
        for folder in self.typed() {
            let parent = folder.parent().unwrap_or(Path::new(""));
            if !parent.as_os_str().is_empty() && !parent.is_dir() {
                return Err(Cause::NoDrive.about(
                    [folder],
                    format!(
                        "cannot use {}: there is no folder {}. \
                         Check the path, or create that folder first.{}",
                        words::shown_path(folder),
                        words::shown_path(parent),
                        files::suggest_path(parent)
                    ),
                ));
            }
        }
        Ok(())
    }

    /// The drives that have a path of their own, or a folder in `--dest`.
    pub(super) fn numbers(&self) -> Result<BTreeSet<usize>> {
        let mut numbers: BTreeSet<usize> = self.drives.keys().copied().collect();
        if let Some(dest) = &self.dest {
            numbers.extend(numbered_folders(dest).map_err(|error| unreadable(dest, &error))?);
        }
        Ok(numbers)
    }
}

fn numbered_folders(dest: &Path) -> io::Result<Vec<usize>> {
    let names = match OpenFolder::open(dest) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        folder => folder?.list("")?,
    };
    let mut numbers = Vec::new();
    for name in names {
        let Ok(number @ 1..=MAX_DRIVES) = name.parse() else {
            continue;
        };
        if words::drive_name(number) != name {
            continue;
        }
        match fs::metadata(dest.join(&name)) {
            Ok(metadata) if metadata.is_dir() => numbers.push(number),
            Ok(_) => {}
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(io::Error::other(format!("{name}: {error}"))),
        }
    }
    // An automounter may list a folder only once it has been asked for.
    for number in 1..=MAX_DRIVES {
        if !numbers.contains(&number) {
            if !dest.join(words::drive_name(number)).is_dir() {
                break;
            }
            numbers.push(number);
        }
    }
    Ok(numbers)
}
