//! Player profiles.

use std::path::Path;

use serde_json::Value;

use crate::support::tree::Peaks;
use crate::support::{World, audio};

const ANY: usize = usize::MAX;

/// From the makers' manuals, apart from the profiles: files, folders without the root,
/// files in a folder, levels, characters and bytes in a name, and extensions.
const MANUALS: [(&str, [usize; 6], &str); 45] = [
    (
        "alpine-ilx-f409",
        [ANY, ANY, ANY, 7, 256, ANY],
        "mp3 wma m4a aac flac wav",
    ),
    ("audi-a6", [ANY; 6], "mp3 wma m4a m4b aac flac"),
    (
        "audi-q5",
        [4000, ANY, 1000, ANY, ANY, ANY],
        "mp3 wma m4a aac",
    ),
    ("chevrolet-2010", [65535, 699, ANY, 8, ANY, 64], "mp3 wma"),
    (
        "chevrolet-traverse",
        [65535, 699, ANY, 8, ANY, 64],
        "mp3 wma",
    ),
    ("eclipse-avn726ee", [3000, ANY, ANY, 8, 254, ANY], "mp3 wma"),
    ("eclipse-cd3200", [2999, 999, ANY, 8, 128, ANY], ""),
    (
        "ford-sync",
        [50000, ANY, ANY, ANY, ANY, ANY],
        "mp3 wma wav m4a aac",
    ),
    ("ford-sync-reported", [ANY; 6], ""),
    (
        "ford-sync3",
        [50000, ANY, ANY, ANY, ANY, ANY],
        "mp3 wma wav m4a aac flac ogg",
    ),
    ("generic-mp3", [2999, 254, 255, 3, ANY, 64], "mp3"),
    ("honda-insight", [ANY, ANY, ANY, 8, ANY, ANY], "mp3 wma m4a"),
    ("jvc-kd-x361bt", [ANY; 6], "mp3 wma m4a aac wav flac"),
    ("jvc-kw-m730bt", [ANY; 6], "mp3 wma m4a wav flac ogg"),
    ("kenwood-dnx8160dabs", [ANY; 6], "mp3 wma m4a wav flac"),
    ("kenwood-kdc-172y", [ANY; 6], "mp3 wma wav flac"),
    (
        "kenwood-kmm-x10",
        [ANY, ANY, ANY, ANY, ANY, ANY],
        "mp3 wma flac wav",
    ),
    (
        "kenwood-kvt-819dvd",
        [ANY, 254, 255, 8, ANY, ANY],
        "mp3 wma m4a aac",
    ),
    ("kia", [5000, 1000, ANY, ANY, 40, ANY], "mp3 wma wav"),
    ("lada-granta", [ANY, ANY, 1000, 8, ANY, ANY], ""),
    ("land-rover-discovery", [ANY; 6], "mp3 wma m4a aac"),
    (
        "lexus-is-ct",
        [9999, 2999, 255, 8, ANY, ANY],
        "mp3 wma m4a aac",
    ),
    ("mazda-bt-50", [ANY, 5000, 1000, 8, ANY, ANY], "mp3"),
    (
        "mazda-cx-5",
        [ANY, ANY, ANY, ANY, 80, ANY],
        "mp3 wma m4a aac ogg wav",
    ),
    ("mercedes-comand", [ANY, 255, 255, 8, ANY, ANY], "mp3 wma"),
    (
        "mercedes-metris",
        [ANY, ANY, 1000, ANY, ANY, ANY],
        "mp3 wma m4a m4b aac wav",
    ),
    (
        "mitsubishi-lancer",
        [ANY, ANY, ANY, 7, 64, 128],
        "mp3 wma m4a aac wav",
    ),
    (
        "mitsubishi-outlander",
        [ANY, 699, ANY, 7, ANY, ANY],
        "mp3 wma m4a",
    ),
    ("nissan-serena", [8000, 511, 255, 8, ANY, ANY], ""),
    (
        "panasonic-cn-f1x10bd",
        [10000, 400, 255, 8, 64, ANY],
        "mp3 wma m4a wav flac",
    ),
    (
        "pioneer-avic-u310bt",
        [ANY, ANY, ANY, ANY, 32, ANY],
        "mp3 wma m4a wav",
    ),
    (
        "pioneer-cd-ub100",
        [ANY, 500, ANY, ANY, ANY, ANY],
        "mp3 wma m4a aac",
    ),
    ("pioneer-reported", [ANY; 6], ""),
    (
        "rockbox",
        [ANY; 6],
        "mp3 mp2 wma m4a m4b aac flac wav aiff ogg opus wv ape mpc",
    ),
    ("sandisk-clip", [2000, ANY, ANY, ANY, ANY, ANY], ""),
    (
        "sony-cdx-gt414u",
        [65535, 512, ANY, ANY, ANY, ANY],
        "mp3 wma m4a aac",
    ),
    (
        "sony-xav-712hd",
        [10000, ANY, ANY, ANY, ANY, 254],
        "mp3 wma m4a",
    ),
    ("subaru-brz", [9999, ANY, ANY, 8, ANY, 128], "mp3 wma"),
    ("tesla-reported", [ANY; 6], "mp3 m4a aac flac ogg"),
    ("toyota-2022-reported", [ANY; 6], ""),
    ("toyota-corolla-cross", [9999, 2999, 255, 8, ANY, ANY], ""),
    (
        "toyota-gr86",
        [ANY, ANY, ANY, 3, ANY, ANY],
        "mp3 wma m4a aac",
    ),
    ("toyota-rav4", [ANY; 6], "mp3 wma"),
    ("toyota-yaris", [9999, 998, 255, 8, ANY, ANY], "mp3 wma"),
    (
        "vw-mib-standard",
        [65535, 1024, ANY, 8, ANY, ANY],
        "mp3 wma",
    ),
];

fn assert_every_profile_is_met(world: &World, library: &Path) {
    let names: Vec<String> = world
        .run("players")
        .ok()
        .stdout
        .lines()
        .map(|line| line.split(' ').next().unwrap().to_owned())
        .collect();
    assert_eq!(names, MANUALS.map(|(name, ..)| name));
    let all_files = crate::support::listing(library);
    for (name, limits, extensions) in MANUALS {
        let mut command = world.command(&format!(
            "build --dest dest --dry-run --json --player {name} --src"
        ));
        // An ffprobe that happens to be installed would be started for each made-up file.
        command.env("PATH", "");
        let report = crate::support::Run::of(command.arg(library)).ok().json();
        let paths = |changes: &Value| {
            changes["copy"]
                .as_array()
                .unwrap()
                .iter()
                .map(|path| (path.as_str().unwrap().to_owned(), 0))
                .collect()
        };
        let drives: Vec<Vec<(String, u64)>> = report["changes"]
            .as_array()
            .unwrap()
            .iter()
            .map(paths)
            .collect();
        let peaks = Peaks::of(&drives);
        let found = [
            peaks.files,
            peaks.dirs,
            peaks.files_per_dir,
            peaks.depth,
            peaks.name_characters,
            peaks.name_bytes,
        ];
        assert!(
            found
                .iter()
                .zip(limits)
                .all(|(found, limit)| *found <= limit),
            "{name}: {peaks:?}"
        );

        let extensions = if extensions.is_empty() {
            "mp3 wma m4a aac wav flac"
        } else {
            extensions
        };
        let plays = |path: &str| {
            extensions
                .split(' ')
                .any(|extension| path.ends_with(&format!(".{extension}")))
        };
        let planned: std::collections::HashSet<String> = drives
            .concat()
            .iter()
            .map(|(path, _)| path.to_lowercase())
            .filter(|path| plays(path))
            .collect();
        assert_eq!(planned.len(), drives.concat().len(), "{name}");
        assert_eq!(
            planned.len(),
            all_files.iter().filter(|path| plays(path)).count(),
            "{name}"
        );
    }
}

/// `DISKSPLIT_LIBRARY` names a real library to check in place of the made-up one.
#[test]
fn every_profile_is_met() {
    let world = World::new();
    if let Some(library) = std::env::var_os("DISKSPLIT_LIBRARY") {
        return assert_every_profile_is_met(&world, Path::new(&library));
    }
    for track in 0..1100 {
        world.track(&format!("Crowded/Album/{track}.mp3"), 1);
    }
    for artist in 0..1100 {
        world.track(
            &format!(
                "Artist {artist}/1.{}",
                ["mp3", "flac", "m4a", "ogg"][artist % 4]
            ),
            1,
        );
    }
    for track in 0..3 {
        world.track(
            &format!(
                "Deep/{}{}{track}.mp3",
                "level/".repeat(12),
                "é long title ".repeat(12)
            ),
            1,
        );
    }
    assert_every_profile_is_met(&world, &world.path("music"));
}

#[test]
fn players_are_searched_by_make_and_model() {
    let world = World::new();
    let found = world
        .run("players Toyota")
        .ok()
        .prints("toyota-yaris")
        .prints("toyota-gr86");
    assert!(!found.stdout.contains("kia"));
    assert_eq!(
        world.run("players mazda CX5 --json").ok().json()["players"][0]["name"],
        "mazda-cx-5"
    );
    world
        .run("players trabant")
        .exits(2)
        .complains("generic-mp3");
}

#[test]
fn a_printed_profile_is_a_profile_and_flags_override_it() {
    let world = World::with(&["A/1.mp3", "B/1.mp3", "B/2.flac"]);
    let printed = world
        .run("players toyota-yaris")
        .ok()
        .prints("source = \"https://")
        .stdout;
    world.write("car.toml", printed.replace("9999", "1"));
    assert_eq!(world.plan("--player car.toml --json").layout(), "A | B");
    assert_eq!(
        world
            .plan("--player car.toml --max-files 3 --ext mp3,flac --json")
            .ok()
            .json()["drives"][0]["files"],
        3
    );
}

#[test]
fn a_set_remembers_its_player_and_a_new_one_tightens_old_flags() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.write("car.toml", "max-files = 1");
    world.build("--max-files 5").ok();
    world.sync("--player car.toml").ok();
    world.remove("car.toml");
    world.track("C/1.mp3", 10);
    world.sync("").ok();
    assert_eq!(world.layout(), "A | B | C");
}

#[test]
fn misspellings_get_a_suggestion() {
    let world = World::with(&["A/1.mp3"]);
    world
        .plan("--player toyota-yarris")
        .exits(2)
        .complains("Did you mean 'toyota-yaris'?");
    for (text, message) in [
        (
            "\nmax_files = 1",
            "line 2: 'max_files' is unknown. Did you mean 'max-files'?",
        ),
        ("[codecs]\nflak = {}", "Did you mean 'flac'?"),
        (
            "[codecs.flac]\nmax-samplerate = 1",
            "Did you mean 'max-sample-rate'?",
        ),
        ("max-size = \"32 gigs\"", "Did you mean '32GB'?"),
        ("# to do", "it is empty"),
        ("max-name = 2", "make it at least 8"),
        ("format = 2\nwings = true", "upgrade disksplit"),
        (&"# padding\n".repeat(110_000), "the limit is 1 MiB"),
    ] {
        world.write("car.toml", text);
        world.plan("--player car.toml").exits(2).complains(message);
    }
}

#[test]
fn a_profile_reads_the_same_however_it_was_saved() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    for saved in crate::playlists::as_people_save("models = \"Citroën\"\nmax-files = 1\n") {
        world.write("car.toml", saved);
        assert_eq!(world.plan("--player car.toml --json").layout(), "A | B");
    }
}

#[test]
fn playability_is_judged_by_the_stream() {
    let world = World::new();
    world.write("music/A/cd.wav", audio::wav(44_100, 16));
    world.write("music/A/deep.wav", audio::wav(44_100, 24));
    world.write("music/A/fast.wav", audio::wav(96_000, 16));
    world.write("music/A/fast in disguise.mp3", audio::wav(96_000, 16));
    let run = world.plan("--player kenwood-kmm-x10 --json").ok();
    assert_eq!(
        run.skipped(),
        [
            "A/deep.wav: unplayable",
            "A/fast in disguise.mp3: unplayable",
            "A/fast.wav: unplayable"
        ]
    );
    world
        .plan("--player kenwood-kmm-x10")
        .ok()
        .prints("A/deep.wav: 24-bit WAV")
        .prints("A/fast.wav: WAV at 96000 Hz");
    assert!(world.plan("--json").ok().skipped().is_empty());
}

#[test]
fn a_player_that_counts_folders_as_items_gets_few_enough_of_both() {
    let world = World::with(&["A/W/1.mp3", "A/X/1.mp3", "A/Y/1.mp3", "B/1.mp3"]);
    world.write("car.toml", "max-per-dir = 2\nfolders-count-per-dir = true");
    world.build("--player car.toml").ok();
    assert_eq!(
        world.on_drives(),
        [
            "01/A (1)/W/1.mp3",
            "01/A (1)/X/1.mp3",
            "01/A (2)/Y/1.mp3",
            "02/B/1.mp3"
        ]
    );
}
