//! What a plan keeps in the set, on whichever drive and under whichever name.

use foldhash::{HashSet, HashSetExt};

use crate::base::hash::Hash;
use crate::base::text;
use crate::plan::Plan;
use crate::set::ledger::Ledger;
use crate::set::record::Record;

/// The paths, hashes and stamps of a plan's tracks, which tell whether a recorded file stays in the set.
pub struct Remaining {
    paths: HashSet<String>,
    hashes: HashSet<Hash>,
    /// The size and time of each source at a new path, and whether it has been hashed.
    newcomers: HashSet<(u64, i64, bool)>,
}

impl Remaining {
    pub fn of(plan: &Plan<'_>, ledger: &Ledger) -> Remaining {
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
            if !recorded.contains(&**source.path()) {
                remaining.newcomers.insert((
                    source.origin.stamp.size,
                    source.origin.stamp.modified,
                    source.origin.hash.is_some(),
                ));
            }
        }
        remaining
    }

    /// Whether the set will still have this file, or a later version of it. If the record or the
    /// source has no hash, as after a build, an equal size and time count as a rename. That guess
    /// affects only what is counted and reported as lost, never which file stays on a drive.
    pub fn has(&self, record: &Record) -> bool {
        let is_like_a_newcomer = |is_hashed: bool| {
            self.newcomers
                .contains(&(record.size, record.modified, is_hashed))
        };
        let is_renamed = match record.hash {
            Some(hash) => self.hashes.contains(&hash) || is_like_a_newcomer(false),
            None => is_like_a_newcomer(true) || is_like_a_newcomer(false),
        };
        let mut paths = [&record.path, record.source_path()].into_iter();
        is_renamed || paths.any(|path| self.paths.contains(&text::caseless(path)))
    }
}
