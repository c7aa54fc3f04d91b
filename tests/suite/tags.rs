//! The tags of converted tracks. ffmpeg writes the sources, and ffprobe reads the results.

use std::collections::BTreeMap;

use crate::support::{World, audio, tool};

/// Each target, with a profile under which every source below must be converted.
pub const TARGETS: [(&str, &str, &str); 2] = [
    ("mp3", "mp3", "[codecs]\nmp3 = { min-sample-rate = 44100 }"),
    ("aac", "m4a", "[codecs]\naac = { min-sample-rate = 44100 }"),
];

/// Each source format, with ffmpeg's options for it.
const FORMATS: [(&str, &str); 17] = [
    ("flac.flac", ""),
    ("vorbis.ogg", "-c:a libvorbis"),
    ("opus.opus", "-ar 48000"),
    ("ogg-flac.oga", "-c:a flac"),
    ("speex.spx", ""),
    ("alac.m4a", "-c:a alac"),
    ("aac.m4a", ""),
    ("adts.aac", "-write_id3v2 1"),
    ("id3v23.mp3", "-id3v2_version 3"),
    ("id3v24.mp3", ""),
    ("wav.wav", ""),
    ("aiff.aiff", "-write_id3v2 1"),
    ("wma.wma", ""),
    ("wavpack.wv", ""),
    ("tta.tta", ""),
    ("matroska.mka", "-c:a flac"),
    ("caf.caf", ""),
];

/// A tag's value, its standard ID3 frame and MP4 atom, and the names under which formats take it.
const TAGS: [(&str, &str, &[u8], &[&str]); 17] = [
    ("Žena & 東京", "TIT2", b"\xa9nam", &["title"]),
    ("Björk", "TPE1", b"\xa9ART", &["artist"]),
    ("Début", "TALB", b"\xa9alb", &["album"]),
    ("Various", "TPE2", b"aART", &["album_artist"]),
    ("Dvořák", "TCOM", b"\xa9wrt", &["composer"]),
    ("Trip Hop", "TCON", b"\xa9gen", &["genre"]),
    ("1993", "TYER", b"\xa9day", &["date"]),
    ("7/12", "TRCK", b"trkn", &["track"]),
    ("2/3", "TPOS", b"disk", &["disc"]),
    ("1", "TCMP", b"cpil", &["compilation"]),
    ("A note", "COMM", b"\xa9cmt", &["comment"]),
    ("La la", "USLT", b"\xa9lyr", &["lyrics"]),
    ("Some rights", "TCOP", b"cprt", &["copyright"]),
    (
        "Sorted, The",
        "TSOP",
        b"soar",
        &["artist-sort", "sort_artist"],
    ),
    ("Debut, A", "TSOA", b"soal", &["album-sort", "sort_album"]),
    ("-6.50 dB", "TXXX", b"----", &["REPLAYGAIN_TRACK_GAIN"]),
    ("0.988553", "TXXX", b"----", &["REPLAYGAIN_TRACK_PEAK"]),
];

fn has_frame(file: &[u8], name: &[u8]) -> bool {
    file.windows(4).any(|word| word == name)
}

pub fn build(world: &World, (codec, _, profile): (&str, &str, &str)) {
    world.write("car.toml", profile);
    let report = world
        .build(&format!(
            "--player car.toml --convert {codec} --verify --json"
        ))
        .ok()
        .json();
    assert!(report["copied_bytes"].as_u64() <= report["drives"][0]["bytes"].as_u64());
}

#[test]
#[ignore = "needs ffmpeg"]
fn no_format_loses_a_tag_on_the_way_to_either_target() {
    let world = World::new();
    world.mkdir("music/A");
    for (name, options) in FORMATS {
        let mut command = world.command_of(
            "ffmpeg",
            &format!("-v error -f lavfi -i sine=duration=1:sample_rate=32000 {options}"),
        );
        for (value, _, _, keys) in TAGS {
            for key in keys {
                command.args(["-metadata", &format!("{key}={value}")]);
            }
        }
        tool(command.arg(format!("music/A/{name}")));
    }

    let (mut cells, mut lost) = (0, Vec::new());
    for target in TARGETS {
        build(&world, target);
        for (name, _) in FORMATS {
            let copy = world.path("dest/01/A").join(name).with_extension(target.1);
            let (before, after) = (
                audio::tags(&world.path("music/A").join(name)),
                audio::tags(&copy),
            );
            assert_eq!(before["title"], TAGS[0].0, "{name}");
            let bytes = std::fs::read(&copy).unwrap();
            for (value, frame, atom, keys) in TAGS {
                if !before.values().any(|held| held == value) {
                    continue;
                }
                cells += 1;
                let is_named_so =
                    |name: &str| keys.iter().any(|key| name.starts_with(&key.to_lowercase()));
                let is_read = after
                    .iter()
                    .any(|(name, read)| is_named_so(name) && read == value);
                let standard = if target.0 == "mp3" {
                    frame.as_bytes()
                } else {
                    atom
                };
                if !is_read || !has_frame(&bytes, standard) {
                    lost.push(format!("{name} to {}: {} in {after:?}", target.0, keys[0]));
                }
            }
        }
    }
    assert!(lost.is_empty(), "{lost:#?}");
    println!("{cells} cells kept their tag");
    assert!(cells > 500, "{cells}");
}

/// The tags that each target gets for `music/A/1.*`.
fn converted_tags(world: &World) -> [BTreeMap<String, String>; 2] {
    TARGETS.map(|target| {
        build(world, target);
        audio::tags(&world.path(format!("dest/01/A/1.{}", target.1)))
    })
}

fn flac_with(comments: &[&[u8]]) -> World {
    let world = World::new();
    audio::make(&world, "A/1.flac", 1, "", false);
    world.write(
        "music/A/1.flac",
        audio::with_comments(&world.read("music/A/1.flac"), comments),
    );
    world
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_many_names_of_a_tag_lead_to_its_standard_frame() {
    let world = flac_with(&[
        b"Album Artist=Various",
        b"YEAR=1971",
        b"ARTIST=One",
        b"ARTIST=Two",
        b"ARTISTSORT=Sorted",
        b"TRACKNUMBER=3",
        b"TOTALTRACKS=9",
        b"MY OWN=kept",
    ]);
    for tags in converted_tags(&world) {
        let sorted = tags.get("artist-sort").or(tags.get("sort_artist")).unwrap();
        let read = [
            &tags["album_artist"],
            &tags["date"],
            &tags["artist"],
            sorted,
            &tags["track"],
            &tags["my own"],
        ];
        assert_eq!(
            read,
            ["Various", "1971", "One/Two", "Sorted", "3/9", "kept"]
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn text_that_is_not_utf8_keeps_its_bytes_in_id3_and_is_western_in_mp4() {
    let world = flac_with(&[b"TITLE=Caf\xe9 \x96 Noir", "ARTIST=Björk".as_bytes()]);
    for (tags, title) in converted_tags(&world)
        .iter()
        .zip(["Café \u{96} Noir", "Café – Noir"])
    {
        assert_eq!([&tags["title"], &tags["artist"]], [title, "Björk"]);
    }
    assert_eq!(
        world.sync("--json").json()["tags_left"][0]["path"],
        "A/1.flac"
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_id3_chunk_of_a_wav_wins_over_its_info_chunk() {
    let chunk = |name: &str, body: &[u8]| {
        let padding = &[0][..body.len() % 2];
        [
            name.as_bytes(),
            &(body.len() as u32).to_le_bytes(),
            body,
            padding,
        ]
        .concat()
    };
    let info = [
        b"INFO".to_vec(),
        chunk("INAM", b"??\0"),
        chunk("IART", b"Caf\xe9\0"),
    ]
    .concat();
    let id3 = audio::id3(4, &[("TIT2", "\u{3}東京".as_bytes())]);
    let body = [
        audio::wav(44_100, 16)[8..].to_vec(),
        chunk("LIST", &info),
        chunk("id3 ", &id3),
        chunk("id3 ", &audio::id3(3, &[("TIT2", b"\0Second")])),
    ];
    let world = World::new();
    world.write("music/A/1.wav", chunk("RIFF", &body.concat()));
    for tags in converted_tags(&world) {
        assert_eq!([&tags["title"], &tags["artist"]], ["東京", "Café"]);
    }
}
