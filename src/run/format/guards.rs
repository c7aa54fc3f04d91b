//! What this computer knows that a stick must not hold, if it is to be formatted.

use std::path::PathBuf;

use crate::run::policy::Policy;
use crate::run::scan::Scan;
use crate::set::ledger::{Ledger, LocalConfig};
use crate::set::store;
use crate::settings::keep::Keep;
use crate::sys::disks::Disk;
use crate::sys::mounts::Mounts;
use crate::sys::{files, native};

const LIBRARY: &str = "the library";
const CACHE: &str = "a cache";
const LEDGER: &str = "a ledger";

/// The libraries, caches and ledgers of all known sets, and their `--keep` patterns.
#[derive(Default)]
pub struct Guards {
    /// Each file or folder with what it is.
    precious: Vec<(&'static str, PathBuf)>,
    pub(super) kept_patterns: Vec<String>,
}

impl Guards {
    pub fn of_known_sets() -> Guards {
        let mut guards = Guards::default();
        guards.add(LEDGER, store::state_folder());
        guards.add(CACHE, files::own_folder("XDG_CACHE_HOME", ".cache"));
        for file in store::all_local() {
            file.ledger()
                .into_iter()
                .for_each(|ledger| guards.add_set(ledger));
        }
        guards
    }

    /// The guards of all known sets, and of what a run has been given,
    /// which may not be in any ledger's file yet.
    pub fn of_run(policy: &Policy, ledger: &Ledger, scan: &Scan) -> Guards {
        let mut guards = Guards::of_known_sets();
        guards.add_set(ledger);
        guards.add(LIBRARY, scan.library.link_targets.clone());
        guards.add(
            LEDGER,
            policy.plan_file.iter().chain(&policy.save_as).cloned(),
        );
        guards
            .kept_patterns
            .extend(scan.rules.settings.kept_patterns().cloned());
        guards
    }

    /// What the device holds that must never be lost, as far as it is mounted.
    pub fn precious_on(&self, disk: &Disk, mounts: &Mounts) -> Option<&'static str> {
        if disk
            .mounts(mounts)
            .iter()
            .any(|mount| mount.is_the_systems())
        {
            return Some("the system");
        }
        let is_on_it =
            |path: &PathBuf| disk.holds(files::resolve(path).as_ref().unwrap_or(path), mounts);
        let (what, _) = self.precious.iter().find(|(_, path)| is_on_it(path))?;
        Some(what)
    }

    fn add_set(&mut self, ledger: &Ledger) {
        let LocalConfig { roots, cache, .. } = ledger.local();
        self.add(LIBRARY, roots.clone());
        self.add(
            CACHE,
            cache
                .as_ref()
                .map(|cache| native::path(&cache.folder).into_owned()),
        );
        let patterns = ledger.set().settings.kept_patterns();
        let is_usable = |pattern: &&String| Keep::of_patterns([*pattern].into_iter()).is_ok();
        self.kept_patterns
            .extend(patterns.filter(is_usable).cloned());
    }

    fn add(&mut self, what: &'static str, paths: impl IntoIterator<Item = PathBuf>) {
        self.precious
            .extend(paths.into_iter().map(|path| (what, path)));
    }
}
