//! What is mounted where, and whether two paths share storage.

use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::files::id;
use super::platform::{self, MOUNT_TABLE};

/// The prefixes of the file system types that may wait for a server.
const NETWORK_KINDS: [&str; 8] = [
    "afs",
    "ceph",
    "cifs",
    "fuse.",
    "glusterfs",
    "lustre",
    "nfs",
    "smb",
];
/// The FUSE drivers that lie over this computer's own disks, which may spin.
const LOCAL_FUSE_KINDS: [&str; 9] = [
    "bindfs",
    "cryfs",
    "encfs",
    "fuse-overlayfs",
    "gocryptfs",
    "mergerfs",
    "mhddfs",
    "shfs",
    "unionfs",
];

/// One line of the mount table.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mount {
    /// The device's major and minor number, as in `8:17`.
    pub(super) device: String,
    /// The part of the file system that shows here. It is not `/` for a bind mount.
    pub(super) root: PathBuf,
    pub point: PathBuf,
    pub kind: String,
    pub source: PathBuf,
    pub options: Vec<String>,
}

/// The mount table, in the order of mounting. It is empty where the system keeps none. All paths
/// given to its methods must be absolute and free of links.
pub struct Mounts(pub(super) Vec<Mount>);

/// Everything that lies at or below a path, however else it can be reached.
pub struct Extent {
    pub path: PathBuf,
    /// Each file system involved, with the path inside it.
    parts: Vec<(String, PathBuf)>,
    /// The device and inode of the folder. They match under any spelling of its path, and need no table.
    own_id: Option<(u64, u64)>,
    ancestor_ids: Vec<(u64, u64)>,
}

impl Mount {
    pub fn has_option(&self, wanted: &str) -> bool {
        self.options.iter().any(|option| option == wanted)
    }

    /// Whether all of its file system shows here, which a bind mount need not do.
    pub fn is_whole(&self) -> bool {
        self.root == Path::new("/")
    }

    pub(super) fn may_be_remote(&self) -> bool {
        self.kind == "fuse" || NETWORK_KINDS.iter().any(|kind| self.kind.starts_with(kind))
    }

    /// Whether each request to it takes a round trip over a network, as far as its type tells.
    pub fn is_far(&self) -> bool {
        let driver: &str = self.kind.strip_prefix("fuse.").unwrap_or_default();
        let is_local: bool = self.source.starts_with("/dev/")
            && self.source != Path::new("/dev/fuse")
            || LOCAL_FUSE_KINDS.iter().any(|kind| driver.starts_with(kind));
        self.may_be_remote() && !is_local
    }

    /// Whether it only holds the place of something that is mounted on first use.
    pub fn is_automount(&self) -> bool {
        self.kind == "autofs"
    }

    /// Drops the block device's own cache, through which a FUSE driver reads. Only root may.
    pub fn forget_device_cache(&self) {
        if self.source.starts_with("/dev")
            && let Ok(device) = fs::File::open(&self.source)
        {
            let _ = platform::forget_cached(&device);
        }
    }
}

impl Mounts {
    /// Whether the system lists its mounts. If not, no stick can be looked for.
    pub const ARE_LISTED: bool = MOUNT_TABLE.is_some();

    pub fn read() -> Result<Mounts> {
        let table: Vec<u8> = match MOUNT_TABLE.map(fs::read) {
            Some(Err(error)) if error.kind() != ErrorKind::NotFound => {
                return Err(error).context("cannot read the table of mounts");
            }
            Some(Ok(table)) => table,
            _ => Vec::new(),
        };
        Ok(Mounts(
            table
                .split(|byte| *byte == b'\n')
                .filter_map(parse_line)
                .collect(),
        ))
    }

    /// The mount that holds a path. A later mount hides earlier ones at or below its point.
    pub fn holding(&self, path: &Path) -> Option<&Mount> {
        let device = path
            .ancestors()
            .find_map(id)
            .map(|(device, _)| major_minor(device));
        self.0
            .iter()
            .filter(|mount| path.starts_with(&mount.point))
            .max_by_key(|mount| {
                (
                    Some(&mount.device) == device.as_ref(),
                    mount.point.as_os_str().len(),
                )
            })
    }

    /// Whether another mount hides this one, or a folder of it.
    pub fn covers(&self, mount: &Mount) -> bool {
        self.holding(&mount.point) != Some(mount) || self.below(&mount.point).next().is_some()
    }

    /// Whether this device is mounted at this point.
    pub fn contains(&self, mount: &Mount) -> bool {
        let is_same = |other: &Mount| other.device == mount.device && other.point == mount.point;
        self.0.iter().any(is_same)
    }

    /// Whether a mount is known to be gone. Without a table, that is never known.
    pub(super) fn has_lost(&self, mount: &Mount) -> bool {
        !self.0.is_empty() && !self.contains(mount)
    }

    pub fn is_mount_point(&self, path: &Path) -> bool {
        if !self.0.is_empty() {
            return self.holding(path).is_some_and(|mount| mount.point == path);
        }
        // Without a table, a change of device is the only sign.
        match (id(path), path.parent().and_then(id)) {
            (Some((device, _)), Some((parents_device, _))) => device != parents_device,
            _ => false,
        }
    }

    /// The mount points strictly below a path.
    pub fn below<'a>(&'a self, path: &'a Path) -> impl Iterator<Item = &'a Path> {
        self.mounts_below(path).map(|mount| mount.point.as_path())
    }

    fn mounts_below<'a>(&'a self, path: &'a Path) -> impl Iterator<Item = &'a Mount> {
        self.0
            .iter()
            .filter(move |mount| mount.point.starts_with(path) && mount.point != path)
    }

    /// The extent of a path, with all that is mounted below it.
    pub fn extent(&self, path: &Path) -> Extent {
        let mut extent = self.place(path);
        let nested = self.mounts_below(path);
        extent
            .parts
            .extend(nested.map(|mount| (mount.device.clone(), mount.root.clone())));
        extent
    }

    /// The extent of a path on its own file system alone.
    pub fn place(&self, path: &Path) -> Extent {
        let own_part = self.holding(path).and_then(|mount| {
            let inside = path.strip_prefix(&mount.point).ok()?;
            Some((mount.device.clone(), mount.root.join(inside)))
        });
        Extent {
            path: path.to_owned(),
            parts: Vec::from_iter(own_part),
            own_id: if path.is_dir() { id(path) } else { None },
            ancestor_ids: path.ancestors().filter_map(id).collect(),
        }
    }
}

impl Extent {
    pub fn overlaps(&self, other: &Extent) -> bool {
        self.holds(other) || other.holds(self)
    }

    pub fn holds(&self, inner: &Extent) -> bool {
        let holds_part = |(device, path): &(String, PathBuf)| {
            self.parts
                .iter()
                .any(|outer| outer.0 == *device && path.starts_with(&outer.1))
        };
        inner.path.starts_with(&self.path)
            || self
                .own_id
                .is_some_and(|id| inner.ancestor_ids.contains(&id))
            || inner.parts.iter().any(holds_part)
    }
}

/// A device's major and minor number, as the mount table and sysfs write them: `8:17`.
pub(super) fn major_minor(device: u64) -> String {
    let device = device as rustix::fs::Dev;
    format!(
        "{}:{}",
        rustix::fs::major(device),
        rustix::fs::minor(device)
    )
}

/// Reads one line of `mountinfo`, as proc(5) describes it.
fn parse_line(line: &[u8]) -> Option<Mount> {
    let fields: Vec<&[u8]> = line.split(|byte| *byte == b' ').collect();
    let dash = fields.iter().position(|field| field == b"-")?;
    let text = |index: usize| Some(String::from_utf8_lossy(fields.get(index)?).into_owned());
    Some(Mount {
        device: text(2)?,
        root: unescape(fields.get(3)?),
        point: unescape(fields.get(4)?),
        kind: text(dash + 1)?,
        source: unescape(fields.get(dash + 2)?),
        options: text(dash + 3)?.split(',').map(str::to_owned).collect(),
    })
}

/// Reads a path of the table, where spaces and backslashes are three octal digits.
fn unescape(mut field: &[u8]) -> PathBuf {
    let mut bytes = Vec::new();
    loop {
        match field {
            [] => return OsString::from_vec(bytes).into(),
            [
                b'\\',
                high @ b'0'..=b'3',
                middle @ b'0'..=b'7',
                low @ b'0'..=b'7',
                rest @ ..,
            ] => {
                bytes.push((high - b'0') * 64 + (middle - b'0') * 8 + (low - b'0'));
                field = rest;
            }
            [byte, rest @ ..] => {
                bytes.push(*byte);
                field = rest;
            }
        }
    }
}
