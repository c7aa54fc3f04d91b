//! Making a device one partition on MBR, and mounting that.

use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use anyhow::{Error, Result};

use super::inspection::Inspection;
use super::marker;
use super::peek::mount_for_writing;
use super::target::{NewFileSystem, PARTITION_START, Target, by_hand};
use crate::base::cause::Cause;
use crate::base::words;
use crate::run::gate::Known;
use crate::run::open_ledger::{IfNoStickIsLeft, amend_local};
use crate::run::ui::Ui;
use crate::set::ledger::Ledger;
use crate::set::manifest::Manifest;
use crate::set::store::{self, LedgerFile};
use crate::sys::disks::Disk;
use crate::sys::mounts::Mounts;
use crate::sys::udisks::{self, Failure};

/// How long the system may take to notice that a stick has gone.
const TO_NOTICE_A_PULL: Duration = Duration::from_secs(1);
/// udisks waits for news from udev after each step, and now and then it misses some and gives up.
const MAX_RETRIES: usize = 2;

/// Fails unless udisks is there and has the program for this format.
pub(super) fn check_possible(disk: &Disk, target: &Target) -> Result<()> {
    udisks::check_can_format(target.on(disk).kind)
        .map_err(|failure| by_hand(disk, target, &failure.to_string()))
}

/// Formats the device that was `shown`, and gives the new mount point.
pub fn carry_out(
    shown: &Inspection,
    target: &Target,
    known: &Known,
    ui: &dyn Ui,
) -> Result<PathBuf> {
    let disk = &shown.disk;
    let has_changed = || {
        let message = format!(
            "{} is no longer the stick that was shown, so nothing was formatted. Try again.",
            disk.describe()
        );
        Cause::WrongStick.about([&disk.node], message)
    };
    // udisks may have hung while the question waited, and then nothing more is sent to it.
    check_possible(disk, target)?;
    if !shown
        .again(known)?
        .is_some_and(|now| now.agrees_with(shown))
    {
        return Err(has_changed());
    }

    let mounts = Mounts::read()?;
    for mount in disk.mounts(&mounts).into_iter().rev() {
        mount.unmount(&mount.point).map_err(|failure| match failure {
            Failure::Failed(_) => {
                let point: String = words::shown_path(&mount.point);
                let message = format!("{point} is in use, so nothing was formatted. Close what has it open, and try again.");
                Cause::Busy.about([&mount.point], message)
            }
            _ => by_hand(disk, target, &failure.to_string()),
        })?;
    }
    let ledgers: Vec<(Ledger, usize)> = shown
        .manifests
        .iter()
        .flatten()
        .filter_map(|manifest| note_unwritten(manifest, ui))
        .collect();
    // If nothing gets formatted after all, the ledgers must have their drives back.
    let restore_ledgers = |error: Error| {
        for (ledger, number) in &ledgers {
            store_drive(ledger.clone(), *number, ui);
        }
        error
    };
    // udisks goes by the device's name, and would overwrite a mounted partition.
    if disk.again().as_ref() != Some(disk) || !disk.mounts(&Mounts::read()?).is_empty() {
        return Err(restore_ledgers(has_changed()));
    }

    match udisks::clear(disk) {
        Err(failure @ (Failure::Absent | Failure::NotAllowed)) => {
            for partition in disk
                .partitions
                .iter()
                .filter(|one| one.mount(&mounts).is_some())
            {
                let _ = mount_for_writing(partition);
            }
            Err(restore_ledgers(by_hand(disk, target, &failure.to_string())))
        }
        cleared => {
            let first = cleared.and_then(|()| fill(disk, target));
            let anew = || udisks::clear(disk).and_then(|()| fill(disk, target));
            retry(first, || may_repeat(shown, known), anew)
                .map_err(|failure| cut_short(disk, &failure))
        }
    }
}

/// Calls `anew` while the outcome is a failure of udisks, as long as another try `is_safe`.
fn retry<T>(
    mut outcome: Result<T, Failure>,
    is_safe: impl Fn() -> bool,
    mut anew: impl FnMut() -> Result<T, Failure>,
) -> Result<T, Failure> {
    for _ in 0..MAX_RETRIES {
        if !matches!(outcome, Err(Failure::Failed(_))) || !is_safe() {
            break;
        }
        outcome = anew();
    }
    outcome
}

/// Whether a fresh look finds this very device with nothing mounted, and nothing on it that was not `shown`.
fn may_repeat(shown: &Inspection, known: &Known) -> bool {
    thread::sleep(TO_NOTICE_A_PULL);
    let Ok(Some(now)) = shown.again(known) else {
        return false;
    };
    (now.agrees_with(shown) || (now.is_bare() && now.disk.size == shown.disk.size))
        && Mounts::read().is_ok_and(|mounts| now.disk.mounts(&mounts).is_empty())
}

/// Gives a cleared device its partition, and mounts that.
fn fill(disk: &Disk, target: &Target) -> Result<PathBuf, Failure> {
    let NewFileSystem { kind, mbr_type, .. } = target.on(disk);
    let cleared = disk.again().ok_or(Failure::Pulled)?;
    marker::set(&cleared);
    udisks::add_partition(disk, PARTITION_START, mbr_type, kind, &target.label)?;
    let mut partitions = disk.again().ok_or(Failure::Pulled)?.partitions;
    let new = partitions.pop().filter(|one| one.index > 0);
    let new = new.ok_or(Failure::Failed("the new partition has not appeared".into()))?;
    mount_for_writing(&new).inspect(|_| marker::clear(&cleared))
}

/// Notes that a drive is about to lose its stick, and gives its set's ledger as it was, with the number.
fn note_unwritten(manifest: &Manifest, ui: &dyn Ui) -> Option<(Ledger, usize)> {
    let files: Vec<LedgerFile> = store::all_local();
    // A stick that was written by itself may have another id than its set.
    let ledgers = files.iter().flat_map(LedgerFile::ledger);
    let own = ledgers.filter(|ledger| ledger.set().is_same_as(&manifest.set));
    let before: &Ledger = own.min_by_key(|ledger| ledger.set().id != manifest.set.id)?;
    if before.has_replaced(manifest) {
        return None;
    }
    let mut after: Ledger = before.clone();
    after.note_overwritten(manifest);
    store_drive(after, manifest.drive, ui);
    Some((before.clone(), manifest.drive))
}

/// Saves what a ledger says of one drive.
fn store_drive(ledger: Ledger, number: usize, ui: &dyn Ui) {
    let id: String = ledger.set().id.clone();
    amend_local(&id, &[number], IfNoStickIsLeft::Keep, ui, |_| Some(ledger));
}

fn cut_short(disk: &Disk, failure: &Failure) -> Error {
    thread::sleep(TO_NOTICE_A_PULL);
    let what: String = match disk.again() {
        None => "was pulled while it was being formatted".into(),
        Some(_) => format!("is not fully formatted, since {failure}"),
    };
    let message = format!(
        "{} {what}.\nPlug it in again, and `disksplit prepare` finishes it.",
        disk.describe()
    );
    Cause::NotFormatted.about([&disk.node], message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_format_is_begun_anew_only_on_the_same_free_device() {
        let failed = || Err(Failure::Failed("Timed out waiting for object".into()));
        let calls = |first, is_safe, later: Result<(), Failure>| {
            let mut count = 0;
            let anew = || {
                count += 1;
                later.clone()
            };
            let outcome = retry(first, || is_safe, anew);
            (outcome.is_ok(), count)
        };
        assert_eq!(calls(Ok(()), true, failed()), (true, 0));
        assert_eq!(calls(failed(), true, Ok(())), (true, 1));
        assert_eq!(calls(failed(), true, failed()), (false, MAX_RETRIES));
        assert_eq!(calls(failed(), false, Ok(())), (false, 0));
        assert_eq!(calls(Err(Failure::Stuck), true, Ok(())), (false, 0));
        assert_eq!(calls(Err(Failure::Pulled), true, Ok(())), (false, 0));
    }
}
