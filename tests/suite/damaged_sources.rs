//! A source that was audio and no longer is never replaces its copy.

use std::fs;

use crate::support::{World, audio, signal};

const MP3: &str = "A/1.mp3";

/// What a crash or a bad disk does to a file.
fn mishaps(good: &[u8]) -> Vec<(&'static str, Vec<u8>)> {
    let half = good.len() / 2;
    let zeros = |length: usize| vec![0; length];
    vec![
        ("zeros", zeros(good.len())),
        ("one byte", good[..1].to_vec()),
        ("empty", Vec::new()),
        ("a page", b"<html>Not found</html>".to_vec()),
        ("cut in half", good[..half].to_vec()),
        (
            "half zeros",
            [&good[..half], &zeros(good.len() - half)].concat(),
        ),
        (
            "zeros behind its start",
            [&good[..60], &zeros(good.len() - 60)].concat(),
        ),
    ]
}

/// Spoils `music/PATH` in each way, and has each command leave the drives' files as they are.
fn assert_copy_outlasts_mishaps(world: &World, path: &str, flags: &str) {
    let source = format!("music/{path}");
    let good = world.read(&source);
    world.build(flags).ok();
    let contents = || {
        Vec::from_iter(
            world
                .on_drives()
                .into_iter()
                .map(|path| (world.read(&format!("dest/{path}")), path)),
        )
    };
    let before = contents();
    for (mishap, bytes) in mishaps(&good) {
        world.write(&source, bytes);
        for command in ["sync", "build", "build --force"] {
            let run = world.run(&format!("{command} --src music --dest dest {flags} --json"));
            let case = format!("{command} {flags}, {path} {mishap}: {}", run.stderr);
            assert_eq!(
                (run.code, &run.json()["complete"]),
                (Some(1), &false.into()),
                "{case}"
            );
            assert!(run.stderr.contains(path), "{case}");
            assert!(contents() == before, "{case}");
        }
    }
    world.write(&source, good);
    assert_eq!(world.sync("--json").counts(), (0, 0));
}

fn library() -> World {
    let world = World::new();
    for path in [MP3, "A/2.mp3", "B/1.mp3"] {
        world.mp3(path, 20_000);
    }
    world
}

#[test]
fn the_copy_stays_in_a_plain_run_and_with_a_player() {
    for flags in ["", "--player generic-mp3"] {
        assert_copy_outlasts_mishaps(&library(), MP3, flags);
    }
    for sample in [
        "Beeps/Tuning/01 Concert A.flac",
        "Sine Waves/Hertz/01 Five Hundred.m4a",
        "Alto Tones/Scales/1 Do.mp3",
    ] {
        let (world, path) = (
            library(),
            format!("C/1.{}", sample.rsplit('.').next().unwrap()),
        );
        world.write(
            format!("music/{path}"),
            fs::read(format!("{}/{sample}", audio::SAMPLE_LIBRARY)).unwrap(),
        );
        assert_copy_outlasts_mishaps(&world, &path, "");
    }
}

#[test]
fn a_retagged_copy_stays() {
    let world = library();
    let tag = audio::id3(4, &[("TIT2", b"\x03One")]);
    world.write("music/A/1.mp3", [tag, world.read("music/A/1.mp3")].concat());
    assert_copy_outlasts_mishaps(&world, MP3, "--fix-tags");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_converted_copy_stays() {
    let world = library();
    for path in ["C/1.flac", "D/1.wav", "E/1.ogg"] {
        signal::noise(&world, path, 3.0, -6.0, "");
        assert_copy_outlasts_mishaps(&world, path, "--player generic-mp3 --convert mp3");
    }
}

#[test]
fn the_copy_stays_though_the_damage_came_with_a_new_tag() {
    let world = library();
    world.build("").ok();
    let good = world.read("music/A/1.mp3");
    let tag = audio::id3(4, &[("TIT2", b"\x03One")]);
    world.write(
        "music/A/1.mp3",
        [&tag[..], &good[..9000], &[0; 11_000]].concat(),
    );
    world.sync("").exits(1).complains("now zeros");
    assert_eq!(world.read("dest/01/A/1.mp3"), good);
}

#[test]
fn the_copy_stays_though_a_folder_above_it_was_renamed() {
    for (old, new, flags) in [
        ("C/X", "C/Y", ""),
        ("C", "D", ""),
        ("C/X", "C/Y", "--player generic-mp3"),
    ] {
        let world = library();
        world.mp3("C/X/1.mp3", 20_000);
        world.mp3("C/X/2.mp3", 10_000);
        world.build(flags).ok();
        let good = world.read("dest/01/C/X/1.mp3");
        world.write("music/C/X/1.mp3", "");
        world.rename(&format!("music/{old}"), &format!("music/{new}"));
        for run in [world.sync(""), world.sync(""), world.build(flags)] {
            run.exits(1);
            assert_eq!(world.read("dest/01/C/X/1.mp3"), good, "{old} {flags}");
        }
    }
}

#[test]
fn status_and_a_dry_run_name_it_and_the_other_tracks_are_still_synced() {
    let world = library();
    world.build("").ok();
    world.write("music/A/1.mp3", vec![0; 20_000]);
    world.mp3("B/2.mp3", 5000);
    for command in ["status", "sync --dry-run", "sync"] {
        let run = world
            .run(&format!("{command} --src music --dest dest --json"))
            .exits(1);
        assert_eq!(run.json()["errors"][0]["kind"], "corrupt", "{command}");
    }
    assert!(world.exists("dest/01/B/2.mp3"));

    // The owner who means it takes the copy off the drive.
    world.remove("dest/01/A/1.mp3");
    world.sync("").ok();
    world.assert_drives_hold_library();
}

#[test]
fn a_build_with_other_settings_keeps_the_copy_too() {
    let world = library();
    world.build("").ok();
    let good = world.read("music/A/1.mp3");
    world.write("music/A/1.mp3", "");
    world.build("--max-files 50").exits(1);
    assert_eq!(world.read("dest/01/A/1.mp3"), good);
    world.sync("").exits(1);
    assert_eq!(world.read("dest/01/A/1.mp3"), good);
}

#[test]
fn zeros_that_no_time_or_mark_gives_away_do_not_replace_the_copy() {
    let world = library();
    world.build("").ok();
    let good = world.read("music/A/1.mp3");
    let time = fs::metadata(world.path("music/A/1.mp3"))
        .unwrap()
        .modified()
        .unwrap();
    fs::write(world.path("music/A/1.mp3"), vec![0; good.len()]).unwrap();
    fs::File::open(world.path("music/A/1.mp3"))
        .unwrap()
        .set_modified(time)
        .unwrap();
    // A library on FAT has no mark of a file's last write.
    world.edit_json("dest/01/.disksplit.json", |manifest| {
        manifest["files"][0]
            .as_object_mut()
            .unwrap()
            .remove("touched")
            .unwrap();
    });
    world.build("").exits(1);
    world.verify().exits(1);
    world.sync("").exits(1);
    assert_eq!(world.read("dest/01/A/1.mp3"), good);
}

#[test]
fn the_good_copy_stays_though_the_damage_has_reached_another_drive() {
    let world = library();
    world.mp3("C/1.mp3", 20_000);
    world.build("--max-files 3 --set car").ok();
    let good = world.read("music/B/1.mp3");
    world.rename("dest/01", "in the car");
    world.write("music/B/1.mp3", vec![0; good.len()]);
    world.mp3("A/3.mp3", 20_000);
    world.sync("--only 2").ok();
    assert!(world.exists("dest/02/B/1.mp3"));
    world.rename("in the car", "dest/01");
    for flags in ["--only 1", ""] {
        assert_ne!(world.sync(flags).complains("B/1.mp3").code, Some(0));
        assert_eq!(world.read("dest/01/B/1.mp3"), good);
    }
    world.write("music/B/1.mp3", good);
    world.sync("").ok();
    world.assert_drives_hold_library();
}

#[test]
fn the_copy_at_hand_stays_though_a_stick_that_is_away_should_have_one_too() {
    let world = library();
    world.mp3("C/1.mp3", 20_000);
    world.build("--max-files 3 --set car").ok();
    world.rename("dest/01", "in the car");
    world.mp3("A/3.mp3", 20_000);
    world.sync("--only 2").ok();
    assert!(world.exists("dest/02/B/1.mp3"));
    world.remove("dest/02");
    world.rename("in the car", "dest/01");
    world.spoil("music/B/1.mp3");
    assert_ne!(world.sync("--only 1").complains("B/1.mp3").code, Some(0));
    assert!(world.exists("dest/01/B/1.mp3"));
}

#[test]
fn a_failed_file_in_another_format_does_not_oust_the_track() {
    let world = library();
    world.build("").ok();
    world.remove("music/A/1.mp3");
    world.write("music/A/1.flac", "");
    world.sync("").exits(1).complains("1.flac");
    assert_eq!(
        world.on_drives(),
        ["01/A/1.mp3", "01/A/2.mp3", "01/B/1.mp3"]
    );
}

#[test]
fn real_edits_and_files_that_never_were_audio_are_copied() {
    let world = library();
    world.track("C/noise.mp3", 5000);
    world.sparse_track("C/sparse.mp3", 5000);
    world.write(
        "music/B/1.mp3",
        [world.read("music/B/1.mp3"), audio::id3v1(b"One", b"B")].concat(),
    );
    let unpadded = world.read("music/A/2.mp3");
    world.write("music/A/2.mp3", [&unpadded[..], &[0; 9000]].concat());
    world.build("").ok();
    world.write("music/A/2.mp3", unpadded);
    world.mp3(MP3, 3000);
    world.write("music/B/1.mp3", &world.read("music/B/1.mp3")[..20_000]);
    world.write("music/C/noise.mp3", "");
    world.sparse_track("C/sparse.mp3", 1);
    assert_eq!(world.sync("--json").counts(), (5, 5));
    world.assert_drives_hold_library();
}
