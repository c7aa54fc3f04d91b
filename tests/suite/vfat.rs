//! The real vfat driver, judged by mtools and fsck.

use std::fs;
use std::os::unix::fs::FileExt;
use std::process::Command;

use fastrand::Rng;

use crate::support::guest::{Stick, in_guest};
use crate::support::tree::{self, assert_natural_order};
use crate::support::{World, audio, setting, tool};

fn small_stick() -> Stick {
    Stick::fat32(0, 40, 512)
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn awkward_names_land_whole_in_order_and_in_one_piece() {
    in_guest(|| {
        let (world, stick) = (World::with_awkward_names(), small_stick());
        for track in ["Big/03.mp3", "Big/01.mp3", "Big/02.mp3"] {
            world.track(track, 5_000_000);
        }
        let mount = stick.mount_with(&world.path("dest/01"), "utf8,shortname=mixed,flush");
        world.build("--verify").ok().prints("mounted stick (vfat");
        world.assert_drives_hold_library();
        world.assert_sync_writes_nothing();
        world.assert_untouched("dest", || {
            world
                .build("--names keep")
                .exits(4)
                .complains("--names fat")
        });
        drop(mount);
        assert_natural_order(&stick.raw_paths());
        stick.assert_clean();
        let chains = tool(Command::new("mshowfat").args(["-i", &stick.device, "::/Big/*.mp3"]));
        assert_eq!(
            (chains.lines().count(), chains.matches('<').count()),
            (3, 3),
            "{chains}"
        );
    });
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn what_is_added_in_between_plays_in_between_and_nothing_else_is_copied() {
    in_guest(|| {
        let (world, stick) = (
            World::with(&["A/01.mp3", "A/03.mp3", "C/01.mp3"]),
            small_stick(),
        );
        let _mount = stick.mount(&world.path("dest/01"));
        world.build("").ok();
        world.track("B/01.mp3", 100);
        world.track("A/02.mp3", 100);
        assert_eq!(world.sync("--json").counts(), (2, 0));
        assert_eq!(
            stick.raw_paths(),
            [
                ".disksplit.json",
                "A",
                "B",
                "C",
                "A/01.mp3",
                "A/02.mp3",
                "A/03.mp3",
                "B/01.mp3",
                "C/01.mp3"
            ]
        );

        world.rename("dest/01/A/03.mp3", "dest/01/aside");
        world.rename("dest/01/aside", "dest/01/A/03.mp3");
        world
            .verify()
            .exits(1)
            .prints("dest/01/A: its entries are not in play order");
        assert_eq!(world.sync("--json").counts(), (0, 0));
        assert_natural_order(&stick.raw_paths());

        world.rename("music/A/02.mp3", "music/A/02.MP3");
        world.rename("music/C", "music/c");
        world.sync("").ok();
        assert_eq!(
            world.on_drives(),
            tree::listing(&world.path("music"))
                .iter()
                .map(|path| format!("01/{path}"))
                .collect::<Vec<_>>()
        );
    });
}

fn random_name(random: &mut Rng) -> String {
    // Short capitals take one entry, and so fit the smallest gap.
    let length = *random.choice(&[2, 2, 8, 14, 30, 60]).unwrap();
    (0..length).map(|_| random.uppercase()).collect()
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn order_holds_on_a_used_stick_with_a_late_label_and_foreign_files() {
    in_guest(|| {
        for seed in 0..4 {
            let (world, stick, mut random) = (World::new(), small_stick(), Rng::with_seed(seed));
            let mount = stick.mount(&world.path("dest/01"));
            for _ in 0..random.u8(3..9) {
                world.write(format!("dest/01/{}", random_name(&mut random)), "old");
            }
            drop(mount);
            tool(Command::new("fatlabel").args([&stick.device, "01"]));
            let mount = stick.mount(&world.path("dest/01"));
            for round in 0..5 {
                for _ in 0..6 {
                    world.track(&format!("{}/1.mp3", random_name(&mut random)), 10);
                }
                if round == 0 {
                    world.build("--force")
                } else {
                    world.sync("")
                }
                .ok();
                assert_natural_order(
                    &stick
                        .raw_paths()
                        .into_iter()
                        .filter(|path| !path.ends_with(".txt"))
                        .collect::<Vec<_>>(),
                );
                assert_eq!(
                    world.on_drives().len(),
                    tree::listing(&world.path("music")).len() + round
                );
                world.write(format!("dest/01/{}.txt", random_name(&mut random)), "mine");
                let leaving = random.choice(tree::listing(&world.path("music"))).unwrap();
                world.remove(&format!("music/{leaving}"));
            }
            drop(mount);
            stick.assert_clean();
        }
    });
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn random_additions_and_renames_stay_in_order() {
    in_guest(|| {
        for seed in 0..setting("DISKSPLIT_ORDER_CASES", 3) {
            let (world, stick) = (World::new(), small_stick());
            let mut mount = Some(stick.mount(&world.path("dest/01")));
            crate::exfat::assert_order_holds(&world, &mut Rng::with_seed(seed), 8, || {
                drop(mount.take());
                stick.assert_clean();
                mount = Some(stick.mount(&world.path("dest/01")));
                stick.raw_paths()
            });
        }
    });
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn mount_options_that_change_names_are_met() {
    in_guest(|| {
        let (world, stick) = (World::with(&["XYZ/01.MP3", "XYZ/03.MP3"]), small_stick());
        let mount = stick.mount_with(&world.path("dest/01"), "utf8,shortname=lower");
        world.build("").ok();
        assert_eq!(world.on_drives(), ["01/xyz/01.mp3", "01/xyz/03.mp3"]);
        world.assert_sync_writes_nothing();
        world.track("XYZ/02.MP3", 10);
        assert_eq!(world.sync("--json").counts(), (1, 0));
        world.verify().ok();
        drop(mount);

        world.track("Zoë/01.mp3", 10);
        let mount = stick.mount_with(&world.path("dest/01"), "utf8=0,iocharset=iso8859-1");
        world.assert_untouched("dest", || {
            world
                .build("--force")
                .exits(4)
                .complains("without the option utf8")
                .complains("--names ascii")
        });
        world.build("--names ascii").ok();
        drop(mount);

        let mount = stick.mount_with(&world.path("dest/01"), "utf8=0,iocharset=utf8");
        world.build("").ok();
        world.track("Zoë/🍎.mp3", 10);
        let run = world.assert_untouched("dest", || world.sync(""));
        run.exits(4)
            .complains("without the option utf8")
            .complains("🍎");
        drop(mount);

        let _mount = stick.mount_with(&world.path("dest/01"), "utf8,ro");
        let run = world.build("").exits(1).complains("It is read-only");
        assert_eq!(run.stderr.lines().count(), 1);
    });
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn the_limits_of_the_real_volume_are_met_while_planning() {
    in_guest(|| {
        let world = World::new();
        for track in 0..100 {
            world.track(&format!("A/{track}.mp3"), 1);
        }
        let mount = Stick::fat32(0, 2100, 32 << 10).mount(&world.path("dest/01"));
        let filler = fs::File::create(world.path("dest/01/video.mkv")).unwrap();
        rustix::fs::fallocate(
            &filler,
            rustix::fs::FallocateFlags::KEEP_SIZE,
            0,
            mount.free_bytes() - (1 << 20),
        )
        .unwrap();
        world.sync("").exits(3).complains("short");
        drop((filler, mount));

        let mount = Stick::fat32(0, 6000, 32 << 10).mount(&world.path("dest/01"));
        world.sparse_track("B/1.wav", 4_294_967_295);
        world
            .build("--dry-run -v")
            .ok()
            .prints("copy    01/B/1.wav");
        world.sparse_track("B/1.wav", 4_294_967_296);
        world.build("").exits(3).complains("more than FAT32 allows");
        world
            .build("--only 1")
            .exits(3)
            .complains("more than FAT32 allows");
        drop(mount);

        world.remove("music/B");
        for artist in 0..30 {
            world.track(&format!("{artist:0>240}/1.mp3"), 1);
        }
        let mounts = [0, 1].map(|index| {
            Stick::format(index, 32, &["-F16"]).mount(&world.path(format!("dest/0{}", index + 1)))
        });
        assert_eq!(
            world.build("--json").ok().json()["drives"][0]["closed_by"],
            "root"
        );
        world.assert_drives_hold_library();
        drop(mounts);
    });
}

/// Grows one track to the largest size that a plan accepts, then builds.
pub fn assert_the_fit_is_tight_and_safe(
    world: &World,
    mount: &crate::support::mount::Mount,
    random: &mut Rng,
    cluster: u64,
) {
    let mut left = mount.free_bytes() / 2;
    for artist in 0..random.usize(1..40) {
        for track in 0..random.usize(1..12) {
            let size = *random
                .choice(&[0, 1, cluster - 1, cluster, cluster + 1, 5 * cluster / 2])
                .unwrap();
            if let Some(rest) = left.checked_sub(size + 3 * cluster) {
                world.sparse_track(
                    &format!(
                        "{artist} {}/{track} {}.mp3",
                        "x".repeat(artist * 5),
                        random_name(random)
                    ),
                    size,
                );
                left = rest;
            }
        }
    }
    let (mut accepted, mut refused) = (0, mount.free_bytes());
    while refused - accepted > cluster {
        let size = (accepted + refused) / 2;
        world.sparse_track("Filler/1.wav", size);
        match world.build("--dry-run --quiet").code {
            Some(0) => accepted = size,
            Some(3) => refused = size,
            other => panic!("exit {other:?}"),
        }
    }
    world.sparse_track("Filler/1.wav", accepted);
    world.build("").ok();
    println!(
        "{cluster}-byte clusters: the fullest accepted plan leaves {:.2} % free",
        mount.free_share() * 100.0
    );
    assert!(mount.free_share() < 0.01);
    assert_eq!(world.sync("--json").counts(), (0, 0));
    world.build("").ok();
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn an_accepted_plan_fits_and_one_that_leaves_a_hundredth_is_accepted() {
    in_guest(|| {
        for seed in 0..setting("DISKSPLIT_FIT_CASES", 4) {
            let (mebibytes, cluster, width) = [
                (34, 512, "-F32"),
                (70, 1024, "-F32"),
                (270, 4096, "-F32"),
                (140, 32 << 10, "-F16"),
            ][seed as usize % 4];
            let (world, stick) = (
                World::new(),
                Stick::format(0, mebibytes, &[width, &format!("-s{}", cluster / 512)]),
            );
            let mount = stick.mount(&world.path("dest/01"));
            assert_the_fit_is_tight_and_safe(&world, &mount, &mut Rng::with_seed(seed), cluster);
            drop(mount);
            stick.assert_clean();
        }
    });
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn verify_reads_the_device_and_not_the_cache() {
    in_guest(|| {
        let (world, stick) = (World::with_artists(&[("A", 3_000_000)]), small_stick());
        let _mount = stick.mount(&world.path("dest/01"));
        world.build("").ok();
        world.assert_drives_hold_library();
        // As a stick would that wraps a later write around. The cache keeps the right bytes.
        let device = fs::File::options().write(true).open(&stick.device).unwrap();
        device.write_all_at(&[0; 4096], 2 << 20).unwrap();
        device.sync_all().unwrap();
        world.assert_drives_hold_library();
        world.verify().exits(1).prints("A/01.mp3: damaged");
        assert_eq!(world.sync("--verify --json").counts(), (1, 1));
    });
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools, mtools and ffmpeg"]
fn converted_tracks_land_in_order() {
    in_guest(|| {
        let (world, stick) = (World::new(), small_stick());
        world.write("music/A/1 long.wav", audio::wav(192_000, 24));
        world.write("music/A/2.wav", audio::wav(8000, 16));
        world.track("A/3.mp3", 100);
        world.write("music/A/4.wav", audio::wav(44_100, 16));
        let _mount = stick.mount(&world.path("dest/01"));
        world
            .build("--player mazda-bt-50 --convert mp3 --verify")
            .ok();
        assert_eq!(
            stick.raw_paths()[2..],
            ["A/1 long.mp3", "A/2.mp3", "A/3.mp3", "A/4.mp3"]
        );
    });
}

#[test]
#[ignore = "needs user-mode Linux, dosfstools and mtools"]
fn fat16_with_a_small_root_is_used_and_large_sectors_are_named() {
    in_guest(|| {
        for cluster in ["-s4", "-s8", "-s16"] {
            let world = World::with(&["A/1.mp3", "B/1.mp3"]);
            let stick = Stick::format(0, 64, &["-F16", "-a", "-r128", cluster]);
            let mount = stick.mount(&world.path("dest/01"));
            world.build("").ok();
            world.track("AA/1.mp3", 100);
            world.sync("").ok();
            world.verify().ok();
            // Its root has no room for these.
            (0..130).for_each(|number| world.track(&format!("C{number}/1.mp3"), 1));
            world.sync("").exits(3);
            drop(mount);
            stick.assert_clean();
        }
        let world = World::with(&["A/1.mp3"]);
        let _mount =
            Stick::format(0, 300, &["-F32", "-S4096", "-s1"]).mount(&world.path("dest/01"));
        let report = world.build("--json").ok().json();
        assert!(
            report["drives"][0]["unsuitable"][0]
                .as_str()
                .unwrap()
                .contains("sectors")
        );
    });
}
