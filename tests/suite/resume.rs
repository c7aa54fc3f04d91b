//! Runs that are cut short, and the `sync` that finishes them.

use std::io::{BufRead, BufReader};

use fastrand::Rng;
use rustix::process::Signal;

use crate::support::guest::{Stick, in_guest};
use crate::support::kill::{End, kill_after};
use crate::support::run::wait_until;
use crate::support::tree::{assert_artists_whole, assert_natural_order};
use crate::support::{World, audio, setting, terminal};
use crate::support::{signal, song};

fn interrupted_build(signal: Signal) -> (World, crate::support::Run) {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3", "B/2.mp3"]);
    let paused = world.pause("build --max-files 2");
    wait_until(|| {
        std::fs::metadata(world.path("dest/01/A/1.mp3")).is_ok_and(|copy| copy.len() == 100)
    });
    paused.signal(signal);
    let run = paused.finish();
    assert_ne!(run.code, Some(0), "the signal came too late");
    (world, run)
}

#[test]
fn a_signal_leaves_whole_tracks_only_and_sync_carries_on() {
    for (signal, code) in [(Signal::INT, 130), (Signal::TERM, 143)] {
        let (world, run) = interrupted_build(signal);
        run.exits(code).prints("`disksplit sync` carries on");
        assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
        world.verify().exits(1).prints("did not finish");
        assert_eq!(world.sync("--json").counts(), (3, 0));
        assert_eq!(world.layout(), "A | B");
    }
}

#[test]
fn after_a_kill_sync_keeps_what_arrived_and_build_needs_no_force() {
    let (world, _) = interrupted_build(Signal::KILL);
    world.write("dest/01/A/2.mp3", "");
    world.write("dest/02/B/1.mp3", &world.read("music/B/1.mp3")[..40]);
    world.build("--dry-run").ok();
    assert_eq!(world.sync("--json").counts(), (3, 2));
    world.assert_drives_hold_library();
}

#[test]
fn a_file_that_the_owner_puts_at_a_claimed_path_is_kept() {
    for size in [4, 100] {
        let (world, _) = interrupted_build(Signal::KILL);
        world.noise("dest/02/B/1.mp3", size);
        let own = world.read("dest/02/B/1.mp3");
        for _ in 0..2 {
            world.sync("").exits(1).complains("B/1.mp3 is in the way");
            assert_eq!(world.read("dest/02/B/1.mp3"), own);
        }
    }
}

#[test]
fn a_made_track_that_was_begun_is_told_from_the_owners_own() {
    for is_ours in [true, false] {
        let world = World::new();
        world.write("music/A/1.mp3", audio::mp3_with_tags(3));
        world.build("--fix-tags").ok();
        world.edit_json("dest/01/.disksplit.json", |manifest| {
            manifest["finished"] = false.into();
            manifest["files"][0]["done"] = false.into();
        });
        let whole = if is_ours {
            world.read("dest/01/A/1.mp3")
        } else {
            audio::mp3_frames()
        };
        world.write("dest/01/A/1.mp3", &whole[..999]);
        world.sync("").exits(if is_ours { 0 } else { 1 });
        assert_eq!(world.read("dest/01/A/1.mp3").len() > 999, is_ours);
    }
}

#[test]
fn a_terminal_that_is_closed_winds_the_run_down() {
    let world = World::new();
    // Their names are more than a terminal holds unread, so the run cannot end before it is closed.
    for track in 0..800 {
        world.track(&format!("A/{track} {}.mp3", "n".repeat(200)), 10);
    }
    let command = world.command("build --src music --dest dest --verbose");
    let (mut child, terminal) = terminal::start_on("xterm", command);
    let mut lines = BufReader::new(terminal).split(b'\n').map(Result::unwrap);
    assert!(lines.any(|line| String::from_utf8_lossy(&line).contains("copied")));
    drop(lines);
    assert_eq!(child.wait().unwrap().code(), Some(129));
    let written = world.on_drives().len() as u64;
    let manifest = world.text("dest/01/.disksplit.json");
    assert_eq!(manifest.matches(r#""done":true"#).count() as u64, written);
    assert_eq!(world.sync("--json").counts(), (800 - written, 0));
}

#[test]
fn an_interrupted_run_lowers_no_guard() {
    let (world, _) = interrupted_build(Signal::KILL);
    world.noise("wrong/X/1.mp3", 10);
    world
        .run("sync --src wrong --dest dest")
        .exits(4)
        .complains("over half");
    world.set_mode("music/A", 0);
    world
        .run_unprivileged("sync --src music --dest dest")
        .exits(1);
    world.set_mode("music/A", 0o755);
    assert!(world.exists("dest/01/A/1.mp3"));
    world.noise("dest/01/A/2.mp3", 5000);
    world.build("").exits(4).complains("dest/01/A/2.mp3");
}

#[test]
fn entries_left_in_a_siding_go_back_and_are_not_copied_again() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("").ok();
    world.rename("dest/01/B", "dest/01/.disksplit.a/B");
    world.write("dest/01/.disksplit000", "");
    world.write("dest/01/DSPL0001.TMP", "");
    world.verify().exits(1).prints("did not finish");
    assert_eq!(world.sync("--json").counts(), (0, 0));
    assert_eq!(world.on_drives(), ["01/A/1.mp3", "01/B/1.mp3"]);
}

const FLAGS: &str = "--max-files 12";

/// Adds and removes a little, and keeps the library within three drives.
fn stir(world: &World, random: &mut Rng) {
    for _ in 0..4 {
        let path = format!(
            "{}/{}.mp3",
            random
                .choice(["A", "Bb with a long name", "C", "Dd too is long", "E", "F"])
                .unwrap(),
            random.u8(0..4)
        );
        world.track(&path, random.usize(1..400_000));
    }
    let tracks = crate::support::listing(&world.path("music"));
    if tracks.len() > 12 {
        world.remove(&format!("music/{}", random.choice(&tracks).unwrap()));
    }
}

/// Kills builds and syncs at seeded points of their usual length, and returns how many it caught
/// running.
fn kill_again_and_again(world: &World, kills: u64, check: impl Fn()) {
    let mut random = Rng::with_seed(kills);
    for _ in 0..6 {
        stir(world, &mut random);
    }
    let command = |name: &str| world.command(&format!("{name} --src music --dest dest {FLAGS}"));
    let End::Exited {
        code: 0,
        mut events,
    } = kill_after(command("build"), usize::MAX)
    else {
        panic!("the first build has failed");
    };
    let (mut landed, mut tries) = (0, 0);
    while landed < kills {
        tries += 1;
        assert!(tries <= 4 * kills, "the kills miss");
        stir(world, &mut random);
        world.assert_untouched("music", || {
            let name = random.choice(["build", "sync", "sync --repack"]).unwrap();
            match kill_after(command(name), random.usize(..events)) {
                End::Killed => {
                    landed += 1;
                    events += 1;
                }
                End::Exited { events: had, .. } => events = events.midpoint(had).max(1),
            }
            world.sync("").ok();
            world.verify().ok();
        });
        world.assert_drives_hold_library();
        assert_artists_whole(&world.path("dest"));
        check();
    }
    println!("{landed} kills in {tries} runs, each followed by a sync and a clean verify");
}

#[test]
fn kills_at_random_points_lose_nothing() {
    kill_again_and_again(&World::new(), setting("DISKSPLIT_KILLS", 12), || ());
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn kills_at_random_points_lose_nothing_on_vfat() {
    in_guest(|| {
        let world = World::new();
        let sticks = [0, 1, 2].map(|index| Stick::fat32(index, 40, 512));
        let mounts =
            [0, 1, 2].map(|index| sticks[index].mount(&world.path(format!("dest/0{}", index + 1))));
        kill_again_and_again(&world, setting("DISKSPLIT_VFAT_KILLS", 8), || {
            assert_natural_order(&sticks[0].raw_paths())
        });
        drop(mounts);
        for stick in &sticks {
            stick.assert_clean();
        }
    });
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn a_vfat_stick_that_is_safe_to_unplug_can_be_pulled_without_unmounting() {
    in_guest(|| {
        let (world, stick) = (
            World::with(&["A/1.mp3", "C/1.mp3"]),
            Stick::fat32(0, 40, 512),
        );
        let _mount = stick.mount(&world.path("dest/01"));
        for (command, new_track) in [
            ("build", "B/1.mp3"),
            ("sync", "A/0.mp3"),
            ("build", "D/1.mp3"),
        ] {
            world
                .run(&format!("{command} --src music --dest dest"))
                .ok()
                .complains("safe to unplug");
            let pulled = stick.pulled(1, 40);
            // The flag that says it was mounted is the one thing that only unmounting clears.
            let report = crate::support::Run::of(
                &mut world.command_of("fsck.vfat", &format!("-n {}", pulled.device)),
            )
            .stdout;
            let is_expected = |line: &&str| {
                [
                    "fsck.fat",
                    "backup",
                    "65:01/00",
                    "fixing this",
                    "irty bit",
                    "unchanged",
                    "/dev/",
                ]
                .iter()
                .any(|part| line.contains(part))
            };
            assert!(
                report
                    .lines()
                    .filter(|line| !line.is_empty())
                    .all(|line| is_expected(&line)),
                "{report}"
            );
            let _again = pulled.mount(&world.path("again/01"));
            world.run("verify --src music --dest again").ok();
            world.track(new_track, 100);
        }
    });
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn a_vfat_stick_that_is_pulled_in_the_middle_is_repaired_by_fsck_and_sync() {
    in_guest(|| {
        let mut random = Rng::with_seed(0);
        for _ in 0..setting("DISKSPLIT_VFAT_KILLS", 8) / 2 {
            let (world, stick) = (World::new(), Stick::fat32(0, 40, 512));
            let mount = stick.mount_with(
                &world.path("port/01"),
                random.choice(["utf8", "utf8,flush"]).unwrap(),
            );
            for _ in 0..4 {
                stir(&world, &mut random);
            }
            world.run("build --src music --dest port").ok();
            // Six new tracks are six events at least.
            for number in 0..6 {
                world.track(&format!("New {}/{number}.mp3", number / 3), 50_000);
            }
            for _ in 0..2 {
                stir(&world, &mut random);
            }
            let sync = world.command("sync --src music --dest port --force");
            assert_eq!(kill_after(sync, random.usize(1..6)), End::Killed);
            let pulled = stick.pulled(1, 40);
            drop(mount);

            world
                .command_of("fsck.vfat", &format!("-a {}", pulled.device))
                .output()
                .unwrap();
            let _mount = pulled.mount(&world.path("dest/01"));
            let salvaged = world
                .on_drives()
                .into_iter()
                .filter(|path| path.ends_with(".REC"));
            for path in salvaged {
                world.remove(&format!("dest/{path}"));
            }
            world.sync("").ok();
            world.verify().ok();
            world.assert_drives_hold_library();
            assert_natural_order(&pulled.raw_paths());
        }
    });
}

/// Leaves a track as a kill does: `length` bytes of it, with the time of the kill.
fn cut_off(world: &World, path: &str, length: Option<usize>) {
    let bytes = world.read(path);
    world.write(path, &bytes[..length.unwrap_or(bytes.len())]);
    world.set_time(path, 1_800_000_000);
    world.edit_json("dest/01/.disksplit.json", |manifest| {
        manifest["finished"] = false.into();
        for record in manifest["files"].as_array_mut().unwrap() {
            record["done"] = false.into();
            // A claim has the bound on a made file's size.
            if let Some(made) = record.get_mut("made") {
                made["size"] = (made["size"].as_u64().unwrap() + 1001).into();
            }
        }
    });
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_killed_run_knows_its_own_file_where_one_source_gives_several_tracks() {
    let world = World::new();
    signal::noise(&world, "A/LP/image.flac", 3.0, -6.0, "");
    let tracks = (1..=3).map(|number| {
        format!(
            "TRACK 0{number} AUDIO\nTITLE T{number}\nINDEX 01 00:0{}:00\n",
            number - 1
        )
    });
    world.write(
        "music/A/LP/image.cue",
        format!("FILE image.flac WAVE\n{}", String::from_iter(tracks)),
    );
    song::write(&world, "B/1.mp3", "B | LP | 1 | One");
    song::write(&world, "B/2.mp3", "B | LP | 2 | Two");
    for list in ["Day", "Night"] {
        world.write(format!("music/{list}.m3u"), "B/2.mp3\nB/1.mp3\n");
    }
    world
        .build("--convert mp3 --split-tracks --playlist-folders --quirk sorts-by-title")
        .ok();
    for track in world.on_drives() {
        // The kill comes before the first audio, or before the time is set.
        for length in [Some(33), None] {
            cut_off(&world, &format!("dest/{track}"), length);
            world.sync("").ok();
        }
    }
    world.verify().ok();
}
