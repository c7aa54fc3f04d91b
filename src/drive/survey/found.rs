//! One drive's folder: where it is, what it lies on, and what it holds.

use std::borrow::Cow;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Error, Result, anyhow};

use super::inventory::Inventory;
use crate::base::exit::Exit;
use crate::base::{path, text, words};
use crate::drive::Fault;
use crate::drive::own_files::MANIFEST;
use crate::plan::sizing::space::{FileSystem, Geometry};
use crate::set::manifest::{Manifest, ManifestRead};
use crate::sys::files;
use crate::sys::folder::{OpenFolder, Usage};
use crate::sys::mounts::{Mount, Mounts};

pub struct FoundDrive {
    pub number: usize,
    /// As the user would write it.
    pub typed: PathBuf,
    /// Absolute and without links.
    pub path: PathBuf,
    /// Empty until the folder exists. The handle also holds the lock.
    folder: OnceLock<OpenFolder>,
    pub is_busy: bool,
    pub is_mounted: bool,
    pub mount: Mount,
    /// Mount points below the folder, relative to it.
    pub nested_mounts: Vec<String>,
    /// Of the file system that holds the folder, or will.
    pub usage: Usage,
    pub reading: ManifestRead,
    inventory: OnceLock<Inventory>,
}

/// Whether a player can meet the raw order of entries, and whether we can see it.
#[derive(Clone, Copy, PartialEq)]
pub enum RawOrder {
    Irrelevant,
    Listed,
    /// FUSE drivers sort their listings.
    Hidden,
}

impl FoundDrive {
    pub fn survey(
        number: usize,
        typed: PathBuf,
        mounts: &Mounts,
        lock: bool,
    ) -> Result<FoundDrive> {
        let survey = || -> io::Result<FoundDrive> {
            let path: PathBuf = files::resolve(&typed)?;
            let folder: Option<OpenFolder> = match OpenFolder::open(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound && !path.is_symlink() => None,
                opened => Some(opened?),
            };
            let usage: Usage = match &folder {
                Some(folder) => folder.usage()?,
                None => Usage {
                    folder_bytes: 0,
                    ..OpenFolder::open(nearest_existing(&path))?.usage()?
                },
            };
            let below = mounts.below(&path).filter_map(|point| {
                Some(path::from_native(point.strip_prefix(&path).ok()?).into_owned())
            });
            Ok(FoundDrive {
                number,
                typed: typed.clone(),
                is_busy: lock && folder.as_ref().is_some_and(|folder| !folder.try_lock()),
                is_mounted: folder.is_some() && mounts.is_mount_point(&path),
                mount: mounts.holding(&path).cloned().unwrap_or_default(),
                nested_mounts: below.collect(),
                usage,
                reading: folder
                    .as_ref()
                    .map_or(Ok(ManifestRead::Missing), Manifest::read)?,
                folder: folder.map_or_else(OnceLock::new, OnceLock::from),
                inventory: OnceLock::new(),
                path,
            })
        };
        survey().map_err(|error| unreadable(&typed, &error))
    }

    pub fn folder(&self) -> Option<&OpenFolder> {
        self.folder.get()
    }

    /// Creates and locks the folder if it was not there.
    pub fn ensure_folder(&self) -> Result<&OpenFolder> {
        if let Some(folder) = self.folder() {
            return Ok(folder);
        }
        let create = || fs::create_dir_all(&self.path).and_then(|()| OpenFolder::open(&self.path));
        let folder: OpenFolder = create().map_err(|error| {
            anyhow!(
                "cannot create {}: {error}. Choose a --dest that you can write to.",
                words::shown_path(&self.typed)
            )
        })?;
        // Another run may have come, or come and gone, since the survey.
        if !folder.try_lock()
            || !folder
                .list("")
                .map_err(|error| unreadable(&self.typed, &error))?
                .is_empty()
        {
            return Err(self.busy());
        }
        Ok(self.folder.get_or_init(|| folder))
    }

    pub fn busy(&self) -> Error {
        Exit::Refused.because(format!(
            "another disksplit is at work on {}. Wait until it ends.",
            self.label()
        ))
    }

    pub fn manifest(&self) -> Option<&Manifest> {
        match &self.reading {
            ManifestRead::Good(manifest) => Some(manifest),
            _ => None,
        }
    }

    /// Says what is wrong with the manifest, if anything.
    pub fn manifest_trouble(&self) -> Option<String> {
        let cause: &str = match &self.reading {
            ManifestRead::Unusable(cause) => cause,
            ManifestRead::Placeholder => {
                "it is empty: damaged, or left by a run that was cut short"
            }
            ManifestRead::Missing | ManifestRead::Good(_) => return None,
        };
        Some(format!(
            "cannot use the manifest {}: {cause}",
            words::shown_path(self.typed.join(MANIFEST))
        ))
    }

    /// As it was before this run changed anything.
    pub fn inventory(&self) -> Result<&Inventory> {
        if let Some(inventory) = self.inventory.get() {
            return Ok(inventory);
        }
        let inventory: Inventory = self.take_inventory()?;
        Ok(self.inventory.get_or_init(|| inventory))
    }

    pub fn take_inventory(&self) -> Result<Inventory> {
        match self.folder() {
            None => Ok(Inventory::default()),
            Some(_) => Inventory::take(&self.path, self.usage.device, &self.nested_mounts)
                .map_err(|error| unreadable(&self.typed, &error)),
        }
    }

    /// An empty folder with nothing mounted on it is what an unplugged stick leaves behind.
    pub fn is_present(&self) -> bool {
        let is_empty = |folder: &OpenFolder| folder.list("").is_ok_and(|names| names.is_empty());
        self.is_mounted || self.folder().is_some_and(|folder| !is_empty(folder))
    }

    /// What a dry run can know of the first write failing.
    pub fn write_fault(&self) -> Option<Fault> {
        let error =
            rustix::fs::access(nearest_existing(&self.path), rustix::fs::Access::WRITE_OK).err()?;
        Some(Fault {
            drive: Some(self.number),
            path: self.locate(""),
            message: format!("cannot be written: {error}. Make it writable"),
        })
    }

    pub fn format(&self) -> Geometry {
        let fs: FileSystem = match self.mount.kind.as_str() {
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
        match self.mount.kind.as_str() {
            "fuseblk" => RawOrder::Hidden,
            _ if self.format().is_fat_family() => RawOrder::Listed,
            _ => RawOrder::Irrelevant,
        }
    }

    /// Equal for two paths that lead to one file here. `shortname=lower` lists `XYZ` as `xyz`.
    pub fn key<'p>(&self, path: &'p str) -> Cow<'p, str> {
        if self.format().is_fat_family() {
            text::caseless(path).into()
        } else {
            path.into()
        }
    }

    /// "drive 02 (/mnt/02)"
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
}

fn nearest_existing(path: &Path) -> &Path {
    path.ancestors()
        .find(|above| above.exists())
        .unwrap_or(path)
}

pub fn unreadable(folder: &Path, cause: &dyn std::fmt::Display) -> Error {
    anyhow!(
        "cannot read {}: {cause}. It must be a folder that you can read; a failing stick needs fsck or replacing.",
        words::shown_path(folder)
    )
}
