//! Covers in every format and under every name, and pictures that need mending.

use crate::support::{World, audio, readers};

const PICTURE_BLOCK: &str = "picture = flac.Picture(); picture.type = 3; \
    picture.mime = 'image/jpeg'; picture.data = read('big.jpg')";
const WM_PICTURE: &str = "tags['WM/Picture'] = [asf.ASFByteArrayAttribute(struct.pack('<bI', 3, \
    len(read('big.jpg'))) + 'image/jpeg\\0\\0'.encode('utf-16-le') + read('big.jpg'))]";

fn assert_small_baseline(world: &World, path: &str) {
    let cover = &audio::probe(&world.path(path))["streams"][1];
    assert_eq!(
        (&cover["profile"], &cover["width"]),
        (&"Baseline".into(), &300.into()),
        "{path}"
    );
}

fn with_picture(frame: &[u8]) -> Vec<u8> {
    [audio::id3(3, &[("APIC", frame)]), audio::mp3_frames()].concat()
}

#[test]
#[ignore = "needs ffmpeg and mutagen"]
fn a_large_cover_outlives_the_conversion_of_any_format() {
    let world = World::new();
    audio::picture(&world, "big.jpg", "red", 1200);
    let in_ape =
        "tags['Cover Art (Front)'] = apev2.APEValue(b'a.jpg\\0' + read('big.jpg'), apev2.BINARY)";
    audio::make(&world, "A/1.wv", 1, "", false);
    readers::edit(&world, "music/A/1.wv", in_ape);
    audio::make(&world, "A/2.wma", 1, "", false);
    readers::edit(&world, "music/A/2.wma", WM_PICTURE);
    world.write("music/A/3.dsf", audio::dsf());
    readers::edit(
        &world,
        "music/A/3.dsf",
        "tags.add(id3.APIC(0, 'image/jpeg', 3, '', read('big.jpg')))",
    );
    audio::make(
        &world,
        "A/4.mka",
        1,
        "-attach big.jpg -metadata:s:t mimetype=image/jpeg",
        false,
    );

    world.build("--ext mp3 --convert mp3").ok();
    for track in 1..=4 {
        assert_eq!(
            audio::colour(&world.path(format!("dest/01/A/{track}.mp3"))),
            "red"
        );
    }
}

#[test]
#[ignore = "needs ffmpeg and mutagen"]
fn a_wma_that_is_mostly_cover_is_not_damaged() {
    let world = World::new();
    world.noise("big.jpg", 400_000);
    audio::make(&world, "A/1.wma", 10, "", false);
    // The header states the file's size from before the cover, as some taggers leave it.
    let size_before = (world.read("music/A/1.wma").len() as u64).to_le_bytes();
    readers::edit(&world, "music/A/1.wma", WM_PICTURE);
    let mut wma = world.read("music/A/1.wma");
    let properties = wma
        .windows(4)
        .position(|id| id == b"\xa1\xdc\xab\x8c")
        .unwrap();
    wma[properties + 40..properties + 48].copy_from_slice(&size_before);
    world.write("music/A/1.wma", wma);

    world.build("--ext mp3 --convert mp3").ok();
    let seconds = audio::seconds(&audio::probe(&world.path("dest/01/A/1.mp3")));
    assert!((9.8..10.3).contains(&seconds), "{seconds}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn pictures_under_other_names_are_used_and_tracks_without_one_are_counted() {
    let world = World::new();
    let albums = [
        ("A/1.mp3", "A/albumart.jpg"),
        ("B/1.mp3", "B/AlbumArt_{0A1B-2C}_Large.jpg"),
        ("C/1.mp3", "C/IMG_0412.jpg"),
        ("D/X/Digital Media 01/1.mp3", "D/X/cover.jpg"),
    ];
    for (track, picture) in albums {
        world.write(format!("music/{track}"), audio::mp3_frames());
        audio::picture(&world, &format!("music/{picture}"), "green", 100);
    }
    audio::picture(&world, "music/B/AlbumArtSmall.jpg", "red", 60);
    world.write("music/E/1.mp3", audio::mp3_frames());
    audio::picture(&world, "music/E/back.jpg", "red", 100);

    world
        .build("--fix-tags")
        .ok()
        .prints("Tracks without a cover: 1");
    for (track, _) in albums {
        assert_eq!(audio::colour(&world.path("dest/01").join(track)), "green");
    }
    assert_eq!(world.sync("--json").json()["without_cover"][0], "E/1.mp3");
}

#[test]
#[ignore = "needs ffmpeg and mutagen"]
fn a_cover_is_upright_on_white_and_no_icon() {
    let world = World::new();
    audio::ffmpeg(
        &world,
        "-f lavfi -i color=red:size=200x100 -frames:v 1 wide.jpg",
    );
    let turned = b"\xff\xd8\xff\xe1\0\x22Exif\0\0MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let photograph = [&turned[..], &world.read("wide.jpg")[2..]].concat();
    world.write(
        "music/A/1.mp3",
        with_picture(&audio::id3_picture(3, &photograph)),
    );

    audio::ffmpeg(
        &world,
        "-f lavfi -i color=black@0:size=64x64,format=rgba -frames:v 1 clear.png",
    );
    world.write(
        "music/B/1.mp3",
        with_picture(&audio::id3_picture(3, &world.read("clear.png"))),
    );

    audio::picture(&world, "icon.png", "red", 32);
    audio::picture(&world, "music/C/cover.jpg", "green", 100);
    world.write(
        "music/C/1.mp3",
        with_picture(&audio::id3_picture(1, &world.read("icon.png"))),
    );

    let described = [
        &b"\x01image/jpeg\0\x03\xff\xfeA\0\0\0"[..],
        &world.read("wide.jpg"),
    ];
    world.write("music/D/1.mp3", with_picture(&described.concat()));

    world
        .build("--fix-tags")
        .ok()
        .prints("Copied with new tags: 4");
    let upright = &audio::probe(&world.path("dest/01/A/1.mp3"))["streams"][1];
    assert_eq!(
        (&upright["width"], &upright["height"]),
        (&100.into(), &200.into())
    );
    audio::ffmpeg(
        &world,
        "-i dest/01/B/1.mp3 -map 0:v -s 1x1 -pix_fmt rgb24 -f rawvideo pixel",
    );
    assert!(world.read("pixel").iter().all(|level| *level > 250));
    assert_eq!(audio::colour(&world.path("dest/01/C/1.mp3")), "green");
    readers::edit(
        &world,
        "dest/01/D/1.mp3",
        "assert tags['APIC:'].encoding == 0",
    );
}

#[test]
#[ignore = "needs ffmpeg, mutagen and TagLib"]
fn a_copied_flac_m4a_or_ogg_gets_a_small_cover_and_keeps_its_audio_and_text() {
    let world = World::new();
    world.write("big.jpg", audio::progressive_jpeg(3000));
    let in_comments = format!(
        "{PICTURE_BLOCK}; tags['metadata_block_picture'] = base64.b64encode(picture.write()).decode()"
    );
    let in_atoms = "tags['covr'] = [mp4.MP4Cover(read('big.jpg'))]; \
        tags['----:com.apple.iTunes:iTunSMPB'] = [b' 00000000 00000840']";
    let tracks = [
        (
            "A/1.flac",
            "",
            &*format!("{PICTURE_BLOCK}; file.add_picture(picture)"),
        ),
        ("A/2.m4a", "", in_atoms),
        ("A/3.m4a", "-c:a alac -movflags +faststart", in_atoms),
        ("A/4.ogg", "-c:a libvorbis", &in_comments),
        ("A/5.opus", "", &in_comments),
    ];
    for (track, options, statements) in tracks {
        audio::make(&world, track, 3, options, false);
        readers::edit(&world, &format!("music/{track}"), statements);
    }

    let report = world
        .build("--ext flac,m4a,ogg,opus --fix-tags --verify --json")
        .ok()
        .json();
    assert!(report["copied_bytes"].as_u64() <= report["drives"][0]["bytes"].as_u64());
    for (track, _, _) in tracks {
        let (source, copy) = (format!("music/{track}"), format!("dest/01/{track}"));
        assert_small_baseline(&world, &copy);
        assert_eq!(
            readers::packets(&world, &copy),
            readers::packets(&world, &source)
        );
        let seen = readers::mutagen_and_taglib(&world, &[world.path(source), world.path(copy)]);
        assert_eq!(seen[0], seen[1], "{track}");
        assert!(
            seen[1]
                .iter()
                .all(|fields| fields["title"] == [audio::TITLE])
        );
    }
    world.assert_sync_writes_nothing();
}
