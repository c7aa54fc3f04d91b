//! Which cover a track gets, and what a bad one costs.

use crate::support::{Run, World, audio, world::BINARY};
use crate::tags::{TARGETS, build};

#[test]
#[ignore = "needs ffmpeg"]
fn the_front_cover_is_chosen_and_else_the_folders() {
    let world = World::new();
    audio::picture(&world, "back.png", "blue", 400);
    audio::picture(&world, "front.png", "red", 400);
    audio::picture(&world, "music/A/FOLDER.JPG", "green", 700);
    audio::picture(&world, "music/B/Front.png", "blue", 100);
    for name in ["1.flac", "2.mp3"] {
        let mut command = world.command_of(
            "ffmpeg",
            "-v error -f lavfi -i sine=duration=1:sample_rate=32000 -i back.png -i front.png \
             -map 0 -map 1 -map 2 -c:v copy -disposition:v attached_pic",
        );
        command.args([
            "-metadata:s:v:0",
            "comment=Cover (back)",
            "-metadata:s:v:1",
            "comment=Cover (front)",
        ]);
        crate::support::tool(command.arg(format!("music/A/{name}")));
    }
    audio::make(&world, "A/3.wav", 1, "", false);
    audio::make(&world, "B/CD 1/4.ogg", 1, "", false);
    // lofty does not read Matroska.
    audio::make(
        &world,
        "A/5.mka",
        1,
        "-attach front.png -metadata:s:t mimetype=image/png",
        false,
    );

    for target in TARGETS {
        build(&world, target);
        let colours = ["A/1", "A/2", "A/3", "B/CD 1/4", "A/5"]
            .map(|track| audio::colour(&world.path(format!("dest/01/{track}.{}", target.1))));
        assert_eq!(colours, ["red", "red", "green", "blue", "red"]);
    }

    // Only the track that took its cover from the folder follows a new one.
    audio::picture(&world, "music/A/cover.png", "red", 50);
    assert_eq!(world.sync("--json").counts(), (1, 1));
    assert_eq!(audio::colour(&world.path("dest/01/A/3.m4a")), "red");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_profile_can_ask_for_a_cover_file_in_each_album() {
    let world = World::new();
    world.write("car.toml", "cover-file = \"folder.jpg\"");
    audio::make(&world, "A/Embedded/1.flac", 1, "", true);
    audio::make(&world, "A/Beside/1.mp3", 1, "", false);
    audio::make(&world, "A/None/1.mp3", 1, "", false);
    audio::picture(&world, "music/A/Beside/Cover.png", "green", 1000);
    world.build("--player car.toml --verify").ok();

    for album in ["Embedded", "Beside"] {
        let cover =
            &audio::probe(&world.path(format!("dest/01/A/{album}/folder.jpg")))["streams"][0];
        assert_eq!(
            (&cover["profile"], &cover["width"]),
            (&"Baseline".into(), &300.into())
        );
    }
    assert_eq!(world.on_drives().len(), 5);
    world.assert_sync_writes_nothing();
    world.verify().ok();
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_huge_or_broken_cover_costs_neither_the_track_nor_much_memory() {
    let world = World::new();
    let covers = [
        audio::progressive_jpeg(30_000),
        b"\xff\xd8\xff\xe0 and nothing more".to_vec(),
        vec![0xff; 60 << 20],
    ];
    for (index, cover) in covers.iter().enumerate() {
        let tag = audio::id3(
            4,
            &[("TIT2", b"\0Song"), ("APIC", &audio::id3_picture(3, cover))],
        );
        world.write(
            format!("music/A/{index}.mp3"),
            [tag, audio::mp3_frames()].concat(),
        );
        audio::make(&world, &format!("B{index}/1.flac"), 1, "", false);
        world.write(format!("music/B{index}/cover.jpg"), cover);
    }

    // Decoding the first would take 900 MB. The limit is on disksplit and on each ffmpeg.
    let script =
        "ulimit -d 400000; \"$0\" build --src music --dest dest --ext mp3 --convert mp3 --fix-tags";
    let mut command = world.command_of("sh", "-c");
    Run::of(command.args([script, BINARY]).env("RAYON_NUM_THREADS", "2"))
        .ok()
        .complains("without its cover, which is damaged or too large");
    assert_eq!(world.on_drives().len(), 6);
    for index in 0..3 {
        assert_eq!(
            audio::tags(&world.path(format!("dest/01/A/{index}.mp3")))["title"],
            "Song"
        );
    }
}
