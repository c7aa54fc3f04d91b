//! Choosing what the planner is told of each drive: a measurement of now, or the ledger's.

use std::sync::LazyLock;

use anyhow::Result;
use foldhash::HashSet;
use rayon::prelude::*;

use super::policy::{Layout, Policy, Reach};
use super::role::Role;
use super::round::Round;
use super::scan::Scan;
use crate::drive::changes::Mode;
use crate::drive::inventory::Entry;
use crate::plan::{Measurement, Presence};
use crate::set::ledger::{Ledger, Sighting};

/// Measures the first drives of the set. The planner takes later ones to be like the last.
pub fn measure(
    policy: &Policy,
    scan: &Scan,
    ledger: &Ledger,
    round: &Round,
    layout: Layout,
) -> Result<Vec<Measurement>> {
    let survey = &round.survey;
    let tracks = LazyLock::new(|| {
        let sources = scan.library.tracks.iter();
        sources
            .map(|source| (&**source.path(), source.origin.stamp.size))
            .collect::<HashSet<_>>()
    });
    let is_track = |entry: &Entry| tracks.contains(&(&*entry.path, entry.size));
    let measure_one = |number: usize| -> Result<Measurement> {
        let is_at_hand = round.reaches(number);
        let mut measurement = match survey.get(number) {
            Some(drive) if is_at_hand && drive.is_present => match round.mode {
                Mode::Build => drive.measure_for_build(&scan.rules.keep)?,
                Mode::Sync => drive.measure(&is_track)?,
            },
            // The round does not write this drive, so failing to measure it stops nothing.
            Some(drive)
                if round.mode == Mode::Sync && Role::of_drive(drive, ledger).is_in_place() =>
            {
                drive
                    .measure(&is_track)
                    .unwrap_or(remembered(policy, ledger, number))
            }
            _ if round.takes(number) => Measurement::default(),
            _ => remembered(policy, ledger, number),
        };
        let is_unknown = matches!(ledger.sighting(number), Sighting::Unknown { .. });
        measurement.presence = if is_at_hand {
            Presence::AtHand
        } else if is_unknown && ledger.is_guess() {
            Presence::Unheard
        } else {
            Presence::Away
        };
        // Scripts count on the flags giving one layout, whichever stick is plugged in. So a stick
        // that is measured by itself may lower its drive's room, but never raise it.
        let is_measured_with_all = round.reach == Reach::Whole && survey.is_present(number);
        measurement.only_lowers =
            layout == Layout::FromFlags && !is_measured_with_all && !policy.sticks_are_unnumbered();
        Ok(measurement)
    };

    let last = last_known(policy, ledger, round, layout);
    let mut measurements: Vec<Measurement> = (1..last + 1)
        .into_par_iter()
        .map(measure_one)
        .collect::<Result<_>>()?;
    // An unmounted folder beyond the last stick gets the room of the flags, and not that stick's.
    while round.reach == Reach::Whole && survey.get(measurements.len() + 1).is_some() {
        measurements.push(Measurement::default());
    }
    Ok(measurements)
}

/// Whether the unwritten drives at the end of the set are planned again, because the first of
/// them has just got a stick whose size was not known.
pub fn refills(policy: &Policy, ledger: &Ledger, round: &Round, layout: Layout) -> bool {
    policy.sticks_are_unnumbered()
        && layout == Layout::Updated
        && round.takes(ledger.last_written() + 1)
}

/// The stick as an earlier run measured it. A changed `--drive-size` discards that measurement.
fn remembered(policy: &Policy, ledger: &Ledger, number: usize) -> Measurement {
    let given = &policy.settings.drive_size;
    if given.is_some() && *given != ledger.set().settings.drive_size {
        return Measurement::default();
    }
    Measurement {
        volume: ledger.set().volumes.get(number - 1).copied().flatten(),
        ..Measurement::default()
    }
}

/// The last drive of which anything is known. In a new layout, unwritten ones do not count.
fn last_known(policy: &Policy, ledger: &Ledger, round: &Round, layout: Layout) -> usize {
    let is_planned_anew = layout == Layout::FromFlags || refills(policy, ledger, round, layout);
    let is_known =
        |number: &usize| !is_planned_anew || (ledger.is_written(*number) && !round.takes(*number));
    let in_ledger = (1..=ledger.set().drive_count()).rfind(is_known);
    let mounted = round
        .survey
        .mounted()
        .map(|drive| drive.number)
        .rfind(|number| round.reaches(*number));
    in_ledger.max(mounted).unwrap_or(0)
}
