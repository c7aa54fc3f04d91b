//! `disksplit sync`

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::SetFlags;
use super::write::WriteFlags;
use super::{help, one_of};
use crate::base::exit::Exit;
use crate::drive::changes::Mode;
use crate::job::Request;
use crate::report::Printer;

/// Bring a set up to date, or finish an interrupted one
///
/// Writes as little as it can. The set remembers its settings; flags override them. With --plan
/// it updates the sticks that are present and the plan, and names the sticks to plug in.
#[derive(Args)]
#[command(group = one_of(&["dest", "drive"]), after_long_help = help("\
  disksplit sync --src ~/music --dest /mnt
  disksplit sync --src ~/music --dest /mnt --repack --dry-run
  disksplit sync --src ~/music --dest /media/$USER --plan car.json"))]
pub struct Sync {
    #[command(flatten)]
    set: SetFlags,

    /// Plan afresh, and still copy only the differences
    #[arg(long, help_heading = "Layout", hide_short_help = true)]
    repack: bool,

    /// Forget the remembered settings
    #[arg(long, help_heading = "Layout", hide_short_help = true)]
    reset: bool,

    /// Save the set's layout, for --plan
    #[arg(long, value_name = "FILE", conflicts_with = "plan", value_hint = ValueHint::FilePath, help_heading = "Layout", hide_short_help = true)]
    save: Option<PathBuf>,

    #[command(flatten)]
    write: WriteFlags,
}

impl Sync {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let save = self.save.or(self.set.plan.clone());
        self.write.run(
            Request {
                save,
                repack: self.repack,
                reset: self.reset,
                ..self.set.into_request(Mode::Keep)?
            },
            printer,
        )
    }
}
