//! `disksplit plan`

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::SetFlags;
use super::{help, until_exit};
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::drive::events::Fault;
use crate::drive::survey::Survey;
use crate::job::{self, Inputs, Request};
use crate::report::progress::with_spinner;
use crate::report::{Printer, json, list, summary};
use crate::set::saved_plan::SavedPlan;

/// Show which artists would go on which drive
///
/// Needs no drive, and writes nothing but --save FILE. With --dest it measures the sticks that
/// are mounted there.
#[derive(Args)]
#[command(after_long_help = help("\
  disksplit plan --src ~/music --drive-size 64GB,32GB
  disksplit plan --src ~/music --player toyota-yaris --save car.json
  disksplit plan --src ~/music --list --only 2 | rsync -a --files-from=- ~/music /mnt/02"))]
pub struct Plan {
    #[command(flatten)]
    set: SetFlags,

    /// Fix the layout in a file, for --plan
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
    #[arg(
        short = '0',
        long = "null",
        requires = "list",
        help_heading = "Output",
        hide_short_help = true
    )]
    null: bool,
}

impl Plan {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let request = Request {
            save: self.save,
            ..self.set.into_request(Mode::Wipe)?
        };
        let survey = Survey::take(request.paths.clone(), false)?;
        let inputs = until_exit(with_spinner(printer, "Scanning the library", || {
            Inputs::gather(&request, &survey)
        })?);
        let plan = until_exit(inputs.plan(&survey)?);
        job::check_only(&survey, plan.drives.len(), &[])?;
        summary::warnings(printer, &inputs, &plan, &survey);
        if let Some(file) = &request.save {
            SavedPlan::of(&plan, inputs.set_of(&plan, &survey)).write(file)?;
        }
        let faults: Vec<Fault> = inputs
            .faults(&plan)
            .map(|skipped| inputs.fault(skipped))
            .collect();
        if self.list {
            let drives = plan
                .drives
                .iter()
                .filter(|drive| survey.paths.selects(drive.number));
            list::print(
                printer,
                &inputs.library,
                drives
                    .flat_map(|drive| &drive.tracks)
                    .map(|track| track.source),
                self.null,
            )?;
        } else if printer.json {
            json::plan(printer, &inputs, &plan, &survey, &faults)?;
        } else {
            summary::plan(printer, &inputs, &plan, &survey, None)?;
        }
        faults
            .iter()
            .for_each(|fault| printer.error(&fault.to_string()));
        request.save.iter().for_each(|file| {
            printer.note(&format!("Saved the plan as {}.", words::shown_path(file)))
        });
        Ok(Exit::failed_if(!faults.is_empty()))
    }
}
