//! Shows how a plan is made, from a library and a ledger that exist only in memory.

use std::sync::Arc;

use super::diff::{self, Diff, Supply};
use super::{Measurement, Plan, Presence, Start};
use crate::base::hash;
use crate::base::path::RelPath;
use crate::scan::LibraryFile;
use crate::set::Set;
use crate::set::ledger::{Ledger, Snapshot};
use crate::set::record::Record;
use crate::settings::Settings;
use crate::settings::rules::Rules;
use crate::tracks::{Action, Library, Track};

fn library(tracks: &[(&str, u64)]) -> Library {
    let source = |&(path, size): &(&str, u64)| {
        Track::new(
            LibraryFile::assumed(0, RelPath::new(path), size),
            Action::Copy,
        )
    };
    Library {
        tracks: tracks.iter().map(source).collect(),
        ..Library::default()
    }
}

/// Plans for drives of 100 bytes, of which those in `at_hand` are plugged in.
fn plan<'a>(library: &'a Library, ledger: &Ledger, start: Start, at_hand: &[usize]) -> Plan<'a> {
    let rules = Rules::resolve(Settings {
        max_size: Some(100),
        ..Settings::default()
    })
    .unwrap();
    let measured = |number| Measurement {
        presence: if at_hand.contains(&number) {
            Presence::AtHand
        } else {
            Presence::Away
        },
        ..Measurement::default()
    };
    let measurements: Vec<_> = ledger.numbers().map(measured).collect();
    Plan::make(library, &rules, &measurements, ledger, start).unwrap()
}

/// The ledger after all drives of a new set were written.
fn written(library: &Library) -> Ledger {
    let mut ledger = Ledger::blank(Arc::default());
    let plan = plan(library, &ledger, Start::Fresh, &[]);
    let set = Set {
        volumes: vec![None; plan.drives.len()],
        groups: plan.homes,
        ..Set::default()
    };
    ledger.adopt(Arc::new(set), true);
    for drive in plan.drives {
        let files = drive.tracks.iter().map(|track| Record {
            done: true,
            ..track.claim()
        });
        ledger.note_seen(
            drive.number,
            Snapshot {
                generation: 0,
                is_sound: true,
                files: files.collect(),
            },
        );
    }
    ledger
}

fn layout(plan: &Plan<'_>) -> String {
    let drives = plan.drives.iter().map(|drive| {
        let names: Vec<_> = drive
            .groups
            .iter()
            .flat_map(|group| group.name.as_deref())
            .collect();
        names.join(" ")
    });
    drives.collect::<Vec<_>>().join(" | ")
}

const TRACKS: [(&str, u64); 5] = [
    ("A/1.mp3", 60),
    ("B/1.mp3", 35),
    ("C/1.mp3", 60),
    ("D/1.mp3", 10),
    ("E/1.mp3", 50),
];

#[test]
fn a_fresh_plan_fills_the_drives_in_order() {
    let (library, ledger) = (library(&TRACKS), Ledger::blank(Arc::default()));
    assert_eq!(
        layout(&plan(&library, &ledger, Start::Fresh, &[])),
        "A B | C D | E"
    );
}

#[test]
fn a_new_artist_is_added_to_a_kept_layout_and_left_out_of_a_followed_one() {
    let ledger = written(&library(&TRACKS));
    let grown = library(&[&TRACKS[..], &[("F/1.mp3", 10)]].concat());
    assert_eq!(
        layout(&plan(&grown, &ledger, Start::Stable, &[])),
        "A B | C D | E F"
    );
    assert_eq!(plan(&grown, &ledger, Start::Follow, &[]).left_out.len(), 1);
}

#[test]
fn an_overflow_goes_to_a_stick_that_is_at_hand() {
    let ledger = written(&library(&TRACKS));
    let grown = library(&[&TRACKS[..], &[("C/2.mp3", 35)]].concat());
    assert_eq!(
        layout(&plan(&grown, &ledger, Start::Stable, &[1, 2, 3])),
        "A B | C | D E"
    );
    let shrunk = library(&[&TRACKS[1..], &[("C/2.mp3", 35)]].concat());
    assert_eq!(
        layout(&plan(&shrunk, &ledger, Start::Stable, &[1, 2])),
        "B D | C | E"
    );
}

#[test]
fn a_diff_tells_what_stays_moves_comes_and_goes() {
    let with_hashes = |tracks: &[(&str, u64)]| {
        let mut library = library(tracks);
        for source in &mut library.tracks {
            source.origin.hash = Some(hash::of_bytes(&source.origin.stamp.size.to_le_bytes()));
        }
        library
    };
    let ledger = written(&with_hashes(&[
        ("A/1.mp3", 1),
        ("A/2.mp3", 2),
        ("A/3.mp3", 3),
    ]));
    let library = with_hashes(&[("A/1.mp3", 1), ("A/3.mp3", 4), ("A/4.mp3", 2)]);
    let plan = plan(&library, &ledger, Start::Stable, &[]);
    let (tracks, files) = (plan.tracks_on(1), &*ledger.snapshot(1).unwrap().files);

    let diff = Diff::between(&Vec::from_iter(tracks), &Vec::from_iter(files));
    assert_eq!(
        diff.supplies,
        [Supply::Stays(0), Supply::Library, Supply::Moves(1)]
    );
    assert_eq!(diff.removals, [2]);
    assert!(!diff::is_empty(tracks, files));
    assert!(diff::is_empty(&tracks[..1], &files[..1]));
}
