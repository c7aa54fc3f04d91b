//! `disksplit plan`

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::SetFlags;
use super::{help, require_sources, until_exit};
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::survey::Survey;
use crate::library::Making;
use crate::report::progress::with_spinner;
use crate::report::{Printer, View, json, list, sticks, summary};
use crate::run::{self, Inputs, OpenLedger, Scan, SetStatus, refusals};

const EXAMPLES: &str = "\
disksplit plan --src ~/music --drive-size 64GB,32GB
disksplit plan --src ~/music --player toyota-yaris --save car.json
disksplit plan --src ~/music --list --only 2 | rsync -a --files-from=- ~/music /mnt/02";

/// Show which artists would go on which drive
///
/// It needs no stick and changes none. Give --drive-size to see how many sticks to buy. With --dest
/// it measures the sticks that are mounted there.
#[derive(Args)]
#[command(mut_args(require_sources), after_long_help = help(EXAMPLES))]
pub struct Plan {
    #[command(flatten)]
    set: SetFlags,

    /// Save the layout in a file, for --plan
    ///
    /// Saving over an earlier plan of the library keeps what that knows of the sticks.
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    save: Option<PathBuf>,

    /// Print the source paths, as `rsync --files-from` takes them
    #[arg(
        long,
        conflicts_with = "json",
        help_heading = "Output",
        hide_short_help = true
    )]
    list: bool,

    /// End each path of --list with NUL
    #[arg(short = '0', long = "null", requires = "list")]
    #[arg(help_heading = "Output", hide_short_help = true)]
    null: bool,
}

impl Plan {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let mut request = self.set.into_new_set()?;
        request.save_as = self.save;
        let request = super::write::for_plan(request)?;
        let mut survey = Survey::take(request.paths.clone(), false)?;
        let mut books = OpenLedger::open(&request, &survey, printer)?;
        let scan = with_spinner(printer, "Scanning the library", || {
            Scan::take(&request, &books.ledger, &survey, printer)
        });
        let mut scan = until_exit(scan?);
        let inputs = Inputs::gather(&request, &mut scan, &mut books.ledger, &mut survey, printer)?;
        sticks::tell_of_pulls(printer, &survey);
        let planned = until_exit(inputs.plan(&books.ledger, &survey)?);
        let (plan, set) = &*planned;
        refusals::check_only(&survey, plan, 0)?;
        run::check_shared_room(&inputs, plan, set, &books.ledger, &mut survey)?;
        let view = View::new(&inputs, plan, &survey);
        summary::warnings(printer, &view, &books.ledger);
        if request.save_as.is_some() {
            run::save_plan(&mut books, &inputs, plan, set, printer)?;
        }

        if self.list {
            let drives = plan
                .drives
                .iter()
                .filter(|drive| survey.paths.selects(drive.number));
            let sources = drives
                .flat_map(|drive| &drive.tracks)
                .map(|track| track.source);
            let in_library = sources.filter(|source| source.making() != Making::CoverFile);
            list::print(printer, inputs.library, in_library, self.null)?;
        } else if printer.json {
            json::plan(printer, &view, &SetStatus::of(&books.ledger, plan))?;
        } else {
            summary::plan(printer, &view)?;
        }
        view.print_faults(printer);
        if let Some(file) = &request.save_as {
            printer.note(&format!("Saved the plan as {}.", words::shown_path(file)));
        }
        Ok(Exit::failed_if(!view.faults.is_empty()))
    }
}
