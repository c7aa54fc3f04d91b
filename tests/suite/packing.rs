//! Limits, and how artists are spread over the drives.

use crate::support::World;

#[test]
fn a_load_equal_to_a_limit_fits() {
    let world = World::with(&["A/X/1.mp3", "B/1.mp3", "C/1.mp3"]);
    for (flag, limit, name) in [
        ("--max-size", 200, "size"),
        ("--max-files", 2, "files"),
        ("--max-dirs", 3, "folders"),
    ] {
        let run = world.plan(&format!("--json {flag} {limit}"));
        assert_eq!(run.json()["drives"][0]["closed_by"], name);
        assert_eq!(run.layout(), "A B | C");
        assert!(
            world
                .plan(&format!("--json {flag} {}", limit - 1))
                .layout()
                .starts_with("A | B")
        );
    }
}

#[test]
fn the_defaults_are_those_of_the_contract() {
    let world = World::new();
    world.sparse_track("A/1.mp3", 64_000_499_999);
    world.track("B/1.mp3", 1);
    world.track("C/1.mp3", 1);
    assert_eq!(world.plan("--json").layout(), "A B | C");
    assert_eq!(
        world.plan("--json --drive-size 128GB --fs exfat").layout(),
        "A B C"
    );
    let many = World::new();
    for album in 0..998 {
        many.track(&format!("A/{album}/1.mp3"), 0);
    }
    many.plan("")
        .exits(3)
        .complains("1 folder over --max-dirs (998 folders)");
    many.remove("music/A");
    for track in 0..20_481 {
        drop(std::fs::File::create(
            many.path(format!("music/{track}.mp3")),
        ));
    }
    many.plan("")
        .exits(3)
        .complains("1 file over --max-files (20480 files)");
}

#[test]
fn an_oversize_artist_is_named_with_the_limit_and_the_excess() {
    let world = World::with_artists(&[("Big", 1500), ("Small", 10)]);
    world
        .build("--max-size 1000")
        .exits(3)
        .complains("Big: needs 1.50 kB, which is 500 B over --max-size (1 kB)");
    assert!(!world.exists("dest"));
    let run = world.plan("--max-size 1000 --oversize skip --json");
    assert_eq!(run.skipped(), ["Big/01.mp3: oversize"]);
    assert_eq!(run.layout(), "Small");
    world
        .plan("--max-size 1000 --oversize split")
        .exits(3)
        .complains("A track cannot be split");
}

#[test]
fn split_cuts_between_albums_and_inside_one_only_if_it_must() {
    let world = World::with(&[
        "A/1.mp3",
        "B/X/1.mp3",
        "B/X/2.mp3",
        "B/X/3.mp3",
        "B/Y/1.mp3",
        "B/Y/2.mp3",
        "B/Y/3.mp3",
        "B/Y/4.mp3",
        "C/1.mp3",
    ]);
    world.build("--max-files 3 --oversize split").ok();
    let drives: Vec<String> = world
        .on_drives()
        .iter()
        .map(|path| path.rsplit_once('/').unwrap().0.to_owned())
        .collect();
    assert_eq!(
        drives,
        [
            "01/A", "02/B/X", "02/B/X", "02/B/X", "03/B/Y", "03/B/Y", "03/B/Y", "04/B/Y", "04/C"
        ]
    );
    world.assert_sync_writes_nothing();
}

#[test]
fn split_keeps_each_album_whole_however_deep_it_lies() {
    let world = World::new();
    for album in ["X", "Y", "Z"] {
        for track in ["1", "2"] {
            world.track(&format!("iTunes/Media/Music/B/{album}/{track}.mp3"), 100);
        }
    }
    world.build("--max-files 3 --oversize split").ok();
    let mut albums: Vec<String> = world.on_drives();
    albums.dedup_by_key(|path| path.rsplit_once('/').unwrap().0.to_owned());
    assert_eq!(albums.len(), 3, "{albums:?}");
    world.assert_sync_writes_nothing();
}

#[test]
fn too_few_drives_is_a_shortfall() {
    let world = World::with_artists(&[("A", 60), ("B", 60), ("C", 40), ("D", 40)]);
    world
        .plan("--max-size 100 --max-drives 2")
        .exits(3)
        .complains("needs 3 drives")
        .complains("no room for 40 B in 1 file")
        .complains("--pack tight makes it fit");
    world.plan("--max-size 100 --max-drives 3").ok();
}

#[test]
fn tight_reaches_the_bound_and_alpha_says_so() {
    let world = World::with_artists(&[("A", 60), ("B", 60), ("C", 40), ("D", 40)]);
    world
        .plan("--max-size 100")
        .ok()
        .prints("3 drives; at least 2 are needed.")
        .prints("--pack tight would save a stick");
    let report = world.plan("--max-size 100 --pack tight --json").ok().json();
    assert_eq!(
        (
            report["drives"].as_array().unwrap().len(),
            &report["lower_bound"]
        ),
        (2, &2.into())
    );
    assert!(!world.plan("--max-size 120").ok().stdout.contains("tight"));
}

#[test]
fn balanced_keeps_ranges_and_count_and_evens_the_fill() {
    let world = World::with(&[
        "A/1.mp3", "B/1.mp3", "C/1.mp3", "D/1.mp3", "E/1.mp3", "F/1.mp3",
    ]);
    assert_eq!(
        world.plan("--max-size 500 --json").layout(),
        "A B C D E | F"
    );
    assert_eq!(
        world.plan("--max-size 500 --json --pack balanced").layout(),
        "A B C | D E F"
    );
    let with_giant = World::with_artists(&[("A", 100), ("B", 30), ("C", 30), ("D", 30), ("E", 30)]);
    assert_eq!(
        with_giant
            .plan("--max-size 100 --json --pack balanced")
            .layout(),
        "A | B C | D E"
    );
}

#[test]
fn mixed_sizes_are_used_in_order_and_the_last_repeats() {
    let world = World::new();
    for (artist, gigabytes) in [("A", 1), ("B", 1), ("C", 3), ("D", 1), ("E", 1), ("F", 1)] {
        world.sparse_track(&format!("{artist}/1.mp3"), gigabytes * 1_000_000_000);
    }
    assert_eq!(
        world.plan("--drive-size 8GB,2GB --json").layout(),
        "A B C D E | F"
    );
    world
        .plan("--drive-size 4GB,2GB")
        .exits(3)
        .complains("no drive has room left")
        .complains("C:");
    let tight = world
        .plan("--drive-size 4GB,2GB --pack tight --json")
        .layout();
    assert!(
        tight.starts_with("C | ") && tight.matches('|').count() == 5,
        "{tight}"
    );
    assert_eq!(
        world
            .plan("--drive-size 4GB,2GB --oversize skip --json")
            .skipped(),
        ["C/1.mp3: oversize"]
    );
}
