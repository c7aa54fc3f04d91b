//! Planning each track's name and drive. Pure: no I/O and no clock.
//!
//! `Plan::make` runs the steps. `naming` makes a catalog of the library, `sizing` says what each
//! drive holds, and `packing` gives each group a drive. `start` says how far it keeps to the
//! earlier `homes`. `playlists` rewrites the playlists for each drive, and `shortfall` explains
//! what does not fit. The result lists each `drive` with each `track` on it, and `ranges` says
//! which groups lie within their drive's alphabetical range.
//!
//! `numbering` converts between drive numbers and indexes. `diff` compares a drive's files with its
//! tracks, and looks among the `spares` for those that are there under another name.

pub mod diff;
mod drive;
mod homes;
pub mod naming;
mod numbering;
mod packing;
pub mod playlists;
pub mod ranges;
pub mod shortfall;
pub mod sizing;
mod spares;
mod start;
#[cfg(test)]
mod tests;
mod track;

use anyhow::Result;
use homes::Homes;
use naming::catalog::Catalog;
use numbering::{index_of, number_of};
use packing::placement::Placement;
use playlists::{PlaylistCopies, PlaylistReport, Playlists};
use sizing::capacity::Capacities;

use crate::base::cause::Cause;
use crate::base::words;
use crate::scan::Skipped;
use crate::set::Home;
use crate::set::ledger::{Contents, Ledger};
use crate::settings::Pack;
use crate::settings::rules::Rules;
use crate::sys::native;
use crate::tracks::Library;

pub use drive::{PlannedDrive, PlannedGroup};
pub use sizing::capacity::{Measurement, Presence};
pub use start::Start;
pub use track::PlannedTrack;

/// How many unused slots the catalog's list may have before `deal_out` frees them.
const MAX_SPARE_TRACKS: usize = 10_000;

/// What every drive of the set should hold.
pub struct Plan<'a> {
    pub drives: Vec<PlannedDrive<'a>>,
    /// The layout: which drive holds each group, in natural order.
    pub homes: Vec<Home>,
    /// The fewest drives that any packing could need.
    pub lower_bound: usize,
    /// How many drives `--pack tight` needs at most, where that is fewer than this plan.
    pub tight_drives: Option<usize>,
    pub left_out: Vec<Skipped>,
    pub playlists: Vec<PlaylistReport>,
}

impl<'a> Plan<'a> {
    /// Plans the set. `measurements` describe the first drives; later ones are modelled. The
    /// plan has as many drives as it needs, whatever `--max-drives` says.
    pub fn make(
        library: &'a Library,
        rules: &Rules,
        measurements: &[Measurement],
        ledger: &Ledger,
        start: Start,
    ) -> Result<Plan<'a>> {
        let homes = Homes::of(ledger, &library.tracks, rules);
        let mut catalog = Catalog::of(&library.tracks, rules);
        let playlists = Playlists::gather(&mut catalog, rules, &homes);
        let capacities = Capacities::of(&catalog, rules, measurements);
        let placement = Placement::find(&catalog, &playlists, &capacities, &homes, start)?;

        let drive_index_of = placement.drive_index_of_each_track(catalog.tracks.len());
        if library.faults().next().is_some() {
            check_unreadable_tracks_stay(&catalog, &drive_index_of)?;
        }
        let (copies, reports) =
            playlists.rewrite(&catalog, &drive_index_of, &library.tracks, &rules.player);
        let mut plan = Plan {
            drives: placement.drives(&capacities),
            homes: placement.homes(&catalog),
            lower_bound: placement.lower_bound,
            tight_drives: placement.tight_drives,
            left_out: placement.left_out(&catalog),
            playlists: reports,
        };
        plan.left_out
            .extend(plan.playlists.iter().filter_map(PlaylistReport::skipped));
        plan.list_groups(rules.pack);
        plan.deal_out(catalog.tracks, &drive_index_of, copies);
        // The packer counted each playlist and each folder of a split group at its full size, so
        // the real loads may be lower.
        if rules.settings.playlists || plan.homes.iter().any(|home| home.part.is_some()) {
            for drive in &mut plan.drives {
                drive.load = capacities
                    .meter(index_of(drive.number))
                    .load(drive.tracks.iter());
            }
        }
        shortfall::check_loads(&plan.drives, &capacities)?;
        Ok(plan)
    }

    /// Moves each track to its drive, and in place of a playlist its copy for each drive.
    fn deal_out(
        &mut self,
        mut tracks: Vec<PlannedTrack<'a>>,
        drive_index_of: &[Option<u32>],
        mut copies: PlaylistCopies<'a>,
    ) {
        // Tracks are taken from the end, so that this list can shrink while the drives' lists grow.
        // A plan's memory use peaks here.
        while let Some(track) = tracks.pop() {
            let track_index = tracks.len();
            if let Some(copies) = copies.remove(&track_index) {
                for (drive_index, copy) in copies {
                    self.drives[drive_index].tracks.push(copy);
                }
            } else if let Some(drive_index) = drive_index_of[track_index] {
                self.drives[drive_index as usize].tracks.push(track);
            }
            if tracks.capacity() - track_index > MAX_SPARE_TRACKS {
                tracks.shrink_to_fit();
            }
        }
        for drive in &mut self.drives {
            drive.tracks.reverse();
        }
    }

    fn list_groups(&mut self, pack: Pack) {
        let numbers: Vec<Option<usize>> = self.homes.iter().map(|home| Some(home.drive)).collect();
        for (home, in_range) in self.homes.iter().zip(ranges::in_range(&numbers)) {
            let groups = &mut self.drives[index_of(home.drive)].groups;
            if groups.last().is_none_or(|last| last.name != home.group) {
                groups.push(PlannedGroup {
                    name: home.group.clone(),
                    in_range: in_range || pack == Pack::Tight,
                });
            }
        }
    }

    /// The tracks of a drive, or none if the plan has no such drive.
    pub fn tracks_on(&self, number: usize) -> &[PlannedTrack<'a>] {
        self.drives
            .get(index_of(number))
            .map_or(&[], |drive| &drive.tracks)
    }

    pub fn tracks(&self) -> impl Iterator<Item = &PlannedTrack<'a>> {
        self.drives.iter().flat_map(|drive| &drive.tracks)
    }

    /// What each drive is to hold, in the short form that the ledger stores.
    pub fn contents(&self) -> Vec<Contents> {
        self.drives.iter().map(PlannedDrive::contents).collect()
    }
}

/// Refuses a plan that moves, renames or drops a track whose source is unreadable. The copy on the
/// drive could not be written again.
fn check_unreadable_tracks_stay(
    catalog: &Catalog<'_>,
    drive_index_of: &[Option<u32>],
) -> Result<()> {
    for (track, drive_index) in catalog.tracks.iter().zip(drive_index_of) {
        let Some(unreadable) = track.source.unreadable() else {
            continue;
        };
        let number = drive_index.map(|index| number_of(index as usize));
        let stays = unreadable
            .copies
            .iter()
            .any(|copy| Some(copy.drive) == number && copy.may_be_at(&track.path));
        if !stays && unreadable.kind.is_track() {
            return Err(Cause::UnreadableLibrary.about(
                [&*native::path(track.source.path())],
                format!(
                    "{} would have to move, but it cannot be read from the library. \
                     Repair that file first or --exclude it, or sync with the old settings and without --repack.",
                    words::shown(track.source.path())
                ),
            ));
        }
    }
    Ok(())
}
