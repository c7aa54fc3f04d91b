//! Sticks that hold more than they seem to, and a udisks that hangs. All are in the USB guest.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;
use std::process::Command;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::{fs, thread};

use rustix::process::{Pid, Signal, Uid, kill_process};

use crate::prepare::{FAT32_MEBIBYTES, judge};
use crate::support::mount::Mount;
use crate::support::terminal::{ERASE, Terminal, WAITING};
use crate::support::usb::{Blank, UsbStick, in_usb_guest};
use crate::support::world::NOBODY;
use crate::support::{World, song, tool};
use crate::usb::{EJECTED, start};

/// Checks that a script may not format the stick, and gives the error's message. On a terminal it is
/// refused too, or with a `question` takes the word `erase`. Not one sector may be written.
#[track_caller]
fn assert_guarded(world: &World, stick: &UsbStick, device: &str, question: Option<&str>) -> String {
    let written = stick.written_sectors();
    let prepare = format!("prepare {device} --force");
    let message = world.run_unprivileged(&prepare).exits(4).stderr;
    let mut run = start(world, &prepare);
    if let Some(question) = question {
        run.expect(question).expect(ERASE).press("y\n");
    }
    run.finish().exits(4);
    assert_eq!(stick.written_sectors(), written, "{message}");
    message
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn what_only_looks_blank_takes_the_word_erase() {
    let sticks: [Blank; 6] = [
        (10, "parts dos 8 c noise"),
        (8, "noise"),
        (
            12,
            r#"blanked 1 "parts gpt 8 EBD0A0A2-B9E5-4433-87C0-68B6B72699C7 'holding mkfs.vfat 3 .jpg'""#,
        ),
        (
            42,
            r#"blanked 2048 "parts dos 40 c 'holding \"mkfs.vfat -F32\" 3 .jpg'""#,
        ),
        (40, r#"over_ext4 "holding 'mkfs.vfat -F32' 3 .jpg""#),
        (8, "holding mkfs.vfat 1 .stversions/a.jpg"),
    ];
    in_usb_guest(sticks, |[unknown @ .., two_marks, archive]| {
        let world = World::new();
        for stick in unknown.iter().chain([&two_marks]) {
            let message =
                assert_guarded(&world, stick, &stick.connect(), Some("does not recognise"));
            assert!(message.contains("does not recognise"), "{message}");
            stick.pull();
        }

        let device = two_marks.connect();
        let by_hand = Mount::new(
            "/media/by hand".as_ref(),
            &["-t", "vfat", "-o", "ro", &device],
        );
        assert!(assert_guarded(&world, &two_marks, &device, Some("3.jpg")).contains("3.jpg"));
        let cover = Mount::tmpfs("/media/by hand".as_ref(), "size=1m");
        assert!(
            assert_guarded(&world, &two_marks, &device, None).contains("another mount covers it")
        );
        drop((cover, by_hand));

        assert_guarded(
            &world,
            &archive,
            &archive.connect(),
            Some(".stversions/a.jpg"),
        );
    });
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn trash_last_copies_and_linked_libraries_are_seen_before_a_format() {
    let sticks: [Blank; 4] = [
        (8, "holding mkfs.vfat 1 .Trash-1000/files/a.jpg"),
        (8, "mkfs.vfat"),
        (8, "holding 'mkfs.vfat -n LINKED' 1 B/1.mp3"),
        (16, "mkfs.ext4"),
    ];
    in_usb_guest(sticks, |[trash, drive, linked, ext4]| {
        let world = World::with(&["A/1.mp3", "A/2.mp3"]);
        let mut run = start(&world, &format!("prepare {}", trash.connect()));
        run.answer("1 file (8 B) in the trash", "n")
            .finish()
            .exits(4);
        assert_eq!(trash.written_sectors(), 0);

        let device = drive.connect();
        let point = drive.mount();
        world
            .run_unprivileged(&format!(
                "build --src music --drive {} --eject",
                point.display()
            ))
            .ok();
        let mut run = start(&world, &format!("prepare {device}"));
        run.answer("drive 01 of a set", "n").finish().exits(4);
        world.remove("music/A/2.mp3");
        assert!(assert_guarded(&world, &drive, &device, Some("    A/2.mp3")).contains("A/2.mp3"));

        world.link("music/B", "/media/nobody/LINKED/B");
        let message = assert_guarded(&world, &linked, &linked.connect(), None);
        assert!(message.contains("it holds the library"), "{message}");

        // A pull leaves the journal to be replayed.
        let point = ext4.plug();
        fs::write(point.join("a.jpg"), "a photo").unwrap();
        tool(Command::new("sync").arg("-f").arg(&point));
        ext4.pull();
        let device = ext4.connect();
        world.run_unprivileged(&format!("prepare {device} --dry-run"));
        assert_eq!(ext4.written_sectors(), 0);
        world
            .run_unprivileged(&format!("prepare {device} --force"))
            .exits(4)
            .complains("a.jpg");
        assert!(ext4.written_sectors() > 0, "the journal was clean");
    });
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn a_guided_run_uses_odd_sticks_and_offers_to_format_a_drive_before_it_writes_it() {
    let sticks: [Blank; 3] = [
        (
            42,
            r#"marked 32768 '\1CD001\1' "parts dos 40 c 'mkfs.vfat -F32'""#,
        ),
        (300, "mkfs.vfat -F32 -S4096 -s1"),
        (FAT32_MEBIBYTES, "mkfs.exfat"),
    ];
    in_usb_guest(sticks, |[once_an_iso, large_sectors, exfat]| {
        let world = song::library(&["A/1.mp3", "B/1.mp3"]);
        let device = once_an_iso.connect();
        let properties = tool(Command::new("udevadm").args(["info", &device]));
        assert!(properties.contains("ID_FS_TYPE=iso9660"), "{properties}");
        world
            .run_unprivileged(&format!("prepare {device} --dry-run"))
            .ok();
        let mut run = start(&world, "build --src music --max-files 1");
        run.answer("FAT32, empty) as drive 01?", "y")
            .expect(EJECTED);
        once_an_iso.pull();
        large_sectors.plug();
        run.answer("no format changes", "n").expect(WAITING);
        exfat.plug();
        run.answer("exFAT, empty) as drive 02?", "y").finish().ok();
        exfat.pull();
        large_sectors.pull();

        let device = exfat.connect();
        let mut run = start(&world, "sync --player generic-mp3 --no-fix-tags");
        run.expect("reads only FAT32").expect("[y/N]");
        assert_eq!(exfat.written_sectors(), 0);
        let end = run
            .press("y\n")
            .finish()
            .ok()
            .prints("complete and current");
        assert!(!end.stdout.contains("may not read"), "{}", end.stdout);
        assert!(judge(&device).contains("\nB "));
    });
}

#[test]
#[ignore = "needs root, qemu, udisks2 and Debian's kernel package"]
fn a_call_that_udisks_has_slept_on_does_not_reach_the_next_stick() {
    let sticks: [Blank; 2] = [
        (16, "true"),
        (16, "parts dos 8 c 'holding mkfs.vfat 3 .jpg'"),
    ];
    in_usb_guest(sticks, |[first, photos]| {
        let world = World::with(&["A/1.mp3"]);
        let relay = Relay::holding_back("Format", world.path("bus"));
        let mut command = world.unprivileged("build --src music");
        command
            .env_remove("DISKSPLIT_MOUNTS_UNDER")
            .env("DBUS_SYSTEM_BUS_ADDRESS", &relay.address);
        let mut run = Terminal::start(command);
        run.expect(WAITING);
        let device = first.connect();
        run.expect(ERASE).press("erase\n");

        // udisks hangs just before the call that formats comes to it.
        relay.has_held.recv().unwrap();
        let udisks = tool(Command::new("pidof").arg("udisksd"));
        let udisks = Pid::from_raw(udisks.trim().parse().unwrap()).unwrap();
        kill_process(udisks, Signal::STOP).unwrap();
        relay.release.send(()).unwrap();
        first.pull();
        run.finish().exits(1).prints("was pulled");
        assert_eq!(photos.connect(), device);
        kill_process(udisks, Signal::CONT).unwrap();
        world
            .run_unprivileged(&format!("prepare {device} --force"))
            .exits(4)
            .complains("3.jpg");
        assert_eq!(photos.written_sectors(), 0);
    });
}

/// A socket in front of the guest's bus, which holds back the first call of one method.
struct Relay {
    address: String,
    has_held: Receiver<()>,
    release: Sender<()>,
}

impl Relay {
    fn holding_back(method: &str, socket: PathBuf) -> Relay {
        let listener = UnixListener::bind(&socket).unwrap();
        let ((held, has_held), (release, released)) = (mpsc::channel(), mpsc::channel());
        let gate = Arc::new(Mutex::new(Some((held, released))));
        let name = format!("\0{method}\0");
        thread::spawn(move || {
            // The bus goes by who has connected. This changes the user of this thread alone.
            rustix::thread::set_thread_uid(Uid::from_raw(NOBODY)).unwrap();
            for mut client in listener.incoming().flatten() {
                let mut bus = UnixStream::connect("/run/dbus/system_bus_socket").unwrap();
                let (mut from_bus, mut to_client) =
                    (bus.try_clone().unwrap(), client.try_clone().unwrap());
                thread::spawn(move || io::copy(&mut from_bus, &mut to_client));
                let (gate, name) = (Arc::clone(&gate), name.clone());
                thread::spawn(move || {
                    let mut buffer = [0; 4096];
                    while let Ok(length @ 1..) = client.read(&mut buffer) {
                        let is_the_call = buffer[..length]
                            .windows(name.len())
                            .any(|word| word == name.as_bytes());
                        if is_the_call && let Some((held, released)) = gate.lock().unwrap().take() {
                            held.send(()).unwrap();
                            released.recv().unwrap()
                        }
                        bus.write_all(&buffer[..length]).unwrap();
                    }
                    bus.shutdown(Shutdown::Both)
                });
            }
        });
        Relay {
            address: format!("unix:path={}", socket.display()),
            has_held,
            release,
        }
    }
}
