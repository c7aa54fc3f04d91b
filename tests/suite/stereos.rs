//! Models of five kinds of stereo play a real vfat stick, which they read through mtools and ffprobe.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::support::guest::{Stick, in_guest_and_after};
use crate::support::{World, audio, setting, song, tool};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stereo {
    Entries,
    Names,
    TitleTag,
    TrackTagWithoutDisc,
    ArtistTag,
}

type Tags = BTreeMap<String, String>;

impl Stereo {
    fn flags(self) -> &'static str {
        match self {
            Stereo::Entries => "",
            Stereo::Names => "--player generic-mp3 --convert mp3",
            Stereo::TitleTag => "--quirk sorts-by-title --ext mp3 --convert mp3",
            Stereo::TrackTagWithoutDisc => "--quirk ignores-disc",
            Stereo::ArtistTag => "--quirk ignores-album-artist",
        }
    }

    /// Puts tracks, which come in the order of their entries, into the order in which it plays them.
    fn sort(self, tracks: &mut [(String, Tags)]) {
        tracks.sort_by_cached_key(|(path, tags)| {
            let text = |name: &str| {
                tags.get(name)
                    .map_or(String::new(), |text| text.to_lowercase())
            };
            let number = |name: &str| format!("{:0>4}", text(name).split('/').next().unwrap());
            match self {
                Stereo::Entries => Vec::new(),
                Stereo::Names => path.to_lowercase().split('/').map(str::to_owned).collect(),
                Stereo::TitleTag => vec![text("album"), text("title")],
                Stereo::TrackTagWithoutDisc => vec![text("album"), number("track"), text("title")],
                Stereo::ArtistTag => vec![
                    text("artist"),
                    text("album"),
                    number("disc"),
                    number("track"),
                ],
            }
        });
    }
}

/// How an album lies in the library.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    TitlesOnly,
    Unpadded,
    DiscsInOneFolder,
    DiscFolders,
    Compilation,
    InTheHeap,
}

const STYLES: [Style; 6] = [
    Style::TitlesOnly,
    Style::Unpadded,
    Style::DiscsInOneFolder,
    Style::DiscFolders,
    Style::Compilation,
    Style::InTheHeap,
];

/// A library in which each track's composer tag is its mark: its album, and its place in that.
struct Library {
    world: World,
    random: Rng,
    styles: &'static [Style],
    /// Each track's path and tags by its mark, and whether its file is there.
    tracks: BTreeMap<String, (String, String, bool)>,
    albums: usize,
}

impl Library {
    fn new(seed: u64, has_a_heap: bool) -> Library {
        let mut library = Library {
            world: World::new(),
            random: Rng::with_seed(seed),
            styles: if has_a_heap { &STYLES } else { &STYLES[..5] },
            tracks: BTreeMap::new(),
            albums: 0,
        };
        for style in library.styles {
            library.add_album(*style);
        }
        library
    }

    fn add_album(&mut self, style: Style) {
        self.albums += 1;
        let (album, random) = (format!("Album {}", self.albums), &mut self.random);
        let artist = ["Björk", "Kiss", "The Who"][random.usize(..3)];
        let discs = if matches!(style, Style::DiscsInOneFolder | Style::DiscFolders) {
            2
        } else {
            1
        };
        let (has_numbered_titles, first) = (
            random.u8(..4) == 0,
            if style == Style::Unpadded { 8 } else { 1 },
        );
        for (disc, track) in (1..=discs)
            .flat_map(|disc| (first..first + 4 - discs + 1).map(move |track| (disc, track)))
        {
            let word: String = (0..6).map(|_| random.alphabetic()).collect();
            let extension = if random.u8(..10) == 0 { "flac" } else { "mp3" };
            let name = match style {
                Style::TitlesOnly => format!("{artist}/{album}/{word}"),
                Style::Unpadded => format!("{artist}/{album}/{track} {word}"),
                Style::DiscsInOneFolder => format!("{artist}/{album}/{track:02} {word}"),
                Style::DiscFolders => format!("{artist}/{album}/CD{disc}/{word}"),
                Style::Compilation => {
                    format!("iTunes/iTunes Media/Music/Compilations/{album}/{word}")
                }
                Style::InTheHeap => format!("Downloads/{word}"),
            };
            let (artist, flag) = match style {
                Style::Compilation => (&*word, "1"),
                _ => (artist, ""),
            };
            let title = if has_numbered_titles {
                format!("{track:02} - {word}")
            } else {
                word.clone()
            };
            let mark = format!("{:02} {disc} {track:02}", self.albums);
            let tags = format!("{artist}|{album}|{track}|{title}|{disc}||{flag}|{mark}");
            let path = format!("{name}.{extension}");
            song::write(&self.world, &path, &tags);
            self.tracks.insert(mark, (path, tags, true));
        }
    }

    /// Adds an album, and takes a few tracks away or brings them back.
    fn change(&mut self) {
        let style = self.styles[self.random.usize(..self.styles.len())];
        self.add_album(style);
        for (path, tags, is_there) in self.tracks.values_mut() {
            if self.random.u8(..if *is_there { 8 } else { 2 }) == 0 {
                *is_there = !*is_there;
                match is_there {
                    true => song::write(&self.world, path, tags),
                    false => self.world.remove(&format!("music/{path}")),
                }
            }
        }
    }

    /// The marks of the tracks that are there.
    fn marks(&self) -> Vec<&str> {
        let there = self.tracks.iter().filter(|(_, (_, _, is_there))| *is_there);
        there.map(|(mark, _)| mark.as_str()).collect()
    }
}

/// Whether all these marks were played, with each album in one piece and in order.
fn is_played_right(played: &[String], marks: &str) -> bool {
    let mut albums: Vec<&[String]> = played.chunk_by(|a, b| a[..2] == b[..2]).collect();
    albums.sort();
    let are_whole = albums
        .windows(2)
        .all(|pair| pair[0][0][..2] != pair[1][0][..2]);
    are_whole && albums.into_iter().flatten().eq(marks.lines())
}

/// Reads sticks, and asks ffprobe once for each content.
#[derive(Default)]
struct Reader {
    known: HashMap<Vec<u8>, Tags>,
}

impl Reader {
    /// The marks of a stick's tracks as this stereo plays them.
    fn play(&mut self, stick: &Stick, stereo: Stereo) -> Vec<String> {
        let copy = tempfile::tempdir().unwrap();
        tool(stick.mtool("mcopy").args(["-s", "::/*"]).arg(copy.path()));
        let mut tracks: Vec<(String, Tags)> = Vec::new();
        for path in stick.raw_paths() {
            if path.ends_with(".mp3") || path.ends_with(".flac") {
                let file = copy.path().join(&path);
                let tags = self.known.entry(fs::read(&file).unwrap());
                tracks.push((path, tags.or_insert_with(|| audio::tags(&file)).clone()));
            }
        }
        stereo.sort(&mut tracks);
        tracks
            .into_iter()
            .map(|(_, tags)| tags["composer"].clone())
            .collect()
    }
}

/// A build by names, the run that brings in the flags, and two syncs after random changes.
const ROUNDS: usize = 4;

/// Leaves an image of the stick after each round, with the marks that it should hold.
fn write_sticks(stereo: Stereo, seed: u64, folder: &Path) {
    let layout = ["", "--by-tags"][seed as usize % 2];
    let goes_by_folders = matches!(stereo, Stereo::Entries | Stereo::Names);
    let mut library = Library::new(seed, !(goes_by_folders && layout.is_empty()));
    let stick = Stick::fat32(0, 40, 512);
    for round in 0..ROUNDS {
        let command = match round {
            0 => "build --order names".into(),
            1 => {
                let command = ["build", "sync"][(seed / 2 + seed) as usize % 2];
                let reset = if command == "sync" { "--reset" } else { "" };
                format!("{command} {reset} {} {layout}", stereo.flags())
            }
            _ => {
                library.change();
                "sync".into()
            }
        };
        let mount = stick.mount(&library.world.path("dest/01"));
        library
            .world
            .run(&format!("{command} --src music --dest dest"))
            .ok();
        drop(mount);
        let image = folder.join(format!("{seed}-{round}"));
        let operands = [
            format!("if={}", stick.device),
            format!("of={}", image.display()),
        ];
        tool(
            Command::new("dd")
                .args(operands)
                .args(["bs=1M", "count=40", "conv=sparse"]),
        );
        fs::write(image.with_extension("marks"), library.marks().join("\n")).unwrap();
    }
    stick.assert_clean();
}

fn plays_every_album_whole_and_in_order(stereo: Stereo) {
    let seeds = || 0..setting("DISKSPLIT_STEREO_SEEDS", 2);
    let listen = |folder: &Path| {
        let mut reader = Reader::default();
        for (seed, round) in seeds().flat_map(|seed| (0..ROUNDS).map(move |round| (seed, round))) {
            let image = folder.join(format!("{seed}-{round}"));
            let marks = fs::read_to_string(image.with_extension("marks")).unwrap();
            let device = image.to_str().unwrap().into();
            let played = reader.play(&Stick { device }, stereo);
            // The build by names must fail, or the test would prove nothing.
            let is_right = is_played_right(&played, &marks);
            assert_eq!(
                is_right,
                round > 0,
                "seed {seed}, round {round}: {played:#?}"
            );
        }
    };
    in_guest_and_after(
        |folder| seeds().for_each(|seed| write_sticks(stereo, seed, folder)),
        listen,
    );
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools, mtools and ffmpeg"]
fn a_stereo_that_goes_by_entries() {
    plays_every_album_whole_and_in_order(Stereo::Entries);
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools, mtools and ffmpeg"]
fn a_stereo_that_goes_by_names() {
    plays_every_album_whole_and_in_order(Stereo::Names);
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools, mtools and ffmpeg"]
fn a_stereo_that_goes_by_the_title_tag() {
    plays_every_album_whole_and_in_order(Stereo::TitleTag);
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools, mtools and ffmpeg"]
fn a_stereo_that_goes_by_the_track_tag_without_disc() {
    plays_every_album_whole_and_in_order(Stereo::TrackTagWithoutDisc);
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools, mtools and ffmpeg"]
fn a_stereo_that_goes_by_the_artist_tag() {
    plays_every_album_whole_and_in_order(Stereo::ArtistTag);
}
