//! Telling a file that a run began to write from one that the owner has put at its path since.
//!
//! A manifest claims all paths before the first file is written, so a claim does not prove that the
//! file at its path is ours.

use std::sync::Arc;

use super::goal::Goal;
use crate::drive::inventory::Entry;
use crate::drive::read_back;
use crate::drive::survey::FoundDrive;
use crate::library::Source;
use crate::library::transcoder::Transcoder;
use crate::set::record::Record;

/// FAT rounds a file's time down by up to this many nanoseconds.
const TIME_STEP: i64 = 2_000_000_000;
/// A write that is cut short leaves a whole number of these.
const SECTOR_BYTES: u64 = 512;

/// Whether the file at the path of a record that is not done is ours.
pub fn is_ours(goal: &Goal<'_>, drive: &FoundDrive, entry: &Entry, record: &Record) -> bool {
    let has_its_size = entry.size == record.size_on_drive();
    // The last step of writing a file gives it its source's time.
    let has_its_time = (0..TIME_STEP).contains(&record.modified.saturating_sub(entry.modified));
    let was_finished = has_its_time && (has_its_size || record.made.is_some());
    // `verify` marks a damaged file as not done, in a manifest that stays finished.
    let was_marked = has_its_size && drive.manifest().is_some_and(|manifest| manifest.finished);
    if entry.size == 0 || was_finished || was_marked {
        return true;
    }
    let source = goal
        .source_for(entry, Some(record))
        .filter(|source| source.origin.stamp == record.stamp() && record.has_recipe_of(source));
    match source.and_then(|source| begins_alike(goal, drive, entry, source)) {
        Some(true) => true,
        Some(false) if !drive.fs_traits.may_leave_old_bytes(drive.is_mounted) => false,
        // The source is not available, or a pull may have left old bytes in the file. So the file
        // counts as ours if it has a size that our write could have left.
        _ => has_its_size || entry.size.is_multiple_of(SECTOR_BYTES),
    }
}

/// Whether the file equals the start of what we would write for this source. `None` if the two
/// cannot be compared.
fn begins_alike(
    goal: &Goal<'_>,
    drive: &FoundDrive,
    entry: &Entry,
    source: &Source,
) -> Option<bool> {
    let (path, length) = (&*entry.path, entry.size);
    let compared = match source.recipe() {
        None if source.is_playlist() => return None,
        None => {
            let file = source.origin.open_as_scanned(goal.library).ok()?;
            read_back::same_start(drive.root()?, path, file, length, &|_| true)
        }
        Some(recipe) => {
            // The cache is left out, because a dry run must not write to it.
            let transcoder = Transcoder {
                probe_cache: Arc::clone(&goal.library.probe_cache),
                cache: None,
            };
            let product = transcoder
                .make(&source.origin, recipe, &|| false)
                .ok()?
                .product;
            if length > product.size() {
                return Some(false);
            }
            read_back::same_start(drive.root()?, path, product.reader().ok()?, length, &|_| {
                true
            })
        }
    };
    Some(compared.ok()?.is_some())
}
