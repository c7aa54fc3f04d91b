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
fn tags_order_every_set() {
    for flags in [
        "",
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
    world.build("--order names").ok();
    let before = world.on_drives();
    assert_eq!(before[0], "01/Kiss/Alive/Cold Gin.mp3");
    assert_eq!(world.sync("--order tags --json").moves(), (0, 0, 3));
    assert_eq!(world.on_drives(), NUMBERED);
    assert_eq!(world.sync("--order names --json").moves(), (0, 0, 3));
    assert_eq!(world.on_drives(), before);
    world.assert_drives_hold_library();
}

#[test]
fn a_bonus_disc_comes_after_its_album() {
    for flags in ["", "--order tags", "--player generic-mp3", "--by-tags"] {
        let world = song::library(&[
            "A/X/01 a.mp3 | A | X | 1 | a | 1",
            "A/X/02 b.mp3 | A | X | 2 | b | 1",
            "A/X/03 c.mp3 | A | X | 3 | c | 1",
            "A/X/2-01 d.mp3 | A | X | 1 | d | 2",
            "A/X/2-02 e.mp3 | A | X | 2 | e | 2",
        ]);
        world.build(flags).ok();
        let expected =
            ["01 a", "02 b", "03 c", "04 d", "05 e"].map(|name| format!("01/A/X/{name}.mp3"));
        assert_eq!(world.on_drives(), expected, "{flags}");
    }
}

#[test]
fn a_plain_copy_keeps_numbered_names_and_all_bytes() {
    let world = titles_only();
    song::write(&world, "Mix/Tape/1 z.mp3", "A | X | 9 | z");
    song::write(&world, "Mix/Tape/10 y.mp3", "A | X | 2 | y");
    world.build("").ok();
    assert_eq!(
        world.on_drives()[3..],
        ["01/Mix/Tape/1 z.mp3", "01/Mix/Tape/10 y.mp3"]
    );
    assert_eq!(
        world.read("dest/01/Kiss/Alive/01 Deuce.mp3"),
        world.read("music/Kiss/Alive/Deuce.mp3")
    );
}

#[test]
#[ignore = "needs strace"]
fn a_plan_opens_only_the_tracks_whose_names_leave_doubt_and_those_once() {
    let world = titles_only();
    for path in ["Who/Tommy/01 a.mp3", "Who/Tommy/02 b.mp3", "Who/Single.mp3"] {
        song::write(&world, path, "Who | Tommy | 1 | a");
    }
    let opened = || {
        world
            .run_traced("-e trace=open,openat", "plan --src music")
            .ok();
        let log = world.text("trace");
        ["Alive/", "Who/"].map(|folder| {
            log.lines()
                .filter(|line| line.contains(folder) && line.contains(".mp3"))
                .count()
        })
    };
    assert_eq!(opened(), [3, 0]);
    assert_eq!(opened(), [0, 0]);
}

#[test]
fn an_album_that_is_left_wrong_is_named_with_its_cure() {
    let world = titles_only();
    song::write(&world, "Who/Tommy/01 a.mp3", "Who | Tommy | 1 | a");
    song::write(&world, "Who/Tommy/01 b.mp3", "Who | Tommy | 1 | b");
    let told = "the same number:\n  Who/Tommy\n  → Give them disc";
    world.plan("").ok().prints(told);
    world.build("").ok().prints(told);
    world
        .run("status --src music --dest dest")
        .ok()
        .prints(told);
    world.sync("--quiet").ok().complains(told);

    // The order that the owner has asked for needs no cure.
    let run = world.sync("--player generic-mp3 --order names").ok();
    assert!(
        !run.stdout
            .contains("Will not play in order, since the names")
    );
    let albums = |flags: &str| world.sync(flags).ok().json()["out_of_order"].take();
    assert_eq!(albums("--json"), json!(["Kiss/Alive", "Who/Tommy"]));
    assert_eq!(albums("--json --order tags"), json!(["Who/Tommy"]));
}

#[test]
fn an_unreadable_track_leaves_its_album_as_it_is() {
    for flags in [
        "",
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
