//! Finding the run's ledger: a named file, one in the state folder, or one made from the sticks.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use foldhash::HashSet;

use super::Ui;
use super::policy::{Action, Layout, Reach, Request};
use crate::base::cause::Cause;
use crate::base::{hash, path, words};
use crate::drive::changes::Mode;
use crate::drive::survey::Survey;
use crate::library;
use crate::plan::naming::catalog;
use crate::set::ledger::Ledger;
use crate::set::store::{self, LedgerFile, Lock};
use crate::set::{Home, Set};
use crate::settings::rules::Rules;
use crate::sys::files;
use crate::sys::folder::OpenFolder;

/// A ledger with the file that it is saved in. There is none for a user without a home.
pub type Found = (Ledger, Option<LedgerFile>);

/// Finds and locks the ledger, and gives it the sources of this run.
pub fn find(request: &Request, survey: &Survey, ui: &dyn Ui) -> Result<Found> {
    warn_of_a_mistyped_dest(request, ui);
    let roots = library::resolve_roots(&request.sources)?;
    let library = if roots.is_empty() {
        None
    } else {
        Some(fingerprint(&roots))
    };
    let lookup = Lookup {
        request,
        survey,
        ui,
        library,
        roots: &roots,
    };
    let (mut ledger, file) = match request.ledger_file() {
        Some(path) => lookup.for_plan_file(path)?,
        None => lookup.in_state_folder(request.ledger_lock())?,
    };
    if !roots.is_empty() {
        ledger.sources = roots;
    } else if ledger.sources.is_empty() {
        return Err(Cause::UnknownSet
            .because("this computer does not know the set's library. Name it with --src DIR."));
    } else {
        ledger.sources = library::resolve_roots(&ledger.sources)?;
    }
    ledger.cache = request.cache_over(ledger.cache.take())?;
    Ok((ledger, file))
}

/// A `--dest` that does not exist is no error, since it may come and go with the sticks. But the
/// run may then mean another set than its owner does.
fn warn_of_a_mistyped_dest(request: &Request, ui: &dyn Ui) {
    if let Some(dest) = &request.paths.dest
        && request.mode == Mode::Sync
        && !dest.exists()
    {
        let guess = files::suggest_path(dest);
        if !guess.is_empty() || request.action == Action::Show {
            let dest = words::shown_path(dest);
            ui.warn(&format!("--dest {dest} does not exist.{guess}"));
        }
    }
}

/// Stands for the sources on the sticks, where their paths must not.
pub fn fingerprint(roots: &[PathBuf]) -> String {
    let paths: Vec<&[u8]> = roots
        .iter()
        .map(|root| root.as_os_str().as_encoded_bytes())
        .collect();
    hash::of_bytes(&paths.join(&0)).to_string()
}

/// Whether these sources look like the set's library in a new place: they hold most of its artists.
pub fn has_moved_to(set: &Set, roots: &[PathBuf]) -> bool {
    let Ok(rules) = Rules::resolve(set.settings.clone()) else {
        return false;
    };
    let listings = roots
        .iter()
        .filter_map(|root| OpenFolder::open(root).ok()?.list("").ok());
    let artists: HashSet<String> = listings
        .flatten()
        .map(|name| catalog::group_key(&path::join(&name, "track"), &rules))
        .collect();
    let is_there = |home: &&Home| artists.contains(&catalog::name_key(&home.group, &rules));
    2 * set.groups.iter().filter(is_there).count() > set.groups.len()
}

/// Makes a ledger from the manifests at hand, of which `newest` is the latest.
pub fn rebuild(newest: &Arc<Set>, survey: &Survey) -> Ledger {
    // A drive was never begun only if every manifest of the last run says so.
    let mut pending: BTreeSet<usize> = (1..=newest.drive_count()).collect();
    for manifest in survey.iter().filter_map(|drive| drive.manifest_of(newest)) {
        if manifest.set.generation == newest.generation {
            pending.retain(|number| manifest.unwritten.contains(number));
        }
    }
    Ledger::rebuilt(Arc::clone(newest), pending)
}

struct Lookup<'a> {
    request: &'a Request,
    survey: &'a Survey,
    ui: &'a dyn Ui,
    /// The fingerprint of the sources, if any were given.
    library: Option<String>,
    roots: &'a [PathBuf],
}

impl Lookup<'_> {
    /// The ledger of a run that saves it in a plan file.
    fn for_plan_file(&self, path: &Path) -> Result<Found> {
        let request = self.request;
        if request.save_as.is_some() {
            store::check_replaceable(path)?;
        }
        let mut file = LedgerFile::lock(path.to_owned(), request.ledger_lock())?;
        let stored = file.read();
        let mut ledger = match &request.plan_file {
            Some(plan) => {
                let read = if plan == path {
                    stored
                } else {
                    store::read(plan)
                };
                read.map_err(|cause| store::unusable_plan(plan, &cause))?
            }
            None => match stored {
                Ok(stored) if self.carries_on(&stored.set) => stored,
                _ => self.in_state_folder(Lock::None)?.0,
            },
        };
        // A run that forgot the plan has kept a ledger of its own, with its news of the sticks.
        if let Some(kept) = store::kept(&ledger.set.id) {
            ledger.doubt_differences(&kept);
        }
        Ok((ledger, Some(file)))
    }

    /// Whether the plan that `--save` is about to replace is of this run's set.
    fn carries_on(&self, stored: &Set) -> bool {
        let is_same_library = self.is_of_library(stored);
        if self.request.layout == Layout::FromFlags {
            return is_same_library;
        }
        match self.set_at_hand() {
            Some(set) => set.is_same_as(stored),
            None => is_same_library && self.request.reach != Reach::Whole,
        }
    }

    fn in_state_folder(&self, lock: Lock) -> Result<Found> {
        let request = self.request;
        let has_no_drive = request.paths.typed().next().is_none();
        if has_no_drive && request.layout == Layout::FromFlags && request.action == Action::Show {
            return Ok((self.blank(self.new_id()), None));
        }
        let at_hand = self.set_at_hand();
        let id = match at_hand {
            Some(set) => self.kept_id_of(set),
            None => self.id_without_a_stick()?,
        };
        let mut file = match store::kept_path(&id) {
            Some(path) => Some(LedgerFile::lock(path, lock)?),
            None => None,
        };
        let is_made_anew = request.mode == Mode::Build && request.reach == Reach::Whole;
        let ledger = match (file.as_mut().and_then(|file| self.read_kept(file)), at_hand) {
            (Some(kept), None) if self.begins_a_set() => {
                if request.action == Action::Write {
                    self.ui.warn(
                        "this library has a set already. A blank stick begins it anew, and the old \
                         sticks are then forgotten. To go on with them, use `disksplit sync`",
                    );
                }
                let mut ledger = self.blank(id);
                let set = Arc::make_mut(&mut ledger.set);
                set.generation = kept.set.generation;
                set.settings
                    .keep_too(kept.set.settings.kept_patterns().cloned());
                ledger.cache = kept.cache;
                ledger
            }
            (Some(kept), _) => kept,
            (None, Some(set)) if !is_made_anew => rebuild(set, self.survey),
            (None, _) if request.action == Action::Show && request.mode == Mode::Sync => {
                return Err(Cause::NoDrive.because(
                    "no set is known for this library. Plug in a stick of it, \
                 or make one with `disksplit build`.",
                ));
            }
            (None, _) => self.blank(id),
        };
        Ok((ledger, file))
    }

    /// Whether it is a build that was given no stick of a set, nor any number.
    fn begins_a_set(&self) -> bool {
        self.request.mode == Mode::Build && self.request.sticks_are_unnumbered
    }

    fn read_kept(&self, file: &mut LedgerFile) -> Option<Ledger> {
        if !file.exists() {
            return None;
        }
        match file.read() {
            Ok(ledger) => Some(ledger),
            Err(cause) => {
                let path = words::shown_path(&file.path);
                self.ui.warn(&format!(
                    "cannot use the ledger {path}: {cause}. It is made anew from the sticks"
                ));
                None
            }
        }
    }

    /// The set on the sticks that this run carries on.
    fn set_at_hand(&self) -> Option<&Arc<Set>> {
        let (request, survey) = (self.request, self.survey);
        if request.mode == Mode::Sync || request.sticks_are_unnumbered {
            return survey.set_at_hand(self.library.as_deref());
        }
        // A rebuild keeps the id, so that `sync` can finish it while old manifests are about.
        if request.reach == Reach::Whole
            && let Some(first) = survey.get(1).and_then(|drive| drive.manifest())
        {
            let is_all_here = (1..=first.set.drive_count()).all(|number| survey.is_present(number));
            if is_all_here || self.is_of_library(&first.set) {
                return survey.newest(&first.set);
            }
        }
        let same = survey
            .manifests()
            .find(|manifest| self.suits(&manifest.set))?;
        survey.newest(&same.set)
    }

    /// The id under which the ledger of a set at hand is kept. Sticks that were written one at a
    /// time may carry different ids, and must all lead to the ledger that still waits for them.
    fn kept_id_of(&self, set: &Set) -> String {
        let is_all_here = (1..=set.drive_count()).all(|number| self.survey.is_present(number));
        if is_all_here || is_kept(&set.id) || self.request.reach == Reach::Whole {
            return set.id.clone();
        }
        let here = self
            .survey
            .iter()
            .filter_map(|drive| drive.manifest_of(set));
        for (_, ledger) in store::all_kept() {
            let has_its_own = here
                .clone()
                .any(|manifest| ledger.snapshot(manifest.drive).is_some());
            if ledger.set.is_same_as(set) && !has_its_own {
                return ledger.set.id.clone();
            }
        }
        set.id.clone()
    }

    /// The id of the set that a run means when no stick says so. A run that names a library and
    /// writes all its drives needs no earlier set, and is never taken to mean one elsewhere.
    fn id_without_a_stick(&self) -> Result<String> {
        let new_id = self.new_id();
        let names_its_set = self.library.is_some()
            && !self.request.sticks_are_unnumbered
            && self.request.reach != Reach::Nothing;
        if self.begins_a_set()
            || (names_its_set && (self.request.reach == Reach::Whole || is_kept(&new_id)))
        {
            return Ok(new_id);
        }
        let mut kept = store::all_kept();
        let is_known = kept
            .iter()
            .any(|(_, ledger)| self.is_of_library(&ledger.set));
        let may_have_moved =
            !is_known && self.request.mode == Mode::Sync && self.request.sticks_are_unnumbered;
        kept.retain(|(_, ledger)| {
            self.is_of_library(&ledger.set)
                || (may_have_moved && has_moved_to(&ledger.set, self.roots))
        });
        // Flags that suit no set are new settings for a sync that finds its sticks by itself.
        let suits = |(_, ledger): &(PathBuf, Ledger)| self.suits(&ledger.set);
        if !self.request.sticks_are_unnumbered || kept.iter().any(suits) {
            kept.retain(suits);
        }
        match &kept[..] {
            [(_, only)] => Ok(only.set.id.clone()),
            [] if self.library.is_some() => Ok(new_id),
            [] => Err(Cause::UnknownSet.because(
                "no set is known on this computer.\n\
                 To make one: disksplit build --src DIR\n\
                 To go on with one: plug in a stick of it and add --src DIR, or give its --plan.",
            )),
            several if names_its_set => {
                self.ui
                    .warn(&format!("this begins a new set, as {}", list_sets(several)));
                Ok(new_id)
            }
            several => Err(several_sets(several)),
        }
    }

    fn is_of_library(&self, set: &Set) -> bool {
        self.library
            .as_ref()
            .is_none_or(|library| *library == set.library)
    }

    /// Whether a set has this run's library, and the settings that the run would give it.
    fn suits(&self, set: &Set) -> bool {
        self.is_of_library(set) && self.request.settings_over(&set.settings) == set.settings
    }

    /// The id of a new set. The same flags give the same id, so separate runs agree on it.
    fn new_id(&self) -> String {
        // The path tells two sets of one library apart. Single sticks have no fixed place.
        let paths = &self.request.paths;
        let first_drive = match paths.path_of(1) {
            Some(path) if paths.only.is_empty() => std::path::absolute(path).ok(),
            _ => None,
        };
        let library = self.library.as_deref().unwrap_or_default();
        let settings = serde_json::json!(self.request.settings);
        hash::of_bytes(format!("{library} {first_drive:?} {settings}").as_bytes()).to_string()
    }

    fn blank(&self, id: String) -> Ledger {
        Ledger::blank(Arc::new(Set {
            id,
            library: self.library.clone().unwrap_or_default(),
            settings: match self
                .survey
                .manifests()
                .find(|manifest| self.is_of_library(&manifest.set))
            {
                Some(earlier) if self.request.mode == Mode::Build => {
                    self.request.settings_over(&earlier.set.settings)
                }
                _ => self.request.settings.clone(),
            },
            ..Set::default()
        }))
    }
}

fn is_kept(id: &str) -> bool {
    store::kept_path(id).is_some_and(|path| path.exists())
}

/// The error of a run that could mean any of these sets.
pub fn several_sets(kept: &[(PathBuf, Ledger)]) -> anyhow::Error {
    Cause::SeveralSets.about(kept.iter().map(|(path, _)| path), list_sets(kept))
}

fn list_sets(kept: &[(PathBuf, Ledger)]) -> String {
    let lines = kept.iter().map(|(path, ledger)| {
        let sources: Vec<String> = ledger.sources.iter().map(words::shown_path).collect();
        let drives = words::count(ledger.set.drive_count(), "drive");
        format!(
            "{drives} of {}: --plan {}",
            sources.join(", "),
            words::shown_path(path)
        )
    });
    format!(
        "several sets are known:{}\nPlug in a stick of the one you mean, \
         or add its --plan. Delete the file of a set that is no more.",
        words::full_list(lines)
    )
}
