//! Gathering all that planning needs, and planning.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use anyhow::Result;
use rayon::prelude::*;

use super::history::History;
use super::{Request, guards};
use crate::audio::conversion::Conversion;
use crate::base::hash;
use crate::base::path::{self, RelPath};
use crate::drive::changes::Mode;
use crate::drive::survey::inventory::Entry;
use crate::drive::survey::{FoundDrive, Survey};
use crate::library::{self, Library, Source, Treatment};
use crate::plan::{Measurement, Plan, Start, Track};
use crate::set::record::Record;
use crate::set::{Home, Set};
use crate::settings::Settings;
use crate::settings::rules::Rules;

pub struct Inputs<'a> {
    pub request: &'a Request,
    pub history: History,
    pub rules: Rules,
    pub library: Library,
    /// For the first drives of the set.
    facts: Vec<Measurement>,
    /// Where unreadable groups lie. The set forgets one that was on an absent drive.
    held_homes: Vec<Home>,
}

impl<'a> Inputs<'a> {
    pub fn gather(request: &'a Request, survey: &Survey) -> Result<Inputs<'a>> {
        let roots = library::resolve_roots(&request.sources)?;
        let history = History::read(request, survey, &fingerprint(&roots))?;
        let remembered = history
            .set
            .as_ref()
            .filter(|_| !request.reset)
            .map(|set| &set.settings);
        let rules = Rules::resolve(
            request
                .settings
                .clone()
                .over(remembered.unwrap_or(&Settings::default())),
        )?;
        guards::check_set(request, &history, survey)?;
        // The sticks are read while the library is. One that fails says so when it is needed.
        let own_drives = history
            .set
            .iter()
            .flat_map(|set| survey.manifests_of(set))
            .map(|(drive, _)| drive);
        let own_drives: Vec<&FoundDrive> = own_drives
            .filter(|drive| survey.paths.selects(drive.number))
            .collect();
        let (library, ()) = rayon::join(
            || Library::read(roots, &rules),
            || {
                own_drives
                    .par_iter()
                    .for_each(|drive| drop(drive.inventory()))
            },
        );
        let library = library?;
        guards::check_not_empty(&library)?;
        let mut inputs = Inputs {
            request,
            history,
            rules,
            library,
            facts: Vec::new(),
            held_homes: Vec::new(),
        };
        if request.mode == Mode::Keep {
            inputs.hold_unreadable(survey);
        }
        inputs.facts = inputs.drive_facts(survey)?;
        Ok(inputs)
    }

    /// Puts what the drives have of an unreadable part back into the library, so that it stays.
    fn hold_unreadable(&mut self, survey: &Survey) {
        let faults: HashMap<&str, u16> = self
            .library
            .faults()
            .map(|fault| (&*fault.path, fault.root))
            .collect();
        if faults.is_empty() {
            return;
        }
        let mut known: HashSet<(u16, &str)> = self
            .library
            .sources
            .iter()
            .map(|source| (source.root, &*source.path))
            .collect();
        let mut held: Vec<Source> = Vec::new();
        let on_drives = self
            .history
            .manifests(survey)
            .flat_map(|manifest| manifest.files.iter().map(|record| (manifest.drive, record)));
        for (drive, record) in on_drives {
            let source = record.source_path();
            let root = [source, ""]
                .into_iter()
                .chain(path::ancestors(source))
                .find_map(|part| faults.get(part));
            if let Some(&root) =
                root.filter(|root| **root == record.root || !known.contains(&(record.root, source)))
            {
                held.extend(held_source(record, root).filter(|_| known.insert((root, source))));
                let top = path::top_folder(&record.path);
                self.held_homes.push(Home {
                    group: (!top.is_empty()).then(|| RelPath::new(top)),
                    part: None,
                    drive,
                });
            }
        }
        self.held_homes.dedup();
        self.library.sources.extend(held);
    }

    /// Sticks shape a plan only when the whole set is written in one run. Otherwise the plan
    /// would depend on which of them happen to be plugged in.
    fn is_whole_run(&self, survey: &Survey) -> bool {
        let is_fixed =
            || self.request.mode == Mode::Wipe || !self.history.absent(survey).is_empty();
        survey.paths.only.is_empty() && !(self.history.saved.is_some() && is_fixed())
    }

    fn drive_facts(&self, survey: &Survey) -> Result<Vec<Measurement>> {
        if !self.is_whole_run(survey) {
            let earlier = self
                .history
                .set
                .iter()
                .filter(|_| self.request.settings.drive_size.is_none())
                .flat_map(|set| &set.volumes);
            return Ok(earlier
                .map(|volume| Measurement {
                    volume: *volume,
                    ..Measurement::default()
                })
                .collect());
        }
        let last_known = survey
            .mounted()
            .next_back()
            .map_or(0, |drive| drive.number)
            .max(self.history.drive_count());
        let count = (last_known..)
            .find(|number| survey.get(number + 1).is_none())
            .unwrap_or(last_known);
        let tracks = LazyLock::new(|| {
            self.library
                .sources
                .iter()
                .map(|source| (&*source.path, source.stamp.size))
                .collect::<HashSet<_>>()
        });
        let is_track = |entry: &Entry| tracks.contains(&(&*entry.path, entry.size));
        let facts_of = |index: usize| match survey.get(index + 1) {
            // Whatever else lies in `--dest` is not even read.
            Some(drive) if index < last_known => match self.request.mode {
                Mode::Wipe => drive.measure_for_wipe(),
                Mode::Keep => drive.measure(&is_track),
            },
            _ => Ok(Measurement::default()),
        };
        (0..count).into_par_iter().map(facts_of).collect()
    }

    pub fn plan(&self, survey: &Survey) -> Result<Plan<'_>> {
        let written = LazyCell::new(|| {
            let records = self
                .history
                .manifests(survey)
                .flat_map(|manifest| &manifest.files)
                .filter(|record| record.done);
            let sources: HashSet<&str> = records.map(|record| &**record.source_path()).collect();
            (sources, self.history.absent(survey).is_empty())
        });
        // What an absent drive holds is not known, so all of it counts as written.
        let is_written = |track: &Track<'_>| !written.1 || written.0.contains(&*track.source.path);
        let known_homes = self.history.set.iter().flat_map(|set| &set.groups);
        let homes: Vec<Home> = known_homes.chain(&self.held_homes).cloned().collect();
        let start = match (&self.history.set, self.request.mode) {
            (Some(_), Mode::Wipe) => Start::Follow { homes: &homes },
            (Some(_), Mode::Keep) if !self.request.repack => Start::Keep {
                homes: &homes,
                is_written: &is_written,
            },
            _ => Start::Fresh,
        };
        let plan = Plan::make(&self.library, &self.rules, &self.facts, start)?;
        guards::check_something_planned(&self.library, &plan)?;
        Ok(plan)
    }

    /// The set that a build replaces: that of the lowest drive which it overwrites.
    pub fn replaced_set<'s>(&self, plan: &Plan<'_>, survey: &'s Survey) -> Option<&'s Set> {
        let mut overwritten = survey
            .iter()
            .filter_map(|drive| Some((drive, drive.manifest()?)))
            .filter(|(drive, _)| {
                drive.number <= plan.drives.len() && survey.paths.selects(drive.number)
            });
        overwritten
            .next()
            .filter(|_| self.request.mode == Mode::Wipe)
            .map(|(_, manifest)| &*manifest.set)
    }

    pub fn set_of(&self, plan: &Plan<'_>, survey: &Survey) -> Arc<Set> {
        let (library, settings) = (
            fingerprint(&self.library.roots),
            self.rules.settings.clone(),
        );
        // A rebuild keeps the id, so that `sync` can finish it while old manifests are still about.
        let is_replaced_whole = |old: &&Set| {
            old.library == library
                || (1..=old.volumes.len()).all(|number| survey.is_present(number))
        };
        let replaced = self
            .replaced_set(plan, survey)
            .filter(|_| survey.paths.only.is_empty())
            .filter(is_replaced_whole);
        let earlier = self.history.set.as_deref().or(replaced);
        // Tells two sets of one library apart. Sticks that are written one at a time have no fixed place.
        let first_drive = survey
            .paths
            .path_of(1)
            .filter(|_| survey.paths.only.is_empty())
            .and_then(|path| std::path::absolute(path).ok());
        let derived_id =
            || hash::of_bytes(format!("{library} {first_drive:?} {settings:?}").as_bytes());
        let rivals: Vec<&Set> = survey
            .manifests()
            .map(|manifest| &*manifest.set)
            .chain(earlier)
            .collect();
        let mut set = Set {
            id: earlier.map_or_else(derived_id, |set| set.id.clone()),
            generation: rivals
                .iter()
                .map(|rival| rival.generation)
                .max()
                .unwrap_or(0),
            volumes: (0..plan.drives.len())
                .map(|index| self.facts.get(index).and_then(|facts| facts.volume))
                .collect(),
            groups: plan.homes.clone(),
            library,
            settings,
        };
        if rivals.is_empty() || rivals.iter().any(|rival| !rival.has_layout_of(&set)) {
            set.generation = set.generation.saturating_add(1);
        }
        Arc::new(set)
    }
}

fn fingerprint(roots: &[PathBuf]) -> String {
    hash::of_bytes(
        &roots
            .iter()
            .map(|root| root.as_os_str().as_encoded_bytes())
            .collect::<Vec<_>>()
            .join(&0),
    )
}

/// A playlist cannot be held: its text depends on where all its tracks are.
fn held_source(record: &Record, root: u16) -> Option<Source> {
    let treatment = match &record.made {
        None => Treatment::Copy,
        Some(made) => Treatment::Convert(Box::new(Conversion::finished(made.encoding?, made.size))),
    };
    Some(Source {
        root,
        path: record.source_path().clone(),
        stamp: record.stamp(),
        treatment,
        held: true,
    })
}
