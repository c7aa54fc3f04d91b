//! The guided run: one port, unlabelled sticks, and a terminal.

use rustix::process::Signal;

use crate::support::World;
use crate::support::mount::{Mount, is_mounted};
use crate::support::port::{blank_sticks, plug};
use crate::support::terminal::{ERASE, Terminal, WAITING};

const DONE: &str = "Done: the set is complete and current";

/// Six artists of 100 kB. A stick of 260 KiB takes two of them, and one of 360 KiB three.
fn library() -> World {
    World::with_artists(&["A", "B", "C", "D", "E", "F"].map(|artist| (artist, 100_000)))
}

/// Plugs a stick in as `USB DISK`, lets `dialogue` go on, and waits until it is ejected.
#[track_caller]
fn feed(world: &World, run: &mut Terminal, stick: &str, dialogue: &[(&str, &str)]) {
    let _stick = plug(world, format!("drawer/{stick}"), "USB DISK");
    for (question, answer) in dialogue {
        run.answer(question, answer);
    }
    run.expect("It is ejected, and safe to unplug.");
    assert!(!is_mounted(&world.path("media/USB DISK")));
}

/// `A B | C D | E F` on the sticks a, b and c. The sticks d and e are blank.
fn built() -> (Vec<Mount>, World) {
    let world = library();
    let sticks = blank_sticks(&world, &[260, 260, 260, 360, 260]);
    let mut run = world.start_on_terminal("build --src music");
    for stick in ["a", "b", "c"] {
        feed(&world, run.expect(WAITING), stick, &[("as drive 0", "y")]);
    }
    run.finish().ok().prints(DONE);
    (sticks, world)
}

#[test]
#[ignore = "needs root"]
fn a_new_set_is_remembered_even_if_its_only_stick_was_declined() {
    let world = library();
    let _sticks = blank_sticks(&world, &[260]);
    world.write("drawer/a/photo.jpg", "the only copy");
    let mut run = world.start_on_terminal("build --src music --set van");
    run.expect("No stereo is named")
        .expect("To write: 6 files")
        .expect(WAITING);
    let stick = plug(&world, "drawer/a", "USB DISK");
    run.answer("as drive 01", "y")
        .expect(ERASE)
        .press("n\n")
        .answer("Keep them", "n");
    let end = run.expect(WAITING).press("q").finish().exits(4);
    assert!(
        !end.prints("run `disksplit sync`")
            .stdout
            .contains("scripts")
    );
    drop(stick);
    world.run("status --set van").exits(1).prints("unwritten");
}

#[test]
#[ignore = "needs root"]
fn the_question_about_a_stick_of_another_set_says_what_that_would_lose() {
    let (_sticks, world) = built();
    let mut run = world.start_on_terminal("build --src music --set van");
    run.expect(WAITING);
    let _stick = plug(&world, "drawer/b", "USB DISK");
    run.answer(
        "This is drive 02 of the set music, with C – D. That set would lose it.",
        "n",
    );
    run.expect(WAITING).press("q").finish().ok();
}

#[test]
#[ignore = "needs root"]
fn a_build_asks_for_each_stick_and_learns_its_size() {
    let world = library();
    let _sticks = blank_sticks(&world, &[260, 360, 160]);
    let mut run = world.start_on_terminal("build --src music");
    run.expect("Plug in a stick for drive 01,");
    let question = r#"Use "USB DISK" (266.24 kB, tmpfs, empty) as drive 01?"#;
    feed(&world, &mut run, "a", &[(question, "y")]);
    run.expect("Write on it: 01  A – B");
    run.expect("You will need about 2 more sticks like the last one.");
    run.expect("Plug in a stick for drive 02,");
    feed(&world, &mut run, "b", &[("as drive 02?", "y")]);
    run.expect("Write on it: 02  C – E").expect(WAITING);
    feed(&world, &mut run, "c", &[("as drive 03?", "y")]);
    run.finish().ok().prints(DONE).prints("on 3 drives");
    world.assert_folder_holds_library("drawer");
    world.run("status").ok();
}

#[test]
#[ignore = "needs root"]
fn the_label_has_the_name_of_the_set() {
    let world = library();
    let _sticks = blank_sticks(&world, &[260]);
    let mut run = world.start_on_terminal("build --src music --set van");
    feed(&world, run.expect(WAITING), "a", &[("as drive 01?", "y")]);
    run.expect("Write on it: van 01  A – B").expect(WAITING);
    run.press("q").finish().ok();
}

#[test]
#[ignore = "needs root"]
fn sync_goes_on_where_the_owner_stopped() {
    for stop_by_signal in [false, true] {
        let world = library();
        let _sticks = blank_sticks(&world, &[360, 360]);
        let mut run = world.start_on_terminal("build --src music");
        feed(&world, run.expect(WAITING), "a", &[("as drive 01?", "y")]);
        run.expect(WAITING);
        if stop_by_signal {
            run.signal(Signal::INT);
            run.finish().exits(130);
        } else {
            run.press("q")
                .finish()
                .ok()
                .prints("the set is not complete");
        }
        assert_eq!(world.run("status --json").exits(1).needs(), [2]);

        let mut run = world.start_on_terminal("sync");
        feed(&world, run.expect(WAITING), "b", &[("as drive 02?", "y")]);
        run.finish().ok().prints(DONE);
        world.assert_folder_holds_library("drawer");
    }
}

#[test]
#[ignore = "needs root"]
fn sticks_that_are_behind_come_in_any_order_and_a_current_one_is_named() {
    let (_sticks, world) = &built();
    world.track("A/02.mp3", 1000);
    world.track("F/02.mp3", 1000);
    let mut run = world.start_on_terminal("sync");
    run.expect("Plug in drive 01 or 03,");
    let current = plug(world, "drawer/b", "USB DISK");
    run.expect("Drive 02 is current.").expect(WAITING);
    drop(current);
    feed(world, &mut run, "c", &[]);
    feed(world, run.expect("Plug in drive 01,"), "a", &[]);
    let run = run.finish().ok().prints(DONE);
    assert!(!run.stdout.contains("Write on"), "no range has changed");
    world.assert_folder_holds_library("drawer");
}

#[test]
#[ignore = "needs root"]
fn sticks_that_are_present_are_written_together() {
    let (_sticks, world) = &built();
    world.track("A/02.mp3", 1000);
    world.track("F/02.mp3", 1000);
    let _plugged = [plug(world, "drawer/c", "X"), plug(world, "drawer/a", "Y")];
    let run = world.start_on_terminal("sync").finish().ok().prints(DONE);
    assert!(!run.stdout.contains("Plug in"), "{}", run.stdout);
    world.assert_folder_holds_library("drawer");
}

#[test]
#[ignore = "needs root"]
fn a_stick_that_will_not_do_is_named_and_left_alone() {
    let (_sticks, world) = &built();
    world.noise("drawer/d/DCIM/1.jpg", 1000);
    world.noise("others/Z/1.mp3", 1000);
    world.run("build --src others --drive drawer/e").ok();
    world.track("A/02.mp3", 1000);

    let mut run = world.start_on_terminal("sync --src music");
    world.assert_untouched("drawer", || {
        let _photos = plug(world, "drawer/d", "CAMERA");
        run.expect(r#""CAMERA" (368.64 kB, tmpfs, holds DCIM) is not of the set"#);
        let _others = plug(world, "drawer/e", "OTHER");
        run.expect("belongs to another set");
        let stick = world.path("drawer/a");
        let _locked = Mount::read_only(&world.path("media/LOCKED"), &stick);
        run.expect("is read-only").expect("Plug in drive 01,");
    });
    feed(world, &mut run, "a", &[]);
    run.finish().ok().prints(DONE);
}

#[test]
#[ignore = "needs root"]
fn a_stick_that_cannot_be_read_is_named_once() {
    let world = library();
    let _sticks = blank_sticks(&world, &[360, 360]);
    let command = world.unprivileged("build --src music");
    world.set_mode("drawer/a", 0o000);
    let mut run = Terminal::start(command);
    run.expect(WAITING);
    let _locked = plug(&world, "drawer/a", "LOCKED");
    run.expect("cannot read").expect("LOCKED");
    let _blank = plug(&world, "drawer/b", "USB DISK");
    let run = run.answer("as drive 01?", "q").finish().ok();
    assert_eq!(run.stdout.matches("LOCKED").count(), 1, "{}", run.stdout);
}

#[test]
#[ignore = "needs root"]
fn ctrl_c_at_a_question_ends_the_run_in_good_order() {
    let world = library();
    let _sticks = blank_sticks(&world, &[360]);
    let _stick = plug(&world, "drawer/a", "USB DISK");
    let mut run = world.start_on_terminal("build --src music");
    world.assert_untouched("drawer", || {
        run.expect("as drive 01?").signal(Signal::INT);
        run.finish().exits(130).prints("disksplit sync");
    });
}

#[test]
#[ignore = "needs root"]
fn no_stick_is_taken_without_a_yes_and_no_file_wiped_without_a_second() {
    let world = library();
    let _sticks = blank_sticks(&world, &[360]);
    world.noise("drawer/a/DCIM/1.jpg", 1000);
    world.assert_untouched("drawer", || {
        let mut run = world.start_on_terminal("build --src music");
        let stick = plug(&world, "drawer/a", "CAMERA");
        run.answer("holds DCIM) as drive 01?", "")
            .expect("left alone");
        drop(stick);

        let stick = plug(&world, "drawer/a", "PULLED");
        run.expect("as drive 01? [y/N]");
        drop(stick);
        run.expect("That stick is gone.");

        let _stick = plug(&world, "drawer/a", "AGAIN");
        run.answer("as drive 01?", "y").expect("DCIM/1.jpg");
        run.expect(ERASE)
            .press("n\n")
            .answer("Keep them", "n")
            .expect(WAITING);
        run.press("q").finish().exits(4);
    });
    assert!(crate::support::listing(&world.path("media")).is_empty());
}

#[test]
#[ignore = "needs root"]
fn a_blank_stick_of_another_size_replaces_a_lost_one() {
    let (_sticks, world) = &built();
    world.track("C/02.mp3", 100_000);
    for lost in ["C", "D", ".disksplit.json"] {
        world.remove(&format!("drawer/b/{lost}"));
    }
    let mut run = world.start_on_terminal("sync");
    run.expect(WAITING);
    feed(
        world,
        &mut run,
        "d",
        &[("as drive 04?", "n"), ("Is drive 02,", "y")],
    );
    run.finish()
        .ok()
        .prints("Write on it: 02  C – D")
        .prints(DONE);
    world.assert_folder_holds_library("drawer");
}

#[test]
#[ignore = "needs root"]
fn a_lost_stick_that_turns_up_ousts_its_replacement_only_after_a_yes() {
    let (_sticks, world) = &built();
    world.run("sync --drive drawer/d --only 2").ok();
    world.track("A/02.mp3", 1000);
    let mut run = world.start_on_terminal("sync");
    world.assert_untouched("drawer", || {
        run.expect(WAITING);
        let _found = plug(world, "drawer/b", "FOUND");
        run.answer("was replaced by another stick", "n")
            .expect("no longer of the set");
    });
    feed(world, &mut run, "b", &[("Use it again", "y")]);
    run.expect("Plug in drive 01,").press("q").finish().ok();

    let run = world.assert_untouched("drawer", || world.run("sync --drive drawer/d"));
    run.exits(4).complains("a stick that another has replaced");
}

#[test]
#[ignore = "needs root"]
fn a_replaced_stick_misleads_no_command_that_only_reads() {
    let (_sticks, world) = &built();
    world.track("C/02.mp3", 1000);
    world.run("sync --drive drawer/d --only 2").ok();
    let _found = plug(world, "drawer/b", "FOUND");
    let warning = "was drive 02, but another has replaced it";
    world.run("status").ok().complains(warning);
    world.run("verify").ok().complains(warning);
    world.remove("drawer/b/C");
    world.run("verify").exits(1);
    world.run("status").ok();
}

#[test]
#[ignore = "needs root"]
fn a_wrong_library_is_not_taken_for_a_missing_stick() {
    let (_sticks, world) = &built();
    let _stick = plug(world, "drawer/a", "USB DISK");
    world
        .run("sync --src music/A")
        .exits(2)
        .complains("drive 01 of a set) has another library");
}

#[test]
#[ignore = "needs root"]
fn a_run_that_needs_no_stick_still_saves_what_it_was_told() {
    let (_sticks, world) = &built();
    let mut run = world.start_on_terminal("sync --exclude Demos --save car.json");
    run.finish().ok().prints(DONE);
    assert!(world.text("car.json").contains("Demos"));
    world.run("status --plan car.json").ok();
}

#[test]
#[ignore = "needs root"]
fn a_track_that_is_added_during_the_wait_is_written() {
    let (_sticks, world) = &built();
    world.track("C/02.mp3", 1000);
    let mut run = world.start_on_terminal("sync");
    run.expect("Plug in drive 02,");
    world.track("D/02.mp3", 1000);
    world.track("F/02.mp3", 1000);
    feed(world, &mut run, "b", &[]);
    feed(world, run.expect("Plug in drive 03,"), "c", &[]);
    run.finish().ok().prints(DONE);
    world.assert_folder_holds_library("drawer");
    world.run("status").ok();
}

#[test]
#[ignore = "needs root"]
fn a_library_that_is_unmounted_during_the_wait_costs_nothing_and_is_waited_for() {
    for mounted in ["music", "music/D"] {
        let (_sticks, world) = &built();
        world.track("C/01.mp3", 90_000);
        world.take_away(mounted);
        let mount = || Mount::bind(&world.path(mounted), &world.path("away"));
        let library = mount();
        let mut run = world.start_on_terminal("sync");
        run.expect("Plug in drive 02,");
        drop(library);
        let _stick = world.assert_untouched("drawer", || {
            let stick = plug(world, "drawer/b", "USB DISK");
            run.expect("has gone away").expect(WAITING);
            stick
        });
        let _library = mount();
        let run = run.finish().ok().prints(DONE);
        assert_eq!(run.stdout.matches("has gone away").count(), 1);
        assert!(!run.stdout.contains("error"), "{}", run.stdout);
        world.assert_folder_holds_library("drawer");
    }
}

#[test]
#[ignore = "needs root"]
fn a_library_that_goes_during_a_question_is_waited_for_and_q_says_so() {
    let world = library();
    let _sticks = blank_sticks(&world, &[1000]);
    world.noise("drawer/a/DCIM/1.jpg", 1000);
    let _stick = plug(&world, "drawer/a", "CAMERA");
    world.assert_untouched("drawer", || {
        let mut run = world.start_on_terminal("build --src music");
        run.answer("as drive 01?", "y").expect(ERASE);
        world.take_away("music");
        run.press("erase\n").expect("has gone away").expect(WAITING);
        run.press("q").finish().exits(1);
    });
}

#[test]
fn q_needs_no_enter_after_ctrl_z() {
    let world = library();
    let mut run = world.start_on_terminal("build --src music");
    run.expect(WAITING).suspend_and_resume().press("q");
    run.finish().ok().prints("not complete");
}

#[test]
#[ignore = "needs root"]
fn a_stick_that_cannot_be_ejected_is_left_to_its_owner() {
    let world = library();
    let _sticks = blank_sticks(&world, &[1000]);
    let _stick = plug(&world, "drawer/a", "USB DISK");
    let mut run = Terminal::start(world.unprivileged("build --src music"));
    run.answer("as drive 01?", "y");
    run.finish()
        .ok()
        .prints("Eject it, and it is safe to unplug.")
        .prints(DONE);
    assert!(is_mounted(&world.path("media/USB DISK")));
}
