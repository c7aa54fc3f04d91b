//! exFAT through its FUSE driver, which hides the raw order, so the image is read directly.

use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::support::mount::Mount;
use crate::support::tree::assert_natural_order;
use crate::support::{World, listing, setting, tool};

fn new_stick(world: &World, mebibytes: u64, cluster: u64) -> Mount {
    fs::File::create(world.path("image"))
        .unwrap()
        .set_len(mebibytes << 20)
        .unwrap();
    tool(
        Command::new("mkfs.exfat")
            .args(["-L", "01", "-c", &cluster.to_string()])
            .arg(world.path("image")),
    );
    mount(world)
}

fn mount(world: &World) -> Mount {
    Mount::image(
        &world.path("dest/01"),
        &world.path("image"),
        "mount.exfat-fuse",
    )
}

/// Follows the layout in Microsoft's exFAT specification.
struct Image(Vec<u8>);

impl Image {
    fn number(&self, at: usize) -> usize {
        u32::from_le_bytes(self.0[at..at + 4].try_into().unwrap()) as usize
    }

    /// The offsets of a folder's entries. Without a length, its clusters form a chain.
    fn entries(&self, first: usize, contiguous_bytes: Option<usize>) -> Vec<usize> {
        let (sector, cluster_bytes) = (1 << self.0[108], 1 << (self.0[108] + self.0[109]));
        let next = |cluster: &usize| match contiguous_bytes {
            Some(bytes) => Some(cluster + 1).filter(|next| (next - first) * cluster_bytes < bytes),
            None => Some(self.number(self.number(80) * sector + cluster * 4))
                .filter(|next| *next < 0xffff_fff7),
        };
        let start = |cluster: usize| self.number(88) * sector + (cluster - 2) * cluster_bytes;
        std::iter::successors(Some(first), next)
            .flat_map(|cluster| (start(cluster)..start(cluster + 1)).step_by(32))
            .collect()
    }

    fn paths_below(&self, folder: &str, entries: &[usize]) -> Vec<String> {
        let mut paths = Vec::new();
        for (index, file) in entries
            .iter()
            .enumerate()
            .filter(|(_, at)| self.0[**at] == 0x85)
        {
            let (stream, names) = (
                entries[index + 1],
                &entries[index + 2..=index + usize::from(self.0[file + 1])],
            );
            let units = names
                .iter()
                .flat_map(|at| self.0[at + 2..at + 32].chunks(2))
                .map(|pair| u16::from_le_bytes([pair[0], pair[1]]));
            let path = folder.to_owned()
                + &String::from_utf16(&units.take(self.0[stream + 3].into()).collect::<Vec<_>>())
                    .unwrap();
            paths.push(path.clone());
            if self.0[file + 4] & 0x10 != 0 {
                let contiguous = (self.0[stream + 1] & 2 != 0).then(|| self.number(stream + 24));
                paths.extend(self.paths_below(
                    &format!("{path}/"),
                    &self.entries(self.number(stream + 20), contiguous),
                ));
            }
        }
        paths
    }
}

/// Every path of an image or a device, in the order of the raw entries.
pub fn raw_paths(image: &Path) -> Vec<String> {
    let image = Image(fs::read(image).unwrap());
    image.paths_below("", &image.entries(image.number(96), None))
}

/// Changes the library at random, and builds or syncs it, round after round. The names are long
/// and short, and someone's files lie in the root. `raw_paths` reads the stick after each run.
pub fn assert_order_holds(
    world: &World,
    random: &mut Rng,
    rounds: usize,
    mut raw_paths: impl FnMut() -> Vec<String>,
) {
    let name = |random: &mut Rng| -> String {
        let length = *random.choice(&[1, 2, 9, 14, 28, 44, 100]).unwrap();
        (0..length).map(|_| random.lowercase()).collect()
    };
    let mut folders = vec![String::new()];
    for round in 0..rounds {
        for _ in 0..random.usize(1..10) {
            let mut folder = random.choice(&folders).unwrap().clone();
            if random.bool() && folder.matches('/').count() < 2 {
                folder += &format!("{}/", name(random));
                folders.push(folder.clone());
            }
            world.track(&format!("{folder}{}.mp3", name(random)), 10);
        }
        let tracks = listing(&world.path("music"));
        for track in tracks.iter().skip(1).filter(|_| random.u8(0..8) == 0) {
            world.remove(&format!("music/{track}"));
        }
        for track in listing(&world.path("music")) {
            let folder = random.choice(&folders).unwrap();
            let renamed = match random.u8(0..12) {
                0 => format!("music/{folder}{}.mp3", name(random)),
                1 => format!("music/{folder}0 new/{}.mp3", name(random)),
                _ => continue,
            };
            world.rename(&format!("music/{track}"), &renamed);
        }
        if random.bool() {
            world.write(format!("dest/01/{}.jpg", name(random)), "a photo");
        }
        let command = if round == 0 || random.u8(0..4) == 0 {
            "build"
        } else {
            "sync --force"
        };
        let run = world.run(&format!(
            "{command} --src music --dest dest --keep *.jpg --json"
        ));
        assert_eq!(run.ok().json()["order_left"], serde_json::json!([]));
        let mut paths = raw_paths();
        paths.retain(|path| !path.ends_with(".jpg"));
        assert_natural_order(&paths);
        paths.retain(|path| path.ends_with(".mp3"));
        paths.sort();
        assert_eq!(paths, listing(&world.path("music")));
        world.verify().ok();
    }
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn random_builds_and_syncs_stay_in_order() {
    for seed in 0..setting("DISKSPLIT_ORDER_CASES", 6) {
        println!("seed {seed}");
        let world = World::new();
        let mut stick = Some(new_stick(&world, 8, 4096));
        assert_order_holds(&world, &mut Rng::with_seed(seed), 8, || {
            drop(stick.take());
            tool(&mut world.command_of("fsck.exfat", "-n image"));
            stick = Some(mount(&world));
            raw_paths(&world.path("image"))
        });
    }
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn an_order_that_was_left_is_remembered_until_the_photo_has_gone() {
    let world = World::with(&["A/01 Long Name.mp3", "A/03 Short.mp3", "C/1.mp3"]);
    let _mount = new_stick(&world, 8, 4096);
    world.build("").ok();
    world.write("dest/01/C/photo.jpg", "a photo");
    world.track("A/02.mp3", 10);
    world.track("B/1.mp3", 10);
    world.sync("").ok().complains("would move C/photo.jpg");
    world.verify().exits(1).prints("its play order was left");
    world.assert_sync_writes_nothing();

    world.remove("dest/01/C/photo.jpg");
    assert_eq!(world.sync("--json").counts(), (0, 0));
    world.verify().ok();
    assert_natural_order(&raw_paths(&world.path("image")));
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn names_that_are_spelt_otherwise_are_adopted_or_replaced() {
    let world = World::new();
    let _mount = new_stick(&world, 8, 4096);
    crate::drivers::sync_over_a_copy_by_hand(&world);
    // The cover keeps its folder from moving, and here the order cannot be seen.
    world
        .verify()
        .prints("would move MOTÖRHEAD/cover.jpg")
        .prints("1 problem");
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn awkward_names_land_whole_and_stay_in_order_through_syncs() {
    let (world, mut random) = (World::with_awkward_names(), Rng::with_seed(0));
    let mount = new_stick(&world, 16, 4096);
    world.write("dest/01/an old file with a rather long name.txt", "old");
    world.build("--force --verify").ok();
    world.assert_sync_writes_nothing();
    for _ in 0..6 {
        world.assert_drives_hold_library();
        assert_natural_order(&raw_paths(&world.path("image")));
        let name = format!("{}{}", random.uppercase(), "e".repeat(random.usize(0..50)));
        world.track(&format!("{name}/1.mp3"), 10);
        world.track(&format!("Band/Clash/{name}.mp3"), 10);
        assert_eq!(world.sync("--json").counts(), (2, 0));
    }
    world.build("").ok();
    assert_natural_order(&raw_paths(&world.path("image")));
    drop(mount);
    tool(
        Command::new("fsck.exfat")
            .arg("-n")
            .arg(world.path("image")),
    );
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn an_accepted_plan_fits_and_one_that_leaves_a_hundredth_is_accepted() {
    for (seed, (mebibytes, cluster)) in (0..).zip([(16, 4096), (64, 32 << 10), (200, 128 << 10)]) {
        let world = World::new();
        let mount = new_stick(&world, mebibytes, cluster);
        crate::vfat::assert_the_fit_is_tight_and_safe(
            &world,
            &mount,
            &mut Rng::with_seed(seed),
            cluster,
        );
    }
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn a_change_of_letter_case_is_a_rename() {
    let world = World::with(&["Abba/X/1.mp3", "Abba/X/2.mp3", "B/one.mp3"]);
    let mount = new_stick(&world, 8, 4096);
    world.build("").ok();
    world.rename("music/Abba", "music/ABBA");
    world.rename("music/B/one.mp3", "music/B/ONE.mp3");
    assert_eq!(world.sync("--json").moves(), (0, 0, 3));
    world.verify().ok();
    drop(mount);
    let mut paths = raw_paths(&world.path("image"));
    paths.retain(|path| path.ends_with(".mp3"));
    assert_eq!(paths, listing(&world.path("music")));
}
