//! Real USB sticks, udev and udisks: this program starts again inside qemu, on Debian's kernel.
//!
//! Each stick hangs on a USB controller of its own. Taking the driver off that controller
//! disconnects the stick without warning, as pulling it does.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use super::run::{Run, tool, wait_until};
use super::world::NOBODY;

const INSIDE: &str = "DISKSPLIT_IN_USB_GUEST";
const CONTROLLERS: &str = "/sys/bus/pci/drivers/xhci_hcd";
const SHOP: &str = include_str!("shop.sh");
const FIRST_SLOT: usize = 0x10;
/// Slow enough that a test can pull a stick in the middle of a few megabytes.
const BYTES_PER_SECOND: usize = 2 << 20;

/// How a stick comes from the shop: its size in MiB, and the command that formats it. That gets the
/// image as its last argument, and may be one of `shop.sh`.
pub type Blank = (u64, &'static str);

/// Runs the calling test's body in the guest, where the sticks lie ready to be plugged in.
pub fn in_usb_guest<const N: usize>(sticks: [Blank; N], body: impl FnOnce([UsbStick; N])) {
    if std::env::var_os(INSIDE).is_some() {
        return body(std::array::from_fn(|index| UsbStick {
            controller: format!("0000:00:{:x}.0", FIRST_SLOT + index),
        }));
    }
    let (work, boot) = (tempfile::tempdir().unwrap(), boot_files());
    fs::write(work.path().join("init"), include_str!("init.sh")).unwrap();
    let pack = r#"chmod +x init; echo init | "$0/busybox" cpio -o -H newc | cat "$0/modules.cpio" - >initrd"#;
    tool(
        Command::new("sh")
            .args(["-ec", pack])
            .arg(&boot)
            .current_dir(&work),
    );

    let mut qemu = Command::new("timeout");
    qemu.current_dir(&work);
    let machine = "900 qemu-system-x86_64 -accel tcg -cpu max -m 768 -nographic -nic none -no-reboot \
        -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap \
        -initrd initrd -kernel";
    qemu.args(machine.split(' ')).arg(boot.join("kernel"));
    qemu.arg("-append").arg(format!(
        r#"console=ttyS0 quiet panic=-1 PROGRAM="{}" TEST={}"#,
        std::env::current_exe().unwrap().display(),
        std::thread::current().name().unwrap()
    ));
    for (slot, (mebibytes, format)) in (FIRST_SLOT..).zip(sticks) {
        let script = format!("{SHOP}truncate -s {mebibytes}M {slot}.img && {format} {slot}.img");
        tool(Command::new("sh").args(["-c", &script]).current_dir(&work));
        // Only a stick of 4K sectors is formatted with them.
        let sector = if format.contains("-S4096") { 4096 } else { 512 };
        let devices = format!(
            "-device qemu-xhci,id=port{slot},addr={slot:x} \
             -drive if=none,id=stick{slot},format=raw,file={slot}.img,bps_wr={BYTES_PER_SECOND} \
             -device usb-bot,id=bot{slot},bus=port{slot}.0 \
             -device scsi-hd,bus=bot{slot}.0,drive=stick{slot},removable=on,\
             logical_block_size={sector},physical_block_size={sector}"
        );
        qemu.args(devices.split(' '));
    }
    let Run { stdout, stderr, .. } = Run::of(&mut qemu);
    assert!(stdout.contains("ok. 1 passed"), "{stdout}\n{stderr}");
    print!("{}", stdout.replace("test result", "guest result"));
}

/// The folder with the guest's kernel. The first call fetches it.
fn boot_files() -> PathBuf {
    static FETCHING: Mutex<()> = Mutex::new(());
    let _alone = FETCHING.lock();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("usb-guest-2");
    if !folder.exists() {
        let work = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let script = include_str!("prepare.sh");
        tool(Command::new("sh").args(["-c", script]).current_dir(&work));
        fs::rename(work.keep(), &folder).unwrap();
    }
    folder
}

pub struct UsbStick {
    /// The PCI address of its controller.
    controller: String,
}

impl UsbStick {
    /// Plugs it in where nothing mounts it, and gives its device.
    pub fn connect(&self) -> String {
        fs::write(format!("{CONTROLLERS}/bind"), &self.controller).unwrap();
        wait_until(|| self.device().is_some());
        tool(Command::new("udevadm").arg("settle"));
        self.device().unwrap()
    }

    /// Mounts it as a desktop does, for the user nobody, and gives the mount point.
    pub fn mount(&self) -> PathBuf {
        self.mount_partition("")
    }

    pub fn mount_partition(&self, number: &str) -> PathBuf {
        let device = self.device().unwrap() + number;
        let udisks = |verb: &str| {
            let mut command = Command::new("udisksctl");
            command.args([verb, "-b", &device]).uid(NOBODY).gid(NOBODY);
            command
        };
        wait_until(|| {
            Run::of(&mut udisks("info"))
                .stdout
                .contains("UDisks2.Filesystem")
        });
        let run = Run::of(&mut udisks("mount"));
        // On a busy machine, a waiting run loses patience with the desktop and mounts it first.
        if let Some((_, point)) = run.stderr.split_once("is already mounted at `") {
            return point.split_once('\'').unwrap().0.into();
        }
        run.ok().stdout.split_once(" at ").unwrap().1.trim().into()
    }

    pub fn plug(&self) -> PathBuf {
        self.connect();
        self.mount()
    }

    pub fn pull(&self) {
        fs::write(format!("{CONTROLLERS}/unbind"), &self.controller).unwrap();
        tool(Command::new("udevadm").arg("settle"));
    }

    /// How many sectors have been written to it since it was plugged in.
    pub fn written_sectors(&self) -> u64 {
        let name = self.device().unwrap().replace("/dev/", "");
        let counts = fs::read_to_string(format!("/sys/block/{name}/stat")).unwrap();
        counts.split_whitespace().nth(6).unwrap().parse().unwrap()
    }

    fn device(&self) -> Option<String> {
        let mut disks = fs::read_dir("/sys/block").unwrap().flatten();
        let disk = disks.find(|disk| {
            let place = fs::read_link(disk.path()).unwrap_or_default();
            place.iter().any(|name| *name == *self.controller)
        })?;
        Some(format!("/dev/{}", disk.file_name().display()))
    }
}
