//! The state that a run wants all its drives to reach.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use crate::base::hash::Hash;
use crate::drive::inventory::Entry;
use crate::plan::{Plan, PlannedTrack};
use crate::set::Set;
use crate::set::record::Record;
use crate::settings::keep::Keep;
use crate::tracks::{Library, Track};

/// What a run does with the tracks that are already on a drive.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// All are removed and written again.
    Build,
    /// Those that are current stay.
    Sync,
}

/// The plan, with all that is needed to judge a drive's files by it.
pub struct Goal<'a> {
    pub(super) mode: Mode,
    pub(super) keep: &'a Keep,
    pub(super) library: &'a Library,
    pub plan: &'a Plan<'a>,
    pub set: &'a Arc<Set>,
    /// Made on first use, since most runs remove nothing.
    index: OnceLock<TrackIndex<'a>>,
}

/// The planned tracks of all drives.
#[derive(Default)]
struct TrackIndex<'a> {
    by_path: HashMap<&'a str, &'a PlannedTrack<'a>>,
    /// One file may give several tracks: its pieces, or its copies in the folders of playlists.
    by_source: HashMap<(u16, &'a str), Vec<&'a Track>>,
    by_hash: HashMap<Hash, &'a Track>,
}

impl<'a> Goal<'a> {
    pub fn new(
        mode: Mode,
        keep: &'a Keep,
        library: &'a Library,
        plan: &'a Plan<'a>,
        set: &'a Arc<Set>,
    ) -> Goal<'a> {
        Goal {
            mode,
            keep,
            library,
            plan,
            set,
            index: OnceLock::new(),
        }
    }

    fn index(&self) -> &TrackIndex<'a> {
        self.index.get_or_init(|| {
            let mut index = TrackIndex::default();
            for track in self.plan.tracks() {
                let source = track.source;
                index.by_path.insert(&track.path, track);
                index
                    .by_source
                    .entry((source.origin.root, source.path()))
                    .or_default()
                    .push(source);
                index
                    .by_hash
                    .extend(source.origin.hash.map(|hash| (hash, source)));
            }
            index
        })
    }

    /// The planned source of which a file on a drive is a copy, whichever drive it is now planned
    /// for. It is looked up by the recorded source and recipe, then by the recorded hash, then by the path.
    pub(super) fn source_for(&self, entry: &Entry, record: Option<&Record>) -> Option<&'a Track> {
        let index = self.index();
        let by_record = record.and_then(|record| {
            let Some(all) = index.by_source.get(&(record.root, &**record.source_path())) else {
                return index.by_hash.get(&record.hash?).copied();
            };
            let alike = all.iter().find(|source| record.has_recipe_of(source));
            alike.or(all.first()).copied()
        });
        by_record.or_else(|| Some(index.by_path.get(&*entry.path)?.source))
    }
}
