//! Sticks as they come from the shop. They are formatted only inside the USB guest.

use std::fs;
use std::os::unix::net::UnixListener;
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::run::wait_until;
use crate::support::terminal::{ERASE, WAITING};
use crate::support::usb::{Blank, UsbStick, in_usb_guest};
use crate::support::{Run, World, song, tool};
use crate::usb::{EJECTED, start};

/// The least for which mkfs chooses FAT32.
pub const FAT32_MEBIBYTES: u64 = 520;

/// Checks with sfdisk, fsck and mdir that a stick is one sound FAT32 partition on MBR, and lists it.
pub fn judge(device: &str) -> String {
    let table = tool(Command::new("sfdisk").args(["--dump", device]));
    let partitions: Vec<&str> = table
        .lines()
        .filter(|line| line.contains("start="))
        .collect();
    assert!(
        table.starts_with("label: dos") && partitions.len() == 1,
        "{table}"
    );
    assert!(partitions[0].ends_with("type=c"), "{table}");
    let partition = format!("{device}1");
    let report = tool(Command::new("fsck.vfat").args(["-n", "-v", &partition]));
    assert!(report.contains("32 bit entries"), "{report}");
    tool(Command::new("mdir").args(["-i", &partition, "-a", "::"]))
}

pub fn is_mounted(device: &str) -> bool {
    fs::read_to_string("/proc/mounts").unwrap().contains(device)
}

#[test]
fn what_is_no_stick_is_refused() {
    let world = World::new();
    world.write("image", "bytes");
    world.run("prepare").exits(2).complains("no terminal");
    world
        .run("prepare missing --force")
        .exits(2)
        .complains("no device missing");
    for path in ["image", "music"] {
        let report = world
            .run(&format!("prepare {path} --force --json"))
            .exits(4)
            .json();
        assert_eq!(report["errors"][0]["kind"], "not-formattable");
    }
    assert_eq!(world.text("image"), "bytes");
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn every_stick_from_the_shop_ends_as_a_drive() {
    let sticks: [Blank; 6] = [
        "true",
        "parts gpt 8 uefi mkfs.vfat 500 EBD0A0A2-B9E5-4433-87C0-68B6B72699C7 mkfs.exfat",
        "parts dos 8 c mkfs.vfat 8 c mkfs.vfat",
        "parts dos 16 83 mkfs.ext4",
        "parts gpt 8 EBD0A0A2-B9E5-4433-87C0-68B6B72699C7 'holding mkfs.vfat 1 Install.exe'",
        "parts dos 519 c 'mkfs.vfat -F32 -n SHOP'",
    ]
    .map(|command| (FAT32_MEBIBYTES, command));
    in_usb_guest(sticks, |sticks| {
        let world = song::library(&[
            "A/1.mp3", "B/1.mp3", "C/1.mp3", "D/1.mp3", "E/1.mp3", "F/1.mp3",
        ]);
        let mut run = start(
            &world,
            "build --src music --set van --player generic-mp3 --max-files 1",
        );
        for (number, stick) in (1..).zip(&sticks) {
            run.expect(WAITING);
            let device = stick.connect();
            match number {
                1 => run
                    .expect("does not recognise")
                    .expect(ERASE)
                    .press("erase\n"),
                2 => run
                    .expect("exFAT): empty")
                    .expect("reads only FAT32")
                    .expect("GPT"),
                3 => {
                    stick.mount_partition("1");
                    stick.mount_partition("2");
                    run.expect("It has 2 partitions")
                }
                4 => run.expect("It is ext4"),
                5 => run.expect("    Install.exe").expect(ERASE).press("erase\n"),
                _ => run.expect("Use \"SHOP\""),
            };
            if ![1, 5].contains(&number) {
                run.answer(&format!("as drive 0{number}?"), "y");
            }
            run.expect(EJECTED);
            assert!(!is_mounted(&device));
            let listing = judge(&device);
            assert!(
                listing.contains(&format!("\n{} ", char::from(b'@' + number))),
                "{listing}"
            );
            assert_eq!(
                listing.contains(&format!("VAN-0{number}")),
                number != 6,
                "{listing}"
            );
            stick.pull();
        }
        let end = run
            .finish()
            .ok()
            .prints("complete and current, on 6 drives");
        assert!(!end.stdout.contains("may not read"));
        println!("{}", end.stdout);

        // A drive that is formatted is unwritten, and its set is not forgotten.
        let device = sticks[1].connect();
        let mut run = start(&world, &format!("prepare {device} --fs exfat"));
        run.expect("drive 02 of van")
            .answer("Format it as exFAT?", "y");
        run.finish().ok().prints("is now exFAT on MBR");
        let states = world.run_unprivileged("status --json").exits(1).states();
        assert_eq!(states, "current unwritten current current current current");
    });
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn what_may_not_be_formatted_is_not_written_to() {
    let sticks: [Blank; 7] = [
        (8, "holding mkfs.vfat 101 .jpg"),
        (20, "parts dos 8 c mkfs.vfat 8 c 'holding mkfs.vfat 3 .jpg'"),
        (20, "parts dos 8 c mkfs.vfat 8 83 luks"),
        (8, "holding mkfs.vfat 1 TeslaCam/clip.mp4"),
        (8, "holding 'mkfs.vfat -n LIBRARY' 1 music/A/1.mp3"),
        (8, "mkfs.vfat"),
        (8, "true"),
    ];
    in_usb_guest(
        sticks,
        |[photos, hidden, luks, tesla, library, shown, other]| {
            let world = World::new();
            let point = library.plug();
            world
                .run_unprivileged(&format!(
                    "build --src {}/music --dest dest --set home",
                    point.display()
                ))
                .ok();
            tool(Command::new("umount").arg(point));
            library.pull();

            let assert_refused = |stick: &UsbStick, why: &str| {
                let device = stick.connect();
                for flags in ["", "--force"] {
                    let prepare = format!("prepare {device} {flags}");
                    world.run_unprivileged(&prepare).exits(4).complains(why);
                    let mut run = start(&world, &prepare);
                    if why.contains("someone's") {
                        run.expect("    3.jpg").expect(ERASE).press("y\n");
                    }
                    run.finish().exits(4);
                }
                assert!(!is_mounted(&device));
                assert_eq!(stick.written_sectors(), 0, "{why}");
                stick.pull();
            };
            assert_refused(&photos, "over 100 files");
            assert_refused(&hidden, "someone's files");
            assert_refused(&luks, "2 is encrypted");
            assert_refused(&tesla, "TeslaCam");
            assert_refused(&library, "it holds the library");

            // The yes comes before the run can have noticed the swap.
            let device = shown.connect();
            world
                .run_unprivileged(&format!("prepare {device}"))
                .exits(4)
                .complains("--force");
            world
                .run_unprivileged(&format!("prepare {device} -n"))
                .ok()
                .prints("Nothing was formatted");
            let mut run = start(&world, &format!("prepare {device}"));
            run.expect("[y/N]").signal(rustix::process::Signal::STOP);
            assert_eq!(shown.written_sectors(), 0);
            shown.pull();
            assert_eq!(other.connect(), device);
            run.press("y\n").signal(rustix::process::Signal::CONT);
            run.finish().exits(4).prints("nothing was formatted");

            // A guided run formats only what is plugged in during it, and mounts a stranger read-only.
            world.track("A/1.mp3", 100);
            let mut run = start(&world, "build --src music --set van");
            run.expect("it was there before this run").expect(WAITING);
            let device = hidden.connect();
            run.expect("    3.jpg")
                .expect(ERASE)
                .press("no\n")
                .answer("as drive 01?", "n");
            run.expect(WAITING).press("q").finish().ok();
            assert!(!is_mounted(&device));
            assert_eq!((other.written_sectors(), hidden.written_sectors()), (0, 0));
        },
    );
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn trouble_with_a_format_ends_in_a_clear_message() {
    let sticks: [Blank; 2] = [
        (4000, "parts dos 8 c mkfs.vfat"),
        (20, "parts dos 8 c mkfs.vfat 8 c mkfs.vfat"),
    ];
    in_usb_guest(sticks, |[blank, double]| {
        let world = World::with(&["A/1.mp3"]);
        let device = blank.connect();
        let prepare = format!("prepare {device} --force");

        // The guest's rule for polkit lets only the user nobody format.
        Run::of(world.command(&prepare).uid(1).gid(1).current_dir("/"))
            .exits(1)
            .complains("would want a password")
            .complains("sudo sfdisk");
        let _mute = UnixListener::bind(world.path("bus")).unwrap();
        for bus in ["bus", "missing"] {
            let address = format!("unix:path={}", world.path(bus).display());
            Run::of(
                world
                    .unprivileged(&prepare)
                    .env("DBUS_SYSTEM_BUS_ADDRESS", address),
            )
            .exits(1)
            .complains("udisks is not running")
            .complains(&format!("sudo mkfs.vfat -F 32 -n MUSIC {device}1"));
        }
        assert_eq!(blank.written_sectors(), 0);
        blank.pull();

        let mut run = start(&world, "prepare");
        run.expect("Plug in the stick");
        blank.connect();
        run.answer("Format it as FAT32?", "y");
        wait_until(|| blank.written_sectors() > 3000);
        blank.pull();
        let said = run
            .finish()
            .exits(1)
            .prints("was pulled while it was being formatted")
            .stdout;
        assert_eq!(said.matches("error").count(), 1, "{said}");
        let device = blank.connect();
        let report = world
            .run_unprivileged(&format!("prepare {device} --force --json"))
            .ok()
            .json();
        tool(Command::new("umount").arg(report["path"].as_str().unwrap()));
        assert!(judge(&device).contains("MUSIC"));

        // A script may use a second partition. It is told, and the whole stick is ejected.
        let device = double.connect();
        double.mount_partition("1");
        let point = double.mount_partition("2");
        let build = format!("build --src music --drive {} --eject", point.display());
        world
            .run_unprivileged(&build)
            .ok()
            .complains("not the first partition")
            .complains(EJECTED);
        assert!(!is_mounted(&device));
    });
}
