//! Measuring tracks and folders against the limits of one kind of drive.

use super::load::{Limit, Load};
use super::space;
use crate::base::path;
use crate::plan::track::PlannedTrack;
use crate::set::volume::Geometry;
use crate::settings::profile::Profile;

/// The space charged for what a format cannot hold at all: more than any drive is given.
pub const BARRED: u64 = 1 << 50;

/// Measures for one kind of drive.
#[derive(Clone, Copy)]
pub struct Meter<'a> {
    /// `None` for a drive of which nothing is known.
    pub geometry: Option<Geometry>,
    pub player: &'a Profile,
}

impl Meter<'_> {
    /// The load of the tracks, with all the folders above them.
    pub fn load<'t>(&self, tracks: impl Iterator<Item = &'t PlannedTrack<'t>> + Clone) -> Load {
        let folders =
            space::folder_entries(self.geometry, tracks.clone().map(|track| &*track.path));
        let folders = folders.into_iter().filter(|(path, _)| !path.is_empty());
        tracks
            .map(|track| self.file(track))
            .chain(folders.map(|(path, entry_bytes)| self.folder(path, entry_bytes)))
            .sum()
    }

    pub fn file(&self, track: &PlannedTrack<'_>) -> Load {
        let mut load = self.root_entry(&track.path);
        load[Limit::Size] = track.size;
        load[Limit::Files] = 1;
        load[Limit::Dirs] =
            u64::from(self.player.playlists_count_as_dirs && track.source.is_playlist());
        load[Limit::Space] += match self.geometry {
            None => 0,
            Some(geometry) if !geometry.holds_file(track.size) => BARRED,
            Some(geometry) => geometry.file_space(track.size).min(BARRED) + track.record_length(),
        };
        load
    }

    pub fn folder(&self, path: &str, entry_bytes: u64) -> Load {
        let mut load = self.root_entry(path);
        load[Limit::Dirs] = 1;
        load[Limit::RootDirs] = load[Limit::RootNames];
        load[Limit::Space] += match self.geometry {
            None => 0,
            Some(geometry) if !geometry.holds_folder(entry_bytes) => BARRED,
            Some(geometry) => geometry.folder_space(entry_bytes),
        };
        load
    }

    /// What an entry takes of the root. All groups share the root, so each pays for its own there.
    fn root_entry(&self, path: &str) -> Load {
        let mut load = Load::default();
        if path::top_folder(path).is_empty() {
            load[Limit::RootNames] = 1;
            load[Limit::RootBytes] = self
                .geometry
                .map_or(0, |geometry| geometry.entry_bytes(path));
            load[Limit::Space] = load[Limit::RootBytes];
        }
        load
    }
}
