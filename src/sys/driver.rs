//! Which driver a folder lies on. Each has quirks that a run must allow for.

use std::path::Path;

use super::folder::OpenFolder;
use super::mounts::Mount;
use crate::base::shell::Suggestion;

/// The file system driver of a mount, as far as disksplit treats drivers differently.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Driver {
    /// Linux's driver for FAT.
    Vfat,
    /// The same without long names.
    Msdos,
    /// Linux's driver for exFAT.
    Exfat,
    /// A FUSE driver on a block device. The mount table does not say which one it is, so any that
    /// is not NTFS is taken for exFAT.
    ExfatFuse,
    Ntfs,
    MacFat,
    MacExfat,
    /// HFS+, which ignores case and lists names with their accents taken apart.
    Hfs,
    Tmpfs,
    /// A Windows drive as WSL shows it, which hides the format.
    Wsl,
    Other,
}

impl Driver {
    /// The driver of an open folder, which lies on `mount` if the system lists its mounts.
    pub fn of(folder: &OpenFolder, mount: &Mount) -> Driver {
        if let Some((kind, source)) = folder.macos_volume() {
            return Driver::on_macos(&kind, &source);
        }
        match mount.kind.as_str() {
            "vfat" => Driver::Vfat,
            "msdos" => Driver::Msdos,
            "exfat" => Driver::Exfat,
            "fuseblk" if folder.has_ntfs_attributes() => Driver::Ntfs,
            "fuseblk" => Driver::ExfatFuse,
            "ntfs" | "ntfs3" => Driver::Ntfs,
            "hfsplus" => Driver::Hfs,
            "tmpfs" => Driver::Tmpfs,
            "9p" | "drvfs" => Driver::Wsl,
            _ => Driver::Other,
        }
    }

    /// The driver that macOS means by the type and source in its `statfs`.
    fn on_macos(kind: &str, source: &str) -> Driver {
        // macOS 13 calls every stick `lifs`, and names the format in the source: `msdos://disk4s1`.
        let format = match source.split_once("://") {
            Some((format, _)) if kind == "lifs" => format,
            _ => kind,
        };
        match format {
            "msdos" => Driver::MacFat,
            "exfat" => Driver::MacExfat,
            "hfs" => Driver::Hfs,
            _ => Driver::Other,
        }
    }

    /// The shell commands that repair this driver's file system, if it is FAT or exFAT.
    pub fn repair_commands(self, device: &Path, point: &Path) -> Option<Vec<Suggestion>> {
        let fsck = match self {
            Driver::Vfat | Driver::Msdos => "fsck.vfat -a",
            Driver::Exfat | Driver::ExfatFuse => "fsck.exfat -y",
            Driver::MacFat | Driver::MacExfat => {
                return Some(vec![Suggestion::new("diskutil repairVolume").path(point)]);
            }
            _ => return None,
        };
        // One repair can uncover the next, so fsck is done only once it exits 0.
        let repair = Suggestion::new("for try in $(seq 20); do sudo").words(fsck);
        Some(vec![
            Suggestion::new("sudo umount").path(device),
            repair.path(device).words("&& break; done"),
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_macos_names_fat_in_one_of_two_ways() {
        for (kind, source, driver) in [
            ("msdos", "/dev/disk4s1", Driver::MacFat),
            ("lifs", "msdos://disk4s1/NO NAME", Driver::MacFat),
            ("exfat", "/dev/disk4s1", Driver::MacExfat),
            ("lifs", "exfat://disk4s1/MUSIC", Driver::MacExfat),
            ("hfs", "/dev/disk4s2", Driver::Hfs),
            ("apfs", "/dev/disk1s1", Driver::Other),
        ] {
            assert_eq!(Driver::on_macos(kind, source), driver);
        }
    }

    #[test]
    fn macos_repairs_a_stick_by_its_mount_point() {
        let commands = Driver::MacFat.repair_commands("".as_ref(), "/Volumes/Dad's".as_ref());
        assert_eq!(
            commands.unwrap()[0].to_string(),
            r"diskutil repairVolume '/Volumes/Dad'\''s'"
        );
    }
}
