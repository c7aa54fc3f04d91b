//! Tags as old programs wrote them. A rewrite keeps what they say, or leaves them alone.

use crate::support::{World, audio, readers, tool};

/// A library with one MP3 between these tags. The cover beside it calls for a rewrite.
fn mp3_between(before: &[u8], after: &[u8]) -> World {
    let world = World::new();
    world.write(
        "music/A/1.mp3",
        [before, &audio::mp3_frames(), after].concat(),
    );
    world.write("music/A/cover.jpg", audio::progressive_jpeg(64));
    world
}

fn rewritten(tags: &[u8]) -> readers::Fields {
    let world = mp3_between(tags, b"");
    world
        .build("--fix-tags")
        .ok()
        .prints("Copied with new tags: 1");
    readers::mutagen(&world, "dest/01/A/1.mp3")
}

fn holds(file: &[u8], part: &[u8]) -> bool {
    file.windows(part.len()).any(|bytes| bytes == part)
}

#[test]
fn a_code_page_rewrites_only_the_tracks_that_it_changes() {
    let world = mp3_between(&audio::id3(4, &[("TIT2", "\u{3}Björk".as_bytes())]), b"");
    world.build("--fix-tags").ok();
    assert_eq!(world.sync("--code-page cp1251 --json").counts(), (0, 0));
    world
        .sync("--code-page utf-16")
        .exits(2)
        .complains("such as windows-1251");
}

#[test]
#[ignore = "needs mutagen and TagLib"]
fn a_player_with_8_bit_tags_gets_latin1() {
    let world = mp3_between(
        &audio::id3(4, &[("TIT2", "\u{3}Dvořák Кино".as_bytes())]),
        b"",
    );
    world.build("--player subaru-brz").ok();
    assert!(holds(&world.read("dest/01/A/1.mp3"), b"\0Dvor\xe1k Kino"));
    assert_eq!(
        readers::mutagen(&world, "dest/01/A/1.mp3")["title"],
        ["Dvorák Kino"]
    );
}

#[test]
#[ignore = "needs mutagen and TagLib"]
fn the_first_of_two_tags_wins_and_two_artists_stay() {
    let first = audio::id3(
        3,
        &[("TIT2", b"\0First"), ("TPE1", b"\0One"), ("TPE1", b"\0Two")],
    );
    let second = audio::id3(4, &[("TIT2", b"\0Second"), ("TALB", b"\0Album")]);
    let tags = rewritten(&[first, second].concat());
    assert_eq!(
        [&tags["title"], &tags["artist"], &tags["album"]],
        [&["First"], &["One/Two"], &["Album"]]
    );
}

#[test]
#[ignore = "needs mutagen and TagLib"]
fn tags_that_bend_the_rules_lose_nothing() {
    let long = [&b"\0"[..], &[b'x'; 300]].concat();
    let mut plain_sizes = audio::id3(3, &[("TALB", &long), ("TIT2", b"\0Song")]);
    plain_sizes[3] = 4;
    let mut misflagged = audio::id3(3, &[("TIT2", b"\0Song")]);
    misflagged[5] = 0x40;
    assert_eq!(rewritten(&misflagged)["title"], ["Song"]);
    assert_eq!(rewritten(&plain_sizes)["title"], ["Song"]);
    assert_eq!(
        rewritten(&audio::id3(3, &[("COMM", b"\0e"), ("TIT2", b"\0Song")]))["title"],
        ["Song"]
    );
    assert_eq!(
        rewritten(&audio::id3(4, &[("TYER", b"\x001987")]))["date"],
        ["1987"]
    );
    assert_eq!(
        rewritten(&audio::id3(4, &[("TDRC", b"\x002003/05/07")]))["date"],
        ["2003-05-07"]
    );
}

#[test]
fn a_tag_that_cannot_be_read_whole_is_left_and_named() {
    let mut encrypted = audio::id3(3, &[("TIT2", b"\x81secret")]);
    encrypted[19] = 0x40;
    // The picture's size counts the zeros that unsynchronising has added.
    let picture = audio::id3_picture(3, &b"\xff\0".repeat(15));
    let mut miscounted = audio::id3(3, &[("APIC", &picture), ("TIT2", b"\0Song")]);
    miscounted[5] = 0x80;
    let chapter =
        |inner: &[u8]| audio::id3(3, &[("CHAP", &[&[1, 0][..], &[0; 16], inner].concat())]);
    let nested = (0..5000).fold(chapter(b""), |inner, _| chapter(&inner[10..]));
    for (tag, cause) in [
        (
            audio::id3(4, &[("?x!\x01", b"junk"), ("TIT2", b"\0Song")]),
            "junk lies among its tags",
        ),
        (
            audio::id3(3, &[("\0\0\0\0", b""), ("TIT2", b"\0Song")]),
            "junk lies among its tags",
        ),
        (
            audio::id3(3, &[("TIT2", b"\x01S\0o\0n\0g\0")]),
            "a tag breaks the rules",
        ),
        (encrypted, "a tag breaks the rules"),
        (miscounted, "a tag breaks the rules"),
        (nested, "a tag breaks the rules"),
    ] {
        let world = mp3_between(&tag, b"");
        let run = world.build("--fix-tags").ok();
        run.prints("cannot be read whole: 1")
            .prints(&format!("A/1.mp3: {cause}"));
        assert_eq!(world.read("dest/01/A/1.mp3"), world.read("music/A/1.mp3"));
        assert_eq!(
            world.sync("--json").json()["tags_left"][0]["path"],
            "A/1.mp3"
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_chapters_of_an_mp3_outlive_a_retag_and_a_gain() {
    let world = World::new();
    let chapter = |number| {
        format!(
            "[CHAPTER]\nTIMEBASE=1/1\nSTART={number}\nEND={}\ntitle=Глава {number}\n",
            number + 1
        )
    };
    world.write(
        "chapters.txt",
        format!(";FFMETADATA1\n{}{}", chapter(0), chapter(1)),
    );
    world.mkdir("music/A");
    audio::ffmpeg(
        &world,
        "-f lavfi -i sine=duration=2 -i chapters.txt -map_metadata 1 music/A/1.mp3",
    );
    let chapters = |path| {
        let mut command = world.command_of("ffprobe", "-v error -show_chapters");
        tool(command.arg(path))
    };
    assert!(chapters("music/A/1.mp3").contains("Глава 1"));
    for flags in ["--fix-tags", "--level=-30"] {
        world.build(flags).ok();
        assert!(world.read("dest/01/A/1.mp3").starts_with(b"ID3\x03"));
        assert_eq!(chapters("dest/01/A/1.mp3"), chapters("music/A/1.mp3"));
    }
    let converted = world
        .plan("--convert mp3 --max-kbps 32 --no-split-tracks")
        .ok();
    converted.prints("without their chapters: 1");
}

#[test]
#[ignore = "needs mutagen and TagLib"]
fn gapless_data_and_gain_outlive_a_retag() {
    let gapless = " 00000000 00000210 000007E0 0000000000A1B2C3";
    let comment = [b"\0engiTunSMPB\0", gapless.as_bytes()].concat();
    let tags = rewritten(&audio::id3(
        4,
        &[("COMM", &comment), ("RVA2", b"track\0\x01\xf4\x00\0")],
    ));
    assert_eq!(tags["gapless"], [gapless]);
    assert!(tags["volume"][0].contains("-6.0000 dB"), "{tags:?}");
}

#[test]
#[ignore = "needs ffmpeg, mutagen and TagLib"]
fn wma_and_dsdiff_give_all_their_tags() {
    let world = World::new();
    audio::make(&world, "A/1.wma", 1, "", false);
    readers::edit(
        &world,
        "music/A/1.wma",
        "tags['WM/Track'] = [asf.ASFDWordAttribute(6)]; tags['WM/Composer'] = list('ABCD')",
    );
    world.write(
        "music/A/2.dff",
        audio::dff(&audio::id3(3, &[("TIT2", b"\0Song")])),
    );
    world.build("--ext mp3 --convert mp3").ok();
    let wma = readers::mutagen(&world, "dest/01/A/1.mp3");
    assert_eq!([&wma["track"], &wma["composer"]], [&["7"], &["A/B/C/D"]]);
    assert_eq!(
        readers::mutagen(&world, "dest/01/A/2.mp3")["title"],
        ["Song"]
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_format_without_a_writer_is_counted_or_converted() {
    let world = World::new();
    audio::make(&world, "A/1.wma", 1, "", false);
    audio::picture(&world, "music/A/cover.jpg", "green", 100);
    world
        .build("--fix-tags")
        .ok()
        .prints("their format cannot be rewritten: 1");
    assert_eq!(world.on_drives(), ["01/A/1.wma"]);
    world.sync("--convert mp3").ok();
    assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
    assert_eq!(audio::colour(&world.path("dest/01/A/1.mp3")), "green");
}
