//! A mount point without its stick is never filled.

use crate::support::World;
use crate::support::mount::Mount;

#[test]
#[ignore = "needs root"]
fn a_script_is_refused_where_a_stick_belongs() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    let sticks = ["dest/01", "dest/02"].map(|point| Mount::tmpfs(&world.path(point), "size=1m"));
    world.build("--max-files 1").ok();
    drop(sticks);
    world.track("A/1.mp3", 200);
    let assert_all_refused = || {
        for command in [
            "sync --dest dest --only 1",
            "sync --drive 1=dest/01 --only 1 --dry-run",
            "sync --drive 1=elsewhere --only 1",
            "build --dest dest --max-files 1",
            "build --dest dest --max-files 1 --only 2",
            "build --dest dest --max-files 9",
            "build --dest dest --set van",
            "build --drive dest/01 --max-files 1",
        ] {
            let run =
                world.assert_untouched("", || world.run(&format!("{command} --src music --json")));
            assert_eq!(
                run.exits(4).json()["errors"][0]["kind"],
                "not-mounted",
                "{command}"
            );
        }
    };
    assert_all_refused();
    world.write("dest/01/.DS_Store", "litter");
    assert_all_refused();
    assert_eq!(
        world.run("status --json").exits(1).states(),
        "behind current"
    );

    let sync = "sync --dest dest --only 1";
    world.run_on_terminal(sync, "n").exits(4);
    world.run(&format!("{sync} --force")).ok();
    world.track("A/1.mp3", 300);
    assert_eq!(world.run(&format!("{sync} --json")).counts(), (1, 1));
}

#[test]
#[ignore = "needs root"]
fn a_saved_plan_and_a_stick_that_is_the_dest_are_remembered_too() {
    let world = World::with(&["A/1.mp3"]);
    let sticks =
        ["dest/01", "media/STICK"].map(|point| Mount::tmpfs(&world.path(point), "size=1m"));
    world.plan("--dest dest --save plan.json").ok();
    world.run("build --src music --dest media/STICK").ok();
    drop(sticks);
    world.assert_untouched("", || {
        world.build("--plan plan.json").exits(4);
        world.run("build --src music --dest media/STICK").exits(4);
    });
}
