//! The benchmarks that need no stick.

use std::fs::File;
use std::hash::Hasher;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::Value;
use twox_hash::XxHash3_64;

use crate::race::Race;
use crate::support::{audio, listing, tree};

/// One drive with every file under its own name, so that the peers do the same work.
const MIRROR: &str = r#"--src "$LIBRARY" --dest out --ext all --names keep --max-size 1000TB --max-files 999999 --max-dirs 999999 -q"#;
const SAME: &str = r#"diff -r -x .disksplit.json "$LIBRARY" out/01"#;

pub fn copy(library: &Path) {
    let race = Race::new().with("LIBRARY", library);
    let [ours, peers @ ..] = race.run(
        // Reading the library first gives every runner the same warm cache.
        r#"rm -rf out; mkdir out; sync; find "$LIBRARY" -type f -exec cat {} + >/dev/null"#,
        [
            (
                "disksplit",
                &format!(r#""$DISKSPLIT" build {MIRROR}"#),
                SAME,
            ),
            ("cp", r#"cp -r "$LIBRARY" out/01; sync -f out"#, SAME),
            (
                "xcp",
                r#"xcp --no-progress -r "$LIBRARY" out/01; sync -f out"#,
                SAME,
            ),
            ("fcp", r#"fcp "$LIBRARY" out/01; sync -f out"#, SAME),
        ],
    );
    println!(
        "disksplit takes {:.2} of the fastest peer's time",
        ours / peers.into_iter().fold(f64::MAX, f64::min)
    );
    println!(
        "reading and hashing alone take {:.3} s of one core",
        hashing_seconds(library)
    );
}

/// The time for the part of a copy that the peers do not do.
fn hashing_seconds(library: &Path) -> f64 {
    let (files, mut block) = (tree::files(library), vec![0; 128 << 10]);
    let start = Instant::now();
    for path in files {
        let (mut file, mut hasher) = (File::open(path).unwrap(), XxHash3_64::new());
        while let length @ 1.. = file.read(&mut block).unwrap() {
            hasher.write(&block[..length]);
        }
        std::hint::black_box(hasher.finish());
    }
    start.elapsed().as_secs_f64()
}

pub fn idle_sync(library: &Path) {
    let race = Race::new().with("LIBRARY", library);
    race.shell(r#""$DISKSPLIT" build --src "$LIBRARY" --dest out --ext all -q"#);
    race_idle_syncs(&race);
}

/// Times a sync of the set in `out`, which is current, beside the same for a mirror.
pub fn race_idle_syncs(race: &Race) {
    race.shell(r#"rsync -a "$LIBRARY/" mirror; sync; touch built"#);
    let [ours, rsync] = race.run(
        "",
        [
            (
                "disksplit",
                r#""$DISKSPLIT" sync --src "$LIBRARY" --dest out"#,
                r#"test -z "$(find out -cnewer built)""#,
            ),
            (
                "rsync -a",
                r#"rsync -a "$LIBRARY/" mirror"#,
                r#"test -z "$(find mirror -type f -cnewer built)""#,
            ),
        ],
    );
    println!("disksplit takes {:.2} of rsync's time", ours / rsync);
}

/// Returns the median time and the peak memory in MiB.
fn plan_beside_fpart(library: &Path) -> (f64, f64) {
    let race = Race::new().with("LIBRARY", library);
    let plan = r#""$DISKSPLIT" plan --src "$LIBRARY" --ext all"#;
    let files = listing(library).len();
    let [ours, fpart] = race.run(
        "",
        [
            (
                "disksplit",
                &format!("{plan} >table"),
                &format!("grep -E '^Total .* {files} ' table"),
            ),
            (
                "fpart",
                r#"fpart -s 64000500000 -d 1 "$LIBRARY" >parts 2>&1"#,
                "test -s parts",
            ),
        ],
    );
    let kibibytes: f64 = race
        .shell(&format!("/usr/bin/time -f %M {plan} 2>&1 >/dev/null"))
        .trim()
        .parse()
        .unwrap();
    println!(
        "{files} files: disksplit takes {:.2} of fpart's time, in {:.0} MiB",
        ours / fpart,
        kibibytes / 1024.0
    );
    (ours, kibibytes / 1024.0)
}

pub fn plan(library: &Path, larger: Option<&PathBuf>) {
    let (time, memory) = plan_beside_fpart(library);
    if let Some((larger_time, larger_memory)) = larger.map(|larger| plan_beside_fpart(larger)) {
        println!(
            "the larger library costs {:.1} times the time and {:.1} times the memory",
            larger_time / time,
            larger_memory / memory
        );
    }
}

pub fn tight(library: &Path) {
    let race = Race::new().with("LIBRARY", library);
    for limit in ["--max-size", "--drive-size"] {
        let plan = |pack: &str| {
            format!(
                r#""$DISKSPLIT" plan --src "$LIBRARY" {limit} 8GB --json --pack {pack} >{pack}"#
            )
        };
        let [alpha, tight] = race.run(
            "",
            [("alpha", &plan("alpha"), ""), ("tight", &plan("tight"), "")],
        );
        let [by_alpha, by_tight] = ["alpha", "tight"]
            .map(|pack| serde_json::from_str::<Value>(&race.world.text(pack)).unwrap());
        let figures = |plan: &Value, key: &str| {
            plan["drives"]
                .as_array()
                .unwrap()
                .iter()
                .map(|drive| drive[key].as_u64().unwrap())
                .collect::<Vec<_>>()
        };
        assert_eq!(
            figures(&by_alpha, "files").iter().sum::<u64>(),
            figures(&by_tight, "files").iter().sum::<u64>()
        );
        assert!(
            figures(&by_tight, "bytes")
                .iter()
                .all(|bytes| *bytes <= 8_000_000_000)
        );
        let [alpha_drives, tight_drives] =
            [&by_alpha, &by_tight].map(|plan| figures(plan, "files").len());
        println!(
            "{limit} 8GB: {tight_drives} drives, bound {}, alpha {alpha_drives}; {:.2} of alpha's time",
            by_tight["lower_bound"],
            tight / alpha
        );
    }
}

pub fn convert() {
    const TRACKS: usize = 16;
    let race = Race::new();
    for track in 0..TRACKS {
        audio::make(
            &race.world,
            &format!("A/{track}.flac"),
            180 + 5 * track as u32,
            "-ar 44100",
            true,
        );
    }
    let all_there = format!(r#"test "$(find out -name '*.mp3' -size +4000k | wc -l)" = {TRACKS}"#);
    let by_hand = r#"ls music/A | xargs -P"$(nproc)" -I{} ffmpeg -v error -nostdin -i music/A/{} -c:v copy -b:a 192k out/{}.mp3; sync -f out"#;
    let [ours, xargs] = race.run(
        r#"rm -rf out "$XDG_CACHE_HOME"/*; mkdir out; sync"#,
        [
            (
                "disksplit",
                r#""$DISKSPLIT" build --src music --dest out --ext mp3 --convert mp3:192 -q"#,
                &all_there,
            ),
            ("xargs ffmpeg", by_hand, &all_there),
        ],
    );
    println!(
        "disksplit takes {:.2} of the time of xargs and ffmpeg",
        ours / xargs
    );
}
