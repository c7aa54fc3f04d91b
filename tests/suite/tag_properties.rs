//! Random tags, sound and broken. A rewrite keeps each field that another reader saw, or leaves the
//! file alone.

use std::path::PathBuf;

use fastrand::Rng;

use crate::support::readers::{self, Fields};
use crate::support::{World, audio, setting};

const TEXTS: [&str; 6] = [
    "Song",
    "Björk ÿÿ",
    "Žena & 東京",
    "AC/DC",
    "🍎 Ringo",
    "A (Live)",
];
/// Each field's frame in version 2.2, 2.3 and 2.4.
const FRAMES: [[&str; 3]; 6] = [
    ["TT2", "TIT2", "TIT2"],
    ["TP1", "TPE1", "TPE1"],
    ["TAL", "TALB", "TALB"],
    ["TRK", "TRCK", "TRCK"],
    ["TYE", "TYER", "TDRC"],
    ["TXX", "TXXX", "TXXX"],
];

fn synchsafe(size: usize) -> [u8; 4] {
    [21, 14, 7, 0].map(|shift| (size >> shift & 0x7f) as u8)
}

fn unsynchronised(bytes: &[u8]) -> Vec<u8> {
    let escaped = |byte: &u8| {
        if *byte == 0xff {
            vec![0xff, 0]
        } else {
            vec![*byte]
        }
    };
    bytes.iter().flat_map(escaped).collect()
}

/// The content of a text frame, in a random encoding that can hold the texts.
fn encoded(random: &mut Rng, texts: &[String]) -> Vec<u8> {
    let wide = |mark: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
        let marked: Vec<String> = texts.iter().map(|text| format!("{mark}{text}")).collect();
        marked.join("\0").encode_utf16().flat_map(unit).collect()
    };
    let latin1: Option<Vec<u8>> = texts
        .join("\0")
        .chars()
        .map(|c| c.try_into().ok())
        .collect();
    let (encoding, bytes) = match (random.u8(0..6), latin1) {
        (0 | 1, Some(latin1)) => (0, latin1),
        (2, _) => (1, wide("\u{feff}", u16::to_be_bytes)),
        (3, _) => (2, wide("", u16::to_be_bytes)),
        (4, _) => (3, texts.join("\0").into_bytes()),
        _ => (1, wide("\u{feff}", u16::to_le_bytes)),
    };
    [vec![encoding], bytes].concat()
}

fn text(random: &mut Rng) -> String {
    let text = TEXTS[random.usize(..TEXTS.len())];
    // A long text tells the two ways to write a size apart.
    text.repeat(if random.u8(..5) == 0 { 30 } else { 1 })
}

fn random_id3(random: &mut Rng) -> Vec<u8> {
    let version = random.u8(2..=4);
    let has_plain_sizes = version < 4 || random.u8(..5) == 0;
    let mut frames = FRAMES;
    random.shuffle(&mut frames);
    let mut body = Vec::new();
    for names in &frames[..random.usize(1..=frames.len())] {
        let texts = match names[1] {
            "TRCK" => vec![format!("{}/20", random.u8(1..20))],
            "TYER" => vec![random.u16(1950..2020).to_string()],
            "TXXX" => vec!["REPLAYGAIN_TRACK_GAIN".into(), "-6.50 dB".into()],
            "TPE1" if version == 4 && random.bool() => vec![text(random), text(random)],
            _ => vec![text(random)],
        };
        let content = encoded(random, &texts);
        body.extend(names[usize::from(version) - 2].as_bytes());
        let plain = (content.len() as u32).to_be_bytes();
        match (version, has_plain_sizes) {
            (2, _) => body.extend(&plain[1..]),
            (_, true) => body.extend([&plain[..], &[0, 0]].concat()),
            (_, false) => body.extend([&synchsafe(content.len())[..], &[0, 0]].concat()),
        }
        body.extend(content);
    }
    let is_unsynchronised = version < 4 && random.u8(..4) == 0;
    // Some writers only set the flag. That shows if a byte-order mark has no zero in it.
    let has_a_mark = body.windows(2).any(|pair| pair == b"\xff\xfe");
    if is_unsynchronised && (!has_a_mark || random.bool()) {
        body = unsynchronised(&body);
    }
    body.resize(body.len() + random.usize(..3) * 20, 0);
    let flags = u8::from(is_unsynchronised) << 7;
    [
        b"ID3",
        &[version, 0, flags][..],
        &synchsafe(body.len()),
        &body,
    ]
    .concat()
}

/// Breaks the structure of a tag, but not its letters: readers differ on what broken text says.
fn break_structure(random: &mut Rng, tag: &mut Vec<u8>) {
    let first_frame = 10;
    match random.u8(..6) {
        0 => tag[first_frame] = b'?',
        1 => tag[first_frame + 5] ^= 0x40,
        2 => tag[5] |= 0x40,
        3 => tag[8] += 1,
        4 => tag.extend(b"\0\0junk"),
        _ => {
            let (start, size) = (tag.len(), tag.len() - first_frame + 12);
            tag.extend(b"TIT3\0\0\x7f\0\0\0\0x");
            tag[6..first_frame].copy_from_slice(&synchsafe(size));
            assert_eq!(tag.len(), start + 12);
        }
    }
}

fn random_mp3(random: &mut Rng) -> Vec<u8> {
    let mut tag = random_id3(random);
    if random.u8(..3) == 0 {
        break_structure(random, &mut tag);
    }
    [tag, audio::mp3_frames()].concat()
}

fn random_flac(random: &mut Rng, flac: &[u8]) -> Vec<u8> {
    let names = ["TITLE", "artist", "Artist", "ALBUM", "no name"];
    let mut comments: Vec<String> = Vec::new();
    for name in &names[..random.usize(1..=names.len())] {
        comments.push(format!("{name}={}", text(random)).replace("no name=", ""));
    }
    let comments: Vec<&[u8]> = comments.iter().map(String::as_bytes).collect();
    let mut file = audio::with_comments(flac, &comments);
    // The count of comments.
    file[50] += u8::from(random.u8(..5) == 0);
    file
}

fn lost_fields(before: &Fields, after: &Fields) -> Vec<String> {
    // Some readers make nonsense of a misflagged tag, and that need not be kept.
    let was_written =
        |part: &&str| part.is_ascii() || TEXTS.iter().any(|text| part.replace(text, "").is_empty());
    let mut lost = Vec::new();
    for (name, values) in before {
        let kept = after
            .get(name)
            .map(|values| values.join("/"))
            .unwrap_or_default();
        let parts = values
            .iter()
            .flat_map(|value| value.split(';'))
            .filter(was_written);
        lost.extend(
            parts
                .filter(|part| !kept.contains(part.trim()))
                .map(|part| format!("{name}: {part:?} is now {kept:?}")),
        );
    }
    lost
}

#[test]
#[ignore = "needs ffmpeg, mutagen and TagLib"]
fn a_rewrite_keeps_what_any_reader_saw_or_leaves_the_file_alone() {
    let world = World::new();
    audio::ffmpeg(&world, "-f lavfi -i sine=duration=1 tone.flac");
    world.write("music/A/cover.jpg", audio::progressive_jpeg(64));
    let mut tracks: Vec<String> = Vec::new();
    for seed in 0..setting("DISKSPLIT_TAGS", 120) {
        let mut random = Rng::with_seed(seed);
        let (track, content) = match seed % 6 {
            0 => (
                format!("A/{seed}.flac"),
                random_flac(&mut random, &world.read("tone.flac")),
            ),
            _ => (format!("A/{seed}.mp3"), random_mp3(&mut random)),
        };
        world.write(format!("music/{track}"), content);
        tracks.push(track);
    }
    let report = world.build("--fix-tags --json").ok().json();

    let is_untouched = |track: &String| {
        world.read(&format!("music/{track}")) == world.read(&format!("dest/01/{track}"))
    };
    let (left, rewritten): (Vec<String>, Vec<String>) = tracks.into_iter().partition(is_untouched);
    assert!(!left.is_empty() && rewritten.len() > 2 * left.len());
    assert_eq!(report["unchecked"].as_array().unwrap().len(), left.len());
    let [before, after] = ["music", "dest/01"].map(|folder| {
        let paths: Vec<PathBuf> = rewritten
            .iter()
            .map(|track| world.path(folder).join(track))
            .collect();
        let seen = readers::mutagen_and_taglib(&world, &paths)
            .into_iter()
            .zip(&paths);
        let with_ffprobe = seen.map(|([one, two], path)| [one, two, readers::ffprobe(path)]);
        with_ffprobe.collect::<Vec<[Fields; 3]>>()
    });
    let mut lost: Vec<String> = Vec::new();
    for (track, (before, after)) in rewritten.iter().zip(before.iter().zip(&after)) {
        for (reader, (before, after)) in ["mutagen", "TagLib", "ffprobe"]
            .iter()
            .zip(before.iter().zip(after))
        {
            lost.extend(
                lost_fields(before, after)
                    .iter()
                    .map(|loss| format!("{track}, {reader}, {loss}")),
            );
        }
    }
    assert!(lost.is_empty(), "{lost:#?}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn arbitrary_bytes_neither_crash_nor_hang_a_run() {
    let world = World::new();
    let mut samples = vec![
        ("dsf", audio::dsf()[..5000].to_vec()),
        (
            "dff",
            audio::dff(&random_id3(&mut Rng::with_seed(1)))[..5000].to_vec(),
        ),
    ];
    for extension in [
        "mp3", "flac", "m4a", "ogg", "opus", "wma", "wav", "aiff", "wv",
    ] {
        let has_cover = matches!(extension, "mp3" | "flac" | "m4a");
        audio::make(
            &world,
            &format!("sample.{extension}"),
            1,
            "-t 0.1 -s 40x40",
            has_cover,
        );
        samples.push((extension, world.read(&format!("music/sample.{extension}"))));
    }
    for seed in 0..setting("DISKSPLIT_TAGS", 2000) {
        let mut random = Rng::with_seed(seed);
        let (extension, mut bytes) = samples[seed as usize % samples.len()].clone();
        for _ in 0..random.usize(1..8) {
            // Headers and tags lie near either end.
            let distance = random.usize(..bytes.len().min(1 << random.clone().u8(5..13)));
            let at = if random.u8(..4) == 0 {
                bytes.len() - 1 - distance
            } else {
                distance
            };
            match random.u8(..8) {
                0 => bytes.truncate(at + 1),
                1 => bytes
                    .iter_mut()
                    .skip(at)
                    .take(8)
                    .for_each(|byte| *byte = 0xff),
                2 => bytes.iter_mut().skip(at).take(8).for_each(|byte| *byte = 0),
                _ => bytes[at] = random.u8(..),
            }
        }
        if seed % 1000 == 0 {
            world.write(
                format!("music/{}/cover.jpg", seed / 1000),
                audio::progressive_jpeg(64),
            );
        }
        world.write(format!("music/{}/{seed}.{extension}", seed / 1000), bytes);
    }

    // Without ffprobe, only the product's own readers and writers are at work.
    let mut command = world.command(
        "build --src music --dest dest --ext all --fix-tags --code-page shift_jis --verify --json",
    );
    let run = crate::support::Run::of(command.env("PATH", "/nowhere")).ok();
    assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
    let report = run.json();
    assert_eq!(report["complete"], true);
    let planned = report["drives"]
        .as_array()
        .unwrap()
        .iter()
        .map(|drive| drive["bytes"].as_u64());
    assert!(report["copied_bytes"].as_u64() <= planned.sum());
}
