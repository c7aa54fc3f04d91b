//! The everyday sync: its flushes on vfat, and its plan for a library on a server.

use std::path::Path;

use fastrand::Rng;

use crate::race::Race;
use crate::support::guest::{self, Stick};
use crate::support::tree::assert_natural_order;
use crate::support::world::BINARY;
use crate::support::{listing, tape};

const MONTHS: usize = 24;

/// Counts flushes for this binary and for an earlier one, each on a stick that it has built.
pub fn flushes(library: &Path, earlier: &Path) {
    if !guest::is_inside() {
        let [library, earlier] = [library, earlier].map(|path| path.to_str().unwrap());
        return print!(
            "{}",
            guest::run_again_inside(&["monthly", library, earlier], None)
        );
    }
    let tracks = listing(library);
    let [now, before] = [Path::new(BINARY), earlier].map(|binary| history(&tracks, binary));
    let names = [
        "three new artists",
        "the largest artist renamed",
        "24 monthly syncs",
    ];
    for (name, (now, before)) in names.iter().zip(now.iter().zip(before)) {
        println!("{name:<28} {now:6} flushes, and before {before}");
    }
}

fn history(tracks: &[String], binary: &Path) -> [usize; 3] {
    let race = Race::new().with("BINARY", binary);
    let (world, mut random) = (&race.world, Rng::with_seed(0));
    // The order is checked by a plain sort, so the names get numbers in front.
    let mut paths: Vec<String> = Vec::new();
    let mut numbers = [0; 3];
    let mut last: Vec<&str> = vec![""; 3];
    for (index, track) in tracks.iter().enumerate() {
        let parts: Vec<&str> = track.split('/').collect();
        let level = (0..3).find(|level| parts[*level] != last[*level]).unwrap();
        numbers[level] += 100;
        numbers[level + 1..].fill(100);
        let name = |level: usize| numbered(numbers[level], parts[level].chars().count());
        paths.push(format!("{}/{}/{}.mp3", name(0), name(1), name(2)));
        world.track(&paths[index], 100 + index);
        last = parts;
    }
    let stick = Stick::fat32(0, 1200, 16_384);
    let mount = stick.mount(&world.path("out/01"));
    race.shell(r#""$BINARY" build --src music --dest out -q"#);
    drop(mount);
    let sync = || {
        let (_, flushes) = tape::record_with_flushes(&stick, |stick| {
            let _mount = stick.mount_with(&world.path("out/01"), "utf8,shortname=mixed,flush");
            race.shell(r#""$BINARY" sync --src music --dest out -q"#);
        });
        assert_natural_order(&stick.raw_paths());
        flushes
    };

    for number in [350, 7050, 15_050] {
        world.track(&format!("{}/1/1.mp3", numbered(number, 16)), 10);
    }
    let new_artists = sync();
    let artist = |path: &String| path.split('/').next().unwrap().to_owned();
    let largest = paths
        .chunk_by(|a, b| artist(a) == artist(b))
        .max_by_key(|tracks| tracks.len());
    let old = artist(&largest.unwrap()[0]);
    world.rename(
        &format!("music/{old}"),
        &format!("music/{}", numbered(1250, 16)),
    );
    let renamed = sync();
    paths.retain(|path| artist(path) != old);

    // Each month brings two artists, two albums of known artists, and two single tracks.
    let mut monthly = 0;
    for _ in 0..MONTHS {
        for level in [0, 0, 1, 1, 2, 2] {
            let known: Vec<&str> = random.choice(&paths).unwrap().split('/').collect();
            let highest = [numbers[0], 400, 1200][level];
            let mut parts = Vec::from_iter(known[..level].iter().map(|part| part.to_string()));
            parts.push(numbered(random.usize(..highest) | 1, random.usize(6..32)));
            parts.resize(parts.len().max(2), numbered(1, 14));
            for track in if level == 2 { 0..1 } else { 0..10 } {
                let name = if level == 2 {
                    String::new()
                } else {
                    format!("/{}", numbered(track, 18))
                };
                world.track(&format!("{}{name}.mp3", parts.join("/")), 50);
            }
        }
        monthly += sync();
    }
    [new_artists, renamed, monthly]
}

/// A name of this length, or the shortest that has the number.
fn numbered(number: usize, length: usize) -> String {
    format!("{:x<length$}", format!("{number:05}x"))
}

/// `library` must lie behind a slow mount.
pub fn far_plan(library: &Path) {
    far(library, "", "rclone size");
}

/// The same for the first plan that reads the headers. `library` must hold real audio.
pub fn far_headers(library: &Path) {
    far(library, "--player generic-mp3", "rclone hashsum crc32");
}

fn far(library: &Path, flags: &str, peer: &str) {
    let race = Race::new().with("LIBRARY", library);
    let [ours, theirs] = race.run(
        r#"rm -rf "$XDG_CACHE_HOME"/disksplit"#,
        [
            (
                "disksplit",
                &format!(r#""$DISKSPLIT" plan --src "$LIBRARY" {flags} >table"#),
                "grep -q Total table",
            ),
            (
                peer,
                &format!(r#"{peer} --config "" "$LIBRARY" >sums"#),
                "test -s sums",
            ),
        ],
    );
    println!("disksplit takes {:.2} of the time of {peer}", ours / theirs);
}
