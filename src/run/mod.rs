//! One run of `plan`, `build`, `sync` or `status`, from the request to the outcomes.
//!
//! | Step | File | Gives |
//! |---|---|---|
//! | Resolve the flags | `request` | `Request` |
//! | Number the sticks that were given none | `recognise` | `DrivePaths` |
//! | Find the ledger | `lookup`, `books` | `OpenLedger` |
//! | Scan the library | `scan` | `Scan` |
//! | Look at the drives, and plan | `inputs`, `keep`, `matching`, `unreadable`, `measuring` | `Inputs`, `Plan` |
//! | Choose the drives to write | `scope` | `Scope` |
//! | Work out and check the changes | here, `refusals` | `Job` |
//! | Prove that what replaces a track can be read | `replacements` | new faults |
//! | Say what will change | `outlook` | `Outlook` |
//! | Write, and note it in the ledger | here, `books` | `Outcome`s |
//! | Judge the set | `standing`, `remaining` | `SetStatus` |
//!
//! `find` and `index` take none of these steps, and go by a `ArtistIndex`.

mod artist_index;
mod assess;
mod identify;
pub mod keep;
mod matching;
mod measuring;
mod open_ledger;
pub mod outlook;
pub mod policy;
pub mod recognise;
pub mod refusals;
mod remaining;
pub mod replacements;
mod scan;
pub mod status;
mod targets;
mod unreadable;

use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;
use status::State;

use crate::audio::encode;
use crate::base::cause::Cause;
use crate::base::words;
use crate::drive::changes::{Changes, Goal, fit};
use crate::drive::survey::{FoundDrive, Survey};
use crate::drive::write::{Outcome, Writing};
use crate::library::Reason;
use crate::plan::Plan;
use crate::set::Set;
use crate::set::ledger::Ledger;

pub use artist_index::ArtistIndex;
pub use assess::Inputs;
pub use open_ledger::{OpenLedger, note_damage};
pub use policy::Request;
pub use scan::Scan;
pub use status::SetStatus;
pub use targets::Scope;

/// The person who runs the command.
pub trait Ui {
    /// Asks a question of yes or no. Without a terminal nobody is asked, and it gives `None`.
    fn ask(&self, question: &str) -> Option<bool>;
    fn warn(&self, text: &str);
    /// Shows a bar for so many bytes, and gives what is to hear of each part that is read.
    fn begin_reading(&self, why: Option<&str>, bytes: u64) -> Box<dyn Fn(u64)>;
    /// Indented lines to follow a colon, as many as the owner wants to see.
    fn list(&self, lines: &[String]) -> String;
}

/// Changes that have passed every check but those that may need asking.
pub struct Job<'a> {
    pub inputs: &'a Inputs<'a>,
    pub plan: &'a Plan<'a>,
    pub set: &'a Arc<Set>,
    pub scope: Scope,
    pub changes: Vec<Changes<'a>>,
}

impl<'a> Job<'a> {
    /// Works out each target's changes, and checks that they are safe and fit.
    pub fn prepare(
        inputs: &'a Inputs<'a>,
        goal: &'a Goal<'a>,
        scope: Scope,
        standing: &SetStatus<'_>,
        survey: &'a Survey,
    ) -> Result<Job<'a>> {
        let (plan, targets) = (goal.plan, scope.drives(survey));
        refusals::check_targets(inputs, plan, standing.ledger, &targets, survey)?;
        refusals::check_sources(inputs.request, inputs.library)?;
        let changes = changes_of(&targets, goal)?;
        for changes in &changes {
            refusals::check_names(changes)?;
        }
        refusals::check_removals(inputs, standing, &changes, survey)?;
        fit::check(&changes, survey)?;
        let job = Job {
            inputs,
            plan,
            set: goal.set,
            scope,
            changes,
        };
        job.check_encoder()?;
        Ok(job)
    }

    /// Fails if ffmpeg is needed and missing. Without ffprobe, sound files may pass for damaged
    /// ones, so those need it too.
    fn check_encoder(&self) -> Result<()> {
        let Some(encoding) = self.inputs.rules.settings.convert else {
            return Ok(());
        };
        let copies = self.changes.iter().flat_map(|changes| &changes.copies);
        let mut sources = copies.map(|(_, track)| track.source);
        let transcoder = self.inputs.transcoder;
        let has_doubts = self
            .inputs
            .library
            .faults()
            .any(|fault| matches!(fault.reason, Reason::Corrupt(_)));
        if !has_doubts
            && !sources
                .clone()
                .any(|source| transcoder.may_need_encoder(source))
        {
            return Ok(());
        }
        match encode::check_available(encoding) {
            Err(error) if has_doubts || sources.any(|source| transcoder.needs_encoder(source)) => {
                Err(Cause::NoEncoder.because(error.to_string()))
            }
            _ => Ok(()),
        }
    }

    /// Writes the drives. The ledger is saved first, so that a run which is cut short is finished
    /// to the same layout, and again at the end.
    pub fn run(
        &self,
        books: &mut OpenLedger,
        survey: &Survey,
        writing: &Writing<'_>,
        ui: &dyn Ui,
    ) -> Result<Vec<Outcome>> {
        let (request, targets) = (self.inputs.request, &self.scope.targets);
        // A question may have waited for a long time.
        self.inputs.library.check_presence()?;
        self.inputs.adopt(self.set, &mut books.ledger);
        books.begin(&self.changes, &self.scope, survey, ui);
        let is_saved = books.is_worth_saving(request, survey, targets);
        if is_saved {
            books.ledger.contents = self.plan.contents();
            save(books, self.inputs, self.plan, targets, ui)?;
        }
        let outcomes = writing.write(&self.changes, &self.scope.unclaimed)?;
        books.end(&outcomes);
        if let Some(cache) = &self.inputs.transcoder.cache
            && cache.has_refused()
        {
            ui.warn(&format!(
                "the cache {} could not keep every converted track. \
                 Raise --cache-size, or make room on its disk.",
                words::shown_path(cache.folder())
            ));
        }
        if is_saved {
            save(books, self.inputs, self.plan, targets, ui)?;
        }
        Ok(outcomes)
    }
}

/// Fails if drives that are folders on one mount need more room than it has. A plan knows each
/// drive's limits, but not that they share a file system.
pub fn check_shared_room(
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    set: &Arc<Set>,
    ledger: &Ledger,
    survey: &mut Survey,
) -> Result<()> {
    if survey.mounted_dest().is_none() {
        return Ok(());
    }
    let scope = Scope::of(inputs.request, set, ledger, survey)?;
    let goal = Goal::new(
        inputs.request.mode,
        &inputs.rules.keep,
        inputs.library,
        plan,
        set,
    );
    fit::check(&changes_of(&scope.drives(survey), &goal)?, survey)
}

fn changes_of<'a>(targets: &[&'a FoundDrive], goal: &'a Goal<'a>) -> Result<Vec<Changes<'a>>> {
    targets
        .par_iter()
        .map(|drive| Changes::between(drive, goal))
        .collect()
}

/// Saves a plan that no drive is written to yet.
pub fn save_plan(
    books: &mut OpenLedger,
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    set: &Arc<Set>,
    ui: &dyn Ui,
) -> Result<()> {
    inputs.adopt(set, &mut books.ledger);
    books.ledger.contents = plan.contents();
    books.ledger.is_begun = false;
    save(books, inputs, plan, &[], ui)
}

fn save(
    books: &mut OpenLedger,
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    targets: &[usize],
    ui: &dyn Ui,
) -> Result<()> {
    let standing = SetStatus::of(&books.ledger, plan);
    let behind = standing.in_state(State::Behind);
    books.ledger.stale = behind
        .filter(|number| !standing.is_retired(*number))
        .collect();
    books.save(inputs.request, targets, ui)
}
