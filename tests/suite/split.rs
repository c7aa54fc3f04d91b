//! `--split-tracks`: cue sheets and chapters.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use crate::playlists::as_people_save;
use crate::support::{World, audio, readers, signal};

const SPLIT: &str = "--convert mp3:320";
/// Its tracks start at 0, 1.16 and 3.493 seconds.
const SHEET: &str = r#"REM GENRE "Art Rock"
REM DATE 1979
PERFORMER "Band"
TITLE "Début"
FILE "image.wav" WAVE
  TRACK 01 AUDIO
    TITLE "One"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Café/Two"
    PERFORMER "Guest"
    INDEX 00 00:01:00
    INDEX 01 00:01:12
  TRACK 03 AUDIO
    TITLE "Three"
    INDEX 01 00:03:37
"#;
const PIECES: [&str; 3] = [
    "01/A/LP/01 One.mp3",
    "01/A/LP/02 Café_Two.mp3",
    "01/A/LP/03 Three.mp3",
];

fn album() -> World {
    let world = World::new();
    signal::noise(&world, "A/LP/image.flac", 5.0, -3.0, "");
    world.write("music/A/LP/rip.cue", SHEET);
    world
}

/// Checks that the tracks in this folder of the drive are the source's samples, and gives their lengths.
fn assert_joins_to(world: &World, folder: &str, source: &str) -> Vec<usize> {
    let whole = signal::samples(&world.path("music").join(source));
    let (mut start, mut lengths) = (0, Vec::new());
    for path in world
        .on_drives()
        .iter()
        .filter(|path| path.starts_with(&format!("01/{folder}/")))
    {
        let piece = signal::samples(&world.path("dest").join(path));
        // A shift by one sample would leave about 13 dB.
        let likeness = signal::likeness(&piece, &whole[start..]);
        assert!(
            likeness > 25.0,
            "{path} is like its source by {likeness:.0} dB"
        );
        start += piece.len();
        lengths.push(piece.len());
    }
    assert_eq!(start, whole.len(), "{source}");
    lengths
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_pieces_join_to_the_samples_of_their_source_in_any_format() {
    let world = World::new();
    let formats = [
        ("flac", "", 44_100),
        ("wav", "-ar 48000", 48_000),
        ("aiff", "", 44_100),
        ("wv", "", 44_100),
        ("tta", "", 44_100),
        ("mp3", "-q:a 2", 44_100),
        ("m4a", "", 44_100),
        ("ogg", "", 44_100),
        ("opus", "", 48_000),
        ("mka", "-c:a flac", 44_100),
        ("wma", "-b:a 192k", 44_100),
    ];
    for (extension, options, _) in formats {
        signal::noise(
            &world,
            &format!("A/{extension}/image.{extension}"),
            7.0,
            -3.0,
            options,
        );
        world.write(format!("music/A/{extension}/rip.cue"), SHEET);
    }
    world
        .build(SPLIT)
        .ok()
        .prints("Cut from longer files: 33 tracks");
    for (extension, _, rate) in formats {
        let folder = format!("A/{extension}");
        let lengths = assert_joins_to(&world, &folder, &format!("{folder}/image.{extension}"));
        assert_eq!(
            lengths[..2],
            [87, 175].map(|frames| frames * rate / 75),
            "{extension}"
        );
    }
    world.verify().ok();
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_piece_may_end_anywhere_in_a_frame_of_mp3() {
    let world = World::new();
    // 51 frames of a CD end 36 samples into one of MP3, and 47 end 12 before its end.
    let sheet = SHEET.replace("01:12", "00:51").replace("03:37", "01:23");
    for (tail, channels) in [(1, 1), (46, 2), (47, 2)] {
        let samples = 98 * 588 + 40 * 1152 + tail;
        let options = format!("-ac {channels} -af atrim=end_sample={samples}");
        signal::noise(&world, &format!("A/{tail}/image.flac"), 5.0, -3.0, &options);
        world.write(format!("music/A/{tail}/rip.cue"), &sheet);
    }
    world.build(SPLIT).ok();
    for tail in [1, 46, 47] {
        let lengths = assert_joins_to(
            &world,
            &format!("A/{tail}"),
            &format!("A/{tail}/image.flac"),
        );
        assert_eq!(
            Vec::from_iter(lengths.iter().map(|length| length % 1152)),
            [36, 1140, tail]
        );
    }
    world.verify().ok();
}

#[test]
#[ignore = "needs ffmpeg"]
fn each_piece_has_its_own_name_tags_and_cover() {
    let world = album();
    let whole = "-metadata title=All -metadata composer=Bach -metadata isrc=X -metadata replaygain_track_gain=1dB";
    signal::noise(
        &world,
        "A/LP/image.flac",
        5.0,
        -3.0,
        &format!("-ar 96000 {whole}"),
    );
    audio::picture(&world, "music/A/LP/cover.png", "red", 400);
    world.build(SPLIT).ok();
    assert_eq!(world.on_drives(), PIECES);
    let second = world.path("dest").join(PIECES[1]);
    assert_eq!(
        json!(
            audio::tags(&second)
                .into_iter()
                .filter(|(name, _)| name != "encoder")
                .collect::<BTreeMap<_, _>>()
        ),
        json!({
            "title": "Café/Two", "artist": "Guest", "album": "Début", "album_artist": "Band",
            "track": "2", "date": "1979", "genre": "Art Rock", "composer": "Bach",
        })
    );
    assert_eq!(audio::colour(&second), "red");
    let lengths = PIECES.map(|path| signal::samples(&world.path("dest").join(path)).len());
    assert_eq!(lengths.iter().sum::<usize>(), 5 * 48_000);

    world.sync("--by-tags --quirk sorts-by-title").ok();
    assert_eq!(
        audio::tags(&world.path("dest/01/Band/Début/03 Three.mp3"))["title"],
        "03 Three"
    );
    world.sync("--convert aac").ok();
    assert_eq!(
        audio::tags(&world.path("dest/01/Band/Début/02 Café_Two.m4a"))["artist"],
        "Guest"
    );
    world.verify().ok();
}

#[test]
#[ignore = "needs ffmpeg and strace"]
fn only_the_pieces_that_change_are_redone() {
    let world = album();
    world.build(&format!("{SPLIT} --cache cache")).ok();
    world.assert_sync_writes_nothing();
    let traced = |flags: &str| {
        let run = world.run_traced(
            "-e trace=execve,openat",
            &format!("{flags} --src music --dest dest --json"),
        );
        let trace = world.text("trace");
        // One process may try several folders of the PATH.
        let starts = trace.lines().filter(|line| line.contains("\"-af\""));
        let encoders = BTreeSet::from_iter(starts.filter_map(|line| line.split(' ').next())).len();
        (run.moves(), encoders, trace)
    };
    assert!(!traced("sync").2.contains("image.flac"));

    world.write("music/A/LP/rip.cue", SHEET.replace("\"One\"", "\"Uno\""));
    let (counts, encoders, _) = traced("sync");
    assert_eq!((counts, encoders), ((1, 1, 0), 0));
    world.write(
        "music/A/LP/rip.cue",
        SHEET
            .replace("\"One\"", "\"Uno\"")
            .replace("03:37", "04:00"),
    );
    let (counts, encoders, _) = traced("sync");
    assert_eq!((counts, encoders), ((2, 2, 0), 2));
    world.rename("music/A/LP", "music/A/Live");
    assert_eq!(traced("sync").0, (0, 0, 3));
    assert_joins_to(&world, "A/Live", "A/Live/image.flac");
    world.verify().ok();
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_source_that_is_cut_short_leaves_its_pieces_on_the_stick() {
    let world = album();
    world.build(SPLIT).ok();
    let bytes = world.read("music/A/LP/image.flac");
    world.write("music/A/LP/image.flac", &bytes[..bytes.len() * 9 / 10]);
    let before = world.read(&format!("dest/{}", PIECES[2]));
    world.sync("").exits(1).complains("image.flac");
    assert_eq!(world.on_drives(), PIECES);
    assert!(world.read(&format!("dest/{}", PIECES[2])) == before);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_sheet_that_does_not_fit_leaves_its_file_whole() {
    let world = album();
    world.write("music/A/LP/rip.cue", SHEET.replace("00:03:37", "45:10:00"));
    let why = "rip.cue: track 3 starts at 45:10, but the audio ends at 0:05";
    world.build(&format!("{SPLIT} -v")).ok().prints(why);
    assert_eq!(world.on_drives(), ["01/A/LP/image.flac"]);
    let report = world.sync("--json").ok().json();
    assert_eq!(
        report["not_split"],
        json!([{ "path": "A/LP/image.flac", "message": why }])
    );
    assert_eq!(report["long_tracks"], json!(["A/LP/image.flac"]));

    world.write("music/A/LP/second.cue", SHEET);
    world.sync("").ok();
    assert_eq!(world.on_drives(), PIECES);
}

#[test]
#[ignore = "needs ffmpeg"]
fn records_hidden_tracks_and_discs_side_by_side_keep_their_order() {
    let world = World::new();
    let track = |number: u8, time: &str| format!("TRACK {number:02} AUDIO\nINDEX 01 00:{time}\n");
    for file in ["Discs/CD1", "Discs/CD2", "Hidden/all", "Vinyl/A", "Vinyl/B"] {
        signal::noise(&world, &format!("A/{file}.flac"), 6.0, -3.0, "");
    }
    for disc in ["CD1", "CD2"] {
        let sheet = format!(
            "FILE \"Range.wav\" WAVE\n{}{}",
            track(1, "00:33"),
            track(2, "02:00")
        );
        world.write(format!("music/A/Discs/{disc}.cue"), sheet);
    }
    world.write(
        "music/A/Hidden/x.cue",
        track(1, "04:00") + &track(2, "05:00"),
    );
    let sides = [track(1, "00:00"), track(2, "00:00") + &track(3, "03:00")];
    world.write(
        "music/A/Vinyl/x.cue",
        format!("FILE A.wav WAVE\n{}FILE B.wav WAVE\n{}", sides[0], sides[1]),
    );
    world.build(SPLIT).ok();
    assert_eq!(
        world
            .on_drives()
            .join(", ")
            .replace("01/A/", "")
            .replace(".mp3", ""),
        "Discs/CD1/01 Track 01, Discs/CD1/02 Track 02, Discs/CD2/01 Track 01, Discs/CD2/02 Track 02, \
         Hidden/00 Hidden Track, Hidden/01 Track 01, Hidden/02 Track 02, \
         Vinyl/01 Track 01, Vinyl/02 Track 02, Vinyl/03 Track 03"
    );
    assert_joins_to(&world, "A/Discs/CD2", "A/Discs/CD2.flac");
    assert_joins_to(&world, "A/Hidden", "A/Hidden/all.flac");
}

#[test]
#[ignore = "needs ffmpeg"]
fn emphasis_is_taken_off_the_tracks_that_have_it() {
    let world = album();
    signal::render(&world, "A/LP/image.flac", "sine=10000:d=5", "");
    world.write(
        "music/A/LP/rip.cue",
        SHEET.replace("TITLE \"Three\"", "TITLE Three\nFLAGS PRE"),
    );
    world.build(SPLIT).ok();
    let [first, _, last] = PIECES.map(|path| signal::samples(&world.path("dest").join(path)));
    let level = |samples: &[f32]| signal::energy(samples[4000..40_000].iter().copied());
    // The time constants of 50 and 15 microseconds give 7.6 dB at 10 kHz.
    let lowered = level(&first) - level(&last);
    assert!((lowered - 7.6).abs() < 0.5, "{lowered}");
}

#[test]
#[ignore = "needs ffmpeg and mutagen"]
fn a_sheet_inside_a_file_is_named_and_followed() {
    let world = album();
    world.rename("music/A/LP/rip.cue", "sheet");
    signal::noise(&world, "B/LP/image.flac", 5.0, -3.0, "");
    signal::noise(&world, "C/LP/image.wv", 5.0, -3.0, "");
    readers::edit(
        &world,
        "music/A/LP/image.flac",
        "tags['CUESHEET'] = read('sheet').decode()",
    );
    readers::edit(
        &world,
        "music/C/LP/image.wv",
        "tags['Cuesheet'] = read('sheet').decode()",
    );
    let block = "sheet = flac.CueSheet(None)\n\
        for number, start, indexes in [(1, 0, [(1, 0)]), (2, 44100, [(0, 0), (1, 588)]), (170, 220500, [])]:\n  \
        track = flac.CueSheetTrack(number, start, b'')\n  \
        track.indexes = [flac.CueSheetTrackIndex(*index) for index in indexes]\n  \
        sheet.tracks.append(track)\n\
        file.metadata_blocks.append(sheet)";
    readers::edit(&world, "music/B/LP/image.flac", block);

    world
        .plan("--fix-tags")
        .ok()
        .prints("chapters: 2")
        .prints("→ With --convert mp3, such a file is cut");
    world.build(SPLIT).ok();
    assert_eq!(world.on_drives()[..3], PIECES);
    assert_eq!(
        assert_joins_to(&world, "B/LP", "B/LP/image.flac")[0],
        44_688
    );
    assert_eq!(assert_joins_to(&world, "C/LP", "C/LP/image.wv").len(), 3);
}

#[test]
#[ignore = "needs ffmpeg"]
fn chapters_are_named_and_followed() {
    let world = World::new();
    let chapter = |start: u32, end: u32, title: &str| {
        format!("[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={end}\ntitle={title}\n")
    };
    world.write(
        "chapters",
        format!(
            ";FFMETADATA1\ntitle=Book\n{}{}",
            chapter(0, 2500, "Früh"),
            chapter(2500, 5000, "Spät")
        ),
    );
    signal::noise(&world, "whole.wav", 5.0, -3.0, "");
    let files = [
        ("m4b", ""),
        ("m4a", "-movflags disable_chpl"),
        ("mka", "-c:a libopus"),
        ("mp3", ""),
        ("opus", ""),
    ];
    for (extension, options) in files {
        world.mkdir(&format!("music/{extension}"));
        audio::ffmpeg(
            &world,
            &format!(
                "-i music/whole.wav -i chapters -map_metadata 1 {options} music/{extension}/Book.{extension}"
            ),
        );
    }
    world.remove("music/whole.wav");
    let report = world
        .plan("--convert mp3 --no-split-tracks --json")
        .ok()
        .json();
    assert_eq!(report["long_tracks"].as_array().unwrap().len(), files.len());

    world.build(SPLIT).ok();
    for (extension, _) in files {
        assert_joins_to(
            &world,
            &format!("{extension}/Book"),
            &format!("{extension}/Book.{extension}"),
        );
        let tags = audio::tags(&world.path(format!("dest/01/{extension}/Book/02 Spät.mp3")));
        assert_eq!(
            [&tags["title"], &tags["album"]],
            ["Spät", "Book"],
            "{extension}"
        );
    }
}

/// A library whose one album needs no ffmpeg to be planned.
fn silent_album() -> World {
    let world = World::new();
    world.write("music/A/LP/image.mp3", audio::mp3_at(128, 9));
    world
}

fn planned_names(world: &World, flags: &str) -> Vec<String> {
    let report = world.plan(&format!("{SPLIT} --json {flags}")).ok().json();
    let renamed = report["renamed"].as_array().unwrap().iter();
    Vec::from_iter(renamed.map(|track| format!("01/{}", track["to"].as_str().unwrap())))
}

#[test]
fn a_sheet_gives_the_same_tracks_however_it_was_saved() {
    let world = silent_album();
    for saved in as_people_save(SHEET) {
        world.write("music/A/LP/rip.cue", saved);
        assert_eq!(planned_names(&world, ""), PIECES);
    }
    let russian = SHEET
        .replace("Début", "Группа крови")
        .replace("Café/Two", "Закрой за мной дверь");
    world.write(
        "music/A/LP/rip.cue",
        encoding_rs::WINDOWS_1251.encode(&russian).0,
    );
    assert_eq!(
        planned_names(&world, "")[1],
        "01/A/LP/02 Закрой за мной дверь.mp3"
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_playlist_that_names_the_file_gets_all_its_pieces() {
    let world = album();
    world.write("music/B/1.mp3", audio::mp3_frames());
    world.write("music/mix.m3u", "#EXTINF:5,All\nA/LP/image.flac\nB/1.mp3\n");
    world
        .build(&format!("{SPLIT} --playlists --playlist-folders"))
        .ok();
    assert_eq!(
        world
            .text("dest/01/mix.m3u")
            .replace("\r\n", "|")
            .replace("A/LP/", ""),
        "#EXTM3U|01 One.mp3|02 Café_Two.mp3|03 Three.mp3|B/1.mp3|"
    );
    assert!(world.exists("dest/01/mix/03 Three.mp3") && world.exists("dest/01/mix/04 1.mp3"));
    world.assert_sync_writes_nothing();
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_playlist_keeps_all_pieces_of_a_file_that_is_damaged() {
    let world = album();
    world.write("music/B/1.mp3", audio::mp3_frames());
    world.write("music/mix.m3u", "A/LP/image.flac\n");
    world.build(&format!("{SPLIT} --playlists")).ok();
    let before = world.text("dest/01/mix.m3u");
    world.write("music/A/LP/image.flac", "");
    world.sync("").complains("image.flac");
    assert_eq!(world.text("dest/01/mix.m3u"), before);
}

#[test]
fn it_needs_a_format_to_convert_to() {
    silent_album()
        .plan("--split-tracks")
        .exits(2)
        .complains("Add --convert mp3");
}
