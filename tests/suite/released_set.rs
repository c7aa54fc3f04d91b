//! Sets as the releases with hashes and with recipes wrote them. They open whole, and today's rules apply.

use crate::support::{Run, World, audio, tool};

const FIXTURES: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/fixtures/format-1-hashes"
);
const CONVERT: &str = "--ext mp3 --convert mp3:128";

fn copy(world: &World, fixture: &str, to: &str) {
    tool(
        world
            .command_of("cp", "-R")
            .arg(format!("{FIXTURES}/{fixture}"))
            .arg(to),
    );
}

/// The library from which the fixtures were made. It and they must never change.
fn released_library() -> World {
    let world = World::new();
    let with_a_later_tag = [audio::id3(4, &[("TIT2", b"\x03Two")]), audio::mp3_frames()];
    for (path, content) in [
        ("A/X/1.wav", audio::wav(44_100, 16)),
        ("A/X/2.mp3", with_a_later_tag.concat()),
        ("A/X/cover.jpg", audio::progressive_jpeg(16)),
        ("B/1.mp3", audio::mp3_frames()),
        ("mix.m3u", b"A/X/1.wav\nB/1.mp3\n".to_vec()),
    ] {
        world.write(format!("music/{path}"), content);
        world.set_time(format!("music/{path}"), 1_700_000_000);
    }
    world
}

fn without_ffmpeg(world: &World, arguments: &str) -> Run {
    Run::of(world.command(arguments).env("PATH", world.path("nothing")))
}

#[test]
fn its_manifests_still_vouch_for_their_drives() {
    let world = released_library();
    copy(&world, "drives", "dest");
    world.verify().ok();
    assert_eq!(
        without_ffmpeg(&world, "sync --src music --dest dest --json").moves(),
        (0, 0, 0)
    );
    world.assert_sync_writes_nothing();
}

#[test]
fn its_ledger_still_knows_its_sticks_and_its_cache() {
    let world = released_library();
    copy(&world, "ledger.json", "plan.json");
    let status = world.run("status --src music --plan plan.json --json").ok();
    assert_eq!(status.states(), "current current");
    world.plan("--plan plan.json --save again.json").ok();
    assert!(
        world
            .text("again.json")
            .contains(r#""folder": "/converted""#)
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_track_that_it_wrote_cut_short_is_found_by_verify_and_mended() {
    let world = World::new();
    world.write("music/C/1.wav", audio::wav(48_000, 16));
    copy(&world, "cache-cut-short", "cache");
    let entry = std::fs::read(&crate::support::tree::files(&world.path("cache"))[0]).unwrap();
    let (header, track) = entry.split_at(4096);
    let header: serde_json::Value =
        serde_json::from_slice(header.split(|byte| *byte == b'\n').nth(1).unwrap()).unwrap();
    world.build(&format!("{CONVERT} --cache cache")).ok();
    let whole = world.read("dest/01/C/1.mp3");
    assert!(whole.len() > 2 * track.len());

    world.write("dest/01/C/1.mp3", track);
    world.edit_json("dest/01/.disksplit.json", |manifest| {
        manifest["files"][0]["made"]["size"] = track.len().into();
        manifest["files"][0]["made"]["hash"] = header["hash"].clone();
    });
    world.verify().exits(1).prints("it was cut short");
    assert_eq!(world.sync("--json").counts(), (1, 1));
    assert_eq!(world.read("dest/01/C/1.mp3"), whole);
}

#[test]
fn one_sync_gives_its_tracks_the_tags_of_today() {
    let world = World::new();
    let flac = format!("{}/Beeps/Tuning/01 Concert A.flac", audio::SAMPLE_LIBRARY);
    let long = format!("B/{}.mp3", "東京".repeat(12));
    let plain = audio::id3(3, &[("TIT2", b"\0Song")]);
    let junk = audio::id3(4, &[("TIT2", b"\0Song"), ("?x!\x01", b"junk")]);
    for (path, content) in [
        ("A/1.flac", std::fs::read(flac).unwrap()),
        ("A/cover.jpg", audio::progressive_jpeg(64)),
        ("B/albumart.jpg", audio::progressive_jpeg(64)),
        (&long, [plain, audio::mp3_frames()].concat()),
        ("B/junk.mp3", [junk, audio::mp3_frames()].concat()),
    ] {
        world.write(format!("music/{path}"), content);
        world.set_time(format!("music/{path}"), 1_700_000_000);
    }
    copy(&world, "drives-with-fixed-tags", "dest");

    let run = world.run("status --src music --dest dest --json").exits(1);
    assert_eq!(run.states(), "behind");
    without_ffmpeg(&world, "sync --src music --dest dest").ok();
    world.assert_sync_writes_nothing();
    world.verify().ok();
    assert_eq!(world.on_drives().len(), 3);
    assert_eq!(
        world.read("dest/01/B/junk.mp3"),
        world.read("music/B/junk.mp3")
    );
    // The set has its own copy of the profile, which has been corrected since.
    assert_eq!(
        world.sync("--player panasonic-cn-f1x10bd --json").moves(),
        (0, 0, 1)
    );
    for track in ["A/1.flac", &long] {
        assert_ne!(
            world.read(&format!("dest/01/{track}")),
            world.read(&format!("music/{track}"))
        );
    }
}

#[test]
fn the_keys_of_recipes_are_those_that_lie_on_sticks() {
    let world = released_library();
    let russian = [
        audio::id3(3, &[("TIT2", b"\0\xca\xe8\xed\xee")]),
        audio::mp3_frames(),
    ];
    world.write("music/B/2.mp3", russian.concat());
    world.set_time("music/B/2.mp3", 1_700_000_000);
    copy(&world, "../format-1-recipes/drives", "dest");
    world.verify().ok();
    assert_eq!(
        without_ffmpeg(&world, "sync --src music --dest dest --json").moves(),
        (0, 0, 0)
    );
}

#[test]
fn a_profile_a_plan_and_a_ledger_with_recipes_open_whole() {
    let world = World::new();
    let tracks = [
        ("A/X/1.wav", audio::wav(44_100, 16)),
        ("B/1.mp3", audio::mp3_frames()),
        ("B/2.mp3", audio::mp3_frames()),
    ];
    for (path, content) in tracks {
        world.write(format!("music/{path}"), content);
        world.set_time(format!("music/{path}"), 1_700_000_000);
    }
    for file in ["profile.toml", "plan.json", "ledger.json"] {
        copy(&world, &format!("../format-1-recipes/{file}"), file);
    }
    let stored =
        |file: &str| serde_json::from_slice::<serde_json::Value>(&world.read(file)).unwrap();
    world.plan("--plan plan.json --save again.json").ok();
    world.plan("--player profile.toml --convert mp3:64 --split-tracks --exclude *.tmp --save anew.json").ok();
    for file in ["again.json", "anew.json"] {
        for key in ["/set/settings", "/set/groups"] {
            assert_eq!(stored(file).pointer(key), stored("plan.json").pointer(key));
        }
    }
    assert_eq!(stored("again.json")["cache"], stored("plan.json")["cache"]);
    let status = world.run("status --src music --plan ledger.json --json");
    assert_eq!(status.ok().states(), "current current");
}
