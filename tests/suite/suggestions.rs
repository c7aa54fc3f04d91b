//! The commands and flags that messages suggest can be pasted into a shell.

use crate::support::world::BINARY;
use crate::support::{Run, World};

/// Runs a command line in a shell, where `disksplit` is the binary.
fn paste(world: &World, line: &str) -> Run {
    let script = format!("disksplit() {{ '{BINARY}' \"$@\"; }}; {line}");
    Run::of(world.command_of("bash", "-c").arg(script))
}

/// The text in backticks that begins like this.
#[track_caller]
fn suggested(run: &Run, start: &str) -> String {
    let at = run.stderr.find(&format!("`{start}")).expect(&run.stderr);
    run.stderr[at + 1..].split('`').next().unwrap().to_owned()
}

#[test]
fn a_stick_of_any_name_can_be_named_as_suggested() {
    for (name, typed) in [
        ("USB DISK", "'USB DISK'"),
        ("Bob's $x", r"Bob\'s\ \$x"),
        ("a\n`b", r"$'a\n`b'"),
    ] {
        let world = World::with(&["A/1.mp3"]);
        world.mkdir(name);
        paste(
            &world,
            &format!("disksplit build --src music --drive {typed}"),
        )
        .ok();

        let run = paste(&world, &format!("disksplit sync --dest {typed}")).exits(2);
        paste(
            &world,
            &format!("disksplit sync {}", suggested(&run, "--drive")),
        )
        .ok();

        world.write(format!("{name}/.disksplit.json"), "damaged");
        let run = paste(&world, &format!("disksplit sync --drive {typed}")).exits(4);
        paste(&world, &suggested(&run, "disksplit").replace(" N", " 1")).ok();

        world.remove(name);
        world.mkdir(name);
        let run = paste(&world, &format!("disksplit sync --drive {typed}")).exits(4);
        let flags = suggested(&run, "--drive").replace(" N", " 1");
        paste(&world, &format!("disksplit sync {flags}")).ok();
        assert!(world.exists(&format!("{name}/A/1.mp3")));
    }
}

#[test]
fn the_suggested_pattern_keeps_its_folder() {
    let world = World::with(&["A/1.mp3"]);
    world.write("dest/01/Bob's Maps/eu.dat", "the only copy");
    let build = "disksplit build --src music --dest dest --force";
    let run = paste(&world, &format!("{build} --keep \"STICK/Bob's Maps\"")).exits(2);
    paste(&world, &format!("{build} {}", suggested(&run, "--keep"))).ok();
    assert!(world.exists("dest/01/Bob's Maps/eu.dat"));
}

#[test]
fn the_suggested_sync_of_plain_folders_says_where_they_are() {
    let world = World::with(&["A/1.mp3"]);
    world.build("").ok();
    world.track("A/2.mp3", 100);
    let status = world.run("status --src music --dest dest").exits(1);
    status.prints("run `disksplit sync --dest dest --src music`");
}
