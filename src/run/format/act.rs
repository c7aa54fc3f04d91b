//! Making a device one partition on MBR, and mounting that.

use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use anyhow::{Error, Result};

use super::guards::Guards;
use super::inspection::{Choice, Inspection};
use super::marker;
use super::peek::mount_for_writing;
use super::rules::PARTITION_START;
use crate::base::cause::Cause;
use crate::base::words;
use crate::run::open_ledger::{IfNoStickIsLeft, amend_local};
use crate::run::ui::Ui;
use crate::set::ledger::Ledger;
use crate::set::manifest::Manifest;
use crate::settings::StickFormat;
use crate::sys::disks::{Disk, Partition};
use crate::sys::mounts::Mounts;
use crate::sys::udisks::{self, Failure};

/// FAT holds this many bytes of a label.
const LABEL_BYTES: usize = 11;
/// On a smaller partition mkfs makes FAT16, and udisks offers no way to ask for FAT32.
const SMALLEST_FAT32: u64 = 512 << 20;
/// How long the system may take to notice that a stick has gone.
const TO_NOTICE_A_PULL: Duration = Duration::from_secs(1);

/// What a stick is to become.
pub struct Target {
    pub format: StickFormat,
    pub label: String,
}

impl Target {
    /// A target whose label is a set's name and a drive's number, such as `VAN-01`, as far as they are
    /// known.
    pub fn new(format: StickFormat, set: &str, number: Option<usize>) -> Target {
        let ending: String = number.map_or_else(String::new, |number| {
            format!("-{}", words::drive_name(number))
        });
        let mut label: String = deunicode::deunicode(set).to_ascii_uppercase();
        label.retain(|letter| letter.is_ascii_alphanumeric());
        if label.is_empty() {
            label.push_str("MUSIC");
        }
        label.truncate(LABEL_BYTES - ending.len());
        Target {
            format,
            label: label + &ending,
        }
    }

    /// The name of the file system that a device will get, Linux's name for it, and its type in the MBR.
    fn on(&self, disk: &Disk) -> (&'static str, &'static str, &'static str) {
        match self.format {
            StickFormat::Exfat => ("exFAT", "exfat", "0x07"),
            StickFormat::Fat32 if disk.size < PARTITION_START + SMALLEST_FAT32 => {
                ("FAT16", "vfat", "0x0e")
            }
            StickFormat::Fat32 => ("FAT32", "vfat", "0x0c"),
        }
    }

    pub fn name_on(&self, disk: &Disk) -> &'static str {
        self.on(disk).0
    }
}

/// Fails unless udisks is there and has the program for this format.
pub(super) fn check_possible(disk: &Disk, target: &Target) -> Result<()> {
    let (_, kind, _) = target.on(disk);
    udisks::check_can_format(kind).map_err(|failure| by_hand(disk, target, &failure.to_string()))
}

/// Formats the device that was `shown`, and gives the new mount point.
pub fn carry_out(
    shown: &Inspection,
    target: &Target,
    guards: &Guards,
    ui: &dyn Ui,
) -> Result<PathBuf> {
    let disk: &Disk = shown.disk();
    let has_changed = || {
        let message = format!(
            "{} is no longer the stick that was shown, so nothing was formatted. Try again.",
            disk.describe()
        );
        Cause::WrongStick.about([&disk.node], message)
    };
    let now: Disk = disk.again().ok_or_else(has_changed)?;
    if !Inspection::of(&now, Choice::Made, guards)?.agrees_with(shown) {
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
    let untouched = |error: Error| {
        for (ledger, number) in &ledgers {
            amend_local(
                &ledger.set().id,
                &[*number],
                IfNoStickIsLeft::Keep,
                ui,
                |_| Some(ledger.clone()),
            );
        }
        error
    };
    // udisks goes by the device's name, and would overwrite a mounted partition.
    if disk.again().as_ref() != Some(disk) || !disk.mounts(&Mounts::read()?).is_empty() {
        return Err(untouched(has_changed()));
    }

    marker::set(disk);
    match udisks::clear(&disk.node) {
        Err(failure @ (Failure::Absent | Failure::NotAllowed)) => {
            marker::clear(disk);
            for partition in disk
                .partitions
                .iter()
                .filter(|one| one.mount(&mounts).is_some())
            {
                let _ = mount_for_writing(partition);
            }
            Err(untouched(by_hand(disk, target, &failure.to_string())))
        }
        cleared => {
            let point = cleared.and_then(|()| fill(disk, target));
            point
                .inspect(|_| marker::clear(disk))
                .map_err(|failure| cut_short(disk, &failure))
        }
    }
}

/// Gives a cleared device its partition, and mounts that.
fn fill(disk: &Disk, target: &Target) -> Result<PathBuf, Failure> {
    let lost = || Failure::Failed("the new partition has not appeared".into());
    let (_, kind, mbr_type) = target.on(disk);
    disk.again().ok_or_else(lost)?;
    udisks::add_partition(&disk.node, PARTITION_START, mbr_type, kind, &target.label)?;
    let new: Option<Partition> = disk.again().and_then(|mut now| now.partitions.pop());
    mount_for_writing(&new.ok_or_else(lost)?)
}

/// Notes that a drive is about to lose its stick, and gives its set's ledger as it was, with the number.
fn note_unwritten(manifest: &Manifest, ui: &dyn Ui) -> Option<(Ledger, usize)> {
    let mut before: Option<Ledger> = None;
    amend_local(
        &manifest.set.id,
        &[manifest.drive],
        IfNoStickIsLeft::Keep,
        ui,
        |local| {
            before.clone_from(&local);
            let mut ledger: Ledger = local.filter(|ledger| !ledger.has_replaced(manifest))?;
            ledger.note_overwritten(manifest);
            Some(ledger)
        },
    );
    Some((before?, manifest.drive))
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

/// The error for a device that udisks cannot format, with the commands that do.
pub(super) fn by_hand(disk: &Disk, target: &Target, trouble: &str) -> Error {
    let node: String = words::shown_path(&disk.node);
    let gap: &str = if node.ends_with(|last: char| last.is_ascii_digit()) {
        "p"
    } else {
        ""
    };
    let mkfs: &str = match target.name_on(disk) {
        "exFAT" => "mkfs.exfat -L",
        "FAT16" => "mkfs.vfat -n",
        _ => "mkfs.vfat -F 32 -n",
    };
    let mut commands: Vec<String> = Vec::new();
    if let Ok(mounts) = Mounts::read() {
        let sources = disk
            .mounts(&mounts)
            .into_iter()
            .map(|mount| words::shown_path(&mount.source));
        commands.extend(sources.map(|source| format!("sudo umount {source}")));
    }
    commands.extend([
        format!("sudo wipefs --all {node}"),
        format!(
            "echo 'start=1MiB, type={}' | sudo sfdisk {node}",
            &target.on(disk).2[2..]
        ),
        format!("sudo {mkfs} {} {node}{gap}1", target.label),
    ]);
    let message = format!(
        "{} is not formatted: {trouble}.\nOnce you are sure that all on it can go, these commands do it:{}",
        disk.describe(),
        words::full_list(commands)
    );
    Cause::NoUdisks.about([&disk.node], message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_fits_fat() {
        let label = |set: &str, number| Target::new(StickFormat::Fat32, set, number).label;
        assert_eq!(label("van", Some(1)), "VAN-01");
        assert_eq!(label("Papa's Škoda Octavia", Some(12)), "PAPASSKO-12");
        assert_eq!(label("", None), "MUSIC");
    }
}
