//! A `build` or `sync` from its first stick to its last.
//!
//! A session opens the ledger and scans the library. Then it writes one `round` of drives, or
//! in a `guided` run as many as the owner plugs in. `numbering` is for sticks that have no number.

mod flags;
mod guided;
mod numbering;
mod round;

use std::mem::ManuallyDrop;

use anyhow::Result;
use round::Telling;

use self::numbering::Numbered;
use crate::base::cause::Cause;
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::survey::{DrivePaths, Survey};
use crate::report::progress::with_spinner;
use crate::report::{self, Printer, View};
use crate::run::policy::{Action, Reach};
use crate::run::{Inputs, OpenLedger, Request, Scan, SetStatus, recognise, refusals};
use crate::sys::mounts::Mounts;

pub use flags::WriteFlags;
pub use numbering::for_plan;

pub struct Session<'a> {
    printer: &'a Printer,
    books: OpenLedger,
    /// It is kept until the process ends: freeing a large library takes a tenth of a second.
    scan: ManuallyDrop<Scan>,
}

/// Carries out a request of `build` or `sync`.
pub fn run(request: Request, printer: &Printer) -> Result<Exit> {
    if !request.sticks_are_unnumbered {
        return run_numbered(request, printer);
    }
    let is_guided = request.paths.unnumbered.is_empty()
        && request.paths.only.is_empty()
        && request.action == Action::Write
        && !printer.json
        && report::has_terminal()
        && Mounts::ARE_LISTED;
    if is_guided {
        guided::run(request, printer)
    } else {
        run_unnumbered(request, printer)
    }
}

/// Writes the drives that `--dest` and `--drive N=PATH` give.
fn run_numbered(mut request: Request, printer: &Printer) -> Result<Exit> {
    let survey = Survey::take(request.paths.clone(), true)?;
    if refusals::takes_dest_as_one_stick(&request, &survey, printer) {
        drop(survey);
        let DrivePaths { dest, only, .. } = request.paths;
        request.paths = DrivePaths {
            unnumbered: dest.into_iter().collect(),
            only,
            ..DrivePaths::default()
        };
        request.sticks_are_unnumbered = true;
        return run_unnumbered(request, printer);
    }
    let books = OpenLedger::open(&request, &survey, printer)?;
    refusals::check_manifests(&request, &books.ledger, &survey)?;
    request.reach = refusals::settle_absent_drives(&request, &books.ledger, &survey, printer)?;
    let mut session = Session::scan(&request, books, &survey, printer)?;
    Ok(session.write(&request, survey, Telling::InFull)?.exit)
}

/// Writes the sticks of `--drive PATH`, or those of the set that are plugged in.
fn run_unnumbered(mut request: Request, printer: &Printer) -> Result<Exit> {
    let sticks = recognise::sticks(&request.paths)?;
    let own = recognise::drives(&request, &sticks)?;
    if request.paths.unnumbered.is_empty() {
        // A stick that is pulled from now on leaves a folder that must not be filled.
        request.require_mount = true;
        if !own.keys().any(|number| request.paths.selects(*number)) {
            let stranger = if own.is_empty() { sticks.first() } else { None };
            return Err(recognise::no_stick(stranger));
        }
    }
    if request.require_mount
        && let Some(folder) = sticks.iter().find(|stick| stick.mount.is_none())
    {
        return Err(Cause::NotMounted.about(
            [&folder.path],
            format!(
                "nothing is mounted at {}. Plug in a stick, and mount it there.",
                words::shown_path(&folder.path)
            ),
        ));
    }
    let mut session = Session::open(&request, own.clone(), printer)?;
    let numbered = numbering::number_all(&mut session, &request, &sticks, own)?;
    let request = request.for_drives(numbered);
    let survey = session.survey(&request)?;
    Ok(session.write(&request, survey, Telling::InFull)?.exit)
}

impl<'a> Session<'a> {
    /// Opens the set that the request means, given its `own` sticks that are at hand.
    fn open(request: &Request, own: Numbered, printer: &'a Printer) -> Result<Session<'a>> {
        let (books, request, survey) = open_books(request, own, printer)?;
        Session::scan(&request, books, &survey, printer)
    }

    fn scan(
        request: &Request,
        books: OpenLedger,
        survey: &Survey,
        printer: &'a Printer,
    ) -> Result<Session<'a>> {
        let scan = with_spinner(printer, "Scanning the library", || {
            Scan::take(request, &books.ledger, survey, printer)
        })?;
        Ok(Session {
            printer,
            books,
            scan: ManuallyDrop::new(scan),
        })
    }

    /// Opens and locks the drives of a request that has got its numbers.
    fn survey(&self, request: &Request) -> Result<Survey> {
        let survey = Survey::take(request.paths.clone(), true)?;
        refusals::check_manifests(request, &self.books.ledger, &survey)?;
        Ok(survey)
    }

    /// Plans as if the request's sticks were about to be written, and shows how the set stands.
    /// It changes nothing, not even the ledger.
    fn look<R>(
        &mut self,
        request: &Request,
        see: impl FnOnce(&View<'_>, &SetStatus<'_>) -> R,
    ) -> Result<R> {
        let mut survey = Survey::take(request.paths.clone(), false)?;
        let mut ledger = self.books.ledger.clone();
        let inputs = Inputs::gather(
            request,
            &mut self.scan,
            &mut ledger,
            &mut survey,
            self.printer,
        )?;
        let (plan, _) = inputs.plan(&ledger, &survey)?;
        Ok(see(
            &View::new(&inputs, &plan, &survey),
            &SetStatus::of(&ledger, &plan),
        ))
    }
}

/// Opens the ledger, and returns it with the request for the set's sticks and their survey.
fn open_books(
    request: &Request,
    own: Numbered,
    printer: &Printer,
) -> Result<(OpenLedger, Request, Survey)> {
    let request = Request {
        reach: Reach::Selected,
        ..request.for_drives(own)
    };
    let survey = Survey::take(request.paths.clone(), false)?;
    Ok((
        OpenLedger::open(&request, &survey, printer)?,
        request,
        survey,
    ))
}
