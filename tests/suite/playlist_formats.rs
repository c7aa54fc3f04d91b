//! PLS, XSPF and WPL, and the entries that other computers write.

use crate::playlists::as_people_save;
use crate::support::{World, song};

const FORMATS: [(&str, &str); 4] = [
    ("m3u", "#EXTM3U\nR&B/Café.mp3\nA/1.mp3\n"),
    (
        "pls",
        "[playlist]\nFile2=A/1.mp3\nFile1=R&B/Café.mp3\nNumberOfEntries=2\nVersion=2\n",
    ),
    (
        "xspf",
        "<?xml version=\"1.0\"?>\n<playlist version=\"1\" xmlns=\"http://xspf.org/ns/0/\">\n<trackList>\n\
         <track><location>file:///home/x/Music/R%26B/Caf%C3%A9.mp3</location></track>\n\
         <track><location>A/1.mp3</location></track>\n</trackList>\n</playlist>\n",
    ),
    (
        "wpl",
        "<?wpl version=\"1.0\"?>\n<smil>\n<body><seq>\n<media src=\"..\\R&amp;B\\Café.mp3\"/>\n\
         <media src=\"D:\\Music\\A\\1.mp3\"/>\n</seq></body>\n</smil>\n",
    ),
];

fn library() -> World {
    World::with(&["A/1.mp3", "R&B/Café.mp3", "Z/1.mp3"])
}

#[test]
fn each_format_is_written_as_m3u_however_it_was_saved() {
    for (extension, text) in FORMATS {
        let world = library();
        for saved in as_people_save(text) {
            world.write(format!("music/mix.{extension}"), &saved);
            world.build("--playlists").ok();
            assert_eq!(
                world.text("dest/01/mix.m3u"),
                "#EXTM3U\r\nR&B/Café.mp3\r\nA/1.mp3\r\n",
                "{saved:?}"
            );
        }
        world.verify().ok();
        world.assert_sync_writes_nothing();
    }
}

#[test]
fn each_format_chooses_tracks_and_makes_a_folder() {
    for (extension, text) in FORMATS {
        let world = library();
        world.write(format!("mix.{extension}"), text);
        world
            .build(&format!(
                "--from-playlist mix.{extension} --playlist-folders"
            ))
            .ok();
        assert_eq!(world.on_drives(), ["01/mix/01 Café.mp3", "01/mix/02 1.mp3"]);
    }
}

#[test]
fn no_entity_is_expanded_and_xml_that_is_cut_short_is_not_followed() {
    let world = library();
    world.write("secret", "A/1.mp3");
    let track =
        "<playlist><trackList><track><location>&x;</location></track></trackList></playlist>";
    let (_, whole) = FORMATS[2];
    for (text, cause) in [
        (
            &*format!("<!DOCTYPE playlist [<!ENTITY x SYSTEM \"secret\">]>{track}"),
            "entities",
        ),
        (&whole[..whole.rfind("<track>").unwrap()], "cut short"),
    ] {
        world.write("mix.xspf", text);
        world
            .build("--from-playlist mix.xspf")
            .exits(1)
            .complains("mix.xspf")
            .complains(cause);
    }
    assert!(!world.exists("dest"));
}

#[test]
fn each_format_has_the_same_limit_on_its_entries() {
    let world = library();
    for (name, start, entry, end) in [
        ("big.pls", "[playlist]\n", "File1=A/1.mp3\n", ""),
        (
            "big.wpl",
            "<smil><body>",
            "<media src='A/1.mp3'/>",
            "</body></smil>",
        ),
    ] {
        world.write(name, format!("{start}{}{end}", entry.repeat(200_001)));
        world
            .plan(&format!("--from-playlist {name}"))
            .exits(1)
            .complains("200000 entries");
    }
}

#[test]
fn an_entry_in_the_root_of_a_windows_drive_or_in_a_code_page_is_found() {
    let world = World::with(&["Song.mp3", "Кино/Кукушка.mp3", "Z/1.mp3"]);
    world.write(
        "mix.m3u",
        b"M:\\Song.mp3\r\nM:\\\xca\xe8\xed\xee\\\xca\xf3\xea\xf3\xf8\xea\xe0.mp3\r\n",
    );
    world.build("--from-playlist mix.m3u").ok();
    assert_eq!(world.on_drives(), ["01/Song.mp3", "01/Кино/Кукушка.mp3"]);
}

#[test]
fn a_stereo_that_reads_no_m3u8_gets_m3u() {
    let world = song::library(&["A/1.mp3"]);
    world.write("music/mix.m3u8", "A/1.mp3\n");
    world.write("car.toml", "no-m3u8 = true");
    world.build("--playlists --player car.toml").ok();
    assert!(world.exists("dest/01/mix.m3u") && !world.exists("dest/01/mix.m3u8"));
}
