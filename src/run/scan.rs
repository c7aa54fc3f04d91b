//! The library as a run found it, with the rules that it was read by.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::neighbours;
use super::policy::{Action, Policy};
use super::role::Role;
use super::ui::Ui;
use crate::base::cause::Cause;
use crate::base::progress::ReadProgress;
use crate::base::words;
use crate::drive::survey::{FoundDrive, Survey};
use crate::facts::Facts;
use crate::make::Transcoder;
use crate::make::cache::Cache;
use crate::set::Set;
use crate::set::ledger::{Ledger, LocalConfig};
use crate::settings::Settings;
use crate::settings::patterns::Patterns;
use crate::settings::rules::Rules;
use crate::sys::{files, native};
use crate::tracks::{Library, Origins};

/// One look at the library.
pub struct Scan {
    pub rules: Arc<Rules>,
    pub library: Library,
    /// The folders of music that have appeared beside roots which `--src music/*/` gave.
    pub new_folders: Vec<PathBuf>,
    pub transcoder: Arc<Transcoder>,
}

impl Scan {
    /// Resolves the settings, and scans the ledger's library by them.
    pub fn take(
        policy: &Policy,
        ledger: &Ledger,
        survey: &Survey,
        ui: &dyn Ui,
        progress: &dyn ReadProgress,
    ) -> Result<Scan> {
        let LocalConfig {
            roots, playlists, ..
        } = ledger.local();
        let rules: Rules = rules_for(policy, ledger.set(), Settings::default())?;
        let in_place: Vec<&FoundDrive> = survey
            .iter()
            .filter(|drive| Role::of_drive(drive, ledger).is_in_place())
            .collect();
        // The sticks are listed while the library is. One that fails says so when it is needed.
        let list_sticks = || {
            in_place
                .par_iter()
                .for_each(|drive| drop(drive.inventory()))
        };
        let (library, ()) = rayon::join(
            || {
                Library::read(
                    Origins { roots, playlists },
                    &rules,
                    Arc::new(Facts::new(roots)),
                    progress,
                )
            },
            list_sticks,
        );
        let library = library?;
        warn_of_unmatched_patterns("--include", &rules.includes, ui);
        // A remembered `--exclude`, such as `*.tmp`, may be there just in case, so it gets no warning.
        if policy.settings.exclude.is_some() {
            warn_of_unmatched_patterns("--exclude", &rules.excludes, ui);
        }
        check_not_empty(&library)?;
        let transcoder = Arc::new(Transcoder {
            facts: Arc::clone(&library.facts),
            cache: open_cache(policy, ledger, survey, ui)?,
        });
        Ok(Scan {
            rules: Arc::new(rules),
            library,
            new_folders: if ledger.local().roots_were_all {
                neighbours::with_music(roots)
            } else {
                Vec::new()
            },
            transcoder,
        })
    }

    /// Scans the same library by the same rules. It fails if the library's disk has gone away.
    pub fn again(&self, progress: &dyn ReadProgress) -> Result<Scan> {
        let facts = Arc::clone(&self.library.facts);
        let library = Library::read(self.library.origins(), &self.rules, facts, progress)?;
        self.library.check_presence()?;
        check_not_empty(&library)?;
        Ok(Scan {
            rules: Arc::clone(&self.rules),
            library,
            new_folders: self.new_folders.clone(),
            transcoder: Arc::clone(&self.transcoder),
        })
    }

    /// Whether the library is no longer as this scan found it.
    pub fn is_outdated(&self) -> bool {
        self.library.has_changed(&self.rules)
    }

    /// Adds these patterns to what the rules keep.
    pub fn keep_too(&mut self, patterns: Vec<String>) -> Result<()> {
        let mut settings = self.rules.settings.clone();
        settings.keep_too(patterns);
        if settings != self.rules.settings {
            self.rules = Arc::new(Rules::resolve(settings)?);
        }
        Ok(())
    }
}

/// The rules of a run on this set, as they would be if the `extra` flags had been given too.
pub fn rules_for(policy: &Policy, set: &Set, extra: Settings) -> Result<Rules> {
    Rules::resolve(extra.over(&policy.settings_over(&set.settings)))
}

/// Opens the set's cache, and brings it within a bound that has just been given.
fn open_cache(
    policy: &Policy,
    ledger: &Ledger,
    survey: &Survey,
    ui: &dyn Ui,
) -> Result<Option<Cache>> {
    let LocalConfig { roots, cache, .. } = ledger.local();
    let cache = match &cache.folder {
        _ if cache.is_off => None,
        Some(folder) => {
            let folder = native::path(folder).into_owned();
            check_cache_apart(&folder, roots, survey)?;
            let is_usable =
                policy.action != Action::Write || make_cache_folder(&folder, policy, ui)?;
            is_usable.then(|| Cache::at(folder, cache.max_size))
        }
        None => Cache::usual(roots, cache.max_size)
            .filter(|cache| check_cache_apart(cache.folder(), roots, survey).is_ok()),
    };
    if policy.action == Action::Write && policy.cache_size.is_some() {
        cache.iter().for_each(Cache::prune);
    }
    Ok(cache)
}

/// Makes the folder of `--cache`, and returns whether it is there. A remembered one may be on a disk
/// that is away, which only costs time.
fn make_cache_folder(folder: &Path, policy: &Policy, ui: &dyn Ui) -> Result<bool> {
    let is_given = policy.cache.is_some();
    let created = if is_given || folder.parent().is_some_and(Path::is_dir) {
        fs::create_dir_all(folder)
    } else {
        Err(ErrorKind::NotFound.into())
    };
    let Err(error) = created else {
        return Ok(true);
    };
    let trouble = format!(
        "cannot use the cache {}: {error}",
        words::shown_path(folder)
    );
    if is_given {
        let message = format!("{trouble}. Give --cache a folder that you can write to.");
        return Err(Cause::BadCache.about([folder], message));
    }
    ui.warn(&format!("{trouble}. This run does without it."));
    Ok(false)
}

fn warn_of_unmatched_patterns(flag: &str, patterns: &Patterns, ui: &dyn Ui) {
    for pattern in patterns.unmatched() {
        ui.warn(&format!(
            "{flag} '{}' matches nothing. A pattern must match a whole name, \
             or a whole path below the source.",
            words::shown(pattern)
        ));
    }
}

/// Refuses a library with no track. Its disk is most likely not mounted.
fn check_not_empty(library: &Library) -> Result<()> {
    if library.tracks.iter().any(|source| !source.is_playlist()) {
        return Ok(());
    }
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for skipped in &library.skipped {
        *counts.entry(skipped.reason.summary()).or_default() += 1;
    }
    let left_out = counts
        .iter()
        .map(|(reason, count)| format!("{count} left out: {reason}"));
    let details =
        words::list(left_out.chain(library.faults().map(|fault| library.describe(fault))));
    let roots: Vec<String> = library.roots.iter().map(words::shown_path).collect();
    Err(Cause::EmptyLibrary.about(
        &library.roots,
        format!(
            "there is nothing to copy in {}, so nothing was touched.{details}\n\
         Check that its disk is mounted, and that no flag leaves everything out.",
            roots.join(" or ")
        ),
    ))
}

/// Refuses a cache in the library, which is only ever read, or on a drive.
fn check_cache_apart(cache: &Path, roots: &[PathBuf], survey: &Survey) -> Result<()> {
    let first_drive = survey
        .paths
        .path_of(1)
        .and_then(|path| files::resolve(&path).ok());
    let drives = survey.iter().map(|drive| &drive.path).chain(&first_drive);
    match roots.iter()
        .chain(drives)
        .find(|folder| cache.starts_with(folder))
    {
        Some(folder) => Err(Cause::Overlap.about([cache, folder], format!(
            "the cache {} lies in {}. Give --cache a folder outside the library and the drives.",
            words::shown_path(cache),
            words::shown_path(folder)
        ))),
        None => Ok(()),
    }
}
