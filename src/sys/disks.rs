//! Whole devices and their partitions, as sysfs and udev describe them. None of it needs root.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::mounts::{Mount, Mounts, major_minor};
use super::platform::SYSFS;
use crate::base::{path, words};

/// Where udev keeps what it has found out about each device.
pub(super) const UDEV_DATA: &str = "/run/udev/data";
/// The usual size of a sector, and the unit of sizes in sysfs whatever a device's own is.
pub const SECTOR_BYTES: u64 = 512;

/// The types of partition, as MBR and GPT write them.
const EFI_TYPES: [&str; 2] = ["0xef", "c12a7328-f81f-11d2-ba4b-00a0c93ec93b"];
const FAT_TYPES: [&str; 5] = ["0x6", "0x7", "0xb", "0xc", "0xe"];
/// MBR's extended partitions, and the one that Windows reserves on GPT.
const FILLER_TYPES: [&str; 4] = ["0x5", "0xf", "0x85", "e3c9e316-0b5c-4db8-817d-f92df00215ae"];

/// A whole device, such as a stick.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Disk {
    /// Its file, such as `/dev/sdb`.
    pub node: PathBuf,
    pub id: DiskId,
    pub serial: String,
    /// Its maker and model.
    pub make: String,
    pub size: u64,
    /// Whether it is attached by USB, or is an SD card. This can also be true of a backup disk.
    pub is_portable: bool,
    pub is_read_only: bool,
    pub is_gpt: bool,
    /// The number that its partition table was given when it was made, if it has one.
    pub table_id: String,
    /// Whether its sectors are larger than the usual 512 bytes.
    pub has_large_sectors: bool,
    /// Whether udev has looked at it and all its partitions. Until then their content is unknown.
    pub is_probed: bool,
    /// Sorted by index. The device itself counts as partition 0 if it has content, or no partitions.
    pub partitions: Vec<Partition>,
}

/// The identity of a device for as long as it stays plugged in. The next device to get the same name, or
/// the same one plugged in again, has another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct DiskId {
    sysfs_inode: u64,
    /// Since Linux 5.15 this also rises when a reader gets another card.
    sequence: u64,
}

/// A partition, or a whole device in the place of one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Partition {
    pub node: PathBuf,
    /// Its major and minor number, as in `8:17`.
    pub device: String,
    /// It counts from 1, and is 0 for the whole device.
    pub index: u32,
    pub start: u64,
    pub size: u64,
    pub purpose: Purpose,
    pub content: Content,
    pub label: String,
    /// Only comparisons read it. It tells a partition from one that was formatted anew.
    pub uuid: String,
    /// Whether the kernel has built another device on it, as LVM and RAID do.
    pub is_held: bool,
}

/// What the partition table says that a partition is for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Purpose {
    /// FAT, exFAT or NTFS.
    Fat,
    Efi,
    /// It never holds files of its own.
    Filler,
    #[default]
    Other,
}

/// What udev has recognised in a partition. The strings are udev's names, such as `vfat`.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Content {
    /// Nothing. It may be blank, damaged, encrypted without a header, or have the marks of two formats.
    #[default]
    Unknown,
    FileSystem(String),
    Encrypted,
    /// Something that does not mount, such as swap or a part of a RAID.
    Other(String),
}

/// The properties that udev has stored of one device.
struct Properties(BTreeMap<String, String>);

impl Disk {
    /// The USB and SD devices that hold a medium.
    pub fn portable() -> Vec<Disk> {
        let listing = SYSFS.and_then(|sysfs| fs::read_dir(Path::new(sysfs).join("block")).ok());
        let folders = listing.into_iter().flatten().flatten();
        let folders = folders.filter_map(|entry| fs::canonicalize(entry.path()).ok());
        let mut disks: Vec<Disk> = folders
            .filter(|folder| is_portable(folder))
            .filter_map(|folder| Disk::in_sysfs(&folder))
            .filter(|disk| disk.size > 0)
            .collect();
        disks.sort_by(|a, b| a.node.cmp(&b.node));
        disks
    }

    /// The device that this file is, or is a partition of.
    pub fn at(node: &Path) -> Option<Disk> {
        let file = fs::metadata(node)
            .ok()
            .filter(|file| file.file_type().is_block_device())?;
        Disk::with_number(&major_minor(file.rdev()))
    }

    /// The device that a mount lies on.
    pub fn under(mount: &Mount) -> Option<Disk> {
        // Some drivers, such as btrfs, make up a number of their own.
        let by_name = || Disk::at(Some(&mount.source).filter(|source| source.starts_with("/dev"))?);
        Disk::with_number(&mount.device).or_else(by_name)
    }

    /// The same device as it is now, unless it has been pulled.
    pub fn again(&self) -> Option<Disk> {
        Disk::at(&self.node).filter(|now| now.id == self.id && now.size > 0)
    }

    /// Its make, size and file: `"SanDisk Ultra" (64 GB, /dev/sdb)`.
    pub fn describe(&self) -> String {
        let (size, node) = (words::size(self.size), words::shown_path(&self.node));
        match &*self.make {
            "" => format!("{node} ({size})"),
            make => format!("\"{}\" ({size}, {node})", words::shown(make)),
        }
    }

    /// The partition that a mount shows.
    pub fn partition_of(&self, mount: &Mount) -> Option<&Partition> {
        self.partitions
            .iter()
            .find(|partition| partition.is_shown_by(mount))
    }

    /// Every mount of it or of one of its partitions.
    pub fn mounts<'m>(&self, mounts: &'m Mounts) -> Vec<&'m Mount> {
        let is_of_it =
            |mount: &&Mount| mount.source == self.node || self.partition_of(mount).is_some();
        mounts.0.iter().filter(is_of_it).collect()
    }

    /// Whether a file or folder lies on it, or has a mount of it below. The path has no links.
    pub fn holds(&self, path: &Path, mounts: &Mounts) -> bool {
        let holder: Option<&Mount> = mounts.holding(path);
        let mut own = self.mounts(mounts).into_iter();
        own.any(|mount| Some(mount) == holder || mount.point.starts_with(path))
    }

    fn with_number(number: &str) -> Option<Disk> {
        let folder: PathBuf =
            fs::canonicalize(Path::new(SYSFS?).join("dev/block").join(number)).ok()?;
        match folder.join("partition").exists() {
            true => Disk::in_sysfs(folder.parent()?),
            false => Disk::in_sysfs(&folder),
        }
    }

    fn in_sysfs(folder: &Path) -> Option<Disk> {
        let (whole, properties): (Partition, Option<Properties>) = Partition::in_sysfs(folder);
        let mut is_probed: bool = properties.is_some();
        let mut partitions: Vec<Partition> = Vec::new();
        for entry in fs::read_dir(folder).ok()?.flatten() {
            if entry.path().join("partition").exists() {
                let (partition, properties) = Partition::in_sysfs(&entry.path());
                is_probed &= properties.is_some();
                partitions.push(partition);
            }
        }
        let property = |name: &str| properties.as_ref().map_or("", |all| all.get(name));
        let table: &str = property("ID_PART_TABLE_TYPE");
        let (node, size): (PathBuf, u64) = (whole.node.clone(), whole.size);
        // The mark of a file system may outlast it, in the gap before the first partition. Such a device does
        // not mount as a whole. That of an ISO is common, and no one's only copy.
        if !partitions.is_empty()
            && let Some(kind) = whole.file_system()
        {
            if kind != "iso9660" && partitions.iter().all(|one| one.start > 0) {
                partitions.push(Partition {
                    content: Content::Unknown,
                    ..whole
                });
            }
        } else if partitions.is_empty() || whole.content != Content::Unknown || whole.is_held {
            partitions.push(whole);
        }
        partitions.sort_by_key(|partition| partition.index);

        let make = ["vendor", "model", "name"].map(|name| text_in(&folder.join("device"), name));
        Some(Disk {
            id: DiskId {
                sysfs_inode: fs::metadata(folder).ok()?.ino(),
                sequence: number_in(folder, "diskseq"),
            },
            serial: property("ID_SERIAL").to_owned(),
            table_id: property("ID_PART_TABLE_UUID").to_owned(),
            has_large_sectors: number_in(folder, "queue/logical_block_size") > SECTOR_BYTES,
            make: Vec::from_iter(make.join(" ").split_whitespace()).join(" "),
            is_portable: is_portable(folder),
            is_read_only: number_in(folder, "ro") == 1,
            is_gpt: if is_probed {
                table == "gpt"
            } else {
                starts_like_gpt(&node)
            },
            is_probed,
            partitions,
            node,
            size,
        })
    }
}

impl Partition {
    fn is_shown_by(&self, mount: &Mount) -> bool {
        mount.device == self.device || mount.source == self.node
    }

    /// Its mount, if all of it is mounted somewhere. One that shows all its files is preferred.
    pub fn mount<'m>(&self, mounts: &'m Mounts) -> Option<&'m Mount> {
        let whole = mounts
            .0
            .iter()
            .filter(|mount| self.is_shown_by(mount) && mount.is_whole());
        whole.min_by_key(|mount| mounts.covers(mount))
    }

    /// Linux's name for its file system, if it has one.
    pub fn file_system(&self) -> Option<&str> {
        match &self.content {
            Content::FileSystem(kind) => Some(kind),
            _ => None,
        }
    }

    fn in_sysfs(folder: &Path) -> (Partition, Option<Properties>) {
        let device: String = text_in(folder, "dev");
        let properties: Option<Properties> = Properties::of(&device);
        let property = |name: &str| properties.as_ref().map_or("", |all| all.get(name));
        let kind: String = property("ID_FS_TYPE").to_owned();
        let partition = Partition {
            node: Path::new("/dev").join(folder.file_name().unwrap_or_default()),
            index: number_in(folder, "partition") as u32,
            start: SECTOR_BYTES * number_in(folder, "start"),
            size: SECTOR_BYTES * number_in(folder, "size"),
            purpose: match property("ID_PART_ENTRY_TYPE") {
                code if FAT_TYPES.contains(&code) => Purpose::Fat,
                code if EFI_TYPES.contains(&code) => Purpose::Efi,
                code if FILLER_TYPES.contains(&code) => Purpose::Filler,
                _ => Purpose::Other,
            },
            content: match property("ID_FS_USAGE") {
                "filesystem" => Content::FileSystem(kind),
                "crypto" => Content::Encrypted,
                _ if kind.is_empty() => Content::Unknown,
                _ => Content::Other(kind),
            },
            label: unescaped(property("ID_FS_LABEL_ENC")),
            uuid: property("ID_FS_UUID").to_owned(),
            is_held: fs::read_dir(folder.join("holders")).is_ok_and(|mut all| all.next().is_some()),
            device,
        };
        (partition, properties)
    }
}

impl Properties {
    fn of(device: &str) -> Option<Properties> {
        let stored: Vec<u8> = fs::read(format!("{UDEV_DATA}/b{device}")).ok()?;
        let text = path::from_bytes(&stored);
        let pairs = text
            .lines()
            .filter_map(|line| line.strip_prefix("E:")?.split_once('='));
        Some(Properties(
            pairs
                .map(|(name, value)| (name.into(), value.into()))
                .collect(),
        ))
    }

    fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }
}

/// Whether the disk of this folder of sysfs is attached by USB or is an SD card. A CD drive does not count.
fn is_portable(folder: &Path) -> bool {
    let name = path::from_native(folder.file_name().unwrap_or_default());
    (name.starts_with("sd") && is_on_usb(folder))
        || (name.starts_with("mmcblk") && text_in(&folder.join("device"), "type") == "SD")
}

/// Whether the device of this folder of sysfs is attached by USB. The path must be free of links.
pub(super) fn is_on_usb(folder: &Path) -> bool {
    folder
        .iter()
        .any(|part| part.as_encoded_bytes().starts_with(b"usb"))
}

/// Reads GPT's mark from the device, for a system without udev. Only root may.
fn starts_like_gpt(node: &Path) -> bool {
    let mut mark = [0; 8];
    let read = File::open(node).and_then(|device| device.read_exact_at(&mut mark, SECTOR_BYTES));
    read.is_ok() && mark == *b"EFI PART"
}

fn text_in(folder: &Path, name: &str) -> String {
    let bytes: Vec<u8> = fs::read(folder.join(name)).unwrap_or_default();
    path::from_bytes(&bytes).trim().to_owned()
}

fn number_in(folder: &Path, name: &str) -> u64 {
    text_in(folder, name).parse().unwrap_or(0)
}

/// Reads text in which udev has written some bytes as `\x20`.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split("\\x");
    let mut bytes: Vec<u8> = path::to_bytes(pieces.next().unwrap_or_default()).into_owned();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2).unwrap_or(("", piece));
        bytes.extend(u8::from_str_radix(digits, 16));
        bytes.extend(&*path::to_bytes(rest));
    }
    path::from_bytes(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_is_read_as_udev_has_escaped_it() {
        assert_eq!(unescaped(r"USB\x20DISK\x5cx20é"), r"USB DISK\x20é");
    }
}
