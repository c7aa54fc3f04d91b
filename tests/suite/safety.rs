//! Each safety rule that needs no mount.

use crate::support::World;

fn built_world() -> World {
    let world = World::with(&["A/1.mp3", "B/1.mp3", "C/1.mp3", "D/1.mp3"]);
    world.build("--max-files 2").ok();
    world
}

#[test]
fn only_drive_folders_are_touched() {
    let world = built_world();
    world.noise("other/X/1.mp3", 10);
    world.run("build --src other --drive 1=dest/05").ok();
    for path in [
        "dest/notes.txt",
        "dest/photos/1.jpg",
        "dest/03/mine.mp3",
        "dest/1/x.mp3",
        "dest/2019/x.jpg",
        "dest/04",
    ] {
        world.write(path, "mine");
    }
    let before = world.on_drives();
    world.build("--max-files 2 --force").ok();
    world.sync("--force").ok();
    assert_eq!(world.on_drives(), before);
}

#[test]
fn build_wipes_its_own_files_litter_and_what_the_library_holds() {
    let world = built_world();
    world.remove("music/A");
    world.track("B/cover.jpg", 30);
    world.write("dest/01/B/cover.jpg", world.read("music/B/cover.jpg"));
    world.write("dest/01/.Trash-1000/files/old.mp3", "litter");
    world.write("dest/01/.disksplit.tmp", "half a manifest");
    world.write("dest/02/C/1.mp3", &world.read("music/C/1.mp3")[..40]);
    world.mkdir("dest/01/Empty/Folder");
    world.build("").ok();
    assert_eq!(
        world.on_drives(),
        ["01/B/1.mp3", "01/C/1.mp3", "01/D/1.mp3"]
    );
    assert!(!world.exists("dest/01/Empty"));
}

#[test]
fn any_other_file_stops_a_build_until_it_is_forced() {
    for foreign in [
        "dest/02/thesis.doc",
        "dest/02/C/1.mp3",
        "dest/02/.disksplit-notes/keys.txt",
        "dest/02/Backup/.disksplit.json",
    ] {
        let world = built_world();
        world.write(foreign, "the only copy");
        world.assert_untouched("dest", || {
            world
                .build("--max-files 2")
                .exits(4)
                .complains(foreign)
                .complains("--force");
            world.build("--max-files 2 --dry-run").exits(4);
            world.build("").exits(4);
        });
        world.build("--force").ok();
        world.assert_drives_hold_library();
    }
}

#[test]
fn a_wipe_follows_no_link() {
    let world = built_world();
    world.write("precious/file", "keep");
    world.remove("dest/01/A");
    world.link("dest/01/A", world.path("precious"));
    world.link("dest/01/music", world.path("music"));
    world.build("").exits(4).complains("dest/01/A");
    world.assert_untouched("precious", || {
        world.sync("").exits(1).complains("A is in the way");
        world.assert_untouched("music", || world.build("--force").ok());
    });
    world.assert_drives_hold_library();
}

#[test]
fn a_hard_link_into_the_library_is_never_written_through() {
    let world = built_world();
    world.remove("dest/01/A/1.mp3");
    world.track("B/1.mp3", 70);
    std::fs::hard_link(world.path("music/B/1.mp3"), world.path("dest/01/A/1.mp3")).unwrap();
    world.assert_untouched("music", || world.sync("").ok());
    world.assert_drives_hold_library();
}

#[test]
fn a_file_that_the_library_only_links_to_is_not_safe_in_the_library() {
    let world = built_world();
    world.write("dest/01/A/scan.pdf", "the only copy");
    world.link("music/A/scan.pdf", world.path("dest/01/A/scan.pdf"));
    world
        .build("--exclude *.pdf")
        .exits(4)
        .complains("only copy");
    world
        .build("--force")
        .exits(4)
        .complains("overlaps the library");
}

#[test]
fn an_empty_library_is_refused_even_by_force() {
    let world = built_world();
    world.rename("music", "unmounted");
    world
        .build("--force")
        .exits(1)
        .complains("cannot open the library");
    world.write("music/.DS_Store", "x");
    world.assert_untouched("dest", || {
        world.build("--force").exits(4).complains("nothing to copy");
        world.sync("--force").exits(4).complains("nothing to copy");
        world
            .run("build --src music unmounted --dest dest")
            .exits(4)
            .complains("music is empty");
    });
}

#[test]
fn a_drive_may_not_overlap_the_library() {
    let world = World::with(&["A/1.mp3"]);
    world.noise("outer/01/inner/A/1.mp3", 10);
    world.link("linked/01", world.path("music/A"));
    world.noise("target/01/Guest/1.mp3", 10);
    world.link("music/Guest", world.path("target/01/Guest"));
    world.assert_untouched("", || {
        for arguments in [
            "--src music --dest music",
            "--src music --drive 1=music",
            "--src music --drive 1=.",
            "--src outer/01/inner --dest outer",
            "--src music --dest linked",
            "--src music --dest target",
        ] {
            world
                .run(&format!("build --force {arguments}"))
                .exits(4)
                .complains("overlaps the library");
            world
                .run(&format!("sync --force {arguments}"))
                .exits(4)
                .complains("overlaps the library");
        }
    });
    world.run("build --src music --dest .").ok();
    assert!(world.exists("01/A/1.mp3"));
}

#[test]
fn two_drives_may_not_share_a_path() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.mkdir("dest/01");
    world.link("alias", "dest/01");
    for path in ["dest/01", "alias", "dest/01/inner"] {
        world
            .build(&format!("--force --max-files 1 --drive 2={path}"))
            .exits(4)
            .complains("are the same folder");
    }
    assert!(world.on_drives().is_empty());
}

#[test]
fn a_second_run_on_the_same_drive_is_refused() {
    let world = built_world();
    let first = world.pause("build --max-files 2 --only 1");
    world
        .build("--force")
        .exits(4)
        .complains("another disksplit");
    world
        .sync("--force")
        .exits(4)
        .complains("another disksplit");
    world.build("--max-files 2 --only 2").ok();
    first.finish().ok();
    world.assert_drives_hold_library();
}

#[test]
fn an_unreadable_part_stops_a_build_and_stays_on_the_drives_in_a_sync() {
    for locked in ["music/C", "music/C/1.mp3"] {
        let world = built_world();
        world.track("A/1.mp3", 10);
        world.set_mode(locked, 0);
        world.assert_untouched("dest", || {
            world
                .run_unprivileged("build --src music --dest dest")
                .exits(4)
                .complains(locked)
        });
        world
            .run_unprivileged("sync --src music --dest dest --max-files 9 --repack")
            .exits(4)
            .complains("would have to move");
        world
            .run_unprivileged("sync --src music --dest dest")
            .exits(1)
            .complains(locked);
        assert!(world.exists("dest/02/C/1.mp3") && world.read("dest/01/A/1.mp3").len() == 10);
        world
            .run_unprivileged("build --src music --dest dest --force")
            .ok()
            .prints("Left out, unreadable: 1");
        assert_eq!(world.layout(), "A B D");
        world.set_mode(locked, 0o755);
    }
}

#[test]
fn a_sync_that_would_remove_over_half_the_set_is_refused() {
    let world = built_world();
    for artist in ["music/A", "music/B", "music/C"] {
        world.remove(artist);
    }
    world.assert_untouched("dest", || {
        world.sync("").exits(4).complains("3 of the set's 4 files")
    });
    world.sync("--force").ok();
    world.assert_drives_hold_library();
    let half = built_world();
    for artist in ["music/A", "music/C"] {
        half.remove(artist);
    }
    assert_eq!(half.sync("--json").counts(), (0, 2));
}

#[test]
fn sync_refuses_a_drive_of_another_set() {
    let world = built_world();
    world.noise("other/X/1.mp3", 10);
    world.remove("dest/01");
    world.run("build --src other --drive 1=dest/01").ok();
    world.assert_untouched("dest", || {
        world
            .sync("")
            .exits(4)
            .complains("drive 01 (dest/01) belongs to another set")
    });
    world.sync("--force").ok();
    world.assert_drives_hold_library();
}

#[test]
fn sync_refuses_a_drive_under_another_number() {
    let world = built_world();
    world.rename("dest/01", "swap");
    world.rename("dest/02", "dest/01");
    world.rename("swap", "dest/02");
    world.assert_untouched("dest", || {
        world.sync("").exits(4).complains("holds drive 02")
    });
    world.sync("--force").ok();
    assert_eq!(world.layout(), "A B | C D");
}

#[test]
fn require_mount_refuses_a_plain_folder_even_by_force() {
    let world = built_world();
    world.assert_untouched("dest", || {
        world
            .build("--require-mount --force")
            .exits(4)
            .complains("no stick is mounted at:\n  drive 01")
    });
}

#[test]
fn a_read_only_drive_stops_with_one_message_and_the_others_finish() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    world.mkdir("dest/01");
    world.set_mode("dest/01", 0o555);
    world
        .run_unprivileged("build --src music --dest dest --dry-run")
        .exits(1)
        .complains("dest/01: cannot be written");
    let run = world
        .run_unprivileged("build --src music --dest dest --max-files 2")
        .exits(1)
        .complains("Drive 02 is written");
    assert_eq!(run.stderr.matches("drive 01").count(), 1, "{}", run.stderr);
    assert_eq!(world.on_drives(), ["02/B/1.mp3"]);
    world.set_mode("dest/01", 0o755);
    assert_eq!(world.sync("--json").counts(), (2, 0));
}

#[test]
fn two_sets_from_one_library_stay_apart() {
    let world = built_world();
    world.sync("--ext mp3").ok();
    world.run("build --src music --dest van --max-files 2").ok();
    world.remove("dest/02");
    world.rename("van/02", "dest/02");
    world.sync("").exits(4).complains("another set");
}
