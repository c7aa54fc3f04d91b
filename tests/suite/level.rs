//! `--level`: equally loud albums.

use serde_json::json;

use crate::support::{World, audio, readers, signal};

/// Writes an album of a tone at about this loudness, and of one that is 6 dB quieter.
fn album(world: &World, folder: &str, extension: &str, loudness: f64) {
    for (track, offset) in [(1, 2.0), (2, -4.0)] {
        // The tone has -21 LUFS by itself.
        let graph = format!("sine=1000:d=2,volume={}dB", loudness + 21.0 + offset);
        signal::render(world, &format!("{folder}/{track}.{extension}"), &graph, "");
    }
}

fn on_drive(world: &World, folder: &str) -> Vec<String> {
    let all = world
        .on_drives()
        .into_iter()
        .map(|path| format!("dest/{path}"));
    Vec::from_iter(all.filter(|path| path.starts_with(&format!("dest/01/{folder}/"))))
}

fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected}"
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn albums_of_any_loudness_end_at_the_target_and_keep_their_quiet_tracks() {
    let world = World::new();
    let mut folders = Vec::new();
    for extension in ["mp3", "flac", "ogg"] {
        for loudness in [-30.0, -25.3, -20.1, -12.7, -6.0] {
            folders.push(format!("{extension}/{loudness}"));
            album(&world, folders.last().unwrap(), extension, loudness);
        }
    }
    world
        .build("--convert mp3 --level")
        .ok()
        .complains("Measuring the loudness of 30 tracks");
    for folder in folders {
        let tracks = on_drive(&world, &folder);
        assert_near(signal::loudness(&world, &tracks), -18.0, 1.0);
        assert_near(
            signal::loudness(&world, &tracks[..1]) - signal::loudness(&world, &tracks[1..]),
            6.0,
            0.21,
        );
    }
    world.verify().ok();

    world.sync("--level -23").ok();
    assert_near(
        signal::loudness(&world, &on_drive(&world, "mp3/-6")),
        -23.0,
        1.0,
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_album_is_raised_only_as_far_as_its_peak_allows() {
    let world = World::new();
    for extension in ["mp3", "flac"] {
        album(&world, extension, extension, -32.0);
        let burst = "aevalsrc=sin(2*PI*50*t)*if(between(t\\,1\\,1.04)\\,0.45\\,0.01):d=2";
        signal::render(
            &world,
            &format!("{extension}/3.{extension}"),
            burst,
            "-af pan=stereo|c0=c0|c1=c0",
        );
    }
    world.build("--convert mp3 --level").ok();
    for folder in ["mp3", "flac"] {
        let tracks = on_drive(&world, folder);
        let peak = signal::peak(&signal::samples(&world.path(&tracks[2])));
        assert!((0.8..=1.0).contains(&peak), "{folder}: {peak}");
        assert!(signal::loudness(&world, &tracks) < -22.0);
    }
}

/// Gives each frame of a constant-rate MP3 with no tag a checksum. It has room, since its frames borrow
/// nothing from each other and end in padding.
fn with_checksums(bytes: &[u8], frame_bytes: usize, side_bytes: usize) -> Vec<u8> {
    let protected = |frame: &[u8]| {
        let mut sum = 0xffff_u16;
        for byte in frame[2..4 + side_bytes].iter() {
            for bit in (0..8).rev() {
                let is_set = (sum >> 15) as u8 != byte >> bit & 1;
                sum = sum << 1 ^ if is_set { 0x8005 } else { 0 };
            }
        }
        [
            &[0xff, frame[1] & 0xfe],
            &frame[2..4],
            &sum.to_be_bytes(),
            &frame[4..frame_bytes - 2],
        ]
        .concat()
    };
    bytes.chunks(frame_bytes).flat_map(protected).collect()
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_levelled_mp3_decodes_to_its_samples_times_the_gain() {
    let world = World::new();
    let mut names = Vec::new();
    // At these rates, every frame has one size.
    for (rate, kbps, frame_bytes, sides) in [
        (48_000, 320, 960, [17, 32]),
        (24_000, 160, 480, [9, 17]),
        (12_000, 64, 384, [9, 17]),
    ] {
        for (channels, side_bytes) in (1..).zip(sides) {
            for has_crc in [false, true] {
                let name = format!("{rate}/{channels} {has_crc}/1.mp3");
                let bare = if has_crc {
                    "-reservoir 0 -write_xing 0 -id3v2_version 0"
                } else {
                    ""
                };
                let options = format!("-ar {rate} -ac {channels} -b:a {kbps}k {bare}");
                signal::render(&world, &name, "sine=700:d=2,tremolo,volume=14dB", &options);
                if has_crc {
                    let path = format!("music/{name}");
                    world.write(
                        &path,
                        with_checksums(&world.read(&path), frame_bytes, side_bytes),
                    );
                }
                names.push(name);
            }
        }
    }
    world
        .build("--level")
        .ok()
        .prints("Made louder or quieter: 12 tracks");
    for name in names {
        let [old, new] =
            ["music", "dest/01"].map(|side| signal::samples(&world.path(side).join(&name)));
        let steps = 4.0 * (signal::peak(&new) / signal::peak(&old)).log2();
        assert!(steps < -1.5 && new.len() == old.len(), "{name}: {steps}");
        let scaled = Vec::from_iter(
            old.iter()
                .map(|sample| sample * (steps.round() / 4.0).exp2()),
        );
        assert!(signal::likeness(&new, &scaled) > 100.0, "{name}");
        assert_near(
            signal::loudness(&world, &[format!("dest/01/{name}")]),
            -18.0,
            1.0,
        );
    }
}

/// Silent frames whose tags say that their album needs this gain.
fn tagged_mp3(gain: &str) -> Vec<u8> {
    let gain = format!("\0replaygain_album_gain\0{gain}");
    [
        audio::id3(3, &[("TXXX", gain.as_bytes())]),
        audio::mp3_frames(),
    ]
    .concat()
}

#[test]
fn whole_tags_need_no_ffmpeg_and_others_name_it() {
    let world = World::new();
    world.write("music/A/1.mp3", tagged_mp3("-6.10 dB"));
    world.write("music/B/1.mp3", tagged_mp3("-0.30 dB"));
    let without_ffmpeg = |command: &str| {
        let mut command = world.command(&format!("{command} --src music --dest dest --level"));
        crate::support::Run::of(command.env("PATH", ""))
    };
    without_ffmpeg("build")
        .ok()
        .prints("Made louder or quieter: 1 track");
    assert!(String::from_utf8_lossy(&world.read("dest/01/A/1.mp3")).contains("-0.08 dB"));
    assert_eq!(world.read("dest/01/B/1.mp3"), world.read("music/B/1.mp3"));

    world.write("music/A/2.mp3", audio::mp3_frames());
    world.assert_untouched("dest", || {
        without_ffmpeg("sync")
            .exits(1)
            .complains("--level needs ffmpeg")
    });
}

#[test]
#[ignore = "needs ffmpeg and mutagen"]
fn no_tag_on_the_stick_would_level_a_track_twice() {
    let world = World::new();
    for file in ["A/1.mp3", "B/1.opus"] {
        signal::noise(&world, file, 1.0, 0.0, "-metadata title=Song");
    }
    let statements = "tags.add(id3.RVA2(desc='track', channel=1, gain=-6, peak=1))\n\
        tags.add(id3.COMM(encoding=0, lang='eng', desc='iTunNORM', text=' 00001000'))\n\
        tags.add(id3.COMM(encoding=1, lang='eng', desc='iTunSMPB', text=' 00000210'))\n\
        ape = apev2.APEv2()\n\
        ape.update({'REPLAYGAIN_TRACK_PEAK': '0.8', 'MP3GAIN_UNDO': '+001', 'Composer': 'Bach'})\n\
        ape.save(sys.argv[1])";
    readers::edit(&world, "music/A/1.mp3", statements);
    readers::edit(
        &world,
        "music/B/1.opus",
        "tags['R128_TRACK_GAIN'] = '-2560'",
    );
    let run = world.build("--level --convert mp3").ok();
    assert!(!run.stderr.contains("Measuring"));

    let tags = audio::tags(&world.path("dest/01/A/1.mp3"));
    assert_eq!(
        [
            &tags["replaygain_track_gain"],
            &tags["replaygain_track_peak"]
        ],
        ["0.02 dB", "0.400028"]
    );
    assert_eq!([&tags["title"], &tags["composer"]], ["Song", "Bach"]);
    assert!(readers::mutagen(&world, "dest/01/A/1.mp3").contains_key("gapless"));
    let bytes = String::from_utf8_lossy(&world.read("dest/01/A/1.mp3")).into_owned();
    assert!(
        !["RVA2", "iTunNORM", "APETAGEX", "MP3GAIN"]
            .iter()
            .any(|name| bytes.contains(name))
    );
    assert_eq!(
        audio::tags(&world.path("dest/01/B/1.mp3"))["replaygain_track_gain"],
        "0.00 dB"
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn other_formats_are_converted_only_if_that_is_allowed_and_worth_it() {
    let world = World::new();
    album(&world, "Far", "flac", -10.0);
    album(&world, "Near", "flac", -17.0);
    let run = world
        .build("--level")
        .ok()
        .prints("that takes converting: 4");
    assert!(!run.stderr.contains("Measuring"));
    world.assert_drives_hold_library();

    let report = world.sync("--convert mp3 --json").ok().json();
    assert_eq!(report["not_levelled"], json!([]));
    assert_eq!(
        world.on_drives(),
        [
            "01/Far/1.mp3",
            "01/Far/2.mp3",
            "01/Near/1.flac",
            "01/Near/2.flac"
        ]
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn pieces_share_their_albums_gain_and_a_playlists_tracks_have_their_own() {
    let world = World::new();
    let graph = "sine=1000:d=4,volume='if(lt(t,2),4,2)':eval=frame";
    signal::render(&world, "A/LP/all.flac", graph, "");
    world.write(
        "music/A/LP/all.cue",
        "TRACK 1 AUDIO\nINDEX 01 0:0:0\nTRACK 2 AUDIO\nINDEX 01 0:2:0",
    );
    album(&world, "B", "mp3", -9.0);
    world.write("music/mix.m3u", "B/2.mp3\nA/LP/all.flac\nB/1.mp3");
    world
        .build("--convert mp3 --level --split-tracks --playlist-folders")
        .ok();
    let pieces = on_drive(&world, "A");
    assert_near(signal::loudness(&world, &pieces), -18.0, 1.0);
    assert_near(
        signal::loudness(&world, &pieces[..1]) - signal::loudness(&world, &pieces[1..]),
        6.0,
        0.3,
    );
    let mix = on_drive(&world, "mix");
    assert_eq!(mix.len(), 4);
    for track in mix {
        assert_near(signal::loudness(&world, &[track]), -18.0, 1.0);
    }
    world.verify().ok();
}

#[test]
#[ignore = "needs ffmpeg and strace"]
fn nothing_is_measured_or_encoded_twice() {
    let world = World::new();
    album(&world, "A/LP", "mp3", -9.0);
    album(&world, "B/LP", "ogg", -26.0);
    world.build("--convert mp3 --cache cache").ok();
    assert_eq!(world.sync("--level --json").counts(), (4, 4));
    assert_near(signal::loudness(&world, &on_drive(&world, "B")), -18.0, 1.0);
    let traced = |command: &str| {
        let run = world.run_traced(
            "-e trace=execve,openat",
            &format!("{command} --src music --dest dest --json"),
        );
        let trace = world.text("trace");
        assert!(!trace.contains("\"-af\""), "{command}");
        (run.moves(), trace)
    };
    let (counts, trace) = traced("sync");
    assert_eq!(counts, (0, 0, 0));
    assert!(!trace.contains("music/A/LP/1.") && !trace.contains("music/B/LP/1."));
    assert_eq!(
        traced("build --level --convert mp3 --cache cache").0,
        (4, 4, 0)
    );
    world.rename("music/A/LP", "music/A/Live");
    assert_eq!(traced("sync").0, (0, 0, 2));
    world.verify().ok();
}

#[test]
#[ignore = "needs ffmpeg"]
fn silence_and_what_cannot_be_measured_are_copied() {
    let world = World::new();
    world.write("music/A/1.mp3", audio::mp3_frames());
    album(&world, "B", "mp3", -9.0);
    world.track("B/3.mp3", 5000);
    let report = world.build("--level --json").ok().json();
    assert_eq!(report["not_levelled"][0]["path"], "B/3.mp3");
    for copy in ["A/1.mp3", "B/3.mp3"] {
        assert_eq!(
            world.read(&format!("dest/01/{copy}")),
            world.read(&format!("music/{copy}"))
        );
    }
    assert_near(
        signal::loudness(&world, &on_drive(&world, "B")[..2]),
        -18.0,
        1.0,
    );
    assert!(!world.sync("").ok().stderr.contains("Measuring"));
}

#[test]
fn a_target_that_is_no_loudness_is_explained() {
    for target in ["89", "NaN", "loud"] {
        World::with(&["A/1.mp3"])
            .plan(&format!("--level={target}"))
            .exits(2)
            .complains("as in --level=-16");
    }
}
