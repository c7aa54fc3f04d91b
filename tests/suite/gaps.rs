//! What a sync costs on real vfat, where gaps among the entries let a new name in.

use std::io::Read;

use crate::support::guest::{Stick, in_guest};
use crate::support::mount::Mount;
use crate::support::tree::assert_natural_order;
use crate::support::{World, tape, terminal};

const OPTIONS: &str = "utf8,shortname=mixed,flush";
/// Moving an entry takes about ten flushes more than a sync that moves none.
const WITHOUT_A_MOVE: usize = 20;

/// Forty artists on a stick that was written under these options.
fn built(options: &str) -> (World, Stick) {
    let (world, stick) = (World::new(), Stick::fat32(0, 300, 4096));
    for artist in 10..50 {
        for track in ["Album 2/1 One", "Album 2/3 Three", "Album 4/1 One"] {
            world.track(&format!("Artist {artist}/{track}.mp3"), 100 + artist);
        }
    }
    let _mount = stick.mount_with(&world.path("dest/01"), options);
    world.build("").ok();
    (world, stick)
}

/// Syncs, checks the result, and gives the number of flushes.
fn flushes(world: &World, stick: &Stick) -> usize {
    let (_, flushes) = tape::record_with_flushes(stick, |stick| {
        let _mount = stick.mount_with(&world.path("dest/01"), OPTIONS);
        assert_eq!(
            world.sync("--json").ok().json()["order_left"],
            serde_json::json!([])
        );
    });
    let mut paths = stick.raw_paths();
    paths.retain(|path| !path.ends_with(".jpg"));
    assert!(!paths.iter().any(|path| path.contains("DSPL")));
    assert_natural_order(&paths);
    stick.assert_clean();
    flushes
}

#[test]
#[ignore = "needs user-mode Linux, dmsetup, dosfstools and mtools"]
fn a_new_artist_album_or_track_moves_no_other() {
    in_guest(|| {
        let (world, stick) = built(OPTIONS);
        for track in [
            "ABBA/1",
            "Artist 12b/1",
            "Artist 20/Album 3/1",
            "Artist 30/Album 2/2 Two",
            "Zappa/1",
        ] {
            world.track(&format!("{track}.mp3"), 10);
        }
        let count = flushes(&world, &stick);
        assert!(count <= WITHOUT_A_MOVE, "{count}");

        world.rename("music/Artist 40", "music/Artist 15b");
        let count = flushes(&world, &stick);
        assert!(count <= WITHOUT_A_MOVE + 15, "{count}");
    });
}

#[test]
#[ignore = "needs user-mode Linux, dmsetup, dosfstools and mtools"]
fn where_a_gap_is_used_up_only_neighbours_move_and_none_that_holds_a_photo() {
    in_guest(|| {
        let (world, stick) = built(OPTIONS);
        let mount = stick.mount(&world.path("dest/01"));
        for artist in [20, 30] {
            world.noise(format!("dest/01/Artist {artist}/photo.jpg"), 100);
        }
        drop(mount);
        for letter in ['c', 'b', 'a', 'd'] {
            world.track(&format!("Artist 20{letter}/1.mp3"), 10);
            let count = flushes(&world, &stick);
            assert!(count <= WITHOUT_A_MOVE + 60, "{letter}: {count}");
        }
    });
}

#[test]
#[ignore = "needs user-mode Linux, dmsetup, dosfstools and mtools"]
fn a_stick_without_gaps_gains_them_when_it_is_sorted() {
    in_guest(|| {
        let (world, stick) = built("utf8,shortname=mixed,dirsync");
        world.track("Artist 30b/1.mp3", 10);
        assert!(flushes(&world, &stick) > 100);
        for artist in ["Artist 11b", "Artist 45b"] {
            world.track(&format!("{artist}/1.mp3"), 10);
        }
        let count = flushes(&world, &stick);
        assert!(count <= WITHOUT_A_MOVE, "{count}");
    });
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn a_bar_counts_the_entries_that_move() {
    in_guest(|| {
        let _terminals = Mount::new("/dev/pts".as_ref(), &["-t", "devpts", "devpts"]);
        let (world, stick) = built("utf8,shortname=mixed,dirsync");
        let _mount = stick.mount(&world.path("dest/01"));
        world.track("Artist 11b/1.mp3", 10);
        let (mut child, mut screen) =
            terminal::start_on("xterm", world.command("sync --src music --dest dest"));
        let mut drawn = Vec::new();
        // The reading ends with an error once the program has closed its terminal.
        let _ = screen.read_to_end(&mut drawn);
        let drawn = String::from_utf8_lossy(&drawn);
        assert!(
            drawn.contains("sorting") && drawn.contains("of 41 entries"),
            "{drawn}"
        );
        assert!(drawn.contains("Scanning the library"), "{drawn}");
        assert!(child.wait().unwrap().success());
    });
}
