//! What is mounted where, and whether two paths share storage.

use std::ffi::OsString;
use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::platform::MOUNT_TABLE;

#[derive(Clone, Debug, Default)]
pub struct Mount {
    device: String,
    /// The part of the file system that shows here; not `/` for a bind mount.
    root: PathBuf,
    point: PathBuf,
    pub kind: String,
    pub source: PathBuf,
    pub options: Vec<String>,
}

/// In the order of mounting. Empty where the system keeps no table. All paths given to
/// its methods must be absolute and free of links.
pub struct Mounts(Vec<Mount>);

/// Everything that lies at or below a path, however else it can be reached.
pub struct Extent {
    pub path: PathBuf,
    /// Each file system involved, with the path inside it.
    parts: Vec<(String, PathBuf)>,
    /// Device and inode, which see through a change of letter case and need no table.
    own_id: Option<(u64, u64)>,
    ancestor_ids: Vec<(u64, u64)>,
}

impl Mounts {
    pub fn read() -> io::Result<Mounts> {
        let table: Vec<u8> = match MOUNT_TABLE.map(fs::read) {
            Some(Err(error)) if error.kind() != ErrorKind::NotFound => return Err(error),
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
        let device: Option<String> = path.ancestors().find_map(id).map(|(device, _)| {
            format!(
                "{}:{}",
                rustix::fs::major(device as _),
                rustix::fs::minor(device as _)
            )
        });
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

    pub fn is_mount_point(&self, path: &Path) -> bool {
        if self.0.is_empty() {
            let parent: Option<(u64, u64)> = path.parent().and_then(id);
            return id(path)
                .zip(parent)
                .is_some_and(|(own, parent)| own.0 != parent.0);
        }
        self.holding(path).is_some_and(|mount| mount.point == path)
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

    pub fn extent(&self, path: &Path) -> Extent {
        let own_part: Option<(String, PathBuf)> = self.holding(path).and_then(|mount| {
            let inside: &Path = path.strip_prefix(&mount.point).ok()?;
            Some((mount.device.clone(), mount.root.join(inside)))
        });
        let nested = self
            .mounts_below(path)
            .map(|mount| (mount.device.clone(), mount.root.clone()));
        Extent {
            path: path.to_owned(),
            parts: nested.chain(own_part).collect(),
            own_id: id(path).filter(|_| path.is_dir()),
            ancestor_ids: path.ancestors().filter_map(id).collect(),
        }
    }
}

impl Extent {
    pub fn overlaps(&self, other: &Extent) -> bool {
        self.holds(other) || other.holds(self)
    }

    fn holds(&self, inner: &Extent) -> bool {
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

fn id(path: &Path) -> Option<(u64, u64)> {
    fs::metadata(path)
        .ok()
        .map(|metadata| (metadata.dev(), metadata.ino()))
}

/// One line of `mountinfo`, as proc(5) describes it.
fn parse_line(line: &[u8]) -> Option<Mount> {
    let fields: Vec<&[u8]> = line.split(|byte| *byte == b' ').collect();
    let dash: usize = fields.iter().position(|field| field == b"-")?;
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

/// The kernel writes spaces and backslashes as three octal digits.
fn unescape(mut field: &[u8]) -> PathBuf {
    let mut bytes: Vec<u8> = Vec::new();
    while let Some((first, rest)) = field.split_first() {
        let octal = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok();
        let escaped: Option<u8> = rest.get(..3).filter(|_| *first == b'\\').and_then(octal);
        bytes.push(escaped.unwrap_or(*first));
        field = if escaped.is_some() { &rest[3..] } else { rest };
    }
    OsString::from_vec(bytes).into()
}
