//! `disksplit sync`

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::SetFlags;
use super::help::help;
use super::write::WriteFlags;
use crate::base::exit::Exit;
use crate::report::Printer;
use crate::run::{Command, Flags};

const EXAMPLES: &str = "\
disksplit sync
disksplit sync --drive /media/stick --eject --json
disksplit sync --src ~/music --dest /mnt
disksplit sync --src ~/music --dest /mnt --repack --dry-run
disksplit sync --dest /media/$USER --plan car.json";

/// Bring the sticks up to date, or finish an interrupted run
///
/// It writes only what has changed. The set remembers its library and its settings, and flags
/// override them. On a terminal it asks for the sticks that are behind, in any order. A script is
/// told which ones are still to be plugged in.
#[derive(Args)]
#[command(
    override_usage = "disksplit sync            asks for the sticks that are behind\n       \
    disksplit sync [OPTIONS]"
)]
#[command(after_long_help = help(EXAMPLES))]
pub struct Sync {
    #[command(flatten)]
    set: SetFlags,

    /// Plan afresh, and still copy only the differences
    #[arg(long, help_heading = "Layout", hide_short_help = true)]
    repack: bool,

    /// Forget the remembered settings
    #[arg(long, help_heading = "Layout", hide_short_help = true)]
    reset: bool,

    /// Keep the set's ledger in this file from now on, for --plan
    #[arg(long, value_name = "FILE", conflicts_with = "plan", value_hint = ValueHint::FilePath)]
    #[arg(help_heading = "Layout", hide_short_help = true)]
    save: Option<PathBuf>,

    #[command(flatten)]
    write: WriteFlags,
}

impl Sync {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let flags = Flags {
            repack: self.repack,
            reset: self.reset,
            save_as: self.save,
            ..self.set.into_flags()?
        };
        self.write.run(Command::Sync, flags, printer)
    }
}
