//! Sound files that look damaged, and files that look sound and are no music.

use std::process::Command;

use crate::support::{World, audio, readers};

const CONVERT: &str = "--ext mp3 --convert mp3:320";

fn seconds(world: &World, path: &str) -> f64 {
    audio::seconds(&audio::probe(&world.path(path)))
}

/// Gives the first page of an Ogg file its right checksum.
fn seal_first_page(ogg: &mut [u8]) {
    let end = 28 + usize::from(ogg[27]);
    ogg[22..26].fill(0);
    let checksum = ogg[..end].iter().fold(0u32, |sum, byte| {
        (0..8).fold(sum ^ u32::from(*byte) << 24, |sum, _| {
            (sum << 1) ^ ((sum >> 31) * 0x04c1_1db7)
        })
    });
    ogg[22..26].copy_from_slice(&checksum.to_le_bytes());
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_cut_from_an_album_and_a_long_pre_skip_are_converted_but_not_half_a_frame() {
    let world = World::new();
    world.mkdir("music/A");
    audio::ffmpeg(&world, "-f lavfi -i anoisesrc=duration=30 album.flac");
    audio::ffmpeg(&world, "-i album.flac -t 5 -c copy music/A/first.flac");
    audio::ffmpeg(
        &world,
        "-i album.flac -ss 12 -t 5 -c copy music/A/middle.flac",
    );
    audio::make(&world, "A/skip.opus", 5, "", false);
    let mut opus = world.read("music/A/skip.opus");
    opus[38..40].copy_from_slice(&60_000u16.to_le_bytes());
    seal_first_page(&mut opus);
    world.write("music/A/skip.opus", opus);

    world.build(CONVERT).ok();
    for (track, length) in [("first", 5.0), ("middle", 5.0), ("skip", 3.75)] {
        let found = seconds(&world, &format!("dest/01/A/{track}.mp3"));
        assert!((found - length).abs() < 0.3, "{track}: {found}");
    }
    let album = world.read("album.flac");
    world.write("music/A/torn.flac", &album[..album.len() / 2 + 7]);
    world.sync("").exits(1).complains("A/torn.flac");
}

#[test]
#[ignore = "needs ffmpeg"]
fn copy_protected_files_are_left_out() {
    let world = World::new();
    world.write("music/A/1.mp3", audio::mp3_frames());
    world.track("A/2.m4p", 1000);
    audio::make(&world, "A/3.wma", 1, "", false);
    let wma = world.read("music/A/3.wma");
    let encryption =
        b"\xfb\xb3\x11\x22\x23\xbd\xd2\x11\xb4\xb7\x00\xa0\xc9\x55\xfc\x6e\x28\0\0\0\0\0\0\0";
    let size = u64::from_le_bytes(wma[16..24].try_into().unwrap()) + 40;
    let parts = [
        &wma[..16],
        &size.to_le_bytes(),
        &[wma[24] + 1],
        &wma[25..30],
        encryption,
        &[0; 16],
        &wma[30..],
    ];
    world.write("music/A/3.wma", parts.concat());

    for flags in ["--player ford-sync", CONVERT] {
        let run = world.build(&format!("{flags} --force --json")).ok();
        assert_eq!(
            run.skipped(),
            ["A/2.m4p: copy-protected", "A/3.wma: copy-protected"]
        );
        assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
    }
}

#[test]
fn what_only_has_the_name_of_a_track_is_left_out_and_never_replaces_one() {
    let world = World::new();
    world.write("music/A/1.mp3", audio::mp3_frames());
    world.write("music/A/2.mp3", audio::mp3_frames());
    world.write("music/A/empty.mp3", "");
    world.write(
        "music/A/page.mp3",
        "<!DOCTYPE html><title>404 Not Found</title>",
    );
    let run = world.build("--player generic-mp3").ok();
    run.prints("A/empty.mp3: an empty file")
        .prints("A/page.mp3: a web page");
    assert_eq!(world.on_drives(), ["01/A/1.mp3", "01/A/2.mp3"]);
    world.assert_sync_writes_nothing();

    world.write("music/A/2.mp3", "");
    world.sync("").exits(1).complains("it is now an empty file");
    assert_eq!(world.read("dest/01/A/2.mp3"), audio::mp3_frames());
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_lean_opus_keeps_its_treble() {
    let world = World::new();
    world.mkdir("music/A");
    let noise = "-f lavfi -i anoisesrc=duration=5:seed=1 -f lavfi -i anoisesrc=duration=5:seed=2";
    audio::ffmpeg(
        &world,
        &format!("{noise} -filter_complex amerge -b:a 48k music/A/1.opus"),
    );
    world.build(CONVERT).ok();

    let treble = |path: &str| {
        let mut command = Command::new("ffmpeg");
        command.arg("-i").arg(world.path(path));
        command.args([
            "-af",
            "firequalizer=gain='if(between(f,14000,15500),0,-120)',volumedetect",
            "-f",
            "null",
            "-",
        ]);
        let printed = String::from_utf8(command.output().unwrap().stderr).unwrap();
        let level = printed
            .split("mean_volume: ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next();
        level.unwrap().parse::<f64>().unwrap()
    };
    let (before, after) = (treble("music/A/1.opus"), treble("dest/01/A/1.mp3"));
    assert!(after > before - 3.0, "{before} dB became {after} dB");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_recording_from_the_middle_of_a_broadcast_is_planned_by_its_own_length() {
    let world = World::new();
    audio::make(
        &world,
        "A/1.ogg",
        20,
        "-c:a libvorbis -output_ts_offset 36000",
        false,
    );
    audio::make(&world, "A/2.opus", 20, "-output_ts_offset 36000", false);
    let report = world.build(&format!("{CONVERT} --json")).ok().json();
    let planned = report["drives"][0]["bytes"].as_u64().unwrap();
    assert!(
        planned < 2 * report["copied_bytes"].as_u64().unwrap(),
        "{planned}"
    );
    assert!(seconds(&world, "dest/01/A/1.mp3") > 19.5);
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_audio_book_is_copied_as_m4a_and_a_fragmented_file_is_named_or_converted() {
    let world = World::new();
    world.write(
        "car.toml",
        "ext = [\"mp3\", \"m4a\"]\n[codecs]\nmp3 = {}\naac = {}",
    );
    audio::make(&world, "A/book.m4b", 2, "", false);
    audio::make(
        &world,
        "A/stream.m4a",
        5,
        "-movflags frag_keyframe+empty_moov -frag_duration 1000000",
        false,
    );
    world
        .build("--player car.toml")
        .ok()
        .prints("A/stream.m4a: it is an MP4 in fragments");
    world.sync("--convert mp3").ok();
    assert_eq!(world.on_drives(), ["01/A/book.m4a", "01/A/stream.mp3"]);
    assert_eq!(
        world.read("dest/01/A/book.m4a"),
        world.read("music/A/book.m4b")
    );
    assert!(seconds(&world, "dest/01/A/stream.mp3") > 4.9);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_cause_is_one_that_a_person_can_act_on() {
    let world = World::new();
    world.write("music/A/1.mp3", audio::mp3_frames());
    audio::make(&world, "A/riff.mp3", 1, "-c:a libmp3lame -f wav", false);
    world
        .plan("--player generic-mp3")
        .ok()
        .prints("MP3 inside WAV in a file named .mp3");

    audio::make(&world, "A/2.m4a", 20, "-movflags +faststart", false);
    let mut m4a = world.read("music/A/2.m4a");
    let audio_start = m4a.windows(4).position(|name| name == b"mdat").unwrap() + 4;
    m4a[audio_start..].fill(0);
    world.write("music/A/2.m4a", m4a);
    let run = world.build(CONVERT).exits(1).complains("A/2.m4a");
    assert!(!run.stderr.contains("repeated"), "{}", run.stderr);
}

#[test]
#[ignore = "needs ffmpeg, mutagen and TagLib"]
fn new_tags_never_need_the_encoder() {
    let world = World::new();
    audio::make(&world, "A/1.flac", 1, "", false);
    let flac = audio::with_comments(&world.read("music/A/1.flac"), &[]);
    world.write(
        "music/A/1.flac",
        [flac, audio::id3v1(b"Dvo\xf8\xe1k", b"")].concat(),
    );
    world.build(&format!("{CONVERT} --cache cache")).ok();
    audio::picture(&world, "music/A/cover.jpg", "green", 100);

    let mut sync = world.command("sync --dest dest --code-page windows-1250 --json");
    assert_eq!(
        crate::support::Run::of(sync.env("PATH", "/nowhere")).counts(),
        (1, 1)
    );
    assert_eq!(
        readers::mutagen(&world, "dest/01/A/1.mp3")["title"],
        ["Dvořák"]
    );
    assert_eq!(audio::colour(&world.path("dest/01/A/1.mp3")), "green");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_damaged_track_is_blamed_whatever_it_is_called() {
    let world = World::new();
    world.write("music/A/1.mp3", audio::mp3_frames());
    world.write(
        "music/A/File too large.flac",
        [&b"fLaC"[..], &[7; 5000]].concat(),
    );
    world.write(
        "music/A/No space left on device.ape",
        [&b"MAC "[..], &[7; 5000]].concat(),
    );
    let run = world
        .build(CONVERT)
        .exits(1)
        .complains("File too large.flac: damaged");
    assert!(!run.stderr.contains("TMPDIR"), "{}", run.stderr);
}
