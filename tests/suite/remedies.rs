//! The advice for a library that does not fit.

use rayon::prelude::*;
use serde_json::json;

use crate::support::port::{blank_sticks, plug};
use crate::support::terminal::WAITING;
use crate::support::tree::Peaks;
use crate::support::{Run, World, audio, setting};

/// The remedies of an error, each as its flags and its number of drives.
#[track_caller]
fn remedies(run: Run) -> Vec<(String, usize)> {
    let report = run.exits(3).json();
    let remedies = report["errors"][0]["remedies"].as_array().unwrap().iter();
    let read = |remedy: &serde_json::Value| {
        let flags: Vec<String> = serde_json::from_value(remedy["flags"].clone()).unwrap();
        (flags.join(" "), remedy["drives"].as_u64().unwrap() as usize)
    };
    remedies.map(read).collect()
}

#[track_caller]
fn flags(run: Run) -> Vec<String> {
    remedies(run).into_iter().map(|(flags, _)| flags).collect()
}

/// One track of 20 seconds at 320 kbit/s, which is 800 kB, for each artist.
fn loud(artists: &[&str]) -> World {
    let world = World::new();
    for artist in artists {
        world.write(format!("music/{artist}/1.mp3"), audio::mp3_at(320, 20));
    }
    world
}

#[test]
fn the_highest_rate_that_fits_is_named_with_the_flags_that_reach_it() {
    let world = loud(&["A", "B", "C", "D"]);
    let limits = "--max-size 1MB --max-drives 2";
    world
        .plan(limits)
        .exits(3)
        .complains("Adding --convert mp3:160 --max-kbps 160 makes it fit on 2 drives");
    let advice = |given: &str| flags(world.plan(&format!("{limits} {given} --json")));
    assert_eq!(advice("--convert mp3"), ["--max-kbps 160"]);
    assert_eq!(
        advice("--convert mp3:96"),
        ["--convert mp3:160 --max-kbps 160"]
    );
    world
        .plan(&format!(
            "{limits} --convert mp3:96 --convert mp3:160 --max-kbps 160"
        ))
        .ok();
    world
        .plan(&format!("{limits} --convert mp3:192 --max-kbps 192"))
        .exits(3);
}

#[test]
fn an_artist_that_is_too_big_gets_advice_too() {
    let world = loud(&["A"]);
    assert_eq!(
        flags(world.plan("--max-size 700kB --json")),
        ["--convert mp3:224 --max-kbps 224"]
    );
}

#[test]
fn a_packing_comes_before_a_rate_and_reads_no_track() {
    let world = World::with_artists(&[("A", 60), ("B", 60), ("C", 40), ("D", 40)]);
    let run = world.plan("--max-size 100 --max-drives 2 --json");
    assert_eq!(remedies(run), [("--pack tight".into(), 2)]);
    assert_eq!(crate::support::listing(world.cache.path()), [""; 0]);
}

#[test]
fn it_says_when_a_count_is_the_limit() {
    let world = World::with(&["A/X/1.mp3", "A/Y/1.mp3", "B/X/1.mp3", "B/Y/1.mp3"]);
    let run = world.plan("--max-dirs 4 --max-drives 1 --json");
    let run = run.complains("The number of folders is the limit, not the size: --max-dirs is 4.");
    assert_eq!(flags(run), ["--max-depth 1"]);
    let run = world.plan("--max-files 3 --max-drives 1 --json");
    assert_eq!(
        flags(run.complains("The number of files is the limit")),
        [""; 0]
    );
}

#[test]
fn a_sync_is_told_to_repack_where_it_must() {
    let world = World::with_artists(&[("A", 40), ("B", 40), ("C", 60), ("D", 60)]);
    world.build("--max-size 100").ok();
    let advice = world.assert_untouched("dest", || flags(world.sync("--max-drives 2 --json")));
    assert_eq!(advice, ["--repack --pack tight"]);
    world.sync(&format!("--max-drives 2 {}", advice[0])).ok();
    world.assert_drives_hold_library();
}

#[test]
fn files_that_are_no_audio_are_not_left_out_to_make_it_fit() {
    let world = World::with_artists(&[("A", 90), ("B", 90)]);
    let run = world.plan("--max-size 100 --max-drives 1 --json");
    assert_eq!(
        flags(run.complains("no lower bit rate makes it fit")),
        [""; 0]
    );
}

#[test]
#[ignore = "needs root and ffmpeg"]
fn the_mounted_sticks_are_the_ones_to_fit() {
    let world = loud(&["A", "B", "C", "D"]);
    let _sticks = ["dest/01", "dest/02"]
        .map(|path| crate::support::mount::Mount::tmpfs(&world.path(path), "size=1m"));
    world
        .plan("--dest dest")
        .ok()
        .prints("more than your 2 sticks")
        .prints("add --max-drives 2");
    let report = world.plan("--dest dest --convert mp3 --json").ok().json();
    assert_eq!(
        report["remedies"],
        json!([{ "flags": ["--max-kbps", "160"], "drives": 2 }])
    );

    let advice = flags(world.build("--json"));
    world.build(&advice[0]).ok();
    assert_eq!(world.layout(), "A B | C D");
}

#[test]
#[ignore = "needs root and ffmpeg"]
fn a_guided_owner_with_no_more_sticks_gets_a_command_that_completes_the_set() {
    let world = loud(&["A", "B"]);
    let _sticks = blank_sticks(&world, &[1100]);
    let mut run = world.start_on_terminal("build --src music");
    run.expect(WAITING);
    let stick = plug(&world, "drawer/a", "USB DISK");
    run.answer("as drive 01?", "y")
        .expect("If you have no more sticks, press n")
        .expect(WAITING);
    drop(stick);
    let run = world
        .assert_untouched("drawer", || run.press("n").finish())
        .exits(3);
    let command = run.stdout.rsplit('`').nth(1).unwrap();
    assert_eq!(
        command,
        "disksplit sync --repack --convert mp3:160 --max-kbps 160"
    );

    let _stick = plug(&world, "drawer/a", "USB DISK");
    let mut run = world.start_on_terminal(command.trim_start_matches("disksplit "));
    run.finish().ok().prints("complete and current, on 1 drive");
}

/// Checks the advice for a random library against every combination of the measures, and returns how
/// many remedies it has.
fn check_random_library(seed: u64, builds: bool) -> usize {
    let mut random = fastrand::Rng::with_seed(seed);
    let world = World::new();
    let (mut bytes, mut files, mut dirs) = (0, 0, 0);
    for artist in 0..random.usize(3..7) {
        dirs += 1;
        for album in 0..random.usize(1..3) {
            dirs += 1;
            let kbps = [64, 128, 192, 320][random.usize(..4)];
            for track in 0..random.usize(1..3) {
                let content = audio::mp3_at(kbps, random.usize(20..50));
                (bytes, files) = (bytes + content.len(), files + 1);
                world.write(format!("music/{artist}/{album}/{track}.mp3"), content);
            }
        }
    }
    let drives = random.usize(1..4);
    let mut share =
        |total: usize, percents| (total * random.usize(percents) / 100).div_ceil(drives);
    let [size, files, dirs] = [
        share(bytes, 20..160),
        share(files, 90..250),
        share(dirs, 50..200),
    ];
    let limits =
        format!("--max-size {size} --max-files {files} --max-dirs {dirs} --max-drives {drives}");
    let run = world.plan(&format!("{limits} --json"));
    if run.code == Some(0) {
        return 0;
    }

    let found = remedies(run);
    let fits = |flags: &str| world.plan(&format!("{limits} {flags}")).code == Some(0);
    let at = |kbps: usize| format!("--convert mp3:{kbps} --max-kbps {kbps}");
    let any_packing_fits = |rate: &str| {
        let packings = [
            "",
            "--pack tight",
            "--max-depth 1",
            "--pack tight --max-depth 1",
        ];
        packings
            .iter()
            .any(|packing| fits(&format!("{packing} {rate}")))
    };
    let rates = [
        320, 256, 224, 192, 160, 128, 112, 96, 80, 64, 56, 48, 40, 32,
    ];
    let mut measures = [String::new()].into_iter().chain(rates.map(at));
    let mildest = measures.find(|rate| any_packing_fits(rate));
    let rate_of = |flags: &str| {
        flags
            .find("--convert")
            .map_or("", |start| &flags[start..])
            .to_owned()
    };
    assert_eq!(
        found.first().map(|(flags, _)| rate_of(flags)),
        mildest,
        "seed {seed}: {limits}"
    );

    for (flags, count) in &found {
        let flags = format!("{limits} {flags}");
        let report = world.plan(&format!("{flags} --json")).ok().json();
        assert_eq!(
            report["drives"].as_array().unwrap().len(),
            *count,
            "seed {seed}"
        );
        if builds || !flags.contains("--convert") {
            world.build(&flags).ok();
            let peaks = Peaks::under(&world.path("dest"));
            assert!(
                peaks.bytes <= size as u64 && peaks.files <= files && peaks.dirs <= dirs,
                "seed {seed}"
            );
            assert!(world.layout().split('|').count() <= drives, "seed {seed}");
            assert_eq!(
                world.on_drives().len(),
                crate::support::listing(&world.path("music")).len()
            );
        }
    }
    found.len()
}

fn check_random_libraries(seeds: std::ops::Range<u64>, builds: bool) {
    let pool = rayon::ThreadPoolBuilder::new().build().unwrap();
    let check = |seed| check_random_library(seed, builds);
    let found: usize = pool.install(|| seeds.clone().into_par_iter().map(check).sum());
    println!("{} libraries had {found} remedies", seeds.count());
    assert!(found > 0);
}

#[test]
fn the_mildest_measure_that_fits_is_found_for_random_libraries() {
    check_random_libraries(1000..1006, false);
}

#[test]
#[ignore = "needs ffmpeg"]
fn every_remedy_builds_within_the_limits_for_random_libraries() {
    check_random_libraries(0..setting("DISKSPLIT_REMEDY_CASES", 8), true);
}
