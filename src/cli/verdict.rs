//! The last word of a run that is not guided. It is of the library as it is then, since writing may
//! have taken hours.

use anyhow::Result;

use crate::base::cause::Halt;
use crate::base::exit::Exit;
use crate::base::path;
use crate::drive::changes::Mode;
use crate::drive::fault::{Fault, FaultKind};
use crate::report::{Ending, Printer, closing};
use crate::run::{self, Layout, Numbered, OpenLedger, Round, SetStatus, Ui};

/// Says how the set is left, and gives the exit code.
pub fn give(printer: &Printer, ending: Ending<'_>, open: &OpenLedger) -> Result<Exit> {
    let old = ending.before.assessment;
    let has_written =
        !ending.is_dry_run() && ending.before.changes.iter().any(|changes| changes.has_work);
    // After a failure the set is not called complete anyway.
    if !has_written || ending.exit() != Exit::Done || !old.scan.is_outdated() {
        return print(printer, ending);
    }

    let mut round = Round::of_sticks(old.policy, Numbered::new())?;
    (round.mode, round.layout) = (Mode::Sync, Layout::Updated);
    let mut scan = old.scan.again(printer);
    let assessment = match &mut scan {
        Ok(scan) => run::assess(old.policy, scan, open, &mut round, printer)
            .map_err(|error| Halt::of(&error)),
        Err(error) => Err(Halt::of(error)),
    };
    match assessment {
        Ok(assessment) => {
            let after = SetStatus::new(&assessment, Vec::new());
            if !after.is_complete() {
                printer.warn("the library has changed during the run. Run `disksplit sync` again.");
            }
            print(
                printer,
                Ending {
                    after: &after,
                    ..ending
                },
            )
        }
        Err(halt) => {
            let fault = Fault {
                kind: FaultKind::Late(halt.cause),
                drive: None,
                path: path::from_native(&old.scan.library.roots[0]).into_owned(),
                message: format!("it has changed during the run: {halt}"),
            };
            print(
                printer,
                Ending {
                    late_fault: Some(&fault),
                    ..ending
                },
            )
        }
    }
}

fn print(printer: &Printer, ending: Ending<'_>) -> Result<Exit> {
    closing::print(printer, &ending)?;
    Ok(ending.exit())
}
