//! The model of a stick that is not plugged in.

use crate::support::World;

#[test]
fn a_modelled_stick_holds_95_percent_of_its_size_less_the_manifest() {
    let world = World::new();
    world.sparse_track("A/1.mp3", 1_899_900_000);
    world.plan("--drive-size 2GB").ok();
    world.sparse_track("A/1.mp3", 1_900_000_000);
    world
        .plan("--drive-size 2GB")
        .exits(3)
        .complains("over the drive's space");
}

#[test]
fn files_take_whole_clusters() {
    let world = World::new();
    for track in 0..400 {
        world.track(&format!("A/{track}.mp3"), 1);
    }
    world.plan("--drive-size 1MB").ok();
    world.plan("--drive-size 1MB --fs exfat").exits(3);
}

#[test]
fn fat32_takes_a_file_of_four_gibibytes_less_one() {
    let world = World::new();
    world.sparse_track("A/fits.wav", 4_294_967_295);
    world.plan("--drive-size 64GB").ok();
    world.sparse_track("A/too big.wav", 4_294_967_296);
    world
        .plan("--drive-size 64GB")
        .exits(3)
        .complains("A/too big.wav has 4294967296 bytes");
    world.plan("--fs fat32").exits(3);
    world.plan("--drive-size 64GB --fs exfat").ok();
    assert_eq!(
        world
            .plan("--drive-size 64GB --oversize skip --json")
            .ok()
            .skipped(),
        ["A/too big.wav: oversize"]
    );
}

#[test]
fn a_fat32_folder_runs_out_of_entries() {
    let world = World::new();
    let add = |number: usize| world.track(&format!("A/{number:0>251}.mp3"), 0);
    for number in 0..3120 {
        add(number);
    }
    world.plan("--drive-size 8GB").ok();
    add(3120);
    world
        .plan("--drive-size 8GB")
        .exits(3)
        .complains("need 65543 entries")
        .complains("--max-per-dir");
    world.plan("--drive-size 8GB --max-per-dir 2000").ok();
}
