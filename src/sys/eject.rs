//! Unmounting a stick, and finding out that one has been pulled.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use super::disks::Disk;
use super::mounts::{Mount, Mounts};
use super::udisks::{self, Failure};

/// How many pauses the system gets to notice that a stick has been pulled.
const PULL_CHECKS: usize = 10;
const EJECT_TRIES: usize = 3;
const PAUSE: Duration = Duration::from_millis(100);

impl Mount {
    /// Whether its stick has been pulled. A write fails a moment before the system says so.
    pub fn was_pulled(&self) -> bool {
        for _ in 0..PULL_CHECKS {
            if !self.is_removable() {
                break;
            }
            thread::sleep(PAUSE);
        }
        self.has_lost_its_device() || Mounts::read().is_ok_and(|now| now.has_lost(self))
    }

    /// Whether it is still in the mount table, though its stick is gone. It then looks empty.
    pub fn has_lost_its_device(&self) -> bool {
        let link: PathBuf = self.sysfs_link();
        // Without sysfs, as in some containers, nothing can be told.
        let is_gone: bool = !link.exists() && link.parent().is_some_and(Path::exists);
        self.source.starts_with("/dev") && self.has_kernel_fat_driver() && is_gone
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
        let mut outcome: Result<(), Failure> = Err(Failure::MountedTwice);
        // A program that another thread is just starting holds our handles for a moment.
        for _ in 0..EJECT_TRIES {
            let now: Mounts = Mounts::read().unwrap_or(Mounts(Vec::new()));
            if now.has_lost(self) {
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
