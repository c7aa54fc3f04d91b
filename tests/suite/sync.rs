//! Keeping a set current.

use crate::support::World;

#[test]
fn on_an_empty_destination_it_builds_and_then_remembers_the_settings() {
    let world = World::with(&["A/1.ogg", "B/1.ogg", "B/x.mp3"]);
    assert_eq!(
        world.sync("--ext ogg --max-files 1 --json").counts(),
        (2, 0)
    );
    world.track("C/1.ogg", 10);
    world.sync("").ok();
    assert_eq!(world.layout(), "A | B | C");
    world.sync("--max-files 5 --repack").ok();
    assert_eq!(
        world.on_drives(),
        ["01/A/1.ogg", "01/B/1.ogg", "01/C/1.ogg"]
    );
    world.assert_sync_writes_nothing();
    world.sync("--reset --force").ok();
    assert_eq!(world.on_drives(), ["01/B/x.mp3"]);
}

#[test]
fn a_new_album_touches_one_drive() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "A/3.mp3", "B/1.mp3"]);
    world.build("--max-files 3").ok();
    world.track("B/New/1.mp3", 10);
    assert_eq!(
        world
            .assert_untouched("dest/01", || world.sync("--json"))
            .counts(),
        (1, 0)
    );
    world.assert_drives_hold_library();
}

#[test]
fn removed_tracks_go_with_their_folders_and_the_litter_in_them() {
    let world = World::with(&["A/Old/1.mp3", "A/2.mp3", "B/1.mp3"]);
    world.build("").ok();
    world.write("dest/01/A/Old/.DS_Store", "x");
    world.write("dest/01/B/.DS_Store", "x");
    world.mkdir("dest/01/Mine");
    world.remove("music/A/Old");
    world.sync("").ok();
    assert_eq!(
        world.on_drives(),
        ["01/A/2.mp3", "01/B/.DS_Store", "01/B/1.mp3"]
    );
    assert!(!world.exists("dest/01/A/Old") && world.exists("dest/01/Mine"));
}

#[test]
fn the_clock_of_the_drive_does_not_matter() {
    let world = World::with(&["A/1.mp3", "A/2.mp3"]);
    world.set_time("music/A/2.mp3", 0);
    world.build("").ok();
    for shift in [1, 3600, 12 * 3600] {
        world.set_time("dest/01/A/1.mp3", 1_700_000_002 + shift);
        world.set_time("dest/01/A/2.mp3", 315_532_800 + shift);
        world.assert_sync_writes_nothing();
    }
}

#[test]
fn retagged_missing_and_truncated_tracks_are_copied_again() {
    let world = World::with(&[
        "A/retagged.mp3",
        "A/missing.mp3",
        "A/truncated.mp3",
        "A/fine.mp3",
    ]);
    world.build("").ok();
    world.track("A/retagged.mp3", 100);
    world.remove("dest/01/A/missing.mp3");
    world.write("dest/01/A/truncated.mp3", "");
    assert_eq!(world.sync("--json").counts(), (3, 2));
    world.assert_drives_hold_library();
}

#[test]
fn a_track_renamed_in_case_only_stays_on_the_drive() {
    let world = World::with(&["A/song.mp3"]);
    world.build("").ok();
    world.rename("music/A/song.mp3", "music/A/Song.mp3");
    world.sync("").ok();
    assert_eq!(world.on_drives(), ["01/A/Song.mp3"]);
}

#[test]
fn foreign_files_are_left_alone_even_where_a_track_belongs() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    world.build("").ok();
    world.write("dest/01/B/notes.txt", "mine");
    world.noise("dest/01/A/3.mp3", 100);
    let mine = world.read("dest/01/A/3.mp3");
    world.remove("music/B");
    world.track("A/3.mp3", 100);
    for _ in 0..2 {
        world
            .sync("--force")
            .exits(1)
            .complains("A/3.mp3 is in the way")
            .prints("Left alone, as not the set's: 2 files");
    }
    assert_eq!(
        world.on_drives(),
        ["01/A/1.mp3", "01/A/2.mp3", "01/A/3.mp3", "01/B/notes.txt"]
    );
    assert_eq!(world.read("dest/01/A/3.mp3"), mine);
}

#[test]
fn foreign_files_hold_back_growth_but_push_nothing_out() {
    let world = World::with_artists(&[("A", 100), ("B", 100)]);
    world.build("--max-size 300").ok();
    world.noise("dest/01/video.mkv", 150);
    world.assert_sync_writes_nothing();
    world.track("C/1.mp3", 50);
    world.sync("").ok();
    assert_eq!(world.layout(), "A B | C");
}

#[test]
fn copies_made_by_another_tool_are_adopted() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.write("dest/01/A/1.mp3", world.read("music/A/1.mp3"));
    assert_eq!(world.sync("--json").counts(), (1, 0));
    world.verify().ok();
}

fn grown(artists: &[(&str, usize)], artist: &str, size: usize) -> (World, u64) {
    let world = World::with_artists(artists);
    world.build("--max-size 100").ok();
    world.track(&format!("{artist}/new.mp3"), size);
    let copied = world.sync("--json").ok().json()["copied_bytes"]
        .as_u64()
        .unwrap();
    world.assert_drives_hold_library();
    world.assert_sync_writes_nothing();
    (world, copied - size as u64)
}

#[test]
fn an_overflow_shifts_the_cheaper_end_to_its_neighbour() {
    let (world, moved) = grown(&[("A", 60), ("B", 30), ("C", 10), ("D", 50)], "A", 5);
    assert_eq!((world.layout().as_str(), moved), ("A B | C D", 10));
    let world = World::with_artists(&[
        ("A", 60),
        ("AA", 40),
        ("B", 10),
        ("C", 60),
        ("D", 30),
        ("E", 50),
    ]);
    world.build("--max-size 100").ok();
    world.remove("music/AA");
    world.track("C/new.mp3", 5);
    world.sync("").ok();
    assert_eq!(world.layout(), "A B | C D | E");
}

#[test]
fn with_full_neighbours_the_smallest_artist_moves_to_free_room_and_nothing_cascades() {
    let (world, moved) = grown(
        &[
            ("A", 60),
            ("B", 8),
            ("C", 32),
            ("D", 50),
            ("E", 50),
            ("F", 50),
        ],
        "A",
        5,
    );
    assert_eq!((world.layout().as_str(), moved), ("A C | D E | B F", 8));
    world.sync("").ok().prints("+ outside its range: B");
}

#[test]
fn without_free_room_a_drive_is_added() {
    let (world, moved) = grown(&[("A", 60), ("B", 8), ("C", 32), ("D", 100)], "A", 5);
    assert_eq!((world.layout().as_str(), moved), ("A C | D | B", 8));
    world.track("D/more.mp3", 1);
    world.sync("--max-size 101 --max-drives 2").exits(3);
}

#[test]
fn a_new_artist_joins_its_range_or_else_moves_nobody() {
    let (world, moved) = grown(&[("A", 40), ("C", 40), ("D", 50)], "B", 20);
    assert_eq!((world.layout().as_str(), moved), ("A B C | D", 0));
    let (world, moved) = grown(&[("A", 50), ("C", 50), ("D", 100), ("E", 10)], "B", 20);
    assert_eq!((world.layout().as_str(), moved), ("A C | D | B E", 0));
}

#[test]
fn repack_restores_the_ranges_and_copies_only_the_differences() {
    let (world, _) = grown(&[("A", 50), ("C", 50), ("D", 100), ("E", 10)], "B", 20);
    world.remove("music/C");
    assert_eq!(world.sync("--repack --json").counts(), (1, 2));
    assert_eq!(world.layout(), "A B | D | E");
}

#[test]
fn a_partial_sync_names_the_drive_that_an_artist_is_bound_for() {
    let world = World::with_artists(&[("A", 60), ("B", 40), ("C", 50)]);
    world.build("--max-size 100").ok();
    world.track("A/new.mp3", 5);
    world.sync("--only 1").ok().prints("Plug in drive 02");
    world
        .verify()
        .exits(1)
        .prints("dest/02: artists have come or gone");
    world.sync("--only 1").ok().prints("Plug in drive 02");
    world.sync("--only 2").ok();
    world.verify().ok();
    world.assert_drives_hold_library();
}

#[test]
fn an_absent_drive_is_asked_for_and_not_guessed_at() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("--max-files 1").ok();
    world.rename("dest/02", "in the car");
    world.mkdir("dest/02");
    world.track("A/1.mp3", 20);
    world.assert_untouched("dest", || {
        world
            .sync("")
            .exits(4)
            .complains("Missing: drive 02")
            .complains("--plan FILE")
    });
    assert_eq!(world.sync("--only 1 --json").counts(), (1, 1));
    assert_eq!(world.sync("--force --json").counts(), (1, 0));
    world.assert_drives_hold_library();
}

#[test]
fn a_drive_that_was_away_learns_of_the_artist_that_was_sent_to_it() {
    let world = World::with_artists(&[("A", 60), ("B", 40), ("C", 50)]);
    world.build("--max-size 100").ok();
    world.rename("dest/02", "car/02");
    world.track("A/new.mp3", 5);
    world
        .sync("--only 1")
        .ok()
        .prints("B is on no stick until drive 02 is synced.");
    world.rename("dest/01", "away");
    world.rename("car/02", "dest/02");
    world.sync("--only 2").ok().prints("Done: copied 1 file");
    world.rename("away", "dest/01");
    world.assert_drives_hold_library();
}

#[test]
fn with_mixed_sizes_only_the_artist_that_finds_no_room_is_skipped() {
    let world = World::with_artists(&[("A", 300_000), ("C", 10)]);
    world.build("--drive-size 800kB,200kB --oversize skip").ok();
    world.track("B/1.mp3", 300_000);
    assert_eq!(world.sync("--json").layout(), "A B C");
    world.track("B/2.mp3", 250_000);
    assert_eq!(world.sync("--json").layout(), "A C");
    assert_eq!(
        world
            .plan("--drive-size 800kB,200kB --oversize skip --json")
            .layout(),
        "A C"
    );
    world.assert_sync_writes_nothing();
    world.remove("music/B/2.mp3");
    assert_eq!(world.sync("--json").layout(), "A B C");
}

#[test]
fn a_new_artist_passes_a_blank_drive_that_is_too_small() {
    let world = World::with_artists(&[("A", 150_000)]);
    world.build("--drive-size 200kB,100kB,800kB,100kB").ok();
    world.track("B/1.mp3", 300_000);
    assert_eq!(world.sync("--json").layout(), "A |  | B");
}
