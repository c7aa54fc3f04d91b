//! No track is converted twice.

use std::path::PathBuf;

use crate::support::{Run, World, audio, tool, tree};

const CONVERT: &str = "--player mazda-bt-50 --convert mp3";

/// Three tracks that differ, each 26 kB as an MP3.
fn library() -> World {
    let world = World::new();
    for (artist, rate) in [("A", 8000), ("B", 16_000), ("C", 32_000)] {
        world.write(format!("music/{artist}/X/1.wav"), audio::wav(rate, 16));
    }
    world
}

fn without_ffmpeg(world: &World, command: &str) -> Run {
    let mut command = world.command(&format!("{command} --src music --dest dest --json"));
    Run::of(command.env("PATH", world.path("nothing")))
}

fn entries(world: &World) -> Vec<PathBuf> {
    let mut files = tree::files(&world.path("cache"));
    files.retain(|file| {
        file.extension()
            .is_some_and(|extension| extension == "disksplit")
    });
    files
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_converted_track_follows_its_source_through_a_rename_and_a_copy() {
    let world = library();
    world.build(CONVERT).ok();
    world.rename("music", "old");
    tool(&mut world.command_of("cp", "-r old music"));
    world.rename("music/A/X", "music/A/Y");
    assert_eq!(without_ffmpeg(&world, "sync").moves(), (0, 0, 1));
    world.verify().ok();

    world.change_in_secret("music/B/X/1.wav");
    world.change_in_secret("dest/01/C/X/1.mp3");
    world
        .verify()
        .exits(1)
        .prints("B/X/1.mp3: the source has changed")
        .prints("C/X/1.mp3: damaged");
    assert_eq!(world.sync("--json").moves(), (2, 2, 0));
    world.verify().ok();
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_rebuild_needs_no_encoder_and_the_set_remembers_its_cache() {
    let world = library();
    world.build(&format!("{CONVERT} --cache cache")).ok();
    let first = world.read("dest/01/A/X/1.mp3");
    assert!(!world.text("dest/01/.disksplit.json").contains("cache"));

    world.rename("music/A/X", "music/A/Y");
    std::fs::remove_dir_all(&world.cache).unwrap();
    assert_eq!(
        without_ffmpeg(&world, &format!("build {CONVERT} --verify"))
            .counts()
            .0,
        3
    );
    assert_eq!(world.read("dest/01/A/Y/1.mp3"), first);
}

#[test]
#[ignore = "needs ffmpeg"]
fn whatever_shapes_a_result_is_in_its_key_and_damage_is_noticed() {
    let world = library();
    world.build(&format!("{CONVERT} --cache cache")).ok();
    let first = world.read("dest/01/C/X/1.mp3");
    for entry in entries(&world) {
        world.change_in_secret(entry.to_str().unwrap());
    }
    world.build(CONVERT).ok();
    assert_eq!(
        (world.read("dest/01/C/X/1.mp3"), entries(&world).len()),
        (first, 3)
    );

    world.change_in_secret("music/A/X/1.wav");
    audio::picture(&world, "music/B/X/cover.png", "red", 50);
    world.sync("").ok();
    assert_eq!(entries(&world).len(), 4);
    world.sync("--convert mp3:128").ok();
    assert_eq!(entries(&world).len(), 7);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_full_cache_has_room_to_replace_its_damaged_entries() {
    let world = library();
    world
        .build(&format!("{CONVERT} --cache cache --cache-size 100kB"))
        .ok();
    for entry in entries(&world) {
        world.change_in_secret(entry.to_str().unwrap());
    }
    world
        .build(&format!("{CONVERT} --cache cache --cache-size 100kB"))
        .ok();
    without_ffmpeg(&world, &format!("build {CONVERT}")).ok();
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_cache_keeps_its_bound_and_removes_only_its_own() {
    let world = library();
    world.noise("cache/thesis.doc", 500_000);
    world.noise("cache/0123456789abcdef.disksplit", 500_000);
    world.set_time("cache/0123456789abcdef.disksplit", 1);
    world
        .build(&format!("{CONVERT} --cache cache --cache-size 70kB"))
        .ok()
        .complains("could not keep every");
    assert_eq!(entries(&world).len(), 1 + 2);

    world.sync("--cache-size 1").ok();
    assert_eq!(
        tree::listing(&world.path("cache")),
        ["0123456789abcdef.disksplit", "thesis.doc"]
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn two_runs_share_a_cache() {
    let world = library();
    let runs = ["one", "two"].map(|dest| {
        let mut command = world.command(&format!(
            "build -q --src music --dest {dest} {CONVERT} --cache cache --verify"
        ));
        command.spawn().unwrap()
    });
    for mut run in runs {
        assert!(run.wait().unwrap().success());
    }
    assert_eq!(tree::files(&world.path("cache")).len(), 3);
}

#[test]
fn a_cache_in_the_wrong_place_is_refused_and_one_that_is_away_is_done_without() {
    let world = World::with(&["A/1.mp3"]);
    world.write("file", "");
    world.assert_untouched("", || {
        world
            .build("--cache music/cache")
            .exits(4)
            .complains("outside the library");
        world.build("--cache dest/01/cache").exits(4);
        world
            .build("--cache file")
            .exits(1)
            .complains("cannot use the cache");
    });
    world.build("--cache disk/cache").ok();
    world.remove("disk");
    world.sync("").ok().complains("This run does without it");
    assert!(!world.exists("disk"));
    assert!(!world.sync("--reset").ok().stderr.contains("cache"));
}

#[test]
fn a_plan_with_much_to_convert_estimates_the_time() {
    let world = World::new();
    let mut header = audio::wav(8000, 8);
    header[40..44].copy_from_slice(&(8000_u32 * 7200).to_le_bytes());
    world.write("music/A/long.wav", header);
    world.plan(CONVERT).ok().prints("Converting takes about");
}

#[test]
#[ignore = "needs root and ffmpeg"]
#[cfg(not(feature = "portable"))]
fn a_guided_run_converts_while_it_waits_for_a_stick() {
    use crate::support::port::{blank_sticks, plug};
    use crate::support::run::wait_until;
    use crate::support::terminal::WAITING;
    let world = library();
    let _sticks = blank_sticks(&world, &[1000]);
    let mut run = world.start_on_terminal(&format!("build --src music {CONVERT} --cache cache"));
    run.expect(WAITING);
    wait_until(|| entries(&world).len() == 3);
    let _stick = plug(&world, "drawer/a", "USB DISK");
    run.answer("as drive 01?", "y").finish().ok();
    world.run("verify --src music --dest drawer/a").ok();
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_entry_that_is_dated_in_the_future_is_evicted_first() {
    let world = library();
    world.build(&format!("{CONVERT} --cache cache")).ok();
    let from_the_future = entries(&world).remove(0);
    world.set_time(&from_the_future, 4_000_000_000);
    world.sync("--cache-size 70kB").ok();
    assert!(!from_the_future.exists() && entries(&world).len() == 2);
}

#[test]
#[ignore = "needs ffmpeg"]
fn by_default_a_change_of_mind_starts_no_encoder() {
    let world = library();
    let folder = world.cache.path().join("disksplit");
    world
        .build(CONVERT)
        .ok()
        .complains("Converted tracks are kept in");
    let tag = std::fs::read_to_string(folder.join("CACHEDIR.TAG")).unwrap();
    assert!(tag.starts_with("Signature: 8a477f597d28d172789f06886806bc55"));
    without_ffmpeg(
        &world,
        &format!("build {CONVERT} --quirk sorts-by-title,ascii-tags"),
    )
    .ok();
    assert!(
        !world
            .sync("--convert mp3:32")
            .ok()
            .stderr
            .contains("are kept in")
    );

    world.sync("--no-cache").ok();
    std::fs::remove_dir_all(&folder).unwrap();
    world.sync("--convert mp3:48").ok();
    assert!(!folder.join("CACHEDIR.TAG").exists());
}

/// Builds with the default cache below this folder, which is of no use.
fn assert_does_without(world: &World, folder: &str) {
    let mut build = world.command(&format!("build --src music --dest dest {CONVERT} --level"));
    let run = world.assert_untouched("music", || {
        Run::of(build.env("XDG_CACHE_HOME", world.path(folder)))
    });
    assert!(!run.ok().stderr.contains("cache"), "{folder}");
    assert_eq!(world.on_drives().len(), 3);
    world.verify().ok();
}

#[test]
#[ignore = "needs root and ffmpeg"]
fn a_default_cache_that_is_full_read_only_or_in_the_library_is_done_without() {
    use crate::support::mount::Mount;

    let world = library();
    world.write("file", "");
    world.mkdir("full");
    world.mkdir("locked");
    let _full = Mount::tmpfs(&world.path("full"), "size=16k");
    let _locked = Mount::tmpfs(&world.path("locked"), "ro");
    for folder in ["full", "locked", "file", "music/.cache"] {
        assert_does_without(&world, folder);
    }
}
