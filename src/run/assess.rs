//! Gathering all that planning needs, and planning.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::policy::{Layout, Request};
use super::{Scan, Ui, identify, keep, matching, measuring, refusals, unreadable};
use crate::base::cause::{Cause, Halt};
use crate::base::{path, words};
use crate::drive::changes::Mode;
use crate::drive::fault::{Fault, FaultKind};
use crate::drive::survey::{FoundDrive, Survey};
use crate::library::transcoder::Transcoder;
use crate::library::{Library, Reason, Skipped};
use crate::plan::{Measurement, Plan, Start};
use crate::set::Set;
use crate::set::ledger::{Contents, Ledger, Sighting, Snapshot, Tally};
use crate::settings::Oversize;
use crate::settings::rules::Rules;

pub struct Inputs<'a> {
    pub request: &'a Request,
    pub scan: &'a Scan,
    pub rules: &'a Rules,
    pub library: &'a Library,
    pub transcoder: &'a Transcoder,
    /// Where the layout comes from. A set that has none yet gets it from the flags.
    pub layout: Layout,
}

impl<'a> Inputs<'a> {
    /// Brings the ledger up to date with the drives that are here, and the library with the ledger.
    pub fn gather(
        request: &'a Request,
        scan: &'a mut Scan,
        ledger: &mut Ledger,
        survey: &mut Survey,
        ui: &dyn Ui,
    ) -> Result<Inputs<'a>> {
        scan.keep_too(keep::inherited(request, ledger, survey))?;
        let Scan { rules, library, .. } = &mut *scan;
        let in_place: Vec<&FoundDrive> = survey
            .iter()
            .filter(|drive| drive.is_in_place(&ledger.set))
            .collect();
        let snapshots: Vec<Option<Snapshot>> =
            in_place.par_iter().map(|drive| drive.snapshot()).collect();
        for manifest in in_place.iter().filter_map(|drive| drive.manifest()) {
            ledger.hear_from(manifest);
        }

        // Whatever the run finds in a drive's place is that drive from now on, if only an empty
        // folder. A stick's own manifest outranks all that the ledger believed.
        for number in ledger.numbers() {
            let is_given = survey.is_present(number) || request.paths.only.contains(&number);
            if is_given && request.takes(number, survey) {
                ledger.note(number, Sighting::Unwritten);
            }
        }
        // One that has lost its manifest is at least not as it was last seen.
        for drive in survey.iter() {
            if drive.is_present && drive.manifest().is_none() {
                ledger.note_unsound(drive.number);
            }
        }
        for (drive, snapshot) in in_place.iter().zip(snapshots) {
            if let Some(snapshot) = snapshot {
                ledger.note(drive.number, Sighting::Seen(snapshot));
                ledger.pending.remove(&drive.number);
            }
        }
        // A build has no use for what lies on the drives that it is to wipe.
        let may_stay = |number: &usize| {
            let is_sound = ledger
                .snapshot(*number)
                .is_some_and(|snapshot| snapshot.is_sound);
            request.mode == Mode::Sync || (is_sound && !request.takes(*number, survey))
        };
        let staying: Vec<usize> = ledger.numbers().filter(may_stay).collect();
        matching::hash_likely_sources(library, ledger, survey, &staying, ui);
        matching::allow_for_written_sizes(library, ledger, &staying);
        if request.mode == Mode::Sync {
            let is_away = |number: usize| !request.takes(number, survey);
            library.add_unreadable(unreadable::sources(library, ledger, rules, is_away));
        }
        let layout = if ledger.set.drive_count() == 0 {
            Layout::FromFlags
        } else {
            request.layout
        };
        Ok(Inputs {
            request,
            scan,
            rules: &scan.rules,
            library: &scan.library,
            transcoder: &scan.transcoder,
            layout,
        })
    }

    /// Plans, and returns the plan with the set as manifests are to record it.
    pub fn plan(&self, ledger: &Ledger, survey: &Survey) -> Result<(Plan<'a>, Arc<Set>)> {
        let start = match self.layout {
            Layout::FromFlags | Layout::Repacked => Start::Fresh,
            Layout::Followed => Start::Follow,
            Layout::Updated if measuring::refills(self, ledger, survey) => Start::Refill,
            Layout::Updated => Start::Stable,
        };
        let mut measurements = measuring::measure(self, ledger, survey)?;
        let mut plan = Plan::make(self.library, self.rules, &measurements, ledger, start);
        // Sticks to come are only guessed to be like the last. A larger one may take what does not
        // fit.
        if self.request.sticks_are_unnumbered && plan.is_err() {
            measurements.push(Measurement::default());
            plan = Plan::make(self.library, self.rules, &measurements, ledger, start);
        }
        let plan = plan.map_err(|error| self.with_hint(error))?;
        refusals::check_something_planned(self.library, &plan)?;
        let set = self.set_of(&plan, &measurements, ledger, survey);
        Ok((plan, Arc::new(set)))
    }

    /// An "artist" that is too big for any drive is often a genre or a letter.
    fn with_hint(&self, error: anyhow::Error) -> anyhow::Error {
        let mut halt = Halt::of(&error);
        if halt.cause == Cause::TooBig && self.rules.oversize == Oversize::Error {
            halt.message += &format!(
                "\nIf that is a genre or a letter, use the folders below it: {}",
                self.one_level_down()
            );
        }
        halt.into()
    }

    /// The flag that makes each of the library's top folders a source.
    pub fn one_level_down(&self) -> String {
        let root = self
            .request
            .sources
            .first()
            .unwrap_or(&self.library.roots[0]);
        format!("--src {}/*/", words::shown_path(root).trim_end_matches('/'))
    }

    fn set_of(
        &self,
        plan: &Plan<'_>,
        measurements: &[Measurement],
        ledger: &Ledger,
        survey: &Survey,
    ) -> Set {
        let mut volumes: Vec<_> = measurements
            .iter()
            .map(|measured| measured.volume)
            .collect();
        volumes.resize(plan.drives.len(), None);
        let earlier = survey
            .manifests()
            .map(|manifest| &*manifest.set)
            .chain([&*ledger.set]);
        let mut set = Set {
            id: ledger.set.id.clone(),
            library: identify::fingerprint(&self.library.roots),
            generation: earlier.clone().map(|set| set.generation).max().unwrap_or(0),
            settings: self.rules.settings.clone(),
            drops_shared_words: self.rules.drops_shared_words,
            volumes,
            groups: plan.homes.clone(),
        };
        let mut latest = earlier.filter(|earlier| earlier.generation == set.generation);
        if latest.any(|earlier| !earlier.has_layout_of(&set)) {
            set.generation = set.generation.saturating_add(1);
        }
        set
    }

    /// Makes the plan what the ledger says should be.
    pub fn adopt(&self, set: &Arc<Set>, ledger: &mut Ledger) {
        // What the owner has just decided must not give way to an older stick's layout.
        let is_final = self.layout != Layout::Updated || set.settings != ledger.set.settings;
        ledger.adopt(Arc::clone(set), is_final);
    }

    /// The top folders whose tracks are not those that a followed plan was made for.
    pub fn drift(&self, plan: &Plan<'_>, ledger: &Ledger) -> BTreeSet<String> {
        if self.layout != Layout::Followed || ledger.contents.is_empty() {
            return BTreeSet::new();
        }
        let now = plan.contents();
        let (old, new) = (by_folder(&ledger.contents), by_folder(&now));
        let folders = old.keys().chain(new.keys());
        folders
            .filter(|folder| old.get(*folder) != new.get(*folder))
            .map(|folder| folder.to_string())
            .collect()
    }

    /// What should be on the drives and cannot get there.
    pub fn faults(&self, plan: &Plan<'_>) -> Vec<Fault> {
        let unplanned = plan
            .left_out
            .iter()
            .filter(|skipped| skipped.reason == Reason::NotInPlan);
        // A build gets past an unreadable part only by `--force`, which means to do without it.
        let is_waived = |skipped: &Skipped| {
            self.request.force
                && self.request.mode == Mode::Build
                && matches!(skipped.reason, Reason::Unreadable(_))
        };
        let missing = self.library.faults().chain(unplanned);
        missing
            .filter(|skipped| !is_waived(skipped))
            .map(|skipped| self.fault(skipped))
            .collect()
    }

    fn fault(&self, skipped: &Skipped) -> Fault {
        let remedy = match (&skipped.reason, self.request.mode) {
            (Reason::NotInPlan, _) => "`disksplit sync --plan` adds it",
            (_, Mode::Sync) => "What the drives have of it stays. Repair it, or --exclude it",
            (_, Mode::Build) => "Repair it, or --exclude it",
        };
        Fault {
            kind: FaultKind::LeftOut(skipped.reason.clone()),
            drive: None,
            path: path::from_native(&self.library.locate(skipped.root, &skipped.path)).into_owned(),
            message: format!("{}. {remedy}", skipped.reason),
        }
    }
}

/// Each top folder's tallies, whichever drives they are on.
fn by_folder(contents: &[Contents]) -> BTreeMap<&str, Vec<&Tally>> {
    let mut folders: BTreeMap<&str, Vec<&Tally>> = BTreeMap::new();
    for (folder, tally) in contents.iter().flatten() {
        folders.entry(folder).or_default().push(tally);
    }
    folders
}
