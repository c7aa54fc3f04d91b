//! `sync`, `status` and a dry run lead with what changes, by album.

use console::measure_text_width;

use crate::support::World;

/// `A B | C`, and then a month's changes.
fn changed() -> World {
    let world = World::with(&[
        "A/Old/1.mp3",
        "A/Kept/1.mp3",
        "A/Kept/2.mp3",
        "B/Live/1.mp3",
        "C/X/1.mp3",
        "C/X/2.mp3",
    ]);
    world.build("--max-files 4").ok();
    world.remove("music/A/Old");
    world.track("A/Kept/2.mp3", 50);
    world.track("A/New?/1.mp3", 50);
    world.rename("music/B/Live", "music/B/Live 1975");
    world
}

#[test]
fn each_command_leads_with_the_albums_and_names_those_that_leave() {
    let world = changed();
    let expected = "\
01  A – B  behind: 2 files to copy (100 B), 1 to rename, 2 to remove
      adds    A/New_
      updates A/Kept (1 replaced)
      removes A/Old
      renames B/Live → Live 1975
02  C      current
Leaving the set for good: 1 album. A stick may hold the last copy.
  A/Old
";
    assert_eq!(
        world.sync("-n --json").json()["leaving_albums"],
        serde_json::json!(["A/Old"])
    );
    for command in ["status", "sync -n", "sync"] {
        let output = world
            .run(&format!("{command} --src music --dest dest"))
            .stdout;
        assert!(
            output.starts_with(expected) && !output.contains(".mp3"),
            "{command}:\n{output}"
        );
    }
}

#[test]
fn single_files_and_routine_renames_are_for_verbose() {
    let world = changed();
    assert!(!world.sync("-n").ok().stdout.contains("New?"));
    world
        .sync("-n -v")
        .ok()
        .prints("remove  01/A/Old/1.mp3")
        .prints("rename  01/B/Live/1.mp3 → B/Live 1975/1.mp3")
        .prints("copy    01/A/Kept/2.mp3")
        .prints("A/New? → New_");
}

#[test]
fn a_forgotten_source_or_a_rebuild_names_what_leaves() {
    let world = World::with(&["A/X/1.mp3", "A/X/2.mp3"]);
    world.noise("more/B/Only Here/1.mp3", 10);
    world.run("build --src music more --dest dest").ok();
    world
        .sync("")
        .ok()
        .prints("Leaving the set for good: 1 album")
        .prints("  B/Only Here");
    world.rename("music/A/X", "elsewhere");
    world.track("C/1.mp3", 10);
    world.sync("").exits(4).complains("over half.\n  A/X\n");
    world.build("").ok().prints("last copy.\n  A/X\n");
}

#[test]
fn a_large_dry_run_fits_a_screen_and_ends_with_its_error() {
    let world = World::new();
    let album = |index: usize| format!("Artist number {}/An album with a title {index}", index / 2);
    for index in 0..300 {
        world.track(&format!("{}/1.mp3", album(index)), 20);
    }
    let fits_a_screen = |text: &str| {
        let is_narrow = text.lines().all(|line| measure_text_width(line) <= 80);
        assert!(text.lines().count() <= 24 && is_narrow, "{text}");
    };
    fits_a_screen(&world.build("-n --max-files 80 --playlists").ok().stdout);
    world.build("--max-files 80 --playlists").ok();
    for index in 0..300 {
        match index % 6 {
            0 => world.remove(&format!("music/{}", album(index))),
            1 => world.track(&format!("{} II/1.mp3", album(index)), 30),
            2 => world.rename(
                &format!("music/{}", album(index)),
                &format!("music/{} b", album(index)),
            ),
            3 => world.track(&format!("{}/1.mp3", album(index)), 30),
            _ => {}
        }
    }
    fits_a_screen(&world.sync("-n").ok().stdout);

    world.write("music/bad.m3u", b"\0\0\0\0");
    let script = "\"$0\" sync -n --src music --dest dest 2>&1 | tail -n 1";
    let mut both = world.command_of("sh", "-c");
    let last = crate::support::tool(both.args([script, crate::support::world::BINARY]));
    assert!(
        last.starts_with("error: ") && last.contains("bad.m3u"),
        "{last}"
    );
}

#[test]
fn a_range_takes_the_room_of_the_fill_bar_before_it_is_cut() {
    let world = World::with(&["Antônio Carlos Jobim/1.mp3", "Zeca Pagodinho/1.mp3"]);
    let table = world
        .plan("")
        .ok()
        .prints("Antônio Carlos Jobim – Zeca Pagodinho")
        .stdout;
    assert!(
        !table.contains('░') && table.lines().all(|line| measure_text_width(line) <= 80),
        "{table}"
    );

    world.track("Academy of St. Martin in the Fields/1.mp3", 10);
    world
        .build("-n")
        .ok()
        .prints("Academy of St. Martin in the Fields – Zeca Pagodinho");
}
