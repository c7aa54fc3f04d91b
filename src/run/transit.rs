//! Which artists are not where the plan puts them: on no drive, or on one that they must leave.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use foldhash::{HashMap, HashMapExt};

use super::status::{SetStatus, State};
use crate::base::path;
use crate::plan::naming::catalog;
use crate::set::Home;
use crate::set::ledger::{Ledger, Sighting};
use crate::tracks::place;

/// A group, or a part of a split one, that is on no drive or on one where it does not belong.
pub struct Transit<'a> {
    pub home: &'a Home,
    /// The drive that it must leave, if any holds it.
    pub from: Option<usize>,
    /// Whether its own drive holds it already.
    pub has_arrived: bool,
}

/// All that is in transit, in natural order.
pub fn transits<'a>(status: &SetStatus<'a>) -> Vec<Transit<'a>> {
    if status.needs_plugging_in().is_empty() {
        return Vec::new();
    }
    let rules = &status.assessment.scan.rules;
    let of_groups = drives_of_groups(status);
    let of_paths = LazyCell::new(|| drives_of_paths(status.ledger));
    let mut transits = Vec::new();
    for home in &status.assessment.plan.homes {
        let of_group = of_groups.get(&catalog::name_key(&home.group, rules));
        let drives = match &home.part {
            None => of_group,
            // Which parts an unknown drive holds cannot be told.
            Some(_)
                if status.state(home.drive) == State::Unknown
                    && of_group.is_some_and(|drives| drives.contains(&home.drive)) =>
            {
                continue;
            }
            Some(part) => of_paths.get(&**part),
        };
        let has_arrived = drives.is_some_and(|drives| drives.contains(&home.drive));
        let transit = |from: Option<usize>| Transit {
            home,
            from,
            has_arrived,
        };
        match drives {
            None => transits.push(transit(None)),
            Some(drives) => {
                let others = drives.iter().filter(|drive| **drive != home.drive);
                transits.extend(others.map(|drive| transit(Some(*drive))));
            }
        }
    }
    transits
}

/// The drives that hold each file, or some file in each folder.
fn drives_of_paths(ledger: &Ledger) -> HashMap<&str, BTreeSet<usize>> {
    let mut drives: HashMap<&str, BTreeSet<usize>> = HashMap::new();
    for (number, record) in ledger.records().filter(|(_, record)| record.done) {
        for path in path::ancestors(&record.path).chain([&*record.path]) {
            drives.entry(path).or_default().insert(number);
        }
    }
    drives
}

/// The drives that hold some track of each group, or presumably do, by the group's key.
fn drives_of_groups(status: &SetStatus<'_>) -> HashMap<String, BTreeSet<usize>> {
    let (ledger, rules) = (status.ledger, &status.assessment.scan.rules);
    let mut drives: HashMap<String, BTreeSet<usize>> = HashMap::new();
    let mut add = |key: String, number: usize| drives.entry(key).or_default().insert(number);
    let mut previous = None;
    for (number, record) in ledger.records() {
        let held = Some((number, place::group_of(record.place())));
        if record.done && !record.is_playlist() && held != previous {
            add(catalog::group_key(record.place(), rules), number);
            previous = held;
        }
    }
    for drive in &status.drives {
        // An artist that has been renamed is there already, if under its old name.
        for (_, track) in &drive.moves {
            add(
                catalog::group_key(track.source.place(), rules),
                drive.number,
            );
        }
        if let Sighting::Unknown { groups, .. } = ledger.sighting(drive.number) {
            for group in groups {
                add(catalog::name_key(group, rules), drive.number);
            }
        }
    }
    drives
}
