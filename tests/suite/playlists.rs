//! Playlists, read as people save them and written for each drive.

use crate::support::World;

/// One text in the forms that editors and systems give it.
pub fn as_people_save(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        text.chars()
            .map(|character| u8::try_from(character).unwrap())
            .collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \t\n\n  ").into(),
        text.trim_end().into(),
    ]
}

fn entries(world: &World, path: &str) -> Vec<String> {
    world
        .text(path)
        .lines()
        .skip(1)
        .map(str::to_owned)
        .collect()
}

#[test]
fn each_drive_gets_its_own_entries_with_the_mapped_names() {
    let world = World::with(&["A/Why?.mp3", "B/1.mp3", "C/1.mp3"]);
    world.write(
        "music/Lists/mix.m3u8",
        "#EXTM3U\n#EXTINF:1,Bee\n../B/1.mp3\n../A/Why?.mp3\n../Gone/1.mp3\nhttp://radio.example/live.mp3\n",
    );
    let run = world
        .build("--playlists --max-size 160")
        .ok()
        .prints("1 on drive 01, 1 on drive 02");
    run.prints("not found in the set: 2\n  ../Gone/1.mp3: in Lists/mix.m3u8")
        .prints("http://radio.example/live.mp3: in");
    assert_eq!(entries(&world, "dest/01/Lists/mix.m3u8"), ["../A/Why_.mp3"]);
    assert_eq!(
        entries(&world, "dest/02/Lists/mix.m3u8"),
        ["#EXTINF:1,Bee", "../B/1.mp3"]
    );
    assert!(!world.exists("dest/03/Lists"));
    world.verify().ok();
    world.assert_sync_writes_nothing();
}

#[test]
fn a_playlist_reads_the_same_however_it_was_saved() {
    let world = World::with(&["Cafe\u{301}/1.mp3", "B/1.mp3"]);
    for saved in as_people_save("#EXTM3U\nCaf\u{e9}/1.mp3\nB/1.mp3\n") {
        world.write("music/mix.m3u", saved);
        world.build("--playlists").ok();
        assert_eq!(
            world.text("dest/01/mix.m3u"),
            "#EXTM3U\r\nCaf\u{e9}/1.mp3\r\nB/1.mp3\r\n"
        );
    }
}

#[test]
fn a_players_limits_on_playlists_are_met_and_what_is_lost_is_named() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.write("music/long.m3u", "#EXTINF:1,Title\nA/1.mp3\n".repeat(260));
    for list in 0..32 {
        world.write(format!("music/B/{list}.m3u"), "1.mp3");
    }
    let run = world.build("--playlists --player vw-mib-standard").ok();
    run.prints("beyond the length of playlist")
        .prints("B/31.m3u: the player reads no more playlists");
    assert_eq!(entries(&world, "dest/01/long.m3u"), ["A/1.mp3"; 250]);
    assert_eq!(world.on_drives().len(), 2 + 32);

    world.write("car.toml", "max-playlist-size = 100");
    world.build("--playlists --player car.toml").ok();
    assert_eq!(world.read("dest/01/long.m3u").len(), 99);
    world
        .build("--playlists --player toyota-gr86")
        .ok()
        .prints("the player reads no playlists");
    assert_eq!(world.on_drives().len(), 2);
}

#[test]
fn entries_are_found_however_they_are_spelt() {
    let world = World::with(&["Zoë & Co/My Album/01.mp3", "01.mp3"]);
    let absolute = world
        .path("music/Zoë & Co/My Album/01.mp3")
        .display()
        .to_string();
    let spellings = [
        r"..\Zoë & Co\My Album\01.mp3",
        r"D:\Users\me\Music\Zoë & Co\My Album\01.mp3",
        r"\\nas\share\ZOË & CO\my album\01.MP3",
        "file:///C:/Music/Zo%C3%AB%20%26%20Co/My%20Album/01.mp3",
        "\"Zoë & Co/My Album/01.mp3\"",
        "./../Zoë & Co//My Album/01.flac",
        &absolute,
    ];
    world.write(
        "music/Lists/mix.m3u",
        spellings.join("\n") + "\nC:\\Gone\\Album\\01.mp3",
    );
    world
        .build("--playlists")
        .ok()
        .prints("not found in the set: 1\n  C:\\Gone\\Album\\01.mp3");
    assert_eq!(
        entries(&world, "dest/01/Lists/mix.m3u"),
        ["../Zoë & Co/My Album/01.mp3"; 7]
    );
}

#[test]
fn a_playlist_in_an_artists_folder_never_puts_the_artist_on_two_drives() {
    let world = World::with(&["A/LP/1.mp3", "B/1.mp3"]);
    world.write("music/A/LP/album.m3u", "1.mp3");
    world.write("music/A/with friends.m3u", "LP/1.mp3\n../B/1.mp3");
    world.write("music/A/dead.m3u", "gone.mp3");
    assert_eq!(
        world
            .build("--playlists --max-files 3 --json")
            .ok()
            .skipped(),
        ["A/dead.m3u: empty-playlist"]
    );
    assert_eq!(
        world.on_drives(),
        [
            "01/A/LP/1.mp3",
            "01/A/LP/album.m3u",
            "01/Playlists/with friends.m3u",
            "02/B/1.mp3",
            "02/Playlists/with friends.m3u"
        ]
    );
    assert_eq!(entries(&world, "dest/01/A/LP/album.m3u"), ["1.mp3"]);
}

#[test]
fn a_playlist_counts_once_toward_the_limits_of_each_drive_that_has_it() {
    let world = World::with(&["A/1.mp3", "B/1.mp3", "C/1.mp3", "D/1.mp3", "E/1.mp3"]);
    world.write("music/mix.m3u", "A/1.mp3\nB/1.mp3");
    assert_eq!(
        world.plan("--playlists --max-files 3 --json").layout(),
        "A B | C D E"
    );
    assert_eq!(world.plan("--max-files 3 --json").layout(), "A B C | D E");
}

#[test]
fn sync_rewrites_a_playlist_when_its_tracks_change() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    world.write("music/mix.m3u", "A/1.mp3\nA/2.mp3");
    world.build("--playlists").ok();
    world.remove("music/A/1.mp3");
    assert_eq!(world.sync("--json").counts(), (1, 2));
    assert_eq!(entries(&world, "dest/01/mix.m3u"), ["A/2.mp3"]);
    world.write("music/mix.m3u", "A/2.mp3");
    assert_eq!(world.sync("--verify --json").counts(), (0, 0));
}

#[test]
fn the_profile_sets_separator_and_encoding() {
    let world = World::with(&["Zoë/1.mp3", "東京/1.mp3"]);
    world.write("music/mix.m3u8", "Zoë/1.mp3\n東京/1.mp3");
    world.write(
        "car.toml",
        "playlist-separator = \"backslash\"\nplaylist-encoding = \"cp1252\"",
    );
    world
        .build("--playlists --player car.toml")
        .ok()
        .prints("東京/1.mp3: in ")
        .prints("With --names ascii");
    assert_eq!(
        world.read("dest/01/mix.m3u"),
        b"#EXTM3U\r\nZo\xeb\\1.mp3\r\n"
    );
}

#[test]
fn a_playlist_that_is_no_text_or_too_large_fails_alone() {
    let world = World::with(&["A/1.mp3"]);
    world.sparse_track("huge.m3u", 1 << 40);
    world.write("music/long.m3u", "x\n".repeat(200_001));
    world.write("music/utf32.m3u", b"\xff\xfe\0\0A\0\0\0");
    let run = world
        .build("--playlists")
        .exits(1)
        .complains("huge.m3u: damaged: it is too large: the limit is 16 MiB");
    run.complains("the limit is 200000 entries")
        .complains("save it as UTF-8");
    assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
}

#[test]
fn a_playlist_that_cannot_be_read_stays_on_the_drives() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    let playlists = [
        ("music/all.m3u", "A/1.mp3\nB/1.mp3\n"),
        ("music/A/own.m3u", "1.mp3\n"),
        ("music/A/spanning.m3u", "1.mp3\n../B/1.mp3\n"),
    ];
    for (path, text) in playlists {
        world.write(path, text);
    }
    world.build("--playlists --max-files 4").ok();
    assert_eq!(world.on_drives().len(), 7);
    world.assert_untouched("dest", || {
        for (path, _) in playlists {
            world.set_mode(path, 0);
        }
        world
            .run_unprivileged("sync --src music --dest dest")
            .exits(1)
            .complains("all.m3u: unreadable");
    });
    for (path, _) in playlists {
        world.set_mode(path, 0o644);
    }
    world.assert_sync_writes_nothing();
    world.write("music/all.m3u", [0; 9]);
    world.track("B/2.mp3", 10);
    world.sync("").exits(1).complains("all.m3u: damaged");
    assert_eq!(world.on_drives().len(), 8);
}

#[test]
fn a_track_that_cannot_be_read_stays_in_its_playlist() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.write("music/all.m3u", "A/1.mp3\nB/1.mp3\n");
    world.build("--playlists").ok();
    world.set_mode("music/B", 0);
    let run = world.assert_untouched("dest", || {
        world.run_unprivileged("sync --src music --dest dest")
    });
    world.set_mode("music/B", 0o755);
    run.exits(1);
}
