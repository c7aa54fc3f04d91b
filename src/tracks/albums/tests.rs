//! Whole libraries, each track written as `path | artist | album | number | title`.

use super::*;
use crate::audio::MainTags;
use crate::settings::{Order, Quirk, Settings};

/// An artist `A/B` is A with the album artist B, and `A*` is A on a compilation. A number may be
/// `2.3`.
fn parse(line: &str) -> (&str, MainTags) {
    let mut fields = line.split('|').map(str::trim);
    let mut next = || fields.next().unwrap_or_default();
    let (path, artist, album, number, title) = (next(), next(), next(), next(), next());
    let (artist, album_artist) = artist.split_once('/').unwrap_or((artist, ""));
    let (disc, track) = number.split_once('.').unwrap_or(("", number));
    let texts = [title, artist.trim_end_matches('*'), album, album_artist];
    let mut tags = MainTags::default().with_texts(texts.map(str::to_owned));
    (tags.disc, tags.track) = (disc.parse().ok(), track.parse().ok());
    tags.is_compilation = artist.ends_with('*');
    (path, tags)
}

/// Each track's place with its edits, and then the obstacles. Reversing the library changes
/// nothing.
fn outcome(settings: Settings, library: &[&str]) -> Vec<String> {
    let rules = Rules::resolve(settings).unwrap();
    let tracks: Vec<_> = library.iter().map(|line| parse(line)).collect();
    let lines_of = |is_reversed: bool| {
        let mut files: Vec<Tagged<'_>> = tracks
            .iter()
            .map(|(path, tags)| Tagged {
                root: 0,
                path,
                tags: Some(tags),
            })
            .collect();
        if is_reversed {
            files.reverse();
        }
        let Arrangement {
            places,
            edits,
            disorders,
        } = arrange(&files, &rules);
        let mut lines = Vec::new();
        for (index, (file, place)) in files.iter().zip(places).enumerate() {
            let edits = edits.get(&index).into_iter().flat_map(TagEdits::fields);
            let edits = edits.map(|(name, value)| format!(", {name}={value}"));
            lines
                .push(place.as_deref().unwrap_or(file.path).to_owned() + &String::from_iter(edits));
        }
        if is_reversed {
            lines.reverse();
        }
        lines.extend(
            disorders
                .iter()
                .map(|one| format!("{:?} in {}", one.obstacle, one.album)),
        );
        lines
    };
    assert_eq!(lines_of(false), lines_of(true));
    lines_of(false)
}

fn ordered(order: Order, library: &[&str]) -> Vec<String> {
    outcome(
        Settings {
            order: Some(order),
            ..Settings::default()
        },
        library,
    )
}

fn by_tags(library: &[&str]) -> Vec<String> {
    outcome(
        Settings {
            by_tags: true,
            ..Settings::default()
        },
        library,
    )
}

fn with_quirk(quirk: Quirk, library: &[&str]) -> Vec<String> {
    outcome(
        Settings {
            quirk: Some(vec![quirk]),
            ..Settings::default()
        },
        library,
    )
}

#[test]
fn tags_order_titles_and_a_track_without_a_number_goes_last() {
    let album = ["A/b.mp3|A|X|1", "A/a.mp3|A|X|2", "A/Bonus.mp3"];
    assert_eq!(
        ordered(Order::Tags, &album),
        ["A/01 b.mp3", "A/02 a.mp3", "A/03 Bonus.mp3"]
    );
    assert_eq!(ordered(Order::Names, &album)[3], "Names in A");
}

#[test]
fn two_discs_in_one_folder_count_on() {
    let album = [
        "A/01 a.mp3|A|X|1.1",
        "A/02 b.mp3|A|X|1.2",
        "A/01 c.mp3|A|X|2.1",
    ];
    assert_eq!(
        ordered(Order::Tags, &album),
        ["A/01 a.mp3", "A/02 b.mp3", "A/03 c.mp3"]
    );
}

#[test]
fn names_decide_where_they_are_right_or_have_numbers_of_their_own() {
    for folder in [
        ["A/a.mp3|A|X|1", "A/b.mp3|A|X|2"],
        ["A/01 a.mp3|A|X|2", "A/02 b.mp3|A|X|1"],
        ["A/Mix - 1 a.mp3|A|X|2", "A/Mix - 2 b.mp3|A|X|1"],
        ["A/1-01 a.mp3|A|X|1|a", "A/2-01 b.mp3|A|X|1|b"],
        ["A/a.mp3|A|X|2", "A/b.mp3|A|Y|1"],
        ["A/a.flac|A|X|1", "A/a.mp3|A|X|1"],
    ] {
        assert_eq!(
            ordered(Order::Tags, &folder),
            folder.map(|line| parse(line).0)
        );
    }
}

#[test]
fn a_number_in_a_title_is_no_track_number() {
    let album = [
        "A/99 Balloons.mp3|A|X|1|99 Balloons",
        "A/2 Hearts.mp3|A|X|2|2 Hearts",
    ];
    assert_eq!(
        ordered(Order::Tags, &album),
        ["A/01 99 Balloons.mp3", "A/02 2 Hearts.mp3"]
    );
}

#[test]
fn names_that_only_a_natural_sort_gets_right_are_padded() {
    let album = ["A/9 a.mp3|A|X|9", "A/10 b.mp3|A|X|10"];
    assert_eq!(ordered(Order::Tags, &album), ["A/09 a.mp3", "A/10 b.mp3"]);
    assert_eq!(ordered(Order::Names, &album), ["A/9 a.mp3", "A/10 b.mp3"]);
}

#[test]
fn what_tags_cannot_order_is_named() {
    let discs = ["A/01 a.mp3|A|X|1", "A/01 b.mp3|A|X|1"];
    assert_eq!(ordered(Order::Tags, &discs)[2], "SameNumbers in A");
    assert_eq!(by_tags(&discs)[2], "SameNumbers in A/X");
    let heap = [
        "H/a.mp3|A|X|3",
        "H/b.mp3|A|X|1",
        "H/c.mp3|A|X|2",
        "H/d.mp3|B|Y|1",
    ];
    assert_eq!(ordered(Order::Tags, &heap)[4], "Mixed in H");
}

#[test]
fn the_album_artist_makes_the_group_and_spellings_merge() {
    let library = [
        "x/1.mp3|Guest/Björk|Post|1|a",
        "y/z/2.mp3|BJORK|post|3|b",
        "y/3.mp3|Björk|||single",
        "bjork/Live/untagged.mp3",
        "Misc/4.mp3||||only a title",
    ];
    let places = [
        "Björk/Post/01 a.mp3",
        "Björk/Post/03 b.mp3",
        "Björk/single.mp3",
        "Björk/Live/untagged.mp3",
        "Misc/4.mp3",
    ];
    assert_eq!(by_tags(&library), places);
}

#[test]
fn a_compilation_stays_whole_however_it_is_marked() {
    let groups = |library: &[&str]| {
        let places = by_tags(library);
        let mut groups: Vec<_> = places
            .iter()
            .map(|place| place.split('/').next().unwrap())
            .collect();
        groups.dedup();
        groups.join(", ")
    };
    assert_eq!(
        groups(&["a/1.mp3|A*|Now|1", "b/2.mp3|B*|Now|7"]),
        "Various Artists"
    );
    assert_eq!(
        groups(&["a/1.mp3|A|Now|2", "a/2.mp3|B|Now|7"]),
        "Various Artists"
    );
    assert_eq!(
        groups(&["a/1.mp3|A|Now|1", "b/2.mp3|B|Now|2", "c/3.mp3|C|Now|3"]),
        "Various Artists"
    );
    assert_eq!(groups(&["a/1.mp3|A/DJ|Now|1", "a/2.mp3|B|Now|2"]), "DJ");
    assert_eq!(groups(&["a/1.mp3|A|X|1", "a/2.mp3|A feat. B|X|2"]), "A");
    assert_eq!(groups(&["a/1.mp3|A|Hits|1", "a/2.mp3|B|Hits|1"]), "A, B");
    assert_eq!(groups(&["a/1.mp3|A|Hits|1", "b/2.mp3|B|Hits|2"]), "A, B");
}

#[test]
fn discs_join_and_a_second_rip_stays_apart() {
    let library = [
        "X/CD1/a.mp3|A|X|1|a",
        "X/CD1/b.mp3|A|X|2|b",
        "X/CD2/c.mp3|A|X|1|c",
        "rip/a.mp3|A|X|1|a",
        "rip/b.mp3|A|X|2|b",
        "stray/a.mp3|A|X|1|a",
    ];
    let places = [
        "A/X/01 a",
        "A/X/02 b",
        "A/X/03 c",
        "A/X (2)/01 a",
        "A/X (2)/02 b",
        "A/X/01 a",
    ];
    assert_eq!(
        by_tags(&library),
        places.map(|place| format!("{place}.mp3"))
    );
}

#[test]
fn a_numbered_folder_stands_in_for_missing_tags() {
    let library = ["A/Demos/2 b.mp3|A|||b", "A/Demos/10 a.mp3|A|||a"];
    assert_eq!(by_tags(&library), ["A/Demos/01 b.mp3", "A/Demos/02 a.mp3"]);
}

#[test]
fn a_title_gets_its_position_once() {
    let album = [
        "A/CD1/1.mp3|A|X|1|01 One",
        "A/CD1/2.mp3|A|X|2|2 Hearts",
        "A/CD1/3.mp3|A|X|3|Three",
        "A/CD1/4.mp3|A|X|4|Four",
        "A/CD1/5.mp3|A|X|5|1999",
        "A/CD2/1.mp3|A|X|1|1. Six",
    ];
    let lines = with_quirk(Quirk::SortsByTitle, &album);
    let titles = lines
        .iter()
        .map(|line| line.split_once('=').map_or("", |(_, title)| title));
    assert!(titles.eq([
        "",
        "02 2 Hearts",
        "03 Three",
        "04 Four",
        "05 1999",
        "06 Six"
    ]));
}

#[test]
fn a_mix_tape_keeps_its_own_order_and_its_artists() {
    let mix = ["M/01 a.mp3|A|X|7|07 a", "M/02 b.mp3|B|Y|3|b"];
    assert_eq!(
        with_quirk(Quirk::SortsByTitle, &mix),
        ["M/01 a.mp3, title=01 a", "M/02 b.mp3, title=02 b"]
    );
    for quirk in [Quirk::IgnoresDisc, Quirk::IgnoresAlbumArtist] {
        assert_eq!(with_quirk(quirk, &mix), ["M/01 a.mp3", "M/02 b.mp3"]);
    }
}

#[test]
fn only_the_later_discs_get_new_numbers() {
    let album = [
        "X (Disc 1)/a.mp3|A|X|1",
        "X (Disc 1)/b.mp3|A|X|2",
        "X (Disc 2)/c.mp3|A|X|1",
    ];
    assert_eq!(
        with_quirk(Quirk::IgnoresDisc, &album),
        [
            "X (Disc 1)/a.mp3",
            "X (Disc 1)/b.mp3",
            "X (Disc 2)/c.mp3, track=3"
        ]
    );
}

#[test]
fn guests_go_into_the_title() {
    let library = [
        "X/1.mp3|A/A|X|1|a",
        "X/2.mp3|B/A|X|2|b",
        "Y/1.mp3|C/D|Y|1|c",
    ];
    assert_eq!(
        with_quirk(Quirk::IgnoresAlbumArtist, &library),
        ["X/1.mp3", "X/2.mp3, title=b - B, artist=A", "Y/1.mp3"]
    );
}

#[test]
fn numbers_that_belong_to_the_titles_stay() {
    let titles = |titles: &[&str]| {
        let line = |(number, title)| format!("{number}.mp3|A|X|{number}|{title}");
        let lines: Vec<String> = (1..).zip(titles).map(line).collect();
        let places = by_tags(&Vec::from_iter(lines.iter().map(String::as_str)));
        places.join(" ").replace("A/X/", "").replace(".mp3", ",")
    };
    assert_eq!(
        titles(&["1 Thing", "2 Hearts", "Z"]),
        "01 1 Thing, 02 2 Hearts, 03 Z,"
    );
    assert_eq!(
        titles(&["1. a", "2. b", "1. c"]),
        "01 1. a, 02 2. b, 03 1. c,"
    );
    assert_eq!(titles(&["1 a", "2 b", "3 c"]), "01 a, 02 b, 03 c,");
}

#[test]
fn one_track_0_comes_first_and_a_copy_does_not_spoil_the_order() {
    let album = ["A/c.mp3|A|X|0|c", "A/b.mp3|A|X|1|b", "A/b (1).mp3|A|X|1|b"];
    assert_eq!(
        ordered(Order::Tags, &album),
        ["A/00 c.mp3", "A/01 b.mp3", "A/01 b (1).mp3"]
    );
    assert_eq!(
        ordered(Order::Tags, &["A/a.mp3|A|X|0", "A/b.mp3|A|X|0"]),
        ["A/a.mp3", "A/b.mp3"]
    );
}

#[test]
fn discs_that_are_spelt_out_are_named_or_laid_out() {
    let album = ["X/Disc Two/a.mp3|A|X|1|a", "X/Disc Three/b.mp3|A|X|1|b"];
    assert_eq!(ordered(Order::Tags, &album)[2], "DiscFolders in X");
    assert_eq!(by_tags(&album), ["A/X/01 a.mp3", "A/X/02 b.mp3"]);
}

#[test]
fn a_guest_joins_the_album_from_anywhere_and_a_stranger_does_not() {
    let library = [
        "a/1.mp3|A|X|1|a",
        "a/2.mp3|A|X|2|b",
        "b/5.mp3|A feat. B|X|5|c",
    ];
    assert_eq!(by_tags(&library)[2], "A/X/05 c.mp3");
    let library = ["a/1.mp3|A|X|1|a", "a/2.mp3|A|X|2|b", "b/3.mp3|B|X|3|c"];
    assert_eq!(by_tags(&library)[2], "B/X/03 c.mp3");
}
