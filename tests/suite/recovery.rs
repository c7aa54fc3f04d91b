//! What a run will not risk on a stick, and what it does about the traces of a pull.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::support::guest::{Stick, in_guest};
use crate::support::mount::Mount;
use crate::support::tree::assert_natural_order;
use crate::support::world::MANIFEST;
use crate::support::{World, listing};

/// Changes the start of an unmounted stick, given the offset of the entry with this 8.3 name.
fn edit_at_entry(stick: &Stick, name: &[u8], edit: impl FnOnce(&mut [u8], usize)) {
    let device = File::options()
        .read(true)
        .write(true)
        .open(&stick.device)
        .unwrap();
    let mut start = vec![0; 1 << 20];
    device.read_exact_at(&mut start, 0).unwrap();
    let entry = start
        .chunks(32)
        .position(|entry| entry.starts_with(name))
        .unwrap();
    edit(&mut start, 32 * entry);
    device.write_all_at(&start, 0).unwrap();
    device.sync_all().unwrap();
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn a_folder_with_someones_file_never_moves_on_vfat() {
    in_guest(|| {
        let (world, stick) = (
            World::with(&["A/1.mp3", "C/1.mp3", "C/3.mp3"]),
            Stick::fat32(0, 40, 512),
        );
        // Under this option the stick gets no gaps, in which the new artist would find its place.
        let _mount = stick.mount_with(&world.path("dest/01"), "utf8,shortname=mixed,dirsync");
        world.build("").ok();
        world.write("dest/01/C/photo.jpg", "a photo");
        world.write("dest/01/C/.DS_Store", "litter");
        world.track("B/1.mp3", 10);
        world.track("C/2.mp3", 10);
        let run = world
            .sync("--json")
            .ok()
            .complains("the play order is left");
        let left = serde_json::json!([{ "drive": 1, "path": "", "because_of": "C/photo.jpg" }]);
        assert_eq!(run.json()["order_left"], left);
        let mut paths = stick.raw_paths();
        assert_eq!(paths[1..4], ["A", "C", "B"]);
        paths.retain(|path| path.ends_with(".mp3"));
        assert_natural_order(&paths);

        let again = world.assert_untouched("dest", || world.sync(""));
        again.ok().complains("would move C/photo.jpg");
        let verdict = world.verify().exits(1).prints("its play order was left");
        assert!(!verdict.stdout.contains("put the drives right"));
        world.remove("dest/01/C/photo.jpg");
        assert_eq!(world.sync("--json").counts(), (0, 0));
        world.verify().ok();
        assert_eq!(stick.raw_paths()[1..4], ["A", "B", "C"]);
    });
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn a_vfat_root_that_cannot_grow_is_sorted_within_its_room() {
    in_guest(|| {
        let (world, stick) = (World::new(), Stick::format(0, 32, &["-F16"]));
        let _mount = stick.mount(&world.path("dest/01"));
        let add = |artist: usize| world.track(&format!("{artist:0>240}/1.mp3"), 1);
        for artist in 3..24 {
            add(artist);
        }
        world.build("").ok();
        for artist in [2, 1] {
            add(artist);
            world.sync("").ok();
            assert_natural_order(&stick.raw_paths());
        }
    });
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn an_end_mark_that_hides_tracks_on_vfat_is_overwritten() {
    in_guest(|| {
        let (world, stick) = (
            World::with(&["A/1.MP3", "A/2.MP3", "A/3.MP3"]),
            Stick::fat32(0, 40, 512),
        );
        let mount = stick.mount(&world.path("dest/01"));
        world.build("").ok();
        world.edit_json(&format!("dest/01/{MANIFEST}"), |manifest| {
            manifest["finished"] = false.into();
            manifest["files"][2]["done"] = false.into();
        });
        world.remove("music/A/2.MP3");
        world.remove("dest/01/A/2.MP3");
        drop(mount);
        edit_at_entry(&stick, b"\xe5       MP3", |image, entry| image[entry] = 0);
        assert!(!stick.raw_paths().contains(&"A/3.MP3".into()));

        let _mount = stick.mount(&world.path("dest/01"));
        assert_eq!(world.sync("--json").counts(), (0, 0));
        assert!(stick.raw_paths().contains(&"A/3.MP3".into()));
    });
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn a_working_file_that_shares_clusters_on_vfat_is_no_success() {
    in_guest(|| {
        let (world, stick) = (World::with(&["A/1.mp3"]), Stick::fat32(0, 40, 512));
        let mount = stick.mount(&world.path("dest/01"));
        world.build("").ok();
        world.write("dest/01/.disksplit.tmp", "");
        drop(mount);
        edit_at_entry(&stick, b"DISKSP~1TMP", |image, entry| {
            let manifest = image
                .chunks(32)
                .position(|entry| entry.starts_with(b"DISKSP~1JSO"))
                .unwrap();
            image.copy_within(32 * manifest + 20..32 * manifest + 32, entry + 20);
        });
        let _mount = stick.mount(&world.path("dest/01"));
        for command in ["sync", "build --force"] {
            let run = world.assert_untouched("dest", || {
                world.run(&format!("{command} --src music --dest dest"))
            });
            run.exits(1)
                .complains("damaged in dest/01")
                .complains(&format!("fsck.vfat -a {}", stick.device));
        }
        world.verify().exits(1).prints("damaged in dest/01");
    });
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn clusters_that_a_pull_has_lost_on_vfat_are_told_of() {
    in_guest(|| {
        let (world, stick) = (World::with(&["A/1.mp3"]), Stick::fat32(0, 40, 512));
        let mount = stick.mount(&world.path("dest/01"));
        world.build("").ok();
        world.noise("dest/01/LOST.BIN", 2_048_000);
        drop(mount);
        edit_at_entry(&stick, b"LOST    BIN", |image, entry| image[entry] = 0xe5);
        let _mount = stick.mount(&world.path("dest/01"));
        world
            .sync("")
            .ok()
            .complains("2.05 MB of drive 01")
            .complains("fsck.vfat -a");
    });
}

#[test]
#[ignore = "needs root"]
fn what_fsck_has_salvaged_is_named_when_it_fills_a_stick() {
    let world = World::with_artists(&[("A", 100_000), ("B", 100_000)]);
    let _mount = Mount::tmpfs(&world.path("dest/01"), "size=300k");
    world.noise("dest/01/FSCK0000.REC", 150_000);
    let run = world.sync("").exits(3).complains("FSCK0000.REC");
    run.complains("may be pieces of tracks, or of other files");
    assert_eq!(listing(&world.path("dest/01")), ["FSCK0000.REC"]);
}

#[test]
fn the_empty_half_of_a_move_that_was_cut_short_gives_way() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    world.build("").ok();
    world.write("dest/01/.disksplit.a/B", "");
    world.rename("dest/01/A/2.mp3", "dest/01/A/.disksplit.a/2.mp3");
    world.write("dest/01/A/2.mp3", "");
    assert_eq!(world.sync("--json").counts(), (0, 0));
    world.assert_drives_hold_library();
}
