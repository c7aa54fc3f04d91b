//! `--max-kbps`, and tracks that lie in the library in two formats.

use serde_json::json;

use crate::support::{World, audio, song};

#[test]
#[ignore = "needs ffmpeg"]
fn only_what_is_above_the_rate_is_converted() {
    let world = World::new();
    audio::make(&world, "A/1.mp3", 3, "-b:a 320k", true);
    audio::make(&world, "A/2.mp3", 3, "-b:a 128k", false);
    audio::make(&world, "A/3.wav", 3, "", false);
    world
        .build("--convert mp3:256 --no-fix-tags")
        .ok()
        .prints("add --max-kbps");

    assert_eq!(world.sync("--max-kbps 130 --json").counts(), (2, 2));
    assert_eq!(world.read("dest/01/A/2.mp3"), world.read("music/A/2.mp3"));
    for converted in ["dest/01/A/1.mp3", "dest/01/A/3.mp3"] {
        assert_eq!(
            audio::probe(&world.path(converted))["streams"][0]["bit_rate"],
            "128000"
        );
    }
    let title = |path: &str| audio::tags(&world.path(path))["title"].clone();
    assert_eq!(title("dest/01/A/1.mp3"), title("music/A/1.mp3"));
    world.verify().ok();
    world.assert_sync_writes_nothing();
}

#[test]
fn it_needs_a_format_to_convert_to() {
    World::with(&["A/1.mp3"])
        .plan("--max-kbps 128")
        .exits(2)
        .complains("Add --convert mp3");
}

#[test]
fn of_a_song_in_two_formats_the_small_one_is_taken() {
    let world = song::library(&["A/2.flac"]);
    world.write("music/A/1.wav", audio::wav(44_100, 16));
    world.write("music/A/1.mp3", audio::mp3_frames());
    for flags in ["", "--convert mp3 --max-kbps 320"] {
        let run = world.plan(&format!("{flags} --json")).ok();
        assert_eq!(run.skipped(), ["A/1.wav: twin"]);
        assert_eq!(run.json()["plays_twice"], json!([]));
    }
    assert_eq!(
        world.plan("--exclude *.mp3 --json").ok().json()["drives"][0]["files"],
        2
    );
}

#[test]
fn files_of_one_name_and_different_lengths_are_both_taken() {
    let world = World::new();
    world.write("music/A/1.wav", audio::wav(44_100, 16));
    let mut long = audio::mp3_at(128, 9);
    long[36..52].copy_from_slice(b"Info\0\0\0\x03\0\0\x01\x76\0\x02\x32\x80");
    world.write("music/A/1.mp3", long);
    let report = world
        .plan("--convert mp3 --max-kbps 320 --json")
        .ok()
        .json();
    assert_eq!(report["drives"][0]["files"], 2);
    assert_eq!(report["plays_twice"], json!([["A/1.mp3", "A/1.wav"]]));
    world
        .plan("")
        .ok()
        .prints("May play twice")
        .prints("A/1.mp3 and .wav");
}
