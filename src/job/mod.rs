//! One run of `plan`, `build` or `sync`: from the request to checked changes.
//!
//! `Request` → `Inputs` (settings, history, library) → `Plan` → `Scope` (which drives) → `Job`.

mod guards;
mod history;
mod inputs;
pub mod safety;
mod scope;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use crate::audio::encode;
use crate::base::path;
use crate::drive::changes::{Changes, Goal, Mode, fit};
use crate::drive::events::{Fault, Observer};
use crate::drive::survey::{DrivePaths, FoundDrive, Survey};
use crate::drive::write::{Outcome, Writing};
pub use crate::job::guards::foreign_files;
pub use crate::job::inputs::Inputs;
pub use crate::job::scope::Scope;
pub use crate::job::scope::check_only;
use crate::library::{Reason, Skipped};
use crate::plan::Plan;
use crate::set::Set;
use crate::set::saved_plan::SavedPlan;
use crate::settings::Settings;

pub struct Request {
    pub mode: Mode,
    pub sources: Vec<PathBuf>,
    pub settings: Settings,
    pub paths: DrivePaths,
    /// The saved plan to follow, and the file to save this run's plan in.
    pub follow: Option<PathBuf>,
    pub save: Option<PathBuf>,
    pub repack: bool,
    /// Whether to leave the remembered settings aside.
    pub reset: bool,
    pub force: bool,
    pub require_mount: bool,
}

/// Changes that have passed every check but the one for foreign files, which may need asking.
pub struct Job<'a> {
    pub inputs: &'a Inputs<'a>,
    pub plan: &'a Plan<'a>,
    pub scope: &'a Scope,
    pub changes: Vec<Changes<'a>>,
    pub needs_plugging_in: Vec<usize>,
    /// The plan as it is to be saved; its stale drives are those that this run should update.
    saved: Option<SavedPlan>,
}

impl<'a> Job<'a> {
    pub fn prepare(
        inputs: &'a Inputs<'a>,
        plan: &'a Plan<'a>,
        scope: &'a Scope,
        survey: &'a Survey,
        context: &'a Goal<'a>,
    ) -> Result<Job<'a>> {
        let targets = scope.survey(survey);
        guards::check_targets(inputs, plan, &targets, survey)?;
        let set = inputs.set_of(plan, survey);
        let changes: Vec<Changes<'a>> = targets
            .par_iter()
            .map(|drive| Changes::between(drive, context))
            .collect::<Result<_>>()?;
        changes.iter().try_for_each(safety::check_names)?;
        guards::check_removals(inputs, plan, &changes, survey)?;
        fit::check(&changes)?;
        let saved = inputs.request.save.as_ref().map(|_| {
            inputs
                .history
                .next_saved_plan(plan, Arc::clone(&set), &scope.unwritten, survey)
        });
        let mut job = Job {
            inputs,
            plan,
            scope,
            changes,
            needs_plugging_in: Vec::new(),
            saved,
        };
        job.needs_plugging_in = job.behind(&set, survey);
        guards::check_absent_drives(&job, survey)?;
        job.check_encoder()?;
        Ok(job)
    }

    /// Without ffprobe, sound files may pass for damaged ones, so those ask for it too.
    fn check_encoder(&self) -> Result<()> {
        let converts = self
            .changes
            .iter()
            .flat_map(|changes| &changes.copies)
            .any(|(_, track)| track.source.conversion().is_some());
        let has_doubts = self
            .inputs
            .library
            .faults()
            .any(|fault| matches!(fault.reason, Reason::Corrupt(_)));
        self.inputs
            .rules
            .settings
            .convert
            .filter(|_| converts || has_doubts)
            .map_or(Ok(()), encode::check_available)
    }

    pub fn run(&self, observer: &dyn Observer, verify: bool) -> Result<Vec<Outcome>> {
        // Saved first, so that an interrupted run is finished to the same layout.
        self.save(self.saved.as_ref(), self.inputs.history.saved.as_ref())?;
        let writer = Writing::new(&self.inputs.library, observer, verify);
        let outcomes = writer.write(&self.changes, &self.scope.unwritten)?;
        let after = self.saved.clone().map(|saved| saved.after(&outcomes));
        self.save(after.as_ref(), self.saved.as_ref())?;
        Ok(outcomes)
    }

    fn save(&self, new: Option<&SavedPlan>, old: Option<&SavedPlan>) -> Result<()> {
        let file = self.inputs.request.save.as_ref();
        new.zip(file)
            .filter(|_| new != old)
            .map_or(Ok(()), |(saved, file)| saved.write(file))
    }

    /// The drives outside this run that are behind the plan, or that it no longer needs.
    fn behind(&self, set: &Set, survey: &Survey) -> Vec<usize> {
        let (history, count) = (&self.inputs.history, self.plan.drives.len());
        let own_set = |number: usize| {
            survey
                .get(number)
                .and_then(FoundDrive::manifest)
                .map(|manifest| &manifest.set)
        };
        let is_behind = |number: &usize| match (self.inputs.request.mode, &self.saved) {
            (Mode::Wipe, _) => own_set(*number)
                .is_some_and(|own| own.is_same_as(set) && !set.agrees_on(own, *number)),
            (Mode::Keep, Some(saved)) => *number > count || saved.stale.contains(number),
            (Mode::Keep, None) => own_set(*number)
                .or(history.set.as_ref())
                .is_some_and(|known| !set.agrees_on(known, *number)),
        };
        (1..=count.max(history.drive_count()))
            .filter(|number| !self.scope.targets.contains(number))
            .filter(is_behind)
            .collect()
    }

    /// The parts of the library that should be on the drives and cannot get there.
    pub fn library_faults(&self) -> Vec<Fault> {
        let is_overridden = |skipped: &&Skipped| {
            self.inputs.request.mode == Mode::Wipe
                && matches!(skipped.reason, Reason::Unreadable(_))
        };
        self.inputs
            .faults(self.plan)
            .filter(|skipped| !is_overridden(skipped))
            .map(|skipped| self.inputs.fault(skipped))
            .collect()
    }
}

impl Inputs<'_> {
    pub fn faults<'p>(&'p self, plan: &'p Plan<'_>) -> impl Iterator<Item = &'p Skipped> {
        self.library.faults().chain(
            plan.left_out
                .iter()
                .filter(|skipped| skipped.reason == Reason::NotInPlan),
        )
    }

    pub fn fault(&self, skipped: &Skipped) -> Fault {
        let remedy = match (&skipped.reason, self.request.mode) {
            (Reason::NotInPlan, _) => "`disksplit sync --plan` adds it",
            (_, Mode::Keep) => "Its tracks stay on the drives. Repair it, or --exclude it",
            (_, Mode::Wipe) => "Repair it, or --exclude it",
        };
        Fault {
            drive: None,
            path: path::from_native(&self.library.locate(skipped.root, &skipped.path)).into_owned(),
            message: format!("{}. {remedy}", skipped.reason),
        }
    }
}
