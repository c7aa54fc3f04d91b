//! Manifests and saved plans: released formats open, and bad ones do no harm.

use std::fs;

use serde_json::json;

use crate::support::World;

const MANIFEST: &str = "dest/01/.disksplit.json";
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1");

fn built_world() -> World {
    let world = World::with(&["A/1.mp3", "A/2.mp3"]);
    world.plan("--save plan.json").ok();
    world.build("").ok();
    world.write("outside/victim.mp3", [0; 100]);
    world
}

fn assert_manifest_is_rejected(world: &World, cause: &str) {
    world.assert_untouched("", || {
        world.sync("").exits(4).complains(MANIFEST).complains(cause);
        world.verify().exits(1).complains(cause);
        world.run("find --dest dest").exits(1).complains(cause);
    });
    assert_eq!(
        world
            .assert_untouched("outside", || world.sync("--force --json"))
            .counts(),
        (0, 0)
    );
    world.verify().ok();
}

#[test]
fn a_manifest_with_a_path_that_leads_outside_is_rejected() {
    let world = built_world();
    for path in [
        "../../outside/victim.mp3",
        "A/../../../outside/victim.mp3",
        world.path("outside/victim.mp3").to_str().unwrap(),
    ] {
        for key in ["path", "source"] {
            world.edit_json(MANIFEST, |manifest| manifest["files"][0][key] = json!(path));
            assert_manifest_is_rejected(&world, "is absolute, empty or holds `..`");
        }
    }
}

#[test]
fn a_manifest_cannot_reach_outside_through_a_link() {
    let world = built_world();
    world.link("dest/01/door", world.path("outside"));
    world.edit_json(MANIFEST, |manifest| {
        manifest["files"][0]["path"] = json!("door/victim.mp3")
    });
    world.assert_untouched("outside", || {
        world.verify().exits(1).prints("door/victim.mp3: missing");
        world.sync("--force").ok();
        world.build("--force").ok();
    });
}

#[test]
fn a_damaged_newer_or_oversized_manifest_is_rejected() {
    let world = built_world();
    world.write(MANIFEST, &world.read(MANIFEST)[..200]);
    assert_manifest_is_rejected(&world, "it is damaged");
    world.write(MANIFEST, r#"{"format": 2, "all": "new"}"#);
    assert_manifest_is_rejected(&world, "upgrade disksplit");
    world.edit_json(MANIFEST, |manifest| {
        manifest["set"]["groups"][0]["drive"] = json!(0)
    });
    assert_manifest_is_rejected(&world, "a drive that the set does not have");
    world.remove(MANIFEST);
    world.link(MANIFEST, world.path("outside/victim.mp3"));
    assert_manifest_is_rejected(&world, "not a regular file");
    fs::File::create(world.path(MANIFEST))
        .unwrap()
        .set_len(1 << 40)
        .unwrap();
    world.sync("").exits(4).complains("the limit is 128 MiB");
    world.build("").ok().complains("the limit is 128 MiB");
}

#[test]
fn a_bad_plan_is_rejected_before_anything_is_touched() {
    let world = built_world();
    let sound = world.text("plan.json");
    for (text, cause) in [
        (sound.replace("\"A\",", "\"../outside\","), "holds `..`"),
        (
            sound.replace("\"format\": 1", "\"format\": 99"),
            "upgrade disksplit",
        ),
        (
            sound.replace("\"max_depth\": null", "\"max_depth\": 0"),
            "max-depth is 0",
        ),
        (world.text(MANIFEST), "missing field"),
        (String::new(), "it is damaged"),
    ] {
        world.write("plan.json", text);
        world.assert_untouched("", || {
            world
                .build("--plan plan.json --force")
                .exits(1)
                .complains("plan.json")
                .complains(cause)
        });
    }
    world.write(
        "plan.json",
        ["\u{feff}", &sound.replace('\n', "\r\n")].concat(),
    );
    world.build("--plan plan.json").ok();
}

/// The library from which the fixtures were made. It and they must never change.
fn released_library() -> World {
    let world = World::new();
    for (path, content) in [
        ("A/Why?.mp3", "one"),
        ("A/b.mp3", "two"),
        ("B/X/1.mp3", "three"),
        ("loose.mp3", "four"),
        ("mix.m3u", "A/b.mp3\nB/X/1.mp3\n"),
    ] {
        world.write(format!("music/{path}"), content);
        world.set_time(format!("music/{path}"), 1_700_000_000);
    }
    world
}

#[test]
fn a_plan_and_a_profile_of_format_1_still_open() {
    let world = released_library();
    fs::copy(format!("{FIXTURES}/plan.json"), world.path("plan.json")).unwrap();
    fs::copy(
        format!("{FIXTURES}/profile.toml"),
        world.path("profile.toml"),
    )
    .unwrap();
    let run = world.build("--plan plan.json").ok();
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    let expected = [
        "01/A/Why_.mp3",
        "01/A/b.mp3",
        "01/loose.mp3",
        "01/mix.m3u",
        "02/B/X/1.mp3",
        "02/mix.m3u",
    ];
    assert_eq!(world.on_drives(), expected);
    world.build("--player profile.toml --playlists").ok();
    assert_eq!(world.on_drives(), expected);
    assert_eq!(
        world.text("dest/02/mix.m3u"),
        "\u{feff}#EXTM3U\r\nB\\X\\1.mp3\r\n"
    );
}

#[test]
fn a_manifest_of_format_1_still_vouches_for_its_drive() {
    let world = released_library();
    for (path, content) in [
        ("A/Why_.mp3", "one"),
        ("A/b.mp3", "two"),
        ("loose.mp3", "four"),
        ("mix.m3u", "\u{feff}#EXTM3U\r\nA\\b.mp3\r\n"),
    ] {
        world.write(format!("dest/01/{path}"), content);
    }
    fs::copy(format!("{FIXTURES}/manifest.json"), world.path(MANIFEST)).unwrap();
    world.verify().ok().prints("Drive 01: OK (4 files");
    world.run("find b --dest dest").ok().prints("02  B");
    assert_eq!(
        world
            .assert_untouched("dest", || world.sync("--only 1 --json"))
            .counts(),
        (0, 0)
    );
}

#[test]
fn a_converted_set_of_format_1_keeps_its_tracks_and_gets_the_names_of_today() {
    let world = World::new();
    for name in ["1 - One", "2 - Two"] {
        let path = format!("music/A/An Album With A Long Title - {name}.wav");
        world.write(&path, crate::support::audio::wav(44_100, 16));
        world.set_time(path, 1_700_000_000);
    }
    world.noise("music/A/cover.jpg", 100);
    world.write(
        MANIFEST,
        fs::read(format!("{FIXTURES}/manifest-converted.json")).unwrap(),
    );
    let manifest: serde_json::Value = serde_json::from_slice(&world.read(MANIFEST)).unwrap();
    for record in manifest["files"].as_array().unwrap() {
        let size = record["made"]["size"].as_u64().unwrap() as usize;
        world.noise(
            format!("dest/01/{}", record["path"].as_str().unwrap()),
            size,
        );
    }
    assert_eq!(world.sync("--json").moves(), (0, 0, 2));
    let renamed = "dest/01/A/An Album - 1 - One.mp3";
    assert!(world.exists(renamed));
    world.assert_sync_writes_nothing();

    // A track may be larger than it would be made today, and is planned as it is.
    world.edit_json(MANIFEST, |manifest| {
        manifest["files"][0]["made"]["size"] = json!(900_000)
    });
    world.noise(renamed, 900_000);
    assert!(world.sync("--json").ok().json()["drives"][0]["bytes"].as_u64() > Some(900_000));
}

#[test]
fn a_plan_without_sightings_costs_one_look_at_each_stick() {
    let world = released_library();
    fs::copy(format!("{FIXTURES}/plan.json"), world.path("plan.json")).unwrap();
    world.build("--plan plan.json").ok();
    fs::copy(format!("{FIXTURES}/plan.json"), world.path("plan.json")).unwrap();
    assert_eq!(
        world
            .run("status --src music --plan plan.json --json")
            .states(),
        "unknown unknown"
    );
    for (number, needs) in [(1, vec![2]), (2, vec![])] {
        let sync =
            format!("sync --src music --plan plan.json --drive {number}=dest/0{number} --json");
        let run = world.assert_untouched("dest", || world.run(&sync)).ok();
        assert_eq!(run.needs(), needs);
    }
}

#[test]
fn a_ledger_of_format_1_still_knows_its_sticks() {
    let world = released_library();
    let run = world.run(&format!(
        "status --src music --plan {FIXTURES}/ledger.json --json"
    ));
    assert_eq!(run.exits(1).states(), "current unknown");
}
