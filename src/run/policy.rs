//! What a command and its flags decide. It is worked out once, and no later step looks at a flag.

use std::path::PathBuf;

use anyhow::Result;

use crate::base::cause::Cause;
use crate::base::{path, words};
use crate::drive::changes::Mode;
use crate::drive::survey::DrivePaths;
use crate::drive::write::Afterwards;
use crate::set::ledger::{CacheSettings, Ledger};
use crate::set::store::Lock;
use crate::settings::Settings;
use crate::sys::files;

/// The commands that work on a set. `index` goes as `Find`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Plan,
    Build,
    Sync,
    Status,
    Find,
    Verify,
}

/// The flags of any command. Those that it does not take have their defaults.
#[derive(Clone, Default)]
pub struct Flags {
    pub roots: Vec<PathBuf>,
    pub playlists: Vec<PathBuf>,
    pub set_name: Option<String>,
    /// What `--player` was given, without a folder or an extension.
    pub player_name: Option<String>,
    pub settings: Settings,
    pub paths: DrivePaths,
    pub plan_file: Option<PathBuf>,
    pub save_as: Option<PathBuf>,
    pub cache: Option<PathBuf>,
    pub cache_size: Option<u64>,
    pub no_cache: bool,
    pub repack: bool,
    pub reset: bool,
    pub dry_run: bool,
    pub force: bool,
    pub require_mount: bool,
    pub afterwards: Afterwards,
    /// Whether someone is at a terminal, and the system tells of the sticks that come and go.
    pub can_guide: bool,
}

/// The decisions of one run, which `new` makes once and nothing changes afterwards. What
/// differs from stick to stick is in a `Round`.
pub struct Policy {
    pub command: Command,
    /// The library's folders as typed. If there are none, they are the ledger's.
    pub roots: Vec<PathBuf>,
    /// The files of `--from-playlist`, as absolute paths.
    playlists: Vec<PathBuf>,
    pub set_name: Option<String>,
    pub player_name: Option<String>,
    /// The settings that were given.
    pub settings: Settings,
    pub paths: DrivePaths,
    pub places: Places,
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
    no_cache: bool,
    pub lock: Lock,
    /// Whether a ledger that cannot be saved is an error, and not just a warning.
    pub must_save: bool,
    pub afterwards: Afterwards,
    pub force: bool,
    pub require_mount: bool,
    /// Whether the set's own settings apply where no flag is given.
    remembers_settings: bool,
}

/// How the drives are found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Places {
    /// Each path comes with its number: `--dest`, or `--drive N=PATH`.
    Numbered,
    /// `--drive PATH`. Each stick says itself which drive it is.
    Named,
    /// The sticks that are plugged in.
    Found,
    /// Those, and all that the owner plugs in when asked.
    Guided,
}

/// Where the layout comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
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

/// Which drives a round is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// Every drive of the set.
    Whole,
    /// Those that `--only` names, or that the sticks at hand have turned out to be.
    Selected,
    /// Those that are present.
    Present,
    /// None: it only looks at them.
    Nothing,
}

/// What a run may change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// No drive, and the ledger only if it is to be saved as a file.
    Show,
    /// Nothing, though it makes every refusal that writing would.
    DryRun,
    /// The drives and the ledger.
    Write,
}

impl Policy {
    pub fn new(command: Command, flags: Flags) -> Policy {
        let has_plan: bool = flags.plan_file.is_some();
        let of_a_build = if has_plan {
            Layout::Followed
        } else {
            Layout::FromFlags
        };
        let of_a_sync = if flags.repack {
            Layout::Repacked
        } else {
            Layout::Updated
        };
        let write = if flags.dry_run {
            Action::DryRun
        } else {
            Action::Write
        };
        let for_save = if flags.save_as.is_some() {
            Lock::Exclusive
        } else {
            Lock::None
        };
        let (mode, layout, action, lock, remembers_settings) = match command {
            Command::Plan => (Mode::Build, of_a_build, Action::Show, for_save, has_plan),
            Command::Build => (Mode::Build, of_a_build, write, Lock::Shared, has_plan),
            Command::Sync => (Mode::Sync, of_a_sync, write, Lock::Exclusive, !flags.reset),
            Command::Status | Command::Find | Command::Verify => {
                (Mode::Sync, Layout::Updated, Action::Show, Lock::None, true)
            }
        };

        let paths: &DrivePaths = &flags.paths;
        let places = if !paths.unnumbered.is_empty() {
            Places::Named
        } else if !paths.leaves_numbers_open() || command == Command::Plan {
            Places::Numbered
        } else if flags.can_guide && action == Action::Write && paths.only.is_empty() {
            Places::Guided
        } else {
            Places::Found
        };
        let reach = match command {
            Command::Status | Command::Find | Command::Verify => Reach::Nothing,
            _ if places != Places::Numbered || !paths.only.is_empty() => Reach::Selected,
            Command::Sync if has_plan => Reach::Present,
            Command::Plan | Command::Build | Command::Sync => Reach::Whole,
        };
        Policy {
            command,
            places,
            mode,
            layout,
            reach,
            action,
            lock,
            remembers_settings,
            must_save: flags.save_as.is_some() || (has_plan && command == Command::Sync),
            afterwards: Afterwards {
                eject: flags.afterwards.eject || places == Places::Guided,
                ..flags.afterwards
            },
            // A stick that was found and is then pulled leaves a folder that must not be filled.
            require_mount: flags.require_mount || matches!(places, Places::Found | Places::Guided),
            force: flags.force,
            roots: flags.roots,
            playlists: flags.playlists,
            set_name: flags.set_name,
            player_name: flags.player_name,
            settings: flags.settings,
            paths: flags.paths,
            plan_file: flags.plan_file,
            save_as: flags.save_as,
            cache: flags.cache,
            cache_size: flags.cache_size,
            no_cache: flags.no_cache,
        }
    }

    /// The policy of a bare `sync` on a terminal that uses the same ledger as this run.
    pub fn of_the_next_sync(&self) -> Policy {
        let flags = Flags {
            plan_file: self.ledger_file().cloned(),
            can_guide: true,
            ..Flags::default()
        };
        Policy::new(Command::Sync, flags)
    }

    /// Whether the sticks say themselves which drives they are. Their sizes are then learnt as
    /// they come.
    pub fn sticks_are_unnumbered(&self) -> bool {
        self.places != Places::Numbered
    }

    /// The run's settings, given those that a set remembers.
    pub fn settings_over(&self, remembered: &Settings) -> Settings {
        let given = self.settings.clone();
        match self.mode {
            _ if self.remembers_settings => given.over(remembered),
            Mode::Sync => given,
            // A build forgets all settings but `--keep`, which exists to survive its wipe.
            Mode::Build => {
                let mut settings = Settings {
                    keep: remembered.keep.clone(),
                    ..given
                };
                settings.keep_too(given.keep.into_iter().flatten());
                settings
            }
        }
    }

    /// The playlists that choose the run's tracks, given what the ledger remembers.
    pub fn playlists_over(&self, ledger: &Ledger) -> Result<Vec<PathBuf>> {
        let remembered: &[PathBuf] = &ledger.local().playlists;
        if !self.playlists.is_empty()
            || self
                .settings_over(&ledger.set().settings)
                .from_playlists
                .is_none()
        {
            return Ok(self.playlists.clone());
        }
        if remembered.is_empty() {
            return Err(Cause::BadPlaylist.because(
                "this set holds the tracks of some playlists, but this computer does not know where those playlists are.\n\
                 Name them with `disksplit sync --from-playlist FILE`.",
            ));
        }
        Ok(remembered.to_vec())
    }

    /// The run's cache, given the one that the ledger remembers.
    pub fn cache_over(&self, remembered: &CacheSettings) -> Result<CacheSettings> {
        let is_reset = self.mode == Mode::Sync && !self.remembers_settings;
        let mut cache = if is_reset || self.no_cache {
            CacheSettings::default()
        } else {
            remembered.clone()
        };
        if let Some(typed) = &self.cache {
            let resolved = files::resolve(typed).map_err(|error| {
                let shown = words::shown_path(typed);
                Cause::BadCache.about(
                    [typed],
                    format!("cannot use the cache {shown}: {error}. Give --cache a folder."),
                )
            })?;
            cache.folder = Some(path::from_native(&resolved).into_owned());
        }
        cache.max_size = self.cache_size.or(cache.max_size);
        cache.is_off =
            self.no_cache || (cache.is_off && cache.folder.is_none() && cache.max_size.is_none());
        Ok(cache)
    }

    /// Whether the run is a `plan` from the flags alone, which ignores every earlier set.
    pub(super) fn is_a_bare_plan(&self) -> bool {
        self.action == Action::Show
            && self.layout == Layout::FromFlags
            && self.places == Places::Numbered
            && self.paths.leaves_numbers_open()
    }

    /// Whether the run may ask before it goes on. A run that writes nothing has no need to, and
    /// `--force` has answered already.
    pub(super) fn may_ask(&self) -> bool {
        self.action == Action::Write && !self.force
    }

    /// The saved plan that the ledger is written to, if it is not a local one.
    pub fn ledger_file(&self) -> Option<&PathBuf> {
        self.save_as.as_ref().or(self.plan_file.as_ref())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decide(command: Command, typed: &str) -> String {
        let has = |flag: &str| typed.split(' ').any(|word| word == flag);
        let flags = Flags {
            paths: DrivePaths {
                dest: has("--dest").then(|| "/mnt".into()),
                unnumbered: Vec::from_iter(has("--drive").then(|| "/stick".into())),
                only: has("--only").then_some(1).into_iter().collect(),
                ..DrivePaths::default()
            },
            plan_file: has("--plan").then(|| "car.json".into()),
            repack: has("--repack"),
            dry_run: has("-n"),
            can_guide: has("terminal"),
            ..Flags::default()
        };
        let Policy {
            places,
            reach,
            layout,
            action,
            ..
        } = Policy::new(command, flags);
        format!("{places:?} {reach:?} {layout:?} {action:?}")
    }

    #[test]
    fn each_command_and_its_flags_decide_once() {
        for (command, typed, decided) in [
            (Command::Plan, "", "Numbered Whole FromFlags Show"),
            (Command::Plan, "--drive", "Named Selected FromFlags Show"),
            (
                Command::Build,
                "terminal",
                "Guided Selected FromFlags Write",
            ),
            (
                Command::Build,
                "--dest --plan --only",
                "Numbered Selected Followed Write",
            ),
            (Command::Sync, "", "Found Selected Updated Write"),
            (
                Command::Sync,
                "terminal -n",
                "Found Selected Updated DryRun",
            ),
            (
                Command::Sync,
                "terminal --only",
                "Found Selected Updated Write",
            ),
            (
                Command::Sync,
                "--dest --repack",
                "Numbered Whole Repacked Write",
            ),
            (
                Command::Sync,
                "--dest --plan",
                "Numbered Present Updated Write",
            ),
            (Command::Status, "--dest", "Numbered Nothing Updated Show"),
        ] {
            assert_eq!(decide(command, typed), decided, "{command:?} {typed}");
        }
    }
}
