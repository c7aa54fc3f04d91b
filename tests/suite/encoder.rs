//! A converted track is whole or it fails, whatever ffmpeg does.

use std::process::Command;

use crate::support::mount::Mount;
use crate::support::{Run, World, audio, tool};

const BUILD: &str = "build --src music --dest dest --cache cache";

/// A build in which this script follows the real ffmpeg's every conversion. `$out` is its result.
fn build_with_an_ffmpeg_that(world: &World, script: &str, flags: &str) -> Run {
    let real = tool(Command::new("sh").args(["-c", "command -v ffmpeg"]));
    let wrapper = format!(
        "#!/bin/sh\nreal={real}\"$real\" \"$@\" || exit\n\
         for word; do case $word in file:*.disksplit*) out=${{word#file:}}; {script};; esac; done\n"
    );
    world.write("wrapper", wrapper);
    // A file that this process has had open for writing may still be open in another test's child.
    tool(&mut world.command_of("install", "-D wrapper bin/ffmpeg"));
    let path = format!(
        "{}:{}",
        world.path("bin").display(),
        std::env::var("PATH").unwrap()
    );
    let mut build = world.command(&format!("{BUILD} {flags}"));
    Run::of(build.env("PATH", path).env("DISKSPLIT_STALL_SECONDS", "3"))
}

#[track_caller]
fn assert_nothing_was_kept(world: &World) {
    assert!(world.on_drives().is_empty());
    assert!(crate::support::listing(&world.path("cache")).is_empty());
}

#[test]
#[ignore = "needs root and ffmpeg"]
fn a_full_tmpdir_fails_the_track_and_is_named() {
    for (seconds, room) in [(10, "60k"), (60, "60k"), (10, "4k")] {
        for flags in ["--ext mp3 --convert mp3", "--ext m4a --convert aac"] {
            let world = World::new();
            audio::make(&world, "A/1.flac", seconds, "", false);
            let _scratch = Mount::tmpfs(&world.path("scratch"), &format!("size={room}"));
            let mut build = world.command(&format!("{BUILD} {flags}"));
            let run = Run::of(build.env("TMPDIR", world.path("scratch"))).exits(1);
            assert!(!run.complains("Set TMPDIR").stderr.contains("damaged"));
            assert_nothing_was_kept(&world);
            world.sync("").ok();
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_result_that_lacks_audio_fails_though_ffmpeg_exits_with_0() {
    let cut = "truncate -s -100 $out";
    let hole = "dd if=/dev/zero of=$out bs=1k seek=9 count=90 conv=notrunc";
    let half = "$real -y -f lavfi -i sine=d=5 -id3v2_version 0 -f mp3 $out";
    for (script, source, target, cause) in [
        (cut, "A/1.ogg", "--ext mp3 --convert mp3", "Set TMPDIR"),
        (cut, "A/1.ogg", "--ext m4a --convert aac", "Set TMPDIR"),
        (
            hole,
            "A/1.flac",
            "--ext mp3 --convert mp3",
            "of its 10.0 seconds",
        ),
        // This format does not state its length.
        (
            half,
            "A/1.aac",
            "--ext mp3 --convert mp3",
            "of its 10.0 seconds",
        ),
    ] {
        let world = World::new();
        audio::make(&world, source, 10, "", false);
        build_with_an_ffmpeg_that(&world, script, target)
            .exits(1)
            .complains(cause);
        assert_nothing_was_kept(&world);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_ffmpeg_that_never_ends_fails_its_track_by_name() {
    for (script, cause) in [
        ("exec sleep 600", "made no progress"),
        (
            "while head -c 50000 /dev/zero >>$out; do sleep 0.1; done",
            "larger than planned",
        ),
    ] {
        let world = World::with(&["B/1.mp3"]);
        world.write("music/A/1.wav", audio::wav(44_100, 16));
        let run = build_with_an_ffmpeg_that(&world, script, "--ext mp3 --convert mp3");
        run.exits(1)
            .complains("A/1.wav: not copied")
            .complains(cause);
        assert_eq!(world.on_drives(), ["01/B/1.mp3"]);
    }
}
