//! What a player's limits do to names and folders.

use std::collections::BTreeSet;

use crate::support::{World, audio};

fn built_for(profile: &str, tracks: &[&str]) -> Vec<String> {
    let world = World::with(tracks);
    world.write("car.toml", profile);
    world.build("--player car.toml").ok();
    world.assert_drives_hold_library();
    world.assert_sync_writes_nothing();
    world.on_drives()
}

#[test]
fn a_cut_keeps_what_tells_the_names_apart() {
    let tracks = ["03 - Song", "04 - Another Song"]
        .map(|end| format!("A/The Artist - A Very Long Album Title - {end}.mp3"));
    let names = built_for("max-name = 40", &[&tracks[0], &tracks[1]]);
    assert_eq!(
        names,
        [
            "01/A/The Artist - A - 03 - Song.mp3",
            "01/A/The Artist - A - 04 - Another Song.mp3"
        ]
    );
}

#[test]
fn a_player_that_sorts_by_name_gets_padded_numbers() {
    let names = built_for(
        "sorts-by-name = true",
        &["A/CD 2/1.mp3", "A/CD 10/2 b.mp3", "A/CD 10/10 a.mp3"],
    );
    assert_eq!(
        names,
        [
            "01/A/CD 02/1.mp3",
            "01/A/CD 10/02 b.mp3",
            "01/A/CD 10/10 a.mp3"
        ]
    );
}

#[test]
fn a_folder_with_too_many_subfolders_is_cut_and_so_is_the_root() {
    for pack in ["alpha", "tight"] {
        let world = World::with(&["A/X/1.mp3", "A/Y/1.mp3", "A/Z/1.mp3", "B/1.mp3"]);
        world.write("car.toml", "max-dirs-per-dir = 2");
        world
            .build(&format!("--player car.toml --pack {pack}"))
            .ok();
        assert_eq!(world.layout(), "A (1) A (2) | B");
    }
}

#[test]
fn a_player_is_a_stereo_unless_its_profile_says_more() {
    let world = World::new();
    let mut surround = audio::wav(48_000, 16);
    surround[22] = 6;
    world.write("music/A/1.wav", audio::wav(48_000, 16));
    world.write("music/A/6.wav", surround);
    for (limits, left_out) in [("", 1), ("max-channels = 6", 0)] {
        world.write("car.toml", format!("[codecs.wav]\n{limits}"));
        assert_eq!(
            world.plan("--player car.toml --json").ok().skipped().len(),
            left_out
        );
    }
}

#[test]
fn any_names_meet_the_limits_on_paths_and_stay_apart() {
    let words = [
        "The ",
        "Live",
        " - ",
        "02",
        "9",
        "東京",
        "é",
        "Symphony No. ",
        "(Disc 1)",
    ];
    for seed in 0..crate::support::setting("DISKSPLIT_CASES", 25) {
        let (world, mut random) = (World::new(), fastrand::Rng::with_seed(seed));
        let mut name = |most: usize| -> String {
            (0..random.usize(1..most))
                .map(|_| random.choice(words).unwrap())
                .collect()
        };
        let folders: Vec<String> = (0..4)
            .map(|depth| (0..=depth).map(|_| name(8) + "/").collect())
            .collect();
        let tracks: BTreeSet<String> = (0..30)
            .map(|index| format!("{}{}.mp3", folders[index % 4], name(14)))
            .collect();
        for track in &tracks {
            world.track(track, 10);
        }
        let (most, key) = (
            random.usize(32..120),
            random.choice(["max-path", "max-path-bytes"]).unwrap(),
        );
        world.write(
            "car.toml",
            format!("{key} = {most}\nsorts-by-name = {}", random.bool()),
        );
        world.build("--player car.toml").ok();
        world.assert_drives_hold_library();
        for path in world.on_drives() {
            let length = if key == "max-path" {
                path.chars().count()
            } else {
                path.len()
            };
            assert!(
                length - "01/".len() <= most && path.ends_with(".mp3"),
                "seed {seed}: {path}"
            );
        }
    }
}
