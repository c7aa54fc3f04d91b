//! One drive as it is found: where its folder is, what that lies on, and what it holds.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::Display;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Error, Result, anyhow};

use super::inventory::{Entry, Inventory, Kind};
use crate::base::exit::Exit;
use crate::base::{path, text, words};
use crate::drive::events::Fault;
use crate::drive::manifest_file::{self, ManifestFile};
use crate::drive::own_files::MANIFEST;
use crate::set::Set;
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::set::volume::{FileSystem, Geometry};
use crate::sys::folder::{OpenFolder, Usage};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::{files, stat};

/// The folder that stands for a drive in this run. It need not exist yet.
pub struct FoundDrive {
    pub number: usize,
    /// The path as the user would write it.
    pub typed: PathBuf,
    /// The absolute path, without links.
    pub path: PathBuf,
    /// The open folder, once it exists. The handle also holds the lock.
    root: OnceLock<OpenFolder>,
    /// Whether a stick or a folder with something in it was here. An empty folder with nothing
    /// mounted on it is what an unplugged stick leaves behind.
    pub is_present: bool,
    pub is_mounted: bool,
    /// Whether another run holds the lock.
    pub is_busy: bool,
    pub mount: Mount,
    /// The mount points below the folder, relative to it.
    nested_mounts: Vec<String>,
    /// The usage of the file system that holds the folder, or will.
    pub usage: Usage,
    manifest_file: ManifestFile,
    inventory: OnceLock<Inventory>,
}

/// Whether a player can meet the raw order of entries, and whether we can see it.
#[derive(Clone, Copy, PartialEq)]
pub enum RawOrder {
    Irrelevant,
    Listed,
    /// It is hidden by a FUSE driver, which sorts its listings.
    Hidden,
}

impl FoundDrive {
    /// Looks at a folder and reads its manifest. With `lock`, other runs are kept off it.
    pub fn at(number: usize, typed: &Path, mounts: &Mounts, lock: bool) -> Result<FoundDrive> {
        FoundDrive::open(number, typed, mounts, lock).map_err(|error| unreadable(typed, &error))
    }

    fn open(number: usize, typed: &Path, mounts: &Mounts, lock: bool) -> io::Result<FoundDrive> {
        let path = files::resolve(typed)?;
        let root = match OpenFolder::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound && !path.is_symlink() => None,
            opened => Some(opened?),
        };
        let usage = match &root {
            Some(root) => root.usage()?,
            None => Usage {
                folder_bytes: 0,
                ..OpenFolder::open(nearest_existing(&path))?.usage()?
            },
        };
        let nested_mounts = mounts
            .below(&path)
            .filter_map(|point| point.strip_prefix(&path).ok());
        let mut drive = FoundDrive {
            number,
            typed: typed.to_owned(),
            root: OnceLock::new(),
            is_present: false,
            is_mounted: false,
            is_busy: false,
            mount: mounts.holding(&path).cloned().unwrap_or_default(),
            nested_mounts: nested_mounts
                .map(|point| path::from_native(point).into_owned())
                .collect(),
            usage,
            manifest_file: ManifestFile::Missing,
            inventory: OnceLock::new(),
            path,
        };
        if let Some(root) = root {
            drive.is_busy = lock && !root.try_lock();
            drive.is_mounted = mounts.is_mount_point(&drive.path);
            drive.manifest_file = manifest_file::read(&root)?;
            let is_empty = || root.list("").is_ok_and(|names| names.is_empty());
            drive.is_present = drive.is_mounted || drive.manifest().is_some() || !is_empty();
            drive.root = OnceLock::from(root);
        }
        Ok(drive)
    }

    /// The open folder, if it exists.
    pub fn root(&self) -> Option<&OpenFolder> {
        self.root.get()
    }

    /// Creates and locks the folder if it was not there.
    pub fn ensure_root(&self) -> Result<&OpenFolder> {
        if let Some(root) = self.root() {
            return Ok(root);
        }
        let created = fs::create_dir_all(&self.path).and_then(|()| OpenFolder::open(&self.path));
        let root = created.map_err(|error| {
            let folder = words::shown_path(&self.typed);
            anyhow!("cannot create {folder}: {error}. Choose a --dest that you can write to.")
        })?;
        // Another run may have come, or come and gone, since the survey.
        if !root.try_lock() {
            return Err(self.busy());
        }
        let names = root
            .list("")
            .map_err(|error| unreadable(&self.typed, &error))?;
        if !names.is_empty() {
            return Err(self.busy());
        }
        Ok(self.root.get_or_init(|| root))
    }

    /// The refusal of a drive that another run holds.
    pub fn busy(&self) -> Error {
        Exit::Refused.because(format!(
            "another disksplit is at work on {}. Wait until it ends.",
            self.label()
        ))
    }

    pub fn manifest(&self) -> Option<&Manifest> {
        match &self.manifest_file {
            ManifestFile::Good(manifest) => Some(manifest),
            _ => None,
        }
    }

    /// The manifest, if it is that of any drive of `set`.
    pub fn manifest_of(&self, set: &Set) -> Option<&Manifest> {
        self.manifest()
            .filter(|manifest| manifest.set.is_same_as(set))
    }

    /// Whether the manifest says that this is the drive of `set` that it stands for.
    pub fn is_in_place(&self, set: &Set) -> bool {
        self.manifest_of(set)
            .is_some_and(|manifest| manifest.drive == self.number)
    }

    /// Whether the manifest has content that cannot be used.
    pub fn has_bad_manifest(&self) -> bool {
        matches!(self.manifest_file, ManifestFile::Unusable(_))
    }

    /// Says what is wrong with the manifest, if anything.
    pub fn manifest_trouble(&self) -> Option<String> {
        let cause = match &self.manifest_file {
            ManifestFile::Unusable(cause) => cause,
            ManifestFile::Placeholder => {
                "it is empty: damaged, or left by a run that was cut short"
            }
            ManifestFile::Missing | ManifestFile::Good(_) => return None,
        };
        let file = words::shown_path(self.typed.join(MANIFEST));
        Some(format!("cannot use the manifest {file}: {cause}"))
    }

    /// The manifest's records, or none without a manifest.
    pub fn records(&self) -> &[Record] {
        self.manifest().map_or(&[], |manifest| &manifest.files)
    }

    /// The record of a file, if the file can be ours. A claim covers no more bytes than it was
    /// made for.
    pub fn record_covering(&self, entry: &Entry) -> Option<&Record> {
        let record = self.records().get(entry.record?)?;
        let is_covered = record.done || entry.size <= record.size_on_drive();
        (entry.kind == Kind::File && is_covered).then_some(record)
    }

    /// What lay on the drive before this run changed anything, matched with the records.
    pub fn inventory(&self) -> Result<&Inventory> {
        if let Some(inventory) = self.inventory.get() {
            return Ok(inventory);
        }
        let mut inventory = self.take_inventory()?;
        let records = self.records().iter().enumerate();
        let indexes: HashMap<Cow<'_, str>, usize> = records
            .map(|(index, record)| (self.key(&record.path), index))
            .collect();
        for entry in &mut inventory.entries {
            entry.record = indexes.get(&*self.key(&entry.path)).copied();
        }
        Ok(self.inventory.get_or_init(|| inventory))
    }

    /// What lies on the drive now.
    pub fn take_inventory(&self) -> Result<Inventory> {
        if self.root().is_none() {
            return Ok(Inventory::default());
        }
        Inventory::take(&self.path, self.usage.device, &self.nested_mounts)
            .map_err(|error| unreadable(&self.typed, &error))
    }

    /// The fault that the first write would meet, as far as a dry run can know it.
    pub fn write_fault(&self) -> Option<Fault> {
        let error = stat::check_writable(nearest_existing(&self.path)).err()?;
        Some(self.fault("", format!("cannot be written: {error}. Make it writable")))
    }

    pub fn geometry(&self) -> Geometry {
        let fs = match self.mount.kind.as_str() {
            "vfat" | "msdos" => FileSystem::Fat,
            // A FUSE driver does not say which it is. NTFS, the other usual one, is no stricter.
            "exfat" | "fuseblk" => FileSystem::Exfat,
            "tmpfs" => FileSystem::Tmpfs,
            _ => FileSystem::Other,
        };
        Geometry {
            fs,
            cluster: self.usage.cluster,
        }
    }

    pub fn raw_order(&self) -> RawOrder {
        if self.mount.kind == "fuseblk" {
            RawOrder::Hidden
        } else if self.geometry().is_fat_family() {
            RawOrder::Listed
        } else {
            RawOrder::Irrelevant
        }
    }

    /// A key that is equal for two paths that lead to one file here. FAT ignores case, and
    /// under `shortname=lower` lists `XYZ` as `xyz`.
    pub fn key<'p>(&self, path: &'p str) -> Cow<'p, str> {
        if self.geometry().is_fat_family() {
            text::caseless(path).into()
        } else {
            path.into()
        }
    }

    /// The drive's name in a message: "drive 02 (/mnt/02)".
    pub fn label(&self) -> String {
        format!(
            "{} ({})",
            words::drives(&[self.number]),
            words::shown_path(&self.typed)
        )
    }

    /// The full path of something on the drive, for a message.
    pub fn locate(&self, path: &str) -> String {
        let folder = path::from_native(&self.typed);
        if path.is_empty() {
            folder.into_owned()
        } else {
            path::join(folder.trim_end_matches('/'), path)
        }
    }

    /// A fault at a path on the drive, or with `""` of the drive itself.
    pub fn fault(&self, path: &str, message: String) -> Fault {
        Fault {
            drive: Some(self.number),
            path: self.locate(path),
            message,
        }
    }
}

fn nearest_existing(path: &Path) -> &Path {
    path.ancestors()
        .find(|above| above.exists())
        .unwrap_or(path)
}

pub(super) fn unreadable(folder: &Path, cause: &dyn Display) -> Error {
    anyhow!(
        "cannot read {}: {cause}. It must be a folder that you can read; \
         a failing stick needs fsck or replacing.",
        words::shown_path(folder)
    )
}
