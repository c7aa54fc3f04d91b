//! `disksplit status`

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::{PlaceFlags, SourceFlags};
use super::{help, until_exit};
use crate::base::cause::Halt;
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::drive::survey::Survey;
use crate::report::progress::with_spinner;
use crate::report::{self, Printer, View};
use crate::run::policy::{Layout, Reach, Request};
use crate::run::{Inputs, OpenLedger, Scan, SetStatus, Ui, recognise};

const EXAMPLES: &str = "\
disksplit status
disksplit status --plan car.json
disksplit status --src ~/music --dest /mnt";

/// Say which sticks are behind, and what would change on them
///
/// It needs no stick and changes none. Sticks that are away count as they were last seen. The exit
/// code is 0 if the set is complete and current, and otherwise 1.
#[derive(Args)]
#[command(after_long_help = help(EXAMPLES))]
pub struct Status {
    #[command(flatten)]
    sources: SourceFlags,

    #[command(flatten)]
    places: PlaceFlags,

    /// The set of this saved plan
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Drives")]
    plan: Option<PathBuf>,
}

impl Status {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let request = Request {
            sources: self.sources.src,
            remembers_settings: true,
            mode: Mode::Sync,
            layout: Layout::Updated,
            reach: Reach::Nothing,
            plan_file: self.plan,
            ..Request::new(self.places.into_paths()?)
        };
        // A library that is empty or no longer fits is one more way of not being current.
        match show(request, printer) {
            Err(error) if Halt::of(&error).cause.exit() != Exit::Usage => {
                printer.failure(&error);
                Ok(Exit::Failed)
            }
            result => result,
        }
    }
}

fn show(mut request: Request, printer: &Printer) -> Result<Exit> {
    if request.sticks_are_unnumbered {
        let mut sticks = recognise::sticks(&request.paths)?;
        let plan_file = request.plan_file.as_deref();
        sticks.retain(|stick| {
            stick.manifest.as_ref().is_none_or(|manifest| {
                !recognise::warn_if_replaced(manifest, &stick.path, plan_file, printer)
            })
        });
        request.paths.drives = recognise::drives(&request, &sticks)?;
        for named in &request.paths.unnumbered {
            if !request.paths.drives.values().any(|path| path == named) {
                printer.warn(&format!(
                    "{} is no stick of the set",
                    words::shown_path(named)
                ));
            }
        }
    }
    let mut survey = Survey::take_for_reading(request.paths.clone(), false)?;
    let mut ledger = OpenLedger::open(&request, &survey, printer)?.ledger;
    let scan = with_spinner(printer, "Scanning the library", || {
        Scan::take(&request, &ledger, &survey, printer)
    });
    let mut scan = until_exit(scan?);
    let inputs = Inputs::gather(&request, &mut scan, &mut ledger, &mut survey, printer)?;
    report::sticks::tell_of_pulls(printer, &survey);
    let (plan, set) = inputs.plan(&ledger, &survey)?;
    let view = View::new(&inputs, &plan, &survey);
    let standing = SetStatus::of(&ledger, &plan);
    report::status::print(printer, &view, &set, &standing)?;
    view.print_faults(printer);
    Ok(Exit::failed_if(!view.is_complete(&standing)))
}
