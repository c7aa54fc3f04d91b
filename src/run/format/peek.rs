//! Mounting a partition only to look into it, or to write to it.

use std::path::PathBuf;

use crate::sys::disks::{Disk, Partition};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::udisks::{self, Failure};

/// A read-only mount of ours, which leaves every byte as it is. Dropping it unmounts it.
pub struct Peek {
    pub disk: Disk,
    pub mount: Mount,
}

impl Peek {
    /// Mounts a partition, unless it is mounted already.
    pub fn at(disk: &Disk, partition: &Partition) -> Result<Option<Peek>, Failure> {
        if mount_of(partition).is_some() {
            return Ok(None);
        }
        match (udisks::mount(&partition.node, true), mount_of(partition)) {
            (Ok(_), Some(mount)) => Ok(Some(Peek {
                disk: disk.clone(),
                mount,
            })),
            // The desktop was faster.
            (Err(_), Some(_)) => Ok(None),
            (Err(failure), None) => Err(failure),
            (Ok(_), None) => Err(Failure::Failed("its mount cannot be seen from here".into())),
        }
    }
}

impl Drop for Peek {
    fn drop(&mut self) {
        // Another stick may have come under the same name. If unmounting fails, no harm is done.
        if self.disk.again().is_some() {
            let _ = self.mount.unmount(&self.mount.point);
        }
    }
}

/// Mounts a partition unless the desktop has done so, and gives the mount point.
pub fn mount_for_writing(partition: &Partition) -> Result<PathBuf, Failure> {
    udisks::mount(&partition.node, false)
        .or_else(|failure| mount_of(partition).map(|mount| mount.point).ok_or(failure))
}

fn mount_of(partition: &Partition) -> Option<Mount> {
    partition.mount(&Mounts::read().ok()?).cloned()
}
