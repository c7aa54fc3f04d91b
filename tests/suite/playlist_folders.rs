//! `--playlist-folders`: each playlist becomes a top folder.

use crate::support::{World, audio, readers, song};

const ONLY_MIX: &str = "--from-playlist Mix.m3u --playlist-folders";

fn library() -> World {
    let world = song::library(&[
        "Abba/Gold/07 SOS.mp3     | Abba  | Gold | 7 | SOS",
        "Abba/Gold/08 Money.mp3   | Abba  | Gold | 8 | Money",
        "Nena/Nena/99 Luftballons.mp3 | Nena | Nena | 6 | 99 Luftballons",
        "Queen/Jazz/01 Mustapha.mp3   | Queen | Jazz | 1 | Mustapha | 2",
    ]);
    write_mix(&world, "Mix.m3u", &[3, 0, 2, 0]);
    world
}

fn write_mix(world: &World, path: &str, order: &[usize]) {
    let tracks = [
        "Abba/Gold/07 SOS.mp3\n",
        "Abba/Gold/08 Money.mp3\n",
        "Nena/Nena/99 Luftballons.mp3\n",
        "Queen/Jazz/01 Mustapha.mp3\n",
    ];
    world.write(
        path,
        String::from_iter(order.iter().map(|index| tracks[*index])),
    );
}

#[test]
fn the_folders_replace_the_artists_and_reordering_copies_nothing() {
    let world = library();
    world.build(ONLY_MIX).ok();
    assert_eq!(
        world.on_drives(),
        [
            "01/Mix/01 Mustapha.mp3",
            "01/Mix/02 SOS.mp3",
            "01/Mix/03 99 Luftballons.mp3",
            "01/Mix/04 SOS.mp3"
        ]
    );
    world.assert_sync_writes_nothing();

    write_mix(&world, "Mix.m3u", &[0, 2, 0, 3]);
    assert_eq!(world.sync("--json").moves(), (0, 0, 4));
    assert_eq!(
        world.read("dest/01/Mix/04 Mustapha.mp3"),
        world.read("music/Queen/Jazz/01 Mustapha.mp3")
    );
    world.verify().ok();
}

#[test]
fn the_librarys_playlists_are_added_but_not_an_albums_own() {
    let world = library();
    write_mix(&world, "music/Lists/Queen.m3u", &[3, 0]);
    world.write("music/Abba/Gold/Gold.m3u", "07 SOS.mp3\n08 Money.mp3\n");
    world.build("--playlist-folders").ok();
    assert_eq!(world.layout(), "Abba Nena Queen (playlist) Queen");
    assert_eq!(world.on_drives().len(), 6);
    world.assert_sync_writes_nothing();

    // While the playlist cannot be read, its folder stays.
    world.spoil("music/Lists/Queen.m3u");
    world.sync("").exits(1).complains("Queen.m3u");
    assert_eq!(world.on_drives().len(), 6);
}

#[test]
fn a_folder_is_packed_found_indexed_and_split_like_an_artist() {
    let world = library();
    write_mix(&world, "Road.m3u", &[1, 2]);
    let flags = format!("{ONLY_MIX} --from-playlist Road.m3u --max-files");
    world.build(&format!("{flags} 5")).ok();
    assert_eq!(world.layout(), "Mix | Road");
    world.run("find road --dest dest").ok().prints("02  Road");
    world.run("index --dest dest").ok().prints("Road");

    world.build(&format!("{flags} 3")).exits(3).complains("Mix");
    world.build(&format!("{flags} 3 --oversize split")).ok();
    assert_eq!(world.layout(), "Mix | Mix Road");
}

#[test]
fn an_unreadable_track_stays_in_each_of_its_places() {
    let world = library();
    world.build(ONLY_MIX).ok();
    let before = world.on_drives();
    world.spoil("music/Abba/Gold/07 SOS.mp3");
    world.sync("").exits(1).complains("07 SOS.mp3");
    assert_eq!(world.on_drives(), before);
}

#[test]
fn a_stereo_that_cuts_playlists_or_reads_none_gets_the_cure() {
    let world = library();
    write_mix(&world, "music/Mix.m3u", &[3, 0, 2]);
    for key in [
        "max-playlists = 0",
        "max-playlist-entries = 2",
        "max-playlist-size = 50",
    ] {
        world.write("car.toml", key);
        let flags = "--player car.toml --playlists";
        world
            .plan(flags)
            .ok()
            .prints("With --playlist-folders, each plays whole");
        let cured = world
            .plan(&format!("{flags} --playlist-folders --json"))
            .layout();
        assert!(cured.contains("Mix"), "{cured}");
    }
    world
        .plan("--playlists --max-files 3")
        .ok()
        .prints("With --playlist-folders");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_stereo_that_goes_by_tags_sees_one_album_in_the_playlists_order() {
    let world = library();
    world
        .build(&format!(
            "{ONLY_MIX} --quirk sorts-by-title,ignores-album-artist"
        ))
        .ok();
    let seen = |path: &String| {
        let tags = audio::tags(&world.path("dest").join(path));
        ["album", "artist", "track", "title"]
            .map(|name| tags[name].clone())
            .join(" | ")
    };
    assert_eq!(
        Vec::from_iter(world.on_drives().iter().map(seen)),
        [
            "Mix | Various Artists | 1 | 01 Mustapha - Queen",
            "Mix | Various Artists | 2 | 02 SOS - Abba",
            "Mix | Various Artists | 3 | 03 99 Luftballons - Nena",
            "Mix | Various Artists | 4 | 04 SOS - Abba",
        ]
    );
    world.verify().ok();
    write_mix(&world, "Mix.m3u", &[3, 0, 0, 2]);
    assert_eq!(world.sync("--json").counts(), (2, 2));
}

#[test]
#[ignore = "needs ffmpeg and strace"]
fn with_a_cache_a_track_in_several_places_is_encoded_once() {
    let world = World::new();
    audio::make(&world, "A/LP/1.ogg", 1, "", false);
    world.write("music/Mix.m3u", "A/LP/1.ogg\n".repeat(3));
    let flags = "--playlist-folders --convert mp3 --cache cache --quirk sorts-by-title";
    world
        .run_traced(
            "-s 500 -v -z -e trace=execve",
            &format!("build --src music --dest dest {flags}"),
        )
        .ok();
    assert_eq!(
        world
            .text("trace")
            .lines()
            .filter(|line| line.contains("1.ogg"))
            .count(),
        1
    );
    let audio = |path: &String| readers::packets(&world, &format!("dest/{path}"));
    let all = Vec::from_iter(world.on_drives().iter().map(audio));
    assert_eq!(all, vec![all[0].clone(); 4]);
}
