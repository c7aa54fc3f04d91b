//! What the packers move as one: whole groups, or the albums and tracks of an oversize one.

use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;

use crate::base::path::{self, RelPath};
use crate::plan::naming::catalog::{Catalog, Group};
use crate::plan::playlists::Playlists;
use crate::plan::sizing::capacity::Capacities;
use crate::plan::sizing::load::Load;
use crate::plan::sizing::space;
use crate::plan::track::PlannedTrack;
use crate::settings::Oversize;

/// A load for each kind of drive.
type Cost = Vec<Load>;

/// What a packer moves as one: a group, or an album or track of a split group.
#[derive(Clone)]
pub struct Item {
    pub group: usize,
    /// The album or track, for a piece of a split group.
    pub part: Option<RelPath>,
    pub tracks: Vec<usize>,
    /// What it takes of a drive, without its shares.
    pub own: Cost,
    /// Indexes into `Items::shares`.
    pub shares: Vec<usize>,
}

/// All items of a catalog, with the costs that they share and what cannot be packed.
#[derive(Default)]
pub struct Items {
    /// In natural order.
    pub all: Vec<Item>,
    /// What a drive pays once, however many of its items need it: a playlist that spans
    /// groups, or a folder of a split group.
    pub shares: Vec<Cost>,
    /// What no drive can take, and is neither split nor skipped.
    pub too_big: Vec<Item>,
    pub skipped_tracks: Vec<usize>,
}

/// Where a group has to fit in order to stay whole.
#[derive(Clone, Copy, PartialEq)]
pub enum Whole {
    OnAnyDrive,
    /// On a drive like the last listed one. Any number of those can be added, while a larger drive
    /// may be full already.
    OnLastDrive,
    Never,
}

/// Makes the `Items` of a catalog, group by group.
struct Builder<'a> {
    catalog: &'a Catalog<'a>,
    capacities: &'a Capacities<'a>,
    items: Items,
    shares_of_track: HashMap<usize, Vec<usize>>,
}

impl Items {
    pub fn of(
        catalog: &Catalog<'_>,
        playlists: &Playlists<'_>,
        capacities: &Capacities<'_>,
        whole: impl Fn(&Group) -> Whole,
    ) -> Items {
        let mut builder = Builder {
            catalog,
            capacities,
            items: Items::default(),
            shares_of_track: HashMap::new(),
        };
        builder.share_playlists(playlists);
        let whole_groups: Vec<Item> = (0..catalog.groups.len())
            .into_par_iter()
            .map(|group| builder.whole(group, catalog.groups[group].tracks.clone()))
            .collect();
        for item in whole_groups
            .into_iter()
            .filter(|item| !item.tracks.is_empty())
        {
            let rule = whole(&catalog.groups[item.group]);
            if builder.fits(&item, rule) {
                builder.items.all.push(item);
                continue;
            }
            match capacities.rules.oversize {
                Oversize::Error => builder.items.too_big.push(item),
                Oversize::Skip => builder.skip(item, rule),
                Oversize::Split => builder.split(&item),
            }
        }
        builder.items
    }

    /// What an item takes of an empty drive.
    pub fn alone(&self, item: &Item, kind: usize) -> Load {
        item.own[kind]
            + item
                .shares
                .iter()
                .map(|share| self.shares[*share][kind])
                .sum()
    }
}

impl<'a> Builder<'a> {
    fn tracks<'i>(
        &self,
        indexes: &'i [usize],
    ) -> impl Iterator<Item = &'a PlannedTrack<'a>> + Clone + use<'a, 'i> {
        let tracks = &self.catalog.tracks;
        indexes.iter().map(move |index| &tracks[*index])
    }

    fn share(&mut self, cost: Cost) -> usize {
        self.items.shares.push(cost);
        self.items.shares.len() - 1
    }

    /// Makes a share of each folder above these tracks.
    fn share_folders(&mut self, tracks: &[usize]) -> HashMap<&'a str, usize> {
        let mut shares: HashMap<&'a str, usize> = HashMap::new();
        for (kind, meter) in self.capacities.meters.iter().enumerate() {
            let folders = space::folder_entries(
                meter.geometry,
                self.tracks(tracks).map(|track| &*track.path),
            );
            for (folder, entry_bytes) in
                folders.into_iter().filter(|(folder, _)| !folder.is_empty())
            {
                let share = *shares
                    .entry(folder)
                    .or_insert_with(|| self.share(self.capacities.each_kind(|_| Load::default())));
                self.items.shares[share][kind] = meter.folder(folder, entry_bytes);
            }
        }
        shares
    }

    fn share_playlists(&mut self, playlists: &Playlists<'_>) {
        let files: Vec<usize> = playlists.shared().map(|(file, _)| file).collect();
        let folders = self.share_folders(&files);
        for (file, listed_tracks) in playlists.shared() {
            let playlist = &self.catalog.tracks[file];
            let mut needs: Vec<usize> = path::ancestors(&playlist.path)
                .map(|folder| folders[folder])
                .collect();
            needs.push(self.share(self.capacities.each_kind(|meter| meter.file(playlist))));
            for track in listed_tracks {
                self.shares_of_track
                    .entry(*track)
                    .or_default()
                    .extend(&needs);
            }
        }
    }

    fn whole(&self, group: usize, tracks: Vec<usize>) -> Item {
        let own = self
            .capacities
            .each_kind(|meter| meter.load(self.tracks(&tracks)));
        Item {
            group,
            part: None,
            own,
            shares: self.shares_of(&tracks, Vec::new()),
            tracks,
        }
    }

    fn part(
        &self,
        group: usize,
        name: RelPath,
        tracks: &[usize],
        folders: &HashMap<&str, usize>,
    ) -> Item {
        let own: Cost = self
            .capacities
            .each_kind(|meter| self.tracks(tracks).map(|track| meter.file(track)).sum());
        let above = self
            .tracks(tracks)
            .flat_map(|track| path::ancestors(&track.path))
            .map(|folder| folders[folder]);
        Item {
            group,
            part: Some(name),
            own,
            shares: self.shares_of(tracks, above.collect()),
            tracks: tracks.to_vec(),
        }
    }

    fn shares_of(&self, tracks: &[usize], mut shares: Vec<usize>) -> Vec<usize> {
        shares.extend(
            tracks
                .iter()
                .filter_map(|track| self.shares_of_track.get(track))
                .flatten(),
        );
        shares.sort_unstable();
        shares.dedup();
        shares
    }

    fn fits(&self, item: &Item, rule: Whole) -> bool {
        let last_index = self
            .capacities
            .last_listed_index()
            .min(self.capacities.rules.max_drives - 1);
        let fits_drive = |drive_index: usize| {
            let capacity = self.capacities.get(drive_index);
            self.items.alone(item, capacity.kind).fits(&capacity.room)
        };
        match rule {
            Whole::OnAnyDrive => (0..=last_index).any(fits_drive),
            Whole::OnLastDrive => fits_drive(last_index),
            Whole::Never => false,
        }
    }

    /// Leaves out a group that is too big. If only some files are beyond FAT32's limit, the rest of
    /// the artist stays.
    fn skip(&mut self, item: Item, rule: Whole) {
        let is_holdable = |track: &usize| {
            let size = self.catalog.tracks[*track].size;
            self.capacities.meters.iter().any(|meter| {
                meter
                    .geometry
                    .is_none_or(|geometry| geometry.holds_file(size))
            })
        };
        let (holdable, barred): (Vec<usize>, Vec<usize>) =
            item.tracks.into_iter().partition(is_holdable);
        self.items.skipped_tracks.extend(barred);
        let rest = self.whole(item.group, holdable);
        if !rest.tracks.is_empty() && self.fits(&rest, rule) {
            self.items.all.push(rest);
        } else {
            self.items.skipped_tracks.extend(rest.tracks);
        }
    }

    /// Cuts a group at its folders.
    fn split(&mut self, whole: &Item) {
        let folders = self.share_folders(&whole.tracks);
        self.cut(whole.group, &whole.tracks, 2, &folders);
    }

    /// Makes a part of each folder at this `depth` that fits a drive. One that is too big is cut at
    /// the next depth, and in the end into tracks.
    fn cut(
        &mut self,
        group: usize,
        indexes: &[usize],
        depth: usize,
        folders: &HashMap<&str, usize>,
    ) {
        let tracks = &self.catalog.tracks;
        // One folder of the library may become several on the drive, and several may become one.
        let share_a_folder = |a: &usize, b: &usize| {
            let (a, b) = (&tracks[*a], &tracks[*b]);
            folder_on_drive(a, depth) == folder_on_drive(b, depth)
                || folder_at(a.source.place(), depth) == folder_at(b.source.place(), depth)
        };
        for run in indexes.chunk_by(share_a_folder) {
            let Some(folder) = folder_on_drive(&tracks[run[0]], depth) else {
                self.cut_into_tracks(group, run, folders);
                continue;
            };
            let part: Item = self.part(group, RelPath::new(folder), run, folders);
            if self.fits(&part, Whole::OnLastDrive) {
                self.items.all.push(part);
            } else if self.are_apart(run, folder, depth + 1) {
                self.cut(group, run, depth + 1, folders);
            } else {
                self.cut_into_tracks(group, run, folders);
            }
        }
    }

    /// Whether `folder` itself is no track's folder at this depth. Otherwise its part would overlap
    /// the others.
    fn are_apart(&self, indexes: &[usize], folder: &str, depth: usize) -> bool {
        self.tracks(indexes)
            .all(|track| folder_on_drive(track, depth) != Some(folder))
    }

    fn cut_into_tracks(&mut self, group: usize, indexes: &[usize], folders: &HashMap<&str, usize>) {
        for index in indexes {
            let path: RelPath = self.catalog.tracks[*index].path.clone();
            let single: Item = self.part(group, path, &[*index], folders);
            if self.fits(&single, Whole::OnAnyDrive) {
                self.items.all.push(single);
            } else {
                self.items.too_big.push(single);
            }
        }
    }
}

/// The first folders of a path, if it has that many.
fn folder_at(path: &str, depth: usize) -> Option<&str> {
    let (slash, _) = path.match_indices('/').nth(depth - 1)?;
    Some(&path[..slash])
}

/// What a place's folder at this depth has become on the drive. `--max-depth` may have lifted it.
fn folder_on_drive<'a>(track: &'a PlannedTrack<'_>, depth: usize) -> Option<&'a str> {
    folder_at(track.source.place(), depth)?;
    Some(folder_at(&track.path, depth).unwrap_or(path::split(&track.path).0))
}
