//! Mounted drives, for which small tmpfs mounts stand in.

use crate::support::World;
use crate::support::mount::Mount;

const KIB: usize = 1024;

fn stick(world: &World, name: &str, kibibytes: usize) -> Mount {
    Mount::tmpfs(
        &world.path(format!("dest/{name}")),
        &format!("size={kibibytes}k"),
    )
}

#[test]
#[ignore = "needs root"]
fn mounted_sticks_are_measured_so_mixed_sizes_just_work() {
    let world = World::with_artists(&[
        ("A", 400 * KIB),
        ("B", 400 * KIB),
        ("C", 400 * KIB),
        ("D", 400 * KIB),
    ]);
    let _sticks = [stick(&world, "01", 512), stick(&world, "02", 2048)];
    world
        .plan("--dest dest")
        .ok()
        .prints("dest/02: mounted stick");
    for _ in 0..2 {
        world.build("--require-mount").ok();
        assert_eq!(world.layout(), "A | B C D");
    }
    world.assert_sync_writes_nothing();
}

#[test]
#[ignore = "needs root"]
fn sticks_that_are_too_small_are_a_shortfall_before_the_wipe() {
    let world = World::with_artists(&[("A", 400 * KIB)]);
    let _stick = stick(&world, "01", 512);
    world.build("").ok();
    world.track("B/1.mp3", 400 * KIB);
    world.assert_untouched("dest", || {
        world.build("--force").exits(3).complains("short");
        world
            .sync("")
            .exits(3)
            .complains("Mount another stick as 02");
        world
            .build("--only 1 --max-drives 1")
            .exits(3)
            .complains("no room for");
    });
    assert_eq!(world.build("--only 1 --json").layout(), "A | B");
}

#[test]
#[ignore = "needs root"]
fn folders_on_one_file_system_are_checked_together() {
    let world = World::with_artists(&[("A", 400 * KIB), ("B", 400 * KIB)]);
    let disk = Mount::tmpfs(&world.path("dest"), "size=600k");
    world
        .build("--max-files 1")
        .exits(3)
        .complains("which share a file system")
        .complains("short");
    assert!(world.on_drives().is_empty());
    drop(disk);
    let _disk = Mount::tmpfs(&world.path("dest"), "size=10m,nr_inodes=5");
    world
        .build("--max-files 1")
        .exits(3)
        .complains("inodes short");
}

#[test]
#[ignore = "needs root"]
fn a_nearly_full_drive_takes_a_new_track_and_replaces_a_large_one() {
    let world = World::with_artists(&[("A", 1840 * KIB)]);
    let _stick = stick(&world, "01", 2048);
    world.build("").ok();
    world.track("A/02.mp3", 100 * KIB);
    assert_eq!(world.sync("--json").counts(), (1, 0));
    world.track("A/01.mp3", 1850 * KIB);
    assert_eq!(world.sync("--json").counts(), (1, 1));
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs root"]
fn sync_counts_the_space_of_foreign_files() {
    let world = World::with_artists(&[("A", 100 * KIB)]);
    let _sticks = [stick(&world, "01", 512), stick(&world, "02", 512)];
    world.build("").ok();
    world.noise("dest/01/video.mkv", 300 * KIB);
    world.track("B/1.mp3", 200 * KIB);
    world.sync("").ok();
    assert_eq!(
        world.on_drives(),
        ["01/A/01.mp3", "01/video.mkv", "02/B/1.mp3"]
    );
}

#[test]
#[ignore = "needs root"]
fn an_unmounted_folder_among_sticks_is_refused_by_name() {
    let world = World::with(&["A/1.mp3", "B/1.mp3", "C/1.mp3"]);
    let _sticks = [stick(&world, "01", 512), stick(&world, "02", 512)];
    world.mkdir("dest/03");
    world.assert_untouched("dest", || {
        world
            .build("--max-files 1")
            .exits(4)
            .complains("nothing is mounted at:\n  drive 03");
        world
            .build("--max-files 1 --force --require-mount")
            .exits(4)
            .complains("drive 03");
    });
    world.build("--max-files 1 --only 1,2").ok();
    world.build("--max-files 1 --force").ok();
    assert_eq!(world.layout(), "A | B | C");
    world.build("").ok();
    assert_eq!(world.layout(), "A B C");
    assert!(world.exists("dest/02") && !world.exists("dest/03"));
}

#[test]
#[ignore = "needs root"]
fn a_partial_run_plans_from_flags_whatever_is_mounted() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.sparse_track("C/1.mp3", 64_000_500_000);
    let _stick = Mount::tmpfs(&world.path("dest/01"), "size=200g");
    assert_eq!(world.plan("--dest dest --json").layout(), "A B C");
    assert_eq!(world.build("--only 1 --json").layout(), "A B | C");
}

#[test]
#[ignore = "needs root"]
fn sync_with_a_plan_never_fills_the_mount_point_of_an_absent_stick() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.plan("--max-files 1 --save plan.json").ok();
    world.mkdir("dest/01");
    let _stick = stick(&world, "02", 512);
    world
        .sync("--plan plan.json")
        .ok()
        .prints("Plug in drive 01");
    assert_eq!(world.on_drives(), ["02/B/1.mp3"]);
}

#[test]
#[ignore = "needs root"]
fn a_wipe_enters_no_other_mount() {
    let world = World::with(&["A/1.mp3"]);
    world.write("precious/file", "keep");
    let _inner = Mount::tmpfs(&world.path("dest/01/deep/inner"), "size=64k");
    world.write("dest/01/deep/inner/file", "keep");
    let bound = (!cfg!(feature = "portable"))
        .then(|| Mount::bind(&world.path("dest/01/bound"), &world.path("precious")));
    world.build("--force").ok();
    drop(bound);
    assert_eq!(world.on_drives(), ["01/A/1.mp3", "01/deep/inner/file"]);
    assert!(world.exists("precious/file"));
}

#[test]
#[ignore = "needs root"]
#[cfg(not(feature = "portable"))]
fn overlap_is_seen_through_bind_mounts() {
    let world = World::with(&["A/X/1.mp3"]);
    for (point, folder) in [
        ("dest/01", "music"),
        ("dest/01", "music/A/X"),
        ("dest", "music/A"),
        ("music/Bound", "dest"),
    ] {
        world.mkdir("dest");
        let _bound = Mount::bind(&world.path(point), &world.path(folder));
        world.assert_untouched("music", || {
            world
                .build("--force")
                .exits(4)
                .complains("overlaps the library")
        });
    }
}

#[test]
#[ignore = "needs root"]
fn a_stick_that_fills_up_stops_with_one_message_and_the_others_finish() {
    let world = World::new();
    for track in ["A/1.mp3", "A/2.mp3", "A/3.mp3", "A/4.mp3", "B/1.mp3"] {
        world.track(track, 100 * KIB);
    }
    let sticks = [stick(&world, "01", 1024), stick(&world, "02", 1024)];
    let paused = world.pause("build --max-files 4");
    crate::support::run::wait_until(|| {
        std::fs::metadata(world.path("dest/01/A/1.mp3")).is_ok_and(|copy| copy.len() == 100 * 1024)
    });
    world.noise(
        "dest/01/intruder",
        sticks[0].free_bytes() as usize - 50 * KIB,
    );
    let run = paused
        .finish()
        .exits(1)
        .complains("It is full")
        .complains("Drive 02 is written");
    assert_eq!(run.stderr.matches("error:").count(), 1);
    assert_eq!(
        world.on_drives(),
        ["01/A/1.mp3", "01/intruder", "02/B/1.mp3"]
    );
}

#[test]
#[ignore = "needs root"]
fn nothing_lands_beneath_a_stick_that_is_unmounted_in_the_middle() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    let mounted = stick(&world, "01", 512);
    let paused = world.pause("build");
    drop(mounted);
    paused.finish();
    assert!(crate::support::listing(&world.path("dest")).is_empty());
}

#[test]
#[ignore = "needs root and mergerfs"]
#[cfg(not(feature = "portable"))]
fn a_library_whose_inodes_change_at_each_mount_is_not_read_again() {
    let world = World::new();
    for track in ["disk/A/1.mp3", "disk/A/2.mp3", "disk/B/1.mp3"] {
        world.noise(track, 100);
    }
    let mount = |numbering: &str| {
        let options = format!("use_ino,inodecalc={numbering}");
        let disk = world.path("disk");
        Mount::new(
            &world.path("music"),
            &[
                "-t",
                "fuse.mergerfs",
                "-o",
                &options,
                disk.to_str().unwrap(),
            ],
        )
    };
    let inode =
        || std::os::unix::fs::MetadataExt::ino(&world.path("music/A/1.mp3").metadata().unwrap());
    let (library, first_inode) = (mount("path-hash"), inode());
    world.build("").ok();
    drop(library);
    let _library = mount("passthrough");
    assert_ne!(inode(), first_inode);
    let run = world.sync("").ok().prints("nothing to change");
    assert!(!run.stderr.contains("Reading"), "{}", run.stderr);

    world.change_in_secret("music/A/1.mp3");
    assert_eq!(world.sync("--json").counts(), (1, 1));
}
