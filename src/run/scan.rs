//! The library as a run found it. One scan serves however many sticks the run writes.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::policy::{Action, Request};
use super::{Ui, refusals};
use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::survey::{FoundDrive, Survey};
use crate::library::Library;
use crate::library::cache::Cache;
use crate::library::probe_cache::ProbeCache;
use crate::library::transcoder::Transcoder;
use crate::set::ledger::Ledger;
use crate::settings::patterns::Patterns;
use crate::settings::rules::Rules;
use crate::sys::native;

pub struct Scan {
    pub rules: Arc<Rules>,
    pub library: Library,
    pub transcoder: Arc<Transcoder>,
}

impl Scan {
    /// Resolves the settings, and scans the ledger's sources by them.
    pub fn take(request: &Request, ledger: &Ledger, survey: &Survey, ui: &dyn Ui) -> Result<Scan> {
        let set = &ledger.set;
        let mut rules = Rules::resolve(request.settings_over(&set.settings))?;
        rules.drops_shared_words =
            set.drops_shared_words || set.drive_count() == 0 || request.renews_the_set();
        let in_place: Vec<&FoundDrive> = survey
            .iter()
            .filter(|drive| drive.is_in_place(&ledger.set))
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
                    ledger.sources.clone(),
                    &rules,
                    Arc::new(ProbeCache::of(&ledger.sources)),
                )
            },
            list_sticks,
        );
        let library = library?;
        warn_of_idle_patterns("--include", &rules.includes, ui);
        // One that is only remembered, such as `*.tmp`, may well be there just in case.
        if request.settings.exclude.is_some() {
            warn_of_idle_patterns("--exclude", &rules.excludes, ui);
        }
        refusals::check_not_empty(&library)?;
        let transcoder = Arc::new(Transcoder {
            probe_cache: Arc::clone(&library.probe_cache),
            cache: open_cache(request, ledger, survey, ui)?,
        });
        Ok(Scan {
            rules: Arc::new(rules),
            library,
            transcoder,
        })
    }

    /// Scans the same library by the same rules. It fails if the library's disk has gone away.
    pub fn again(&self) -> Result<Scan> {
        let probe_cache = Arc::clone(&self.library.probe_cache);
        let library = Library::read(self.library.roots.clone(), &self.rules, probe_cache)?;
        self.library.check_presence()?;
        refusals::check_not_empty(&library)?;
        Ok(Scan {
            rules: Arc::clone(&self.rules),
            library,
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
            self.rules = Arc::new(self.rules.with(settings)?);
        }
        Ok(())
    }
}

/// Opens the ledger's cache. A remembered one may be on a disk that is away, which only costs time.
fn open_cache(
    request: &Request,
    ledger: &Ledger,
    survey: &Survey,
    ui: &dyn Ui,
) -> Result<Option<Cache>> {
    let Some(place) = &ledger.cache else {
        return Ok(None);
    };
    let folder = native::path(&place.folder).into_owned();
    refusals::check_cache_apart(&folder, ledger, survey)?;
    if request.action != Action::Write {
        return Ok(Some(Cache::at(folder, place.max_size)));
    }

    let is_given = request.cache.is_some();
    let created = if is_given || folder.parent().is_some_and(Path::is_dir) {
        fs::create_dir_all(&folder)
    } else {
        Err(ErrorKind::NotFound.into())
    };
    if let Err(error) = created {
        let trouble = format!(
            "cannot use the cache {}: {error}",
            words::shown(&place.folder)
        );
        if is_given {
            let message = format!("{trouble}. Give --cache a folder that you can write to.");
            return Err(Cause::BadCache.about([folder], message));
        }
        ui.warn(&format!("{trouble}. This run does without it."));
        return Ok(None);
    }
    let cache = Cache::at(folder, place.max_size);
    if request.cache_size.is_some() {
        cache.prune();
    }
    Ok(Some(cache))
}

fn warn_of_idle_patterns(flag: &str, patterns: &Patterns, ui: &dyn Ui) {
    for pattern in patterns.unmatched() {
        ui.warn(&format!(
            "{flag} '{}' matches nothing. A pattern must match a whole name, \
             or a whole path below the source.",
            words::shown(pattern)
        ));
    }
}
