//! Seeded random libraries, histories and input files.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use fastrand::Rng;

use crate::support::tree::{self, Peaks, assert_artists_whole, natural_key};
use crate::support::{World, listing, setting};

fn seeds(default: u64) -> impl Iterator<Item = Rng> {
    (0..setting("DISKSPLIT_CASES", default))
        .inspect(|seed| println!("seed {seed}"))
        .map(Rng::with_seed)
}

fn plain_path(random: &mut Rng) -> String {
    format!(
        "{}/{}/{}.mp3",
        random.char('A'..='L'),
        random.char('X'..='Z'),
        random.u8(1..4)
    )
}

#[derive(Clone, Copy)]
struct Limits {
    bytes: u64,
    files: usize,
    dirs: usize,
}

impl Limits {
    /// Never too small for one artist of `plain_path` with tracks of up to 100 bytes.
    fn random(random: &mut Rng) -> (Limits, String) {
        let limits = Limits {
            bytes: random.u64(900..1300),
            files: random.usize(9..16),
            dirs: random.usize(4..14),
        };
        let pack = random.choice(["alpha", "balanced", "tight"]).unwrap();
        (
            limits,
            format!(
                "--max-size {} --max-files {} --max-dirs {} --pack {pack}",
                limits.bytes, limits.files, limits.dirs
            ),
        )
    }

    fn assert_held(self, world: &World) {
        let peaks = Peaks::under(&world.path("dest"));
        assert!(
            peaks.bytes <= self.bytes && peaks.files <= self.files && peaks.dirs <= self.dirs,
            "{peaks:?}"
        );
        world.assert_drives_hold_library();
    }
}

#[test]
fn every_track_is_placed_once_within_the_limits() {
    for mut random in seeds(15) {
        let world = World::new();
        for _ in 0..random.usize(1..90) {
            world.track(&plain_path(&mut random), random.usize(8..=100));
        }
        let (limits, flags) = Limits::random(&mut random);
        let report = world.build(&format!("{flags} --json")).ok().json();
        limits.assert_held(&world);
        assert_artists_whole(&world.path("dest"));
        assert!(
            report["lower_bound"].as_u64().unwrap()
                <= report["drives"].as_array().unwrap().len() as u64
        );
        assert_eq!(
            report["drives"],
            world.plan(&format!("{flags} --dest dest --json")).json()["drives"]
        );
        assert!(
            flags.ends_with("tight") || world.layout().replace("| ", "").split(' ').is_sorted()
        );
    }
}

fn change_the_library(world: &World, random: &mut Rng) {
    let tracks = listing(&world.path("music"));
    let (old, new) = (random.choice(&tracks).unwrap(), plain_path(random));
    let other = random.choice(&tracks).unwrap();
    let album = |track: &str| format!("music/{}", &track[..3]);
    match random.u8(0..12) {
        6 if old != other => world.swap(&format!("music/{old}"), &format!("music/{other}")),
        7 if album(old) != album(other) => world.swap(&album(old), &album(other)),
        8 if !world.exists(&album(&new)) => world.rename(&album(old), &album(&new)),
        9 => {
            for track in &tracks {
                world.set_time(format!("music/{track}"), random.u64(1000..1003));
            }
        }
        10 => world.change_in_secret(&format!("music/{old}")),
        0 if tracks.len() > 1 => world.remove(&format!("music/{old}")),
        1 => world.rename(&format!("music/{old}"), &format!("music/{new}")),
        2 => world.track(old, world.read(&format!("music/{old}")).len()),
        3 if !tracks.iter().all(|track| track.starts_with(&old[..1])) => {
            world.remove(&format!("music/{}", &old[..1]))
        }
        _ => {
            for _ in 0..5 {
                world.track(&plain_path(random), random.usize(8..=100));
            }
        }
    }
}

#[test]
fn any_history_of_changes_and_syncs_ends_right() {
    for mut random in seeds(12) {
        let world = World::new();
        // Few sizes, so that many tracks can be told apart only by their bytes.
        for _ in 0..30 {
            world.track(&plain_path(&mut random), 25 * random.usize(1..=4));
        }
        let (mut limits, mut flags) = Limits::random(&mut random);
        let splits = random.u8(0..4) == 0;
        if splits {
            limits.files = 2;
            flags = format!(
                "--max-size {} --max-files 2 --max-dirs {} --oversize split",
                limits.bytes, limits.dirs
            );
        }
        world.sync(&flags).ok();
        for _ in 0..6 {
            for _ in 0..random.u8(1..6) {
                change_the_library(&world, &mut random);
            }
            world
                .sync(if random.u8(0..6) == 0 {
                    "--force --repack"
                } else {
                    "--force"
                })
                .ok();
            limits.assert_held(&world);
            if !splits {
                assert_artists_whole(&world.path("dest"));
            }
            let mut paths: Vec<String> = world
                .on_drives()
                .iter()
                .map(|path| path[3..].to_owned())
                .collect();
            paths.sort();
            assert_eq!(paths, listing(&world.path("music")));
            for path in world.on_drives() {
                assert_eq!(
                    world.read(&format!("dest/{path}")),
                    world.read(&format!("music/{}", &path[3..])),
                    "{path}"
                );
            }
            world.assert_sync_writes_nothing();
        }
    }
}

fn awkward_name(random: &mut Rng) -> Vec<u8> {
    let pieces: [&[u8]; 20] = [
        b"a",
        b"A",
        b"?",
        b"*",
        b"_",
        b".",
        b" ",
        b"con",
        b"NUL",
        b"\xe9",
        b"\n",
        b"\\",
        b" (2)",
        b"10",
        b"~1",
        "é".as_bytes(),
        "e\u{301}".as_bytes(),
        "😀".as_bytes(),
        "½".as_bytes(),
        b"a long stretch of a title that goes on ",
    ];
    let name: Vec<u8> = (0..random.usize(1..6))
        .flat_map(|_| random.choice(pieces).unwrap().to_vec())
        .collect();
    if matches!(&name[..], b"." | b"..") || name.starts_with(b"._") {
        b"x".to_vec()
    } else {
        name
    }
}

fn is_legal(name: &str) -> bool {
    let stem = name.split('.').next().unwrap().trim_end().to_lowercase();
    let is_forbidden = |character: char| character < ' ' || "\"*:<>?\\|".contains(character);
    !(name.contains(is_forbidden)
        || name.ends_with(['.', ' '])
        || ["con", "nul"].contains(&stem.as_str()))
        && name.len() <= 255
}

#[test]
fn mapped_names_are_legal_distinct_and_stable() {
    for mut random in seeds(20) {
        let world = World::new();
        for _ in 0..40 {
            let mut names: Vec<Vec<u8>> = (0..random.usize(1..5))
                .map(|_| awkward_name(&mut random))
                .collect();
            names.last_mut().unwrap().extend(b".mp3");
            world.noise(
                Path::new("music").join(OsStr::from_bytes(&names.join(&b'/'))),
                16,
            );
        }
        let (name, depth, per_dir) = (random.usize(8..40), random.usize(1..4), random.usize(1..5));
        let reshapes = random.bool();
        let shape = if reshapes {
            format!("--max-name {name} --max-depth {depth} --max-per-dir {per_dir}")
        } else {
            String::new()
        };
        let flags = format!(
            "--names {} {shape}",
            random.choice(["fat", "ascii"]).unwrap()
        );
        world.build(&flags).ok();
        world.assert_drives_hold_library();
        world.assert_sync_writes_nothing();

        let mut taken = HashSet::new();
        for entry in tree::entries(&world.path("dest/01")) {
            let path = entry.to_str().unwrap();
            assert!(
                is_legal(path.rsplit('/').next().unwrap()) && taken.insert(path.to_uppercase()),
                "{path:?}"
            );
        }
        let peaks = Peaks::under(&world.path("dest"));
        assert!(
            !reshapes
                || (peaks.name_characters <= name
                    && peaks.depth <= depth
                    && peaks.files_per_dir <= per_dir),
            "{peaks:?}"
        );
        let again = world
            .run(&format!("plan --src dest/01 --json {flags}"))
            .ok()
            .json();
        assert_eq!(
            (&again["renamed"], &again["drives"][0]["files"]),
            (
                &serde_json::json!([]),
                &listing(&world.path("music")).len().into()
            )
        );
    }
}

#[test]
fn reshaping_keeps_the_order_within_an_artist() {
    for mut random in seeds(15) {
        let world = World::new();
        let name = |random: &mut Rng| {
            format!(
                "{}{}",
                random
                    .choice(["The Long Title ", "The Long Title, Part ", "T"])
                    .unwrap(),
                random.u8(1..13)
            )
        };
        for _ in 0..30 {
            world.track(
                &format!(
                    "A/{}/{}/{}.mp3",
                    name(&mut random),
                    name(&mut random),
                    name(&mut random)
                ),
                16,
            );
        }
        world
            .build(&format!(
                "--max-name {} --max-depth {} --max-per-dir {}",
                random.u8(8..24),
                random.u8(2..4),
                random.u8(1..4)
            ))
            .ok();
        let in_order = |folder: &str| {
            let mut paths = listing(&world.path(folder));
            paths.sort_by_key(|path| path.split('/').map(natural_key).collect::<Vec<_>>());
            paths
                .iter()
                .map(|path| world.read(&format!("{folder}/{path}")))
                .collect::<Vec<_>>()
        };
        assert!(
            in_order("music/A") == in_order("dest/01/A"),
            "{:#?}",
            world.on_drives()
        );
    }
}

/// Either bytes of no form, or a sound file with a few changes, which get further into a reader.
fn garbled(sound: &[u8], random: &mut Rng) -> Vec<u8> {
    if random.u8(0..4) == 0 {
        return (0..random.usize(0..300)).map(|_| random.u8(..)).collect();
    }
    let mut bytes = sound.to_vec();
    for _ in 0..random.u8(1..4) {
        let digits: Vec<usize> = (0..bytes.len())
            .filter(|at| bytes[*at].is_ascii_digit())
            .collect();
        let at = random
            .choice(digits)
            .filter(|_| random.bool())
            .unwrap_or(random.usize(0..bytes.len()));
        let byte = [random.u8(..)];
        let patch: &[u8] = random
            .choice([
                &b"0"[..],
                b"9",
                b"18446744073709551",
                b"",
                b"../",
                b"%",
                b"\xff\xfe",
                &byte,
            ])
            .unwrap();
        bytes.splice(at..=at, patch.iter().copied());
    }
    bytes
}

#[test]
fn no_reader_panics_on_arbitrary_bytes() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.write(
        "music/mix.m3u",
        "#EXTM3U\n#EXTINF:1,é\nA/1.mp3\nfile:///C:/B/%31.mp3\n",
    );
    world.write("music/B/2.wav", crate::support::audio::wav(80, 16));
    world.write(
        "car.toml",
        world.run("players kenwood-kmm-x10").stdout + "\n",
    );
    world
        .plan("--playlists --drive-size 1GB --player car.toml --save plan.json")
        .ok();
    world.build("--plan plan.json").ok();
    for mut random in seeds(40) {
        for (file, command) in [
            (
                "dest/01/.disksplit.json",
                "sync --src music --dest dest --dry-run",
            ),
            (
                "plan.json",
                "sync --src music --dest dest --dry-run --plan plan.json",
            ),
            ("car.toml", "plan --src music --player car.toml"),
            ("music/mix.m3u", "plan --src music --playlists"),
            ("music/B/2.wav", "plan --src music --player kia"),
        ] {
            let sound = world.read(file);
            world.write(file, garbled(&sound, &mut random));
            let run = world.run(command);
            assert!(
                matches!(run.code, Some(0..=4))
                    && (run.code == Some(0) || run.stderr.contains("error:")),
                "{file}: {run:#?}"
            );
            world.write(file, sound);
        }
        let size: String = (0..random.usize(1..45))
            .map(|_| {
                random
                    .choice("0199.,_ -eGiBé".chars().collect::<Vec<_>>())
                    .unwrap()
            })
            .collect();
        let run = crate::support::Run::of(
            world
                .command("plan --src music")
                .arg(format!("--drive-size={size}")),
        );
        assert!(matches!(run.code, Some(0 | 2 | 3)), "{size}: {run:#?}");
    }
}
