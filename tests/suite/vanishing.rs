//! A library that changes, breaks or goes away under a run.

use crate::support::run::{Paused, wait_until};
use crate::support::{World, audio};

const TRACKS: [&str; 6] = [
    "A/1.mp3", "A/2.mp3", "A/3.mp3", "B/1.mp3", "B/2.mp3", "B/3.mp3",
];

/// A sync that has removed `B/3.mp3`, the first of the files that it is to remove.
fn paused_among_its_removals(world: &World, command: &str) -> Paused {
    let paused = world.pause(command);
    wait_until(|| !world.exists("dest/01/B/3.mp3"));
    paused
}

/// Takes the library away and lets the run go on. It must fail, with one message.
#[track_caller]
fn finish_without_the_library(world: &World, paused: Paused) {
    world.take_away("music");
    let run = paused
        .finish()
        .exits(1)
        .complains("the library has gone away");
    assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
}

#[test]
fn a_library_that_vanishes_stops_the_removals_with_one_message() {
    for (command, is_retagged) in [("sync", true), ("sync", false), ("build", true)] {
        let world = World::with(&TRACKS);
        world.build("").ok();
        for track in &TRACKS[3..] {
            match is_retagged {
                true => world.track(track, 120),
                false => world.remove(&format!("music/{track}")),
            }
        }
        let paused = paused_among_its_removals(&world, command);
        finish_without_the_library(&world, paused);
        assert_eq!(world.on_drives().len(), 5);

        world.bring_back("music");
        world.sync("").ok();
        world.assert_drives_hold_library();
    }
}

#[test]
fn a_library_that_vanishes_among_the_copies_is_one_message_for_all_drives() {
    let world = World::with(&TRACKS);
    let paused = world.pause("build --max-files 3");
    wait_until(|| world.exists("dest/01/A/1.mp3"));
    finish_without_the_library(&world, paused);
    world.bring_back("music");
    world.sync("").ok();
    world.assert_drives_hold_library();
}

#[test]
fn a_source_that_breaks_after_planning_keeps_its_copy() {
    let world = World::with(&TRACKS);
    world.build("").ok();
    world.track("B/2.mp3", 120);
    world.track("B/3.mp3", 120);
    let paused = paused_among_its_removals(&world, "sync");
    world.spoil("music/B/2.mp3");
    paused
        .finish()
        .exits(1)
        .complains("B/2.mp3: it can no longer be read");
    world.sync("").exits(1);
    assert_eq!(world.on_drives().len(), 6);
}

#[test]
fn an_unreadable_file_in_a_tracks_place_keeps_that_track() {
    for successor in ["music/A/1.flac", "music/B/renamed.mp3"] {
        let world = World::with(&TRACKS);
        world.build("").ok();
        world.rename("music/A/1.mp3", successor);
        if successor.ends_with("flac") {
            world.noise(successor, 300);
        }
        world.set_mode(successor, 0);
        world
            .run_unprivileged("sync --src music --dest dest")
            .exits(1);
        assert!(world.exists("dest/01/A/1.mp3"));
    }
}

#[test]
#[ignore = "needs strace"]
fn a_track_stays_whose_replacement_has_a_bad_sector() {
    let world = World::with(&TRACKS);
    world.build("--max-files 4").ok();
    let sync = |bad: &str| {
        let injection = format!("-P music/{bad} -e inject=read,pread64:error=EIO");
        let old = world.read(&format!("dest/01/{bad}"));
        world
            .run_traced(&injection, "sync --src music --dest dest")
            .exits(1)
            .complains("Input/output error");
        assert_eq!(world.read(&format!("dest/01/{bad}")), old);
    };
    world.track("A/1.mp3", 120);
    world.track("A/2.mp3", 120);
    sync("A/1.mp3");
    assert_eq!(world.read("dest/01/A/2.mp3").len(), 120);

    // The cheapest way to make room would move this artist.
    world.track("0/1.mp3", 10);
    world.sync("").ok();
    world.track("A/4.mp3", 10);
    sync("0/1.mp3");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_converted_track_stays_when_its_source_is_cut_short() {
    let world = World::new();
    audio::make(&world, "A/1.flac", 10, "", false);
    world.build("--ext mp3 --convert mp3").ok();
    let flac = world.read("music/A/1.flac");
    world.write("music/A/1.flac", &flac[..flac.len() / 2]);
    let run = world.assert_untouched("dest", || world.sync(""));
    run.exits(1).complains("cut short");
}

#[test]
fn the_verdict_is_of_the_library_as_it_is_after_the_writing() {
    let world = World::with(&TRACKS);
    let paused = world.pause("build --max-files 4");
    world.track("B/4.mp3", 10);
    let run = paused.finish().ok().prints("So far");
    run.complains("the library has changed during the run");
    assert_eq!(world.sync("--json").counts(), (1, 0));
}
