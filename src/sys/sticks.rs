//! Telling sticks from other mounts. None of it needs root.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::disks;
use super::mounts::Extent;
use super::mounts::{Mount, Mounts};

/// The file systems that a stick may have. No other mount is ever opened.
const LOCAL_KINDS: [&str; 16] = [
    "btrfs", "exfat", "ext2", "ext3", "ext4", "f2fs", "fuseblk", "hfsplus", "msdos", "ntfs",
    "ntfs3", "ramfs", "tmpfs", "udf", "vfat", "xfs",
];
const MEDIA_FOLDERS: [&str; 2] = ["/media", "/run/media"];
const SYSTEM_FOLDERS: [&str; 9] = [
    "/boot", "/dev", "/efi", "/proc", "/run", "/snap", "/sys", "/usr", "/var",
];
/// The variable that names the one folder below which sticks are looked for.
const SEARCH_FOLDER: &str = "DISKSPLIT_MOUNTS_UNDER";

impl Mounts {
    /// The mounts that may be sticks, each file system once. It looks at the table alone, and
    /// leaves out all that lies on or behind a network mount, so that opening one cannot hang.
    pub fn local(&self) -> Vec<&Mount> {
        let is_network = |mount: &&Mount| mount.may_be_remote() && mount.point != Path::new("/");
        let network: Vec<&Mount> = self.0.iter().filter(is_network).collect();
        let search_folder = search_folder().unwrap_or("/".into());
        let mut local: Vec<&Mount> = Vec::new();
        // Backwards, since a later mount hides an earlier one at its point.
        for mount in self.0.iter().rev() {
            let is_same = |other: &&Mount| {
                other.point == mount.point
                    || (other.device == mount.device && other.root == mount.root)
            };
            if LOCAL_KINDS.contains(&mount.kind.as_str())
                && mount.point.starts_with(&search_folder)
                && !network
                    .iter()
                    .any(|remote| mount.point.starts_with(&remote.point))
                && !local.iter().any(is_same)
            {
                local.push(mount);
            }
        }
        local.reverse();
        local
    }

    /// The local mounts right in a folder that the user has named, and that the system does not
    /// own.
    pub fn local_in(&self, folder: &Path) -> impl Iterator<Item = &Mount> {
        self.0.iter().filter(move |mount| {
            mount.point.parent() == Some(folder)
                && LOCAL_KINDS.contains(&mount.kind.as_str())
                && !SYSTEM_FOLDERS
                    .iter()
                    .any(|own| mount.point == Path::new(own))
        })
    }

    /// The mount point of the stick that a path lies on, or would lie on once a desktop has mounted it.
    pub fn stick_above(&self, path: &Path) -> Option<PathBuf> {
        if let Some(mount) = self
            .holding(path)
            .filter(|mount| mount.looks_like_a_stick())
        {
            return Some(mount.point.clone());
        }
        // How many levels below each folder a stick appears, as in `/media/USER/LABEL`.
        let by_user = MEDIA_FOLDERS
            .iter()
            .map(|folder| (PathBuf::from(folder), 2));
        let by_label = search_folder().into_iter().chain(["/Volumes".into()]);
        let mut places = by_label.map(|folder| (folder, 1)).chain(by_user);
        let (folder, levels) = places.find(|(folder, _)| path.starts_with(folder))?;
        Some(path.iter().take(folder.iter().count() + levels).collect())
    }

    /// The folder of the system that this one is, holds, or lies in. Only the boot folders count with all
    /// that is in them, since people keep their own things below `/var` and `/usr`.
    pub fn system_folder_in(&self, folder: &Extent) -> Option<PathBuf> {
        let fixed = SYSTEM_FOLDERS
            .iter()
            .chain(&["/etc", "/home", "/opt"])
            .map(PathBuf::from);
        fixed.chain(env::home_dir()).find(|system| {
            let is_for_booting = ["/boot", "/efi"].map(Path::new).contains(&system.as_path());
            folder.holds(&self.place(system)) || (is_for_booting && folder.path.starts_with(system))
        })
    }

    /// Whether the search for sticks covers the folders in which udisks mounts them.
    pub fn takes_in_media_folders() -> bool {
        search_folder().is_none_or(|folder| {
            let mut media = MEDIA_FOLDERS.iter().map(Path::new);
            media.any(|media| media.starts_with(&folder) || folder.parent() == Some(media))
        })
    }
}

impl Mount {
    /// Whether it is where desktops mount sticks, or on a removable device. A backup disk passes
    /// too, so this is a reason to ask about a mount, and never one to write to it.
    pub fn looks_like_a_stick(&self) -> bool {
        let is_fat_by_hand = self.has_kernel_fat_driver() && self.point.starts_with("/mnt");
        self.is_in_a_media_folder()
            || is_fat_by_hand
            || (self.is_removable() && !self.is_the_systems())
    }

    /// Whether the system has mounted it for itself.
    pub fn is_the_systems(&self) -> bool {
        let is_home = env::home_dir().is_some_and(|home| home.starts_with(&self.point));
        let is_in_a_system_folder = SYSTEM_FOLDERS
            .iter()
            .any(|folder| self.point.starts_with(folder));
        (is_home || is_in_a_system_folder || self.point == Path::new("/"))
            && !self.is_in_a_media_folder()
    }

    /// Whether it is on a built-in disk. A disk image or a file system in memory is not.
    pub fn is_on_a_fixed_disk(&self) -> bool {
        let source = self.source.to_string_lossy();
        let is_a_disk = source.starts_with("/dev/") && !source.starts_with("/dev/loop");
        is_a_disk && !self.is_removable() && !self.has_kernel_fat_driver()
    }

    /// Whether its file system is known to keep no order of entries that a player could meet.
    pub fn keeps_no_order(&self) -> bool {
        const KINDS: [&str; 8] = [
            "bcachefs", "btrfs", "ext4", "f2fs", "overlay", "tmpfs", "xfs", "zfs",
        ];
        KINDS.contains(&self.kind.as_str())
    }

    pub fn has_kernel_fat_driver(&self) -> bool {
        matches!(self.kind.as_str(), "vfat" | "msdos" | "exfat")
    }

    fn is_in_a_media_folder(&self) -> bool {
        let mut folders = MEDIA_FOLDERS
            .iter()
            .map(PathBuf::from)
            .chain(search_folder());
        folders.any(|folder| self.point.starts_with(&folder) && self.point != folder)
    }

    /// Whether its device is attached by USB or calls itself removable. Some sticks do not call themselves so.
    pub(super) fn is_removable(&self) -> bool {
        let Ok(device) = fs::canonicalize(self.sysfs_link()) else {
            return false;
        };
        // For a partition, the flag is in the folder of its disk.
        let says_so =
            |folder: &Path| fs::read(folder.join("removable")).is_ok_and(|flag| flag == b"1\n");
        disks::is_on_usb(&device) || device.ancestors().take(2).any(says_so)
    }

    pub(super) fn sysfs_link(&self) -> PathBuf {
        Path::new("/sys/dev/block").join(&self.device)
    }
}

fn search_folder() -> Option<PathBuf> {
    let folder = PathBuf::from(env::var_os(SEARCH_FOLDER).filter(|folder| !folder.is_empty())?);
    Some(fs::canonicalize(&folder).unwrap_or(folder))
}
