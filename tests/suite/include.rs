//! Choosing a part of the library, and the hints for one that is laid out otherwise.

use crate::support::World;

#[test]
fn include_takes_what_matches_and_exclude_wins() {
    let world = World::with(&[
        "ABBA/X/1.mp3",
        "ABBA/Live/1.mp3",
        "Beck/Hits/1.mp3",
        "Beck/Y/1.mp3",
        "Cher/1.mp3",
    ]);
    world.write("music/mix.m3u", "Cher/1.mp3\nBeck/Hits/1.mp3");
    let run = world
        .build("--include abba --include Hits --exclude Live --playlists")
        .ok();
    assert!(!run.stderr.contains("warning"));
    assert_eq!(
        world.on_drives(),
        ["01/ABBA/X/1.mp3", "01/Beck/Hits/1.mp3", "01/mix.m3u"]
    );
    world.assert_sync_writes_nothing();
}

#[test]
fn a_pattern_that_matches_nothing_gets_a_warning() {
    let world = World::with(&["A/1.mp3", "A/.DS_Store"]);
    let run = world
        .plan("--include A --include *.mp3 --include B --exclude .DS_Store --exclude Live")
        .ok();
    let run = run
        .complains("--include 'B' matches nothing")
        .complains("--exclude 'Live' matches nothing");
    assert_eq!(run.stderr.lines().count(), 2);
    world
        .build("--include B")
        .exits(4)
        .complains("'B' matches nothing");
}

#[test]
fn a_library_by_genre_gets_a_hint_that_works() {
    let world = World::with(&[
        "Rock/Kiss/Alive/1.mp3",
        "Rock/Rush/2112/1.mp3",
        "Jazz/Monk/Solo/1.mp3",
    ]);
    world
        .plan("--max-files 1")
        .exits(3)
        .complains("--src music/*/");
    world.build("").ok().prints("--src music/*/");
    world
        .run("find rush --dest dest")
        .exits(1)
        .complains("--src LIBRARY/*/");

    let run = world.run("plan --src music/Jazz/ music/Rock/ --max-files 1 --json");
    assert_eq!(run.layout(), "Kiss | Monk | Rush");
    assert!(
        !World::with(&["Kiss/Alive/CD 1/1.mp3"])
            .plan("")
            .ok()
            .stdout
            .contains("genres")
    );
}
