//! A note on this computer that a stick is being formatted.
//!
//! A pull in the middle leaves a partition that will not mount, which is otherwise a refusal. The note
//! lets the next run finish the job. Errors are ignored, since without it a run is only more careful.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use crate::base::hash;
use crate::set::store;
use crate::sys::disks::Disk;

/// After this time the stick may well have been put to another use.
const LIFETIME: Duration = Duration::from_secs(24 * 3600);

/// Notes that a device is about to be formatted with this label.
pub fn set(disk: &Disk, label: &str) {
    if let Some(file) = file_for(disk) {
        let _ = file.parent().map(fs::create_dir_all);
        let _ = fs::write(file, label);
    }
}

pub fn clear(disk: &Disk) {
    let _ = file_for(disk).map(fs::remove_file);
}

/// The label of a format of this device that has begun lately, and did not end.
pub fn unfinished_label(disk: &Disk) -> Option<String> {
    let file: PathBuf = file_for(disk)?;
    let age: Duration = fs::metadata(&file).ok()?.modified().ok()?.elapsed().ok()?;
    if age >= LIFETIME {
        return None;
    }
    fs::read_to_string(file).ok()
}

fn file_for(disk: &Disk) -> Option<PathBuf> {
    let name = hash::of_bytes(format!("{} {}", disk.serial, disk.size).as_bytes());
    Some(store::state_folder()?.join(format!("{name}.formatting")))
}
