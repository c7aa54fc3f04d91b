//! Sticks that say who they are, without a terminal: `--drive PATH` with no number.

use std::path::Path;

use crate::support::mount::Mount;
use crate::support::port::blank_sticks;
use crate::support::world::BINARY;
use crate::support::{Run, World};

/// `A | B | C` on `drawer/a`, `drawer/b` and `drawer/c`.
pub fn build_three(world: &World) {
    world
        .run("build --src music --max-files 2 --drive drawer/a")
        .ok();
    world.run("sync --drive drawer/b").ok();
    let last = world.run("sync --drive drawer/c --json").ok();
    assert_eq!(last.json()["complete"], true);
    world.assert_folder_holds_library("drawer");
}

pub fn library() -> World {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3", "B/2.mp3", "C/1.mp3"]);
    for stick in ["a", "b", "c", "d"] {
        world.mkdir(&format!("drawer/{stick}"));
    }
    world
}

#[test]
fn a_blank_stick_is_the_next_drive_and_a_written_one_says_its_number() {
    let world = library();
    build_three(&world);
    world.track("B/1.mp3", 200);
    world.track("C/2.mp3", 100);
    assert_eq!(world.run("sync --drive drawer/c --json").ok().needs(), [2]);
    let run = world.run("sync --drive drawer/b --drive drawer/a --json");
    assert_eq!(run.states(), "current current current");
    world.assert_folder_holds_library("drawer");

    world
        .run("verify --drive drawer/b")
        .ok()
        .prints("Drive 02: OK");
    world.run("find c --drive drawer/a").ok().prints("03  C");
    world.run("status --drive drawer/c").ok();
}

#[test]
fn a_strangers_stick_is_never_taken_on_a_guess() {
    let world = library();
    world
        .run("build --src music --max-files 2 --drive drawer/a")
        .ok();
    world.noise("drawer/photos/DCIM/1.jpg", 100);
    world.noise("others/Z/1.mp3", 100);
    world.run("build --src others --drive drawer/d").ok();
    world.assert_untouched("drawer", || {
        let run = |command: &str| world.run(&format!("{command} --src music")).exits(4);
        run("sync --drive drawer/photos").complains("DCIM/1.jpg");
        run("build --max-files 2 --drive drawer/photos").complains("DCIM/1.jpg");
        run("build --max-files 2 --drive drawer/d").complains("another set");
        run("sync --drive drawer/d");
        run("sync --only 2 --drive drawer/a").complains("holds drive 01");
    });
}

#[test]
fn a_script_must_say_which_lost_stick_a_blank_one_replaces() {
    let world = library();
    build_three(&world);
    world.remove("drawer/b");
    let run = world.assert_untouched("drawer", || world.run("sync --drive drawer/d"));
    run.exits(4).complains("--drive drawer/d --only N");
    let run = world.run("sync --drive drawer/d --require-mount");
    run.exits(4).complains("nothing is mounted at drawer/d");
    world.run("sync --drive drawer/d --only 2").ok();
    world.assert_folder_holds_library("drawer");
}

#[test]
fn with_no_stick_and_no_terminal_each_command_says_where_to_point_it() {
    let world = library();
    build_three(&world);
    for command in ["build --src music", "sync", "verify"] {
        world.run(command).exits(2).complains("--drive PATH");
    }
}

/// Runs the guide's loop. Its `next_stick` mounts these sticks in turn.
fn run_the_guides_loop(world: &World, sticks: &[&str]) -> Run {
    let guide = include_str!("../../docs/guide.md");
    let mut blocks = guide
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix("sh"));
    let script = blocks.find(|block| block.contains("next_stick")).unwrap();

    let script = script
        .replace("~/music", "music")
        .replace("/mnt/stick", "media/port");
    world.write("queue", sticks.join("\n") + "\n");
    world.mkdir("media/port");
    let prelude = format!(
        "PATH={}:$PATH
         next_stick() {{ read -r stick && mount --bind drawer/$stick media/port; }}
         exec <queue",
        Path::new(BINARY).parent().unwrap().display()
    );
    Run::of(
        world
            .command_of("sh", "-c")
            .arg(format!("{prelude}\n{script}")),
    )
}

#[test]
#[ignore = "needs root and jq"]
fn the_guides_loop_completes_a_set_over_one_mount_point() {
    let world = World::with_artists(&["A", "B", "C", "D", "E", "F"].map(|name| (name, 100_000)));
    let _sticks = blank_sticks(&world, &[260, 360, 160]);
    let _photos = Mount::tmpfs(&world.path("photos"), "size=260k");
    world.noise("photos/DCIM/1.jpg", 1000);
    world.assert_untouched("photos", || {
        run_the_guides_loop(&world, &["a", "../photos", "b", "a", "c"]).ok()
    });
    world.assert_folder_holds_library("drawer");

    world.remove("music/D");
    world.track("B/02.mp3", 100_000);
    run_the_guides_loop(&world, &["c", "b", "a"]).ok();
    world.assert_folder_holds_library("drawer");
    world.run("status").ok();
}
