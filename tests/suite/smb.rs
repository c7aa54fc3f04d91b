//! A plan and drives on an SMB share: Linux's cifs driver, and a Samba of the test's own on the
//! guest's loopback.

use std::fs;
use std::net::TcpStream;
use std::process::{Command, Stdio};

use crate::support::guest::{in_guest, load_modules};
use crate::support::mount::Mount;
use crate::support::run::wait_until;
use crate::support::{World, listing, tool};

/// Serves the world's folder `served`, and mounts that as `share`. The server ends with the guest.
fn share(world: &World) -> Mount {
    load_modules(&[
        "cifs", "cmac", "gcm", "ccm", "ctr", "ecb", "hmac", "md5", "sha256", "sha512", "aes",
    ]);
    tool(Command::new("ip").args(["link", "set", "lo", "up"]));
    world.mkdir("served");
    world.mkdir("samba");
    let own = world.path("samba");
    let folders = [
        "lock directory",
        "state directory",
        "cache directory",
        "pid directory",
        "private dir",
        "ncalrpc dir",
    ];
    let folders: String = folders
        .map(|key| format!("{key} = {}\n", own.display()))
        .concat();
    let settings = format!(
        "[global]\n{folders}interfaces = 127.0.0.1\nbind interfaces only = yes\nsmb ports = 445\n\
         map to guest = bad user\nguest account = root\nload printers = no\n\
         [share]\npath = {}\nguest ok = yes\nread only = no\n",
        world.path("served").display()
    );
    world.write("samba/smb.conf", settings);
    let mut smbd = world.command_of(
        "smbd",
        "--daemon --configfile samba/smb.conf --log-basename",
    );
    assert!(
        smbd.arg(own)
            .stdin(Stdio::null())
            .status()
            .unwrap()
            .success()
    );
    wait_until(|| TcpStream::connect("127.0.0.1:445").is_ok());
    let options = "guest,ip=127.0.0.1,vers=3.0";
    Mount::new(
        &world.path("share"),
        &["-t", "cifs", "-o", options, "//127.0.0.1/share"],
    )
}

#[test]
#[ignore = "needs user-mode Linux and Samba"]
fn a_plan_on_an_smb_share_survives_every_save() {
    in_guest(|| {
        let world = World::with(&["A/1.mp3", "B/1.mp3"]);
        let _share = share(&world);
        for _ in 0..2 {
            world.plan("--max-files 1 --save share/plan.json").ok();
        }
        world.build("--plan share/plan.json").ok();
        world.track("C/1.mp3", 10);
        let open_in_an_editor = fs::File::open(world.path("share/plan.json")).unwrap();
        world.sync("--plan share/plan.json").ok();
        drop(open_in_an_editor);
        assert_eq!(
            world.run("status --plan share/plan.json --json").layout(),
            "A | B | C"
        );
        wait_until(|| listing(&world.path("served")) == ["plan.json"]);

        world.run("build --src music --dest share/drives").ok();
        world.track("A/1.mp3", 20);
        world.run("sync --src music --dest share/drives").ok();
        world.assert_folder_holds_library("served/drives");
    });
}
