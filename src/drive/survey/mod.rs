//! Finding and measuring the drives. Nothing here writes a file to one.
//!
//! A `Survey` has all the drive folders that a run can see. `paths` says where to look, and `found`
//! opens one drive. For that drive, `records` completes the manifest, `listing` lists what lies on
//! it, and `measure` sums it up for the ledger and the planner. `stick` sums up a stick or folder,
//! so that a run can identify and describe it, and `belongings` lists what formatting it would destroy.

mod belongings;
mod found;
mod listing;
mod measure;
mod paths;
mod records;
mod stick;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use rayon::prelude::*;

use crate::base::cause::Cause;
use crate::base::shell::Suggestion;
use crate::base::{threads, words};
use crate::set::Set;
use crate::set::manifest::Manifest;
use crate::sys::files;
use crate::sys::mounts::{Mount, Mounts};

pub use belongings::{Belongings, Files};
pub use found::FoundDrive;
pub use paths::DrivePaths;
pub use stick::Stick;

/// The lowest number that is more likely a stick's label, such as "2019", than a drive.
const UNLIKELY_NUMBER: usize = 100;

/// All the drive folders that a run can see.
pub struct Survey {
    pub paths: DrivePaths,
    pub mounts: Mounts,
    /// Whether the selected drives are locked when they are opened.
    lock: bool,
    by_number: BTreeMap<usize, FoundDrive>,
}

impl Survey {
    /// Finds the drive folders. With `lock`, other runs are kept off the selected ones.
    pub fn take(paths: DrivePaths, lock: bool) -> Result<Survey> {
        paths.check_parents()?;
        if let Some(drive) = paths.dest_as_drive() {
            return Err(Cause::Usage.because(format!(
                "{} is itself a drive of a set. \
                 Give --dest the folder that holds the drives, or use `{}`.",
                words::shown_path(drive),
                Suggestion::new("--drive").path(drive)
            )));
        }
        let mut survey = Survey {
            paths,
            mounts: Mounts::read()?,
            lock,
            by_number: BTreeMap::new(),
        };
        let numbers = survey.paths.numbers()?.into_par_iter();
        let sets: Mutex<Vec<Arc<Set>>> = Mutex::default();
        survey.by_number = numbers
            .map(|number| {
                let mut drive = survey.look_at(number)?;
                if let Some(manifest) = drive.manifest_mut() {
                    manifest.set = shared(&manifest.set, &mut threads::lock(&sets));
                }
                Ok((number, drive))
            })
            .collect::<Result<_>>()?;
        if survey
            .iter()
            .any(|drive| drive.is_mounted && !survey.mounts.contains(&drive.mount))
        {
            // Opening the drives has mounted some.
            survey.mounts = Mounts::read()?;
        }
        Ok(survey)
    }

    /// Like `take`, for the commands that only read a set. For those, `--dest` may also be one drive.
    pub fn take_for_reading(paths: DrivePaths, lock: bool) -> Result<Survey> {
        let Some(dest) = paths.dest_as_drive().cloned() else {
            return Survey::take(paths, lock);
        };
        let mut survey = Survey::take(
            DrivePaths {
                dest: None,
                ..paths
            },
            lock,
        )?;
        let mut drive = FoundDrive::at(1, &dest, &survey.mounts, lock)?;
        drive.number = drive.manifest().map_or(1, |manifest| manifest.drive);
        survey.paths.drives.insert(drive.number, dest);
        survey.by_number.insert(drive.number, drive);
        Ok(survey)
    }

    /// Adds a drive whose folder may still have to be made.
    pub fn include(&mut self, number: usize) -> Result<()> {
        if !self.by_number.contains_key(&number) {
            self.by_number.insert(number, self.look_at(number)?);
        }
        Ok(())
    }

    /// Adds a stick that has just got its number.
    pub fn add(&mut self, number: usize, path: &Path) -> Result<()> {
        self.paths.drives.insert(number, path.to_owned());
        self.paths.only.insert(number);
        self.include(number)
    }

    fn look_at(&self, number: usize) -> Result<FoundDrive> {
        let Some(path) = self.paths.path_of(number) else {
            return Err(Cause::Usage.because(format!(
                "{} has no path. Add --dest or --drive {number}=PATH. \
                 To write one stick at a time, \
                 give it as --drive PATH, with no number.",
                words::drives(&[number])
            )));
        };
        FoundDrive::at(
            number,
            &path,
            &self.mounts,
            self.lock && self.paths.selects(number),
        )
    }

    pub fn get(&self, number: usize) -> Option<&FoundDrive> {
        self.by_number.get(&number)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &FoundDrive> + Clone {
        self.by_number.values()
    }

    pub fn selected(&self) -> impl Iterator<Item = &FoundDrive> {
        self.iter().filter(|drive| self.paths.selects(drive.number))
    }

    pub fn is_present(&self, number: usize) -> bool {
        self.get(number).is_some_and(|drive| drive.is_present)
    }

    pub fn is_mounted(&self, number: usize) -> bool {
        self.get(number).is_some_and(|drive| drive.is_mounted)
    }

    /// The drives that are mounted sticks. One with an unlikely number counts only if a manifest,
    /// a flag or the drive before it says so.
    pub fn mounted(&self) -> impl DoubleEndedIterator<Item = &FoundDrive> {
        let is_a_drive = |drive: &FoundDrive| {
            drive.number < UNLIKELY_NUMBER
                || drive.manifest().is_some()
                || self.paths.drives.contains_key(&drive.number)
                || self.is_mounted(drive.number - 1)
        };
        self.iter()
            .filter(move |drive| drive.is_mounted && is_a_drive(drive))
    }

    pub fn manifests(&self) -> impl Iterator<Item = &Manifest> + Clone {
        self.iter().filter_map(FoundDrive::manifest)
    }

    /// `--dest`, if it is itself a mount and no stick is mounted in it. Then the drives are
    /// folders that share its room.
    pub fn mounted_dest(&self) -> Option<(&Path, &Mount)> {
        let dest = self.paths.dest.as_deref()?;
        let resolved = files::resolve(dest).ok()?;
        let mount = self.mounts.holding(&resolved)?;
        (mount.point == resolved && self.mounted().next().is_none()).then_some((dest, mount))
    }

    /// `--dest`, if it is a stick where the folder that holds the sticks was meant.
    pub fn stick_as_dest(&self) -> Option<&Path> {
        let (dest, mount) = self.mounted_dest()?;
        (mount.has_kernel_fat_driver() || mount.looks_like_a_stick()).then_some(dest)
    }

    /// What is mounted right in `--dest` under no drive's name, and may be a stick.
    pub fn sticks_under_other_names(&self) -> Vec<Stick> {
        let Some(Ok(dest)) = self.paths.dest.as_deref().map(files::resolve) else {
            return Vec::new();
        };
        let mut sticks = Vec::new();
        for mount in self.mounts.local_in(&dest) {
            if self.iter().all(|drive| drive.path != mount.point)
                && let Ok(stick) = Stick::at(&mount.point, &self.mounts)
                && (stick.manifest.is_some() || !mount.is_on_a_fixed_disk())
            {
                sticks.push(stick);
            }
        }
        sticks
    }
}

/// The one copy of a set among those `known`. Each manifest holds the whole layout, so with a copy
/// for each, memory would grow with the square of the drives.
fn shared(set: &Arc<Set>, known: &mut Vec<Arc<Set>>) -> Arc<Set> {
    if let Some(same) = known.iter().find(|other| *other == set) {
        return Arc::clone(same);
    }
    known.push(Arc::clone(set));
    Arc::clone(set)
}
