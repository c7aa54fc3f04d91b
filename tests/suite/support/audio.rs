//! Real audio, made and judged by ffmpeg.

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
