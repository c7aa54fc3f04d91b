//! What `build` writes, and what it says.

use std::fs;

use serde_json::json;

use crate::support::World;

#[test]
fn copies_each_artist_whole_with_paths_bytes_and_times() {
    let world = World::with(&["A/One/01.mp3", "A/Two/01.mp3", "B/01.flac", "C/01.wav"]);
    world
        .assert_untouched("music", || world.build("--max-files 3"))
        .ok()
        .prints("Done: copied 4 files (400 B)");
    assert_eq!(
        world.on_drives(),
        [
            "01/A/One/01.mp3",
            "01/A/Two/01.mp3",
            "01/B/01.flac",
            "02/C/01.wav"
        ]
    );
    world.assert_drives_hold_library();
    let modified = |path| fs::metadata(world.path(path)).unwrap().modified().unwrap();
    assert_eq!(modified("dest/02/C/01.wav"), modified("music/C/01.wav"));
    assert!(world.exists("dest/01/.disksplit.json") && world.exists("dest/02/.disksplit.json"));
}

#[test]
fn json_has_the_keys_of_the_contract() {
    let world = World::with(&["ABBA/Why?.mp3", "ABBA/cover.jpg"]);
    let report = world.build("--json").ok().json();
    for (key, value) in [
        ("format", json!(1)),
        ("lower_bound", json!(1)),
        (
            "renamed",
            json!([{"from": "ABBA/Why?.mp3", "to": "ABBA/Why_.mp3"}]),
        ),
        ("copied_files", json!(1)),
        ("copied_bytes", json!(100)),
        ("removed_files", json!(0)),
        ("errors", json!([])),
    ] {
        assert_eq!(report[key], value, "{key}");
    }
    let drive = &report["drives"][0];
    let figures =
        ["number", "name", "bytes", "files", "dirs", "groups"].map(|key| drive[key].clone());
    assert_eq!(json!(figures), json!([1, "01", 100, 1, 1, ["ABBA"]]));
    assert_eq!(
        (
            &report["skipped"][0]["path"],
            &report["skipped"][0]["reason"]
        ),
        (&json!("ABBA/cover.jpg"), &json!("extension"))
    );
}

#[test]
fn a_failed_run_still_prints_one_json_document() {
    let report = World::with(&["A/1.mp3"])
        .build("--json --max-size 10")
        .exits(3)
        .json();
    assert!(
        report["errors"][0]["message"]
            .as_str()
            .unwrap()
            .contains("too big")
    );
}

#[test]
fn a_dry_run_shows_the_changes_and_writes_nothing() {
    let world = World::with(&["A/1.mp3"]);
    world
        .build("--dry-run -v")
        .ok()
        .prints("copy    01/A/1.mp3");
    assert!(!world.exists("dest"));
    world.build("").ok();
    world.rename("music/A", "music/B");
    world
        .assert_untouched("dest", || world.build("-n"))
        .ok()
        .prints("adds    B\n      removes A\n\nDry run");
    assert_eq!(
        world.build("-n --json").counts(),
        world.build("--json").counts()
    );
}

#[test]
fn a_rebuild_empties_the_drives_that_the_set_no_longer_needs() {
    let world = World::with(&["A/1.mp3", "B/1.mp3", "C/1.mp3"]);
    world.build("--max-files 1").ok();
    world.build("").ok().prints("no longer needs drives 02, 03");
    assert_eq!(world.layout(), "A B C");
}

#[test]
fn drive_100_has_three_digits() {
    let world = World::new();
    for artist in 1..=100 {
        world.track(&format!("{artist}/1.mp3"), 1);
    }
    let report = world
        .plan("--max-files 1 --save plan.json --json")
        .ok()
        .json();
    assert_eq!(report["drives"][99]["name"], "100");
    world.build("--plan plan.json --only 9,100").ok();
    assert_eq!(world.on_drives(), ["09/9/1.mp3", "100/100/1.mp3"]);
}

#[test]
fn dest_is_created_only_where_its_parent_exists() {
    let world = World::with(&["A/1.mp3"]);
    world.mkdir("media");
    world
        .run("build --src music --dest medai/sticks")
        .exits(1)
        .complains("Did you mean 'media'?");
    assert!(!world.exists("medai"));
    world.run("build --src music --dest media/sticks").ok();
    assert!(world.exists("media/sticks/01/A/1.mp3"));
}

#[test]
fn a_drive_is_not_taken_for_the_folder_that_holds_the_drives() {
    let world = World::with(&["A/1.mp3"]);
    world.build("").ok();
    world.assert_untouched("dest", || {
        world
            .run("sync --src music --dest dest/01")
            .exits(2)
            .complains("--drive dest/01")
    });
}

#[test]
fn a_drive_can_lie_at_any_path() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("--max-files 1 --drive 2=stick").ok();
    assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
    assert!(world.exists("stick/B/1.mp3"));
    world
        .run("build --src music --max-files 1 --drive 2=stick")
        .exits(2)
        .complains("drive 01 has no path");
    world
        .run("build --src music --max-files 1 --drive 2=stick --only 2")
        .ok();
    world
        .build("--max-files 1 --only 1 --drive 1=stick")
        .ok()
        .complains("Did you change the stick?");
    world
        .build("--max-files 1 --only 3")
        .exits(2)
        .complains("the set has 2 drives");
}

#[test]
fn sticks_built_one_at_a_time_from_flags_make_one_set() {
    let world = World::with(&["A/1.mp3", "B/1.mp3", "C/1.mp3"]);
    for number in 1..=3 {
        world
            .run(&format!(
                "build --src music --max-files 1 --only {number} --drive {number}=port"
            ))
            .ok();
        world.rename("port", &format!("dest/0{number}"));
    }
    world.assert_drives_hold_library();
    world.assert_sync_writes_nothing();
}

#[test]
fn each_drive_says_when_it_is_flushed_and_no_folder_is_safe_to_unplug() {
    let run = World::with(&["A/1.mp3", "B/1.mp3"])
        .build("--max-files 1")
        .ok()
        .prints("dest/02: plain folder, new");
    assert_eq!(
        run.stderr,
        "Drive 01 is written and flushed.\nDrive 02 is written and flushed.\n"
    );
}
