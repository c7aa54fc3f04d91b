//! `disksplit prepare`

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueHint};

use super::arrivals::Arrivals;
use super::help::help;
use crate::base::cause::Cause;
use crate::base::exit::Exit;
use crate::base::words;
use crate::report::dialogue::{self, Reply};
use crate::report::progress::with_spinner;
use crate::report::{self, Printer};
use crate::run::format::{self, Choice, Inspection, Journal, Target};
use crate::run::gate::{Asking, Consent, Known};
use crate::settings::StickFormat;
use crate::sys::disks::Disk;
use crate::sys::mounts::Mounts;
use crate::sys::terminal::Watch;
use crate::sys::{files, signals};

const EXAMPLES: &str = "\
disksplit prepare
disksplit prepare /dev/sdb --dry-run
disksplit prepare /dev/sdb --fs exfat --force";

/// Format a stick so that a stereo reads it
///
/// It makes one FAT32 partition on MBR, and mounts it. First it shows all that the stick holds, and
/// asks. It refuses what looks like a backup disk. It needs udisks, but no root.
#[derive(Args)]
#[command(after_long_help = help(EXAMPLES))]
pub struct Prepare {
    /// A whole device, such as /dev/sdb; else the next stick plugged in
    #[arg(value_hint = ValueHint::FilePath)]
    device: Option<PathBuf>,
    /// What to make
    #[arg(long, ignore_case = true, default_value = "fat32")]
    fs: StickFormat,
    /// Show what would be lost, and format nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Do not ask, unless the stick may hold someone's only copy
    #[arg(long)]
    force: bool,
}

impl Prepare {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        if !Mounts::ARE_LISTED {
            return Err(Cause::NoUdisks.because(
                "formatting needs Linux. On macOS, find the stick with `diskutil list`, and run:\n  \
                 diskutil eraseDisk FAT32 MUSIC MBRFormat /dev/diskN",
            ));
        }
        let (watch, has_terminal) = (Watch::begin(), report::has_terminal());
        let disk: Disk = match &self.device {
            Some(device) => whole_disk(device)?,
            None if has_terminal => match next_stick(&watch)? {
                Some(disk) => disk,
                None => return Ok(interrupted_or(Exit::Done)),
            },
            None => {
                let message =
                    "there is no terminal to wait on. Give a device such as /dev/sdb, and --force.";
                return Err(Cause::Usage.because(message));
            }
        };
        let journal = if self.dry_run {
            Journal::Left
        } else {
            Journal::Replayed
        };
        let (known, target) = (Known::of_all_sets(), Target::new(self.fs, "", None));
        let inspection: Inspection = with_spinner(printer, "Looking into the stick", |_| {
            Inspection::of(&disk, Choice::Made, &known, journal)
        })?;
        let asking = Asking {
            has_terminal,
            force: self.force || self.dry_run,
        };
        let consent: Consent = inspection.consent(&target, asking)?;
        if self.dry_run {
            report::format::outcome(printer, &inspection, &target, None)?;
            return Ok(Exit::Done);
        }

        if consent != Consent::Given {
            let question = report::format::question(&inspection, &target, consent, &[], "");
            if dialogue::ask(&question, &watch, &|| disk.again().is_some())? != Reply::Yes {
                return Err(Cause::Declined.about([&disk.node], "nothing was formatted."));
            }
        }
        // A format that has begun is better finished.
        signals::wind_down_on_signal();
        let point: PathBuf = with_spinner(printer, "Formatting", |_| {
            format::carry_out(&inspection, &target, &known, printer)
        })?;
        report::format::outcome(printer, &inspection, &target, Some(&point))?;
        Ok(Exit::Done)
    }
}

/// The device of this file. A partition or a mount point is refused, since more than that would go.
fn whole_disk(typed: &Path) -> Result<Disk> {
    let shown: String = words::shown_path(typed);
    let Ok(path) = typed.canonicalize() else {
        let guess: String = files::suggest_path(typed);
        let message = format!(
            "there is no device {shown}. Without one, `disksplit prepare` waits for a stick.{guess}"
        );
        return Err(Cause::Usage.about([typed], message));
    };
    let mounts = Mounts::read()?;
    let mounted = || Disk::under(mounts.holding(&path).filter(|mount| mount.point == path)?);
    let why: String = match Disk::at(&path).or_else(mounted) {
        Some(disk) if disk.node == path => return Ok(disk),
        Some(disk) if disk.is_portable => format!(
            "is not a whole device. To format all of it, name {}",
            disk.describe()
        ),
        _ => "is no USB stick and no SD card. Name one, such as /dev/sdb".into(),
    };
    Err(Cause::NotFormattable.about([typed], format!("{shown} {why}.")))
}

/// Waits for a stick to be plugged in. It gives `None` if the owner has had enough.
fn next_stick(watch: &Watch) -> Result<Option<Disk>> {
    let mut arrivals = Arrivals::begin();
    for old in arrivals.take_settled(&Mounts::read()?) {
        if arrivals.choice_of(&old) == Choice::Made {
            return Ok(Some(old));
        }
        dialogue::tell(&format!(
            "{} is there already. If you mean that one, plug it in again.",
            old.describe()
        ));
    }
    dialogue::tell("Plug in the stick to format, or press q to go on another day.");
    while dialogue::wait(watch, false, &|| arrivals.is_one_due())? != Reply::Quit {
        if let Some(disk) = arrivals.take_settled(&Mounts::read()?).pop() {
            return Ok(Some(disk));
        }
    }
    Ok(None)
}

fn interrupted_or(exit: Exit) -> Exit {
    signals::received().map_or(exit, |signal| Exit::Interrupted { signal })
}
