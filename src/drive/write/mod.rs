//! Carrying out the changes on all drives: every one is cleared and claimed, then each device
//! goes on at its own pace.
//!
//! `steps` writes one drive, and removes only on `evidence`. `mend` comes first where the last run did not end, and `moves` renames
//! tracks. `copies` takes tracks from `products`, writes each with `track`, and has `flusher` wait
//! for the device. `reorder` ends it, with a `siding` and `plugs`. All move an entry by `shift`.

mod copies;
mod evidence;
mod flusher;
mod moves;
mod outcome;
mod products;
mod steps;
mod stoppage;
mod track;

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use steps::DriveWriter;

use super::changes::Changes;
use super::events::{Event, Observer};
use super::lanes;
use crate::library::Library;
use crate::library::transcoder::Transcoder;
use crate::sys::signals;

pub use outcome::Outcome;

/// What is done with a drive after its last write.
#[derive(Clone, Copy, Default)]
pub struct Afterwards {
    /// Whether to read every byte back.
    pub verify: bool,
    pub eject: bool,
}

/// What the writers of all drives share.
pub struct Writing<'a> {
    library: &'a Library,
    transcoder: &'a Transcoder,
    observer: &'a dyn Observer,
    afterwards: Afterwards,
    time_warning: Once,
    /// Whether the library has turned out not to be as it was scanned, which stops every drive.
    has_lost_library: AtomicBool,
}

impl<'a> Writing<'a> {
    pub fn new(
        library: &'a Library,
        transcoder: &'a Transcoder,
        observer: &'a dyn Observer,
        afterwards: Afterwards,
    ) -> Writing<'a> {
        Writing {
            library,
            transcoder,
            observer,
            afterwards,
            time_warning: Once::new(),
            has_lost_library: AtomicBool::new(false),
        }
    }

    /// Whether the drives are to be flushed as they are, and left unfinished.
    fn must_stop(&self) -> bool {
        signals::received().is_some() || self.has_lost_library.load(Ordering::SeqCst)
    }

    /// Writes the drives, and returns their outcomes by number. `unclaimed` names those that have
    /// no manifest of the set yet.
    pub fn write(&self, all: &[Changes<'_>], unclaimed: &[usize]) -> Result<Vec<Outcome>> {
        let mut writers = Vec::new();
        for changes in all {
            writers.push(DriveWriter::new(self, changes)?);
        }
        signals::wind_down_on_signal();
        let mut lanes = lanes::by_device(writers, |writer| writer.changes.drive.usage.device);
        lanes::run(&mut lanes, |lane| {
            for writer in lane {
                writer.step(|writer| writer.clear_and_claim(unclaimed));
            }
        });

        let writers = lanes.iter().flatten();
        let claimed: Vec<usize> = writers
            .filter(|writer| writer.is_claimed)
            .map(|writer| writer.outcome.number)
            .collect();
        let mut unclaimed = unclaimed.to_vec();
        unclaimed.retain(|number| !claimed.contains(number));
        // Until some drive says that the set has shrunk, a missing manifest would mean a missing
        // stick.
        let may_retire = !claimed.is_empty() || all.iter().all(Changes::retires_drive);
        lanes::run(&mut lanes, |lane| self.finish(lane, &unclaimed, may_retire));

        self.transcoder.probe_cache.save();

        let mut outcomes: Vec<Outcome> = lanes
            .into_iter()
            .flatten()
            .map(DriveWriter::into_outcome)
            .collect();
        outcomes.sort_by_key(|outcome| outcome.number);
        Ok(outcomes)
    }

    /// Finishes the drives of one device.
    fn finish(&self, lane: &mut [DriveWriter<'_>], unclaimed: &[usize], may_retire: bool) {
        for writer in lane.iter_mut() {
            writer.step(|writer| writer.finish(unclaimed, may_retire));
            writer.tell(Event::Ends);
        }
        // Only after all writes to the device: a fake stick overwrites old data as it takes new.
        for writer in lane.iter_mut() {
            if self.afterwards.verify && writer.outcome.is_finished {
                writer.verify();
            }
        }
        for writer in lane {
            writer.release();
        }
    }
}
