//! `disksplit find`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::DriveFlags;
use super::{help, one_of};
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::survey::Survey;
use crate::report::{self, Printer};
use crate::set::{Home, store};

const USAGE: &str = "disksplit find [OPTIONS] [TEXT]... <--dest <DIR>|--plan <FILE>>";
const EXAMPLES: &str = "\
disksplit find bjork --dest /mnt
disksplit find --plan car.json";

/// Say which drive holds an artist
///
/// Any one drive knows the whole set. Case, accents and punctuation do not matter.
#[derive(Args)]
#[command(override_usage = USAGE, after_long_help = help(EXAMPLES))]
#[command(group = one_of(&["dest", "drive", "plan"]))]
pub struct Find {
    /// A part of the artist's name; without it, the whole index
    text: Vec<String>,

    #[command(flatten)]
    drives: DriveFlags,

    /// Search a saved plan
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Drives")]
    plan: Option<PathBuf>,
}

impl Find {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let paths = self.drives.into_paths()?;
        let set = match &self.plan {
            Some(file) => {
                store::read(file)
                    .map_err(|cause| store::unusable_plan(file, &cause))?
                    .set
            }
            None => Arc::clone(Survey::take_for_reading(paths.clone(), false)?.require_set()?),
        };
        let text = self.text.join(" ");
        let homes: Vec<&Home> = set
            .find(&text)
            .filter(|home| paths.selects(home.drive))
            .collect();
        report::find::print(printer, &homes)?;
        if homes.is_empty() {
            let names = set.groups.iter().filter_map(|home| home.group.as_deref());
            let guess = words::did_you_mean(words::closest(&text, names).map(words::shown));
            printer.note(&format!(
                "No artist of the set matches '{}'.{guess}",
                words::shown(&text)
            ));
        }
        Ok(Exit::failed_if(homes.is_empty()))
    }
}
