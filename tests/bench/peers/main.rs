//! Times disksplit beside its peers in the same run, checks the results and prints ratios.

// The benchmark needs only a part of what the tests share.
#[allow(dead_code, unused_imports)]
#[path = "../../suite/support/mod.rs"]
mod support;

mod again;
mod fitting;
mod growth;
mod local;
mod monthly;
mod race;
mod shaping;
mod sticks;

use std::path::Path;

const USAGE: &str = "usage: cargo bench --bench peers -- BENCHMARK
  copy LIBRARY            beside cp, xcp and fcp, on the disk of TMPDIR
  plan LIBRARY [LARGER]   beside fpart; with LARGER, how time and memory grow
  tight LIBRARY           --pack tight for 8 GB drives, beside the lower bound
  idle-sync LIBRARY       beside rsync -a
  idle-player LIBRARY     the same with --player and --convert, on audio under its names
  by-tags LIBRARY         a plan of tagged tracks under its names, with and without --by-tags
  advice LIBRARY          a plan that does not fit, beside one that does, on audio under its names
  playlists LIBRARY       playlists of 20,000 and 200,000 entries, on tracks under its names
  renames LIBRARY         a sync after albums are renamed and after cp -r, beside rsync
  warm-cache              a rebuild of 200 converted tracks, beside cp -r
  growth                  time and memory for huge playlists, tags and sets
  convert                 beside xargs and ffmpeg
  split                   a 70-minute album from one file, beside single files
  level DIR               levelling tagged MP3s beside dd, on the empty sticks DIR/01, DIR/02, ...
  flush                   beside cp -r, on vfat mounted with flush
  jumps                   the same, counting the jumps between block writes
  monthly LIBRARY BINARY  the flushes of everyday syncs on vfat, beside an earlier release
  far LIBRARY             a plan of a library behind a slow mount, beside rclone size
  far-headers LIBRARY     the first plan there with --player, beside rclone hashsum
  sticks DIR              beside dd and rsync, on the empty sticks DIR/01, DIR/02, ...
  slow-stick SLOW FAST    the empty stick SLOW among those in FAST, beside SLOW alone
  unplug STICK            from a full bar to \"safe to unplug\", on an empty stick";

fn main() {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let paths: Vec<_> = arguments
        .iter()
        .skip(1)
        .map(|path| Path::new(path).canonicalize().expect(path))
        .collect();
    match (arguments.first().map(String::as_str), &paths[..]) {
        (Some("copy"), [library]) => local::copy(library),
        (Some("plan"), [library, larger @ ..]) => local::plan(library, larger.first()),
        (Some("tight"), [library]) => local::tight(library),
        (Some("idle-sync"), [library]) => local::idle_sync(library),
        (Some("idle-player"), [library]) => again::idle_with_player(library),
        (Some("by-tags"), [library]) => again::by_tags(library),
        (Some("advice"), [library]) => fitting::advice(library),
        (Some("playlists"), [library]) => fitting::playlists(library),
        (Some("renames"), [library]) => again::renames(library),
        (Some("warm-cache"), []) => again::warm_cache(),
        (Some("growth"), []) => growth::all(),
        (Some("convert"), []) => local::convert(),
        (Some("split"), []) => shaping::split(),
        (Some("level"), [folder]) => shaping::level(folder),
        (Some("monthly"), [library, earlier]) => monthly::flushes(library, earlier),
        (Some("far"), [library]) => monthly::far_plan(library),
        (Some("far-headers"), [library]) => monthly::far_headers(library),
        (Some("flush"), []) => sticks::flush(),
        (Some("jumps"), []) => sticks::jumps(),
        (Some("sticks"), [folder]) => sticks::all_at_once(folder),
        (Some("slow-stick"), [slow, fast]) => sticks::slow_among_fast(slow, fast),
        (Some("unplug"), [stick]) => sticks::unplug(stick),
        _ => eprintln!("{USAGE}"),
    }
}
