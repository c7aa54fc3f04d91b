//! Real audio, made and judged by ffmpeg.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::run::tool;
use super::world::World;

pub const SAMPLE_LIBRARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sample-library");
pub const TITLE: &str = "Žena & 東京";

/// Writes a tagged tone to `music/PATH`. `options` are ffmpeg's for the output.
pub fn make(world: &World, path: &str, seconds: u32, options: &str, has_cover: bool) {
    world.track(path, 0);
    let mut command = world.command_of(
        "ffmpeg",
        &format!("-v error -y -f lavfi -i sine=frequency=440:duration={seconds}:sample_rate=48000"),
    );
    if has_cover {
        command.args(
            "-f lavfi -i testsrc=size=900x900:duration=1:rate=1 -map 0 -map 1 -c:v png -disposition:v attached_pic"
                .split(' '),
        );
    }
    command.args([
        "-ac",
        "2",
        "-metadata",
        &format!("title={TITLE}"),
        "-metadata",
        "artist=Tone",
    ]);
    tool(
        command
            .args(options.split_whitespace())
            .arg(world.path("music").join(path)),
    );
}

pub fn probe(path: &Path) -> Value {
    let answer = tool(
        Command::new("ffprobe")
            .args("-v error -show_format -show_streams -of json".split(' '))
            .arg(path),
    );
    serde_json::from_str(&answer).unwrap()
}

pub fn seconds(probed: &Value) -> f64 {
    probed["format"]["duration"]
        .as_str()
        .unwrap()
        .parse()
        .unwrap()
}

/// A second of silence as a WAV file, which needs no ffmpeg.
pub fn wav(sample_rate: u32, bits: u16) -> Vec<u8> {
    let frame = bits / 8;
    let data = sample_rate * u32::from(frame);
    let parts: [&[u8]; 11] = [
        b"RIFF",
        &(36 + data).to_le_bytes(),
        b"WAVEfmt \x10\0\0\0",
        &[1, 0, 1, 0],
        &sample_rate.to_le_bytes(),
        &data.to_le_bytes(),
        &frame.to_le_bytes(),
        &bits.to_le_bytes(),
        b"data",
        &data.to_le_bytes(),
        &vec![0; data as usize],
    ];
    parts.concat()
}

/// Runs ffmpeg in the world. The arguments are split at spaces.
pub fn ffmpeg(world: &World, arguments: &str) {
    tool(&mut world.command_of("ffmpeg", &format!("-v error -y {arguments}")));
}

/// Writes a square picture of one colour, in the format of its extension.
pub fn picture(world: &World, path: &str, colour: &str, side: u32) {
    world.write(path, "");
    let source = format!("color={colour}:size={side}x{side}");
    let mut command = world.command_of(
        "ffmpeg",
        &format!("-v error -y -f lavfi -i {source} -frames:v 1"),
    );
    tool(command.arg(path));
}

/// The colour of a picture or of a track's cover: `red`, `green` or `blue`.
pub fn colour(path: &Path) -> &'static str {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error", "-i"]).arg(path);
    command.args("-map 0:v:0 -s 1x1 -pix_fmt rgb24 -f rawvideo -".split(' '));
    let pixel = command.output().unwrap().stdout;
    assert_eq!(pixel.len(), 3, "{} has no cover", path.display());
    ["red", "green", "blue"][(0..3).max_by_key(|index| pixel[*index]).unwrap()]
}

/// The tags of a file and of its audio as ffprobe reads them, by their names in lower case.
pub fn tags(path: &Path) -> BTreeMap<String, String> {
    let probed = probe(path);
    let all = [&probed["streams"][0]["tags"], &probed["format"]["tags"]];
    all.into_iter()
        .filter_map(Value::as_object)
        .flatten()
        .map(|(name, value)| (name.to_lowercase(), value.as_str().unwrap().to_owned()))
        .collect()
}

/// An ID3v2 tag of version 3 or 4 with these frames.
pub fn id3(version: u8, frames: &[(&str, &[u8])]) -> Vec<u8> {
    let size = |length: usize, bits: usize| {
        [3, 2, 1, 0].map(|place| (length >> (place * bits) & ((1 << bits) - 1)) as u8)
    };
    let mut body = Vec::new();
    for (name, content) in frames {
        let length = size(content.len(), if version == 4 { 7 } else { 8 });
        body.extend([name.as_bytes(), &length, &[0, 0], content].concat());
    }
    [b"ID3", &[version, 0, 0][..], &size(body.len(), 7), &body].concat()
}

/// The content of an ID3 picture frame. Kind 3 is the front cover, and 4 the back.
pub fn id3_picture(kind: u8, bytes: &[u8]) -> Vec<u8> {
    [b"\0image/jpeg\0", &[kind, 0][..], bytes].concat()
}

/// A second of MP3 frames with no tag, which needs no ffmpeg. They decode as silence.
pub fn mp3_frames() -> Vec<u8> {
    [&b"\xff\xfb\x90\x00"[..], &[0; 413]].concat().repeat(38)
}

/// So many seconds of silent MP3 frames at one of the standard bit rates.
pub fn mp3_at(kbps: usize, seconds: usize) -> Vec<u8> {
    let rates = [
        32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320,
    ];
    let index = 1 + rates.iter().position(|rate| *rate == kbps).unwrap() as u8;
    // At 48 kHz a frame has 3 bytes for each kbit/s, and lasts 24 ms.
    let mut frame = vec![0; 3 * kbps];
    frame[..3].copy_from_slice(&[0xff, 0xfb, index << 4 | 4]);
    frame.repeat(seconds * 1000 / 24)
}

/// A grey, progressive JPEG, which ffmpeg cannot write. Its one scan has one bit for each block.
pub fn progressive_jpeg(side: u16) -> Vec<u8> {
    let blocks = usize::from(side).div_ceil(8).pow(2);
    let parts: [&[u8]; 10] = [
        b"\xff\xd8\xff\xdb\0\x43\0",
        &[1; 64],
        b"\xff\xc2\0\x0b\x08",
        &side.to_be_bytes(),
        &side.to_be_bytes(),
        b"\x01\x01\x11\0\xff\xc4\0\x14\0\x01",
        &[0; 16],
        b"\xff\xda\0\x08\x01\x01\0\0\0\0",
        &vec![0; blocks.div_ceil(8)],
        b"\xff\xd9",
    ];
    parts.concat()
}

/// A FLAC file with just these Vorbis comments, whatever bytes they hold.
pub fn with_comments(flac: &[u8], comments: &[&[u8]]) -> Vec<u8> {
    let mut block = [[0; 4], (comments.len() as u32).to_le_bytes()].concat();
    for comment in comments {
        block.extend((comment.len() as u32).to_le_bytes());
        block.extend(*comment);
    }
    let mut audio = 4;
    loop {
        let is_last = flac[audio] & 0x80 != 0;
        audio +=
            4 + u32::from_be_bytes([0, flac[audio + 1], flac[audio + 2], flac[audio + 3]]) as usize;
        if is_last {
            break;
        }
    }
    let header = (0x8400_0000 | block.len() as u32).to_be_bytes();
    [&flac[..42], &header, &block, &flac[audio..]].concat()
}

/// An MP3 with this many custom tags.
pub fn mp3_with_tags(count: usize) -> Vec<u8> {
    let texts: Vec<String> = (0..count)
        .map(|index| format!("\0name {index}\0value"))
        .collect();
    let frames: Vec<(&str, &[u8])> = texts.iter().map(|text| ("TXXX", text.as_bytes())).collect();
    [id3(4, &frames), mp3_frames()].concat()
}

/// An ID3v1 tag with this title and artist.
pub fn id3v1(title: &[u8], artist: &[u8]) -> Vec<u8> {
    let mut tag = [&b"TAG"[..], &[0; 124], &[0xff]].concat();
    tag[3..3 + title.len()].copy_from_slice(title);
    tag[33..33 + artist.len()].copy_from_slice(artist);
    tag
}

/// The bytes of each channel of a second of silent DSD.
const DSD_BYTES: usize = 352_256;

/// A second of mono DSF, with no tags.
pub fn dsf() -> Vec<u8> {
    let numbers = [1u32, 0, 1, 1, 2_822_400, 1].map(u32::to_le_bytes).concat();
    let size = |bytes: usize| (bytes as u64).to_le_bytes();
    let parts: [&[u8]; 12] = [
        b"DSD ",
        &size(28),
        &size(92 + DSD_BYTES),
        &size(0),
        b"fmt ",
        &size(52),
        &numbers,
        &size(8 * DSD_BYTES),
        &size(4096),
        b"data",
        &size(12 + DSD_BYTES),
        &vec![0x69; DSD_BYTES],
    ];
    parts.concat()
}

/// A second of stereo DSDIFF, with this ID3 tag.
pub fn dff(tag: &[u8]) -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| {
        let padding = &[0][..body.len() % 2];
        [name, &(body.len() as u64).to_be_bytes(), body, padding].concat()
    };
    let properties = [
        b"SND ".to_vec(),
        chunk(b"FS  ", &2_822_400u32.to_be_bytes()),
        chunk(b"CHNL", b"\0\x02SLFTSRGT"),
        chunk(b"CMPR", b"DSD \x01-"),
    ];
    let form = [
        b"DSD ".to_vec(),
        chunk(b"FVER", &[1, 5, 0, 0]),
        chunk(b"PROP", &properties.concat()),
        chunk(b"DSD ", &vec![0x69; 2 * DSD_BYTES]),
        chunk(b"ID3 ", tag),
    ];
    chunk(b"FRM8", &form.concat())
}
