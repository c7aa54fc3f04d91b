//! What the ledger says of each item and drive, as the stable packer needs it.

use std::cell::OnceCell;

use super::fresh::Packer;
use super::items::Item;
use super::stable::Past;
use crate::plan::homes::Homes;
use crate::plan::naming::catalog::Catalog;
use crate::plan::sizing::capacity::Presence;
use crate::plan::track::Track;

pub struct LedgerPast<'a, 'l> {
    packer: &'a Packer<'a>,
    catalog: &'a Catalog<'a>,
    known: &'a Homes<'l>,
    homes: Vec<Option<usize>>,
    /// Each item's cost of moving, worked out on first use.
    costs: Vec<OnceCell<Option<u64>>>,
    /// The same for whether each drive of the ledger is due.
    due: Vec<OnceCell<bool>>,
}

impl<'a, 'l> LedgerPast<'a, 'l> {
    pub fn new(
        packer: &'a Packer<'a>,
        catalog: &'a Catalog<'a>,
        known: &'a Homes<'l>,
    ) -> LedgerPast<'a, 'l> {
        let mut past = LedgerPast {
            packer,
            catalog,
            known,
            homes: Vec::new(),
            costs: vec![OnceCell::new(); packer.items.all.len()],
            due: vec![OnceCell::new(); known.ledger().last()],
        };
        past.homes = packer
            .items
            .all
            .iter()
            .map(|item| past.find_home(item))
            .collect();
        past
    }

    /// An item's tracks, without its playlists.
    fn tracks(&self, item: &'a Item) -> impl Iterator<Item = &'a Track<'a>> {
        let tracks = item.tracks.iter().map(|track| &self.catalog.tracks[*track]);
        tracks.filter(|track| !track.source.is_playlist())
    }

    fn unreadable_tracks(&self, item: &'a Item) -> impl Iterator<Item = &'a Track<'a>> {
        self.tracks(item)
            .filter(|track| track.source.unreadable().is_some())
    }

    /// An item is at home where the layout puts it, or else where it was seen. One with a track
    /// that cannot be read is at home where that track lies.
    fn find_home(&self, item: &'a Item) -> Option<usize> {
        let known = self.known;
        let planned = known.planned(&self.catalog.groups[item.group], item.part.as_ref());
        let number = match planned {
            Some(number) => {
                let astray = self
                    .unreadable_tracks(item)
                    .find(|track| !known.has_seen(track, number));
                astray
                    .and_then(|track| known.seen_on(track))
                    .unwrap_or(number)
            }
            None => self
                .unreadable_tracks(item)
                .chain(self.tracks(item))
                .find_map(|track| known.seen_on(track))?,
        };
        (number <= self.packer.capacities.rules.max_drives).then_some(number - 1)
    }

    /// Whether a drive was last seen with just the tracks that are at home on it.
    fn is_current(&self, drive: usize) -> bool {
        let Some(snapshot) = self.known.ledger().snapshot(drive + 1) else {
            return false;
        };
        let items = self.packer.items.all.iter().zip(&self.homes);
        let at_home = items.filter(|(_, home)| **home == Some(drive));
        let tracks: Vec<&Track<'_>> = at_home.flat_map(|(item, _)| self.tracks(item)).collect();
        let recorded = snapshot.files.iter().filter(|record| !record.is_playlist());
        snapshot.is_sound
            && recorded.count() == tracks.len()
            && tracks
                .iter()
                .all(|track| self.known.is_current(track, drive + 1))
    }
}

impl Past for LedgerPast<'_, '_> {
    fn homes(&self) -> &[Option<usize>] {
        &self.homes
    }

    fn cost_of_moving(&self, index: usize) -> Option<u64> {
        *self.costs[index].get_or_init(|| {
            let item = &self.packer.items.all[index];
            if self.unreadable_tracks(item).next().is_some() {
                return None;
            }
            let Some(home) = self.homes[index] else {
                return Some(0);
            };
            let group = &self.catalog.groups[item.group];
            let written = self
                .tracks(item)
                .filter(|track| self.known.is_written(track, group, home + 1));
            Some(written.map(|track| track.size).sum())
        })
    }

    fn is_due(&self, drive: usize) -> bool {
        let Some(is_due) = self.due.get(drive) else {
            return true;
        };
        // While the layout is a guess, a new artist may be on a stick that is away already. So
        // the one at hand is best left as it is.
        let is_at_hand = self.packer.capacities.get(drive).presence == Presence::AtHand;
        *is_due.get_or_init(|| {
            (is_at_hand && !self.known.ledger().is_guess()) || !self.is_current(drive)
        })
    }

    fn is_blank(&self, drive: usize) -> bool {
        !self.known.ledger().is_written(drive + 1)
    }
}
