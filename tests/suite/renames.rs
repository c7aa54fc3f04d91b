//! What is on a drive already is not written again, whatever its source is now called.

use rustix::process::Signal;
use serde_json::json;

use crate::support::{World, tool};

const MANIFEST: &str = "dest/01/.disksplit.json";

fn built() -> World {
    let world = World::with(&[
        "A/X/1.mp3",
        "A/X/2.mp3",
        "A/Y/1.mp3",
        "B/X/1.mp3",
        "C/1.mp3",
    ]);
    world.build("--max-files 4").ok();
    world
}

#[track_caller]
fn assert_settled(world: &World) {
    for path in world.on_drives() {
        assert!(
            world.read(&format!("dest/{path}")) == world.read(&format!("music/{}", &path[3..])),
            "{path}"
        );
    }
    world.assert_drives_hold_library();
    world.verify().ok();
    world.assert_sync_writes_nothing();
}

fn copy_the_library(world: &World) {
    world.rename("music", "old");
    tool(&mut world.command_of("cp", "-r old music"));
}

#[test]
fn a_library_with_new_times_is_read_once_and_not_copied() {
    let world = built();
    world.write("music/mix.m3u", "A/X/1.mp3");
    world.sync("--playlists --max-files 5").ok();
    copy_the_library(&world);
    world.verify().ok();
    let run = world
        .sync("--json")
        .complains("Reading 5 files (500 B) with a new name or time");
    assert_eq!(run.moves(), (0, 0, 0));
    std::fs::remove_dir_all(&world.cache).unwrap();
    assert!(!world.sync("").ok().stderr.contains("Reading"));
}

#[test]
fn status_is_right_about_a_stick_that_is_away() {
    let world = built();
    world.sync("--save plan.json").ok();
    world.rename("dest", "drawer");
    copy_the_library(&world);
    world.run("status --plan plan.json").ok();

    world.rename("music/A/Y", "music/A/Z");
    world.change_in_secret("music/C/1.mp3");
    let report = world.run("status --plan plan.json --json").exits(1).json();
    let moved = json!([{ "from": "A/Y/1.mp3", "to": "A/Z/1.mp3" }]);
    assert_eq!(
        report["changes"][0],
        json!({ "drive": 1, "copy": [], "remove": [], "move": moved })
    );
    assert_eq!(report["changes"][1]["copy"], json!(["C/1.mp3"]));
}

#[test]
#[ignore = "needs root"]
#[cfg(not(feature = "portable"))]
fn sticks_follow_their_library_to_a_new_place() {
    use crate::support::port::{blank_sticks, plug};

    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    let _sticks = blank_sticks(&world, &[200]);
    world.run("build --src music --drive drawer/a").ok();
    tool(&mut world.command_of("cp", "-r music new"));
    world.noise("other/X/1.mp3", 100);
    world.run("status --src new").ok();

    let _stick = plug(&world, "drawer/a", "USB DISK");
    world.run("sync --src other").exits(2);
    assert_eq!(world.run("sync --src new --json").moves(), (0, 0, 0));
    world.remove("music");
    world.run("status").ok();
}

#[test]
fn a_renamed_artist_is_told_once_and_is_not_missing() {
    let world = built();
    world.rename("music/A", "music/A Band");
    let run = world
        .run("status --src music --dest dest")
        .prints("renames A → A Band\n");
    assert!(
        !run.stdout.contains("no stick") && !run.stdout.contains("Leaving"),
        "{}",
        run.stdout
    );
}

#[test]
fn renamed_folders_are_renamed_on_the_drive_and_are_not_over_half() {
    let world = built();
    world.write("dest/01/A/X/photo.jpg", "mine");
    world.rename("music/A/X", "music/A/1999 X");
    world.rename("music/A/Y/1.mp3", "music/A/Y/One.mp3");
    world.rename("music/B", "music/The B");
    assert_eq!(
        world
            .assert_untouched("dest", || world.sync("-n --json"))
            .moves(),
        (0, 0, 4)
    );
    assert_eq!(world.sync("--json").moves(), (0, 0, 4));
    assert_eq!(world.layout(), "A The B | C");
    assert!(!world.exists("dest/01/B"));
    world.remove("dest/01/A/X/photo.jpg");
    assert_settled(&world);
}

#[test]
fn the_hash_decides_and_not_size_and_time() {
    let world = built();
    world.rename("music/A/X/1.mp3", "music/A/X/3.mp3");
    world.change_in_secret("music/A/X/3.mp3");
    assert_eq!(world.sync("--json").moves(), (1, 1, 0));
    assert_settled(&world);
}

#[test]
fn tracks_and_folders_may_change_places() {
    let world = built();
    world.swap("music/A/X/1.mp3", "music/A/X/2.mp3");
    assert_eq!(world.sync("--json").moves(), (0, 0, 2));
    assert_settled(&world);

    // A folder becomes a track of its own name, and a new track takes an old one's.
    world.rename("music/A/Y/1.mp3", "music/A/Z.mp3/1.mp3");
    world.sync("").ok();
    world.rename("music/A/Z.mp3/1.mp3", "track");
    world.remove("music/A/Z.mp3");
    world.rename("track", "music/A/Z.mp3");
    world.rename("music/C/1.mp3", "music/C/2.mp3");
    world.track("C/1.mp3", 50);
    assert_eq!(world.sync("--json").moves(), (1, 0, 2));
    assert_settled(&world);
    assert!(!world.exists("dest/01/.disksplit.w"));
}

#[test]
fn a_new_rule_for_names_costs_no_copy_and_no_reading() {
    let world = World::with(&["Björk/Début/1.mp3"]);
    world.build("").ok();
    let run = world.sync("--names ascii --json");
    assert!(!run.stderr.contains("Reading"));
    assert_eq!(run.moves(), (0, 0, 1));
    assert_eq!(world.on_drives(), ["01/Bjork/Debut/1.mp3"]);
}

#[test]
fn a_run_that_stops_among_its_renames_is_finished_without_a_copy() {
    for signal in [Signal::INT, Signal::KILL] {
        let world = built();
        world.swap("music/A/X/1.mp3", "music/A/X/2.mp3");
        world.rename("music/A/Y", "music/A/Z");
        // This has the hashes remembered, so that the paused run has nothing to say before it writes.
        world.sync("-n").ok();
        let run = world.pause("sync");
        crate::support::run::wait_until(|| {
            world.exists("dest/01/.disksplit.w/2")
                && world.exists("dest/01/A/X/1.mp3")
                && !world.exists("dest/01/A/X/2.mp3")
        });
        run.signal(signal);
        assert_ne!(run.finish().code, Some(0));
        assert_eq!(world.sync("--json").moves(), (0, 0, 2));
        assert_settled(&world);
    }
}

#[test]
fn a_record_without_a_hash_holds_until_its_source_is_touched() {
    let world = built();
    world.strip_hashes(MANIFEST);
    world.assert_sync_writes_nothing();
    world
        .run("verify --dest dest --read-data")
        .ok()
        .complains("drive 01 has 4 files from before hashes");

    copy_the_library(&world);
    world.verify().ok();
    world.rename("music/A/Y", "music/A/Z");
    world.change_in_secret("music/B/X/1.mp3");
    assert_eq!(world.sync("--json").moves(), (4, 4, 0));
    assert_settled(&world);
    assert!(
        world
            .run("verify --dest dest --read-data")
            .ok()
            .stderr
            .is_empty()
    );
}

#[test]
fn a_retag_that_keeps_size_and_time_is_the_sources_change() {
    let world = built();
    world.change_in_secret("music/A/X/1.mp3");
    assert_eq!(world.sync("--json").moves(), (1, 1, 0));

    world.change_in_secret("music/A/X/2.mp3");
    let report = world
        .run("verify --src music --dest dest --json")
        .exits(1)
        .json();
    assert_eq!(report["problems"][0]["kind"], "source-changed");
    assert_eq!(world.sync("--json").moves(), (1, 1, 0));
    assert_settled(&world);
}

#[test]
fn a_flipped_bit_is_found_with_no_library() {
    let world = built();
    world.change_in_secret("dest/01/A/Y/1.mp3");
    world.rename("music", "away");
    assert_eq!(
        world.run("verify --dest dest --json").ok().json()["drives"][0]["bytes_read"],
        0
    );
    world
        .run("verify --dest dest --read-data")
        .exits(1)
        .prints("A/Y/1.mp3: damaged");
    world.rename("away", "music");
    assert_eq!(world.sync("--json").moves(), (1, 1, 0));
    assert_settled(&world);
}

#[test]
fn several_writers_fill_a_folder_and_hash_every_track() {
    let world = World::new();
    for index in 0..30 {
        world.track(
            &format!("{}/{}/{index}.mp3", index / 10, index / 3),
            700_000,
        );
    }
    world.track("3/long.mp3", 5_000_000);
    world.build("").ok();
    let report = world
        .run("verify --dest dest --read-data --json")
        .ok()
        .json();
    assert_eq!(report["drives"][0]["bytes_read"], 26_000_000);
    assert_settled(&world);
}

#[test]
fn a_move_that_fails_never_costs_the_file() {
    let world = World::with(&["A/X/1.mp3", "B/1.mp3"]);
    world.build("").ok();
    world.rename("music/A/X/1.mp3", "music/B/2.mp3");
    world.set_mode("dest/01/B", 0o555);
    for _ in 0..2 {
        let run = world
            .run_unprivileged("sync --src music --dest dest")
            .exits(1);
        run.complains("Its copy stays at dest/01/A/X/1.mp3");
        world.assert_drives_hold_library();
    }
    world.set_mode("dest/01/B", 0o755);
    assert_eq!(world.sync("--json").moves(), (0, 0, 1));
    assert_settled(&world);
}

#[test]
fn a_folder_moves_as_one_unless_it_holds_something_foreign_or_its_tracks_part() {
    use std::os::unix::fs::MetadataExt;
    let world = World::new();
    for (size, track) in (100..).zip(["A/LP/1", "A/LP/2", "B/LP/1", "B/EP/1", "C/1", "C/2"]) {
        world.track(&format!("{track}.mp3"), size);
    }
    world.build("").ok();
    world.write("dest/01/B/photo.jpg", "mine");
    // An open folder keeps its number from being used again.
    let open = |folder: &str| std::fs::File::open(world.path("dest/01").join(folder)).unwrap();
    let old = ["A", "B", "B/LP", "C"].map(open);
    for artist in ["A", "B", "C"] {
        world.rename(&format!("music/{artist}"), &format!("music/{artist}2"));
    }
    world.rename("music/C2/2.mp3", "music/C2/3.mp3");
    assert_eq!(world.sync("--json").moves(), (0, 0, 6));
    let number = |folder: &std::fs::File| folder.metadata().unwrap().ino();
    let new = ["A2", "B2", "B2/LP", "C2"].map(open);
    let are_same = [0, 1, 2, 3].map(|index| number(&old[index]) == number(&new[index]));
    assert_eq!(are_same, [true, false, true, false]);
    assert_eq!(world.text("dest/01/B/photo.jpg"), "mine");
    world.assert_sync_writes_nothing();
}
