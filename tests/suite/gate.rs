//! The gate before a wipe: what takes nothing, a yes, the word `erase`, or is refused.

use crate::support::mount::Mount;
use crate::support::port::{blank_sticks, plug};
use crate::support::terminal::{ERASE, WAITING};
use crate::support::{Run, World, listing};

const BUILD: &str = "build --src music --dest dest";

fn built() -> World {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("").ok();
    world
}

/// A drive of the set `old` at `stick`, with the library `old`.
fn with_another_set(stick: &str) -> World {
    let world = World::with(&["A/1.mp3"]);
    world.noise("old/X/1.mp3", 100);
    world.noise("old/X/2.mp3", 100);
    world
        .run(&format!("build --src old --set old --drive 1={stick}"))
        .ok();
    world
}

#[test]
fn a_rebuild_asks_nothing_about_its_own_tracks_or_those_of_any_set_in_dest() {
    let world = built();
    world.remove("music/B");
    world.write("dest/01/.Trash-1000/info/a.trashinfo", "litter");
    world.start_on_terminal(BUILD).finish().ok();
    world.assert_drives_hold_library();

    let world = with_another_set("dest");
    world.rename("dest", "stick");
    world.rename("stick", "dest/01");
    world.remove("old");
    world.start_on_terminal(BUILD).finish().ok();
    world.assert_drives_hold_library();
}

#[test]
fn trash_takes_a_yes_to_its_number_and_size_and_no_sync_empties_it() {
    let world = built();
    world.noise("dest/01/.Trash-1000/files/a.jpg", 4000);
    world.noise("dest/01/B/#recycle/b.jpg", 5000);
    world.remove("music/B");
    world.sync("").ok();
    assert!(world.exists("dest/01/B/#recycle/b.jpg"));
    let run = world.assert_untouched("dest", || world.run_on_terminal(BUILD, "n"));
    run.exits(4).prints("2 files (9 kB)");
    world.run_on_terminal(BUILD, "y").ok();
    world.assert_drives_hold_library();

    world.noise("dest/01/.Trash-1000/files/a.jpg", 4000);
    world.build("").ok();
    world.assert_drives_hold_library();
}

#[test]
fn what_only_looks_like_litter_or_like_ours_is_someones() {
    for path in [
        ".stversions/a.jpg",
        ".Trash of poems/ode.txt",
        "lost+found/#12",
        ".disksplit.json.bak",
        ".disksplit notes/a.txt",
    ] {
        let world = built();
        world.write(format!("dest/01/{path}"), "the only copy");
        world.track("A/2.mp3", 100);
        assert_eq!(world.sync("--json").counts(), (1, 0));
        world.build("").exits(4).complains(path);
        assert_eq!(world.text(&format!("dest/01/{path}")), "the only copy");
    }
}

#[test]
fn a_file_counts_as_the_librarys_only_if_its_bytes_are() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("--max-files 1").ok();
    world.noise("dest/01/B/1.mp3", 100);
    world.assert_untouched("dest", || {
        world.sync("").ok();
        world.build("--max-files 1").exits(4);
    });
}

#[test]
fn a_recording_under_a_tracks_name_is_in_the_way_and_damage_is_mended() {
    let world = World::new();
    world.mp3("A/1.mp3", 5000);
    world.build("").ok();
    let track = world.read("music/A/1.mp3");
    for damaged in [&track[..3000], &[&track[..], b"junk"].concat(), b"junk"] {
        world.write("dest/01/A/1.mp3", damaged);
        assert_eq!(world.sync("--json").counts(), (1, 1));
    }
    world.mp3("own.mp3", 7000);
    world.rename("music/own.mp3", "dest/01/A/1.mp3");
    world.sync("").exits(1).complains("is in the way");
    assert_eq!(world.read("dest/01/A/1.mp3").len(), 7000);
}

#[test]
fn someones_files_take_the_word_and_nothing_typed_ahead_is_an_answer() {
    let world = built();
    world.write("dest/01/DCIM/1.jpg", "the only copy");
    let mut run = world.start_on_terminal(BUILD);
    run.expect("DCIM/1.jpg").expect(ERASE).press("y\ny\n");
    run.answer("Keep them", "n").finish().exits(4);
    assert!(world.exists("dest/01/DCIM/1.jpg"));

    world
        .start_on_terminal(BUILD)
        .expect(ERASE)
        .press("erase\n")
        .finish()
        .ok();
    world.assert_drives_hold_library();
}

#[test]
fn after_a_no_the_files_can_be_kept_for_good() {
    let world = built();
    let own = ["01/A/cover [1].jpg", "01/DCIM/1.jpg", "01/a\\b{.txt"];
    own.iter()
        .for_each(|path| world.write(format!("dest/{path}"), "the only copy"));
    world.remove("music/B");
    let mut run = world.start_on_terminal(BUILD);
    run.expect(ERASE)
        .press("\n")
        .answer("Keep them", "y")
        .finish()
        .ok();
    world.verify().ok();
    world.build("--force").ok();
    assert_eq!(world.on_drives(), [&["01/A/1.mp3"], &own[..]].concat());
}

#[test]
fn another_sets_tracks_take_a_yes_and_its_last_copies_the_word() {
    let build = "build --src music --drive 1=stick";
    let world = with_another_set("stick");
    world.assert_untouched("stick", || {
        world
            .run_on_terminal(build, "n")
            .exits(4)
            .prints("drive 01 of old");
        world
            .run("build --src music --drive stick")
            .exits(4)
            .complains("--force");
        world.run(&format!("{build} --dry-run")).ok();

        world.rename("old/X/2.mp3", "elsewhere");
        world.run(build).exits(4).complains("stick/X/2.mp3");
        let mut run = world.start_on_terminal(build);
        run.expect("stick/X/2.mp3")
            .expect("1 file")
            .expect(ERASE)
            .press("y\n")
            .finish()
            .exits(4);

        world.rename("elsewhere", "old/X/2.mp3");
        world.lose_ledgers();
        world.run(build).exits(4).complains("2 files");
    });
    world.run(&format!("{build} --force")).ok();
    assert!(!world.exists("stick/X"));

    // A library that has only moved has every source still.
    world.rename("music", "moved");
    world.run("build --src moved --drive 1=stick").ok();
}

#[test]
fn nothing_wipes_the_library_cache_or_ledger_of_a_known_set() {
    let world = World::with(&["A/1.mp3"]);
    world.noise("library/01/old/X/1.mp3", 100);
    world.noise("linked/01/Y/1.mp3", 100);
    world
        .run("build --src library/01/old --set old --dest sticks --cache cache/01/kept")
        .ok();
    world.noise("cache/01/kept/track", 100);
    // No run has seen this link yet.
    world.link("library/01/old/Y", world.path("linked/01/Y"));
    let state = world.state.path().display();
    for place in [
        "--dest library",
        "--drive 1=library/01/old/X",
        "--dest linked",
        "--dest cache",
        &format!("--drive 1={state}"),
    ] {
        for flags in ["", "--force"] {
            let build = format!("build --src music {place} {flags}");
            world.assert_untouched("", || {
                let report = world.run(&format!("{build} --json")).exits(4).json();
                assert_eq!(report["errors"][0]["kind"], "overlap", "{build}");
                world.start_on_terminal(&build).finish().exits(4);
            });
        }
    }
    world.run("sets --forget old").ok();
    world.run("build --src music --dest library --force").ok();
}

#[test]
fn nothing_wipes_a_home_folder() {
    let world = World::with(&["A/1.mp3"]);
    world.write("dest/01/me/letter.txt", "the only copy");
    let mut command = world.command(&format!("{BUILD} --force"));
    let run = Run::of(command.env("HOME", world.path("dest/01/me")));
    run.exits(4).complains("the system");
    assert!(world.exists("dest/01/me/letter.txt"));
}

#[test]
#[ignore = "needs root"]
fn a_stick_that_is_mounted_below_a_home_folder_is_not_the_system() {
    let world = World::with(&["A/1.mp3"]);
    let _stick = Mount::tmpfs(&world.path("dest/01"), "size=1m");
    world.write("dest/01/letter.txt", "of no more use");
    let mut command = world.command(&format!("{BUILD} --force"));
    Run::of(command.env("HOME", world.path("dest"))).ok();
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs root"]
fn a_guided_build_is_not_answered_by_a_doubled_yes_or_by_one_for_another_stick() {
    let world = World::with(&["A/1.mp3"]);
    let _sticks = blank_sticks(&world, &[900, 900]);
    (0..150).for_each(|number| world.write(format!("drawer/a/DCIM/{number}.jpg"), "a photo"));
    world.noise("drawer/b/.Trash-1000/files/a.jpg", 9000);
    let mut run = world.start_on_terminal("build --src music");
    run.expect(WAITING);
    let photos = plug(&world, "drawer/a", "USB DISK");
    run.answer("as drive 01?", "y\ny\nerase")
        .expect("150 files")
        .expect(ERASE)
        .press("n\n");
    run.answer("Keep them", "n").expect(WAITING);
    drop(photos);

    let pulled = plug(&world, "drawer/a", "PULLED");
    run.expect("[y/N]").press("y");
    drop(pulled);
    run.expect("That stick is gone");
    let _trash = plug(&world, "drawer/b", "TRASH");
    run.answer("holds .Trash-1000) as drive 01?", "")
        .expect("is left alone");
    run.expect(WAITING).press("q").finish();
    assert_eq!(listing(&world.path("drawer")).len(), 151);
}

#[test]
#[ignore = "needs root"]
fn no_answer_in_a_guided_build_wipes_another_sets_library() {
    let world = World::with(&["A/1.mp3"]);
    let _sticks = blank_sticks(&world, &[900]);
    world.noise("drawer/a/old/X/1.mp3", 100);
    let _stick = plug(&world, "drawer/a", "DISK");
    world
        .run("build --src media/DISK/old --set old --dest dest")
        .ok();
    let mut run = world.start_on_terminal("build --src music --set van");
    run.answer("as drive 01?", "y")
        .expect("would remove the library");
    run.expect(WAITING).press("q").finish().exits(4);
    assert_eq!(listing(&world.path("drawer/a")), ["old/X/1.mp3"]);
}
