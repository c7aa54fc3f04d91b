//! Names of sets: `--set` and `sets`.

use serde_json::{Value, json};

use crate::support::world::MANIFEST;
use crate::support::{Run, World};

/// The sets `car` and `van`, of one library and with equal flags. Each has its first drive written.
fn two_cars() -> World {
    let world = World::with(&["A/01.mp3", "B/01.mp3"]);
    for name in ["car", "van"] {
        world.mkdir(&format!("{name}-1"));
        world
            .run(&format!(
                "build --src music --max-files 1 --set {name} --drive {name}-1"
            ))
            .ok();
    }
    world
}

fn names(world: &World) -> Vec<Value> {
    let sets = world.run("sets --json").ok().json()["sets"].take();
    sets.as_array()
        .unwrap()
        .iter()
        .map(|set| set["name"].clone())
        .collect()
}

#[test]
fn two_names_are_two_sets() {
    let world = two_cars();
    world.mkdir("van-2");
    let report = world.run("sync --set van --drive van-2 --json").ok().json();
    assert_eq!(
        (&report["set"], &report["complete"]),
        (&json!("van"), &json!(true))
    );
    assert_eq!(world.run("status --set car --json").needs(), [2]);
    assert!(
        world
            .text(&format!("van-2/{MANIFEST}"))
            .contains(r#""name":"van""#)
    );

    world
        .assert_untouched("van-2", || world.run("sync --set car --drive van-2"))
        .exits(4)
        .complains("van");
    // A stick says itself which set it is of.
    assert_eq!(
        world.run("sync --drive car-1 --json").ok().json()["set"],
        "car"
    );
    world.run("index --set van").ok().prints("van");
    assert_eq!(
        world.run("find B --set van --json").ok().json()["set"],
        "van"
    );
}

#[test]
fn a_bare_command_lists_the_names_to_choose_from() {
    let world = two_cars();
    for command in ["status", "find A", "index"] {
        world
            .run(command)
            .exits(2)
            .complains("--set car")
            .complains("--set van");
    }
    world
        .run("status --set vna")
        .exits(2)
        .complains("vna")
        .complains("van");
}

#[test]
fn a_set_without_a_name_is_called_after_its_library_until_it_gets_one() {
    let world = World::with(&["A/01.mp3", "B/01.mp3"]);
    world.build("--max-files 1 --only 1").ok();
    assert_eq!(names(&world), ["music"]);
    assert_eq!(world.run("status --set music --json").needs(), [2]);

    assert_eq!(world.sync("--set van --only 1 --json").counts(), (0, 0));
    assert_eq!(names(&world), ["van"]);
    world.lose_ledgers();
    assert_eq!(
        world.sync("--only 2 --only 1 --json").ok().json()["set"],
        "van"
    );
}

#[test]
fn sets_lists_each_set_and_forgets_one_without_touching_a_stick() {
    assert_eq!(names(&World::new()), [""; 0]);
    let world = two_cars();
    let van = world.run("sets --json").ok().json()["sets"][1].take();
    assert_eq!(
        (&van["name"], &van["drives"], &van["player"]),
        (&json!("van"), &json!(2), &Value::Null)
    );
    assert_eq!(
        van["sources"],
        json!([world.path("music").canonicalize().unwrap()])
    );
    world
        .run("sets")
        .ok()
        .prints("car")
        .prints("van")
        .prints("music");

    world
        .run("sets --forget bus")
        .exits(2)
        .complains("car")
        .complains("van");
    world
        .assert_untouched("van-1", || world.run("sets --forget van"))
        .ok();
    assert_eq!(names(&world), ["car"]);
    world.run("sync --drive van-1").ok();
    assert_eq!(names(&world), ["car", "van"]);
}

#[test]
fn a_name_must_be_plain() {
    let world = World::with(&["A/01.mp3"]);
    for name in ["", " van", "a\nb", &"x".repeat(41)] {
        let mut command = world.command("build --src music --dest dest --set");
        Run::of(command.arg(name)).exits(2).complains("such as van");
    }
    assert!(!world.exists("dest"));
}

#[test]
fn a_name_that_is_used_again_elsewhere_does_not_take_over_the_old_sticks() {
    let world = two_cars();
    world.lose_ledgers();
    world.mkdir("new");
    world
        .run("sync --src music --set van --exclude A --drive new")
        .ok();
    let run = world.assert_untouched("van-1/A", || world.run("sync --drive van-1 --json"));
    assert_eq!(run.layout(), "A | B");
}

#[test]
fn advice_names_the_set_and_a_library_that_is_not_remembered() {
    let world = two_cars();
    world
        .run("status --set van")
        .prints("run `disksplit sync --set van`");
    world.rename("music", "my music");
    let mut status = world.command("status --set van --src");
    Run::of(status.arg("my music")).prints("run `disksplit sync --set van --src 'my music'`");
    world
        .run("sync --set lorry --drive van-1")
        .exits(2)
        .complains("keeps the name")
        .complains("--set van");
}

#[test]
fn sets_warns_of_a_damaged_ledger() {
    let world = two_cars();
    std::fs::write(&world.kept_ledgers()[0], "junk").unwrap();
    world.run("sets").ok().complains("cannot use the ledger");
    assert_eq!(names(&world).len(), 1);
}
