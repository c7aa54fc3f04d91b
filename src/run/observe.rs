//! Reading the sticks and the ledgers, from which a run tells which set it means.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::policy::{Command, Places, Policy};
use crate::drive::survey::{Stick, Survey};

use crate::scan;
use crate::set::ledger::Ledger;
use crate::set::store::{self, LedgerFile};
use crate::sys::folder::OpenFolder;
use crate::sys::mounts::Mounts;

/// What a run finds before it has decided anything.
#[derive(Default)]
pub struct World {
    /// The folders of `--src`: absolute, without links, and sorted.
    pub roots: Vec<PathBuf>,
    /// The names in those folders, by which a library that has moved is known again.
    pub top_names: Vec<String>,
    /// The folder that would be drive 1, if the run is given a whole set's place.
    pub first_drive: Option<PathBuf>,
    pub sticks: Vec<Stick>,
    /// The local ledgers.
    pub ledgers: Vec<Ledger>,
    /// The ledger of `--plan`.
    pub plan: Option<Ledger>,
    /// The ledger that `--save` is about to replace.
    pub replaced_plan: Option<Ledger>,
    /// The open folders of the `sticks`, if those came with their numbers.
    pub survey: Option<Survey>,
    /// The open files of the ledgers, of which the run will lock one.
    pub files: Vec<LedgerFile>,
}

impl World {
    pub fn observe(policy: &Policy) -> Result<World> {
        let mut world = World::default();
        // The manifests and the ledgers take about equally long to read.
        let (found, local) = rayon::join(|| world.find_sticks(policy), || local_files(policy));
        found?;
        world.roots = scan::resolve_roots(&policy.roots)?;
        if policy.sticks_are_unnumbered() {
            world.top_names = world.roots.iter().flat_map(|root| names_in(root)).collect();
        }
        // With `--only`, sticks take turns at one path, so that path says nothing about the set.
        if policy.paths.only.is_empty() {
            let first_drive = policy.paths.path_of(1);
            world.first_drive = first_drive.and_then(|path| std::path::absolute(path).ok());
        }
        world.add_ledgers(policy, local)?;
        Ok(world)
    }

    fn find_sticks(&mut self, policy: &Policy) -> Result<()> {
        let paths = policy.paths.clone();
        match policy.places {
            _ if policy.command == Command::Find && policy.plan_file.is_some() => {}
            Places::Numbered => {
                let survey = match policy.command {
                    Command::Plan => Survey::take(paths, false)?,
                    Command::Build | Command::Sync => Survey::take(paths, true)?,
                    Command::Status | Command::Find => Survey::take_for_reading(paths, false)?,
                    // It may note damage in a manifest.
                    Command::Verify => Survey::take_for_reading(paths, true)?,
                };
                self.sticks = survey.iter().map(Stick::in_place).collect();
                self.survey = Some(survey);
            }
            Places::Named => {
                let mounts = Mounts::read()?;
                let sticks = paths.unnumbered.iter().map(|path| Stick::at(path, &mounts));
                self.sticks = sticks.collect::<Result<_>>()?;
            }
            Places::Found | Places::Guided => self.sticks = Stick::plugged_in(&Mounts::read()?),
        }
        Ok(())
    }

    /// Reads every ledger that the run could mean.
    pub(super) fn read_ledgers(&mut self, policy: &Policy) -> Result<()> {
        self.add_ledgers(policy, local_files(policy))
    }

    /// Takes the ledgers of the `local` files, and reads the saved plans.
    fn add_ledgers(&mut self, policy: &Policy, local: Vec<LedgerFile>) -> Result<()> {
        self.files = local;
        self.ledgers = self
            .files
            .iter()
            .flat_map(|file| file.ledger().cloned())
            .collect();
        if let Some(path) = &policy.save_as {
            let file = LedgerFile::open(path.clone());
            store::check_replaceable(&file)?;
            self.replaced_plan = file.ledger().ok().cloned();
            self.files.push(file);
        }
        if let Some(path) = &policy.plan_file {
            let file = LedgerFile::open(path.clone());
            let plan = file
                .ledger()
                .map_err(|cause| store::unusable_plan(path, &cause))?;
            self.plan = Some(plan.clone());
            self.files.push(file);
        }
        Ok(())
    }
}

fn local_files(policy: &Policy) -> Vec<LedgerFile> {
    if policy.is_a_bare_plan() && policy.save_as.is_none() {
        Vec::new()
    } else {
        store::all_local()
    }
}

/// A root that cannot be listed says so when it is scanned.
fn names_in(root: &Path) -> Vec<String> {
    let names = OpenFolder::open(root).and_then(|folder| folder.list(""));
    names.unwrap_or_default()
}
