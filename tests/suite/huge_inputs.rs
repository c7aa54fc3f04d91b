//! Inputs far beyond the usual, under a cap on memory and on the processor's time.

use crate::support::world::BINARY;
use crate::support::{Run, World, audio};

/// The caps are far above what a linear run needs, and far below what a quadratic one does.
fn run_capped(world: &World, arguments: &str) -> Run {
    let script = format!("ulimit -t 60 && ulimit -d 300000 && exec '{BINARY}' {arguments}");
    let mut shell = world.command_of("sh", "-c");
    // Each thread's stack and heap count against the cap.
    Run::of(shell.arg(script).env("RAYON_NUM_THREADS", "2"))
}

#[test]
fn a_playlist_line_of_megabytes_is_shortened() {
    let world = World::with(&["A/1.mp3"]);
    world.write(
        "music/mix.m3u",
        format!("A/1.mp3\n{}\n", "é".repeat(2 << 20)),
    );
    let run = run_capped(&world, "plan --src music --playlists").ok();
    assert!(run.prints("é…éé").stdout.len() < 2000);
}

#[test]
fn a_file_with_too_many_tags_is_copied_as_it_is_or_not_converted() {
    let world = World::new();
    world.write("music/A/1.mp3", audio::mp3_with_tags(400_000));
    world.write("music/A/2.mp3", audio::mp3_with_tags(1000));
    let report = run_capped(&world, "build --src music --dest dest --fix-tags --json")
        .ok()
        .json();
    assert_eq!(report["unchecked"].as_array().unwrap().len(), 1);
    assert_eq!(world.read("dest/01/A/1.mp3"), world.read("music/A/1.mp3"));
    assert!(world.read("dest/01/A/2.mp3").starts_with(b"ID3\x03"));

    run_capped(&world, "plan --src music --ext m4a --convert aac")
        .exits(1)
        .complains("A/1.mp3: damaged: it has more than the limit of 2000 tags");
}

#[test]
fn the_layout_is_held_once_for_all_the_drives() {
    let world = World::new();
    for artist in 0..6000 {
        world.write(format!("music/{artist}/1.mp3"), "");
    }
    world.build("--max-files 10 --only 1").ok();
    let manifest = world.text("dest/01/.disksplit.json");
    for drive in 2..=600 {
        let own = manifest.replacen(r#""drive":1,"#, &format!(r#""drive":{drive},"#), 1);
        world.write(format!("dest/{drive:02}/.disksplit.json"), own);
    }
    run_capped(&world, "find 5999 --dest dest")
        .ok()
        .prints("600  5999");
}
