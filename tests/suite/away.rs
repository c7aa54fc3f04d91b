//! A part of the library whose disk is away before the run is not deleted music.

use crate::support::World;
use crate::support::mount::Mount;

fn library() -> World {
    World::with(&["A/1.mp3", "A/2.mp3", "C/1.mp3", "C/2.mp3"])
}

#[track_caller]
fn assert_stays(world: &World, track: &str) {
    let before = world.on_drives();
    assert!(before.contains(&format!("01/{track}")));
    for command in ["status", "sync", "sync", "sync --force"] {
        let report = world
            .run(&format!("{command} --src music --dest dest --json"))
            .exits(1)
            .json();
        assert_eq!(
            (&report["complete"], &report["errors"][0]["kind"]),
            (&false.into(), &"unreadable".into())
        );
    }
    world.build("").exits(4);
    world.build("--max-files 50").exits(4);
    assert_eq!(world.on_drives(), before);
}

#[test]
fn what_a_link_led_to_stays_until_it_is_back_or_the_link_goes() {
    for (link, target) in [
        ("B", "disk/B"),
        ("B/LP", "disk/B/LP"),
        ("B/LP/1.mp3", "disk/B/LP/1.mp3"),
    ] {
        let world = library();
        world.noise("disk/B/LP/1.mp3", 100);
        world.link(&format!("music/{link}"), world.path(target));
        world.build("").ok();
        world.take_away("disk");
        assert_stays(&world, "B/LP/1.mp3");
        world.bring_back("disk");
        world.assert_sync_writes_nothing();

        world.take_away("disk");
        world.remove(&format!("music/{link}"));
        assert_eq!(world.sync("--json").counts(), (0, 1));
    }
}

#[test]
fn a_bare_mount_point_keeps_its_artist_until_it_is_excluded() {
    let world = library();
    world.track("B/1.mp3", 100);
    world.build("").ok();
    world.take_away("music/B");
    assert_stays(&world, "B/1.mp3");
    assert_eq!(world.sync("--exclude B --json").counts(), (0, 1));
}

#[test]
fn tracks_that_were_deleted_leave_though_their_folder_is_still_there() {
    let world = library();
    world.track("B/LP/1.mp3", 100);
    world.build("").ok();
    world.remove("music/B/LP/1.mp3");
    assert_eq!(world.sync("--json").counts(), (0, 1));
}

#[test]
fn a_source_with_only_a_note_left_in_it_counts_as_empty() {
    let world = library();
    world.noise("more/B/1.mp3", 100);
    world.run("build --src music more --dest dest").ok();
    world.take_away("more");
    world.write("more/NOT MOUNTED.txt", "");
    world.assert_untouched("dest", || {
        world.run("sync --src music more --dest dest").exits(4)
    });
}

#[test]
#[ignore = "needs root"]
fn a_mount_point_that_was_once_used_keeps_its_artist_too() {
    for (point, link) in [("music/B", None), ("disk", Some("music/B"))] {
        let world = library();
        world.write(format!("{point}/NOT MOUNTED.txt"), "");
        link.inspect(|link| world.link(link, world.path(point)));
        world.mkdir("drawer");
        let _disk = Mount::tmpfs(&world.path("drawer"), "size=1m");
        world.noise("drawer/1.mp3", 100);
        let mounted = Mount::bind(&world.path(point), &world.path("drawer"));
        world.build("").ok();
        drop(mounted);
        for command in ["sync", "sync", "status"] {
            world
                .run(&format!("{command} --src music --dest dest"))
                .exits(1)
                .complains("not to be mounted");
        }
        world.build("").exits(4);
        let _mounted = Mount::bind(&world.path(point), &world.path("drawer"));
        world.assert_sync_writes_nothing();
    }
}

#[test]
fn a_link_keeps_its_tracks_though_its_folder_was_renamed() {
    let world = library();
    world.noise("disk/LP/1.mp3", 100);
    world.link("music/A/Live", world.path("disk/LP"));
    world.build("").ok();
    world.take_away("disk");
    world.rename("music/A", "music/B");
    world.sync("").exits(1).complains("a link of its name");
    assert!(world.exists("dest/01/A/Live/1.mp3"));
}
