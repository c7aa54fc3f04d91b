//! The habits of particular drivers and systems: automounts, spellings, NTFS, leases and macOS.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use crate::copying::traced_build;
use crate::support::guest::{Stick, in_guest};
use crate::support::mount::{Mount, is_mounted};
use crate::support::run::wait_until;
use crate::support::tree::assert_natural_order;
use crate::support::{World, tool};

#[test]
#[ignore = "needs user-mode Linux, autofs, dosfstools and mtools"]
fn an_idle_automount_on_vfat_counts_as_mounted() {
    in_guest(|| {
        let (world, stick) = (
            World::with(&["A/1.mp3", "C/1.mp3"]),
            Stick::fat32(0, 40, 512),
        );
        let (dest, point) = (world.path("dest"), world.path("dest/01"));
        // The first map names the stick's own folder. The second lists none until it is asked for.
        for (place, key, options) in [
            ("/-", point.to_str().unwrap(), "utf8"),
            (dest.to_str().unwrap(), "01", "utf8=0"),
        ] {
            world.write(
                "map",
                format!("{key} -fstype=vfat,{options} :{}\n", stick.device),
            );
            world.write(
                "master",
                format!("{place} file:{}\n", world.path("map").display()),
            );
            let mut automount = world.command_of("automount", "--foreground --dont-check-daemon");
            let mut daemon = automount
                .arg(world.path("master"))
                .process_group(0)
                .spawn()
                .unwrap();
            wait_until(|| is_mounted(&point) || is_mounted(&dest));
            let unmount = || tool(Command::new("umount").arg(&stick.device));
            if options == "utf8" {
                world.build("").ok().prints("mounted stick (vfat");
                unmount();
                world.track("B/1.mp3", 10);
                world.run("sync --drive dest/01").ok();
            } else {
                world.track("Zoë/1.mp3", 10);
                world.sync("").exits(4).complains("without the option utf8");
            }
            unmount();
            assert_natural_order(&stick.raw_paths());
            tool(Command::new("kill").arg(daemon.id().to_string()));
            daemon.wait().unwrap();
        }
    });
}

/// Syncs a stick onto which the owner has copied the library by hand, under other spellings.
pub fn sync_over_a_copy_by_hand(world: &World) {
    for (track, copy) in [
        (
            "Bjo\u{308}rk/Jo\u{301}ga.mp3",
            "Bjo\u{308}rk/Jo\u{301}ga.mp3",
        ),
        ("Édith/1.mp3", "ÉDITH/1.mp3"),
        ("Motörhead/1.mp3", "MOTÖRHEAD/1.mp3"),
        ("Queen/Zoë.mp3", "QUEEN/ZOË.MP3"),
    ] {
        world.track(track, 1000);
        world.write(
            format!("dest/01/{copy}"),
            world.read(&format!("music/{track}")),
        );
    }
    world.write("dest/01/MOTÖRHEAD/cover.jpg", "a cover");
    world.sync("--keep *.jpg").ok();
    world.assert_sync_writes_nothing();
    assert_eq!(world.on_drives().len(), 5, "{:?}", world.on_drives());
    assert_eq!(world.text("dest/01/MOTÖRHEAD/cover.jpg"), "a cover");
}

#[test]
#[ignore = "needs user-mode Linux and dosfstools"]
fn names_that_are_spelt_otherwise_on_vfat_are_adopted_or_replaced() {
    in_guest(|| {
        let (world, stick) = (World::new(), Stick::fat32(0, 40, 512));
        let mount = stick.mount(&world.path("dest/01"));
        sync_over_a_copy_by_hand(&world);
        world.verify().ok();
        drop(mount);
        stick.assert_clean();
    });
}

#[test]
#[ignore = "needs root and ntfs-3g"]
fn an_accepted_plan_of_small_tracks_fits_ntfs() {
    let world = World::new();
    tool(&mut world.command_of("truncate", "-s 24M image"));
    tool(&mut world.command_of("mkntfs", "--quiet --force --fast image"));
    let mount = Mount::image(&world.path("dest/01"), &world.path("image"), "ntfs-3g");
    for track in 0..1200 {
        world.track(&format!("{}/{track} A title.mp3", track / 4), 20_000);
    }
    let sync = || world.run("sync --src music --drive dest/01 --json");
    assert_eq!(sync().ok().needs(), [2]);
    assert!(mount.free_share() < 0.2, "{}", mount.free_share());
    assert_eq!(sync().counts(), (0, 0));
    world.run("build --src music --drive dest/01").ok();
}

#[test]
#[ignore = "needs perl"]
fn a_source_under_a_write_lease_is_read() {
    let world = World::with(&["A/1.mp3"]);
    // 1024 is F_SETLEASE and 1 F_WRLCK. The signal that breaks the lease ends its holder.
    let script = r#"open F, "+<", "music/A/1.mp3"; fcntl F, 1024, 1 or die; $| = 1; print "held\n"; <STDIN>"#;
    let mut perl = world.command_of("perl", "-e");
    let mut holder = perl
        .arg(script)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let said = BufReader::new(holder.stdout.take().unwrap()).lines().next();
    assert_eq!(said.unwrap().unwrap(), "held");
    world.build("").ok();
    assert_eq!(holder.wait().unwrap().code(), None);
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs strace"]
fn a_driver_without_a_full_flush_gets_a_plain_one() {
    let world = World::with(&["A/1.mp3"]);
    // Every first try fails, as `F_FULLFSYNC` does on exFAT under macOS.
    let (run, trace) = traced_build(
        &world,
        "-e trace=fsync -e inject=fsync:error=ENOTTY:when=1+2",
        "",
    );
    run.ok();
    assert!(trace.contains("ENOTTY"));
    assert_eq!(
        trace.matches("ENOTTY").count(),
        trace.matches("= 0").count()
    );
    world.verify().ok();
}
