//! What a plan shows of why its first drives do not hold it all. Pure.

use crate::plan::sizing::load::{Limit, Load};
use crate::plan::{Plan, PlannedDrive};

/// The limits that count things, and not bytes.
const COUNTS: [Limit; 5] = [
    Limit::Files,
    Limit::Dirs,
    Limit::RootDirs,
    Limit::RootNames,
    Limit::RootBytes,
];

/// How a plan falls short. The default says nothing, as for a plan that could not be made.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shortage {
    /// The tracks alone have more bytes than the drives hold, so no layout helps.
    pub of_bytes: bool,
    /// How many bytes the drives hold.
    pub room: u64,
    /// There are more tracks than the drives take, so no layout and no bit rate helps.
    pub of_files: bool,
    /// No packing of these folders fits.
    pub of_drives: bool,
    /// The limit on files, folders or names that is in the way, and its value on the first drive.
    pub count: Option<(Limit, u64)>,
}

impl Shortage {
    /// The shortage of a plan which has more than so many `drives`.
    pub fn of(plan: &Plan<'_>, drives: usize) -> Shortage {
        let owned: &[PlannedDrive<'_>] = &plan.drives[..drives];
        let room: Load = owned.iter().map(|drive| drive.room).sum();
        let load: Load = plan.drives.iter().map(|drive| drive.load).sum();
        let tracks = || plan.tracks().filter(|track| track.source.kind().is_track());
        let bytes: u64 = tracks().map(|track| track.size).sum();
        let max_bytes: u64 = room[Limit::Size].min(room[Limit::Space]);
        let of_bytes: bool = bytes > max_bytes;

        let in_all = COUNTS.into_iter().find(|limit| load[*limit] > room[*limit]);
        let mut closers = owned.iter().filter_map(|drive| drive.closed_by);
        let on_one = closers.find(|limit| COUNTS.contains(limit) && !of_bytes);
        Shortage {
            of_bytes,
            room: max_bytes,
            of_files: tracks().count() as u64 > room[Limit::Files],
            of_drives: plan.lower_bound > drives,
            count: in_all.or(on_one).map(|limit| (limit, owned[0].room[limit])),
        }
    }
}
