//! The real vfat driver on a kernel that has none: this program starts again inside
//! user-mode Linux, which sees the host's files and has a few blank disks.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};

use super::mount::Mount;
use super::run::tool;

const INSIDE: &str = "DISKSPLIT_IN_GUEST";
const HANDOVER: &str = "DISKSPLIT_HANDOVER";
const DISKS: [&str; 3] = ["ubda", "ubdb", "ubdc"];
const DISK_BYTES: u64 = 6 << 30;

/// Runs the calling test's body in the guest.
pub fn in_guest(body: impl FnOnce()) {
    in_guest_and_after(|_| body(), |_| {});
}

/// The same, with a second half outside, where programs start much faster. Both get one folder.
pub fn in_guest_and_after(body: impl FnOnce(&Path), after: impl FnOnce(&Path)) {
    if is_inside() {
        return body(std::env::var(HANDOVER).unwrap().as_ref());
    }
    let test = std::thread::current().name().unwrap().to_owned();
    let folder = tempfile::tempdir().unwrap();
    let output = run_again_inside(
        &[&test, "--exact", "--ignored", "--nocapture"],
        Some(folder.path()),
    );
    assert!(output.contains("1 passed"), "{output}");
    print!("{}", output.replace("test result", "guest result"));
    after(folder.path());
}

pub fn is_inside() -> bool {
    std::env::var_os(INSIDE).is_some()
}

/// Returns what the program printed. It must succeed.
pub fn run_again_inside(arguments: &[&str], handover: Option<&Path>) -> String {
    let work = tempfile::tempdir().unwrap();
    let quoted = |text: &str| format!("'{}'", text.replace('\'', r"'\''"));
    let ours =
        std::env::vars().filter(|(name, _)| name == "PATH" || name.starts_with("DISKSPLIT_"));
    let exports: String = ours
        .chain(handover.map(|folder| (HANDOVER.into(), folder.to_str().unwrap().into())))
        .map(|(name, value)| format!("export {name}={}\n", quoted(&value)))
        .collect();
    let program = std::env::current_exe().unwrap();
    let command: Vec<String> = [program.to_str().unwrap()]
        .iter()
        .chain(arguments)
        .map(|word| quoted(word))
        .collect();
    let script = format!(
        "#!/bin/sh
{exports}export {INSIDE}=1 LANG=C.UTF-8 MTOOLS_SKIP_CHECK=1 PATH=$PATH:/usr/sbin:/sbin TMPDIR={work}/scratch
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mkdir $TMPDIR && mount -t tmpfs -o size=90% tmpfs $TMPDIR
cd /usr/lib/uml/modules/$(uname -r)/kernel
         for module in fs/fat/fat fs/fat/vfat fs/nls/nls_cp437 fs/nls/nls_ascii fs/nls/nls_iso8859-1 \\
           fs/nls/nls_utf8 fs/autofs/autofs4 drivers/md/dm-mod drivers/md/dm-log-writes; do
           insmod $module.ko
         done
         cd /
{command} >{work}/output 2>&1 </dev/null && : >{work}/passed
sync
echo o >/proc/sysrq-trigger
sleep 10
",
        work = quoted(work.path().to_str().unwrap()),
        command = command.join(" "),
    );
    let init = work.path().join("init");
    fs::write(&init, script).unwrap();
    fs::set_permissions(&init, fs::Permissions::from_mode(0o755)).unwrap();

    // In a session of its own, because the guest signals its whole process group as it halts.
    let mut boot = Command::new("setsid");
    boot.args([
        "--wait",
        "timeout",
        "7200",
        "linux.uml",
        "mem=1G",
        "rootfstype=hostfs",
        "rootflags=/",
        "rw",
        "con=null",
        "con0=null,fd:1",
        "quiet",
    ]);
    boot.arg(format!("init={}", init.display()))
        .arg(format!("uml_dir={}", work.path().display()));
    for disk in DISKS {
        fs::File::create(work.path().join(disk))
            .unwrap()
            .set_len(DISK_BYTES)
            .unwrap();
        boot.arg(format!("{disk}={}", work.path().join(disk).display()));
    }
    let console = fs::File::create(work.path().join("console")).unwrap();
    boot.stdin(Stdio::null())
        .stdout(console.try_clone().unwrap())
        .stderr(console)
        .status()
        .unwrap();
    let read = |name: &str| {
        String::from_utf8_lossy(&fs::read(work.path().join(name)).unwrap_or_default()).into_owned()
    };
    assert!(
        work.path().join("passed").exists(),
        "in the guest:\n{}\nits console:\n{}",
        read("output"),
        read("console")
    );
    read("output")
}

/// Loads these of the guest's kernel modules with all that they need, as far as they are not built in.
pub fn load_modules(names: &[&str]) {
    assert!(is_inside(), "only the guest's kernel is ours to change");
    let root = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/usr/lib/uml", root.path().join("lib")).unwrap();
    for name in names {
        let mut modprobe = Command::new("modprobe");
        modprobe
            .arg("--dirname")
            .arg(root.path())
            .arg(name)
            .output()
            .unwrap();
    }
}

/// The device of one of the guest's disks.
pub fn disk(index: usize) -> String {
    assert!(is_inside(), "the disks exist only in the guest");
    format!("/dev/{}", DISKS[index])
}

/// One of the guest's disks, with a FAT file system on its start.
pub struct Stick {
    pub device: String,
}

impl Stick {
    pub fn fat32(index: usize, mebibytes: u64, cluster: u64) -> Stick {
        Stick::format(index, mebibytes, &["-F32", &format!("-s{}", cluster / 512)])
    }

    pub fn format(index: usize, mebibytes: u64, options: &[&str]) -> Stick {
        let device = disk(index);
        tool(
            Command::new("mkfs.vfat")
                .arg("-I")
                .args(options)
                .args([&device, &(mebibytes << 10).to_string()]),
        );
        Stick { device }
    }

    pub fn mount(&self, point: &Path) -> Mount {
        self.mount_with(point, "utf8,shortname=mixed")
    }

    pub fn mount_with(&self, point: &Path, options: &str) -> Mount {
        Mount::new(point, &["-t", "vfat", "-o", options, &self.device])
    }

    /// What this stick would hold if it were pulled now, without what waits in the cache.
    pub fn pulled(&self, onto_index: usize, mebibytes: u64) -> Stick {
        let device = disk(onto_index);
        let operands = format!(
            "if={} of={device} bs=1M count={mebibytes} iflag=direct oflag=direct",
            self.device
        );
        tool(Command::new("dd").args(operands.split(' ')));
        Stick { device }
    }

    /// A command of mtools on this stick, which may also be an image outside the guest.
    pub fn mtool(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command
            .args(["-i", &self.device])
            .env("LC_ALL", "C.UTF-8")
            .env("MTOOLS_SKIP_CHECK", "1");
        command
    }

    /// Every path in the order of the raw entries, as mtools reads them.
    pub fn raw_paths(&self) -> Vec<String> {
        let listing = tool(self.mtool("mdir").args(["-/", "-a", "-b", "::"]));
        listing
            .lines()
            .map(|line| {
                line.trim_start_matches("::/")
                    .trim_end_matches('/')
                    .to_owned()
            })
            .collect()
    }

    #[track_caller]
    pub fn assert_clean(&self) {
        let report = tool(Command::new("fsck.vfat").args(["-n", &self.device]));
        assert_eq!(report.lines().count(), 2, "{report}");
    }
}
