//! Which set a command means and which drive a stick is, when ledgers are lost or out of date.

use crate::support::port::{blank_sticks, plug};
use crate::support::terminal::WAITING;
use crate::support::{Run, World, tool};

/// Artists of 100 bytes, so that `--max-size 250` puts two on a drive.
fn library(artists: &str) -> World {
    let artists: Vec<(&str, usize)> = artists.split(' ').map(|name| (name, 100)).collect();
    World::with_artists(&artists)
}

/// Starts a guided run, and stops it while it waits for a stick.
fn quit(world: &World, arguments: &str) -> Run {
    let mut run = world.start_on_terminal(arguments);
    run.expect(WAITING).press("q").finish().ok()
}

fn sync_one(world: &World, number: usize, flags: &str) -> Run {
    let stick = format!("--only {number} --drive {number}=dest/0{number}");
    world.mkdir("dest");
    world
        .run(&format!("sync --src music {stick} --json {flags}"))
        .ok()
}

#[test]
#[ignore = "needs root"]
fn a_rebuilt_ledger_asks_only_for_sticks_that_exist() {
    let artists: Vec<String> = ('A'..='L').map(String::from).collect();
    let world = World::with_artists(&Vec::from_iter(
        artists.iter().map(|name| (&**name, 200_000)),
    ));
    let _sticks = blank_sticks(&world, &[900, 500, 1400]);
    let sync = |stick: &str| {
        world
            .run(&format!("sync --src music --drive drawer/{stick} --json"))
            .ok()
    };
    let counts =
        ["a", "b", "c"].map(|stick| sync(stick).json()["drives"].as_array().unwrap().len());
    assert_eq!(
        counts,
        [3, 5, 3],
        "the second stick tells of drives that never came to be"
    );

    for order in [
        ["a", "b", "c"],
        ["b", "a", "c"],
        ["c", "b", "a"],
        ["a", "c", "b"],
    ] {
        world.lose_ledgers();
        let reports = order.map(sync);
        assert_eq!(reports[2].json()["complete"], true, "{order:?}");
        assert_eq!(reports.map(Run::counts), [(0, 0); 3]);
    }
    world.assert_folder_holds_library("drawer");
}

#[test]
fn a_drive_that_another_computer_has_added_is_asked_for() {
    let mut world = library("A B M");
    sync_one(&world, 1, "--max-size 250");
    sync_one(&world, 2, "");
    // This computer's layout runs ahead of what the second stick knows.
    for artist in ["AA", "AB"] {
        world.track(&format!("{artist}/01.mp3"), 10);
        sync_one(&world, 1, "");
    }

    let mut other_state = tempfile::tempdir().unwrap();
    std::mem::swap(&mut world.state, &mut other_state);
    world.track("Z/01.mp3", 200);
    sync_one(&world, 2, "");
    sync_one(&world, 3, "");
    std::mem::swap(&mut world.state, &mut other_state);

    world.remove("music/M");
    sync_one(&world, 2, "--force");
    let mut needs = sync_one(&world, 1, "").needs();
    assert!(needs.contains(&3), "{needs:?}");
    for _ in 0..4 {
        if let Some(number) = needs.pop() {
            needs = sync_one(&world, number, "--force").needs();
        }
    }
    assert_eq!(needs, [0; 0]);
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs root"]
fn status_and_find_answer_for_the_stick_that_is_plugged_in() {
    let world = library("A B C");
    let _sticks = blank_sticks(&world, &[200, 200]);
    world
        .run("build --src music --max-files 1 --drive drawer/a")
        .ok();
    world.lose_ledgers();
    world.run("build --src music --drive drawer/b").ok();

    let _stick = plug(&world, "drawer/a", "USB");
    assert_eq!(
        world.run("status --json").states(),
        "current unknown unknown"
    );
    world.run("find C").ok().prints("03");
}

#[test]
fn find_follows_a_library_that_has_moved() {
    let world = library("A B C");
    world.build("--max-size 250 --only 1").ok();
    world.rename("music", "moved");
    world.run("status --src moved").exits(1);
    world.run("find C --src moved").ok().prints("02");
}

#[test]
fn status_and_a_dry_run_agree_on_a_track_that_was_copied_by_hand() {
    let world = library("A");
    world.build("").ok();
    world.track("A/02.mp3", 100);
    world.write("dest/01/A/02.mp3", world.read("music/A/02.mp3"));
    assert_eq!(world.sync("-n --json").counts(), (0, 0));
    let status = world.run("status --src music --dest dest --json").json();
    assert_eq!(status["changes"][0]["copy"], serde_json::json!([]));
}

#[test]
#[ignore = "needs root"]
fn a_build_that_is_begun_again_with_a_flag_is_still_one_set() {
    let world = library("A B C");
    let _sticks = blank_sticks(&world, &[200]);
    quit(&world, "build --src music");
    quit(&world, "build --src music --max-files 2").prints("`disksplit sync`");
    let sync = world.run("sync --drive drawer/a --json");
    assert_eq!(sync.json()["set"], "music");
    assert_eq!(sync.layout(), "A B | C");

    // A set that has a stick, or a name, stays.
    quit(&world, "build --src music --set van");
    quit(&world, "build --src music --max-files 1").prints("--set music-2");
    assert_eq!(world.kept_ledgers().len(), 3);
}

#[test]
#[ignore = "needs root"]
fn sync_goes_on_after_a_run_that_wrote_no_stick() {
    let world = library("A B C");
    let _sticks = blank_sticks(&world, &[200]);
    quit(&world, "build --src music --max-files 2").prints("`disksplit sync`");
    assert_eq!(
        world.run("sync --drive drawer/a --json").layout(),
        "A B | C"
    );

    quit(&world, "sync --max-files 1").prints("`disksplit sync`");
    assert_eq!(
        world.run("status --json").states(),
        "behind unwritten unwritten"
    );
}

#[test]
#[ignore = "needs root"]
fn a_stick_and_its_clone_are_both_named() {
    let world = library("A");
    let _sticks = blank_sticks(&world, &[200, 200]);
    world.run("build --src music --drive drawer/a").ok();
    tool(&mut world.command_of("cp", "-a drawer/a/. drawer/b"));
    let _plugged = [
        plug(&world, "drawer/a", "ONE"),
        plug(&world, "drawer/b", "TWO"),
    ];
    world.track("B/01.mp3", 100);

    world
        .run("sync")
        .ok()
        .complains("media/ONE")
        .complains("media/TWO")
        .complains("are both drive 01");
    assert_ne!(world.exists("drawer/a/B"), world.exists("drawer/b/B"));
}

#[test]
fn the_owner_may_keep_artists_from_leaving_for_a_drive_that_is_away() {
    let world = World::with_artists(&[("A", 100), ("B", 140), ("C", 20), ("D", 240), ("E", 10)]);
    world.build("--max-size 250").ok();
    assert_eq!(world.layout(), "A B | C | D E");
    world.rename("dest/02", "lent");
    world.track("A/02.mp3", 100);
    world.track("E/01.mp3", 9);
    let sync = "sync --src music --dest dest --only 1,3";

    let run = world.assert_untouched("dest/01", || world.run_on_terminal(sync, "n"));
    run.ok()
        .prints("B would leave drive 01")
        .prints("not complete");
    assert_eq!(world.read("dest/03/E/01.mp3").len(), 9);

    world.run_on_terminal(sync, "y").ok();
    assert_eq!(world.layout(), "A | D E");
    world.rename("lent", "dest/02");
    world.sync("").ok();
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs root"]
fn a_stick_outranks_a_ledger_that_never_wrote_one() {
    for is_plugged_in_first in [true, false] {
        let world = library("A B");
        let _sticks = blank_sticks(&world, &[200]);
        world
            .run("build --src music --set car --drive drawer/a")
            .ok();
        world.run("sync --exclude B --drive drawer/a --force").ok();
        world.lose_ledgers();
        let mut run = world.start_on_terminal("sync --src music --set car");
        run.expect(WAITING).press("q").finish().ok();

        let early = is_plugged_in_first.then(|| plug(&world, "drawer/a", "USB"));
        let mut run = world.start_on_terminal("sync");
        let _late = early.is_none().then(|| {
            run.expect(WAITING);
            plug(&world, "drawer/a", "USB")
        });
        run.finish().ok().prints("complete and current");
        assert!(!world.exists("drawer/a/B"));
    }
}

#[test]
#[ignore = "needs root"]
fn a_build_that_is_given_no_stick_leaves_the_set_as_it_was() {
    let world = library("A");
    let _sticks = blank_sticks(&world, &[200]);
    world.run("build --src music --drive drawer/a").ok();
    let mut run = world.start_on_terminal("build --src music");
    run.expect(WAITING)
        .press("q")
        .finish()
        .ok()
        .prints("the set is as it was");
    world.run("status").ok();
}
