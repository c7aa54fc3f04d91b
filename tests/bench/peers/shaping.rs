//! The cost of `--split-tracks` and of `--level`.

use std::path::Path;

use crate::race::Race;
use crate::sticks::{self, BUILD, EMPTY};
use crate::support::{audio, signal};

pub fn split() {
    const TRACKS: usize = 14;
    const MINUTES: usize = 5;
    let race = Race::new();
    let seconds = MINUTES * 60;
    signal::noise(
        &race.world,
        "A/LP/all.flac",
        (TRACKS * seconds) as f64,
        -3.0,
        "-sample_fmt s16",
    );
    race.world.mkdir("singles/A/LP");
    let mut sheet = String::from("FILE all.wav WAVE\n");
    for track in 0..TRACKS {
        sheet += &format!(
            "TRACK {} AUDIO\nINDEX 01 {}:00:00\n",
            track + 1,
            track * MINUTES
        );
        let start = track * seconds;
        audio::ffmpeg(
            &race.world,
            &format!("-ss {start} -t {seconds} -i music/A/LP/all.flac singles/A/LP/{track}.flac"),
        );
    }
    race.world.write("music/A/LP/all.cue", sheet);
    let all_there = format!(r#"test "$(find out -name '*.mp3' -size +7000k | wc -l)" = {TRACKS}"#);
    let build = |flags: &str| {
        format!(r#""$DISKSPLIT" build --dest out --ext mp3 --convert mp3 -q {flags}"#)
    };
    let [pieces, singles] = race.run(
        r#"rm -rf out "$XDG_CACHE_HOME"/* "$XDG_STATE_HOME"/*; sync"#,
        [
            ("one file", &build("--src music"), &all_there),
            ("single files", &build("--src singles"), &all_there),
        ],
    );
    println!(
        "splitting takes {:.2} of the time of converting single files",
        pieces / singles
    );
}

pub fn level(folder: &Path) {
    let sticks = sticks::sticks_in(folder);
    let race = sticks::race_on(&Vec::from_iter(sticks.iter().map(|stick| stick.as_path())));
    let tags = "-b:a 320k -metadata replaygain_album_gain=-6dB";
    signal::noise(&race.world, "loud.mp3", 200.0, 0.0, tags);
    race.shell("for track in music/*/*; do cp music/loud.mp3 $track; done; rm music/loud.mp3");
    race.shell("cat music/01/* >noise; sync");
    let is_levelled = r#"for n in $(ls music); do
        test "$(grep -l -- '0.02 dB' sticks/$n/$n/* | wc -l)" = "$(ls music/$n | wc -l)"; done"#;
    let [ours, dd] = race.run(
        EMPTY,
        [
            (
                "disksplit",
                &format!("{BUILD} --dest sticks --level"),
                is_levelled,
            ),
            sticks::DD,
        ],
    );
    race.shell(EMPTY);
    println!("levelling gets {:.1} % of dd's rate", 100.0 * dd / ours);
}
