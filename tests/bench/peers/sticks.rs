//! The benchmarks on sticks. They insist on empty ones, and remove only what they wrote.

use std::io::Read;
use std::path::Path;
use std::process::Stdio;
use std::time::Instant;

use crate::race::{Race, Runner};
use crate::support::guest::{self, Stick};
use crate::support::{listing, tape};

const TRACK_BYTES: usize = 8_000_000;
const TRACKS: usize = 30;
pub const BUILD: &str = r#""$DISKSPLIT" build --src music --max-files 30 -q"#;

/// A library with one artist for each stick, and the sticks linked as `sticks/01`, `sticks/02`, …
pub fn race_on(sticks: &[&Path]) -> Race {
    let race = Race::new();
    for (index, stick) in sticks.iter().enumerate() {
        assert!(
            listing(stick).is_empty(),
            "{} is not empty",
            stick.display()
        );
        race.world.link(&format!("sticks/0{}", index + 1), stick);
        for track in 0..TRACKS {
            race.world
                .track(&format!("0{}/{track}.mp3", index + 1), TRACK_BYTES);
        }
    }
    race.shell("sync");
    race
}

pub const EMPTY: &str = "rm -rf sticks/*/0? sticks/*/dd.out sticks/*/.disksplit.json; sync";
const SAME: &str = r#"for n in $(ls music); do diff -r music/$n sticks/$n/$n; done"#;

pub const DD: Runner<'_> = (
    "dd to all at once",
    "for s in sticks/*; do dd if=noise of=$s/dd.out bs=1M conv=fsync status=none & done; wait",
    "for s in sticks/*; do cmp noise $s/dd.out; done",
);

pub fn sticks_in(folder: &Path) -> Vec<std::path::PathBuf> {
    (1..10)
        .map(|number| folder.join(format!("0{number}")))
        .filter(|stick| stick.is_dir())
        .collect()
}

pub fn all_at_once(folder: &Path) {
    let sticks = sticks_in(folder);
    let race = race_on(
        &sticks
            .iter()
            .map(|stick| stick.as_path())
            .collect::<Vec<_>>(),
    );
    race.shell("cat music/01/* >noise; sync");
    let [ours, dd, rsync] = race.run(
        EMPTY,
        [
            ("disksplit", &format!("{BUILD} --dest sticks"), SAME),
            DD,
            (
                "rsync stick by stick",
                "for n in $(ls music); do rsync -a music/$n sticks/$n/; sync -f sticks/$n/; done",
                SAME,
            ),
        ],
    );
    race.shell(EMPTY);
    println!(
        "disksplit gets {:.0} % of dd's rate, and rsync {:.0} %",
        100.0 * dd / ours,
        100.0 * dd / rsync
    );
}

pub fn slow_among_fast(slow: &Path, fast: &Path) {
    let fast = sticks_in(fast);
    let race = race_on(
        &[slow]
            .into_iter()
            .chain(fast.iter().map(|stick| stick.as_path()))
            .collect::<Vec<_>>(),
    );
    let [together, alone] = race.run(
        EMPTY,
        [
            ("all sticks", &format!("{BUILD} --dest sticks"), SAME),
            (
                "the slow one alone",
                &format!("{BUILD} --dest sticks --only 1"),
                "diff -r music/01 sticks/01/01",
            ),
        ],
    );
    race.shell(EMPTY);
    println!(
        "all sticks take {:.2} of the slow one's time",
        together / alone
    );
}

/// Watches a terminal. A bar may leave the screen before it is drawn full, so the clock starts
/// at the first frame that shows the highest percentage.
pub fn unplug(stick: &Path) {
    let race = race_on(&[stick]);
    let mut command =
        race.command(r#"script -qefc 'stty cols 80 rows 24; "$DISKSPLIT" build --src music --dest sticks' /dev/null"#);
    let mut child = command
        .env("TERM", "xterm")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (start, mut screen, mut buffer) = (Instant::now(), child.stdout.take().unwrap(), [0; 4096]);
    let (mut highest, mut safe) = ((0, start.elapsed()), None);
    while let Ok(length @ 1..) = screen.read(&mut buffer) {
        let text = String::from_utf8_lossy(&buffer[..length]);
        let percent = |bar: &str| {
            bar.split_once('%')?
                .0
                .rsplit(' ')
                .next()?
                .parse::<u32>()
                .ok()
        };
        if let Some(percent) = text
            .split("writing")
            .skip(1)
            .filter_map(percent)
            .max()
            .filter(|percent| *percent > highest.0)
        {
            highest = (percent, start.elapsed());
        }
        safe = safe.or(text.contains("safe to unplug").then(|| start.elapsed()));
    }
    assert!(child.wait().unwrap().success());
    let (highest, since, safe) = (
        highest.0,
        highest.1.as_secs_f64(),
        safe.unwrap().as_secs_f64(),
    );
    let [left] = race.run("", [("a flush afterwards", "sync -f sticks/01/", SAME)]);
    race.shell(EMPTY);
    println!(
        "safe to unplug after {safe:.1} s, {:.2} s after the bar reached {highest} %, with {left:.2} s of writing left",
        safe - since
    );
}

pub fn flush() {
    if !guest::is_inside() {
        return print!("{}", guest::run_again_inside(&["flush"], None));
    }
    let race = Race::new();
    for track in 0..100 {
        race.world.track(&format!("A/{track}.mp3"), 20_000);
    }
    let _mount = Stick::fat32(0, 300, 4096)
        .mount_with(&race.world.path("out/01"), "utf8,shortname=mixed,flush");
    let same = "diff -r music/A out/01/A";
    let [ours, cp] = race.run(
        "rm -rf out/01/A out/01/.disksplit.json; sync",
        [
            (
                "disksplit",
                r#""$DISKSPLIT" build --src music --dest out -q"#,
                same,
            ),
            ("cp -r", "cp -r music/A out/01; sync -f out/01", same),
        ],
    );
    println!("disksplit takes {:.2} of cp's time", ours / cp);
}

/// Counts the writes that land over 4 MiB from the end of the one before, which cost a stick most.
pub fn jumps() {
    if !guest::is_inside() {
        return print!("{}", guest::run_again_inside(&["jumps"], None));
    }
    let race = Race::new();
    for track in 0..80 {
        race.world.track(
            &format!("{}/{}/{track}.mp3", track / 20, track / 10),
            3_000_000,
        );
    }
    for (name, command) in [
        (
            "disksplit",
            r#""$DISKSPLIT" build --src music --dest out -q"#,
        ),
        ("cp -r", "cp -r music/* out/01"),
    ] {
        let writes = tape::record(&Stick::fat32(0, 600, 4096), |stick| {
            let _mount = stick.mount_with(&race.world.path("out/01"), "utf8,shortname=mixed,flush");
            race.shell(command);
            race.shell("diff -r -x .disksplit.json music out/01");
        });
        let is_a_jump = |pair: &&[tape::Write]| {
            let end = pair[0].offset + pair[0].bytes.len() as u64;
            pair[1].offset.abs_diff(end) > 4 << 20
        };
        let jumps = writes.windows(2).filter(is_a_jump).count();
        println!(
            "{name:<24} {jumps} jumps, {:.2} for each track",
            jumps as f64 / 80.0
        );
    }
}
