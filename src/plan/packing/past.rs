//! What the ledger says of each item and drive, as the stable packer needs it.

use std::cell::OnceCell;

use super::fresh::Packer;
use super::items::Item;
use super::stable::Past;
use crate::plan::homes::Homes;
use crate::plan::naming::catalog::Catalog;
use crate::plan::sizing::capacity::Presence;
use crate::plan::track::PlannedTrack;

/// The `Past` of a set, as its ledger tells it.
pub struct LedgerPast<'a, 'l> {
    packer: &'a Packer<'a>,
    catalog: &'a Catalog<'a>,
    homes: &'a Homes<'l>,
    home_indexes: Vec<Option<usize>>,
    /// Each item's cost of moving, worked out on first use.
    costs: Vec<OnceCell<Option<u64>>>,
    /// The same for whether each drive of the ledger is due.
    due: Vec<OnceCell<bool>>,
}

impl<'a, 'l> LedgerPast<'a, 'l> {
    pub fn new(
        packer: &'a Packer<'a>,
        catalog: &'a Catalog<'a>,
        homes: &'a Homes<'l>,
    ) -> LedgerPast<'a, 'l> {
        let mut past = LedgerPast {
            packer,
            catalog,
            homes,
            home_indexes: Vec::new(),
            costs: vec![OnceCell::new(); packer.items.all.len()],
            due: vec![OnceCell::new(); homes.ledger().last()],
        };
        past.home_indexes = packer
            .items
            .all
            .iter()
            .map(|item| past.find_home_index(item))
            .collect();
        past
    }

    /// An item's tracks, without its playlists.
    fn tracks(&self, item: &'a Item) -> impl Iterator<Item = &'a PlannedTrack<'a>> {
        let tracks = item.tracks.iter().map(|track| &self.catalog.tracks[*track]);
        tracks.filter(|track| !track.source.is_playlist())
    }

    fn unreadable_tracks(&self, item: &'a Item) -> impl Iterator<Item = &'a PlannedTrack<'a>> {
        self.tracks(item)
            .filter(|track| track.source.unreadable().is_some())
    }

    /// The index of an item's drive: the one in the layout, or else one on which its tracks were
    /// seen. If a track is unreadable, the drive with its copy wins, since that copy cannot be
    /// written elsewhere.
    fn find_home_index(&self, item: &'a Item) -> Option<usize> {
        let homes = self.homes;
        let planned_index =
            homes.planned_index(&self.catalog.groups[item.group], item.part.as_ref());
        let drive_index = match planned_index {
            Some(drive_index) => {
                let astray = self
                    .unreadable_tracks(item)
                    .find(|track| !homes.has_seen(track, drive_index));
                astray
                    .and_then(|track| homes.seen_on_index(track))
                    .unwrap_or(drive_index)
            }
            None => self
                .unreadable_tracks(item)
                .chain(self.tracks(item))
                .find_map(|track| homes.seen_on_index(track))?,
        };
        (drive_index < self.packer.capacities.rules.max_drives).then_some(drive_index)
    }

    /// Whether a drive was last seen with just the tracks that are at home on it.
    fn is_current(&self, drive_index: usize) -> bool {
        let Some(snapshot) = self.homes.snapshot(drive_index) else {
            return false;
        };
        let items = self.packer.items.all.iter().zip(&self.home_indexes);
        let at_home = items.filter(|(_, home_index)| **home_index == Some(drive_index));
        let tracks: Vec<&PlannedTrack<'_>> =
            at_home.flat_map(|(item, _)| self.tracks(item)).collect();
        let recorded = snapshot.files.iter().filter(|record| !record.is_playlist());
        snapshot.is_sound
            && recorded.count() == tracks.len()
            && tracks
                .iter()
                .all(|track| self.homes.is_current(track, drive_index))
    }
}

impl Past for LedgerPast<'_, '_> {
    fn home_indexes(&self) -> &[Option<usize>] {
        &self.home_indexes
    }

    fn cost_of_moving(&self, item_index: usize) -> Option<u64> {
        *self.costs[item_index].get_or_init(|| {
            let item = &self.packer.items.all[item_index];
            if self.unreadable_tracks(item).next().is_some() {
                return None;
            }
            let Some(home_index) = self.home_indexes[item_index] else {
                return Some(0);
            };
            let group = &self.catalog.groups[item.group];
            let written = self
                .tracks(item)
                .filter(|track| self.homes.is_written(track, group, home_index));
            Some(written.map(|track| track.size).sum())
        })
    }

    fn is_due(&self, drive_index: usize) -> bool {
        let Some(is_due) = self.due.get(drive_index) else {
            return true;
        };
        // A drive at hand is normally free to change. But while the layout is a guess, a group that
        // seems new may already be on a stick that is away. A drive at hand then counts as due only
        // if it is behind.
        let is_at_hand = self.packer.capacities.get(drive_index).presence == Presence::AtHand;
        *is_due.get_or_init(|| {
            (is_at_hand && !self.homes.ledger().is_guess()) || !self.is_current(drive_index)
        })
    }

    fn is_blank(&self, drive_index: usize) -> bool {
        self.homes.is_blank(drive_index)
    }
}
