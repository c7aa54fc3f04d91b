//! Telling sticks from other mounts, and ejecting them. None of it needs root.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use super::disks::Disk;
use super::mounts::{Mount, Mounts};
use super::udisks::{self, Failure};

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

/// How often a stick is looked for before it counts as still there.
const PULL_TRIES: usize = 10;
const EJECT_TRIES: usize = 3;
const PAUSE: Duration = Duration::from_millis(100);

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

    /// Whether what udisks mounts is within the search for sticks.
    pub fn takes_in_media_folders() -> bool {
        search_folder().is_none_or(|folder| {
            let mut media = MEDIA_FOLDERS.iter().map(Path::new);
            media.any(|media| media.starts_with(&folder) || folder.parent() == Some(media))
        })
    }

    pub fn contains(&self, mount: &Mount) -> bool {
        let is_same = |other: &Mount| other.device == mount.device && other.point == mount.point;
        self.0.iter().any(is_same)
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

    /// Whether it is on a disk that is built in. An image or memory is not.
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

    /// Whether its device hangs on USB or calls itself removable. Some sticks do only the first.
    fn is_removable(&self) -> bool {
        let Ok(device) = fs::canonicalize(self.sysfs_link()) else {
            return false;
        };
        let is_usb = device
            .iter()
            .any(|name| name.as_encoded_bytes().starts_with(b"usb"));
        // For a partition, the flag is in the folder of its disk.
        let says_so =
            |folder: &Path| fs::read(folder.join("removable")).is_ok_and(|flag| flag == b"1\n");
        is_usb || device.ancestors().take(2).any(says_so)
    }

    fn sysfs_link(&self) -> PathBuf {
        Path::new("/sys/dev/block").join(&self.device)
    }

    /// Whether its stick has been pulled. A write fails a moment before the system says so.
    pub fn was_pulled(&self) -> bool {
        for _ in 0..PULL_TRIES {
            if !self.is_removable() {
                break;
            }
            thread::sleep(PAUSE);
        }
        let has_lost_its_device = self.source.starts_with("/dev")
            && self.has_kernel_fat_driver()
            && !self.sysfs_link().exists();
        has_lost_its_device
            || Mounts::read().is_ok_and(|now| !now.0.is_empty() && !now.contains(self))
    }

    /// Unmounts it from `point`, and with it the other partitions of its stick. It returns whether the
    /// stick can then be unplugged. Nothing on it may be open. A partition that holds one of the folders
    /// `in_use`, or the system, stays. The point is given because a system without a mount table does
    /// not know it.
    pub fn eject(&self, point: &Path, in_use: &[PathBuf]) -> bool {
        let (Some(disk), Ok(mounts)) = (
            Disk::under(self).filter(|disk| disk.is_portable),
            Mounts::read(),
        ) else {
            return self.unmount(point).is_ok();
        };
        let must_stay = |mount: &Mount| {
            mount.is_the_systems()
                || in_use
                    .iter()
                    .any(|folder| mounts.holding(folder) == Some(mount))
        };
        let others = disk
            .mounts(&mounts)
            .into_iter()
            .filter(|mount| mount.device != self.device);
        let mut is_free: bool = self.unmount(point).is_ok();
        for other in others.rev() {
            is_free &= !must_stay(other) && other.unmount(&other.point).is_ok();
        }
        is_free
    }

    /// Unmounts it from `point` by udisks, or else by `umount`, unless that has been done already.
    pub fn unmount(&self, point: &Path) -> Result<(), Failure> {
        let mut outcome: Result<(), Failure> = Err(Failure::Absent);
        // A program that another thread is just starting holds our handles for a moment.
        for _ in 0..EJECT_TRIES {
            let now: Mounts = Mounts::read().unwrap_or(Mounts(Vec::new()));
            if !now.0.is_empty() && !now.contains(self) {
                return Ok(());
            }
            // udisks goes by the device, so it is asked only where that can mean no other mount.
            let is_the_only_mount: bool = now
                .0
                .iter()
                .filter(|other| other.device == self.device)
                .count()
                == 1;
            if is_the_only_mount && self.is_whole() && self.source.starts_with("/dev") {
                outcome = udisks::unmount(&self.source);
            }
            if outcome.is_ok() || succeeds(Command::new("umount").arg(point)) {
                return Ok(());
            }
            thread::sleep(PAUSE);
        }
        outcome
    }
}

fn succeeds(command: &mut Command) -> bool {
    let silent = command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    silent.status().is_ok_and(|status| status.success())
}

fn search_folder() -> Option<PathBuf> {
    let folder = PathBuf::from(env::var_os(SEARCH_FOLDER).filter(|folder| !folder.is_empty())?);
    Some(fs::canonicalize(&folder).unwrap_or(folder))
}
