//! The cost of choosing by playlists, and of the advice for a library that does not fit.

use std::fs;
use std::path::Path;

use crate::race::Race;
use crate::support::{audio, listing};

/// Links an MP3 of 20 seconds under each name of the library, and returns the paths and their size.
fn link_tracks(race: &Race, library: &Path) -> (Vec<String>, usize) {
    let rates = [128, 192, 256, 320];
    let sizes = rates.map(|kbps| {
        let content = audio::mp3_at(kbps, 20);
        race.world.write(kbps.to_string(), &content);
        content.len()
    });
    let as_mp3 = |path: &String| format!("{}.mp3", path.rsplit_once('.').unwrap().0);
    let mut paths: Vec<String> = listing(library).iter().map(as_mp3).collect();
    paths.dedup();
    let mut bytes = 0;
    for (index, path) in paths.iter().enumerate() {
        let link = race.world.path("music").join(path);
        fs::create_dir_all(link.parent().unwrap()).unwrap();
        fs::hard_link(race.world.path(rates[index % 4].to_string()), link).unwrap();
        bytes += sizes[index % 4];
    }
    (paths, bytes)
}

pub fn advice(library: &Path) {
    let race = Race::new();
    let (paths, bytes) = link_tracks(&race, library);
    for (case, limits, remedy) in [
        (
            "size",
            format!("--max-dirs 9999 --max-size {}", bytes / 5),
            "max-kbps",
        ),
        ("folders", String::new(), "max-depth"),
        (
            "both",
            format!("--max-size {}", bytes / 5),
            "max-depth 1 .*max-kbps",
        ),
    ] {
        for flags in ["", "--player toyota-yaris --max-files 20480 --convert mp3"] {
            let limits = format!(
                "{limits} {flags} {}",
                if limits.contains("dirs") {
                    ""
                } else {
                    "--max-dirs 998"
                }
            );
            let fits = format!(r#""$DISKSPLIT" plan --src music {limits} >table"#);
            let does_not = format!("! {fits} --max-drives 3 2>advice");
            race.shell(&does_not);
            let [plan, advised] = race.run(
                "",
                [
                    ("plan", &fits, "grep -q Total table"),
                    (
                        "with advice",
                        &does_not,
                        &format!("grep -q '{remedy}' advice"),
                    ),
                ],
            );
            let added = advised / plan - 1.0;
            println!(
                "{} tracks, bound by {case} {flags}: the advice adds {added:.1} plans",
                paths.len()
            );
        }
    }
}

pub fn playlists(library: &Path) {
    let race = Race::new();
    let (paths, _) = link_tracks(&race, library);
    for entries in [20_000, 200_000] {
        // Short entries keep the larger playlist within the limit on a file's size.
        let short = paths
            .iter()
            .filter(|path| path.len() < 80)
            .cycle()
            .take(entries);
        race.world.write(
            format!("{entries}.m3u"),
            String::from_iter(short.map(|path| format!("{path}\n"))),
        );
    }
    for flags in [
        "",
        "--playlists",
        "--playlist-folders --oversize split --max-per-dir 999",
    ] {
        let plan = |entries: usize| {
            format!(r#""$DISKSPLIT" plan --src music --from-playlist {entries}.m3u {flags} >table"#)
        };
        let check = "grep -q Total table";
        let [small, large] = race.run(
            "",
            [
                ("20,000", &plan(20_000), check),
                ("200,000", &plan(200_000), check),
            ],
        );
        println!(
            "--from-playlist {flags}: ten times the entries take {:.1} times as long",
            large / small
        );
    }
}
