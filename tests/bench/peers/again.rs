//! The benchmarks of work that must not be done twice.

use std::path::Path;

use crate::race::Race;
use crate::support::{audio, listing, song};

const NOTHING_COPIED: &str =
    r#"jq -e '.copied_files == 0' report; "$DISKSPLIT" verify --src music --dest out -q"#;

/// Renames every album, and then copies the library so that every time is new.
pub fn renames(library: &Path) {
    let race = Race::new().with("LIBRARY", library);
    let prepare = r#"rm -rf music old out mirror; cp -a "$LIBRARY" music
        "$DISKSPLIT" build --src music --dest out --ext all -q; rsync -a music/ mirror"#;
    for (name, change) in [
        (
            "every album renamed",
            r#"for album in music/*/*/; do mv "$album" "${album%/} (new)"; done"#,
        ),
        ("copied with cp -r", "mv music old; cp -r old music"),
    ] {
        let [ours, rsync] = race.run(
            &format!("{prepare}; {change}; sync"),
            [
                (
                    "disksplit",
                    r#""$DISKSPLIT" sync --src music --dest out --json >report"#,
                    NOTHING_COPIED,
                ),
                (
                    "rsync -a --delete",
                    "rsync -a --delete music/ mirror; sync -f mirror",
                    "diff -r music mirror",
                ),
            ],
        );
        println!(
            "{name}: nothing is copied, in {:.2} of rsync's time",
            ours / rsync
        );
    }
}

/// A FLAC of noise, as large as music is, and copies of it that differ in their last bytes.
fn flac_tracks(race: &Race, seconds: u32, paths: &[String]) {
    let source = format!("anoisesrc=duration={seconds}:amplitude=0.02:sample_rate=44100");
    audio::ffmpeg(
        &race.world,
        &format!("-f lavfi -i {source} -ac 2 -sample_fmt s16 one.flac"),
    );
    let flac = race.world.read("one.flac");
    for (index, path) in paths.iter().enumerate() {
        let title = format!("TITLE={index}");
        race.world.write(
            format!("music/{path}"),
            audio::with_comments(&flac, &[title.as_bytes()]),
        );
    }
}

/// Tracks of one minute. With no `PATH`, the timed runs cannot start an encoder.
pub fn warm_cache() {
    let race = Race::new();
    let paths: Vec<String> = (0..200)
        .map(|track| format!("{}/{track}.flac", track / 10))
        .collect();
    flac_tracks(&race, 60, &paths);
    let build =
        r#""$DISKSPLIT" build --src music --dest out --ext mp3 --convert mp3 --cache cache -q"#;
    race.shell(&format!("{build}; mv out/01 mp3s"));
    let same = "diff -r -x .disksplit.json mp3s out/01";
    let [ours, cp] = race.run(
        "rm -rf out; mkdir out; sync",
        [
            ("disksplit", &format!("PATH= {build}"), same),
            ("cp -r", "cp -r mp3s out/01; sync -f out", same),
        ],
    );
    println!(
        "disksplit takes {:.2} of the time to copy the MP3s",
        ours / cp
    );
}

/// Real audio under the library's names. Every fifth track is a FLAC that is converted.
pub fn idle_with_player(library: &Path) {
    let race = Race::new();
    audio::make(&race.world, "one.mp3", 1, "", false);
    let mp3 = race.world.read("music/one.mp3");
    race.world.remove("music/one.mp3");
    let mut flacs = Vec::new();
    for (index, path) in crate::support::listing(library).iter().enumerate() {
        let stem = path.rsplit_once('.').unwrap().0;
        if index % 5 == 0 {
            flacs.push(format!("{stem}.flac"));
        } else {
            race.world.write(format!("music/{stem}.mp3"), &mp3);
        }
    }
    flac_tracks(&race, 1, &flacs);
    race.shell(
        r#""$DISKSPLIT" build --src music --dest out --player toyota-yaris --convert mp3 --fix-tags -q"#,
    );
    let music = race.world.path("music");
    crate::local::race_idle_syncs(&race.with("LIBRARY", music));
}

/// Plans a library of tagged tracks that has the artists, albums and names of another.
pub fn by_tags(library: &Path) {
    let race = Race::new();
    let paths: Vec<String> = listing(library);
    let paths: Vec<Vec<&str>> = paths.iter().map(|path| path.split('/').collect()).collect();
    for album in paths.chunk_by(|a, b| a[..a.len() - 1] == b[..b.len() - 1]) {
        for (number, names) in (1..).zip(album) {
            let stem: &str = names[names.len() - 1].rsplit_once('.').unwrap().0;
            let title: &str = stem.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let tags = format!("{}|{}|{number}|{title}", names[0], names[1]);
            let folder: String = names[..names.len() - 1].join("/");
            song::write(&race.world, &format!("{folder}/{stem}.mp3"), &tags);
        }
    }
    let plan = |flags: &str| format!(r#""$DISKSPLIT" plan --src music {flags} >table"#);
    race.shell(&plan("--by-tags"));
    let check = "grep -q Total table";
    let [plain, ordered, laid_out] = race.run(
        "",
        [
            ("plan", &plan(""), check),
            ("plan --order tags", &plan("--order tags"), check),
            ("plan --by-tags", &plan("--by-tags"), check),
        ],
    );
    println!(
        "{} tracks: --order tags takes {:.2} of the time without, and --by-tags {:.2}",
        paths.len(),
        ordered / plain,
        laid_out / plain
    );
}
