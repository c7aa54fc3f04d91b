//! Converting what the player cannot read.

use crate::support::audio::{self, TITLE};
use crate::support::{Run, World};
use crate::tags::{self, TARGETS};

const MP3_ONLY: &str = "--player mazda-bt-50 --convert mp3";

fn planned_bytes(world: &World, flags: &str) -> u64 {
    world.plan(&format!("{flags} --json")).ok().json()["drives"][0]["bytes"]
        .as_u64()
        .unwrap()
}

#[test]
fn a_plan_needs_no_ffmpeg_and_a_build_misses_it_before_the_wipe() {
    let world = World::with(&["A/1.mp3"]);
    world.build("").ok();
    world.write("music/A/2.wav", audio::wav(44_100, 16));
    let without_ffmpeg = |command: &str| {
        Run::of(
            world
                .command(&format!("{command} --src music --dest dest {MP3_ONLY}"))
                .env("PATH", world.path("bin")),
        )
    };
    without_ffmpeg("plan")
        .ok()
        .prints("Converted to mp3:192: 1 track");
    world.assert_untouched("dest", || {
        without_ffmpeg("build")
            .exits(1)
            .complains("--convert needs ffmpeg");
        world.link("bin/ffmpeg", "/bin/true");
        without_ffmpeg("build")
            .exits(1)
            .complains("needs the encoder libmp3lame");
    });
}

#[test]
fn the_playable_one_of_two_formats_is_used_once() {
    let world = World::new();
    world.write("music/A/01.mp3", audio::mp3_frames());
    world.write("music/A/01.wav", audio::wav(44_100, 16));
    assert_eq!(
        world.build(&format!("{MP3_ONLY} --json")).ok().skipped(),
        ["A/01.wav: twin"]
    );
    assert_eq!(world.read("dest/01/A/01.mp3"), world.read("music/A/01.mp3"));
    world
        .plan("--player mazda-bt-50 --convert aac")
        .exits(2)
        .complains("not playable");
}

#[test]
#[ignore = "needs ffmpeg"]
fn every_format_becomes_a_tagged_track_within_its_bound() {
    let world = World::new();
    let formats = [
        ("cd.flac", "-ar 44100", true),
        ("hi-res.flac", "-ar 96000 -sample_fmt s32", true),
        ("alac.m4a", "-c:a alac", true),
        ("vorbis.ogg", "", false),
        ("opus.opus", "", false),
        ("surround.wav", "-ac 6 -ar 22050", false),
        ("windows.wma", "", false),
    ];
    for (name, options, has_cover) in formats.iter() {
        audio::make(&world, &format!("A/{name}"), 3, options, *has_cover);
    }
    for (flags, codec, extension) in [
        (MP3_ONLY, "mp3", "mp3"),
        ("--player aac.toml --convert aac:128", "aac", "m4a"),
    ] {
        world.write("aac.toml", "[codecs.aac]");
        let written = world.build(&format!("{flags} --verify --json")).ok().json()["copied_bytes"]
            .as_u64()
            .unwrap();
        assert!(written <= planned_bytes(&world, flags));
        for (name, _, has_cover) in formats {
            let copy = world.path("dest/01/A").join(name).with_extension(extension);
            let probed = audio::probe(&copy);
            assert!((audio::seconds(&probed) - 3.0).abs() < 0.2, "{name}");
            assert_eq!(
                (
                    &probed["format"]["tags"]["title"],
                    &probed["streams"][0]["codec_name"]
                ),
                (&TITLE.into(), &codec.into()),
                "{name}"
            );
            assert!(
                ["44100", "48000"].contains(&probed["streams"][0]["sample_rate"].as_str().unwrap())
            );
            assert!(name != "surround.wav" || probed["streams"][0]["channels"] == 2);
            let cover = &probed["streams"][1];
            assert_eq!(
                (cover["profile"] == "Baseline", cover["width"] == 300),
                (has_cover, has_cover),
                "{name}"
            );
            assert!(codec != "mp3" || std::fs::read(copy).unwrap().starts_with(b"ID3\x03"));
        }
        world.assert_sync_writes_nothing();
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_player_that_refuses_a_variable_rate_gets_mp3_in_place_of_aac() {
    let world = World::new();
    audio::make(&world, "A/1.flac", 1, "", false);
    world
        .build("--player pioneer-avic-u310bt --convert aac")
        .ok();
    assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
    world.assert_sync_writes_nothing();
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_bound_is_within_three_percent_on_a_track_of_three_minutes() {
    let world = World::new();
    audio::make(&world, "A/1.flac", 180, "", false);
    for kbps in [64, 320] {
        let flags = format!("{MP3_ONLY}:{kbps}");
        let written = world.build(&format!("{flags} --json")).ok().json()["copied_bytes"]
            .as_u64()
            .unwrap();
        let planned = planned_bytes(&world, &flags);
        assert!(
            written <= planned && planned * 100 <= written * 103,
            "{written} of {planned}"
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn alac_and_hi_res_flac_are_told_from_their_playable_kin() {
    let world = World::new();
    for (name, options) in [
        ("aac.m4a", ""),
        ("alac.m4a", "-c:a alac"),
        ("cd.flac", "-ar 44100"),
        ("hi-res.flac", "-ar 96000 -sample_fmt s32"),
    ] {
        audio::make(&world, &format!("A/{name}"), 1, options, false);
    }
    assert_eq!(
        world.plan("--player ford-sync3 --json").skipped(),
        ["A/alac.m4a: unplayable"]
    );
    world.build("--player kenwood-kmm-x10 --convert mp3").ok();
    assert_eq!(
        world.on_drives(),
        [
            "01/A/aac.mp3",
            "01/A/alac.mp3",
            "01/A/cd.flac",
            "01/A/hi-res.mp3"
        ]
    );
    assert_eq!(
        world.read("dest/01/A/cd.flac"),
        world.read("music/A/cd.flac")
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_corrupt_track_fails_alone_and_odd_names_are_plain_paths() {
    let world = World::new();
    for name in ["-y.flac", "concat:a|b.flac", "%d 'x'.flac", "cut.flac"] {
        audio::make(&world, name, 8, "", false);
    }
    let whole = world.read("music/cut.flac");
    world.write("music/cut.flac", &whole[..whole.len() / 2]);
    world.track("noise.flac", 5000);
    world.write("music/list.flac", "ffconcat version 1.0\nfile -y.flac\n");
    world
        .build(MP3_ONLY)
        .exits(1)
        .complains("cut.flac: not copied")
        .complains("noise.flac: ")
        .complains("list.flac: damaged");
    assert_eq!(
        world.on_drives(),
        ["01/%d 'x'.mp3", "01/-y.mp3", "01/concat_a_b.mp3"]
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_wild_floating_point_sample_does_not_cost_the_track() {
    let world = World::new();
    for (name, sample) in [("nan", f32::NAN), ("huge", 1e12)] {
        let path = format!("A/{name}.wav");
        audio::make(&world, &path, 1, "-c:a pcm_f32le", false);
        let mut wav = world.read(&format!("music/{path}"));
        let at = wav.len() - 40_000;
        wav[at..at + 4].copy_from_slice(&sample.to_le_bytes());
        world.write(format!("music/{path}"), wav);
    }
    for target in TARGETS {
        tags::build(&world, target);
        for name in ["nan", "huge"] {
            let copy = world.path(format!("dest/01/A/{name}.{}", target.1));
            assert!(audio::seconds(&audio::probe(&copy)) >= 1.0, "{name}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn verify_checks_a_converted_track_by_its_hash_and_sync_converts_only_what_it_must() {
    let world = World::new();
    for (path, rate) in [("A/1.wav", 8000), ("A/2.wav", 16_000), ("A/3.wav", 32_000)] {
        world.write(format!("music/{path}"), audio::wav(rate, 16));
    }
    world.write("music/mix.m3u", "A/1.wav");
    world.build(&format!("{MP3_ONLY} --playlists")).ok();
    assert!(world.text("dest/01/mix.m3u").contains("A/1.mp3"));
    world.noise("dest/01/A/1.mp3", world.read("dest/01/A/1.mp3").len());
    world.write("music/A/2.wav", audio::wav(48_000, 16));
    world
        .run("verify --dest dest")
        .exits(1)
        .prints("A/1.mp3: damaged");
    assert_eq!(world.sync("--json").counts(), (2, 2));
    world.verify().ok();
    assert_eq!(world.sync("--convert mp3:128 --json").counts(), (3, 3));
}
