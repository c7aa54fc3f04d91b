//! The steps of `build` and `sync`, which differ only in their request.

use std::time::Instant;

use anyhow::Result;
use clap::Args;

use super::until_exit;
use crate::base::exit::Exit;
use crate::drive::changes::Goal;
use crate::drive::survey::Survey;
use crate::drive::write::{Outcome, Writing};
use crate::job::request::{Action, Request};
use crate::job::{Books, Inputs, Job, Scope, Standing, refusals};
use crate::report::progress::{Progress, with_spinner};
use crate::report::{Ending, Printer, View, closing, summary};
use crate::sys::signals;

#[derive(Args)]
pub struct WriteFlags {
    /// Run every check and show the changes, but write nothing
    #[arg(short = 'n', long, help_heading = "Safety")]
    dry_run: bool,

    /// Read every byte back after the last write
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    verify: bool,

    /// Refuse a drive folder that is not a mount point
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    require_mount: bool,

    /// Override the refusals that offer it; build then wipes other people's files too
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    force: bool,
}

impl WriteFlags {
    pub fn run(&self, mut request: Request, printer: &Printer) -> Result<Exit> {
        request.action = if self.dry_run {
            Action::Rehearse
        } else {
            Action::Write
        };
        request.force = self.force;
        request.require_mount = self.require_mount;

        let mut survey = until_exit(Survey::take(request.paths.clone(), true)?);
        let mut books = until_exit(Books::open(&request, &survey, printer)?);
        refusals::check_manifests(&request, &books.ledger, &survey)?;
        request.reach = refusals::settle_absent_drives(&request, &books.ledger, &survey, printer)?;
        let last_known = books.ledger.last();

        let inputs = with_spinner(printer, "Scanning the library", || {
            Inputs::gather(&request, &mut books.ledger, &survey)
        });
        let inputs = until_exit(inputs?);
        let planned = until_exit(inputs.plan(&books.ledger, &survey)?);
        let (plan, set) = &*planned;
        let scope = Scope::of(&request, set, &books.ledger, &mut survey)?;
        refusals::check_only(&survey, plan, last_known.max(scope.last()))?;
        let goal = Goal::new(request.mode, &inputs.rules.keep, &inputs.library, plan, set);
        let job = with_spinner(printer, "Checking the drives", || {
            Job::prepare(&inputs, &goal, scope, &books.ledger, &survey)
        })?;
        let view = View::new(&inputs, plan, &survey);
        summary::warnings(printer, &view, &books.ledger);
        refusals::ask_about_losses(&job, &survey, printer)?;

        // Trouble with stdout is reported at the end, and never cuts a build short.
        let shown = if printer.narrates() {
            summary::plan(printer, &view, Some(&job))
        } else {
            Ok(())
        };
        view.print_faults(printer);
        let start = Instant::now();
        let outcomes: Vec<Outcome> = if self.dry_run {
            job.changes.iter().map(Outcome::expected).collect()
        } else {
            let progress = Progress::new(printer);
            let writing = Writing::new(&inputs.library, &progress, self.verify);
            job.run(&mut books, &survey, &writing, printer)?
        };

        let has_failed =
            !view.faults.is_empty() || outcomes.iter().any(|outcome| !outcome.faults.is_empty());
        let exit = match signals::received() {
            Some(signal) => Exit::Interrupted { signal },
            None => Exit::failed_if(has_failed),
        };
        let standing = Standing::of(&books.ledger, plan);
        let ending = Ending {
            job: &job,
            outcomes: &outcomes,
            standing: &standing,
            elapsed: start.elapsed(),
            exit,
        };
        closing::print(printer, &view, &ending)?;
        shown?;
        Ok(exit)
    }
}
