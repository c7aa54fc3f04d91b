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
