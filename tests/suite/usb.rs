//! USB sticks on a real kernel, with udev and udisks: the owner's story, and the kernel's exFAT.

use fastrand::Rng;
use rustix::process::Signal;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::exfat;
use crate::support::mount::{Mount, is_mounted};
use crate::support::run::wait_until;
use crate::support::terminal::{Terminal, WAITING};
use crate::support::usb::{Blank, UsbStick, in_usb_guest};
use crate::support::{World, listing, tool, tree};

const STICKS: [Blank; 4] = [
    (40, "mkfs.vfat -F32 -n 'USB DISK'"),
    (9, "mkfs.exfat -L 'USB DISK'"),
    (48, "mkfs.vfat -F32"),
    (40, "mkfs.vfat -F32 -n CAMERA"),
];
pub const EJECTED: &str = "It is ejected, and safe to unplug.";

pub fn start(world: &World, arguments: &str) -> Terminal {
    let mut command = world.unprivileged(arguments);
    command.env_remove("DISKSPLIT_MOUNTS_UNDER");
    Terminal::start(command)
}

/// Plugs the stick in, says yes to the question, and pulls it once it is ejected.
#[track_caller]
fn feed(run: &mut Terminal, stick: &UsbStick, question: Option<&str>) {
    run.expect(WAITING);
    let point = stick.plug();
    if let Some(question) = question {
        run.answer(question, "y");
    }
    run.expect(EJECTED);
    assert!(!is_mounted(&point));
    stick.pull();
}

/// The paths below a folder, as the kernel lists them: on FAT, in the order of play.
fn raw_paths(folder: &Path) -> Vec<String> {
    let find = ["-mindepth", "1", "-printf", "%P\n"];
    let paths = tool(Command::new("find").arg(folder).args(find));
    paths.lines().map(str::to_owned).collect()
}

/// Checks a stick's file system and order, and copies what it holds into `dest`.
fn read_back(world: &World, stick: &UsbStick, fsck: &str, name: &str) {
    let device = stick.connect();
    tool(Command::new(fsck).args(["-n", &device]));
    let mount = Mount::new(&world.path("port"), &["-o", "ro", &device]);
    tree::assert_natural_order(&raw_paths(&world.path("port")));
    world.mkdir("dest");
    tool(&mut world.command_of("cp", &format!("-r port dest/{name}")));
    drop(mount);
    stick.pull();
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn one_port_and_unlabelled_sticks_make_a_set_and_keep_it_current() {
    in_usb_guest(STICKS, |[first, second, spare, camera]| {
        let world = World::with(&["A/2.mp3", "A/10.mp3", "B/1.mp3", "D/1.mp3", "E/1.mp3"]);
        let mut run = start(&world, "build --src music --max-files 4");
        feed(&mut run, &first, Some("FAT32, empty) as drive 01?"));
        run.expect("Write on it: 01  A – D");
        feed(&mut run, &second, Some("exFAT, empty) as drive 02?"));
        println!("{}", run.finish().ok().prints("on 2 drives").stdout);

        // A month later D must leave the first stick. The second is lost.
        world.track("A/1.mp3", 100);
        world.track("E/2.mp3", 12 << 20);
        let photos = camera.plug();
        fs::write(photos.join("beach.jpg"), "a photo").unwrap();
        let before = tree::snapshot(&photos);
        let mut run = start(&world, "sync");
        run.answer(
            r#""CAMERA" (41.28 MB, FAT32, holds beach.jpg) as drive 03?"#,
            "n",
        );
        feed(&mut run, &first, None);
        run.expect(WAITING).press("q");
        println!("{}", run.finish().ok().prints("not complete").stdout);
        assert_eq!(tree::snapshot(&photos), before);
        camera.pull();

        // Its replacement is pulled while it is written.
        let mut run = start(&world, "sync");
        run.expect(WAITING);
        let point = spare.plug();
        run.answer("as drive 03?", "n").answer("Is drive 02", "y");
        wait_until(|| point.join("E/2.mp3").exists());
        spare.pull();
        run.expect("unplugged before it was finished")
            .expect(WAITING);
        assert!(!point.exists() || listing(&point).is_empty());
        spare.plug();
        run.answer("Repair it?", "y").expect("It is repaired.");
        run.expect(EJECTED);
        spare.pull();
        println!(
            "{}",
            run.finish().ok().prints("complete and current").stdout
        );

        read_back(&world, &first, "fsck.vfat", "01");
        read_back(&world, &spare, "fsck.vfat", "02");
        let mut tracks = world.on_drives();
        tracks.retain(|path| path.ends_with(".mp3"));
        for track in &tracks {
            let source = world.read(&format!("music/{}", &track[3..]));
            assert!(world.read(&format!("dest/{track}")) == source, "{track}");
        }
        assert_eq!(tracks.len(), listing(&world.path("music")).len());
        tool(Command::new("fsck.exfat").args(["-n", &second.connect()]));
    });
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn the_kernels_exfat_keeps_the_order_and_outlasts_pulls() {
    in_usb_guest(
        [(8, "mkfs.exfat -L 01"), (40, "mkfs.exfat")],
        |[small, large]| {
            let (world, device) = (World::new(), small.connect());
            let mount = Mount::new(&world.path("dest/01"), &["-t", "exfat", &device]);
            exfat::assert_order_holds(&world, &mut Rng::with_seed(0), 6, || {
                exfat::raw_paths(Path::new(&device))
            });
            drop(mount);
            tool(Command::new("fsck.exfat").args(["-n", &device]));
            small.pull();

            // The guest has the host's files by 9p, as WSL has those of Windows.
            let behind_9p = Path::new(env!("CARGO_TARGET_TMPDIR")).join("never-made");
            let rehearsal = format!("build --dry-run --src music --dest {}", behind_9p.display());
            world
                .run(&rehearsal)
                .complains("the play order is neither checked nor restored");

            let world = World::with(&["A/1.mp3", "C/1.mp3"]);
            let point = large.plug();
            let sync = format!("sync --src music --drive {}", point.display());
            world.run(&sync).ok();
            fs::write(point.join("A/photo.jpg"), "a photo").unwrap();
            tool(Command::new("sync").arg("-f").arg(&point));

            // A script is told which drive it has lost.
            world.track("B/1.mp3", 8 << 20);
            let mut run = Terminal::start(world.command(&sync));
            wait_until(|| point.join("B/1.mp3").exists());
            large.pull();
            run.finish().exits(1).prints("Plug in drive 01 and run");

            // A guided run takes up a stick that is back before it has noticed the pull.
            world.track("B/2.mp3", 8 << 20);
            let point = large.plug();
            let mut run = start(&world, "sync");
            wait_until(|| point.join("B/2.mp3").exists());
            run.signal(Signal::STOP);
            large.pull();
            large.plug();
            run.signal(Signal::CONT);
            run.finish()
                .ok()
                .prints("unplugged before it was finished")
                .prints("complete and current");
            large.pull();

            let device = large.connect();
            tool(Command::new("fsck.exfat").args(["-n", &device]));
            let _mount = Mount::new(&world.path("dest/01"), &[&device]);
            assert_eq!(world.text("dest/01/A/photo.jpg"), "a photo");
            world.remove("dest/01/A/photo.jpg");
            world.verify().ok();
        },
    );
}
