//! `status`, and what the JSON says of a set's completeness.

use serde_json::json;

use crate::one_at_a_time::built_from_a_plan;
use crate::support::World;

#[test]
fn it_needs_no_stick_and_no_source_and_writes_nothing() {
    let world = built_from_a_plan();
    world
        .run("status --plan plan.json")
        .ok()
        .prints("02  D – E  current\n")
        .prints("The set is complete and current.");
    world.remove("music/E");
    world.track("B/3.mp3", 100);
    world.assert_untouched("", || {
        world.run("status --plan plan.json").exits(1).prints(
            "01  B      behind: 1 file to copy (100 B), 2 to remove\n      C goes to 02\n      updates B (1 new)\n\
             02  C – D  behind: 2 files to copy (200 B), 2 to remove\n      C comes from 01\n      removes E\n\
             03  F – G  current\n",
        );
        let run = world.run("status --plan plan.json --json").exits(1);
        assert_eq!(run.needs(), [1, 2]);
        assert_eq!(
            run.json()["changes"][0],
            json!({"drive": 1, "copy": ["B/3.mp3"], "move": [], "remove": ["C/1.mp3", "C/2.mp3"]})
        );
    });
    assert!(world.kept_ledgers().is_empty());
}

#[test]
fn a_stick_at_hand_outranks_what_was_last_seen_of_it() {
    let world = built_from_a_plan();
    world.remove("sticks/2/D/1.mp3");
    world.run("status --plan plan.json").ok();
    for stick in ["--drive 2=sticks/2", "--dest sticks/2"] {
        world
            .run(&format!("status --plan plan.json -v {stick}"))
            .exits(1)
            .prints("copy    02/D/1.mp3")
            .prints("Plug in drive 02");
    }
    world
        .run("status --plan plan.json --drive 1=sticks/2")
        .ok()
        .complains("holds drive 02 of the set");
}

#[test]
fn plain_folders_need_no_ledger() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    assert_eq!(
        world.build("--max-files 1 --json").ok().json()["complete"],
        true
    );
    assert!(world.kept_ledgers().is_empty());
    world.run("status --src music --dest dest").ok();
    world
        .run("status --dest dest")
        .exits(2)
        .complains("--src DIR");
    world
        .run("status --src music")
        .exits(1)
        .complains("no set is known");
    world.run("status").exits(2).complains("no set is known");
    world.rename("dest/02", "away");
    let run = world.run("status --src music --dest dest --json").exits(1);
    assert_eq!(run.states(), "current unknown");
    assert_eq!(world.sync("--json").exits(4).needs(), [2]);
}

#[test]
fn with_several_sets_it_lists_them() {
    let world = World::with(&["A/1.mp3"]);
    world.noise("other/X/1.mp3", 10);
    world.run("build --src music --only 1 --drive 1=car").ok();
    world.run("status").ok().prints("01  A  current");
    world.run("build --src other --only 1 --drive 1=van").ok();
    let list = world
        .run("status")
        .exits(2)
        .complains("several sets")
        .stderr;
    world.run("status --src other").ok().prints("01  X");
    world.run("status --drive 1=car").ok().prints("01  A");
    let (_, flags) = list.split_once("/other: ").unwrap();
    world
        .run(&format!("status {}", flags.lines().next().unwrap()))
        .ok()
        .prints("01  X");
}

#[test]
fn a_library_that_cannot_be_read_or_does_not_fit_is_exit_1() {
    let world = built_from_a_plan();
    world.set_mode("music/D", 0);
    let run = world
        .run_unprivileged("status --plan plan.json --json")
        .exits(1);
    world.set_mode("music/D", 0o755);
    assert_eq!(
        (run.states().as_str(), &run.json()["complete"]),
        ("current current current", &json!(false))
    );
    for track in 3..6 {
        world.track(&format!("D/{track}.mp3"), 100);
    }
    world
        .run("status --plan plan.json")
        .exits(1)
        .complains("too big");
}

#[test]
fn a_dry_run_and_a_failed_run_never_call_the_set_complete() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    let run = world.sync("--max-files 1 --dry-run --json").ok();
    assert_eq!(
        (run.states().as_str(), &run.json()["complete"]),
        ("unwritten unwritten", &json!(false))
    );
    world.write("dest/02/B/1.mp3", "in the way");
    let run = world.sync("--max-files 1 --json").exits(1);
    assert_eq!(
        (run.states().as_str(), run.needs()),
        ("current behind", vec![2])
    );
}

#[test]
fn a_stick_whose_manifest_is_damaged_is_not_current() {
    let world = built_from_a_plan();
    world.write("sticks/2/.disksplit.json", "x");
    let run = world.run("status --plan plan.json --drive 2=sticks/2 --json");
    assert_eq!(run.exits(1).complains("it is damaged").needs(), [2]);
}
