//! The page to print.

use serde_json::json;

use crate::support::World;

#[test]
fn it_has_a_label_for_each_stick_and_the_artists_in_order() {
    let world = World::with(&[
        "10cc/1.mp3",
        "ABBA/1.mp3",
        "The Band/1.mp3",
        "Zappa/1.mp3",
        "東京事変/1.mp3",
    ]);
    world.build("--max-files 3 --ignore-prefix The").ok();
    let page = world
        .assert_untouched("", || world.run("index --dest dest/02"))
        .ok()
        .stdout;
    let mut rest = page.as_str();
    for part in [
        "<b>01</b> <span><bdi>10cc</bdi> – <bdi>The Band</bdi>",
        "<b>02</b> <span><bdi>Zappa</bdi> – <bdi>東京事変</bdi>",
        "<h2>#</h2>\n<p><bdi>10cc</bdi> <b>01</b>",
        "<h2>B</h2>\n<p><bdi>The Band</bdi> <b>01</b>",
        "<h2>Others</h2>\n<p><bdi>東京事変</bdi> <b>02</b>",
    ] {
        rest = rest
            .split_once(part)
            .unwrap_or_else(|| panic!("{part}:\n{page}"))
            .1;
    }
    assert!(!page.contains("http") && !page.contains("<script") && !page.contains("<link"));
}

#[test]
fn names_stay_text_whatever_they_hold() {
    let world = World::with(&["<b>&\"/1.mp3", "<script>\u{202e}\x1b/1.mp3"]);
    world.plan("--names keep --save plan.json").ok();
    world
        .run("index --plan plan.json")
        .ok()
        .prints("<p><bdi>&lt;b&gt;&amp;&quot;</bdi>")
        .prints(r"<p><bdi>&lt;script&gt;\u{202e}\u{1b}</bdi>");
}

#[test]
fn a_split_artist_has_all_its_drives_and_the_ledger_serves_for_a_stick() {
    let world = World::with(&["A/X/1.mp3", "A/Y/1.mp3", "B/1.mp3"]);
    world.run("index").exits(2);
    world.build("--max-files 1 --oversize split --only 1").ok();
    let report = world.run("index --json").ok().json();
    assert_eq!(
        report["artists"],
        json!([{ "group": "A", "drives": [1, 2] }, { "group": "B", "drives": [3] }])
    );
    assert_eq!(report["labels"][2]["first"], "B");
}
