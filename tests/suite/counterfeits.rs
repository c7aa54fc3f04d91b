//! The spot check, on real vfat over a device that holds less than it says.

use std::fs;
use std::os::unix::fs::FileExt;
use std::process::Command;

use crate::support::guest::{self, Stick, in_guest};
use crate::support::mount::Mount;
use crate::support::port::{blank_sticks, plug};
use crate::support::terminal::WAITING;
use crate::support::{Run, World, audio, tool};

/// Sectors in a MiB.
const MEBIBYTE: usize = 2048;
const SIZE: usize = 64 * MEBIBYTE;
const REAL: usize = 20 * MEBIBYTE;
/// Where the FATs lie, which a stick that wraps leaves alone.
const SPARED: usize = 2 * MEBIBYTE;

/// Gives `work` a stick of each kind: one that drops what lies past its real size, and one that writes
/// that over older data.
fn with_each_counterfeit(work: impl Fn(&Stick)) {
    guest::load_modules(&["dm-zero"]);
    let disk = guest::disk(0);
    let dmsetup =
        |arguments: &[&str]| tool(Command::new("dmsetup").arg("--noudevsync").args(arguments));
    let drops = format!("\n{REAL} {} zero", SIZE - REAL);
    let laps = (REAL..SIZE).step_by(REAL - SPARED);
    let wraps = laps.map(|start| {
        format!(
            "\n{start} {} linear {disk} {SPARED}",
            (REAL - SPARED).min(SIZE - start)
        )
    });
    for rest in [drops, wraps.collect()] {
        let table = tempfile::NamedTempFile::new().unwrap();
        fs::write(&table, format!("0 {REAL} linear {disk} 0{rest}")).unwrap();
        dmsetup(&[
            "create",
            "fake",
            "--addnodeoncreate",
            table.path().to_str().unwrap(),
        ]);
        let stick = Stick {
            device: "/dev/dm-0".into(),
        };
        tool(Command::new("mkfs.vfat").args(["-I", "-F32", "-s1", &stick.device]));
        work(&stick);
        dmsetup(&["remove", "fake"]);
    }
}

/// Adds tracks of 1 MiB. They are retagged under `--fix-tags`.
fn add_tracks(world: &World, numbers: std::ops::Range<usize>) {
    for number in numbers {
        let path = format!("A/{number}.mp3");
        world.mp3(&path, 1 << 20);
        let file = format!("music/{path}");
        world.write(
            &file,
            [audio::id3(4, &[("TIT2", b"\x03One")]), world.read(&file)].concat(),
        );
    }
}

#[track_caller]
fn assert_rejected(run: Run) {
    let report = run.json();
    assert_eq!(
        report["errors"]
            .as_array()
            .unwrap()
            .last()
            .map(|error| &error["kind"]),
        Some(&"bad-stick".into()),
        "{report}"
    );
    assert_eq!((run.states(), run.needs()), ("unwritten".into(), vec![1]));
    assert!(
        !run.exits(1)
            .complains("counterfeit")
            .stderr
            .contains("safe to unplug")
    );
}

#[test]
#[ignore = "needs user-mode Linux, dmsetup and dosfstools"]
fn a_build_finds_both_kinds_without_root_once_a_tenth_of_the_tracks_are_bad() {
    in_guest(|| {
        with_each_counterfeit(|stick| {
            let world = World::new();
            add_tracks(&world, 0..21);
            let _mount = stick.mount_with(&world.path("dest/01"), "utf8,uid=65534,flush");
            assert_rejected(world.run_unprivileged("build --src music --dest dest --json"));
            // Its own manifest does not make it current again.
            assert_eq!(
                world
                    .run("status --src music --dest dest --json")
                    .exits(1)
                    .json()["complete"],
                false
            );
            assert_ne!(world.sync("").code, Some(0));
        });
    });
}

#[test]
#[ignore = "needs user-mode Linux, dmsetup and dosfstools"]
fn a_sync_that_crosses_the_real_size_finds_both_kinds() {
    in_guest(|| {
        for flags in ["", "--fix-tags"] {
            with_each_counterfeit(|stick| {
                let world = World::new();
                add_tracks(&world, 0..17);
                let mount = stick.mount(&world.path("dest/01"));
                world.build(flags).ok();
                drop(mount);
                add_tracks(&world, 17..21);
                let mount = stick.mount(&world.path("dest/01"));
                assert_rejected(world.sync("--json"));
                drop(mount);

                let _mount = Stick::fat32(1, 64, 512).mount(&world.path("port"));
                assert_eq!(
                    world.run("sync --drive port --json").ok().states(),
                    "current"
                );
            });
        }
    });
}

/// Changes a file's first bytes, and keeps its size and time.
fn garble(world: &World, path: &str) {
    let file = fs::File::options()
        .write(true)
        .open(world.path(path))
        .unwrap();
    let time = file.metadata().unwrap().modified().unwrap();
    file.write_all_at(b"garbage", 0).unwrap();
    file.set_modified(time).unwrap();
}

#[test]
#[ignore = "needs root and strace"]
fn old_tracks_are_checked_whenever_a_stick_is_written_and_only_then() {
    for flags in ["", "--fix-tags"] {
        let world = World::new();
        add_tracks(&world, 0..3);
        let _stick = Mount::tmpfs(&world.path("dest/01"), "size=9m");
        world.build(flags).ok();
        world
            .run(&format!("build --src music --dest plain {flags}"))
            .ok();
        for drives in ["dest", "plain"] {
            garble(&world, &format!("{drives}/01/A/1.mp3"));
        }
        world
            .run_traced("-e trace=open,openat", "sync --src music --dest dest")
            .ok();
        assert!(
            !world.text("trace").contains(".mp3"),
            "{}",
            world.text("trace")
        );

        add_tracks(&world, 3..4);
        world.run("sync --src music --dest plain").ok();
        assert_rejected(world.sync("--json --verify"));
        // The stick itself is sound, so the next run can mend it.
        world.sync("").ok();
        world.verify().ok();
    }
}

#[test]
#[ignore = "needs root"]
fn a_source_that_has_changed_unseen_is_not_held_against_the_stick() {
    let world = World::with(&["A/1.mp3"]);
    let _stick = Mount::tmpfs(&world.path("dest/01"), "size=1m");
    world.build("").ok();
    // A library on FAT has no mark of a file's last write.
    world.edit_json("dest/01/.disksplit.json", |manifest| {
        manifest["files"][0]
            .as_object_mut()
            .unwrap()
            .remove("touched")
            .unwrap();
    });
    garble(&world, "music/A/1.mp3");
    world.track("A/2.mp3", 100);
    assert_eq!(world.sync("--json").counts(), (1, 0));
}

#[test]
#[ignore = "needs root"]
fn a_guided_run_asks_for_another_stick() {
    let world = World::with(&["A/1.mp3"]);
    let _sticks = blank_sticks(&world, &[900, 900]);
    let bad = plug(&world, "drawer/a", "BAD");
    world.run("build --src music --drive media/BAD").ok();
    garble(&world, "drawer/a/A/1.mp3");
    world.track("A/2.mp3", 100);
    let mut run = world.start_on_terminal("sync");
    run.expect("counterfeit")
        .expect("Plug in a stick for drive 01");
    run.expect(WAITING);
    drop(bad);
    let _good = plug(&world, "drawer/b", "GOOD");
    run.answer("as drive 01?", "y")
        .finish()
        .ok()
        .prints("complete and current");
    world.assert_folder_holds_library("drawer/b");
}
