//! `--from-playlist`: playlists choose the tracks.

use serde_json::json;

use crate::support::world::MANIFEST;
use crate::support::{World, audio, song};

fn library() -> World {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3", "B/2.mp3", "C/1.mp3"]);
    world.write("private/mix.m3u", "A/1.mp3\nB/2.mp3\n../music/B/1.mp3\n");
    world
}

const MIX: &str = "--from-playlist private/mix.m3u";
const CHOSEN: [&str; 3] = ["01/A/1.mp3", "01/B/1.mp3", "01/B/2.mp3"];

#[test]
fn a_bare_sync_follows_the_playlists_as_they_change() {
    let world = library();
    world.write("more.pls", "[playlist]\nFile1=A/1.mp3\n");
    let run = world
        .build(&format!("{MIX} --from-playlist more.pls --json"))
        .ok();
    assert_eq!(
        run.skipped(),
        ["A/2.mp3: not-in-playlist", "C/1.mp3: not-in-playlist"]
    );
    assert_eq!(world.on_drives(), CHOSEN);
    world.assert_sync_writes_nothing();

    world.write("private/mix.m3u", "B/1.mp3\nC/1.mp3\n");
    world.run("status --dest dest").exits(1);
    assert_eq!(world.run("sync --dest dest --json").counts(), (1, 1));
    assert_eq!(
        world.on_drives(),
        ["01/A/1.mp3", "01/B/1.mp3", "01/C/1.mp3"]
    );
    world.verify().ok();

    world.sync("--reset").ok();
    world.assert_drives_hold_library();
}

#[test]
fn include_adds_and_exclude_wins() {
    let world = library();
    let run = world
        .build(&format!("{MIX} --include C --exclude B --json"))
        .ok();
    assert_eq!(world.on_drives(), ["01/A/1.mp3", "01/C/1.mp3"]);
    assert_eq!(run.json()["not_found"], json!([]));
}

#[test]
fn the_playlists_path_stays_off_the_sticks() {
    let world = library();
    world.build(MIX).ok();
    let manifest = world.text(&format!("dest/01/{MANIFEST}"));
    assert!(
        !manifest.contains("private") && !manifest.contains("mix"),
        "{manifest}"
    );

    // So another computer must be told, and meanwhile copies nothing.
    world.lose_ledgers();
    world.assert_untouched("dest", || {
        world.sync("").exits(1).complains("--from-playlist FILE")
    });
    assert_eq!(world.sync(&format!("{MIX} --json")).counts(), (0, 0));
}

#[test]
fn a_playlist_that_is_missing_unreadable_or_empty_never_empties_a_stick() {
    type Spoiler = fn(&World);
    let spoilers: [(Spoiler, &str, i32); 6] = [
        (|world| world.remove("private/mix.m3u"), "bad-playlist", 1),
        (|world| world.spoil("private/mix.m3u"), "bad-playlist", 1),
        (
            |world| world.write("private/mix.m3u", ""),
            "empty-library",
            4,
        ),
        (
            |world| world.write("private/mix.m3u", "#EXTM3U\n"),
            "empty-library",
            4,
        ),
        (
            |world| world.write("private/mix.m3u", "Gone/1.mp3\n"),
            "empty-library",
            4,
        ),
        (|world| world.write("private/mix.m3u", [0; 64]), "", 0),
    ];
    for (spoil, kind, code) in spoilers {
        let world = library();
        // What the other playlist holds would be enough to pass the guard against losing half.
        world.write("all.m3u", "A/1.mp3\nA/2.mp3\nB/1.mp3\nC/1.mp3\n");
        world.build(&format!("{MIX} --from-playlist all.m3u")).ok();
        spoil(&world);
        let run = world
            .assert_untouched("dest", || world.sync("--force --json"))
            .complains("mix.m3u");
        assert_ne!(run.code, Some(0));
        if !kind.is_empty() {
            assert_eq!(run.exits(code).json()["errors"][0]["kind"], kind);
        }
    }
}

#[test]
fn a_playlist_that_has_lost_most_of_its_entries_needs_a_yes() {
    let world = library();
    world.build(MIX).ok();
    world.write("private/mix.m3u", "A/1.mp3\n");
    world.assert_untouched("dest", || world.sync("").exits(4).complains("playlists"));
}

#[test]
fn entries_that_are_not_found_are_named() {
    let world = library();
    world.write("private/mix.m3u", "A/1.mp3\nGone/9.mp3\n");
    world.build(MIX).ok().prints("Gone/9.mp3");
    world
        .build(&format!("{MIX} --playlists"))
        .ok()
        .prints("Gone/9.mp3");
    world
        .sync("--quiet")
        .ok()
        .complains("not in the library: 1");
    let report = world.sync("--json").ok().json();
    assert_eq!(report["not_found"][0]["entry"], "Gone/9.mp3");
}

#[test]
fn with_playlists_the_chosen_ones_are_written() {
    let world = library();
    world.write("music/other.m3u", "A/1.mp3\n");
    world.build(&format!("{MIX} --playlists")).ok();
    assert_eq!(
        world.text("dest/01/mix.m3u"),
        "#EXTM3U\r\nA/1.mp3\r\nB/2.mp3\r\nB/1.mp3\r\n"
    );
    assert!(!world.exists("dest/01/other.m3u"));
    world.verify().ok();
    world.assert_sync_writes_nothing();
}

#[test]
fn an_unreadable_track_stays_if_it_is_listed_and_is_no_error_if_not() {
    let world = library();
    world.build(MIX).ok();
    world.spoil("music/C/1.mp3");
    world.assert_sync_writes_nothing();
    world.spoil("music/A/1.mp3");
    world.sync("").exits(1).complains("A/1.mp3");
    assert_eq!(world.on_drives(), CHOSEN);
}

#[test]
fn an_entry_means_the_twin_that_plays_and_only_that() {
    let world = song::library(&["A/1.flac", "A/1.mp3", "A/2.flac", "A/2.mp3"]);
    world.write("music/A/3.mp3", audio::mp3_frames());
    world.write("mix.m3u", "A/1.flac\n");
    world.build("--from-playlist mix.m3u").ok();
    assert_eq!(world.on_drives(), ["01/A/1.flac"]);
    world
        .build("--from-playlist mix.m3u --player generic-mp3")
        .ok();
    assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
}
