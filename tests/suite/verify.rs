//! What `verify` finds, and that `sync` repairs it.

use crate::support::World;

fn built_world() -> World {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3", "B/2.mp3"]);
    world.build("--max-files 2").ok();
    world
}

fn problems(world: &World, flags: &str) -> Vec<String> {
    let report = world
        .run(&format!("verify --dest dest --json {flags}"))
        .exits(1)
        .json();
    let line = |problem: &serde_json::Value| {
        format!(
            "{} {}: {}",
            problem["drive"],
            problem["path"].as_str().unwrap(),
            problem["kind"].as_str().unwrap()
        )
    };
    report["problems"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

#[test]
fn a_sound_set_passes_and_is_not_written_to() {
    let world = built_world();
    world.write("dest/01/.DS_Store", "litter");
    world.assert_untouched("", || {
        world
            .verify()
            .ok()
            .prints("Drive 02: OK (2 files, 200 B read back).")
    });
    world
        .run("verify --dest dest/02")
        .ok()
        .prints("not checked: drive 01");
    world
        .run("verify --dest music")
        .exits(1)
        .complains("no drive of a set");
    world
        .run("verify --dest dest --only 3")
        .exits(1)
        .complains("drive 03 is not here");
}

#[test]
fn it_finds_missing_and_short_files_and_strays() {
    let world = built_world();
    world.remove("dest/01/A/1.mp3");
    world.write("dest/02/B/2.mp3", "short");
    world.write("dest/02/stray.mp3", "x");
    assert_eq!(
        problems(&world, ""),
        [
            "1 A/1.mp3: missing",
            "2 B/2.mp3: wrong-size",
            "2 stray.mp3: stray"
        ]
    );
    world.remove("dest/02/stray.mp3");
    world.sync("").ok();
    world.verify().ok();
}

#[test]
fn it_tells_a_damaged_copy_from_a_changed_source_and_sync_repairs_both() {
    let world = built_world();
    world.noise("dest/01/A/1.mp3", 100);
    world.track("B/1.mp3", 100);
    world.remove("music/B/2.mp3");
    world.run("verify --dest dest").ok();
    assert_eq!(
        problems(&world, "--src music"),
        [
            "1 A/1.mp3: damaged",
            "2 B/1.mp3: source-changed",
            "2 B/2.mp3: source-gone"
        ]
    );
    assert_eq!(world.sync("--json").counts(), (2, 3));
    world.assert_drives_hold_library();
    world.verify().ok();
}

#[test]
fn it_finds_a_drive_without_its_manifest() {
    let world = built_world();
    world.remove("dest/02/.disksplit.json");
    world.verify().exits(1).prints("it has no manifest");
    assert_eq!(world.sync("--json").counts(), (0, 0));
    world.verify().ok();
}

#[test]
fn the_verify_flag_reads_everything_back_after_the_last_write() {
    let world = built_world();
    world.noise("dest/02/B/1.mp3", 100);
    world
        .sync("--verify")
        .exits(1)
        .complains("dest/02/B/1.mp3: damaged");
    assert_eq!(world.sync("--verify --json").counts(), (1, 1));
    world.build("--verify").ok();
}
