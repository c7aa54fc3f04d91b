//! Writing the drives that are at hand together: plan, check, ask, write, and tell.

use std::time::Instant;

use anyhow::Result;

use super::Session;
use crate::base::exit::Exit;
use crate::drive::changes::Goal;
use crate::drive::survey::Survey;
use crate::drive::write::{Outcome, Writing};
use crate::job::outlook::Outlook;
use crate::job::request::Action;
use crate::job::{Inputs, Job, Request, Scope, Standing, refusals};
use crate::report::progress::{Progress, with_spinner};
use crate::report::{Ending, View, closing, guide, sticks, summary};
use crate::sys::signals;

/// How much a round says.
#[derive(Clone, Copy, PartialEq)]
pub enum Telling {
    /// The whole plan before it, and the verdict on the set after it.
    InFull,
    /// Only what concerns its own sticks.
    Briefly,
}

pub struct Round {
    pub exit: Exit,
    pub outcomes: Vec<Outcome>,
}

impl Session<'_> {
    pub(super) fn write(
        &mut self,
        request: &Request,
        mut survey: Survey,
        telling: Telling,
    ) -> Result<Round> {
        let (printer, books) = (self.printer, &mut self.books);
        // A round that is refused must leave the ledger as it was, so it works on a copy.
        let mut ledger = books.ledger.clone();
        let inputs = Inputs::gather(request, &mut self.scan, &mut ledger, &mut survey, printer);
        sticks::tell_of_pulls(printer, &survey);
        let (plan, set) = inputs.plan(&ledger, &survey)?;
        let scope = Scope::of(request, &set, &ledger, &mut survey)?;
        refusals::check_only(&survey, &plan, books.ledger.last().max(scope.last()))?;
        let goal = Goal::new(
            request.mode,
            &inputs.rules.keep,
            inputs.library,
            &plan,
            &set,
        );
        let before = Standing::of(&ledger, &plan);
        let job = with_spinner(printer, "Checking the drives", || {
            Job::prepare(&inputs, &goal, scope, &before, &survey)
        })?;
        let view = View::new(&inputs, &plan, &survey);
        summary::warnings(printer, &view, &ledger);
        refusals::ask_about_losses(&job, &books.ledger, &survey, printer)?;

        let outlook = Outlook::of(&before, &job.changes);
        // Trouble with stdout is reported at the end, and never cuts a build short.
        let shown = match telling {
            Telling::InFull => summary::run(printer, &view, &job, &before, &outlook),
            Telling::Briefly => Ok(()),
        };
        books.ledger = ledger.clone();
        let start = Instant::now();
        let outcomes: Vec<Outcome> = if request.action == Action::Write {
            let progress = Progress::new(printer);
            let writing = Writing::new(
                inputs.library,
                inputs.workshop,
                &progress,
                request.afterwards,
            );
            job.run(books, &survey, &writing, printer)?
        } else {
            job.changes.iter().map(Outcome::expected).collect()
        };

        sticks::warn_of_order(printer, &job.changes, &outcomes);
        let has_failed =
            !view.faults.is_empty() || outcomes.iter().any(|outcome| !outcome.faults.is_empty());
        let exit = match signals::received() {
            Some(signal) => Exit::Interrupted { signal },
            None => Exit::failed_if(has_failed),
        };
        let standing = Standing::of(&books.ledger, &plan);
        let ending = Ending {
            job: &job,
            outlook: &outlook,
            outcomes: &outcomes,
            standing: &standing,
            elapsed: start.elapsed(),
            exit,
        };
        match telling {
            Telling::InFull => closing::print(printer, &view, &ending)?,
            Telling::Briefly => guide::after_writing(printer, &view, &ending)?,
        }
        shown?;
        Ok(Round { exit, outcomes })
    }
}
