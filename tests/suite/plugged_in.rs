//! Sticks that are found in the mount table, `--eject`, and a `--dest` that means a stick.

use serde_json::json;

use crate::support::mount::{Mount, is_mounted};
use crate::support::port::{blank_sticks, plug};
use crate::support::{World, listing};
use crate::unnumbered::{build_three, library};

#[test]
#[ignore = "needs root"]
fn every_command_finds_the_plugged_in_sticks_beside_a_stalled_network_mount() {
    let world = library();
    let _sticks = blank_sticks(&world, &[200, 200, 200, 200]);
    build_three(&world);
    let _plugged = [
        plug(&world, "drawer/c", "3F2A-11C0"),
        plug(&world, "drawer/d", "BLANK"),
    ];
    let _network = Mount::stalled(&world.path("media/nas"));
    world.run("verify").ok().prints("Drive 03: OK");
    world.run("find b").ok().prints("02  B");

    world.remove("drawer/c/C");
    assert_eq!(world.run("status --json").exits(1).needs(), [3]);
    assert_eq!(world.run("sync --json").counts(), (1, 0));
    assert!(listing(&world.path("drawer/d")).is_empty());
    world.assert_folder_holds_library("drawer");
}

#[test]
#[ignore = "needs root"]
fn only_eject_unmounts_a_stick() {
    let world = library();
    let _sticks = blank_sticks(&world, &[200]);
    let _stick = plug(&world, "drawer/a", "STICK");
    let run = world.run("build --src music --drive media/STICK").ok();
    run.complains("Eject it, and it is safe to unplug.");
    world.run("sync --eject --dry-run").ok();
    assert!(is_mounted(&world.path("media/STICK")));

    let run = world.run("sync --eject --json").ok();
    assert_eq!(run.json()["ejected_drives"], json!([1]));
    assert!(!is_mounted(&world.path("media/STICK")));

    world.run("sync --drive media/STICK").exits(4);
    assert!(listing(&world.path("media")).is_empty());
}

#[test]
#[ignore = "needs root"]
fn a_dest_that_is_itself_a_stick_is_offered_as_one_and_never_overfilled() {
    let world = World::with_artists(&[("A", 100_000), ("B", 100_000), ("C", 100_000)]);
    let _stick = Mount::tmpfs(&world.path("media/STICK"), "size=260k");
    let flags = "--src music --dest media/STICK";
    for command in ["plan", "build"] {
        let run = world.run(&format!("{command} {flags}"));
        run.exits(3).complains("--drive media/STICK");
    }
    let mut run = world.start_on_terminal(&format!("build {flags}"));
    run.answer("Use it as one stick instead?", "y");
    run.finish().ok().prints("Plug in drive 02");
    assert!(world.exists("media/STICK/A/01.mp3"));
}

#[test]
#[ignore = "needs root"]
fn a_stick_under_another_name_keeps_the_music_off_the_disk_beneath() {
    for name in ["3F2A-11C0", "011"] {
        let world = library();
        world.mkdir("media/01");
        let _stick = Mount::tmpfs(&world.path("media").join(name), "size=200k");
        let run = world.assert_untouched("media", || world.run("build --src music --dest media"));
        let stick = world.path("media").join(name);
        run.exits(4)
            .complains(&format!("--drive {}", stick.display()));
    }
}
