//! A save that fails loses nothing, and what it could not replace is not believed.

use crate::support::World;
use crate::support::mount::Mount;

const SYNC: &str = "sync --only 1 --drive 1=stick";

/// A set of one stick with the artists A, B and C.
fn build(world: &World) {
    for artist in ["A", "B", "C"] {
        world.track(&format!("{artist}/1.mp3"), 100);
    }
    world.run("build --src music --only 1 --drive 1=stick").ok();
}

/// After a `sync --exclude B` whose ledger was not saved.
fn assert_the_stick_is_asked_for_and_believed(world: &World) {
    assert!(!world.exists("stick/B"));
    assert_eq!(world.run("status --json").exits(1).states(), "unknown");
    assert_eq!(world.run(&format!("{SYNC} --json")).counts(), (0, 0));
    assert_eq!(world.run("status --json").layout(), "A C");
}

#[test]
#[ignore = "needs root"]
fn a_ledger_on_a_full_disk_is_not_believed_afterwards() {
    let world = World::new();
    let state = Mount::tmpfs(world.state.path(), "size=64k");
    build(&world);
    let filler = state.fill();
    let run = world.run(&format!("{SYNC} --exclude B")).ok();
    assert_eq!(run.stderr.matches("cannot keep the ledger").count(), 1);
    drop(filler);
    assert_the_stick_is_asked_for_and_believed(&world);
}

/// Runs with the ledger's folder closed to writing, and the file itself as `mode` says.
fn run_with_a_closed_state_folder(
    world: &World,
    mode: u32,
    arguments: &str,
) -> crate::support::Run {
    let ledger = world.kept_ledgers().remove(0);
    let folder = ledger.parent().unwrap().to_str().unwrap();
    world.set_mode(ledger.to_str().unwrap(), mode);
    world.set_mode(folder, 0o555);
    let run = world.run_unprivileged(arguments);
    world.set_mode(folder, 0o755);
    run
}

#[test]
fn a_ledger_in_a_closed_folder_is_not_believed_afterwards() {
    let world = World::new();
    build(&world);
    run_with_a_closed_state_folder(&world, 0o644, &format!("{SYNC} --exclude B")).ok();
    assert_the_stick_is_asked_for_and_believed(&world);
}

#[test]
fn a_ledger_that_can_be_neither_replaced_nor_marked_stops_the_run() {
    let world = World::new();
    build(&world);
    run_with_a_closed_state_folder(&world, 0o444, SYNC).ok();
    let sync = || run_with_a_closed_state_folder(&world, 0o444, &format!("{SYNC} --exclude B"));
    world
        .assert_untouched("stick", sync)
        .exits(1)
        .complains("would believe the old file");
}

#[test]
fn damage_that_verify_cannot_note_is_not_forgotten() {
    let world = World::new();
    build(&world);
    world.remove("stick/B");
    run_with_a_closed_state_folder(&world, 0o644, "verify --dest stick").exits(1);
    assert_eq!(world.run("status --json").exits(1).needs(), [1]);
}

#[test]
#[ignore = "needs strace"]
fn a_failed_rename_leaves_the_old_plan_and_the_old_manifest() {
    let world = World::with(&["A/1.mp3"]);
    world.plan("--save plan.json").ok();
    world.build("").ok();
    world.track("B/1.mp3", 10);
    let files = || {
        (
            world.read("plan.json"),
            world.read("dest/01/.disksplit.json"),
        )
    };
    let before = files();
    for command in [
        "plan --src music --save plan.json",
        "sync --src music --dest dest",
    ] {
        world
            .run_traced("-e inject=/^rename:error=EACCES", command)
            .exits(1);
        assert_eq!(files(), before);
    }
    assert_eq!(world.on_drives(), ["01/A/1.mp3"]);
}

#[test]
fn a_manifest_that_a_failed_rename_has_left_under_its_working_name_is_found() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    world.build("--exclude B").ok();
    world.rename("dest/01/.disksplit.json", "dest/01/.disksplit.tmp");
    assert_eq!(world.sync("--json").counts(), (0, 0));
    world.verify().ok();
}

#[test]
#[ignore = "needs strace"]
fn such_a_manifest_outlasts_a_run_that_fails_before_its_claim() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    world.build("").ok();
    world.rename("dest/01/.disksplit.json", "dest/01/.disksplit.tmp");
    world.remove("music/B");
    world.run_traced(
        "-e inject=syncfs,sync:signal=KILL",
        "sync --src music --dest dest",
    );
    assert!(world.text("dest/01/.disksplit.json").contains("B/1.mp3"));
    assert_eq!(world.sync("--json").counts().0, 0);
    world.run("verify --dest dest/01").ok();
}
