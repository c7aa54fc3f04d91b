//! One drive as it is found: where its folder is, what that lies on, and what it holds.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Error, Result};
use foldhash::HashMap;

use super::listing::Lister;
use super::{measure, records};
use crate::base::cause::Cause;
use crate::base::{path, words};
use crate::drive::fat::damage::{self, Damage};
use crate::drive::fault::{Fault, FaultKind};
use crate::drive::fs_traits::FsTraits;
use crate::drive::inventory::{Entry, Inventory};
use crate::drive::manifest_file::{self, ManifestFile};
use crate::drive::own_files::MANIFEST;
use crate::plan::Measurement;
use crate::set::Set;
use crate::set::ledger::Snapshot;
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::set::volume::Makeup;
use crate::set::volume::{Geometry, Volume};
use crate::settings::keep::Keep;
use crate::sys::disks::{Disk, DiskId};
use crate::sys::driver::Driver;
use crate::sys::folder::{OpenFolder, Usage};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::{files, native, stat};

/// The folder that this run uses as a drive. It need not exist yet.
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
    /// The device that it lies on, if it is a mount of one.
    pub disk: Option<Disk>,
    makeup: Makeup,
    pub driver: Driver,
    pub fs_traits: FsTraits,
    /// The mount points below the folder, relative to it.
    nested_mounts: Vec<String>,
    /// The usage of the file system that holds the folder, or will.
    pub usage: Usage,
    manifest_file: ManifestFile,
    inventory: OnceLock<Inventory>,
}

impl FoundDrive {
    /// Looks at a folder and reads its manifest. With `lock`, other runs are kept off it.
    pub fn at(number: usize, typed: &Path, mounts: &Mounts, lock: bool) -> Result<FoundDrive> {
        let open = |mounts: &Mounts| {
            FoundDrive::open(number, typed, mounts).map_err(|error| unreadable(typed, &error))
        };
        let mut drive = open(mounts)?;
        if drive.mount.is_automount() {
            // Opening it has mounted the stick, so the table is out of date.
            drive = open(&Mounts::read()?)?;
        }
        if let Some(root) = drive.root.get() {
            drive.is_busy = lock && !root.try_lock();
            drive.manifest_file = drive
                .read_manifest(root)
                .map_err(|damage| drive.explain(&damage))?;
            let is_empty = || root.list("").is_ok_and(|names| names.is_empty());
            drive.is_present = drive.is_mounted || drive.manifest().is_some() || !is_empty();
        }
        Ok(drive)
    }

    fn open(number: usize, typed: &Path, mounts: &Mounts) -> io::Result<FoundDrive> {
        let path = files::resolve(typed)?;
        let root = match OpenFolder::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound && !path.is_symlink() => None,
            opened => Some(opened?),
        };
        let mount = mounts.holding(&path).cloned().unwrap_or_default();
        let (usage, driver) = match &root {
            Some(root) => (root.usage()?, Driver::of(root, &mount)),
            None => {
                let above = OpenFolder::open(nearest_existing(&path))?;
                (
                    Usage {
                        folder_bytes: 0,
                        ..above.usage()?
                    },
                    Driver::of(&above, &mount),
                )
            }
        };
        let nested_mounts = mounts
            .below(&path)
            .filter_map(|point| point.strip_prefix(&path).ok());
        let is_mounted: bool = root.is_some() && mounts.is_mount_point(&path);
        let disk = is_mounted.then(|| Disk::under(&mount)).flatten();
        Ok(FoundDrive {
            number,
            typed: typed.to_owned(),
            is_present: false,
            is_mounted,
            makeup: match &root {
                Some(root) if is_mounted => measure::makeup(&mount, disk.as_ref(), root),
                _ => Makeup::default(),
            },
            disk,
            root: root.map(OnceLock::from).unwrap_or_default(),
            is_busy: false,
            fs_traits: FsTraits::of(driver, &mount),
            mount,
            driver,
            nested_mounts: nested_mounts
                .map(|point| path::from_native(point).into_owned())
                .collect(),
            usage,
            manifest_file: ManifestFile::Missing,
            inventory: OnceLock::new(),
            path,
        })
    }

    fn read_manifest(&self, root: &OpenFolder) -> Result<ManifestFile, Damage> {
        let mut file = manifest_file::read(root).map_err(|error| Damage::new("", &error))?;
        if let ManifestFile::Good(manifest) = &mut file {
            records::settle_moves(manifest, root, self.fs_traits)?;
        }
        Ok(file)
    }

    /// The open folder, if it exists.
    pub fn root(&self) -> Option<&OpenFolder> {
        self.root.get()
    }

    /// Opens one of its files for reading.
    pub fn open_file(&self, path: &str) -> io::Result<File> {
        self.root().ok_or(ErrorKind::NotFound)?.open_file(path)
    }

    /// Opens the file of a record, if it is here and has the recorded size.
    pub fn open_recorded(&self, record: &Record) -> Option<File> {
        let file = self.open_file(&record.path).ok()?;
        (file.metadata().ok()?.len() == record.size_on_drive()).then_some(file)
    }

    /// Drops the cache through which a FUSE driver reads the stick, if this user may.
    pub fn forget_device_cache(&self) {
        if self.mount.kind == "fuseblk" {
            self.mount.forget_device_cache();
        }
    }

    pub fn geometry(&self) -> Geometry {
        self.fs_traits.geometry(self.usage.cluster)
    }

    /// A key that is equal for the drives of one stick, even on two of its partitions.
    pub fn device(&self) -> (Option<DiskId>, u64) {
        match self.disk.as_ref().filter(|disk| disk.is_portable) {
            Some(disk) => (Some(disk.id), 0),
            None => (None, self.usage.device),
        }
    }

    /// A key that is equal for two paths that may lead to one file on this drive.
    pub fn key<'p>(&self, path: &'p str) -> Cow<'p, str> {
        self.fs_traits.key(path)
    }

    /// Whether the driver finds something at this path.
    pub fn finds(&self, path: &str) -> bool {
        self.root()
            .is_some_and(|root| root.exists(path).unwrap_or(false))
    }

    /// Whether `path` leads to `entry`, given that the two have the same key. Drivers differ in which
    /// spellings they take for one name, so this asks the driver.
    pub fn is_at(&self, inventory: &Inventory, entry: &Entry, path: &str) -> bool {
        // The driver cannot find an entry at its proper path while it lies in a siding.
        let may_be_found = || self.finds(path) || !inventory.sidings.is_empty();
        *entry.path == *path || (!inventory.lists(path) && may_be_found())
    }

    /// Creates and locks the folder if it was not there.
    pub fn ensure_root(&self) -> Result<&OpenFolder> {
        if let Some(root) = self.root() {
            return Ok(root);
        }
        let created = fs::create_dir_all(&self.path).and_then(|()| OpenFolder::open(&self.path));
        let root = created.map_err(|error| {
            let folder = words::shown_path(&self.typed);
            let message =
                format!("cannot create {folder}: {error}. Choose a --dest that you can write to.");
            Cause::NoDrive.about([&self.typed], message)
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

    /// The error for a drive that another run has locked.
    pub fn busy(&self) -> Error {
        Cause::Busy.about(
            [&self.typed],
            format!(
                "another disksplit is at work on {}. Wait until it ends.",
                self.label()
            ),
        )
    }

    pub fn manifest(&self) -> Option<&Manifest> {
        match &self.manifest_file {
            ManifestFile::Good(manifest) => Some(manifest),
            _ => None,
        }
    }

    pub(super) fn manifest_mut(&mut self) -> Option<&mut Manifest> {
        match &mut self.manifest_file {
            ManifestFile::Good(manifest) => Some(manifest),
            _ => None,
        }
    }

    /// The manifest, if it is that of any drive of `set`.
    pub fn manifest_of(&self, set: &Set) -> Option<&Manifest> {
        self.manifest()
            .filter(|manifest| manifest.set.is_same_as(set))
    }

    /// Whether the manifest has content that cannot be used.
    pub fn has_bad_manifest(&self) -> bool {
        matches!(self.manifest_file, ManifestFile::Unusable { .. })
    }

    /// The `--keep` patterns in the manifest. They are read even from a damaged one, as far as
    /// possible.
    pub fn kept_patterns(&self) -> Vec<String> {
        match &self.manifest_file {
            ManifestFile::Good(manifest) => {
                manifest.set.settings.kept_patterns().cloned().collect()
            }
            ManifestFile::Unusable { kept_patterns, .. } => kept_patterns.clone(),
            ManifestFile::Missing | ManifestFile::Empty => Vec::new(),
        }
    }

    /// Says what is wrong with the manifest, if anything.
    pub fn manifest_trouble(&self) -> Option<String> {
        let cause = match &self.manifest_file {
            ManifestFile::Unusable { cause, .. } => cause,
            ManifestFile::Empty => "it is empty, either from damage or because a run was cut short",
            ManifestFile::Missing | ManifestFile::Good(_) => return None,
        };
        let file = words::shown_path(self.typed.join(MANIFEST));
        Some(format!("cannot use the manifest {file}: {cause}"))
    }

    /// The manifest's records, or none without a manifest.
    pub fn records(&self) -> &[Record] {
        self.manifest().map_or(&[], |manifest| &manifest.files)
    }

    /// The record of a file, if the file can be ours.
    pub fn record_covering(&self, entry: &Entry) -> Option<&Record> {
        entry.covering_record(self.records())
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
        let record_of = |entry: &Entry| {
            let index = *indexes.get(&*self.key(&entry.path))?;
            self.is_at(&inventory, entry, &self.records()[index].path)
                .then_some(index)
        };
        let records: Vec<Option<usize>> = inventory.entries.iter().map(record_of).collect();
        for (entry, record) in inventory.entries.iter_mut().zip(records) {
            entry.record = record;
        }
        Ok(self.inventory.get_or_init(|| inventory))
    }

    /// What lies on the drive now. It fails for a file system that is damaged.
    pub fn take_inventory(&self) -> Result<Inventory> {
        let Some(root) = self.root() else {
            return Ok(Inventory::default());
        };
        self.list_and_check(root)
            .map_err(|damage| self.explain(&damage))
    }

    fn list_and_check(&self, root: &OpenFolder) -> Result<Inventory, Damage> {
        let lister = Lister {
            folder: &self.path,
            nested_mounts: &self.nested_mounts,
            usage: self.usage,
            fs_traits: self.fs_traits,
            manifest: self.manifest(),
        };
        let mut inventory = lister.list()?;
        inventory.has_fixed_root = measure::has_fixed_root(self.usage, self.geometry())
            .unwrap_or_else(|| self.usage.total - self.usage.free == inventory.space());
        if self.is_mounted && self.mount.is_whole() && self.usage.total > 0 {
            inventory.lost_space =
                damage::check_clusters(root, self.fs_traits, self.usage.free, &inventory)?;
        }
        Ok(inventory)
    }

    /// Which of the files in its manifest the drive really holds. `None` if it has no manifest.
    pub fn snapshot(&self) -> Option<Snapshot> {
        let manifest = self.manifest()?;
        Some(match self.inventory() {
            Ok(inventory) => measure::snapshot(manifest, inventory),
            // The error is reported later, if a run wants to write this drive.
            Err(_) => Snapshot::of(manifest, false),
        })
    }

    /// Measures the drive as if its files were wiped.
    pub fn measure_for_build(&self, keep: &Keep) -> Result<Measurement> {
        if !self.is_mounted {
            return Ok(Measurement::default());
        }
        self.measure(&|entry| !keep.holds(&entry.path))
    }

    /// Measures the drive as if the recorded files were gone, and those that `may_go` too.
    pub fn measure(&self, may_go: &dyn Fn(&Entry) -> bool) -> Result<Measurement> {
        Ok(measure::measure(
            self.inventory()?,
            self.volume(),
            self.usage.folder_bytes,
            self.manifest().is_some(),
            may_go,
        ))
    }

    /// The free space that files can count on.
    pub fn free_space(&self) -> u64 {
        measure::free_space(self.usage, self.geometry())
    }

    /// The stick as it is now, if one is mounted here and reports its size.
    pub fn volume(&self) -> Option<Volume> {
        if !self.is_mounted {
            return None;
        }
        let has_fixed_root =
            measure::has_fixed_root(self.usage, self.geometry()).unwrap_or_else(|| {
                self.inventory()
                    .is_ok_and(|inventory| inventory.has_fixed_root)
            });
        measure::volume(self.usage, self.geometry(), has_fixed_root, self.makeup)
    }

    /// How to repair the stick, if it is FAT or exFAT.
    pub fn repair_advice(&self) -> Option<String> {
        Some(format!(
            "Copy off any files of your own, and repair it:{}\n\
             Then mount it again, and run `disksplit sync`. If the damage stays, format the stick with a disk tool",
            words::full_list(
                self.driver
                    .repair_commands(&self.mount.source, &self.path)?
            )
        ))
    }

    /// The error for a drive that is damaged or cannot be listed.
    fn explain(&self, damage: &Damage) -> Error {
        let folder = self.locate(&damage.folder);
        let Some(advice) = self.repair_advice() else {
            return unreadable(&native::path(&folder), &damage.cause);
        };
        let message = format!(
            "the file system of {} is damaged in {}: {}. \
             Unplugging a stick during a write can cause this.\n{advice}.",
            words::drives(&[self.number]),
            words::shown(&folder),
            damage.cause
        );
        Cause::DamagedStick.about([&*native::path(&folder)], message)
    }

    /// The fault that the first write would meet, as far as a dry run can know it.
    pub fn write_fault(&self) -> Option<Fault> {
        let error = stat::check_writable(nearest_existing(&self.path)).err()?;
        Some(self.fault(
            FaultKind::NotWritable,
            "",
            format!("cannot be written: {error}. Make it writable"),
        ))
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
    pub fn fault(&self, kind: FaultKind, path: &str, message: String) -> Fault {
        Fault {
            kind,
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
    let message = format!(
        "cannot read {}: {cause}. It must be a folder that you can read. \
         If it is a failing stick, repair or replace it.",
        words::shown_path(folder)
    );
    Cause::NoDrive.about([folder], message)
}
