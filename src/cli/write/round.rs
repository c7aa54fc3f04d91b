//! Writing the drives that are at hand together: plan, check, ask, write, and tell.

use std::time::Instant;

use anyhow::Result;

use super::Session;
use super::numbering::Numbered;
use crate::base::cause::Halt;
use crate::base::exit::Exit;
use crate::base::path;
use crate::drive::changes::{Goal, Mode};
use crate::drive::fault::{Fault, FaultKind};
use crate::drive::survey::Survey;
use crate::drive::write::{Outcome, Writing};
use crate::library::Skipped;
use crate::report::progress::{Progress, with_spinner};
use crate::report::{Ending, Printer, View, closing, guide, sticks, summary};
use crate::run::outlook::Outlook;
use crate::run::policy::{Action, Layout};
use crate::run::replacements::{self, Tried};
use crate::run::{Inputs, Job, Request, Scope, SetStatus, Ui, refusals};
use crate::set::ledger::Ledger;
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

/// How one try at a round has ended.
enum Attempt {
    Written(Round),
    /// Nothing was touched, since these sources cannot be read after all.
    Unreadable(Vec<Skipped>),
}

impl Session<'_> {
    /// Writes the request's drives. It plans again until no track is removed for an unreadable source.
    pub(super) fn write(
        &mut self,
        request: &Request,
        mut survey: Survey,
        telling: Telling,
    ) -> Result<Round> {
        let mut tried = Tried::default();
        loop {
            match self.attempt(request, &mut survey, &mut tried, telling)? {
                Attempt::Written(round) => return Ok(round),
                Attempt::Unreadable(faults) => self.scan.library.leave_out(faults),
            }
        }
    }

    fn attempt(
        &mut self,
        request: &Request,
        survey: &mut Survey,
        tried: &mut Tried,
        telling: Telling,
    ) -> Result<Attempt> {
        let (printer, books) = (self.printer, &mut self.books);
        // A round that is refused must leave the ledger as it was, so it works on a copy.
        let mut ledger = books.ledger.clone();
        let inputs = Inputs::gather(request, &mut self.scan, &mut ledger, survey, printer)?;
        if tried.is_empty() {
            sticks::tell_of_pulls(printer, survey);
        }
        let (plan, set) = inputs.plan(&ledger, survey)?;
        let scope = Scope::of(request, &set, &ledger, survey)?;
        refusals::check_only(survey, &plan, books.ledger.last().max(scope.last()))?;
        let goal = Goal::new(
            request.mode,
            &inputs.rules.keep,
            inputs.library,
            &plan,
            &set,
        );
        let before = SetStatus::of(&ledger, &plan);
        let job = with_spinner(printer, "Checking the drives", || {
            Job::prepare(&inputs, &goal, scope, &before, survey)
        })?;
        if request.action == Action::Write {
            let unreadable = replacements::find_unreadable(&job, tried, printer)?;
            if !unreadable.is_empty() {
                return Ok(Attempt::Unreadable(unreadable));
            }
        }
        let view = View::new(&inputs, &plan, survey);
        summary::warnings(printer, &view, &ledger);
        refusals::ask_about_losses(&job, &books.ledger, survey, printer)?;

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
                inputs.transcoder,
                &progress,
                request.afterwards,
            );
            job.run(books, survey, &writing, printer)?
        } else {
            job.changes.iter().map(Outcome::expected).collect()
        };

        sticks::warn_of_order(printer, &job.changes, &outcomes);
        let standing = SetStatus::of(&books.ledger, &plan);
        let ending = Ending {
            job: &job,
            outlook: &outlook,
            outcomes: &outcomes,
            standing: &standing,
            elapsed: start.elapsed(),
            exit: exit_of(&view, &outcomes),
        };
        let exit: Exit = match telling {
            Telling::InFull => give_verdict(printer, view, ending, &books.ledger)?,
            Telling::Briefly => {
                guide::after_writing(printer, &view, &ending)?;
                ending.exit
            }
        };
        shown?;
        Ok(Attempt::Written(Round { exit, outcomes }))
    }
}

fn exit_of(view: &View<'_>, outcomes: &[Outcome]) -> Exit {
    let has_failed =
        !view.faults.is_empty() || outcomes.iter().any(|outcome| !outcome.faults.is_empty());
    match signals::received() {
        Some(signal) => Exit::Interrupted { signal },
        None => Exit::failed_if(has_failed),
    }
}

/// Says how the set is left, by the library as it is now. Writing may have taken hours.
fn give_verdict(
    printer: &Printer,
    mut view: View<'_>,
    mut ending: Ending<'_>,
    ledger: &Ledger,
) -> Result<Exit> {
    // After a failure the set is not called complete anyway.
    let has_written =
        !ending.is_dry_run() && ending.job.changes.iter().any(|changes| changes.has_work);
    if has_written && ending.exit == Exit::Done && view.inputs.scan.is_outdated() {
        match judge_anew(printer, &view, &ending, ledger.clone()) {
            Ok(printed) => return printed,
            Err(error) => view.faults.push(Fault {
                kind: FaultKind::Late(Halt::of(&error).cause),
                drive: None,
                path: path::from_native(&view.inputs.library.roots[0]).into_owned(),
                message: format!("it has changed during the run: {error:#}"),
            }),
        }
        ending.exit = exit_of(&view, ending.outcomes);
    }
    closing::print(printer, &view, &ending)?;
    Ok(ending.exit)
}

/// Gives the verdict that `status` would, in the words of the run. The outer error is the library's,
/// and the inner one that of printing.
fn judge_anew(
    printer: &Printer,
    old: &View<'_>,
    ending: &Ending<'_>,
    mut ledger: Ledger,
) -> Result<Result<Exit>> {
    let request = Request {
        mode: Mode::Sync,
        layout: Layout::Updated,
        ..old.inputs.request.for_drives(Numbered::new())
    };
    let mut scan = old.inputs.scan.again()?;
    let mut no_drives = Survey::take(request.paths.clone(), false)?;
    let inputs = Inputs::gather(&request, &mut scan, &mut ledger, &mut no_drives, printer)?;
    let (plan, _) = inputs.plan(&ledger, &no_drives)?;
    let (view, standing) = (
        View::new(&inputs, &plan, old.survey),
        SetStatus::of(&ledger, &plan),
    );
    if !view.is_complete(&standing) {
        printer.warn("the library has changed during the run. Run `disksplit sync` again.");
    }
    let ending = Ending {
        standing: &standing,
        exit: exit_of(&view, ending.outcomes),
        ..*ending
    };
    Ok(closing::print(printer, &view, &ending).map(|()| ending.exit))
}
