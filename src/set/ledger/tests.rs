use std::sync::Arc;

use super::{Ledger, Sighting, Snapshot};
use crate::base::path::RelPath;
use crate::set::layout::{Home, Set};
use crate::set::manifest::Manifest;

/// A set with one artist on each drive.
fn set(generation: u64, artists: &[&str]) -> Arc<Set> {
    let home = |(drive, name)| Home {
        group: Some(RelPath::new(name)),
        part: None,
        drive,
    };
    Arc::new(Set {
        generation,
        volumes: vec![None; artists.len()],
        groups: (1..).zip(artists.iter().copied()).map(home).collect(),
        ..Set::default()
    })
}

fn without_sticks_for(never_written: &[usize], mut set: Arc<Set>) -> Arc<Set> {
    Arc::make_mut(&mut set).never_written = never_written.to_vec();
    set
}

fn see(ledger: &mut Ledger, drive: usize, set: Arc<Set>) -> Manifest {
    let manifest = Manifest::claim(drive, set, Vec::new());
    ledger.hear_from(&manifest);
    ledger.note_seen(drive, Snapshot::of(&manifest, true));
    manifest
}

fn rebuilt_from(drive: usize, set: Arc<Set>) -> Ledger {
    let manifest = Manifest::claim(drive, Arc::clone(&set), Vec::new());
    let mut ledger = Ledger::rebuilt(&set, [&manifest].into_iter());
    see(&mut ledger, drive, set);
    ledger
}

#[test]
fn a_rebuilt_ledger_takes_the_layout_of_a_newer_stick() {
    let mut ledger = rebuilt_from(1, set(1, &["A", "B"]));
    see(&mut ledger, 2, set(2, &["A", "B", "C"]));
    assert_eq!(ledger.set.drive_count(), 3);
    assert!(ledger.snapshot(1).is_some());
    assert!(matches!(ledger.sighting(3), Sighting::Unknown { .. }));
}

#[test]
fn a_dropped_drive_is_asked_for_only_if_it_had_a_stick() {
    let old = without_sticks_for(&[4], set(1, &["A", "B", "C", "D"]));
    let mut ledger = rebuilt_from(1, old);
    see(&mut ledger, 2, set(2, &["A", "B"]));
    assert_eq!(ledger.numbers(), 1..=3);
}

#[test]
fn a_drive_that_another_computer_has_added_is_asked_for_whatever_the_generations() {
    let mut ledger = Ledger::blank(set(1, &["A", "B"]));
    see(&mut ledger, 2, set(1, &["A", "B"]));
    ledger.adopt(set(5, &["A", "B"]), false);
    see(
        &mut ledger,
        2,
        without_sticks_for(&[3], set(2, &["A", "B", "C"])),
    );
    assert_eq!(ledger.set.groups, set(2, &["A", "B", "C"]).groups);
    assert!(matches!(ledger.sighting(3), Sighting::Unknown { .. }));
}

#[test]
fn a_drive_that_the_set_gives_up_is_remembered_until_it_is_empty() {
    let mut ledger = Ledger::blank(set(1, &["A", "B"]));
    see(&mut ledger, 2, set(1, &["A", "B"]));
    ledger.adopt(set(2, &["A"]), false);
    assert_eq!(ledger.numbers(), 1..=2);
    ledger.note_unwritten(2);
    assert_eq!(ledger.numbers(), 1..=1);
}

#[test]
fn a_drive_that_is_written_over_becomes_unwritten() {
    let mut ledger = Ledger::blank(set(1, &["A", "B"]));
    let manifest = see(&mut ledger, 1, set(1, &["A", "B"]));
    ledger.note_overwritten(&manifest);
    assert!(!ledger.is_written(1));
}

#[test]
fn a_stick_that_was_written_elsewhere_puts_the_others_in_doubt() {
    let mut ledger = Ledger::blank(set(1, &["A", "B"]));
    see(&mut ledger, 1, set(1, &["A", "B"]));
    see(&mut ledger, 2, set(1, &["A", "B"]));
    see(&mut ledger, 1, set(2, &["B", "A"]));
    assert_eq!(ledger.set.groups, set(2, &["B", "A"]).groups);
    assert!(ledger.snapshot(2).is_none());
}

#[test]
fn an_unknown_drive_is_not_taken_to_hold_what_was_planned_for_it_since() {
    let mut ledger = rebuilt_from(1, set(1, &["A", "B"]));
    let before = ledger.sighting(2).clone();
    ledger.adopt(set(2, &["A", "C"]), true);
    ledger.doubt_seen_drives();
    assert_eq!(*ledger.sighting(2), before);
}
