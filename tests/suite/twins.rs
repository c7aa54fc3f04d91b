//! Two files of one name in two formats: one goes only if they are surely one song.

use crate::support::{World, audio};

const CONVERT: &str = "--player generic-mp3 --convert mp3";

fn song(world: &World, path: &str, seconds: u32, artist: &str) {
    let file = format!("music/{path}");
    world.write(&file, "");
    audio::ffmpeg(
        world,
        &format!("-f lavfi -i sine=duration={seconds} -metadata artist={artist} {file}"),
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn in_any_doubt_both_go() {
    let world = World::new();
    for (path, seconds, artist) in [
        ("Same/Song.flac", 3, "Ilse"),
        ("Same/song.mp3", 3, ""),
        ("Artists/Intro.flac", 3, "Ilse"),
        ("Artists/intro.mp3", 3, "Marrow"),
        ("Lengths/1.flac", 3, ""),
        ("Lengths/1.mp3", 4, ""),
        ("Cut/1.flac", 3, ""),
        ("Cut/1.mp3", 3, ""),
        ("Zeros/1.flac", 3, ""),
        ("Zeros/1.mp3", 3, ""),
        ("Sources/Track.flac", 3, ""),
        ("Sources/Track.mp3", 3, ""),
    ] {
        song(&world, path, seconds, artist);
    }
    world.write("music/Cut/1.mp3", &world.read("music/Cut/1.mp3")[..9000]);
    let mut holed = world.read("music/Zeros/1.mp3");
    holed[9000..].fill(0);
    world.write("music/Zeros/1.mp3", holed);
    world.rename("music/Sources/Track.mp3", "more/Sources/Track.mp3");
    for flags in ["", "--order names", CONVERT, "--convert mp3 --max-kbps 64"] {
        let run = world
            .run(&format!(
                "build --src music more --dest dest {flags} --json"
            ))
            .ok();
        assert_eq!(run.skipped(), ["Same/Song.flac: twin"], "{flags}");
        assert_eq!(world.on_drives().len(), 11, "{flags}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_set_that_held_both_loses_only_the_spare_and_its_playlist_still_plays() {
    let world = World::new();
    for path in ["A/1.flac", "A/1.wav", "A/1.mp3"] {
        song(&world, path, 3, "Ilse");
    }
    world.write("music/mix.m3u", "A/1.wav\n");
    world.build("--playlists --ext wav").ok();
    assert_eq!(world.on_drives(), ["01/A/1.wav", "01/mix.m3u"]);
    world.sync("--ext wav,flac,mp3").ok();
    assert_eq!(world.on_drives(), ["01/A/1.mp3", "01/mix.m3u"]);
    assert!(world.text("dest/01/mix.m3u").contains("A/1.mp3"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_file_without_tags_takes_the_position_of_its_twin() {
    let world = World::new();
    world.mkdir("music/A/X");
    for (track, name) in [(1, "Zed"), (2, "Abe")] {
        for options in [
            format!("-metadata album=X -metadata track={track} music/A/X/{name}.flac"),
            format!("-b:a 32k music/A/X/{name}.mp3"),
        ] {
            audio::ffmpeg(&world, &format!("-f lavfi -i sine=duration=3 {options}"));
        }
    }
    for flags in ["", CONVERT] {
        world.build(flags).ok();
        assert_eq!(
            world.on_drives(),
            ["01/A/X/01 Zed.mp3", "01/A/X/02 Abe.mp3"],
            "{flags}"
        );
    }
}
