//! What a stick is to become, and the commands that do it without udisks.

use anyhow::Error;

use crate::base::cause::Cause;
use crate::base::path;
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::settings::StickFormat;
use crate::sys::disks::Disk;
use crate::sys::mounts::Mounts;

/// Where the one partition of a formatted stick begins.
pub(super) const PARTITION_START: u64 = 1 << 20;
/// FAT holds this many bytes of a label.
const LABEL_BYTES: usize = 11;
/// On a smaller partition mkfs makes FAT16, and udisks offers no way to ask for FAT32.
const SMALLEST_FAT32: u64 = 512 << 20;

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

    /// The file system that a device will get.
    pub fn on(&self, disk: &Disk) -> NewFileSystem {
        let is_small: bool = disk.size < PARTITION_START + SMALLEST_FAT32;
        let (name, kind, mbr_type, mkfs) = match self.format {
            StickFormat::Exfat => ("exFAT", "exfat", "0x07", "mkfs.exfat -L"),
            StickFormat::Fat32 if is_small => ("FAT16", "vfat", "0x0e", "mkfs.vfat -n"),
            StickFormat::Fat32 => ("FAT32", "vfat", "0x0c", "mkfs.vfat -F 32 -n"),
        };
        NewFileSystem {
            name,
            kind,
            mbr_type,
            mkfs,
        }
    }
}

/// A file system, as people, Linux and the MBR call it.
pub struct NewFileSystem {
    pub name: &'static str,
    pub(super) kind: &'static str,
    pub(super) mbr_type: &'static str,
    /// The command that makes it, up to the label.
    mkfs: &'static str,
}

/// The error for a device that udisks cannot format, with the commands that do.
pub(super) fn by_hand(disk: &Disk, target: &Target, trouble: &str) -> Error {
    let node = path::from_native(&disk.node);
    let gap: &str = if node.ends_with(|last: char| last.is_ascii_digit()) {
        "p"
    } else {
        ""
    };
    let NewFileSystem { mbr_type, mkfs, .. } = target.on(disk);
    let mut commands = Vec::new();
    if let Ok(mounts) = Mounts::read() {
        for mount in disk.mounts(&mounts) {
            commands.push(Suggestion::new("sudo umount").path(&mount.source));
        }
    }
    let layout = format!("start=1MiB, type={}", mbr_type.trim_start_matches("0x"));
    commands.extend([
        Suggestion::new("sudo wipefs --all").arg(&node),
        Suggestion::new("echo")
            .arg(&layout)
            .words("| sudo sfdisk")
            .arg(&node),
        Suggestion::new("sudo")
            .words(mkfs)
            .arg(&target.label)
            .arg(&format!("{node}{gap}1")),
    ]);
    let message = format!(
        "{} cannot be formatted: {trouble}.\nOnce you are sure that nothing on it is needed, these commands format it:{}",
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
