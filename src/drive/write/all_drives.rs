//! Writing all drives of a run. Every drive is cleared and claimed first, and then each device goes
//! on at its own pace.

use anyhow::Result;

use super::drive_writer::DriveWriter;
use super::outcome::Outcome;
use super::steps;
use super::writing::Writing;
use crate::drive::changes::Changes;
use crate::drive::events::Event;
use crate::drive::lanes;
use crate::sys::signals;

impl Writing<'_> {
    /// Writes the drives, and returns their outcomes by number. `unclaimed` names the drives that
    /// the run is about to begin and that have no manifest of the set yet.
    pub fn write(&self, all: &[Changes<'_>], unclaimed: &[usize]) -> Result<Vec<Outcome>> {
        let mut writers = Vec::new();
        for changes in all {
            writers.push(DriveWriter::new(self, changes)?);
        }
        signals::wind_down_on_signal();
        let mut lanes = lanes::by_device(writers, |writer| writer.changes.drive.device());
        lanes::run(&mut lanes, |lane| {
            for writer in lane {
                writer.step(|writer| steps::clear_and_claim(writer, unclaimed));
            }
        });

        let writers = lanes.iter().flatten();
        let claimed: Vec<usize> = writers
            .filter(|writer| writer.is_claimed)
            .map(|writer| writer.outcome.number)
            .collect();
        let mut unclaimed = unclaimed.to_vec();
        unclaimed.retain(|number| !claimed.contains(number));
        // A drive that the set no longer needs loses its manifest only once another drive's
        // manifest has the smaller layout, or if the run has no other drive. Otherwise the next run
        // would take it for a missing stick.
        let may_retire = !claimed.is_empty() || all.iter().all(Changes::retires_drive);
        lanes::run(&mut lanes, |lane| {
            finish_lane(self, lane, &unclaimed, may_retire)
        });

        self.transcoder.facts.save();

        let mut outcomes: Vec<Outcome> = lanes
            .into_iter()
            .flatten()
            .map(DriveWriter::into_outcome)
            .collect();
        outcomes.sort_by_key(|outcome| outcome.number);
        Ok(outcomes)
    }
}

/// Finishes the drives of one device.
fn finish_lane(
    writing: &Writing<'_>,
    lane: &mut [DriveWriter<'_>],
    unclaimed: &[usize],
    may_retire: bool,
) {
    for writer in lane.iter_mut() {
        writer.step(|writer| steps::finish(writer, unclaimed, may_retire));
        writer.tell(Event::Ends);
    }
    // A counterfeit stick overwrites old data as it takes new, even that of another partition.
    if let [earlier @ .., _] = lane {
        for writer in earlier
            .iter_mut()
            .filter(|writer| writer.outcome.is_finished)
        {
            writer.step(|writer| steps::passes_spot_check(writer).map(drop));
        }
    }
    for writer in lane.iter_mut() {
        if writing.afterwards.verify && writer.outcome.is_finished {
            steps::verify(writer);
        }
    }
    // A stick is ejected with all its partitions, so none may still be open.
    for writer in lane.iter().filter(|writer| {
        writing.afterwards.eject && writer.changes.drive.is_mounted && !writer.has_failed
    }) {
        writer.root.close();
    }
    for writer in lane {
        steps::release(writer);
    }
}
