//! `--order`, and the other rows on order that need no new layout.

use serde_json::json;

use crate::support::{World, song};

fn titles_only() -> World {
    song::library(&[
        "Kiss/Alive/Strutter.mp3 | Kiss | Alive | 2 | Strutter",
        "Kiss/Alive/Deuce.mp3 | Kiss | Alive | 1 | Deuce",
        "Kiss/Alive/Cold Gin.mp3 | Kiss | Alive | 1 | Cold Gin | 2",
    ])
}

const NUMBERED: [&str; 3] = [
    "01/Kiss/Alive/01 Deuce.mp3",
    "01/Kiss/Alive/02 Strutter.mp3",
    "01/Kiss/Alive/03 Cold Gin.mp3",
];

#[test]
fn tags_order_a_new_set_that_opens_its_tracks() {
    for flags in [
        "--order tags",
        "--player generic-mp3",
        "--fix-tags",
        "--quirk sorts-by-name",
    ] {
        let world = titles_only();
        assert_eq!(
            world.build(&format!("{flags} --json")).ok().json()["out_of_order"],
            json!([])
        );
        assert_eq!(world.on_drives(), NUMBERED, "{flags}");
        world.verify().ok();
        world.assert_sync_writes_nothing();
    }
}

#[test]
fn turning_it_on_and_off_only_renames() {
    let world = titles_only();
    world.build("").ok();
    let before = world.on_drives();
    assert_eq!(before[0], "01/Kiss/Alive/Cold Gin.mp3");
    assert_eq!(world.sync("--order tags --json").moves(), (0, 0, 3));
    assert_eq!(world.on_drives(), NUMBERED);
    assert_eq!(world.sync("--order names --json").moves(), (0, 0, 3));
    assert_eq!(world.on_drives(), before);
    world.assert_drives_hold_library();
}

#[test]
fn an_album_that_is_left_wrong_is_named_with_its_cure() {
    let world = titles_only();
    song::write(&world, "Who/Tommy/01 a.mp3", "Who | Tommy | 1 | a");
    song::write(&world, "Who/Tommy/01 b.mp3", "Who | Tommy | 1 | b");
    let flags = "--player generic-mp3 --order names";
    let told =
        "since the names disagree with the tags:\n  Kiss/Alive\n  → --order tags cures that.";
    world.plan(flags).ok().prints(told);
    world
        .build(flags)
        .ok()
        .prints(told)
        .prints("the same number:\n  Who/Tommy\n  → Give them disc");
    world
        .run("status --src music --dest dest")
        .ok()
        .prints(told);
    world.sync("--quiet").ok().complains(told);
    let albums = |flags: &str| world.sync(flags).ok().json()["out_of_order"].take();
    assert_eq!(albums("--json"), json!(["Kiss/Alive", "Who/Tommy"]));
    assert_eq!(albums("--json --order tags"), json!(["Who/Tommy"]));
}

#[test]
fn an_unreadable_track_leaves_its_album_as_it_is() {
    for flags in [
        "--order tags",
        "--by-tags --quirk sorts-by-title,ignores-disc",
    ] {
        let world = titles_only();
        world.build(flags).ok();
        world.spoil("music/Kiss/Alive/Strutter.mp3");
        for _ in 0..2 {
            assert_eq!(world.sync("--json").exits(1).json()["copied_files"], 0);
            assert_eq!(world.on_drives(), NUMBERED);
        }
    }
}

#[test]
fn so_does_one_that_a_crash_has_emptied() {
    let world = titles_only();
    world.build("--player generic-mp3").ok();
    world.write("music/Kiss/Alive/Strutter.mp3", "");
    for _ in 0..2 {
        world.sync("").exits(1);
        assert_eq!(world.on_drives(), NUMBERED);
    }
}

#[test]
fn a_number_that_is_a_title_is_not_padded() {
    let world = song::library(&["A/1989/2.mp3", "A/1989/10.mp3", "A/21/1.mp3"]);
    world.build("--player generic-mp3").ok();
    assert_eq!(
        world.on_drives(),
        ["01/A/1989/02.mp3", "01/A/1989/10.mp3", "01/A/21/1.mp3"]
    );
}

#[test]
fn a_new_genre_beside_the_sources_is_named_until_it_is_taken() {
    let world = World::with(&["Jazz/Davis/1.mp3", "Rock/Kiss/1.mp3"]);
    world
        .run("build --src music/Jazz music/Rock --dest music/sticks --set van")
        .ok();
    world.write("music/Papers/notes.txt", "");
    world
        .run("status --dest music/sticks")
        .ok()
        .prints("complete and current");

    world.track("Soul/Wonder/1.mp3", 100);
    let status = world
        .run("status --dest music/sticks")
        .ok()
        .prints("music/Soul\n");
    assert!(!status.stdout.contains("complete and current"));
    world
        .run("sync --dest music/sticks")
        .ok()
        .prints("music/Soul\n  → To take that too");
    let report = world.run("sync --dest music/sticks --json").ok().json();
    assert_eq!(
        report["new_folders"],
        json!([world.path("music/Soul").canonicalize().unwrap()])
    );

    let all = "sync --src music/Jazz music/Rock music/Soul --dest music/sticks --json";
    assert_eq!(world.run(all).counts(), (1, 0));
    world
        .run("status --dest music/sticks")
        .ok()
        .prints("complete and current");
}

#[test]
fn a_folder_that_was_passed_over_is_no_news() {
    let world = World::with(&["Jazz/Davis/1.mp3", "Rock/Kiss/1.mp3", "Books/Poe/1.mp3"]);
    world
        .run("build --src music/Jazz music/Rock --dest dest --set van")
        .ok();
    world
        .run("status --dest dest")
        .ok()
        .prints("complete and current");
}

#[test]
fn an_artist_is_found_in_latin_letters() {
    let world = World::with(&["Кино/1.mp3", "Kiss/1.mp3"]);
    world.build("").ok();
    assert_eq!(world.run("find kino --dest dest").ok().stdout, "01  Кино\n");
}
