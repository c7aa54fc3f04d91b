//! `disksplit find`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::DriveFlags;
use super::help;
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::survey::{DrivePaths, Survey};
use crate::job::recognise;
use crate::report::{self, Printer};
use crate::set::{Home, Set, store};

const EXAMPLES: &str = "\
disksplit find bjork
disksplit find bjork --dest /mnt
disksplit find --plan car.json";

/// Say which drive holds an artist
///
/// Any one drive knows the whole set, and so does the computer that wrote it. Case, accents and
/// punctuation do not matter.
#[derive(Args)]
#[command(after_long_help = help(EXAMPLES))]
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
            None => set_at_hand(paths.clone())?,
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

/// The set of the sticks that are here, or else the only one that this computer keeps.
fn set_at_hand(paths: DrivePaths) -> Result<Arc<Set>> {
    let paths = recognise::for_reading(paths, &[])?;
    if !paths.leaves_numbers_open() {
        return Ok(Arc::clone(
            Survey::take_for_reading(paths, false)?.require_set()?,
        ));
    }
    match &store::all_kept()[..] {
        [(_, only)] => Ok(Arc::clone(&only.set)),
        _ => Err(recognise::no_stick()),
    }
}
