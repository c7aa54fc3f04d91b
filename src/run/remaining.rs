//! What a plan keeps in the set, on whichever drive and under whichever name.

use foldhash::{HashSet, HashSetExt};

use crate::base::hash::Hash;
use crate::base::text;
use crate::plan::Plan;
use crate::scan::{Reason, Stamp};
use crate::set::ledger::Ledger;
use crate::set::record::Record;
use crate::tracks::Library;

/// The paths, hashes and stamps of a plan's tracks, which tell whether a recorded file stays in the set.
pub struct Remaining {
    paths: HashSet<String>,
    hashes: HashSet<Hash>,
    /// The size and time of each source at a new path that has not been hashed.
    newcomers: HashSet<Stamp>,
}

impl Remaining {
    pub fn of(plan: &Plan<'_>, library: &Library, ledger: &Ledger) -> Remaining {
        let recorded: HashSet<&str> = ledger
            .records()
            .map(|(_, record)| &**record.source_path())
            .collect();
        let mut remaining = Remaining {
            paths: HashSet::new(),
            hashes: HashSet::new(),
            newcomers: HashSet::new(),
        };
        for track in plan.tracks() {
            let source = track.source;
            remaining
                .paths
                .extend([&track.path, source.path()].map(|path| text::caseless(path)));
            remaining.hashes.extend(source.origin.hash);
            if source.origin.hash.is_none() && !recorded.contains(&**source.path()) {
                remaining.newcomers.insert(source.origin.stamp);
            }
        }
        // The song of a twin that is left out stays, in its other format.
        let twins = library
            .skipped
            .iter()
            .filter(|skipped| skipped.reason == Reason::HasPlayableTwin);
        remaining
            .paths
            .extend(twins.map(|twin| text::caseless(&twin.path)));
        remaining
    }

    /// Whether the set will still have this file, or a later version of it. Where the two cannot be
    /// compared by their hashes, as in a build, an equal size and time count as a rename. That guess
    /// affects only what is counted and reported as lost, never which file stays on a drive.
    pub fn has(&self, record: &Record) -> bool {
        let is_renamed = record.hash.is_some_and(|hash| self.hashes.contains(&hash))
            || self.newcomers.contains(&record.stamp());
        let mut paths = [&record.path, record.source_path()].into_iter();
        is_renamed || paths.any(|path| self.paths.contains(&text::caseless(path)))
    }
}
