//! The steps of `build` and `sync`, which differ only in their request.

use std::time::Instant;

use anyhow::Result;
use clap::Args;

use super::until_exit;
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::Goal;
use crate::drive::events::Fault;
use crate::drive::survey::Survey;
use crate::drive::write::Outcome;
use crate::job::{self, Inputs, Job, Request, Scope};
use crate::report::progress::{Progress, with_spinner};
use crate::report::{Printer, json, summary};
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
    pub fn run(&self, request: Request, printer: &Printer) -> Result<Exit> {
        let request = Request {
            force: self.force,
            require_mount: self.require_mount,
            ..request
        };
        let mut survey = until_exit(Survey::take(request.paths.clone(), true)?);
        let inputs = until_exit(with_spinner(printer, "Scanning the library", || {
            Inputs::gather(&request, &survey)
        })?);
        let plan = until_exit(inputs.plan(&survey)?);
        let scope = Scope::of(&inputs, &plan, &mut survey)?;
        let context = Goal::new(
            request.mode,
            &inputs.library,
            &plan,
            inputs.set_of(&plan, &survey),
        );
        let job = with_spinner(printer, "Checking the drives", || {
            Job::prepare(&inputs, &plan, &scope, &survey, &context)
        })?;
        summary::warnings(printer, &inputs, &plan, &survey);
        self.settle_foreign_files(&job, printer)?;

        // WriteError with stdout is reported at the end, and never cuts a build short.
        let shown = if printer.narrates() {
            summary::plan(printer, &inputs, &plan, &survey, Some(&job))
        } else {
            Ok(())
        };
        job.library_faults()
            .iter()
            .for_each(|fault| printer.error(&fault.to_string()));
        let exit = if self.dry_run {
            rehearse(&job, &survey, printer)?
        } else {
            self.perform(&job, &survey, printer)?
        };
        summary::plug_in(&job)
            .filter(|_| !printer.narrates())
            .inspect(|advice| printer.warn(advice));
        shown.map(|()| exit)
    }

    fn settle_foreign_files(&self, job: &Job<'_>, printer: &Printer) -> Result<()> {
        let files = job::foreign_files(job.inputs.request, &job.changes);
        match (!files.is_empty() && !self.dry_run)
            .then(|| printer.confirm_wipe(&files))
            .flatten()
        {
            Some(true) => return Ok(()),
            Some(false) => {
                return Err(Exit::Refused
                    .because("nothing was touched. Move those files away, and build again."));
            }
            None if files.is_empty() => return Ok(()),
            None => {}
        }
        Err(Exit::Refused.because(format!(
            "the wipe would remove {} that may be someone's only copy, so nothing was touched:{}\nMove them away, or pass --force.",
            words::count(files.len(), "file"),
            printer.list(files)
        )))
    }

    fn perform(&self, job: &Job<'_>, survey: &Survey, printer: &Printer) -> Result<Exit> {
        let start = Instant::now();
        let outcomes = job.run(&Progress::new(printer), self.verify)?;
        let has_failed = outcomes.iter().any(|outcome| !outcome.faults.is_empty())
            || !job.library_faults().is_empty();
        let exit = signals::received().map_or(Exit::failed_if(has_failed), |signal| {
            Exit::Interrupted { signal }
        });
        if printer.json {
            json::job(printer, job, survey, Some(&outcomes))?;
        } else if printer.narrates() {
            summary::closing(printer, job, &outcomes, start.elapsed(), exit)?;
        }
        Ok(exit)
    }
}

fn rehearse(job: &Job<'_>, survey: &Survey, printer: &Printer) -> Result<Exit> {
    let faults: Vec<Fault> = job
        .changes
        .iter()
        .flat_map(|changes| Outcome::expected(changes).faults)
        .collect();
    faults
        .iter()
        .for_each(|fault| printer.error(&fault.to_string()));
    if printer.json {
        json::job(printer, job, survey, None)?
    } else {
        summary::dry_run(printer, job)?
    }
    Ok(Exit::failed_if(
        !faults.is_empty() || !job.library_faults().is_empty(),
    ))
}
