//! What a run tells an owner in a hurry: the costliest first, only what is new, and no cut words.

use crate::support::World;
use crate::support::port::{blank_sticks, plug};
use crate::support::terminal::{Terminal, WAITING};

/// Something for several notes, from missing music down to litter.
fn untidy() -> World {
    World::with(&[
        "Abba/Gold/1?.mp3",
        "Abba/Gold/2.mp3",
        "Abba/Gold/2.flac",
        "Abba/Gold/3.ogg",
        "Abba/Gold/cover.jpg",
        "Abba/Gold/.DS_Store",
        "Abba/Gold/gold.m3u",
        "Abba/Gold/README",
    ])
}

#[test]
fn notes_come_by_their_cost_and_each_has_its_cure() {
    let stdout = untidy().plan("").ok().stdout;
    let places = [
        "does not play: 1 .ogg\n  → With --convert mp3",
        "May play twice",
        "playlists: 1 .m3u\n  → With --playlists",
        "not music: 1 with no extension, 1 .jpg",
        "Renamed on the drives",
    ]
    .map(|text| {
        stdout
            .find(text)
            .unwrap_or_else(|| panic!("{text}: {stdout}"))
    });
    assert!(places.is_sorted(), "{stdout}");
}

#[test]
fn a_routine_sync_shows_only_what_is_new() {
    let world = untidy();
    world.build("").ok().prints("May play twice");
    let routine = world.sync("").ok().stdout;
    assert!(!routine.contains("Left out") && !routine.contains("twice"));

    // Only a run that shows a note and writes counts it as read.
    world.track("Abba/Gold/4.ape", 100);
    world.sync("--quiet").ok();
    world.sync("--json").ok();
    world
        .sync("--dry-run")
        .ok()
        .prints("does not play: 1 .ape\n");
    world.sync("").ok().prints("does not play: 1 .ape\n");
    assert_eq!(world.sync("").ok().stdout, routine);

    for all in [
        world.sync("-v"),
        world.run("status --src music --dest dest -v"),
        world.run("sync --src music --dest other"),
        world.build(""),
    ] {
        all.ok().prints("does not play: 1 .ape, 1 .ogg");
    }
}

#[test]
fn a_matter_that_comes_back_is_news_again() {
    let world = World::with(&["A/1.mp3", "A/2.ogg"]);
    world.build("").ok();
    world.remove("music/A/2.ogg");
    world.sync("").ok();
    world.track("A/2.ogg", 100);
    world.sync("").ok().prints("does not play: 1 .ogg");
}

#[test]
#[ignore = "needs root"]
fn a_guided_sync_does_not_repeat_the_notes_of_its_build() {
    let world = untidy();
    world.track("memo.mp3", 100);
    world.track("Zappa/1.mp3", 100);
    let _sticks = blank_sticks(&world, &[260]);
    let mut build = world.start_on_terminal("build --src music");
    build.expect("May play twice").expect(WAITING);
    let _stick = plug(&world, "drawer/a", "USB DISK");
    build.answer("as drive 01", "y");
    build.finish().ok().prints("Write on it: 01  Abba – Zappa");

    world.track("Zappa/2.mp3", 100);
    let mut sync = world.start_on_terminal("sync");
    let opening = sync.read_to_any(&[WAITING]).unwrap();
    assert_eq!(opening.lines().count(), 3, "{opening}");
    sync.press("q").finish().ok();
}

#[test]
fn a_loose_song_does_not_read_as_its_artist() {
    let world = World::with(&["Queen/Jazz/1.mp3", "Queen/Jazz/2.mp3", "Queen/Jazz/3.mp3"]);
    world.build("").ok();
    world.track("Queen/Flash.mp3", 100);
    world.track("Rush/Xanadu.mp3", 101);
    world
        .sync("")
        .ok()
        .prints("adds    Queen/Flash.mp3; Rush\n");
    world.remove("music/Queen/Flash.mp3");
    world
        .sync("")
        .ok()
        .prints("removes Queen/Flash.mp3\n")
        .prints("last copy.\n  Queen (loose tracks)\n");
}

#[test]
fn an_album_that_a_flag_leaves_out_is_not_called_a_last_copy() {
    let world = World::with(&[
        "A/X/1.mp3",
        "A/X/2.mp3",
        "A/X/3.mp3",
        "B/Y/1.flac",
        "C/Z/1.flac",
    ]);
    world.build("").ok();
    world.remove("music/C");
    world.sync("--ext mp3").ok().prints(
        "last copy.\n  C/Z\nLeaving the set: 1 album. Your library still has that music.\n  B/Y\n",
    );
}

#[test]
fn a_guessed_word_gets_the_right_one() {
    let world = World::with(&["A/1.mp3"]);
    for (typed, tip) in [
        ("build music", "'--src music'"),
        ("build --src music --normalize", "'--level'"),
        ("update", "'sync'"),
        ("players ford focus 2012", "`disksplit players ford`"),
        ("players bmw", "--player generic-mp3 --convert mp3"),
    ] {
        world.run(typed).exits(2).complains(tip);
    }
}

#[test]
fn loose_files_name_a_stick_only_if_they_are_alone() {
    let world = World::with(&["memo.mp3"]);
    world.plan("").ok().prints("01    (loose files) ");
    world.track("Abba/1.mp3", 100);
    world.track("Queen/1.mp3", 100);
    world.build("").ok().prints("01    Abba – Queen ");
    let index = world.run("index --dest dest --json").ok().json();
    assert_eq!(index["labels"][0]["first"], "Abba");
}

#[test]
fn a_terminal_gets_whole_words_and_a_long_name_never_eats_its_cause() {
    let world = World::with(&["A/1.mp3"]);
    let long = "a long and winding name ".repeat(8);
    world.write("music/mix.m3u", format!("A/1.mp3\n{long}.mp3\n"));
    for command in [
        "plan --src music --playlists",
        "players bmw",
        "players",
        "plan --convert flac",
    ] {
        let piped = world.run(command);
        let screen = Terminal::with_columns(80, world.command(command))
            .finish()
            .stdout;
        assert!(
            screen.lines().all(|line| line.chars().count() <= 80),
            "{screen}"
        );
        let whole = piped.stdout + &piped.stderr;
        assert!(
            whole.lines().any(|line| line.chars().count() > 80),
            "{whole}"
        );
        assert!(
            screen.split_whitespace().eq(whole.split_whitespace()),
            "{screen}"
        );
    }
    world
        .plan("--playlists")
        .ok()
        .prints("…")
        .prints(".mp3: in mix.m3u\n  → Mend");
}
