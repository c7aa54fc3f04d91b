//! Sticks that a stereo would not read.

use std::fs::File;
use std::process::Command;

use serde_json::json;

use crate::support::mount::Mount;
use crate::support::{World, song, tool};

fn stick(world: &World, point: &str, mkfs: &str, driver: &str) -> Mount {
    File::create(world.path("image"))
        .unwrap()
        .set_len(16 << 20)
        .unwrap();
    tool(Command::new(mkfs).arg(world.path("image")));
    Mount::image(&world.path(point), &world.path("image"), driver)
}

#[test]
#[ignore = "needs root and e2fsprogs"]
fn ext4_is_named_with_no_player_even_once_the_stick_is_away() {
    let world = World::with(&["A/1.mp3"]);
    let mount = stick(&world, "dest/01", "mkfs.ext4", "mount");
    let told = "The stereo may not read drive 01:\n  it is ext4, which hardly any stereo reads\n  → Format";
    let unsuitable = json!(["it is ext4, which hardly any stereo reads"]);
    world.plan("--dest dest").ok().prints(told);
    world.build("").ok().complains(told).prints(told);
    let quiet = world.sync("--quiet").ok();
    assert_eq!(quiet.stderr.matches(told).count(), 1);
    world.verify().ok().prints(told);
    assert_eq!(
        world.run("verify --dest dest --json").ok().json()["drives"][0]["unsuitable"],
        unsuitable
    );
    drop(mount);
    world.run("status").ok().prints(told);
    assert_eq!(
        world.run("status --json").ok().json()["drives"][0]["unsuitable"],
        unsuitable
    );
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn exfat_is_in_the_question_and_in_the_last_lines_if_the_player_minds() {
    let world = song::library(&["A/1.mp3"]);
    let _mount = stick(&world, "media/STICK", "mkfs.exfat", "mount.exfat-fuse");
    let plan = world.plan("--drive media/STICK --json").ok().json();
    assert_eq!(plan["drives"][0]["unsuitable"], json!([]));

    let mut run = world.start_on_terminal("build --src music --player audi-a6");
    run.expect("It is exFAT, and this stereo reads only FAT32.")
        .expect("`disksplit prepare`");
    run.answer("as drive 01?", "y")
        .expect("complete and current");
    run.expect("it is exFAT")
        .expect("`disksplit prepare`")
        .finish()
        .ok();
}
