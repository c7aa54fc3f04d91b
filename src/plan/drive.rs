//! One drive of a plan, and the summary of it that the ledger stores.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::sizing::load::{Limit, Load};
use super::track::PlannedTrack;
use crate::base::hash::Hasher;
use crate::base::path;
use crate::set::GroupName;
use crate::set::ledger::{Contents, Tally};

/// What one drive should hold, and how full that makes it.
pub struct PlannedDrive<'a> {
    /// Counted from 1.
    pub number: usize,
    /// Its files, in play order.
    pub tracks: Vec<PlannedTrack<'a>>,
    pub groups: Vec<PlannedGroup>,
    pub load: Load,
    pub room: Load,
    /// The limit that keeps the next drive's first group off this one.
    pub closed_by: Option<Limit>,
}

/// A group of which a drive holds all or a part.
pub struct PlannedGroup {
    pub name: GroupName,
    /// Whether it lies within the drive's alphabetical range.
    pub in_range: bool,
}

impl PlannedDrive<'_> {
    pub(super) fn contents(&self) -> Contents {
        let mut folders: BTreeMap<&str, Vec<&PlannedTrack<'_>>> = BTreeMap::new();
        for track in &self.tracks {
            folders
                .entry(path::top_folder(&track.path))
                .or_default()
                .push(track);
        }
        folders
            .into_par_iter()
            .map(|(folder, tracks)| (folder.to_owned(), tally(&tracks)))
            .collect()
    }
}

/// Counts and digests tracks. What goes into the digest is part of the released format.
fn tally(tracks: &[&PlannedTrack<'_>]) -> Tally {
    let mut digest = Hasher::default();
    for track in tracks {
        let kbps = track
            .source
            .kind()
            .encoding()
            .map_or(0, |encoding| encoding.kbps());
        digest.update(track.path.as_bytes());
        digest.update(track.text_bytes());
        digest.update(&track.source.origin.stamp.size.to_le_bytes());
        digest.update(&track.source.origin.stamp.modified.to_le_bytes());
        digest.update(&kbps.to_le_bytes());
    }
    Tally {
        files: tracks.len() as u32,
        digest: digest.finish().to_string(),
    }
}
