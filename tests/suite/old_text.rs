//! Text in old code pages: in tags, file names, playlists and cue sheets.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use encoding_rs::{Encoding, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use crate::support::{World, audio, readers};

const ALBUMS: [(&Encoding, [&str; 3]); 3] = [
    (WINDOWS_1251, ["Кино", "Группа крови", "Спокойная ночь"]),
    (SHIFT_JIS, ["宇多田ヒカル", "初恋", "オートマチック"]),
    (WINDOWS_1252, ["Björk", "Señales", "Jóga"]),
];

fn saved(page: &'static Encoding, text: &str) -> Vec<u8> {
    page.encode(text).0.into_owned()
}

/// An MP3 with this artist, album and title in a code page.
fn mp3(page: &'static Encoding, texts: [&str; 3]) -> Vec<u8> {
    let [artist, album, title] = texts.map(|text| saved(page, &format!("\0{text}")));
    let tag = audio::id3(3, &[("TPE1", &artist), ("TALB", &album), ("TIT2", &title)]);
    [tag, audio::mp3_frames()].concat()
}

/// One heap with an album in each page.
fn heap() -> World {
    let world = World::new();
    for (index, (page, texts)) in ALBUMS.into_iter().enumerate() {
        world.write(format!("music/Downloads/{index}.mp3"), mp3(page, texts));
    }
    world
}

#[test]
fn each_album_is_named_in_its_own_page_with_no_flag() {
    let world = heap();
    let run = world.build("--by-tags -v").ok();
    run.prints("Кино/Группа крови: windows-1251");
    assert_eq!(
        world.on_drives(),
        [
            "01/Björk/Señales/01 Jóga.mp3",
            "01/Кино/Группа крови/01 Спокойная ночь.mp3",
            "01/宇多田ヒカル/初恋/01 オートマチック.mp3",
        ]
    );
    world
        .run("index --dest dest")
        .ok()
        .prints("Кино")
        .prints("宇多田ヒカル");
    world.assert_sync_writes_nothing();
}

#[test]
#[ignore = "needs mutagen and TagLib"]
fn tags_in_another_script_become_unicode_and_western_ones_keep_their_bytes() {
    let world = heap();
    world.build("--fix-tags").ok();
    for (index, (_, texts)) in ALBUMS.into_iter().enumerate() {
        let tags = readers::mutagen(&world, &format!("dest/01/Downloads/{index}.mp3"));
        assert_eq!(
            ["artist", "album", "title"].map(|name| &*tags[name][0]),
            texts
        );
    }
    assert_eq!(
        world.read("dest/01/Downloads/2.mp3"),
        world.read("music/Downloads/2.mp3")
    );
    world.assert_sync_writes_nothing();
}

#[test]
fn another_latin_page_needs_the_flag() {
    let world = World::new();
    world.write(
        "music/x/1.mp3",
        mp3(WINDOWS_1250, ["Dvořák", "", "Česká suita"]),
    );
    world.build("--by-tags").ok();
    assert_eq!(world.on_drives(), ["01/Dvoøák/Èeská suita.mp3"]);
    world.sync("--code-page windows-1250").ok();
    assert_eq!(world.on_drives(), ["01/Dvořák/Česká suita.mp3"]);
}

#[test]
fn old_file_names_are_read_and_playlists_find_them() {
    let world = World::new();
    let in_library = |text: &str| ["music/Ария/".as_bytes(), &saved(WINDOWS_1251, text)].concat();
    let write =
        |name: &str, content: &[u8]| world.write(OsStr::from_bytes(&in_library(name)), content);
    write("Герой асфальта/01 Улица роз.mp3", b"audio");
    write(
        "Герой асфальта/Альбом.m3u",
        &saved(WINDOWS_1251, "01 Улица роз.mp3"),
    );
    world.write("music/mix.m3u", "Ария/Герой асфальта/01 Улица роз.mp3");
    world.build("--playlists").ok();
    assert!(world.exists("dest/01/Ария/Герой асфальта/01 Улица роз.mp3"));
    for playlist in ["mix.m3u", "Ария/Герой асфальта/Альбом.m3u"] {
        assert!(
            world
                .text(&format!("dest/01/{playlist}"))
                .ends_with("01 Улица роз.mp3\r\n")
        );
    }
    world.assert_sync_writes_nothing();
    world.verify().ok();
}

#[test]
fn a_playlist_and_a_cue_sheet_are_read_in_their_page() {
    // The second byte of 表 is that of a backslash.
    let japanese = "J/表示されたうた.mp3";
    let world = World::with(&["Кино/Кукушка.mp3", japanese, "J/other.mp3"]);
    world.write(
        "music/ru.m3u",
        saved(WINDOWS_1251, "#EXTINF:1,Цой\nКино\\Кукушка.mp3"),
    );
    world.write(
        "music/jp.m3u",
        saved(SHIFT_JIS, &japanese.replace('/', "\\")),
    );
    let sheet = "FILE \"表示されたうた.wav\" WAVE\nTRACK 01 AUDIO\nTRACK 02 AUDIO";
    world.write("music/J/x.cue", saved(SHIFT_JIS, sheet));
    let report = world.build("--playlists --json").ok().json();
    assert_eq!(report["long_tracks"][0], japanese);
    assert!(
        world
            .text("dest/01/ru.m3u")
            .ends_with("#EXTINF:1,Цой\r\nКино/Кукушка.mp3\r\n")
    );
    assert!(world.text("dest/01/jp.m3u").contains(japanese));
}

#[test]
fn a_playlist_or_sheet_whose_files_are_not_found_asks_for_its_page() {
    let world = World::new();
    for name in ["Dvořák", "other"] {
        world.write(format!("music/A/{name}.mp3"), audio::mp3_at(128, 10));
    }
    world.write(
        "music/mix.m3u",
        saved(WINDOWS_1250, "A/Dvořák.mp3\nA/other.mp3"),
    );
    let sheet =
        "FILE \"Dvořák.wav\" WAVE\nTRACK 01 AUDIO\nINDEX 01 0:0:0\nTRACK 02 AUDIO\nINDEX 01 0:5:0";
    world.write("music/A/x.cue", saved(WINDOWS_1250, sheet));
    let run = world.plan("--playlists --convert mp3").ok();
    run.prints("give the playlist's --code-page")
        .prints("give the sheet's --code-page");
    let cured = world
        .plan("--playlists --convert mp3 --code-page 1250 --json")
        .ok()
        .json();
    assert_eq!(cured["drives"][0]["files"], 4);
}

#[test]
fn utf16_without_a_mark_is_refused_with_its_cause() {
    let world = World::with(&["A/1.mp3"]);
    world.write(
        "mix.m3u",
        Vec::from_iter("A/1.mp3".encode_utf16().flat_map(u16::to_le_bytes)),
    );
    world
        .plan("--from-playlist mix.m3u")
        .exits(1)
        .complains("UTF-16 without a byte-order mark");
    world.write("music/A/2.mp3", audio::mp3_frames());
    world.write("music/A/x.cue", world.read("mix.m3u"));
    world
        .plan("--convert mp3")
        .ok()
        .prints("A/x.cue: it holds zero bytes");
}
