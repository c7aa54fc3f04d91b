//! `disksplit status`

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::{LibraryFlags, NameFlag, PlaceFlags};
use super::help::help;
use super::session::Session;
use crate::base::cause::Halt;
use crate::base::exit::Exit;
use crate::base::words;
use crate::report::{self, Printer};
use crate::run::{Command, Flags, Policy, SetStatus, Ui, World};

const EXAMPLES: &str = "\
disksplit status
disksplit status --set van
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
    library: LibraryFlags,

    #[command(flatten)]
    name: NameFlag,

    #[command(flatten)]
    places: PlaceFlags,

    /// The set of this saved plan
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Drives")]
    plan: Option<PathBuf>,
}

impl Status {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let flags = Flags {
            roots: self.library.src,
            set_name: self.name.set,
            paths: self.places.into_paths()?,
            plan_file: self.plan,
            ..Flags::default()
        };
        // A library that is empty or no longer fits is one more way of not being current.
        match show(&Policy::new(Command::Status, flags), printer) {
            Err(error) if Halt::of(&error).cause.exit() != Exit::Usage => {
                report::failure(printer, &error);
                Ok(Exit::Failed)
            }
            result => result,
        }
    }
}

fn show(policy: &Policy, printer: &Printer) -> Result<Exit> {
    let (mut session, mut round, strangers) =
        Session::open(policy, World::observe(policy)?, printer)?;
    for stick in strangers {
        printer.warn(&format!(
            "{} is no stick of the set",
            words::shown_path(&stick.path)
        ));
    }
    report::sticks::tell_of_pulls(printer, &round.survey);
    // Freeing a large plan path by path takes a tenth of a second. The exit does it at once.
    let assessment = ManuallyDrop::new(session.assess(&mut round)?);
    let goal = assessment.goal();
    let status = SetStatus::new(&assessment, assessment.changes_at_hand(&goal));
    report::status::print(printer, &status)?;
    printer.faults(&assessment.faults);
    Ok(Exit::failed_if(!status.is_complete()))
}
