//! How time and memory grow with inputs that are far beyond the usual.

use crate::race::Race;
use crate::support::{World, audio};

/// Runs each command on an input of some size, and on one ten and a hundred times as large.
pub fn all() {
    grow(
        "a playlist line, kB",
        40,
        "plan --src music --playlists",
        |world, size| {
            world.track("A/1.mp3", 1);
            world.write(
                "music/mix.m3u",
                format!("A/1.mp3\n{}", "x".repeat(size * 1000)),
            );
        },
    );
    grow(
        "tags in one MP3",
        199,
        "plan --src music --fix-tags",
        |world, size| {
            world.write("music/A/1.mp3", audio::mp3_with_tags(size));
        },
    );
    grow(
        "drives, all at hand",
        20,
        "sync --src music --dest dest",
        |world, size| {
            for artist in 0..size {
                world.track(&format!("Artist {artist}/1.mp3"), 1);
            }
            world.build("--max-files 1").ok();
        },
    );
}

/// Each run has an empty cache, 20 s of the processor and 1 GB of memory.
fn grow(input: &str, usual: usize, command: &str, make: impl Fn(&World, usize)) {
    for size in [usual, 10 * usual, 100 * usual] {
        let race = Race::new();
        make(&race.world, size);
        let measured = race.shell(&format!(
            "ulimit -t 20 -d 1000000
            start=$EPOCHREALTIME
            env time -o peak -f %M \"$DISKSPLIT\" {command} >/dev/null
            echo $start $EPOCHREALTIME $(<peak)"
        ));
        let numbers: Vec<f64> = measured
            .split_whitespace()
            .map(|number| number.parse().unwrap())
            .collect();
        let (seconds, mebibytes) = (numbers[1] - numbers[0], numbers[2] / 1024.0);
        println!("{input:<24} {size:>6} {seconds:8.3} s {mebibytes:6.0} MiB");
    }
}
