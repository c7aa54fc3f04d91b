//! With `--json`, every error has a kind, and its files as data.

use serde_json::{Value, json};

use crate::support::{Run, World};

#[track_caller]
fn first_error(run: Run, code: i32) -> (Value, Value) {
    let error = run.exits(code).json()["errors"][0].take();
    assert!(
        error["message"]
            .as_str()
            .is_some_and(|message| !message.is_empty())
    );
    (error["kind"].clone(), error["files"].clone())
}

#[test]
fn bad_usage_prints_a_document_too() {
    let world = World::new();
    for arguments in [
        "--json",
        "build --json",
        "--json sinc",
        "plan --src music --max-size 5X --json",
    ] {
        assert_eq!(
            first_error(world.run(arguments).complains("error:"), 2),
            (json!("usage"), json!([]))
        );
    }
    world.run("sync --json --help").ok().prints("Usage:");
    assert_eq!(world.run("build").exits(2).stdout, "");
}

#[test]
fn an_error_that_ends_a_run_names_its_files() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    for index in 0..20 {
        world.write(format!("dest/01/{index}.doc"), "mine");
    }
    let (kind, files) = first_error(world.build("--json"), 4);
    assert_eq!(
        (kind, files.as_array().unwrap().len()),
        (json!("foreign-files"), 20)
    );
    assert_eq!(files[0], "dest/01/0.doc");
    world.build("--force").ok();

    world.remove("music/A");
    for (arguments, code, kind, files) in [
        (
            "sync --src music --dest dest",
            4,
            "over-half",
            json!(["A/1.mp3", "A/2.mp3"]),
        ),
        ("plan --src music --max-size 50", 3, "too-big", json!(["B"])),
        ("plan --src musik", 1, "no-library", json!(["musik"])),
        (
            "plan --src music --player car.toml",
            2,
            "bad-profile",
            json!(["car.toml"]),
        ),
        ("find --plan plan.json", 1, "bad-plan", json!(["plan.json"])),
        (
            "build --src music --dest dest --require-mount",
            4,
            "not-mounted",
            json!(["dest/01"]),
        ),
        ("verify", 2, "no-stick", json!([])),
    ] {
        let run = world.run(&format!("{arguments} --json"));
        assert_eq!(first_error(run, code), (json!(kind), files), "{arguments}");
    }
}

#[test]
fn so_does_one_that_a_run_goes_on_past() {
    let world = World::with(&["A/1.mp3"]);
    world.build("").ok();
    world.track("A/2.mp3", 10);
    world.write("dest/01/A/2.mp3", "someone else's");
    assert_eq!(
        first_error(world.sync("--json"), 1),
        (json!("in-the-way"), json!(["dest/01/A/2.mp3"]))
    );
}
