//! `--quirk`, judged by ffprobe.

use serde_json::json;

use crate::support::{World, audio, readers, song};

/// The title, artist and track number of a file on the first drive.
fn shown(world: &World, path: &str) -> [String; 3] {
    let mut tags = audio::tags(&world.path("dest/01").join(path));
    ["title", "artist", "track"].map(|name| tags.remove(name).unwrap_or_default())
}

const ALL: &str = "--quirk sorts-by-title --quirk ignores-disc --quirk ignores-album-artist";

#[test]
#[ignore = "needs ffmpeg"]
fn each_format_gets_its_edits_copied_or_converted_and_none_is_encoded_twice() {
    let formats = ["mp3", "flac", "m4a", "ogg", "opus", "wma"];
    let world = World::new();
    for (disc, format) in (1..).zip(formats) {
        let tags = format!(
            "-metadata album=Now -metadata track=1/1 -metadata disc={disc} -metadata artist=A{disc}"
        );
        audio::make(&world, &format!("V/Now/{disc}.{format}"), 1, &tags, false);
    }
    let assert_edited = |disc: usize, format: &str| {
        let [title, artist, track] = shown(&world, &format!("V/Now/{disc}.{format}"));
        assert_eq!(title, format!("0{disc} {} - A{disc}", audio::TITLE));
        assert_eq!(
            (&*artist, &track[..1]),
            ("Various Artists", &*disc.to_string())
        );
    };

    let report = world.build(&format!("--ext all {ALL} --json")).ok().json();
    assert_eq!(report["out_of_order"], json!(["V/Now"]));
    for (disc, format) in (1..).zip(&formats[..5]) {
        assert_edited(disc, format);
        let [source, copy] = ["music", "dest/01"].map(|top| format!("{top}/V/Now/{disc}.{format}"));
        assert_eq!(
            readers::packets(&world, &source),
            readers::packets(&world, &copy)
        );
    }
    world.sync("").ok().prints("--convert mp3 cures that");
    assert_eq!(
        world.sync("--convert mp3 --json").ok().json()["out_of_order"],
        json!([])
    );
    assert_edited(6, "mp3");

    for (target, extension) in [("mp3", "mp3"), ("aac", "m4a")] {
        world
            .build(&format!(
                "--ext {extension} --convert {target} --cache cache"
            ))
            .ok();
        let mut sync = world.command(&format!("sync --src music --dest dest {ALL}"));
        crate::support::Run::of(sync.env("PATH", "/nowhere")).ok();
        (1..=6).for_each(|disc| assert_edited(disc, extension));
        world.assert_sync_writes_nothing();
        world.verify().ok();
    }
}

#[test]
fn only_the_tracks_that_need_it_are_written_again() {
    let world = song::library(&[
        "A/One/1.mp3 | A | One | 1 | 01 Numbered",
        "A/Two/CD1/1.mp3 | A | Two | 1 | First",
        "A/Two/CD2/1.flac | A | Two | 1 | Second",
    ]);
    world.build("").ok();
    assert_eq!(world.sync("--quirk ignores-disc --json").counts().0, 1);
    assert_eq!(
        world
            .sync("--quirk sorts-by-title,ignores-disc --json")
            .counts()
            .0,
        2
    );
    assert_eq!(
        world
            .sync("--quirk ignores-disc --quirk sorts-by-title --json")
            .counts()
            .0,
        0
    );
    assert_eq!(
        world.read("dest/01/A/One/1.mp3"),
        world.read("music/A/One/1.mp3")
    );
    assert_eq!(world.sync("--reset --json").counts().0, 2);
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs ffmpeg"]
fn text_is_folded_with_the_edits_and_a_profile_key_does_as_the_flag() {
    let world = song::library(&[
        "V/1.mp3 | Кино | Now | 1 | Žena",
        "V/2.flac | Björk | Now | 2 | Jóga",
    ]);
    world.write(
        "car.toml",
        "ascii-tags = true\nignores-album-artist = true\nsorts-by-title = true",
    );
    world.build("--player car.toml").ok();
    assert_eq!(shown(&world, "V/1.mp3")[0], "01 Zena - Kino");
    assert_eq!(shown(&world, "V/2.flac")[0], "02 Joga - Bjork");
    world.build("--quirk latin1-tags").ok();
    assert_eq!(shown(&world, "V/1.mp3")[..2], ["Zena", "Kino"]);
    assert_eq!(shown(&world, "V/2.flac")[..2], ["Jóga", "Björk"]);
}

#[test]
fn a_stereo_with_8_bit_text_gets_no_utf16() {
    let world = World::new();
    let tag = audio::id3(3, &[("TIT2", b"\x01\xff\xfeH\0i\0")]);
    world.write("music/A/1.mp3", [tag, audio::mp3_frames()].concat());
    world.build("--quirk latin1-tags").ok();
    assert!(
        world
            .read("dest/01/A/1.mp3")
            .starts_with(&audio::id3(3, &[("TIT2", b"\0Hi")]))
    );
}

#[test]
fn players_shows_the_quirks_and_marks_the_reports() {
    let world = World::new();
    let list = world.run("players sorts-by-title").ok().stdout;
    assert_eq!(list.lines().count(), 4);
    assert!(
        list.lines()
            .all(|line| line.contains("report") && line.contains("[sorts-by-title"))
    );
    world
        .plan("--quirk sort-by-title")
        .exits(2)
        .complains("sorts-by-title");
}
