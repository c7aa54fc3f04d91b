//! The story of a sync, from the first look at the world to the last word.
//!
//! `build` is the same story with nothing kept. `plan` and `status` stop after the assessment, and a
//! guided run tells the second half once for each batch of sticks.

use std::mem::ManuallyDrop;
use std::time::Instant;

use anyhow::Result;

use crate::drive::survey::Stick;
use crate::drive::write::Outcome;
use crate::report::progress::{Progress, with_spinner};
use crate::report::{Ending, Printer, sticks, summary};
use crate::run::gate::{self, Passage};
use crate::run::replacements::{self, Tried};
use crate::run::{
    self, Action, Assessment, OpenLedger, Places, Policy, Round, Scan, SetStatus, World, refusals,
};
use crate::scan::Skipped;

/// What a run keeps from its first round to its last.
pub struct Session<'a> {
    pub policy: &'a Policy,
    pub printer: &'a Printer,
    pub open: OpenLedger,
    /// It is kept until the process ends: freeing a large library takes a tenth of a second.
    pub scan: ManuallyDrop<Scan>,
}

impl<'a> Session<'a> {
    /// Finds the set in the world, and scans its library. It also returns the set's drives at hand,
    /// and the sticks that were named and are not of the set.
    pub fn open(
        policy: &'a Policy,
        world: World,
        printer: &'a Printer,
    ) -> Result<(Session<'a>, Round, Vec<Stick>)> {
        // 1. Say which set is meant and what each stick is, and lock that set's ledger.
        refusals::check_mounted(policy, &world.sticks)?;
        let (open, mut round, strangers) = run::open(policy, world, printer)?;

        // 2. Object to what the manifests alone show, before the scan takes its time.
        if policy.action != Action::Show {
            refusals::check_manifests(policy, &open.ledger, &round)?;
            round.reach = refusals::settle_absent_drives(policy, &open.ledger, &round, printer)?;
        }

        // 3. Scan the library, and meanwhile list the drives.
        let scan = with_spinner(printer, "Scanning the library", |spinner| {
            Scan::take(policy, &open.ledger, &round.survey, printer, spinner)
        })?;
        let session = Session {
            policy,
            printer,
            open,
            scan: ManuallyDrop::new(scan),
        };
        Ok((session, round, strangers))
    }

    /// Plans for the round's drives, and changes nothing.
    pub fn assess<'s>(&'s mut self, round: &'s mut Round) -> Result<Assessment<'s>> {
        run::assess(self.policy, &mut self.scan, &self.open, round, self.printer)
    }

    /// Writes the round's drives, and has `conclude` say how that ended.
    pub fn write<R>(
        &mut self,
        mut round: Round,
        conclude: impl FnOnce(Ending<'_>, &OpenLedger) -> Result<R>,
    ) -> Result<R> {
        let (policy, printer) = (self.policy, self.printer);
        refusals::check_manifests(policy, &self.open.ledger, &round)?;
        sticks::tell_of_pulls(printer, &round.survey);
        let (mut tried, mut has_warned) = (Tried::default(), false);
        loop {
            let reason = {
                // 4. Give each track a name and a drive.
                let assessment =
                    run::assess(policy, &mut self.scan, &self.open, &mut round, printer)?;
                refusals::check_only(&assessment, self.open.ledger.last())?;
                refusals::check_assessment(&assessment, printer)?;

                // 5. Compare each drive with that plan, and prove that the changes are safe and fit.
                let goal = assessment.goal();
                let changes = with_spinner(printer, "Checking the drives", |_| {
                    assessment.changes(&goal)
                })?;
                let status = SetStatus::new(&assessment, changes);
                refusals::check_changes(&status)?;

                // 6. Plan again if a track would go for a source that cannot be read, or if the owner
                //    does not want something to leave.
                match reason_to_replan(&status, &mut tried, &mut has_warned, printer)? {
                    Some(reason) => reason,
                    None => return carry_out(&status, &mut self.open, printer, conclude),
                }
            };
            match reason {
                Replan::Unreadable(faults) => self.scan.library.leave_out(faults),
                Replan::Postponed(drives) => round.postponed.extend(drives),
                Replan::Kept(patterns) => self.scan.keep_too(patterns)?,
            }
        }
    }
}

/// Why a round must be planned again.
enum Replan {
    Unreadable(Vec<Skipped>),
    Postponed(Vec<usize>),
    Kept(Vec<String>),
}

fn reason_to_replan(
    status: &SetStatus<'_>,
    tried: &mut Tried,
    has_warned: &mut bool,
    printer: &Printer,
) -> Result<Option<Replan>> {
    let unreadable = replacements::find_unreadable(status, tried, printer)?;
    if !unreadable.is_empty() {
        return Ok(Some(Replan::Unreadable(unreadable)));
    }
    let postponed = refusals::drives_to_postpone(status, printer);
    if !postponed.is_empty() {
        return Ok(Some(Replan::Postponed(postponed)));
    }
    // The warnings may bear on the gate's question.
    if !std::mem::replace(has_warned, true) {
        summary::warnings(printer, status.assessment);
    }
    Ok(match gate::pass_wipe(status, printer)? {
        Passage::Free => None,
        Passage::Keeping(patterns) => Some(Replan::Kept(patterns)),
    })
}

fn carry_out<R>(
    status: &SetStatus<'_>,
    open: &mut OpenLedger,
    printer: &Printer,
    conclude: impl FnOnce(Ending<'_>, &OpenLedger) -> Result<R>,
) -> Result<R> {
    // 7. Ask about what may be a slip, and say what will change. Nothing has been written yet.
    let assessment = status.assessment;
    refusals::ask_about_forgotten_sticks(status, &open.ledger, &open.others, printer)?;
    refusals::ask_about_slips(status, &open.ledger, printer)?;
    // Trouble with stdout is reported at the end, and never cuts a build short.
    let shown = match assessment.policy.places {
        Places::Guided => Ok(()),
        _ => summary::run(printer, status),
    };

    // 8. Save the ledger, write the drives, and save it again.
    let start = Instant::now();
    let (outcomes, after): (Vec<Outcome>, Option<SetStatus<'_>>) = match assessment.policy.action {
        Action::Write => {
            let outcomes = run::execute(
                assessment,
                &status.changes,
                open,
                &Progress::new(printer),
                printer,
            )?;
            (outcomes, Some(SetStatus::after(assessment, &open.ledger)))
        }
        Action::DryRun | Action::Show => {
            (status.changes.iter().map(Outcome::expected).collect(), None)
        }
    };

    // 9. Say how the set is left.
    sticks::warn_of_order(printer, &status.changes, &outcomes);
    let conclusion = conclude(
        Ending {
            before: status,
            outcomes: &outcomes,
            after: after.as_ref().unwrap_or(status),
            late_fault: None,
            elapsed: start.elapsed(),
        },
        open,
    )?;
    shown.map(|()| conclusion)
}
