//! Audio whose samples matter: made, decoded and measured by ffmpeg.

use std::path::Path;
use std::process::Command;

use super::run::tool;
use super::world::World;

/// Writes noise to `music/PATH`, in stereo at 44.1 kHz unless ffmpeg's `options` say otherwise. It is
/// loud at 0 dB, and dull enough for any encoder to keep its waveform.
pub fn noise(world: &World, path: &str, seconds: f64, decibels: f64, options: &str) {
    let graph = format!(
        "anoisesrc=d={seconds}:r=44100:seed={},lowpass=3000,lowpass=3000,volume={decibels}dB",
        path.len()
    );
    render(world, path, &graph, options);
}

/// Writes what this graph of ffmpeg's filters gives to `music/PATH`.
pub fn render(world: &World, path: &str, graph: &str, options: &str) {
    world.track(path, 0);
    let mut command = world.command_of("ffmpeg", "-v error -y -f lavfi -i");
    command
        .arg(graph)
        .args(["-ac", "2"])
        .args(options.split_whitespace());
    tool(command.arg(world.path("music").join(path)));
}

/// The samples of a file's first channel. A frame with a wrong checksum fails the test.
pub fn samples(path: &Path) -> Vec<f32> {
    let mut command = Command::new("ffmpeg");
    command
        .args("-v error -err_detect crccheck -i".split(' '))
        .arg(path);
    let output = command
        .args("-vn -af pan=mono|c0=c0 -f f32le -".split(' '))
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stderr),
        "",
        "{}",
        path.display()
    );
    Vec::from_iter(
        output
            .stdout
            .as_chunks()
            .0
            .iter()
            .map(|bytes| f32::from_le_bytes(*bytes)),
    )
}

pub fn peak(samples: &[f32]) -> f32 {
    samples
        .iter()
        .fold(0.0, |peak, sample| peak.max(sample.abs()))
}

/// The energy of these samples in decibels.
pub fn energy(samples: impl IntoIterator<Item = f32>) -> f64 {
    10.0 * samples
        .into_iter()
        .map(|sample| f64::from(sample).powi(2))
        .sum::<f64>()
        .log10()
}

/// By how many decibels a signal is stronger than its difference from another.
pub fn likeness(one: &[f32], other: &[f32]) -> f64 {
    energy(one.iter().copied()) - energy(one.iter().zip(other).map(|(a, b)| a - b))
}

/// The loudness of these files in a row in LUFS, by ffmpeg's ebur128.
pub fn loudness(world: &World, paths: &[impl AsRef<str>]) -> f64 {
    let mut command = world.command_of("ffmpeg", "-nostats");
    for path in paths {
        command.args(["-i", path.as_ref()]);
    }
    let graph = format!("concat=n={}:v=0:a=1,ebur128", paths.len());
    let output = command
        .args(["-filter_complex", &graph, "-vn", "-f", "null", "-"])
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    let summary = log.rsplit_once(" I: ").expect(&log).1;
    summary.split_whitespace().next().unwrap().parse().unwrap()
}
