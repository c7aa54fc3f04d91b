//! Mounts on folders that the test made. They need root.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::run::tool;

pub struct Mount {
    point: PathBuf,
    loop_device: Option<String>,
}

impl Mount {
    pub fn new(point: &Path, arguments: &[&str]) -> Mount {
        fs::create_dir_all(point).unwrap();
        tool(Command::new("mount").args(arguments).arg(point));
        Mount {
            point: point.to_owned(),
            loop_device: None,
        }
    }

    pub fn tmpfs(point: &Path, options: &str) -> Mount {
        Mount::new(point, &["-t", "tmpfs", "-o", options, "tmpfs"])
    }

    pub fn bind(point: &Path, folder: &Path) -> Mount {
        Mount::new(point, &["--bind", folder.to_str().unwrap()])
    }

    /// A bind that is read-only from the moment it appears at `point`.
    pub fn read_only(point: &Path, folder: &Path) -> Mount {
        let staging = tempfile::tempdir().unwrap();
        let _staged = Mount::new(staging.path(), &["-o", "bind,ro", folder.to_str().unwrap()]);
        Mount::bind(point, staging.path())
    }

    /// A FUSE mount whose server never answers, as long as the returned handle is open.
    pub fn stalled(point: &Path) -> (fs::File, Mount) {
        fs::create_dir_all(point).unwrap();
        let server = fs::File::options()
            .read(true)
            .write(true)
            .open("/dev/fuse")
            .unwrap();
        let arguments = "-i -c -t fuse.sshfs -o fd=0,rootmode=40000,user_id=0,group_id=0 server";
        let mut mount = Command::new("mount");
        mount
            .args(arguments.split(' '))
            .arg(point)
            .stdin(server.try_clone().unwrap());
        assert!(mount.status().unwrap().success());
        let mount = Mount {
            point: point.to_owned(),
            loop_device: None,
        };
        (server, mount)
    }

    /// Mounts an image by a FUSE driver, such as `mount.exfat-fuse`.
    pub fn image(point: &Path, image: &Path, driver: &str) -> Mount {
        fs::create_dir_all(point).unwrap();
        let device = tool(
            Command::new("losetup")
                .args(["--find", "--show"])
                .arg(image),
        )
        .trim()
        .to_owned();
        let mount = Mount {
            point: point.to_owned(),
            loop_device: Some(device.clone()),
        };
        tool(Command::new(driver).arg(device).arg(point));
        mount
    }

    /// Takes all the room that is left, until the result is dropped.
    pub fn fill(&self) -> tempfile::NamedTempFile {
        let filler = tempfile::NamedTempFile::new_in(&self.point).unwrap();
        std::io::copy(&mut std::io::repeat(0), &mut filler.as_file()).unwrap_err();
        filler
    }

    pub fn free_share(&self) -> f64 {
        let volume = rustix::fs::statvfs(&self.point).unwrap();
        volume.f_bavail as f64 / volume.f_blocks as f64
    }

    pub fn free_bytes(&self) -> u64 {
        let volume = rustix::fs::statvfs(&self.point).unwrap();
        volume.f_bavail * volume.f_frsize
    }
}

pub fn is_mounted(point: &Path) -> bool {
    let table = fs::read_to_string("/proc/self/mounts").unwrap();
    table.contains(&format!(
        " {} ",
        point.to_str().unwrap().replace(' ', r"\040")
    ))
}

impl Drop for Mount {
    fn drop(&mut self) {
        // A process that another test is starting holds copies of our descriptors for a moment.
        let unmount = |flags: &[&str]| {
            Command::new("umount")
                .args(flags)
                .arg(&self.point)
                .output()
                .is_ok_and(|output| output.status.success())
        };
        if !(0..20).any(|_| !is_mounted(&self.point) || unmount(&[])) {
            unmount(&["--lazy"]);
        }
        if let Some(device) = &self.loop_device {
            let _ = Command::new("losetup").args(["--detach", device]).output();
        }
    }
}
