//! What the scan takes and what it leaves out.

use rustix::fs::{CWD, FileType, Mode, mknodat};

use crate::support::World;

fn listed(world: &World, flags: &str) -> Vec<String> {
    world
        .plan(&format!("--list {flags}"))
        .ok()
        .stdout
        .lines()
        .map(str::to_owned)
        .collect()
}

#[test]
fn extensions_are_matched_in_any_case_and_the_rest_is_counted() {
    let world = World::with(&[
        "A/1.MP3",
        "A/2.flac",
        "A/3.ogg",
        "A/cover.jpg",
        "A/back.jpg",
        "Art only/x.png",
    ]);
    assert_eq!(listed(&world, ""), ["A/1.MP3", "A/2.flac"]);
    assert_eq!(listed(&world, "--ext .Mp3,OGG"), ["A/1.MP3", "A/3.ogg"]);
    assert_eq!(listed(&world, "--ext all").len(), 6);
    world.build("").ok().prints(
        "does not play: 1 .ogg\n  → With --convert mp3, that music comes along.\nLeft out, not music: 2 .jpg, 1 .png",
    );
    assert!(!world.exists("dest/01/Art only"));
}

#[test]
fn excludes_match_names_and_paths() {
    let world = World::with(&[
        "A/Live/1.mp3",
        "A/Studio/1.mp3",
        "A/Studio/demo.mp3",
        "B/Studio/1.mp3",
        "Podcasts/1.mp3",
    ]);
    assert_eq!(
        listed(
            &world,
            "--exclude live --exclude demo.* --exclude B/Studio --exclude Podcasts/"
        ),
        ["A/Studio/1.mp3"]
    );
    world
        .plan("--exclude [oops")
        .exits(2)
        .complains("is not a pattern");
}

#[test]
fn litter_is_pruned_by_name_and_dotted_music_is_kept() {
    let world = World::with(&[
        "Band/...And More/01.mp3",
        ".45 Band/01.mp3",
        "Band/._01.m4a",
        "Band/@eaDir/01.mp3/INFO",
        ".Trash-1000/x.mp3",
        "lost+found/y.mp3",
    ]);
    let run = world.build("--ext all --json").ok();
    assert_eq!(
        run.skipped(),
        [
            ".Trash-1000: litter",
            "Band/._01.m4a: litter",
            "Band/@eaDir: litter",
            "lost+found: litter"
        ]
    );
    assert_eq!(run.json()["drives"][0]["dirs"], 3);
    assert_eq!(
        world.on_drives(),
        ["01/.45 Band/01.mp3", "01/Band/...And More/01.mp3"]
    );
}

#[test]
fn a_servers_snapshots_are_litter_in_the_library_and_someones_on_a_stick() {
    let world = World::with(&["A/1.mp3"]);
    for archive in [
        "@Recently-Snapshot",
        ".zfs",
        "A/.snapshot",
        ".recycle",
        ".sync",
    ] {
        world.track(&format!("{archive}/monday/A/1.mp3"), 100);
    }
    let run = world.build("--json");
    assert!(run.skipped().iter().all(|line| line.ends_with(": litter")));
    assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
    world.write("dest/01/.sync/Archive/letter.txt", "the only copy");
    world.build("").exits(4).complains("letter.txt");
}

#[test]
fn links_out_of_the_library_are_followed_and_the_others_reported() {
    let world = World::with(&["Band/1.mp3"]);
    world.noise("elsewhere/Guest/1.mp3", 10);
    world.noise("elsewhere/single.mp3", 10);
    world.link("music/Guest", "../elsewhere/Guest");
    world.link("music/Guest again", "../elsewhere/Guest");
    world.link("elsewhere/Guest/back", "../../music/Band");
    world.link("music/Band/2.mp3", "../../elsewhere/single.mp3");
    world.link("music/Playlists/music", "..");
    world.link("music/Rock/Band", "../Band");
    world.link("music/gone.mp3", "nowhere");
    world.link("music/self", "self");
    world.link("music/up", "..");
    assert_eq!(
        listed(&world, ""),
        ["Band/1.mp3", "Band/2.mp3", "Guest/1.mp3"]
    );
    assert_eq!(
        world.plan("--json").ok().skipped(),
        [
            "Guest again: duplicate-link",
            "Guest/back: duplicate-link",
            "Playlists/music: looping-link",
            "Rock/Band: duplicate-link",
            "gone.mp3: dangling-link",
            "self: looping-link",
            "up: looping-link"
        ]
    );
    world.plan("").ok().prints("  Rock/Band");
}

#[test]
fn a_pipe_named_like_a_track_is_skipped() {
    let world = World::with(&["A/1.mp3"]);
    mknodat(
        CWD,
        world.path("music/A/2.mp3"),
        FileType::Fifo,
        Mode::RUSR,
        0,
    )
    .unwrap();
    assert_eq!(
        world.build("--json").ok().skipped(),
        ["A/2.mp3: special-file"]
    );
}

#[test]
fn order_is_natural_and_ignores_case_accents_and_a_prefix() {
    let world = World::with(&[
        "10cc/1.mp3",
        "2Pac/1.mp3",
        "abba/1.mp3",
        "Édith/1.mp3",
        "Eels/1.mp3",
        "Øde/1.mp3",
        "The Kinks/1.mp3",
        "Them/1.mp3",
        "Pulp/1.mp3",
    ]);
    assert_eq!(
        world.plan("--json").layout(),
        "2Pac 10cc abba Édith Eels Øde Pulp The Kinks Them"
    );
    assert_eq!(
        world.plan("--json --ignore-prefix The").layout(),
        "2Pac 10cc abba Édith Eels The Kinks Øde Pulp Them"
    );
}

#[test]
fn loose_files_are_one_group() {
    let world = World::with(&["a.mp3", "z.mp3", "M/1.mp3"]);
    world.build("--max-files 2").ok();
    assert_eq!(world.on_drives(), ["01/a.mp3", "01/z.mp3", "02/M/1.mp3"]);
}

#[test]
fn an_artist_under_several_sources_is_one_group_whatever_their_order() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.noise("more/a/1.mp3", 50);
    world
        .run("build --src music more --dest dest --max-files 2")
        .ok();
    assert_eq!(
        world.on_drives(),
        ["01/a/1 (2).mp3", "01/a/1.mp3", "02/B/1.mp3"]
    );
    assert_eq!(
        world
            .run("sync --src more --src music --src music --dest dest --json")
            .counts(),
        (0, 0)
    );
    world.run("verify --src music more --dest dest").ok();
    world
        .run("plan --src music more --list")
        .ok()
        .prints("/more/./a/1.mp3\n");
}

#[test]
fn a_source_inside_another_counts_once() {
    let world = World::with(&["A/1.mp3", "Various/B/1.mp3"]);
    assert_eq!(
        world.run("plan --src music music/Various --json").layout(),
        "A B"
    );
}

#[test]
fn the_list_suits_rsync() {
    let world = World::with(&["#1/a.mp3", "B/1.mp3", "C/new\nline.mp3"]);
    assert_eq!(
        listed(&world, "--max-files 1 --only 1,2"),
        ["./#1/a.mp3", "B/1.mp3"]
    );
    world.plan("--list").exits(1).complains("Add -0");
    assert_eq!(
        world.plan("--list -0").ok().stdout,
        "./#1/a.mp3\0B/1.mp3\0C/new\nline.mp3\0"
    );
}

#[test]
fn folders_beyond_the_depth_limit_are_refused() {
    let world = World::with(&["A/1.mp3", &format!("B/{}1.mp3", "d/".repeat(100))]);
    world
        .build("")
        .exits(4)
        .complains("deeper than the limit of 100 folders");
    world.remove("music/B");
    world.track(&format!("B/{}1.mp3", "d/".repeat(99)), 10);
    world.build("").ok();
    world.assert_drives_hold_library();
}
