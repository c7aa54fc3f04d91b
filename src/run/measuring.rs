//! Choosing what the planner is told of each drive: a measurement of now, or the ledger's.

use std::sync::LazyLock;

use anyhow::Result;
use foldhash::HashSet;
use rayon::prelude::*;

use super::Inputs;
use super::policy::{Layout, Reach};
use crate::drive::changes::Mode;
use crate::drive::survey::Survey;
use crate::drive::survey::inventory::Entry;
use crate::plan::{Measurement, Presence};
use crate::set::ledger::{Ledger, Sighting};

/// Measures the first drives of the set. The planner takes later ones to be like the last.
pub fn measure(inputs: &Inputs<'_>, ledger: &Ledger, survey: &Survey) -> Result<Vec<Measurement>> {
    let request = inputs.request;
    let tracks = LazyLock::new(|| {
        let sources = inputs.library.sources.iter();
        sources
            .map(|source| (&*source.path, source.stamp.size))
            .collect::<HashSet<_>>()
    });
    let is_track = |entry: &Entry| tracks.contains(&(&*entry.path, entry.size));
    let measure_one = |number: usize| -> Result<Measurement> {
        let is_at_hand = request.reaches(number, survey);
        let mut measurement = match survey.get(number) {
            Some(drive) if is_at_hand && drive.is_present => match request.mode {
                Mode::Build => drive.measure_for_wipe(&inputs.rules.keep)?,
                Mode::Sync => drive.measure(&is_track)?,
            },
            // This one only shows what a sync would find, so failing to read it stops nothing.
            Some(drive) if request.mode == Mode::Sync && drive.is_in_place(&ledger.set) => drive
                .measure(&is_track)
                .unwrap_or(remembered(inputs, ledger, number)),
            _ if request.takes(number, survey) => Measurement::default(),
            _ => remembered(inputs, ledger, number),
        };
        let is_unknown = matches!(ledger.sighting(number), Sighting::Unknown { .. });
        measurement.presence = if is_at_hand {
            Presence::AtHand
        } else if is_unknown && ledger.is_guess() {
            Presence::Unheard
        } else {
            Presence::Away
        };
        // Scripts count on the flags giving one layout, whichever stick is plugged in.
        let is_measured_with_all = request.reach == Reach::Whole && survey.is_present(number);
        measurement.only_lowers = inputs.layout == Layout::FromFlags
            && !is_measured_with_all
            && !request.sticks_are_unnumbered;
        Ok(measurement)
    };

    let last = last_known(inputs, ledger, survey);
    let mut measurements: Vec<Measurement> = (1..last + 1)
        .into_par_iter()
        .map(measure_one)
        .collect::<Result<_>>()?;
    // A folder that waits unmounted is no stick like the last one. It is not even read.
    while request.reach == Reach::Whole && survey.get(measurements.len() + 1).is_some() {
        measurements.push(Measurement::default());
    }
    Ok(measurements)
}

/// Whether the unwritten drives at the end of the set are planned again, because the first of
/// them has just got a stick whose size was not known.
pub fn refills(inputs: &Inputs<'_>, ledger: &Ledger, survey: &Survey) -> bool {
    let request = inputs.request;
    request.sticks_are_unnumbered
        && inputs.layout == Layout::Updated
        && request.takes(ledger.last_written() + 1, survey)
}

/// The stick as an earlier run measured it. A new `--drive-size` speaks of other sticks.
fn remembered(inputs: &Inputs<'_>, ledger: &Ledger, number: usize) -> Measurement {
    let given = &inputs.request.settings.drive_size;
    if given.is_some() && *given != ledger.set.settings.drive_size {
        return Measurement::default();
    }
    Measurement {
        volume: ledger.set.volumes.get(number - 1).copied().flatten(),
        ..Measurement::default()
    }
}

/// The last drive of which anything is known. In a new layout, unwritten ones do not count.
fn last_known(inputs: &Inputs<'_>, ledger: &Ledger, survey: &Survey) -> usize {
    let request = inputs.request;
    let is_planned_anew = inputs.layout == Layout::FromFlags || refills(inputs, ledger, survey);
    let is_known = |number: &usize| {
        !is_planned_anew || (ledger.is_written(*number) && !request.takes(*number, survey))
    };
    let in_ledger = (1..=ledger.set.drive_count()).rfind(is_known);
    let mounted = survey
        .mounted()
        .map(|drive| drive.number)
        .rfind(|number| request.reaches(*number, survey));
    in_ledger.max(mounted).unwrap_or(0)
}
