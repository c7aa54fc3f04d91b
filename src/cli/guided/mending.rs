//! A guided run's offers to format a stick and to repair one.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::port::Port;
use crate::base::cause::{Cause, Halt};
use crate::base::words;
use crate::cli::session::Session;
use crate::drive::survey::Stick;
use crate::report::dialogue::{Question, Reply};
use crate::report::progress::with_spinner;
use crate::report::{self, Printer};
use crate::run::Ui;
use crate::run::format::{self, Choice, Inspection, Journal, Target};
use crate::run::gate::{Asking, Known};
use crate::set::misfit::Misfit;
use crate::settings::StickFormat;
use crate::sys::disks::{Disk, Partition, Purpose};
use crate::sys::mounts::Mounts;
use crate::sys::signals;
use crate::sys::udisks::{self, Failure};

/// How long the offer waits if the stick can do without a repair. Its owner may have walked away.
const PATIENCE: Duration = Duration::from_secs(20);

/// How the offer of a format has ended.
pub enum Formatting {
    /// It has been made before, or the guards do not allow it.
    NotOffered,
    /// The owner has said no. The stick may still be used as it is.
    Declined,
    Done(Box<Stick>),
    /// The stick is gone, has changed or is in use, or the owner has stopped the run.
    Ended(Reply),
}

/// Why a stick had better be formatted, in sentences. `misfits` are what the stereo would refuse.
pub fn reasons_to_format(stick: &Stick, misfits: &[Misfit]) -> Vec<String> {
    let Some(disk) = &stick.disk else {
        return Vec::new();
    };
    if stick.manifest.is_none() && format::is_unfinished(disk) {
        return vec!["Its last format did not end.".into()];
    }
    let reasons = misfits
        .iter()
        .filter(|misfit| misfit.is_cured_by_formatting());
    let reasons = Vec::from_iter(reasons.map(Misfit::sentence));
    let partitions = disk
        .partitions
        .iter()
        .filter(|one| one.index > 0 && one.purpose != Purpose::Filler);
    match partitions.count() {
        count @ 2.. if reasons.is_empty() && stick.manifest.is_none() => vec![format!(
            "It has {count} partitions, and only one would be used."
        )],
        _ => reasons,
    }
}

/// Offers to format a device, once. If it has a `number`, the yes is also to its becoming that drive.
///
/// Trouble with udisks ends the run, since udisks may still be at work on whichever stick has that name.
pub fn offer_format(
    session: &Session<'_>,
    port: &mut Port,
    disk: &Disk,
    choice: Choice,
    reasons: &[String],
    number: Option<usize>,
) -> Result<Formatting> {
    if !port.format_offers.insert(disk.id) {
        return Ok(Formatting::NotOffered);
    }
    let (printer, rules) = (session.printer, &session.scan.rules);
    let stick_format: StickFormat = rules.player.fs.or(rules.fs).unwrap_or(StickFormat::Fat32);
    let target = Target::new(stick_format, &session.open.name.text, number);
    let known = Known::of_run(session.policy, &session.open.ledger, &session.scan);
    let inspection = Inspection::of(disk, choice, &known, Journal::Replayed)?;
    let consent = match inspection.consent(&target, Asking::ON_A_TERMINAL) {
        Ok(consent) => consent,
        Err(refusal) => {
            port.tell(&refusal.to_string());
            return Ok(Formatting::NotOffered);
        }
    };

    let purpose: String = number.map_or_else(String::new, |number| {
        format!(", and use it as {}", words::drives(&[number]))
    });
    let question: Question =
        report::format::question(&inspection, &target, consent, reasons, &purpose);
    match port.ask_about_disk(&question, disk)? {
        Reply::Yes => port.stop_peeking(Some(disk.id)),
        Reply::No => return Ok(Formatting::Declined),
        reply => return Ok(Formatting::Ended(reply)),
    }
    // A format that has begun is better finished.
    signals::wind_down_on_signal();
    let point: Result<PathBuf> = with_spinner(printer, "Formatting", |_| {
        format::carry_out(&inspection, &target, &known, printer)
    });
    Ok(
        match point.and_then(|point| Stick::at(&point, &Mounts::read()?)) {
            Ok(stick) => Formatting::Done(Box::new(stick)),
            Err(error) if !matches!(Halt::of(&error).cause, Cause::WrongStick | Cause::Busy) => {
                return Err(error);
            }
            Err(error) => {
                printer.error(&error.to_string());
                port.has_answered = true;
                Formatting::Ended(Reply::Changed)
            }
        },
    )
}

/// Whether a stick can be written without a repair.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Advisable,
    Pressing,
}

/// Offers to repair a FAT or exFAT partition for this `reason`, once, and if udisks can. After a repair
/// it gives `Changed`.
pub fn offer_repair(
    printer: &Printer,
    port: &mut Port,
    (disk, partition): (&Disk, &Partition),
    reason: &str,
    need: Need,
) -> Result<Reply> {
    let kind: Option<&str> = partition
        .file_system()
        .filter(|kind| matches!(*kind, "vfat" | "exfat"));
    if port.repair_offers.contains(&disk.id)
        || kind.is_none_or(|kind| udisks::check_can_repair(kind).is_err())
    {
        return Ok(Reply::No);
    }
    let waiting: String = match need {
        Need::Advisable => format!(
            " The run goes on without it in {} seconds.",
            PATIENCE.as_secs()
        ),
        Need::Pressing => String::new(),
    };
    let text = format!(
        "{reason}\nA repair can cut a damaged file short, so copy off any of your own first.{waiting}\nRepair it?"
    );
    let question = Question {
        patience: (need == Need::Advisable).then_some(PATIENCE),
        ..text.into()
    };
    match port.ask_about_disk(&question, disk)? {
        Reply::Yes if disk.again().is_some() => port.repair_offers.insert(disk.id),
        Reply::Yes => return Ok(Reply::Changed),
        reply => return Ok(reply),
    };

    port.stop_peeking(Some(disk.id));
    signals::wind_down_on_signal();
    let mounts = Mounts::read()?;
    let repaired: Result<(), Failure> = with_spinner(printer, "Repairing", |_| {
        partition
            .mount(&mounts)
            .map_or(Ok(()), |mount| mount.unmount(&mount.point))?;
        let repaired = udisks::repair(disk, &partition.node);
        repaired.and(format::mount_for_writing(partition).map(drop))
    });
    match repaired {
        Ok(()) => port.tell("It is repaired."),
        Err(failure @ Failure::Stuck) => {
            return Err(Cause::NoUdisks.about(
                [&partition.node],
                format!("it is not repaired, since {failure}."),
            ));
        }
        Err(failure) => printer.warn(&format!("it is not repaired, since {failure}.")),
    }
    port.forget_answers(disk);
    Ok(Reply::Changed)
}
