//! What a command asks for, with its flags resolved. No later step looks at a flag.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;

use crate::base::cause::Cause;
use crate::base::{path, words};
use crate::drive::changes::Mode;
use crate::drive::survey::{DrivePaths, Survey};
use crate::drive::write::Afterwards;
use crate::set::ledger::CachePlace;
use crate::set::store::Lock;
use crate::settings::Settings;
use crate::sys::files;

/// The bound of a cache that was given none: about a thousand hours at 192 kbit/s.
const DEFAULT_CACHE_SIZE: u64 = 100_000_000_000;

#[derive(Clone)]
pub struct Request {
    /// The source folders as typed. If there are none, they are the ledger's.
    pub sources: Vec<PathBuf>,
    /// The settings that were given.
    pub settings: Settings,
    /// Whether the ledger's settings stand where those are silent.
    pub remembers_settings: bool,
    pub paths: DrivePaths,
    pub mode: Mode,
    pub layout: Layout,
    pub reach: Reach,
    pub action: Action,
    /// The file to read the ledger from, in place of the state folder.
    pub plan_file: Option<PathBuf>,
    /// The file to save the ledger as, in place of the one that it came from.
    pub save_as: Option<PathBuf>,
    /// The folder for converted tracks and its bound, if they were given.
    pub cache: Option<PathBuf>,
    pub cache_size: Option<u64>,
    /// Whether the sticks were not given numbers, and so say themselves which drives they are.
    /// Their sizes are then learnt as they come.
    pub sticks_are_unnumbered: bool,
    /// Whether the owner has just agreed to the use of these very sticks.
    pub sticks_are_confirmed: bool,
    pub afterwards: Afterwards,
    pub force: bool,
    pub require_mount: bool,
}

/// Where the layout comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// It is what the flags give, the same in every run, unless a stick is too small for it.
    FromFlags,
    /// It is the ledger's, unless a stick is too small for it.
    Followed,
    /// It is the ledger's, brought up to date.
    Updated,
    /// It is made afresh for the sticks that the ledger knows.
    Repacked,
}

/// Which drives a run is about.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Every drive of the set.
    Whole,
    /// Those that `DrivePaths` selects.
    Selected,
    /// Those that are present.
    Present,
    /// None: it only looks at them.
    Nothing,
}

/// What a run may change.
#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// No drive, and the ledger only if it is to be saved as a file.
    Show,
    /// Nothing, though it makes every check that writing would.
    DryRun,
    /// The drives and the ledger.
    Write,
}

impl Request {
    /// A request to plan a whole set for these drives, with no other flag given.
    pub fn new(paths: DrivePaths) -> Request {
        Request {
            sources: Vec::new(),
            settings: Settings::default(),
            remembers_settings: false,
            mode: Mode::Build,
            layout: Layout::FromFlags,
            reach: if paths.only.is_empty() {
                Reach::Whole
            } else {
                Reach::Selected
            },
            action: Action::Show,
            plan_file: None,
            save_as: None,
            cache: None,
            cache_size: None,
            sticks_are_unnumbered: paths.leaves_numbers_open(),
            sticks_are_confirmed: false,
            afterwards: Afterwards::default(),
            force: false,
            require_mount: false,
            paths,
        }
    }
    /// The same request for just these drives, or with none for no drive at all.
    pub fn for_drives(&self, drives: BTreeMap<usize, PathBuf>) -> Request {
        let only = drives.keys().copied().collect();
        Request {
            reach: if drives.is_empty() {
                Reach::Nothing
            } else {
                Reach::Selected
            },
            paths: DrivePaths {
                drives,
                only,
                ..DrivePaths::default()
            },
            ..self.clone()
        }
    }

    /// The run's settings, given those that a set remembers.
    pub fn settings_over(&self, remembered: &Settings) -> Settings {
        let given = self.settings.clone();
        if self.remembers_settings {
            return given.over(remembered);
        }
        match self.mode {
            // A wipe is just when it matters what is to be kept.
            Mode::Build => {
                let mut settings = Settings {
                    keep: remembered.keep.clone(),
                    ..given
                };
                settings.keep_too(given.keep.into_iter().flatten());
                settings
            }
            Mode::Sync => given,
        }
    }

    /// The run's cache, given the one that the ledger remembers.
    pub fn cache_over(&self, mut remembered: Option<CachePlace>) -> Result<Option<CachePlace>> {
        if self.mode == Mode::Sync && !self.remembers_settings {
            remembered = None;
        }
        let size = self
            .cache_size
            .or(remembered.as_ref().map(|old| old.max_size));
        let folder = match (&self.cache, remembered) {
            (Some(typed), _) => {
                let resolved = files::resolve(typed).map_err(|error| {
                    let shown = words::shown_path(typed);
                    Cause::BadCache.about(
                        [typed],
                        format!("cannot use the cache {shown}: {error}. Give --cache a folder."),
                    )
                })?;
                path::from_native(&resolved).into_owned()
            }
            (None, Some(old)) => old.folder,
            (None, None) if size.is_some() => {
                return Err(Cause::Usage
                    .because("this set has no cache for --cache-size to bound. Add --cache DIR."));
            }
            (None, None) => return Ok(None),
        };
        Ok(Some(CachePlace {
            folder,
            max_size: size.unwrap_or(DEFAULT_CACHE_SIZE),
        }))
    }

    /// Whether it is a build of a whole set from the flags, which owes nothing to an earlier one.
    pub fn renews_the_set(&self) -> bool {
        self.layout == Layout::FromFlags
            && (self.reach == Reach::Whole || self.sticks_are_unnumbered)
    }

    /// Whether the run is about this drive.
    pub fn reaches(&self, number: usize, survey: &Survey) -> bool {
        match self.reach {
            Reach::Whole => true,
            Reach::Selected => self.paths.selects(number),
            Reach::Present => survey.is_present(number),
            Reach::Nothing => false,
        }
    }

    /// Whether the run makes the folder at this drive's path that drive, whatever stick was.
    pub fn takes(&self, number: usize, survey: &Survey) -> bool {
        self.action != Action::Show && self.reaches(number, survey)
    }

    /// The plan file that the ledger is saved in, if it is not kept in the state folder.
    pub fn ledger_file(&self) -> Option<&PathBuf> {
        self.save_as.as_ref().or(self.plan_file.as_ref())
    }

    pub fn ledger_lock(&self) -> Lock {
        match (self.action, self.mode) {
            (Action::Show, _) if self.save_as.is_none() => Lock::None,
            (Action::Show, _) | (_, Mode::Sync) => Lock::Exclusive,
            (_, Mode::Build) => Lock::Shared,
        }
    }

    /// Whether a ledger that cannot be saved is an error and not a warning. It is where the user
    /// asked for the file to be written.
    pub fn must_save(&self) -> bool {
        self.save_as.is_some() || (self.plan_file.is_some() && self.mode == Mode::Sync)
    }
}
