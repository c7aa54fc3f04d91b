//! Comparing what a drive holds with what it should hold.

use std::sync::Arc;

use anyhow::Result;
use foldhash::{HashMap, HashMapExt};

use super::drive_changes::{Changes, Order};
use super::examine::{InPlace, Staying, examine};
use super::fate::Fate;
use super::goal::{Goal, Mode};
use super::{fit, moves, order};
use crate::base::{path, words};
use crate::drive::fault::FaultKind;
use crate::drive::inventory::{Entry, Kind};
use crate::drive::survey::FoundDrive;
use crate::plan::PlannedTrack;
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::tracks::Track;

impl<'a> Changes<'a> {
    /// Works out the changes that bring a drive from its present contents to the goal.
    pub fn between(drive: &'a FoundDrive, goal: &'a Goal<'a>) -> Result<Changes<'a>> {
        let changes = decide(drive, goal, goal.mode == Mode::Sync)?;
        // While tracks are renamed, their old and new folders both take room. If that does not fit,
        // the tracks are removed and copied again, which needs less.
        if !changes.moves.is_empty() && !fit::has_room(&changes) {
            return decide(drive, goal, false);
        }
        Ok(changes)
    }
}

/// Works out the changes. Without `may_move`, no track is renamed.
fn decide<'a>(drive: &'a FoundDrive, goal: &'a Goal<'a>, may_move: bool) -> Result<Changes<'a>> {
    let mut changes = Changes {
        drive,
        replacements: HashMap::new(),
        inventory: drive.inventory()?,
        removals: Vec::new(),
        foreign: Vec::new(),
        copies: Vec::new(),
        moves: Vec::new(),
        adoptions: Vec::new(),
        blocked: Vec::new(),
        order: Order::default(),
        claim: None,
        has_work: true,
    };
    let tracks = goal.plan.tracks_on(drive.number);
    let (fates, in_place) = examine(goal, drive, changes.inventory, tracks);
    let mut staying = Staying::default();
    for (entry, fate) in changes.inventory.entries.iter().zip(fates) {
        if let Fate::Foreign = fate {
            changes.foreign.push(entry);
        }
        match (fate, goal.mode) {
            (Fate::Current | Fate::Adopted, _) => {}
            (Fate::Remove, _) | (Fate::Foreign, Mode::Build) => changes.removals.push(entry),
            (Fate::Stay | Fate::Foreign, _) => {
                staying.insert(drive.key(&entry.path), entry);
            }
        }
    }
    // By path, so that a dry run reads the same whatever order the drive lists them in.
    changes.removals.sort_unstable_by_key(|entry| &entry.path);
    changes.foreign.sort_unstable_by_key(|entry| &entry.path);

    if drive.number <= goal.plan.drives.len() {
        let mut records = claim_tracks(&mut changes, tracks, in_place, &staying);
        if may_move {
            moves::find(&mut changes, &mut records);
        }
        changes.order = order::after(&changes, goal, &records, &staying);
        let claim = Manifest {
            unordered: order::for_claim(&changes.order, drive.fs_traits.raw_order),
            ..Manifest::claim(drive.number, Arc::clone(goal.set), records)
        };
        changes.has_work = changes.touches_files() || !is_recorded_as(drive, &claim);
        changes.claim = Some(claim);
        changes.order.gaps = fit::gaps(&changes);
    }
    changes.replacements = find_replacements(&changes, goal);
    Ok(changes)
}

/// Finds the source that replaces each removed track. Playlists and cover files are left out,
/// because they can always be made again.
fn find_replacements<'a>(changes: &Changes<'a>, goal: &Goal<'a>) -> HashMap<&'a str, &'a Track> {
    let of_file = |entry: &'a Entry| {
        let source = goal.source_for(entry, changes.drive.record_covering(entry))?;
        (source.kind().is_track() && source.unreadable().is_none())
            .then_some((&*entry.path, source))
    };
    changes.removed_files().filter_map(of_file).collect()
}

/// Makes the claim's records, and notes which tracks are copied, adopted or blocked.
fn claim_tracks<'a>(
    changes: &mut Changes<'a>,
    tracks: &'a [PlannedTrack<'a>],
    in_place: Vec<Option<InPlace<'a>>>,
    staying: &Staying<'a>,
) -> Vec<Record> {
    let mut records = Vec::with_capacity(tracks.len());
    for (track, in_place) in tracks.iter().zip(in_place) {
        if let Some(InPlace::Recorded(record)) = in_place {
            records.push(track.inherit(record));
        } else if let Some(InPlace::Adopted(hash)) = in_place {
            changes.adoptions.push((records.len(), track));
            records.push(Record {
                hash: Some(hash),
                ..track.claim()
            });
        } else if let Some(obstacle) = obstacle(changes.drive, track, staying) {
            let message = format!(
                "not copied: {} is in the way, and disksplit did not put it there. \
                 Move it away and sync again",
                words::shown(&obstacle.path)
            );
            changes.blocked.push(
                changes
                    .drive
                    .fault(FaultKind::InTheWay, &track.path, message),
            );
        } else {
            changes.copies.push((records.len(), track));
            records.push(track.claim());
        }
    }
    records
}

/// The entry that stays on the drive and takes the path of the track, or of a folder above it.
fn obstacle<'a>(
    drive: &FoundDrive,
    track: &PlannedTrack<'_>,
    staying: &Staying<'a>,
) -> Option<&'a Entry> {
    let at = |path: &str| staying.get(&*drive.key(path)).copied();
    let mut above = path::ancestors(&track.path).filter_map(at);
    at(&track.path).or_else(|| above.find(|entry| entry.kind != Kind::Folder))
}

/// Whether the drive's manifest already says all that the claim would.
fn is_recorded_as(drive: &FoundDrive, claim: &Manifest) -> bool {
    drive.manifest().is_some_and(|old| {
        old.finished
            && old.unclaimed.is_empty()
            && old.drive == claim.drive
            && old.set.has_layout_of(&claim.set)
            && old.files.len() == claim.files.len()
            && old
                .files
                .iter()
                .zip(&claim.files)
                .all(|(old, new)| old.agrees_with(new))
            && old.unordered == claim.unordered
    })
}
