//! What this computer knows of all its sets, as far as the gate needs it.

use std::fs::File;
use std::io;
use std::path::Path;
use std::path::PathBuf;

use super::rules::Precious;
use crate::base::hash;
use crate::facts::store::usual_folder;
use crate::run::damage;
use crate::run::identify::fingerprint;
use crate::run::policy::Policy;
use crate::run::scan::Scan;
use crate::scan::{ScannedFiles, Stamp};
use crate::set::Set;
use crate::set::ledger::Ledger;
use crate::set::record::Record;
use crate::set::store;
use crate::settings::Settings;
use crate::settings::keep::Keep;
use crate::settings::rules::Rules;
use crate::sys::{files, native};

pub const SYSTEM: &str = "the system";
const LIBRARY: &str = "the library";
const CACHE: &str = "a cache";
const LEDGER: &str = "a ledger";

/// The libraries, caches and ledgers of all known sets, and their `--keep` patterns.
#[derive(Default)]
pub struct Known {
    precious: Vec<Precious>,
    libraries: Vec<KnownLibrary>,
    pub kept_patterns: Vec<String>,
}

/// The library of one set.
struct KnownLibrary {
    /// The fingerprint of its roots, by which manifests know it.
    fingerprint: String,
    roots: Vec<PathBuf>,
    settings: Settings,
    /// Where its links lead, if a run has scanned it.
    link_targets: Option<Vec<PathBuf>>,
}

impl Known {
    pub fn of_all_sets() -> Known {
        let mut known = Known::default();
        known.add(LEDGER, store::state_folder());
        known.add(CACHE, usual_folder(&[]));
        for file in store::all_local() {
            if let Ok(ledger) = file.ledger() {
                known.add_set(ledger, None);
            }
        }
        known
    }

    /// The same, with what a run has been given, which may not be in any ledger's file yet.
    pub fn of_run(policy: &Policy, ledger: &Ledger, scan: &Scan) -> Known {
        let mut known = Known::of_all_sets();
        // The run's scan has seen the links of its own library.
        known.libraries.retain(|library| {
            library.roots != ledger.local().roots || library.settings != ledger.set().settings
        });
        known.add_set(ledger, Some(scan.library.link_targets.clone()));
        known.add(
            LEDGER,
            policy.plan_file.iter().chain(&policy.save_as).cloned(),
        );
        known
            .kept_patterns
            .extend(scan.rules.settings.kept_patterns().cloned());
        known
    }

    /// The folders and files that must never be lost, by their paths without links.
    pub fn precious(&self) -> impl Iterator<Item = Precious> {
        self.precious
            .iter()
            .map(|Precious { what, path }| Precious {
                what,
                path: files::resolve(path).unwrap_or(path.clone()),
            })
    }

    /// The parts of the libraries that lie behind links. It scans each library that the run has not,
    /// since a link may be new, or lead to a stick that was mounted just now.
    pub fn linked(&self) -> impl Iterator<Item = Precious> {
        let targets = self.libraries.iter().flat_map(|library| {
            let scanned = || {
                let rules = Rules::resolve(library.settings.clone()).ok()?;
                Some(
                    ScannedFiles::take(&library.roots, &[], &rules)
                        .ok()?
                        .link_targets,
                )
            };
            library
                .link_targets
                .clone()
                .or_else(scanned)
                .unwrap_or_default()
        });
        targets.map(|path| Precious {
            what: LIBRARY,
            path,
        })
    }

    /// Whether this file of a drive of `set` could not be written again. `open_copy` opens it there.
    pub fn is_last_copy(
        &self,
        set: &Set,
        record: &Record,
        open_copy: impl Fn() -> io::Result<File>,
    ) -> bool {
        let has_its_source = |library: &KnownLibrary| {
            let mut files = library
                .roots
                .iter()
                .map(|root| native::below(root, record.source_path()));
            if library.fingerprint == set.library {
                files.any(|source| damage::can_replace(&source, record, &open_copy))
            } else {
                // The library may have moved there. In another, a path alone proves nothing.
                files.any(|file| is_the_source(&file, record).unwrap_or(false))
            }
        };
        record.kind().is_track() && !self.libraries.iter().any(has_its_source)
    }

    fn add_set(&mut self, ledger: &Ledger, link_targets: Option<Vec<PathBuf>>) {
        let (set, local) = (ledger.set(), ledger.local());
        self.add(LIBRARY, local.roots.clone());
        self.add(
            CACHE,
            local
                .cache
                .folder
                .iter()
                .map(|folder| native::path(folder).into_owned()),
        );
        self.libraries.push(KnownLibrary {
            fingerprint: fingerprint(&local.roots),
            roots: local.roots.clone(),
            settings: set.settings.clone(),
            link_targets,
        });
        let is_usable = |pattern: &&String| Keep::of_patterns([*pattern].into_iter()).is_ok();
        self.kept_patterns
            .extend(set.settings.kept_patterns().filter(is_usable).cloned());
    }

    fn add(&mut self, what: &'static str, paths: impl IntoIterator<Item = PathBuf>) {
        self.precious
            .extend(paths.into_iter().map(|path| Precious { what, path }));
    }
}

/// Whether this is the very file that a record was made from.
fn is_the_source(path: &Path, record: &Record) -> io::Result<bool> {
    let file = files::open(path)?;
    let stamp = Stamp::of(&file.metadata()?);
    Ok(stamp == record.stamp()
        || (stamp.size == record.size && record.hash == Some(hash::of_reader(file)?)))
}
