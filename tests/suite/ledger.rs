//! Where the ledger is kept, how it is locked, and what it learns.

use std::fs;

use serde_json::json;

use crate::one_at_a_time::built_from_a_plan;
use crate::support::run::Paused;
use crate::support::{Run, World};

fn stick(number: usize) -> String {
    format!("--only {number} --drive {number}=sticks/{number}")
}

/// Two sticks, of which the state folder keeps the ledger.
fn kept() -> World {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.mkdir("sticks");
    for number in [1, 2] {
        world
            .run(&format!(
                "build --src music --max-files 1 {}",
                stick(number)
            ))
            .ok();
    }
    world
}

#[test]
fn it_remembers_the_sources_and_keeps_them_off_the_sticks() {
    let world = kept();
    world.track("B/1.mp3", 20);
    world
        .run(&format!("sync {}", stick(2)))
        .ok()
        .prints("Done: copied 1 file");
    assert!(!world.text("sticks/2/.disksplit.json").contains("music"));
    world.remove("sticks/1");
    world
        .run(&format!("sync {}", stick(1)))
        .ok()
        .prints("Done: copied 1 file");
    world.assert_folder_holds_library("sticks");
}

#[test]
fn without_xdg_state_home_it_lies_in_the_home_folder() {
    let world = World::with(&["A/1.mp3"]);
    let mut build = world.command("build --src music --only 1 --drive 1=stick");
    Run::of(
        build
            .env("XDG_STATE_HOME", "relative")
            .env("HOME", world.path("home")),
    )
    .ok();
    assert_eq!(
        fs::read_dir(world.path("home/.local/state/disksplit"))
            .unwrap()
            .count(),
        1
    );
}

#[test]
fn a_ledger_that_cannot_be_stored_is_one_warning() {
    let world = World::with(&["A/1.mp3"]);
    world.write("a file", "");
    let mut build = world.command("build --src music --only 1 --drive 1=stick");
    let run = Run::of(build.env("XDG_STATE_HOME", world.path("a file"))).ok();
    assert_eq!(
        run.stderr
            .matches("warning: cannot keep the ledger")
            .count(),
        1
    );
    assert!(world.exists("stick/A/1.mp3"));
}

#[test]
fn a_damaged_or_oversized_ledger_is_made_anew_from_the_sticks() {
    let world = kept();
    let file = world.kept_ledgers().remove(0);
    let sound = fs::read_to_string(&file).unwrap();
    let sync = |cause: &str| {
        let run = world
            .run(&format!("sync --src music --json {}", stick(1)))
            .ok()
            .complains(cause);
        assert_eq!(run.states(), "current unknown");
    };
    world.assert_untouched("", || {
        fs::write(&file, &sound[..300]).unwrap();
        sync("it is damaged");
        fs::write(&file, sound.replace("A/1.mp3", "../1.mp3")).unwrap();
        sync("holds `..`");
        fs::File::create(&file).unwrap().set_len(1 << 40).unwrap();
        sync("the limit is 1024 MiB");
    });
}

#[test]
fn an_id_from_a_stick_cannot_name_a_file() {
    let world = kept();
    world.edit_json("sticks/1/.disksplit.json", |manifest| {
        manifest["set"]["id"] = json!("../../escape")
    });
    world.lose_ledgers();
    world.run(&format!("sync --src music {}", stick(1))).ok();
    assert!(
        world.kept_ledgers()[0]
            .parent()
            .unwrap()
            .ends_with("disksplit")
    );
}

#[test]
fn a_second_run_on_the_ledger_is_refused() {
    let world = built_from_a_plan();
    world.track("B/1.mp3", 20);
    let first = Paused::start(world.command(&format!("sync --plan plan.json -v {}", stick(1))));
    // Its first save replaces the file, and the lock must outlast that.
    crate::support::run::wait_until(|| !world.exists("sticks/1/B/1.mp3"));
    for second in [
        format!("sync --plan plan.json {}", stick(2)),
        format!("build --src music --plan plan.json {}", stick(2)),
        "plan --src music --save plan.json".into(),
    ] {
        world
            .run(&second)
            .exits(4)
            .complains("another disksplit is at work on the set");
    }
    assert_eq!(world.run("status --plan plan.json --json").needs(), [1]);
    first.finish().ok();
    world.run("status --plan plan.json").ok();
}

#[test]
fn builds_side_by_side_each_leave_their_news() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.mkdir("sticks");
    world.plan("--max-files 1 --save plan.json").ok();
    let build = |number| format!("build --src music --plan plan.json -v {}", stick(number));
    let first = Paused::start(world.command(&build(1)));
    world.run(&build(2)).ok().prints("Plug in drive 01");
    first.finish().ok().prints("Done");
    world.run("status --plan plan.json").ok();
}

#[test]
fn a_stick_that_the_set_gives_up_is_asked_for_until_it_is_empty_or_gone() {
    for is_gone in [false, true] {
        let world = kept();
        let sync = |flags: &str| world.run(&format!("sync {flags} --json")).ok();
        assert_eq!(
            sync(&format!("--max-files 2 --repack {}", stick(1))).needs(),
            [2]
        );
        world
            .run("status")
            .exits(1)
            .prints("02  (no longer needed)  behind: 1 file to remove");
        if is_gone {
            world.remove("sticks/2");
        }
        assert_eq!(sync(&stick(2)).json()["complete"], true);
        world.run("status").ok();
        world.assert_folder_holds_library("sticks");
    }
}

#[test]
fn a_run_that_forgot_the_plan_is_not_lost_on_it() {
    let world = built_from_a_plan();
    world.rename("music/D", "elsewhere");
    world.run(&format!("sync --src music {}", stick(2))).ok();
    world.rename("elsewhere", "music/D");
    assert_eq!(world.run("status --plan plan.json --json").needs(), [2]);
    world
        .run(&format!("sync --plan plan.json {}", stick(2)))
        .ok()
        .prints("Done");
    assert!(world.kept_ledgers().is_empty());
    world.assert_folder_holds_library("sticks");
}

#[test]
fn a_stick_that_another_set_takes_is_unwritten_in_its_own() {
    let world = kept();
    world.noise("other/X/1.mp3", 10);
    world
        .run("build --src other --only 1 --drive 1=sticks/2")
        .ok()
        .complains("holds drive 02 of another set");
    assert_eq!(
        world.run("status --src music --json").states(),
        "current unwritten"
    );
}

#[test]
fn what_verify_finds_is_remembered_while_the_stick_is_away() {
    for (world, plan, track) in [
        (kept(), "", "B/1.mp3"),
        (built_from_a_plan(), "--plan plan.json", "D/1.mp3"),
    ] {
        world.noise(format!("sticks/2/{track}"), 100);
        world.run("verify --src music --dest sticks/2").exits(1);
        assert_eq!(world.run(&format!("status --json {plan}")).needs(), [2]);
        world
            .run(&format!("sync {plan} {}", stick(2)))
            .ok()
            .prints("Done: copied 1 file");
    }
}

#[test]
fn a_sync_to_the_empty_mount_points_of_a_known_set_is_refused() {
    let world = World::with(&["A/1.mp3"]);
    world.build("").ok();
    world.sync("--only 1").ok();
    world.rename("dest/01", "in the car");
    world.mkdir("dest/01");
    world.assert_untouched("", || {
        world.sync("").exits(4).complains("Missing: drive 01")
    });
    world
        .run("sync --src music --dest elsewhere")
        .ok()
        .complains("this builds one");
}

#[test]
fn two_cars_with_the_same_music_keep_their_own_ledgers() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    for car in ["car", "van"] {
        world
            .run(&format!("build --src music --max-files 1 --dest {car}"))
            .ok();
    }
    world.track("B/2.mp3", 10);
    world.remove("music/B/1.mp3");
    let sync = |stick: &str, number: usize| {
        world
            .run(&format!(
                "sync --src music --only {number} --drive {number}={stick}/0{number} --json"
            ))
            .ok()
            .needs()
    };
    assert_eq!(
        [sync("car", 1), sync("car", 2), sync("van", 1)],
        [vec![2], vec![], vec![2]]
    );
}

#[test]
fn a_plan_that_is_saved_again_can_fill_new_folders() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    for dest in ["one", "two"] {
        world.plan("--max-files 1 --save plan.json").ok();
        world
            .run(&format!("sync --src music --plan plan.json --dest {dest}"))
            .ok();
        world.assert_folder_holds_library(dest);
    }
}
