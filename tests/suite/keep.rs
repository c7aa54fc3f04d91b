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

/// A stick that `build --force` would clear but for `--keep`.
fn with_maps() -> World {
    let world = World::with(&["A/1.mp3"]);
    world.write("dest/01/Maps/eu/1.dat", "mine");
    world.write("dest/01/old.txt", "old");
    world
}

#[track_caller]
fn assert_only_maps_stay(world: &World) {
    assert_eq!(world.on_drives(), ["01/A/1.mp3", "01/Maps/eu/1.dat"]);
}

#[test]
fn a_path_on_the_stick_is_understood_and_stays_off_it() {
    for (drives, path) in [
        ("--dest dest", "dest/01/Maps"),
        ("--dest dest", "./dest/01/Maps/eu/"),
        ("--drive dest/01", "dest/01/Maps/*"),
        ("--drive 1=dest/01", "music/../dest/01/Maps"),
        ("--dest dest", "dest/07/Maps"),
    ] {
        for is_absolute in [false, true] {
            let world = with_maps();
            let path = if is_absolute {
                world.path(path)
            } else {
                path.into()
            };
            let build = format!(
                "build --src music {drives} --force --keep {}",
                path.display()
            );
            world.run(&build).ok();
            assert_only_maps_stay(&world);
            assert!(!world.text("dest/01/.disksplit.json").contains("dest"));
        }
    }
}

#[test]
fn a_path_on_a_stick_that_is_still_to_come_is_understood() {
    let world = with_maps();
    world
        .plan("--keep /media/me/STICK/Maps --save plan.json")
        .ok();
    world.build("--plan plan.json --force").ok();
    assert_only_maps_stay(&world);
}

#[test]
fn a_pattern_that_cannot_match_is_an_error() {
    let world = with_maps();
    let elsewhere = world.path("elsewhere/Maps");
    for pattern in [
        elsewhere.to_str().unwrap(),
        "../Maps",
        "dest/01",
        r"E:\Maps",
        r"Maps\eu",
        "/no-such-folder/STICK/Maps",
    ] {
        let run =
            world.assert_untouched("dest", || world.build(&format!("--force --keep {pattern}")));
        run.exits(2).complains("--keep");
    }
}

#[test]
fn a_pattern_outlasts_every_way_to_a_new_build() {
    let manifest = "dest/01/.disksplit.json";
    let cut_manifest_and_lose_ledgers = |world: &World| {
        let bytes = world.read(manifest);
        world.write(manifest, &bytes[..bytes.len() - 30]);
        world.lose_ledgers();
    };
    type Event<'a> = &'a dyn Fn(&World);
    let events: [(Event, &str); 6] = [
        (&|world| world.write(manifest, "garbage"), ""),
        (&|world| world.remove(manifest), "--max-files 9"),
        (&cut_manifest_and_lose_ledgers, ""),
        (&World::lose_ledgers, "--only 1"),
        (&|_| (), "--keep other"),
        (
            &|world| _ = world.run("plan --src music --save plan.json"),
            "--plan plan.json",
        ),
    ];
    for (event, flags) in events {
        for library in ["music", "moved"] {
            let world = with_maps();
            world.write("car.toml", "keep = ['old.txt']");
            world.build("--keep Maps --player car.toml").ok();
            event(&world);
            world.rename("music", library);
            for _ in 0..2 {
                world
                    .run(&format!(
                        "build --src {library} --dest dest --force {flags}"
                    ))
                    .ok();
                assert_eq!(world.on_drives().len(), 3, "{library} {flags}");
            }
        }
    }
}

#[test]
fn a_pattern_outlasts_a_sync_that_takes_its_stick_for_another_set() {
    let world = with_maps();
    world.build("--keep Maps --force").ok();
    world.noise("other/A/1.mp3", 10);
    world.run("plan --src other --save plan.json").ok();
    world.run("sync --plan plan.json --dest dest --force").ok();
    world.lose_ledgers();
    world.run("build --src other --dest dest --force").ok();
    assert_only_maps_stay(&world);
}

#[test]
fn a_path_that_an_earlier_release_remembered_as_typed_holds() {
    let world = with_maps();
    world.sync("--force").ok();
    world.edit_json("dest/01/.disksplit.json", |manifest| {
        manifest.as_object_mut().unwrap().remove("schema").unwrap();
        manifest["set"]["settings"]["keep"] = serde_json::json!([world.path("dest/01/Maps")]);
    });
    world.build("--force").ok();
    assert_only_maps_stay(&world);
}
