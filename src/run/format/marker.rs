//! A note on this computer that a stick is being formatted.
//!
//! A pull in the middle leaves a partition that will not mount, which is otherwise a refusal. The note
//! lets the next run finish the job. Errors are ignored, since without it a run is only more careful.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use super::target::PARTITION_START;
use crate::base::hash;
use crate::set::store;
use crate::sys::disks::Disk;

/// After this time the stick may well have been put to another use.
const LIFETIME: Duration = Duration::from_secs(24 * 3600);

/// Notes that this device has just got its empty partition table.
pub fn set(disk: &Disk) {
    if let Some(file) = file_for(disk) {
        let _ = file.parent().map(fs::create_dir_all);
        let _ = fs::write(file, "");
    }
}

pub fn clear(disk: &Disk) {
    let _ = file_for(disk).map(fs::remove_file);
}

/// Whether a format of this device has begun lately and did not end.
pub fn is_unfinished(disk: &Disk) -> bool {
    let age =
        file_for(disk).and_then(|file| fs::metadata(file).ok()?.modified().ok()?.elapsed().ok());
    age.is_some_and(|age| age < LIFETIME)
        && matches!(&disk.partitions[..], [only] if only.index == 0 || only.start == PARTITION_START)
}

/// Cheap sticks share their serial numbers, so the name goes by the new table's random number too.
fn file_for(disk: &Disk) -> Option<PathBuf> {
    if disk.table_id.is_empty() {
        return None;
    }
    let name =
        hash::of_bytes(format!("{} {} {}", disk.serial, disk.size, disk.table_id).as_bytes());
    Some(store::state_folder()?.join(format!("{name}.formatting")))
}
