//! Completing a manifest's records with what only the files on the drive can show.

use crate::base::path;
use crate::drive::fat::damage::Damage;
use crate::drive::fs_traits::FsTraits;
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::sys::folder::OpenFolder;

/// Finds out where each file lies that an interrupted run was renaming. Both its paths get a
/// record, because the run may have left a stand-in or a new folder at the other one.
pub(super) fn settle_moves(
    manifest: &mut Manifest,
    root: &OpenFolder,
    fs_traits: FsTraits,
) -> Result<(), Damage> {
    let mut at_old_paths: Vec<Record> = Vec::new();
    for record in &mut manifest.files {
        let Some(old) = record.was_at.take() else {
            continue;
        };
        let is_at = |path: &str| match root.size_of(path) {
            Ok(size) => Ok(size == Some(record.size_on_drive())),
            Err(error) => Err(Damage::new(path::split(path).0, &error)),
        };
        let (has_arrived, has_stayed) = (is_at(&record.path)?, is_at(&old)?);
        if has_arrived && has_stayed && fs_traits.is_fat_family() {
            // The two share their clusters.
            let cause = format!("{} is also at {}", &*record.path, &*old);
            return Err(Damage::new(path::split(&record.path).0, &cause));
        }
        record.done = has_arrived;
        at_old_paths.push(Record {
            done: has_stayed && !has_arrived,
            ..record.at(&old)
        });
    }
    manifest.files.extend(at_old_paths);
    Ok(())
}
