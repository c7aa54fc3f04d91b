//! What belongs on a stick and is not ours.

use crate::support::World;
use crate::support::mount::Mount;

#[test]
fn known_folders_of_cars_and_players_stay_and_are_no_finding() {
    let world = World::with(&["A/1.mp3"]);
    world.write("dest/01/.rockbox/config.cfg", "mine");
    world.write("dest/01/.rockbox/.DS_Store", "mine");
    world.write("dest/01/MTABLE.SYS", "index");
    world.mkdir("dest/01/TeslaCam");
    for command in ["build", "build --force", "sync"] {
        let run = world
            .run(&format!("{command} --src music --dest dest"))
            .ok();
        assert!(!run.stdout.contains("Left alone") && !run.stderr.contains("warning"));
        assert_eq!(world.on_drives().len(), 4);
        assert!(world.exists("dest/01/TeslaCam"));
        world.verify().ok();
    }
}

#[test]
fn a_pattern_is_remembered_by_sync_verify_and_the_next_build() {
    let world = World::with(&["A/1.mp3", "B/1.mp3", "C/1.mp3"]);
    world.write("dest/01/Maps/eu/1.dat", "mine");
    world.write("dest/01/A/tags.IDX", "mine");
    world.build("").exits(4);
    world.build("--keep maps --keep *.idx").ok();
    world.remove("music/A");
    world.sync("").ok();
    world.verify().ok();
    world.build("--force --max-files 9").ok();
    assert_eq!(
        world.on_drives(),
        [
            "01/A/tags.IDX",
            "01/B/1.mp3",
            "01/C/1.mp3",
            "01/Maps/eu/1.dat"
        ]
    );
    world.sync("--reset").ok();
    world.verify().exits(1).prints("tags.IDX: a stray");
    world
        .sync("--keep [oops")
        .exits(2)
        .complains("--keep '[oops' is not a pattern");
}

#[test]
fn a_profile_can_name_its_players_files() {
    let world = World::with(&["A/1.mp3"]);
    world.write("car.toml", "keep = [\"NAVI\"]");
    world.write("dest/01/navi/map", "mine");
    world.build("--player car.toml").ok();
    world.verify().ok();
    assert!(world.exists("dest/01/navi/map"));
}

#[test]
fn an_artist_with_a_kept_name_comes_and_goes_like_any_other() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "Boombox/1.mp3"]);
    world.build("").ok();
    world.build("").ok();
    world.assert_drives_hold_library();
    world.remove("music/Boombox");
    world.sync("").ok();
    assert!(!world.exists("dest/01/Boombox"));
}

#[test]
#[ignore = "needs root"]
fn a_build_counts_the_space_of_what_is_kept() {
    let world = World::with_artists(&[("A", 200 << 10), ("B", 200 << 10)]);
    let _sticks = ["dest/01", "dest/02"].map(|point| Mount::tmpfs(&world.path(point), "size=512k"));
    world.noise("dest/01/TeslaCam/clip.mp4", 200 << 10);
    assert_eq!(world.build("--json").layout(), "A | B");
}
