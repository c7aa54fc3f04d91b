//! The slips of an owner with one port. The sticks are the folders `sticks/1`, `sticks/2`, ….

use serde_json::json;

use crate::support::mount::Mount;
use crate::support::{Run, World, listing};

const LIMIT: &str = "--max-files 4";

/// Artists B to G with two tracks each, which make three drives.
fn library(track_size: usize) -> World {
    let world = World::new();
    world.mkdir("sticks");
    for artist in 'B'..='G' {
        add_artist(&world, artist, track_size);
    }
    world
}

fn add_artist(world: &World, artist: char, track_size: usize) {
    world.track(&format!("{artist}/1.mp3"), track_size);
    world.track(&format!("{artist}/2.mp3"), track_size);
}

/// Runs `build` or `sync` on one drive, with its own stick.
fn on_stick(world: &World, command: &str, number: usize) -> Run {
    world.run(&format!(
        "{command} --src music --only {number} --drive {number}=sticks/{number}"
    ))
}

/// The three sticks, built from `plan.json`.
pub fn built_from_a_plan() -> World {
    let world = library(100);
    build_all(&world);
    world
}

fn build_all(world: &World) {
    world.plan(&format!("{LIMIT} --save plan.json")).ok();
    for number in 1..=3 {
        on_stick(world, "build --plan plan.json", number).ok();
    }
}

/// Syncs the sticks that are asked for until none is, and checks that they hold the library.
fn follow_the_advice(world: &World, plan: &str) {
    for _ in 0..10 {
        let Some(&number) = world.run(&format!("status --json {plan}")).needs().first() else {
            return world.assert_folder_holds_library("sticks");
        };
        on_stick(world, &format!("sync {plan}"), number).ok();
    }
    panic!("the advice does not end");
}

#[test]
fn planning_again_keeps_what_is_known_of_the_sticks() {
    let world = built_from_a_plan();
    add_artist(&world, 'A', 100);
    world.plan(&format!("{LIMIT} --save plan.json")).ok();
    let sync = "sync --src music --plan plan.json --drive 1=sticks/1";
    let run = world
        .run(sync)
        .ok()
        .prints("C is on no stick until drive 02 is synced.")
        .prints("Plug in drives 02, 03, 04");
    assert!(!run.stdout.contains("Done"));
    assert_eq!(
        world.run(&format!("{sync} --json")).ok().states(),
        "current behind behind unwritten"
    );
    follow_the_advice(&world, "--plan plan.json");
}

#[test]
fn a_drive_that_is_built_over_becomes_unwritten() {
    let world = built_from_a_plan();
    let run = world
        .run("build --src music --plan plan.json --only 2 --drive 2=sticks/1 --json")
        .ok()
        .complains("holds drive 01, which this run overwrites");
    assert_eq!(run.states(), "unwritten current current");
    assert_eq!(run.needs(), [1]);
    assert_eq!(
        run.json()["on_no_stick"],
        json!(["B", "C"].map(|group| json!({"group": group, "part": null, "drive": 1})))
    );
}

#[test]
#[ignore = "needs script, from util-linux"]
fn on_a_terminal_building_over_another_drive_is_a_question() {
    let world = built_from_a_plan();
    let build = "build --src music --plan plan.json --only 2 --drive 2=sticks/1";
    world.assert_untouched("", || {
        world
            .run_on_terminal(build, "n")
            .exits(4)
            .prints("Write drive 02 over it? [y/N]")
    });
    world
        .run_on_terminal(build, "y")
        .ok()
        .prints("Not written yet: drive 01");
}

#[test]
fn sticks_that_were_never_built_are_named() {
    let world = library(100);
    world.plan(&format!("{LIMIT} --save plan.json")).ok();
    on_stick(&world, "build --plan plan.json", 1).ok();
    let run = world.run("sync --src music --plan plan.json --drive 1=sticks/1 --json");
    assert_eq!(run.ok().needs(), [2, 3]);
}

#[test]
fn without_a_plan_a_stick_built_before_the_library_changed_is_behind() {
    let world = library(100);
    let build = format!("build {LIMIT} --json");
    on_stick(&world, &build, 1).ok();
    add_artist(&world, 'A', 100);
    let runs = [2, 3, 4].map(|number| on_stick(&world, &build, number).ok());
    assert_eq!(runs[2].states(), "behind current current current");
    assert_eq!(runs[2].needs(), [1]);
    follow_the_advice(&world, "");
}

#[test]
fn a_lost_plan_is_rebuilt_from_a_stick_and_costs_a_look_at_the_others() {
    let world = built_from_a_plan();
    world.remove("plan.json");
    world.assert_untouched("sticks", || {
        let run = on_stick(&world, "sync --save plan.json --json", 2).ok();
        assert_eq!(run.states(), "unknown current unknown");
        assert_eq!(run.json()["on_no_stick"], json!([]));
        follow_the_advice(&world, "--plan plan.json");
    });
}

#[test]
fn a_lost_plan_and_a_new_artist_need_no_force() {
    let world = built_from_a_plan();
    world.remove("plan.json");
    add_artist(&world, 'H', 100);
    let run = on_stick(&world, "sync --save plan.json --json", 2).ok();
    assert_eq!(run.needs(), [1, 3]);
    follow_the_advice(&world, "--plan plan.json");
}

/// Three sticks with room for five tracks of 100 KiB.
fn real_sticks() -> (World, Vec<Mount>) {
    let world = library(100 << 10);
    let mounts =
        (1..=3).map(|number| Mount::tmpfs(&world.path(format!("sticks/{number}")), "size=560k"));
    let mounts = mounts.collect();
    build_all(&world);
    (world, mounts)
}

#[test]
#[ignore = "needs root"]
fn a_smaller_replacement_is_measured_and_planned_around() {
    for command in ["sync", "build"] {
        let (world, mut sticks) = real_sticks();
        sticks.remove(0);
        let _small = Mount::tmpfs(&world.path("sticks/1"), "size=300k");
        let run = on_stick(&world, &format!("{command} --plan plan.json --json"), 1);
        assert_eq!(run.layout(), "C | D E | F G | B");
        let _new = Mount::tmpfs(&world.path("sticks/4"), "size=560k");
        follow_the_advice(&world, "--plan plan.json");
        assert_eq!(listing(&world.path("sticks/4")).len(), 3);
    }
}

#[test]
#[ignore = "needs root"]
fn a_stick_that_gains_a_video_is_planned_around_also_when_it_is_away() {
    let (world, _sticks) = real_sticks();
    world.noise("sticks/1/video.mkv", 140 << 10);
    world.remove("music/D");
    world.track("C/1.mp3", 150 << 10);
    let run = on_stick(&world, "sync --plan plan.json --json", 1);
    assert_eq!(run.layout(), "B | C E | F G");
    let run = on_stick(&world, "sync --plan plan.json --repack --json", 2);
    assert_eq!(run.layout(), "B | C E | F G");
    assert!(world.exists("sticks/1/video.mkv"));
}

#[test]
#[ignore = "needs root"]
fn a_replaced_sticks_new_size_reaches_the_other_manifests() {
    let (world, mut sticks) = real_sticks();
    on_stick(&world, "sync --plan plan.json", 2).ok();
    sticks.remove(0);
    let _large = Mount::tmpfs(&world.path("sticks/1"), "size=2m");
    on_stick(&world, "sync --plan plan.json", 1).ok();
    assert_eq!(
        on_stick(&world, "sync --plan plan.json --json", 2).counts(),
        (0, 0)
    );
    let manifest: serde_json::Value =
        serde_json::from_slice(&world.read("sticks/2/.disksplit.json")).unwrap();
    assert_eq!(manifest["set"]["volumes"][0]["total"], 2 << 20);
}

const SYNC_PHOTOS: &str = "sync --src music --plan plan.json --drive 2=photos";

#[test]
fn a_stick_of_photos_becomes_a_drive_only_with_a_warning() {
    let world = built_from_a_plan();
    world.write("photos/DCIM/1.jpg", "the only copy");
    world
        .run(SYNC_PHOTOS)
        .ok()
        .complains("is not of the set, and holds 1 file that would stay on it, such as DCIM/1.jpg");
    assert_eq!(world.text("photos/DCIM/1.jpg"), "the only copy");
    assert!(!world.run(SYNC_PHOTOS).ok().stderr.contains("warning"));
}

#[test]
#[ignore = "needs script, from util-linux"]
fn on_a_terminal_a_stick_of_photos_is_a_question() {
    let world = built_from_a_plan();
    world.write("photos/DCIM/1.jpg", "the only copy");
    world.assert_untouched("", || {
        world
            .run_on_terminal(SYNC_PHOTOS, "n")
            .exits(4)
            .prints("Make it drive 02? [y/N]")
    });
    world.run_on_terminal(SYNC_PHOTOS, "y").ok();
    assert!(world.exists("photos/D/1.mp3") && world.exists("photos/DCIM/1.jpg"));
}

#[test]
fn a_stick_under_the_wrong_number_gets_the_right_command_before_force() {
    let world = built_from_a_plan();
    for (sync, wrong) in [
        ("sync --src music --plan plan.json", "--drive 1=sticks/2"),
        ("sync --src music", "--drive 1=sticks/2 --only 1"),
    ] {
        let refusal = world.run(&format!("{sync} {wrong}")).exits(4).stderr;
        let (before, after) = refusal.split_once("use:\n").unwrap();
        assert!(!before.contains("--force") && after.contains("--force"));
        let right = after.lines().next().unwrap().trim();
        assert_eq!(
            world.run(&format!("{sync} {right} --json")).counts(),
            (0, 0)
        );
    }
}

#[test]
fn an_artist_that_is_bound_for_a_stick_that_is_away_is_named() {
    let world = built_from_a_plan();
    world.remove("music/E");
    world.track("B/3.mp3", 100);
    let run = on_stick(&world, "sync --plan plan.json", 1)
        .ok()
        .prints("C is on no stick until drive 02 is synced.");
    assert!(!run.stdout.contains("Done"));
    on_stick(&world, "sync --plan plan.json --quiet", 1)
        .ok()
        .complains("C is on no stick");
    on_stick(&world, "sync --plan plan.json", 2)
        .ok()
        .prints("Done: copied 2 files");
    world.assert_folder_holds_library("sticks");
}

#[test]
fn an_overflow_goes_where_the_fewest_sticks_are_needed() {
    let world = built_from_a_plan();
    world.remove("music/B");
    world.remove("music/G");
    for number in [1, 3] {
        on_stick(&world, "sync --plan plan.json", number).ok();
    }
    world.track("D/3.mp3", 100);
    for (drives, layout) in [
        ("--drive 2=sticks/2 --drive 3=sticks/3", "C | D | E F"),
        // Here E leaves its range, which spares plugging in drive 03.
        ("--drive 1=sticks/1 --drive 2=sticks/2", "C E | D | F"),
    ] {
        let run = world.run(&format!(
            "sync --src music --plan plan.json -n --json {drives}"
        ));
        assert!(run.needs().is_empty());
        assert_eq!(run.layout(), layout);
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn on_a_terminal_a_missing_drive_is_a_question() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("--max-files 1").ok();
    world.rename("dest/02", "in the car");
    world.track("A/1.mp3", 20);
    let sync = "sync --src music --dest dest";
    world.assert_untouched("", || world.run_on_terminal(sync, "n").exits(4));
    world
        .run_on_terminal(sync, "y")
        .ok()
        .prints("Sync the drives that are? [y/N]")
        .prints("Plug in drive 02");
    assert_eq!(world.read("dest/01/A/1.mp3").len(), 20);
    assert!(!world.exists("dest/02"));
}

#[test]
fn an_album_of_a_split_artist_that_is_on_no_stick_is_named() {
    let world = World::with(&["B/X/1.mp3", "B/Y/1.mp3", "B/Z/1.mp3"]);
    world.mkdir("sticks");
    for number in [1, 2] {
        on_stick(&world, "build --max-files 2 --oversize split", number).ok();
    }
    world.track("B/X/2.mp3", 100);
    on_stick(&world, "sync", 1)
        .ok()
        .prints("B/Y is on no stick until drive 02 is synced.");
}

#[test]
fn unreadable_artists_keep_a_drive_that_has_not_been_seen() {
    let world = built_from_a_plan();
    for artist in ["music/F", "music/G"] {
        world.set_mode(artist, 0);
    }
    let run = world.run_unprivileged("sync --src music --only 1 --drive 1=sticks/1 --json");
    for artist in ["music/F", "music/G"] {
        world.set_mode(artist, 0o755);
    }
    assert_eq!(run.exits(1).states(), "current unknown unknown");
    world.assert_untouched("sticks", || follow_the_advice(&world, ""));
}
