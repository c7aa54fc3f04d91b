//! Tables of which set a command means, and what each stick is to it.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Mismatch, fingerprint, identify, mismatch};
use crate::base::path::RelPath;
use crate::drive::survey::Stick;
use crate::run::observe::World;
use crate::run::policy::{Command, Flags, Policy};
use crate::set::ledger::{Ledger, LocalConfig, Snapshot};
use crate::set::manifest::Manifest;
use crate::set::{Home, Set};
use crate::settings::Settings;

/// One of four sets of two drives. `small` and `large` have no given name, and differ in
/// `--max-files`. `van` is named. All three are of `/music`, and `books` is of `/books`.
fn set(id: &str, generation: u64) -> Arc<Set> {
    let home = |(drive, artist)| Home {
        group: Some(RelPath::new(artist)),
        part: None,
        drive,
    };
    let artists = if id == "books" {
        ["X", "Y"]
    } else {
        ["A", "B"]
    };
    Arc::new(Set {
        id: id.into(),
        name: (id == "van").then(|| id.into()),
        library: fingerprint(&roots(id)),
        generation,
        settings: Settings {
            max_files: (id == "small").then_some(9),
            ..Settings::default()
        },
        volumes: vec![None; 2],
        groups: (1..).zip(artists).map(home).collect(),
        ..Set::default()
    })
}

fn roots(id: &str) -> Vec<PathBuf> {
    vec![if id == "books" { "/books" } else { "/music" }.into()]
}

/// A ledger that has seen both drives at generation 5.
fn ledger(id: &str) -> Ledger {
    let mut ledger = Ledger::blank(set(id, 5)).with_local(LocalConfig {
        roots: roots(id),
        ..LocalConfig::default()
    });
    for number in 1..=2 {
        let manifest = Manifest::claim(number, set(id, 5), Vec::new());
        ledger.note_seen(number, Snapshot::of(&manifest, true));
    }
    ledger
}

/// `van:2` is drive 2 of `van`, and `van:2@4` the same at generation 4. The others have no manifest.
fn stick(text: &str) -> Stick {
    let (text, generation) = text.split_once('@').unwrap_or((text, "5"));
    let manifest = text.split_once(':').map(|(id, number)| {
        let set = set(id, generation.parse().unwrap());
        Manifest::claim(number.parse().unwrap(), set, Vec::new())
    });
    Stick {
        is_present: true,
        has_bad_manifest: text == "bad",
        manifest,
        ..Stick::default()
    }
}

fn policy(typed: &str) -> Policy {
    let mut words = typed.split(' ');
    let command = match words.next().unwrap() {
        "build" => Command::Build,
        "sync" => Command::Sync,
        "status" => Command::Status,
        "find" => Command::Find,
        "verify" => Command::Verify,
        _ => Command::Plan,
    };
    let mut flags = Flags::default();
    while let Some(flag) = words.next() {
        let mut value = || words.next().unwrap();
        match flag {
            "--src" => flags.roots.push(value().into()),
            "--set" => flags.set_name = Some(value().into()),
            "--max-files" => flags.settings.max_files = value().parse().ok(),
            "--dest" => flags.paths.dest = Some("/mnt".into()),
            "--drive" => flags.paths.unnumbered.push("/stick".into()),
            "--plan" => flags.plan_file = Some(value().into()),
            "terminal" => flags.can_guide = true,
            _ => panic!("{flag}"),
        }
    }
    Policy::new(command, flags)
}

fn situation(typed: &str, ledgers: &str, sticks: &str) -> (Policy, World) {
    let policy = policy(typed);
    let mut world = World {
        roots: policy.roots.clone(),
        ledgers: ledgers.split_whitespace().map(ledger).collect(),
        sticks: sticks.split_whitespace().map(stick).collect(),
        plan: policy
            .plan_file
            .as_ref()
            .map(|id| ledger(id.to_str().unwrap())),
        ..World::default()
    };
    if typed.contains("/moved") {
        world.top_names = vec!["A".into(), "B".into()];
    }
    if policy.paths.dest.is_some() {
        for (number, stick) in (1..).zip(&mut world.sticks) {
            stick.given_number = Some(number);
        }
    }
    (policy, world)
}

/// The answer, as the set's id and name, the ledger's origin, and the sticks' roles.
fn answer(typed: &str, ledgers: &str, sticks: &str) -> String {
    let (policy, world) = situation(typed, ledgers, sticks);
    match identify(&policy, &world) {
        Ok(found) => {
            let id: &str = &found.ledger.set().id;
            let id = if id.len() == 16 { "new" } else { id };
            format!(
                "{id} \"{}\" {:?} {:?}",
                found.name.text, found.provenance, found.roles
            )
        }
        Err(unclear) => format!("{unclear:?}"),
    }
}

/// Each row has the command, the local ledgers, the sticks, and the answer.
#[track_caller]
fn check(table: &str) {
    for row in table.trim().lines() {
        let cells: Vec<&str> = row.split('|').map(str::trim).collect();
        assert_eq!(answer(cells[0], cells[1], cells[2]), cells[3], "{row}");
    }
}

#[test]
fn a_stick_at_hand_says_which_set_is_meant() {
    check(
        r#"
        sync                 | small large | large:2         | large "music-2" Local [Drive(2)]
        status               | large       | small:1         | small "music-2" Sticks [Drive(1)]
        find                 | large       | small:1         | small "music-2" Sticks [Drive(1)]
        status               | large       | books:1         | large "music" Local [OtherSet]
        verify               | large       | books:1         | books "set" Sticks [Drive(1)]
        sync --src /music    |             | books:1 small:2 | small "music" Sticks [OtherSet, Drive(2)]
        sync                 | small large | small:1 large:1 | SticksOfSeveralSets([0, 1])
        sync --plan small    | large       | small:1 large:1 | small "music-2" SavedPlan [Drive(1), OtherSet]
        "#,
    );
}

#[test]
fn without_a_stick_the_flags_pick_a_ledger() {
    check(
        r#"
        status                   | large       | | large "music" Local []
        status                   |             | | NoSetKnown
        status                   | large books | | SeveralLedgers([0, 1])
        status --src /books      | large books | | books "books" Local []
        status --max-files 9     | large small | | small "music-2" Local []
        status --src /other      | large       | | NoSetOfLibrary
        status --src /moved      | large books | | large "music" Local []
        find --src /moved        | large books | | large "music" Local []
        sync                     | large       | | NoStick
        sync terminal            | large       | | large "music" Local []
        verify                   | large       | | NoStick
        plan --src /music        | large       | | new "music-2" New []
        "#,
    );
}

#[test]
fn a_name_picks_a_set_or_begins_one() {
    check(
        r#"
        status --set VAN                      | large van |         | van "van" Local []
        status --set music                    | large van | van:1   | large "music" Local [OtherSet]
        status --set bus                      | large van |         | UnknownName
        sync --set van --src /music           |           | van:2   | van "van" Sticks [Drive(2)]
        sync --set bus                        | large     | large:1 | large "bus" Local [Drive(1)]
        sync --set bus                        | van       | van:1   | NoStick
        build --set bus --src /music terminal | large van | van:1   | new "bus" New [OtherSet]
        build --set van --src /music --drive  | van       | blank   | van "van" Renewed [Unmarked]
        status --set bus --plan van           |           |         | OtherName("van")
        "#,
    );
}

#[test]
fn a_build_carries_on_only_a_set_with_its_settings() {
    check(
        r#"
        build --src /music terminal               | small | small:1         | new "music-2" New [OtherSet]
        build --src /music --max-files 9 terminal | small | small:1         | small "music" Local [Drive(1)]
        build --src /music --dest                 |       | small:1 small:2 | small "music" New [Drive(1), Drive(2)]
        "#,
    );
}

#[test]
fn a_stick_is_passed_over_for_one_reason() {
    for (typed, id, reason) in [
        ("sync", "small", None),
        ("sync", "books", Some(Mismatch::UnknownLibrary)),
        ("sync --src /music", "books", Some(Mismatch::Library)),
        ("sync --set music", "van", Some(Mismatch::Name)),
        ("sync --plan small", "large", Some(Mismatch::Plan)),
        ("build --src /music", "books", Some(Mismatch::Library)),
        ("build --src /music", "small", Some(Mismatch::Settings)),
        ("build --src /music --drive", "small", None),
    ] {
        let (policy, world) = situation(typed, "large", &format!("{id}:1"));
        assert_eq!(mismatch(&policy, &world, &set(id, 5)), reason, "{typed}");
    }
}

#[test]
fn each_stick_has_one_role() {
    check(
        r#"
        sync           | large | large:1 large:1   | large "music" Local [Duplicate(1), Drive(1)]
        sync           | large | large:1@6 large:1 | large "music" Local [Drive(1), Duplicate(1)]
        sync           | large | large:1 large:1@4 | large "music" Local [Drive(1), Replaced(1)]
        sync --dest    | large | large:2 large:1   | large "music" Local [Misplaced(2), Misplaced(1)]
        sync --dest    | large | large:1 books:2   | large "music" Local [Drive(1), OtherSet]
        sync --drive   | large | blank bad         | large "music" Local [Unmarked, BadManifest]
        verify --drive | large | large:1 blank     | NoManifest(Some(1))
        "#,
    );
}
