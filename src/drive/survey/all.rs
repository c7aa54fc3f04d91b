//! Finding the drive folders that `--dest`, `--drive` and `--only` speak of.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use rayon::prelude::*;

use super::found::{self, FoundDrive};
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::own_files::MANIFEST;
use crate::plan::sizing::space::FileSystem;
use crate::set::manifest::Manifest;
use crate::set::record::Set;
use crate::settings::MOST_DRIVES;
use crate::sys::files;
use crate::sys::folder::OpenFolder;
use crate::sys::mounts::Mounts;

#[derive(Clone, Default)]
pub struct DrivePaths {
    pub dest: Option<PathBuf>,
    pub drives: BTreeMap<usize, PathBuf>,
    /// Empty for all drives.
    pub only: BTreeSet<usize>,
}

pub struct Survey {
    pub paths: DrivePaths,
    pub mounts: Mounts,
    lock: bool,
    by_number: BTreeMap<usize, FoundDrive>,
}

impl DrivePaths {
    pub fn selects(&self, number: usize) -> bool {
        self.only.is_empty() || self.only.contains(&number)
    }

    pub fn path_of(&self, number: usize) -> Option<PathBuf> {
        let under_dest = || Some(self.dest.as_ref()?.join(words::drive_name(number)));
        self.drives.get(&number).cloned().or_else(under_dest)
    }

    fn dest_as_drive(&self) -> Option<&PathBuf> {
        self.dest
            .as_ref()
            .filter(|dest| dest.join(MANIFEST).exists())
    }

    /// A folder is created only where its parent exists, so that a typing error shows.
    fn check_parents(&self) -> Result<()> {
        for folder in self.dest.iter().chain(self.drives.values()) {
            let parent: &Path = folder
                .parent()
                .filter(|parent| !parent.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            if !parent.is_dir() {
                let (folder, parent, guess) = (
                    words::shown_path(folder),
                    words::shown_path(parent),
                    files::suggest_path(parent),
                );
                bail!(
                    "cannot use {folder}: there is no folder {parent}. Check the path, or create that folder first.{guess}"
                );
            }
        }
        Ok(())
    }
}

impl Survey {
    /// Surveys the drive folders that exist. With `lock`, other runs are kept off the selected ones.
    pub fn take(paths: DrivePaths, lock: bool) -> Result<Survey> {
        paths.check_parents()?;
        if let Some(drive) = paths.dest_as_drive().map(words::shown_path) {
            return Err(Exit::Usage.because(format!(
                "{drive} is itself a drive of a set. Give --dest the folder that holds the drives, or use --drive N={drive}."
            )));
        }
        let mounts: Mounts = Mounts::read().context("cannot read the table of mounts")?;
        let mut numbers: BTreeSet<usize> = paths.drives.keys().copied().collect();
        if let Some(dest) = &paths.dest {
            numbers
                .extend(numbered_folders(dest).map_err(|error| found::unreadable(dest, &error))?);
        }
        let surveyed = numbers.into_par_iter().filter_map(|number| {
            let site = FoundDrive::survey(
                number,
                paths.path_of(number)?,
                &mounts,
                lock && paths.selects(number),
            );
            Some(site.map(|site| (number, site)))
        });
        let by_number: BTreeMap<usize, FoundDrive> = surveyed.collect::<Result<_>>()?;
        Ok(Survey {
            paths,
            mounts,
            lock,
            by_number,
        })
    }

    /// For the commands that read a set, `--dest` may also be one drive itself.
    pub fn take_for_reading(paths: DrivePaths, lock: bool) -> Result<Survey> {
        let Some(dest) = paths.dest_as_drive().cloned() else {
            return Survey::take(paths, lock);
        };
        let mut survey: Survey = Survey::take(
            DrivePaths {
                dest: None,
                ..paths
            },
            lock,
        )?;
        let mut site: FoundDrive = FoundDrive::survey(1, dest, &survey.mounts, lock)?;
        site.number = site.manifest().map_or(1, |manifest| manifest.drive);
        survey.by_number.insert(site.number, site);
        Ok(survey)
    }

    /// Adds the drives whose folders are still to be made.
    pub fn include(&mut self, numbers: &[usize]) -> Result<()> {
        for &number in numbers
            .iter()
            .filter(|number| !self.by_number.contains_key(number))
            .collect::<Vec<_>>()
        {
            let path: PathBuf = self.paths.path_of(number).ok_or_else(|| {
                let drive: String = words::drives(&[number]);
                Exit::Usage.because(format!(
                    "{drive} has no path. Add --dest or --drive {number}=PATH, or name the drives to write with --only."
                ))
            })?;
            self.by_number.insert(
                number,
                FoundDrive::survey(number, path, &self.mounts, self.lock)?,
            );
        }
        Ok(())
    }

    pub fn get(&self, number: usize) -> Option<&FoundDrive> {
        self.by_number.get(&number)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &FoundDrive> + Clone {
        self.by_number.values()
    }

    pub fn manifests(&self) -> impl Iterator<Item = (&FoundDrive, &Manifest)> + Clone {
        self.iter()
            .filter_map(|site| Some((site, site.manifest()?)))
    }

    pub fn manifests_of<'a>(
        &'a self,
        set: &'a Set,
    ) -> impl Iterator<Item = (&'a FoundDrive, &'a Manifest)> + Clone {
        self.manifests()
            .filter(|(_, manifest)| manifest.set.is_same_as(set))
    }

    /// The set of the lowest drive, or of the lowest made from `library` if there is one.
    /// After an interrupted run its drives may disagree, and then the newest is right.
    pub fn newest_set(&self, library: Option<&str>) -> Option<&Arc<Set>> {
        let (_, lowest) = self.manifests().min_by_key(|(_, manifest)| {
            library.is_some_and(|library| manifest.set.library != library)
        })?;
        self.manifests_of(&lowest.set)
            .map(|(_, manifest)| &manifest.set)
            .min_by_key(|set| Reverse(set.generation))
    }

    /// The same, for commands that cannot do without a set.
    pub fn require_set(&self) -> Result<&Arc<Set>> {
        self.newest_set(None).ok_or_else(|| match self.iter().find_map(FoundDrive::manifest_trouble) {
            Some(trouble) => anyhow!("{trouble}.\n`disksplit sync --force` writes it anew."),
            None => {
                let place: &Path = self
                    .paths
                    .dest
                    .iter()
                    .chain(self.paths.drives.values())
                    .next()
                    .map_or(Path::new("."), PathBuf::as_path);
                anyhow!(
                    "no drive of a set is at {}. Mount one there, or make a set with `disksplit build`.{}",
                    words::shown_path(place),
                    files::suggest_path(place)
                )
            }
        })
    }

    /// The selected drives that are here and have, or should have, a manifest of `set`.
    pub fn present_of(&self, set: &Set) -> impl Iterator<Item = &FoundDrive> {
        let belongs = move |site: &FoundDrive| match site.manifest() {
            _ if site.number <= set.volumes.len() => site.is_present(),
            manifest => manifest.is_some_and(|manifest| manifest.set.is_same_as(set)),
        };
        self.iter()
            .filter(move |site| self.paths.selects(site.number) && belongs(site))
    }

    pub fn is_present(&self, number: usize) -> bool {
        self.get(number).is_some_and(FoundDrive::is_present)
    }

    /// `--dest`, if it is a stick where the folder that holds the sticks was meant.
    pub fn dest_on_fat_mount(&self) -> Option<&Path> {
        let dest: &Path = self.paths.dest.as_deref()?;
        let site: FoundDrive = FoundDrive::survey(1, dest.to_owned(), &self.mounts, false).ok()?;
        (site.is_mounted && site.format().fs == FileSystem::Fat && self.mounted().next().is_none())
            .then_some(dest)
    }

    pub fn is_mounted(&self, number: usize) -> bool {
        self.get(number).is_some_and(|site| site.is_mounted)
    }

    /// A mounted stick labelled "2019" is hardly a drive, so high numbers need a manifest or a flag.
    pub fn mounted(&self) -> impl DoubleEndedIterator<Item = &FoundDrive> {
        let is_a_drive = |site: &FoundDrive| {
            site.number < 100
                || site.manifest().is_some()
                || self.paths.drives.contains_key(&site.number)
                || self.is_mounted(site.number - 1)
        };
        self.iter()
            .filter(move |site| site.is_mounted && is_a_drive(site))
    }
}

fn numbered_folders(dest: &Path) -> io::Result<Vec<usize>> {
    let names: Vec<String> = match OpenFolder::open(dest) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        folder => folder?.list("")?,
    };
    let mut numbers: Vec<usize> = Vec::new();
    for name in names {
        let is_drive = |number: &usize| {
            (1..=MOST_DRIVES).contains(number) && words::drive_name(*number) == name
        };
        let Some(number) = name.parse().ok().filter(is_drive) else {
            continue;
        };
        match fs::metadata(dest.join(&name)) {
            Ok(metadata) => numbers.extend(metadata.is_dir().then_some(number)),
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(io::Error::other(format!("{name}: {error}"))),
        }
    }
    Ok(numbers)
}
