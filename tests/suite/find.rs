//! Looking up an artist.

use crate::support::World;

#[test]
fn any_one_drive_finds_an_artist_whatever_the_case_and_accents() {
    let world = World::with(&["AC?DC/1.mp3", "Björk/1.mp3", "R.E.M./1.mp3"]);
    world.build("--max-files 1").ok();
    world.remove("dest/01");
    world.remove("dest/02");
    for (text, line) in [
        ("BJORK", "02  Björk\n"),
        ("jö", "02  Björk\n"),
        ("ac/dc", "01  AC_DC\n"),
        ("r.e.m.", "03  R.E.M\n"),
    ] {
        assert_eq!(
            world.run(&format!("find {text} --dest dest")).ok().stdout,
            line
        );
    }
    assert_eq!(
        world.run("find --dest dest/03").ok().stdout,
        "01  AC_DC\n02  Björk\n03  R.E.M\n"
    );
    world
        .run("find bjrök --dest dest")
        .exits(1)
        .complains("Did you mean 'Björk'?");
}

#[test]
fn every_drive_learns_of_a_new_artist() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("--max-files 1").ok();
    world.track("Zed/1.mp3", 10);
    world.sync("").ok();
    assert_eq!(
        world.run("find zed --dest dest/01 --json").ok().json()["matches"][0]["drive"],
        3
    );
}

#[test]
fn a_stick_that_was_away_does_not_outrank_the_ledger() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    world.build("--max-files 2").ok();
    world.rename("dest/01", "away");
    world.track("Zed/1.mp3", 10);
    world.sync("--only 2").ok();
    let run = world.run("find zed --drive away").ok();
    assert_eq!((&*run.stdout, &*run.stderr), ("02  Zed\n", ""));
    let run = world.run("index --drive away").ok().prints("Zed");
    assert_eq!(run.stderr, "");
}

#[test]
fn a_drive_that_does_not_hold_its_artist_yet_is_named() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    world.build("--max-files 2").ok();
    world.rename("dest/02", "away");
    world.track("Zed/1.mp3", 10);
    world.sync("--only 1").ok();
    for command in ["find zed", "index"] {
        world
            .run(command)
            .ok()
            .prints("Zed")
            .complains("not all of this is on drive 02 yet");
    }
    assert_eq!(world.run("find b").ok().stderr, "");
}

#[test]
fn no_artist_of_a_current_set_is_said_to_be_lacking() {
    let world = World::with_awkward_names();
    for track in [
        "loose.mp3",
        "The Big/One/1.mp3",
        "The Big/Two/1.mp3",
        "The Big/3.mp3",
    ] {
        world.track(track, 10);
    }
    for names in ["fat", "ascii"] {
        let flags = "--max-files 2 --oversize split --ignore-prefix The";
        let plan = format!("plan --src music {flags} --names {names} --save plan.json");
        world.run(&plan).ok();
        world.build("--plan plan.json").ok();
        assert_eq!(world.run("find --plan plan.json").ok().stderr, "");
    }
}

#[test]
fn a_mistyped_dest_is_named() {
    let world = World::with(&["A/1.mp3"]);
    world.build("--only 1").ok();
    for command in ["status", "sync --dry-run"] {
        world
            .run(&format!("{command} --dest dets"))
            .complains("--dest dets does not exist. Did you mean 'dest'?");
    }
}

#[test]
fn a_plan_shows_each_part_of_a_split_artist() {
    let world = World::with(&["A/One/1.mp3", "A/Two/1.mp3"]);
    world
        .plan("--max-files 1 --oversize split --save plan.json")
        .ok();
    assert_eq!(
        world.run("find a --plan plan.json").ok().stdout,
        "01  A/One\n02  A/Two\n"
    );
}
