//! More sticks than ports.

use serde_json::json;

use crate::support::World;

/// Three sticks, built through one port and now lying in `away`.
fn sticks_away() -> World {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3", "B/2.mp3", "C/1.mp3"]);
    world.plan("--max-size 250 --save plan.json").ok();
    for number in 1..=3 {
        world
            .build(&format!("--plan plan.json --only {number}"))
            .ok();
        world.rename(&format!("dest/0{number}"), &format!("away/0{number}"));
    }
    world
}

/// Syncs with one stick present; returns the files copied and the sticks asked for.
fn sync_with(world: &World, stick: &str) -> serde_json::Value {
    world.rename(&format!("away/{stick}"), &format!("dest/{stick}"));
    let report = world.sync("--plan plan.json --json").ok().json();
    world.rename(&format!("dest/{stick}"), &format!("away/{stick}"));
    assert!(world.on_drives().is_empty());
    json!([report["copied_files"], report["needs_plugging_in"]])
}

fn assert_set_is_whole(world: &World) {
    world.remove("dest");
    world.rename("away", "dest");
    world.assert_drives_hold_library();
    world.verify().ok();
    assert_eq!(world.sync("--json").counts(), (0, 0));
}

#[test]
fn sticks_built_from_a_plan_make_one_set() {
    let world = sticks_away();
    assert_eq!(sync_with(&world, "02"), json!([0, []]));
    assert_set_is_whole(&world);
}

#[test]
fn sync_updates_the_stick_that_is_present_and_asks_for_the_others_that_changed() {
    let world = sticks_away();
    world.track("A/3.mp3", 10);
    world.track("D/1.mp3", 10);
    assert_eq!(sync_with(&world, "01"), json!([1, [3]]));
    assert_eq!(sync_with(&world, "02"), json!([0, [3]]));
    world
        .sync("--plan plan.json")
        .ok()
        .prints("Plug in drive 03");
    world.run("find D --plan plan.json").ok().prints("03  D");
    assert_eq!(sync_with(&world, "03"), json!([1, []]));
    assert_set_is_whole(&world);
}

#[test]
fn an_artist_that_moves_between_sticks_is_neither_lost_nor_doubled() {
    let world = sticks_away();
    world.track("BB/1.mp3", 40);
    sync_with(&world, "02");
    world.track("B/3.mp3", 40);
    assert_eq!(sync_with(&world, "03"), json!([1, [2]]));
    assert_eq!(sync_with(&world, "02"), json!([1, []]));
    assert_set_is_whole(&world);
}

#[test]
fn a_library_that_lost_most_of_the_absent_sticks_music_is_refused() {
    let world = sticks_away();
    world.rename("away/03", "dest/03");
    world.remove("music/A");
    world.remove("music/B");
    world.assert_untouched("", || {
        world
            .sync("--plan plan.json")
            .exits(4)
            .complains("4 of the set's 5 files")
    });
}

#[test]
fn build_reports_a_library_that_changed_since_the_plan() {
    let world = World::with(&["A/1.mp3", "C/1.mp3"]);
    world.plan("--max-size 150 --save plan.json").ok();
    world.track("C/2.mp3", 10);
    world
        .build("--plan plan.json")
        .ok()
        .complains("has changed since the plan was saved, in:\n  C");
    world.assert_drives_hold_library();
    world.track("B/1.mp3", 10);
    world
        .build("--plan plan.json --only 2")
        .exits(1)
        .complains("B/1.mp3: not in the saved plan");
    world.plan("--max-size 150 --save plan.json").ok();
    world.track("A/2.mp3", 45);
    world.assert_untouched("dest", || {
        world
            .build("--plan plan.json")
            .exits(3)
            .complains("drive 01 needs 155 B")
    });
}

#[test]
fn sync_with_a_plan_builds_on_an_empty_destination_and_adds_drives() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.plan("--max-files 1 --save plan.json").ok();
    world.sync("--plan plan.json").ok();
    world.track("C/1.mp3", 10);
    world.sync("--plan plan.json").ok();
    assert_eq!(world.layout(), "A | B | C");
    world.assert_untouched("", || world.sync("--plan plan.json").ok());
}

#[test]
fn sync_can_save_the_plan_of_a_set_that_exists() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("--max-files 1").ok();
    world.sync("--save plan.json").ok();
    world.remove("dest/02");
    world.track("B/1.mp3", 10);
    assert_eq!(
        world.sync("--plan plan.json --json").ok().json()["needs_plugging_in"],
        json!([2])
    );
}

#[test]
fn save_replaces_nothing_but_a_plan() {
    let world = World::with(&["A/1.mp3"]);
    world.assert_untouched("", || {
        world
            .plan("--save music/A/1.mp3")
            .exits(1)
            .complains("is not a saved plan")
    });
    world.plan("--save plan.json").ok();
    world.plan("--save plan.json --max-files 7").ok();
    assert!(world.text("plan.json").contains("\"max_files\": 7"));
    world
        .build("--plan plan.jsn")
        .exits(1)
        .complains("Did you mean 'plan.json'?");
}

#[test]
fn empty_mount_points_are_absent_sticks() {
    let world = sticks_away();
    for point in ["dest/01", "dest/02", "dest/03"] {
        world.mkdir(point);
    }
    for track in ["A/3.mp3", "B/3.mp3", "C/3.mp3"] {
        world.track(track, 10);
    }
    for _ in 0..2 {
        world.assert_untouched("dest", || {
            world
                .sync("--plan plan.json")
                .ok()
                .prints("Plug in drives 01, 02, 03")
        });
    }
}

#[test]
fn a_sync_that_is_killed_as_it_adds_a_drive_is_finished_by_the_next() {
    let world = World::with_artists(&[("A", 60), ("B", 30)]);
    world.sync("--max-size 100 --save plan.json").ok();
    world.track("A/2.mp3", 30);
    let paused = world.pause("sync --plan plan.json");
    crate::support::run::wait_until(|| !world.exists("dest/01/B/01.mp3"));
    paused.signal(rustix::process::Signal::KILL);
    assert_eq!(paused.finish().code, None);
    world.sync("--plan plan.json").ok();
    world.assert_drives_hold_library();
}

#[test]
fn an_unreadable_artist_on_an_absent_stick_keeps_its_place() {
    let world = World::with_artists(&[("A", 70), ("B", 30), ("C", 30), ("D", 60)]);
    world.sync("--max-size 100 --save plan.json").ok();
    world.remove("music/B");
    world.rename("dest/02", "away");
    world.set_mode("music/C", 0);
    world
        .run_unprivileged("sync --src music --dest dest --plan plan.json")
        .exits(1);
    world.rename("away", "dest/02");
    world
        .run_unprivileged("sync --src music --dest dest --plan plan.json")
        .exits(1);
    world.set_mode("music/C", 0o755);
    assert_eq!(world.layout(), "A | C D");
}

#[test]
fn a_plan_with_merged_albums_of_a_split_artist_can_be_built() {
    let world = World::with(&["A/X/1.mp3", "A/X./2.mp3", "A/X/3.mp3", "A/X./4.mp3"]);
    world
        .plan("--max-files 2 --oversize split --save plan.json")
        .ok();
    world.build("--plan plan.json").ok();
    world.assert_drives_hold_library();
}

#[test]
fn settings_that_rename_the_artists_are_no_mass_removal() {
    let world = World::with(&["A/X/1.mp3", "B/X/1.mp3", "C/X/1.mp3"]);
    world.sync("--max-files 1 --save plan.json").ok();
    world
        .run("sync --src music --plan plan.json --drive 1=dest/01 --max-depth 1")
        .ok()
        .prints("Plug in drives 02, 03");
}
