//! Rewriting the library's playlists for each drive that holds some of their tracks.
//!
//! `m3u` gives the bytes of each entry, and `report` says what became of each playlist.

mod m3u;
mod report;

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet, HashSetExt};

use super::homes::Homes;
use super::naming::catalog::{Catalog, Group};
use super::numbering::{index_of, number_of};
use super::track::PlannedTrack;
use crate::base::path::RelPath;
use crate::playlists::{ListedTrack, PlaylistEntry};
use crate::settings::profile::Profile;
use crate::settings::rules::Rules;
use crate::tracks::{Track, Unreadable};

pub use report::{Loss, PlaylistReport};

/// The playlists of a catalog, before their tracks have drives.
pub struct Playlists<'a> {
    all: Vec<CatalogPlaylist<'a>>,
}

/// One playlist, with each entry matched to a track of the catalog.
struct CatalogPlaylist<'a> {
    /// Its own index among the catalog's tracks.
    file: usize,
    /// Whether it lists tracks of other groups. Then it belongs to none, and follows them to
    /// their drives.
    is_shared: bool,
    /// The tracks that it lists, or for an unreadable playlist those that it may list.
    tracks: Vec<usize>,
    entries: Vec<(&'a PlaylistEntry, Rewritten)>,
}

/// An entry's track and its new text, unless it is lost.
type Rewritten = Result<(usize, Vec<u8>), Loss>;

/// The copies of each playlist, by its index in the catalog. Each comes with the index of its
/// drive.
pub type PlaylistCopies<'a> = BTreeMap<usize, Vec<(usize, PlannedTrack<'a>)>>;

/// Each track's index in the catalog, by its root and path in the library and its place.
type TrackIndexes<'a> = HashMap<(u16, &'a RelPath, &'a RelPath), usize>;

impl<'a> Playlists<'a> {
    /// Takes the shared playlists out of their groups, and sets each playlist's size to that of
    /// a copy with all its entries, which none exceeds.
    pub fn gather(catalog: &mut Catalog<'a>, rules: &Rules, homes: &Homes<'_>) -> Playlists<'a> {
        let header: &[u8] = m3u::header(&rules.player);
        let mut playlists = Playlists { all: Vec::new() };
        if !rules.settings.playlists {
            return playlists;
        }
        let Catalog { tracks, groups } = catalog;
        let sources = tracks.iter().map(|track| track.source).enumerate();
        let indexes: TrackIndexes<'a> = sources
            .map(|(index, source)| ((source.origin.root, source.path(), source.place()), index))
            .collect();
        for group in groups {
            let mut shared: HashSet<usize> = HashSet::new();
            for &file in &group.tracks {
                let source: &Track = tracks[file].source;
                let playlist = match (source.playlist(), source.unreadable()) {
                    (Some(list), _) => {
                        let playlist = CatalogPlaylist::read(
                            file,
                            &list.entries,
                            group,
                            tracks,
                            &indexes,
                            &rules.player,
                        );
                        tracks[file].size = (header.len() + playlist.text_length()) as u64;
                        playlist
                    }
                    (_, Some(unreadable)) if source.is_playlist() => {
                        CatalogPlaylist::unreadable(file, unreadable, group, tracks, homes)
                    }
                    _ => continue,
                };
                if playlist.is_shared {
                    shared.insert(file);
                }
                playlists.all.push(playlist);
            }
            group.tracks.retain(|track| !shared.contains(track));
        }
        playlists
    }

    /// Each playlist that spans groups, with the tracks that it lists.
    pub fn shared(&self) -> impl Iterator<Item = (usize, &[usize])> {
        let shared = self.all.iter().filter(|playlist| playlist.is_shared);
        shared.map(|playlist| (playlist.file, &playlist.tracks[..]))
    }

    /// Makes each playlist's copies, now that `drive_index_of` gives every track's drive.
    pub fn rewrite(
        &self,
        catalog: &Catalog<'a>,
        drive_index_of: &[Option<u32>],
        sources: &[Track],
        player: &Profile,
    ) -> (PlaylistCopies<'a>, Vec<PlaylistReport>) {
        let mut copies = PlaylistCopies::new();
        let mut reports: BTreeMap<(&RelPath, u16), PlaylistReport> = BTreeMap::new();
        // Each report starts with all entries lost. It stays so for a playlist that names no track
        // of the set, since that is not in the catalog.
        for source in sources {
            if let Some(list) = source.playlist() {
                let mut report = PlaylistReport::new(source);
                for entry in &list.entries {
                    report
                        .lost
                        .push((entry.line.clone(), Loss::of_missing(entry)));
                }
                reports.insert((source.path(), source.origin.root), report);
            }
        }
        // Playlists that span groups come first, so that a player's limit on the number of
        // playlists drops those of single albums.
        let (shared, own): (Vec<_>, Vec<_>) =
            self.all.iter().partition(|playlist| playlist.is_shared);
        let mut counts: BTreeMap<usize, u64> = BTreeMap::new();
        for playlist in shared.into_iter().chain(own) {
            let file = &catalog.tracks[playlist.file];
            let its_copies: Vec<(usize, PlannedTrack<'a>)> = match file.source.unreadable() {
                Some(unreadable) => playlist.kept_copies(file, unreadable, drive_index_of),
                None => {
                    let (written, report) =
                        playlist.written_copies(file, drive_index_of, &counts, player);
                    reports.insert((file.source.path(), file.source.origin.root), report);
                    written
                }
            };
            for (drive_index, _) in &its_copies {
                *counts.entry(*drive_index).or_default() += 1;
            }
            copies.insert(playlist.file, its_copies);
        }
        (copies, reports.into_values().collect())
    }
}

impl<'a> CatalogPlaylist<'a> {
    fn read(
        file: usize,
        entries: &'a [PlaylistEntry],
        group: &Group,
        tracks: &[PlannedTrack<'_>],
        indexes: &TrackIndexes<'a>,
        player: &Profile,
    ) -> CatalogPlaylist<'a> {
        let rewrite = |entry: &'a PlaylistEntry, listed: &'a ListedTrack| -> Rewritten {
            let track: Option<&usize> = indexes.get(&(listed.root, &listed.path, &listed.place));
            let track: usize = *track.ok_or(Loss::of_missing(entry))?;
            Ok((
                track,
                m3u::entry_text(entry, &tracks[file].path, &tracks[track].path, player)?,
            ))
        };
        let entries: Vec<_> = entries
            .iter()
            .flat_map(|entry| {
                let lost = entry
                    .tracks
                    .is_empty()
                    .then(|| Err(Loss::of_missing(entry)));
                let found = entry.tracks.iter().map(|listed| rewrite(entry, listed));
                found.chain(lost).map(move |rewritten| (entry, rewritten))
            })
            .collect();
        let found = entries.iter().filter_map(|(_, entry)| entry.as_ref().ok());
        let tracks: Vec<usize> = found.map(|(track, _)| *track).collect();
        let is_foreign = |track: &usize| group.tracks.binary_search(track).is_err();
        CatalogPlaylist {
            file,
            is_shared: tracks.is_empty() || tracks.iter().any(is_foreign),
            tracks,
            entries,
        }
    }

    /// A playlist that cannot be read. It may list any track that lies on a drive with it.
    fn unreadable(
        file: usize,
        unreadable: &Unreadable,
        group: &Group,
        tracks: &[PlannedTrack<'_>],
        homes: &Homes<'_>,
    ) -> CatalogPlaylist<'a> {
        let is_audio = |track: &usize| !tracks[*track].source.is_playlist();
        let lies_with_it = |track: &usize| {
            unreadable
                .copies
                .iter()
                .any(|copy| homes.has_seen(&tracks[*track], index_of(copy.drive)))
        };
        let is_shared = group.name.is_none() || !group.tracks.iter().any(is_audio);
        let listed = if is_shared {
            (0..tracks.len())
                .filter(is_audio)
                .filter(lies_with_it)
                .collect()
        } else {
            vec![file]
        };
        CatalogPlaylist {
            file,
            is_shared,
            tracks: listed,
            entries: Vec::new(),
        }
    }

    fn text_length(&self) -> usize {
        let found = self
            .entries
            .iter()
            .filter_map(|(_, entry)| entry.as_ref().ok());
        found.map(|(_, text)| text.len()).sum()
    }

    /// Its copies, each with the index of its drive. `counts` says how many playlists each
    /// drive has so far.
    fn written_copies(
        &self,
        file: &PlannedTrack<'a>,
        drive_index_of: &[Option<u32>],
        counts: &BTreeMap<usize, u64>,
        player: &Profile,
    ) -> (Vec<(usize, PlannedTrack<'a>)>, PlaylistReport) {
        let is_within = |amount: u64, limit: Option<u64>| limit.is_none_or(|most| amount <= most);
        let header: &[u8] = m3u::header(player);
        let mut report = PlaylistReport::new(file.source);
        let mut texts: BTreeMap<usize, Vec<u8>> = BTreeMap::new();
        let mut add = |(drive_index, text): (usize, &[u8])| {
            let number: usize = number_of(drive_index);
            let others: u64 = counts.get(&drive_index).copied().unwrap_or(0);
            if !is_within(others + 1, player.max_playlists) {
                return Err(Loss::TooManyPlaylists);
            }
            let entries: usize = report.entries.get(&number).copied().unwrap_or(0);
            let bytes: usize = texts.get(&drive_index).map_or(header.len(), Vec::len);
            if !is_within(entries as u64 + 1, player.max_playlist_entries)
                || !is_within((bytes + text.len()) as u64, player.max_playlist_size)
            {
                return Err(Loss::TooLong);
            }
            texts
                .entry(drive_index)
                .or_insert_with(|| header.to_vec())
                .extend(text);
            report.entries.insert(number, entries + 1);
            Ok(())
        };
        for (entry, rewritten) in &self.entries {
            let added = self
                .destination(rewritten, drive_index_of)
                .and_then(&mut add);
            if let Err(loss) = added {
                report.lost.push((entry.line.clone(), loss));
            }
        }
        let with_text = |text: Vec<u8>| PlannedTrack {
            size: text.len() as u64,
            text: Some(Arc::new(text)),
            ..file.clone()
        };
        let written = texts
            .into_iter()
            .map(|(drive_index, text)| (drive_index, with_text(text)));
        (written.collect(), report)
    }

    /// The copies of an unreadable playlist that stay: those on a drive that keeps some of its
    /// tracks.
    fn kept_copies(
        &self,
        file: &PlannedTrack<'a>,
        unreadable: &Unreadable,
        drive_index_of: &[Option<u32>],
    ) -> Vec<(usize, PlannedTrack<'a>)> {
        let mut kept = Vec::new();
        for copy in &unreadable.copies {
            let drive_index = index_of(copy.drive);
            let stays_there = |track: &usize| drive_index_of[*track] == Some(drive_index as u32);
            if copy.may_be_at(&file.path) && self.tracks.iter().any(stays_there) {
                kept.push((
                    drive_index,
                    PlannedTrack {
                        size: copy.size,
                        ..file.clone()
                    },
                ));
            }
        }
        kept
    }

    /// The index of the drive whose copy gets an entry, and the entry's text.
    fn destination<'t>(
        &self,
        entry: &'t Rewritten,
        drive_index_of: &[Option<u32>],
    ) -> Result<(usize, &'t [u8]), Loss> {
        let (track, text) = entry.as_ref().map_err(|loss| *loss)?;
        let drive_index = drive_index_of[*track].ok_or(Loss::NotInSet)?;
        if !self.is_shared && drive_index_of[self.file] != Some(drive_index) {
            return Err(Loss::Elsewhere);
        }
        Ok((drive_index as usize, text))
    }
}
