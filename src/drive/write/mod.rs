//! Carrying out the changes on all drives: every one is cleared and claimed, then each device
//! goes on at its own pace.

pub mod flusher;
pub mod steps;
pub mod track;

use std::sync::Once;

use anyhow::Result;

use super::changes::Changes;
use super::{Event, Observer, lanes};
pub use crate::drive::write::steps::Outcome;
use crate::library::Library;
use crate::sys::signals;
use steps::DriveWriter;

pub struct Writer<'a> {
    pub library: &'a Library,
    pub observer: &'a dyn Observer,
    pub verify: bool,
}

impl<'a> Writer<'a> {
    /// `unwritten` names the drives of the set that have no manifest of it yet.
    pub fn write(&self, all: &'a [Changes<'a>], unwritten: &[usize]) -> Result<Vec<Outcome>> {
        let time_warning = Once::new();
        let mut runs: Vec<DriveWriter<'_>> = Vec::new();
        for changes in all {
            runs.push(DriveWriter::new(
                changes,
                self.library,
                self.observer,
                &time_warning,
                unwritten,
            )?);
        }
        signals::wind_down_on_signal();
        let mut lanes: Vec<Vec<DriveWriter<'_>>> =
            lanes::by_device(runs, |run| run.changes.site.usage.device);
        lanes::run(&mut lanes, |lane| {
            lane.iter_mut()
                .for_each(|run| run.step(DriveWriter::clear_and_claim))
        });

        let is_claimed = |number: usize| {
            lanes
                .iter()
                .flatten()
                .any(|run| run.is_claimed && run.outcome.number == number)
        };
        let still_unwritten: Vec<usize> = unwritten
            .iter()
            .copied()
            .filter(|number| !is_claimed(*number))
            .collect();
        // Until some drive says that the set has shrunk, a missing manifest would mean a missing stick.
        let may_retire: bool = lanes
            .iter()
            .flatten()
            .all(|run| run.changes.manifest.is_none())
            || lanes.iter().flatten().any(|run| run.is_claimed);
        lanes::run(&mut lanes, |lane| {
            for run in lane.iter_mut() {
                run.step(|run| run.finish(&still_unwritten, may_retire));
                run.tell(Event::Ends);
            }
            // After all writes to the device: a fake stick overwrites old data as it takes new.
            for run in lane
                .iter_mut()
                .filter(|run| self.verify && run.outcome.is_finished)
            {
                run.step(DriveWriter::verify);
            }
            lane.iter().for_each(DriveWriter::announce);
        });
        let mut outcomes: Vec<Outcome> =
            lanes.into_iter().flatten().map(|run| run.outcome).collect();
        outcomes.sort_by_key(|outcome| outcome.number);
        Ok(outcomes)
    }
}
