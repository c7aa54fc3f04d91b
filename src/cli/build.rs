//! `disksplit build`

use anyhow::Result;
use clap::Args;

use super::flags::SetFlags;
use super::write::WriteFlags;
use super::{help, one_of, require_sources};
use crate::base::exit::Exit;
use crate::report::Printer;

const EXAMPLES: &str = "\
disksplit build --src ~/music --dest /mnt
disksplit build --src ~/music --dest /mnt --player mazda-bt-50 --convert mp3:256
disksplit build --src ~/music --plan car.json --only 3 --drive 3=/media/stick";

/// Wipe the drive folders and copy a fresh set
///
/// Writes DEST/01, DEST/02 and so on, all sticks at once. It asks before it removes a file that
/// it did not write and of which the library has no copy.
#[derive(Args)]
#[command(group = one_of(&["dest", "drive"]), mut_args(require_sources))]
#[command(after_long_help = help(EXAMPLES))]
pub struct Build {
    #[command(flatten)]
    set: SetFlags,

    #[command(flatten)]
    write: WriteFlags,
}

impl Build {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        self.write.run(self.set.into_new_set()?, printer)
    }
}
