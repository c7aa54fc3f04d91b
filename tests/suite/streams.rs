//! Tracks are judged by what they hold, and a conversion by the audio that arrives.

use crate::support::{Run, World, audio};

const CONVERT: &str = "--player mazda-bt-50 --convert mp3";
const PLAYS_MUCH: &str = "[codecs]\nmp3 = {}\nwma = {}\naac = {}\nwav = {}\nflac = {}";

/// Each file is left out for its cause, and with `--convert` arrives as an MP3 of its length.
fn assert_left_out_or_converted(files: &[(&str, &str, &str)]) {
    let world = World::with(&["A/other.txt"]);
    world.write("music/A/sound.mp3", audio::mp3_frames());
    world.write("car.toml", PLAYS_MUCH);
    for (name, options, _) in files {
        audio::make(&world, &format!("A/{name}"), 2, options, false);
    }
    assert_all_are_caught(
        &world,
        &files
            .iter()
            .map(|(name, _, cause)| (*name, *cause))
            .collect::<Vec<_>>(),
    );
}

fn assert_all_are_caught(world: &World, files: &[(&str, &str)]) {
    let told = world.plan("--player car.toml -v").ok().stdout;
    world.build("--player car.toml --convert mp3 --verify").ok();
    for (name, cause) in files {
        assert!(
            told.contains(&format!("A/{name}: {cause}")),
            "{name}: {told}"
        );
        let probed = audio::probe(&world.path("dest/01/A").join(name).with_extension("mp3"));
        assert_eq!(probed["streams"][0]["codec_name"], "mp3", "{name}");
        assert!((audio::seconds(&probed) - 2.0).abs() < 0.2, "{name}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_fragmented_mp4_is_judged_by_its_stream() {
    assert_left_out_or_converted(&[
        (
            "a.m4a",
            "-c:a alac -movflags empty_moov -frag_duration 500000",
            "ALAC",
        ),
        (
            "b.m4a",
            "-c:a flac -strict -2 -movflags empty_moov -frag_duration 500000 -f mp4",
            "FLAC",
        ),
    ]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_stream_must_fit_its_extension() {
    assert_left_out_or_converted(&[
        (
            "webm.mp3",
            "-c:a libopus -f webm",
            "Opus in a file named .mp3",
        ),
        ("layer-2.mp3", "-c:a mp2 -f mp2", "MPEG Layer II"),
        ("adts.mp3", "-c:a aac -f adts", "AAC in a file named .mp3"),
        ("mp4.mp3", "-c:a aac -f mp4", "AAC in a file named .mp3"),
        ("mp3.wav", "-c:a libmp3lame", "MP3 inside WAV"),
    ]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_variant_and_the_channels_count() {
    assert_left_out_or_converted(&[
        ("adpcm.wav", "-c:a adpcm_ms", "ADPCM"),
        ("float.wav", "-c:a pcm_f32le", "floating-point PCM"),
        ("dts.wav", "-c:a dca -strict -2", "DTS"),
        ("surround.flac", "-ac 6", "FLAC with 6 channels"),
    ]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn dts_that_passes_for_pcm_is_caught() {
    let world = World::new();
    world.write("music/A/sound.mp3", audio::mp3_frames());
    world.write("car.toml", PLAYS_MUCH);
    audio::ffmpeg(
        &world,
        "-f lavfi -i sine=duration=2 -ac 2 -c:a dca -strict -2 -b:a 1411200 raw.dts",
    );
    audio::ffmpeg(&world, "-f s16le -ar 44100 -ac 2 -i raw.dts music/A/cd.wav");
    assert_all_are_caught(&world, &[("cd.wav", "DTS")]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn wma_lossless_is_told_from_wma() {
    let world = World::new();
    audio::make(&world, "A/plain.wma", 1, "", false);
    // ffmpeg cannot encode it, so a header is made to claim it.
    let mut bytes = world.read("music/A/plain.wma");
    let format = bytes
        .windows(8)
        .position(|bytes| bytes == b"\x61\x01\x02\0\x80\xbb\0\0");
    bytes[format.unwrap()] = 0x63;
    world.write("music/A/lossless.wma", bytes);
    world
        .build("--player toyota-yaris")
        .ok()
        .prints("A/lossless.wma: WMA Lossless");
    assert_eq!(world.on_drives(), ["01/A/plain.wma"]);
}

#[test]
fn what_cannot_be_told_is_copied_and_counted() {
    let world = World::with(&["A/noise.mp3"]);
    world.write("music/A/sound.mp3", audio::mp3_frames());
    world
        .build("--player toyota-yaris")
        .ok()
        .prints("Copied unchecked, and so may not play: 1")
        .prints("A/noise.mp3: it starts like no known format");
    let report = world.plan("--player toyota-yaris --json").json();
    assert_eq!(report["unchecked"][0]["path"], "A/noise.mp3");
    world.assert_drives_hold_library();
}

/// Has ffmpeg write through a pipe, where it cannot go back to fill in the length.
fn piped(world: &World, path: &str, format: &str) {
    let mut command = world.command_of(
        "ffmpeg",
        &format!("-v error -f lavfi -i sine=duration=6 -f {format} -"),
    );
    world.write(format!("music/{path}"), command.output().unwrap().stdout);
}

#[test]
#[ignore = "needs ffmpeg"]
fn odd_files_that_decode_whole_are_converted_within_a_close_bound() {
    let world = World::new();
    piped(&world, "A/no-count.flac", "flac");
    piped(&world, "B/piped.wav", "wav");
    audio::make(&world, "C/apple.caf", 6, "", false);
    audio::make(&world, "D/id3v1.flac", 6, "", false);
    let tail = [&b"TAG"[..], &[b'x'; 125]].concat();
    world.write(
        "music/D/id3v1.flac",
        [world.read("music/D/id3v1.flac"), tail].concat(),
    );
    for serial in [1, 2] {
        audio::ffmpeg(
            &world,
            &format!("-f lavfi -i sine=duration=3 -serial_offset {serial} {serial}.ogg"),
        );
    }
    world.write(
        "music/E/chain.ogg",
        [world.read("1.ogg"), world.read("2.ogg")].concat(),
    );

    let report = world
        .build(&format!("{CONVERT} --max-files 1 --json"))
        .ok()
        .json();
    assert_eq!(world.on_drives().len(), 5);
    for (path, drive) in world
        .on_drives()
        .iter()
        .zip(report["drives"].as_array().unwrap())
    {
        let file = world.path("dest").join(path);
        assert!(
            (audio::seconds(&audio::probe(&file)) - 6.0).abs() < 0.2,
            "{path}"
        );
        let (written, planned) = (
            file.metadata().unwrap().len(),
            drive["bytes"].as_u64().unwrap(),
        );
        // The bound of so short a track is mostly room for a cover.
        assert!(
            (written..written + 100_000).contains(&planned),
            "{path}: {written} of {planned}"
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_file_that_is_cut_in_half_fails_with_a_plain_cause() {
    let world = World::new();
    world.write("music/A/sound.mp3", audio::mp3_frames());
    let files = [
        ("a.flac", ""),
        ("b.wav", ""),
        ("c.ogg", ""),
        ("d.m4a", "-movflags faststart"),
        ("e.wv", ""),
    ];
    for (name, options) in files {
        audio::make(&world, &format!("A/{name}"), 20, options, false);
        let whole = world.read(&format!("music/A/{name}"));
        world.write(format!("music/A/{name}"), &whole[..whole.len() / 2]);
    }
    let Run { stderr, .. } = world.build(CONVERT).exits(1);
    for (name, _) in files {
        let line = stderr.lines().find(|line| line.contains(name));
        assert!(
            line.is_some_and(|line| line.contains(" cut ")),
            "{name}: {stderr}"
        );
    }
    assert_eq!(world.on_drives(), ["01/A/sound.mp3"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_poor_source_is_not_blown_up() {
    let world = World::new();
    audio::make(&world, "A/poor.m4a", 4, "-b:a 64k", false);
    audio::make(&world, "A/whole.flac", 4, "", false);
    world
        .build(&format!("{CONVERT}:320"))
        .ok()
        .prints("The bit rate is lower");
    let rate = |path: &str| audio::probe(&world.path(path))["streams"][0]["bit_rate"].clone();
    assert_eq!(rate("dest/01/A/poor.mp3"), "96000");
    assert_eq!(rate("dest/01/A/whole.mp3"), "320000");
}

/// Two seconds of silence as DSDIFF, which ffmpeg reads and cannot write.
fn dff() -> Vec<u8> {
    let chunk = |name: &str, body: &[u8]| {
        [name.as_bytes(), &(body.len() as u64).to_be_bytes(), body].concat()
    };
    let properties = [
        b"SND ".to_vec(),
        chunk("FS  ", &2_822_400_u32.to_be_bytes()),
        chunk("CHNL", b"\0\x02SLFTSRGT"),
        chunk("CMPR", b"DSD \x01-"),
    ];
    let form = [
        b"DSD ".to_vec(),
        chunk("FVER", &[1, 5, 0, 0]),
        chunk("PROP", &properties.concat()),
        chunk("DSD ", &vec![0x69; 2_822_400 / 2]),
    ];
    chunk("FRM8", &form.concat())
}

#[test]
#[ignore = "needs ffmpeg"]
fn rarer_formats_are_converted_and_films_are_not() {
    let world = World::new();
    world.write("music/A/1.dff", dff());
    audio::make(&world, "A/2.webm", 2, "", false);
    audio::make(&world, "A/3.mp4", 2, "", false);
    audio::ffmpeg(
        &world,
        "-f lavfi -i sine=duration=1 -f lavfi -i testsrc=duration=1 music/A/film.mp4",
    );
    let run = world.build(&format!("{CONVERT} --json")).ok();
    assert_eq!(run.skipped(), ["A/film.mp4: extension"]);
    assert_eq!(
        world.on_drives(),
        ["01/A/1.mp3", "01/A/2.mp3", "01/A/3.mp3"]
    );
}

#[test]
fn a_playlist_may_name_a_track_on_a_server() {
    let world = World::with(&["A/One Song.mp3"]);
    world.write("music/mix.m3u", "smb://nas/music/A/One%20Song.mp3\n");
    world.build("--playlists").ok();
    assert!(world.text("dest/01/mix.m3u").contains("A/One Song.mp3"));
}

#[test]
fn an_album_in_one_file_is_named() {
    let world = World::with(&["A/Live/all.flac", "A/Split/1.flac", "A/Split/2.flac"]);
    world.write(
        "music/A/Split/x.cue",
        "FILE \"1.wav\" WAVE\n TRACK 01 AUDIO\nFILE \"2.wav\" WAVE\n TRACK 02 AUDIO\n",
    );
    let sheet = "TITLE \"Début\"\nFILE \"all.wav\" WAVE\n TRACK 01 AUDIO\n TRACK 02 AUDIO\n";
    for saved in crate::playlists::as_people_save(sheet) {
        world.write("music/A/Live/x.cue", saved);
        assert_eq!(
            world.plan("--json").ok().json()["long_tracks"],
            serde_json::json!(["A/Live/all.flac"])
        );
    }
    world
        .build("")
        .ok()
        .prints("Will play as one long track")
        .prints("A/Live/all.flac");
}

#[test]
fn no_cue_sheet_upsets_a_plan() {
    let world = World::new();
    let pieces: [&[u8]; 8] = [
        b"FILE ",
        b"TRACK ",
        b"\"",
        b"\n",
        b"\\",
        b"\xff\xfe",
        b"\0",
        b"1.flac",
    ];
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut sheet = Vec::new();
        for _ in 0..random.usize(..30) {
            sheet.extend(random.choice(pieces).unwrap());
            sheet.extend((0..random.u8(..2)).map(|_| random.u8(..)));
        }
        world.track(&format!("{seed}/1.flac"), 1);
        world.write(format!("music/{seed}/1.cue"), sheet);
    }
    assert_eq!(world.plan("--json").ok().json()["drives"][0]["files"], 200);
}
