//! Mounting a partition only to look into it, or to write to it.

use std::path::PathBuf;

use crate::sys::disks::{Disk, Partition};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::udisks::{self, Failure};

/// What a mount does with the journal of an ext4 stick that was pulled.
#[derive(Clone, Copy, PartialEq)]
pub enum Journal {
    /// It is replayed, which writes to the stick. Only then does the listing have the latest files.
    Replayed,
    Left,
}

/// A read-only mount of ours. Dropping it unmounts it.
pub struct Peek {
    pub disk: Disk,
    pub mount: Mount,
}

impl Peek {
    /// Mounts a partition, unless it is mounted already.
    pub fn at(
        disk: &Disk,
        partition: &Partition,
        journal: Journal,
    ) -> Result<Option<Peek>, Failure> {
        if mount_of(partition).is_some() {
            return Ok(None);
        }
        let options = match (partition.file_system(), journal) {
            (Some("ext3" | "ext4"), Journal::Left) => "ro,noload",
            _ => "ro",
        };
        match (udisks::mount(&partition.node, options), mount_of(partition)) {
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
    udisks::mount(&partition.node, "")
        .or_else(|failure| mount_of(partition).map(|mount| mount.point).ok_or(failure))
}

fn mount_of(partition: &Partition) -> Option<Mount> {
    partition.mount(&Mounts::read().ok()?).cloned()
}
