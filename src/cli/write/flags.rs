//! The flags of `build` and `sync`, which differ only in their request.

use anyhow::Result;
use clap::Args;

use crate::base::exit::Exit;
use crate::drive::write::Afterwards;
use crate::report::Printer;
use crate::run::policy::{Action, Request};

#[derive(Args)]
pub struct WriteFlags {
    /// Show what would change, and write nothing
    #[arg(short = 'n', long, help_heading = "Safety")]
    dry_run: bool,

    /// Read every byte back after the last write
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    verify: bool,

    /// Unmount each stick when it is done
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    eject: bool,

    /// Refuse a drive folder that is not a mount point
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    require_mount: bool,

    /// Go on despite a refusal that offers this; build then wipes files that are not its own
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    force: bool,
}

impl WriteFlags {
    pub fn run(&self, mut request: Request, printer: &Printer) -> Result<Exit> {
        request.action = if self.dry_run {
            Action::DryRun
        } else {
            Action::Write
        };
        request.afterwards = Afterwards {
            verify: self.verify,
            eject: self.eject,
        };
        request.force = self.force;
        request.require_mount = self.require_mount;
        super::run(request, printer)
    }
}
