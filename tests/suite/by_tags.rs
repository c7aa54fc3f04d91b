//! `--by-tags`

use std::fs;

use crate::support::{World, audio, song, tree};

fn messy() -> World {
    song::library(&[
        "iTunes/iTunes Media/Music/Björk/Post/Hyperballad.mp3 | Björk | Post | 2 | Hyperballad",
        "iTunes/iTunes Media/Music/Björk/Post/Isobel.flac | Björk | Post | 7 | Isobel",
        "iTunes/iTunes Media/Music/Compilations/Now/a.mp3 | ABBA | Now | 1 | SOS | | | 1",
        "Downloads/x1.mp3 | BJORK | Post | 1 | Army of Me",
        "Downloads/x2.mp3 | Kiss | Now | 2 | Beth | | | 1",
        "Downloads/untagged.mp3",
    ])
}

const LAID_OUT: [&str; 6] = [
    "01/Björk/Post/01 Army of Me.mp3",
    "01/Björk/Post/02 Hyperballad.mp3",
    "01/Björk/Post/07 Isobel.flac",
    "01/Downloads/untagged.mp3",
    "01/Various Artists/Now/01 SOS.mp3",
    "01/Various Artists/Now/02 Beth.mp3",
];

#[test]
fn a_note_suggests_it_and_turning_it_on_only_renames() {
    let world = messy();
    world
        .build("")
        .ok()
        .prints("\"iTunes\" counts as one artist")
        .prints("With --by-tags");
    assert_eq!(world.sync("--by-tags --json").moves(), (0, 0, 5));
    assert_eq!(world.on_drives(), LAID_OUT);
    world.assert_drives_hold_library();
    world.assert_sync_writes_nothing();
    world.verify().ok();
    assert_eq!(
        world.run("find bjork --dest dest").ok().stdout,
        "01  Björk\n"
    );
    world
        .run("index --dest dest")
        .ok()
        .prints("Various Artists");
    assert!(!world.plan("--by-tags").ok().stdout.contains("--by-tags"));

    world.remove("music/iTunes");
    world
        .plan("")
        .ok()
        .prints("\"Downloads\" counts as one artist");
}

#[test]
fn moving_a_file_or_the_whole_library_copies_nothing() {
    for flags in ["", "--fix-tags --quirk sorts-by-title,ignores-album-artist"] {
        let world = messy();
        let album = "music/iTunes/iTunes Media/Music/Björk/Post";
        world.write(format!("{album}/cover.jpg"), audio::progressive_jpeg(64));
        world.build(&format!("--by-tags {flags}")).ok();
        world.rename(&format!("{album}/Hyperballad.mp3"), "music/Old/stuff/h.mp3");
        world.rename("music/Downloads/x2.mp3", "music/beth.mp3");
        assert_eq!(world.sync("--json").moves(), (0, 0, 0));
        world.assert_sync_writes_nothing();
        world.verify().ok();

        world.rename("music", "moved");
        let report = world.run("sync --src moved --drive dest/01 --json");
        assert_eq!(report.moves(), (0, 0, 0));
        assert_eq!(world.on_drives(), LAID_OUT);
    }
}

#[test]
fn spellings_merge_across_sources_and_no_track_is_lost_to_a_clash() {
    let world = song::library(&[
        "a/x.mp3 | Motörhead | Ace | 1 | Ace | | | | first",
        "a/y.mp3 | Motörhead | Ace | 1 | Ace | | | | second",
        "b/z.mp3 | MOTORHEAD | ace | 1 | ACE",
    ]);
    world
        .run("build --src music/a music/b --dest dest --by-tags")
        .ok();
    assert_eq!(world.layout(), "Motörhead");
    assert!(
        world
            .on_drives()
            .iter()
            .all(|path| path.starts_with("01/Motörhead/Ace/01 A"))
    );
    world.assert_drives_hold_library();
}

#[test]
fn no_tag_leads_a_path_out_of_its_folder() {
    let long = "é".repeat(5000);
    let texts = [
        "..",
        ".",
        "../../x",
        "/etc/x",
        "a\\b",
        "\x1b[2J",
        ".disksplit.json",
        "CON",
        ". .",
        &long,
    ];
    for names in ["fat", "ascii", "keep"] {
        let world = World::new();
        for (index, text) in texts.iter().enumerate() {
            song::write(
                &world,
                &format!("H/{index}.mp3"),
                &format!("{text}|{text}|1|{text}"),
            );
            song::write(
                &world,
                &format!("H/s{index}.mp3"),
                &format!("{text}|||{text}"),
            );
        }
        let run = world.build(&format!("--by-tags --names {names} -v")).ok();
        assert!(!(run.stdout + &run.stderr).contains('\x1b'));
        assert!(
            world
                .on_drives()
                .iter()
                .all(|path| path.starts_with("01/") && !path.contains("/."))
        );
        assert_eq!(fs::read_dir(world.path("")).unwrap().count(), 2);
        world.assert_drives_hold_library();
        world.assert_sync_writes_nothing();
    }
}

#[test]
fn playlists_and_cover_files_follow_their_tracks() {
    let world = messy();
    let album = "music/iTunes/iTunes Media/Music/Björk/Post";
    world.write(format!("{album}/cover.jpg"), audio::progressive_jpeg(64));
    world.write(format!("{album}/post.m3u"), "Isobel.flac\n");
    world.write("music/Downloads/mix.m3u", "x2.mp3\nx1.mp3\n");
    world.write("car.toml", "cover-file = 'folder.jpg'");
    world.build("--by-tags --playlists --player car.toml").ok();
    assert!(
        world
            .text("dest/01/Björk/Post/post.m3u")
            .contains("\n07 Isobel.flac")
    );
    let mix = "../Various Artists/Now/02 Beth.mp3\r\n../Björk/Post/01 Army of Me.mp3";
    assert!(world.text("dest/01/Playlists/mix.m3u").contains(mix));
    assert!(world.exists("dest/01/Björk/Post/folder.jpg"));
    assert_eq!(world.layout(), "Björk Downloads Playlists Various Artists");
    world.verify().ok();

    // With all its folders unreadable, an album keeps its tracks, its playlist and its cover.
    let before = tree::listing(&world.path("dest"));
    song::write(&world, "New/1.mp3", "Yes | Fragile | 1 | Roundabout");
    for folder in ["iTunes", "Downloads"] {
        world.spoil(&format!("music/{folder}"));
        world.rename("spoilt", folder);
    }
    world.sync("").exits(1);
    let mut after = tree::listing(&world.path("dest"));
    after.retain(|path| !path.starts_with("01/Yes/"));
    assert_eq!(after, before);
}
