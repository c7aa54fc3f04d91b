//! `--fix-tags`: copied MP3s get plain tags and a small cover, and keep their audio.

use crate::support::{World, audio};

/// One MP3 with ID3v2.4 and a large progressive cover, and one that needs nothing.
fn library() -> World {
    let world = World::new();
    let cover = audio::id3_picture(3, &audio::progressive_jpeg(1500));
    let modern = audio::id3(
        4,
        &[
            ("TIT2", "\u{3}東京".as_bytes()),
            ("TDRC", b"\x031999-05-02"),
            ("APIC", &cover),
        ],
    );
    world.write("music/A/modern.mp3", [modern, audio::mp3_frames()].concat());
    let plain = audio::id3(3, &[("TIT2", b"\0Song")]);
    world.write("music/A/plain.mp3", [plain, audio::mp3_frames()].concat());
    world
}

#[test]
fn only_the_tracks_that_need_it_are_rewritten_and_their_audio_stays() {
    let world = library();
    let report = world.build("--fix-tags --json").ok().json();
    assert!(report["copied_bytes"].as_u64() <= report["drives"][0]["bytes"].as_u64());
    let copy = world.read("dest/01/A/modern.mp3");
    assert!(copy.starts_with(b"ID3\x03") && copy.ends_with(&audio::mp3_frames()));
    assert_eq!(
        world.read("dest/01/A/plain.mp3"),
        world.read("music/A/plain.mp3")
    );
    world.assert_sync_writes_nothing();

    world.noise("dest/01/A/modern.mp3", copy.len());
    world
        .run("verify --dest dest")
        .exits(1)
        .prints("modern.mp3: damaged");
    assert_eq!(world.sync("--json").counts(), (1, 1));
    assert_eq!(world.read("dest/01/A/modern.mp3"), copy);
}

#[test]
fn a_profile_can_ask_for_it_and_a_set_can_take_it_up_or_drop_it() {
    let world = library();
    world.build("").ok();
    world.write("car.toml", "fix-tags = true");
    assert_eq!(world.sync("--player car.toml --json").counts(), (1, 1));
    assert_eq!(world.sync("--reset --json").counts(), (1, 1));
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs ffmpeg"]
fn another_reader_finds_the_tags_and_a_small_baseline_cover() {
    let world = library();
    audio::picture(&world, "music/A/folder.jpg", "green", 600);
    world
        .build("--fix-tags")
        .ok()
        .prints("Copied with new tags: 2 tracks");
    let modern = world.path("dest/01/A/modern.mp3");
    let (tags, cover) = (audio::tags(&modern), &audio::probe(&modern)["streams"][1]);
    assert_eq!([&tags["title"], &tags["date"]], ["東京", "1999-05-02"]);
    assert_eq!(
        (&cover["profile"], &cover["width"]),
        (&"Baseline".into(), &300.into())
    );
    assert_eq!(audio::colour(&world.path("dest/01/A/plain.mp3")), "green");
}

#[test]
#[ignore = "needs strace"]
#[cfg(not(feature = "portable"))]
fn the_audio_travels_by_the_kernel_copy() {
    use crate::support::{Run, world::BINARY};
    let world = library();
    world.remove("music/A/plain.mp3");
    let mut command = world.command_of("strace", "-f -e trace=copy_file_range,sendfile");
    let run = Run::of(
        command
            .arg(BINARY)
            .args("build --src music --dest dest --fix-tags".split(' ')),
    );
    run.ok()
        .complains(&format!("= {}\n", audio::mp3_frames().len()));
}

#[test]
fn a_cover_that_is_replaced_by_one_of_the_same_size_is_noticed() {
    let world = World::new();
    let mut cover = audio::progressive_jpeg(16);
    world.write("music/A/1.mp3", audio::mp3_frames());
    world.write("music/A/cover.jpg", &cover);
    world.build("--fix-tags").ok();
    world.write("music/A/cover.jpg", &cover);
    world.assert_sync_writes_nothing();
    // A step of its quantisation table.
    cover[10] += 1;
    world.write("music/A/cover.jpg", &cover);
    assert_eq!(world.sync("--json").counts(), (1, 1));
}
