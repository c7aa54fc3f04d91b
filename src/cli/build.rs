//! `disksplit build`

use anyhow::Result;
use clap::Args;

use super::flags::SetFlags;
use super::help::{help, require_library};
use super::write::WriteFlags;
use crate::base::exit::Exit;
use crate::report::Printer;
use crate::run::Command;

const EXAMPLES: &str = "\
disksplit build --src ~/music --set van --player toyota-yaris --convert mp3
disksplit build --src ~/music --drive /media/stick --eject
disksplit build --src ~/music --dest /mnt
disksplit build --src ~/music --plan car.json --only 3 --drive 3=/media/stick";

/// Write a fresh set of sticks, wiping what was on them
///
/// On a terminal it asks for one stick after another, and learns their sizes as they come. With
/// --dest it writes DEST/01, DEST/02 and so on, all at once. It asks before it removes a file that
/// may be someone's only copy.
#[derive(Args)]
#[command(
    override_usage = "disksplit build --src <DIR>...            asks for each stick\n       \
    disksplit build --src <DIR>... [OPTIONS]"
)]
#[command(mut_args(require_library), after_long_help = help(EXAMPLES))]
pub struct Build {
    #[command(flatten)]
    set: SetFlags,

    #[command(flatten)]
    write: WriteFlags,
}

impl Build {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        self.write
            .run(Command::Build, self.set.into_flags()?, printer)
    }
}
