//! The README's picture: a real run on FAT32 sticks, drawn as SVG.
//!
//! With `DISKSPLIT_REDRAW=1` the test writes the picture anew. Otherwise it checks that it is true.

use crate::support::World;
use crate::support::guest::{Stick, in_guest};
use crate::support::mount::Mount;
use crate::support::terminal::{Terminal, WAITING};

const PICTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/one-port.svg");
const COLUMNS: usize = 90;
const LINE_HEIGHT: usize = 19;

fn add_album(world: &World, album: &str) {
    for track in 1..=8 {
        world.sparse_track(
            &format!("{album}/{track:02}.mp3"),
            3_000_000 + 100 * track + u64::from(album.bytes().fold(0, u8::wrapping_add)),
        );
    }
}

/// Plugs a stick in once the run waits for one, and lets the run eject it.
fn feed(world: &World, run: &mut Terminal, stick: &Stick, is_new: bool) {
    run.expect(WAITING);
    let _mount = stick.mount(&world.path("media/USB DISK"));
    if is_new {
        run.answer("as drive", "y");
    }
    run.expect("safe to unplug.");
}

fn story() -> String {
    let (world, sticks) = (
        World::new(),
        [Stick::fat32(0, 100, 512), Stick::fat32(1, 130, 512)],
    );
    for album in [
        "ABBA/Arrival",
        "Björk/Debut",
        "Cream/Goodbye",
        "Kiss/Destroyer",
        "Queen/Jazz",
        "Rush/2112",
        "Yes/Fragile",
    ] {
        add_album(&world, album);
    }
    let mut run = world.start_on_terminal("build --src music");
    feed(&world, &mut run, &sticks[0], true);
    feed(&world, &mut run, &sticks[1], true);
    let build = run.finish().ok().stdout;

    add_album(&world, "Queen/Innuendo");
    world.rename("music/Yes/Fragile", "music/Yes/Fragile (1971)");
    let mut run = world.start_on_terminal("sync");
    feed(&world, &mut run, &sticks[1], false);
    let sync = run.finish().ok().stdout;
    format!("$ disksplit build --src music\n{build}\n$ disksplit sync\n{sync}")
}

fn draw(text: &str) -> String {
    let (width, height) = (
        COLUMNS * 17 / 2 + 32,
        text.lines().count() * LINE_HEIGHT + 28,
    );
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="monospace" font-size="14">
<rect width="100%" height="100%" rx="8" fill="#1e222a"/>
"##
    );
    for (row, line) in text.lines().enumerate() {
        assert!(line.chars().count() <= COLUMNS, "{line}");
        let colour = match line {
            _ if line.starts_with('$') => "#98c379",
            _ if line.starts_with("Write on") => "#e5c07b",
            _ => "#dcdfe4",
        };
        let (y, line) = (
            28 + row * LINE_HEIGHT,
            line.replace('&', "&amp;").replace('<', "&lt;"),
        );
        svg += &format!(
            "<text x=\"16\" y=\"{y}\" fill=\"{colour}\" xml:space=\"preserve\">{line}</text>\n"
        );
    }
    svg + "</svg>\n"
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn the_readme_shows_a_real_run_on_vfat() {
    in_guest(|| {
        let _terminals = Mount::new("/dev/pts".as_ref(), &["-t", "devpts", "devpts"]);
        let svg = draw(&story());
        if std::env::var_os("DISKSPLIT_REDRAW").is_some() {
            std::fs::write(PICTURE, &svg).unwrap();
        }
        assert_eq!(svg, std::fs::read_to_string(PICTURE).unwrap());
    });
}
