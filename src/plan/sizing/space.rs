//! What files and folders cost on each kind of file system.

use foldhash::{HashMap, HashMapExt};

use crate::base::{path, words};
use crate::set::volume::{FileSystem, Geometry, Makeup, Volume};
use crate::settings::StickFormat;

/// The size of one entry in a folder of FAT or exFAT.
pub const ENTRY_BYTES: u64 = 32;
const FAT_FOLDER_BYTES: u64 = 65_536 * ENTRY_BYTES;
const EXFAT_FOLDER_BYTES: u64 = 256 << 20;
const FAT_LARGEST_FILE: u64 = u32::MAX as u64;

/// The record that each file and folder has in NTFS's master file table.
const NTFS_RECORD_BYTES: u64 = 1024;
/// An NTFS folder keeps its names in blocks of this size.
const NTFS_INDEX_BYTES: u64 = 4096;
/// How many records Linux adds to that table at once, at most.
const NTFS_RECORDS_AT_ONCE: u64 = 1024 + 128;

impl Volume {
    /// A freshly formatted stick with `printed` on its case.
    pub fn model(printed: u64, fs: StickFormat) -> Volume {
        const KIB: u64 = 1 << 10;
        const MIB: u64 = 1 << 20;
        const GIB: u64 = 1 << 30;
        let (fs, clusters_up_to, largest): (_, &[(u64, u64)], _) = match fs {
            StickFormat::Fat32 => (
                FileSystem::Fat,
                &[
                    (260 * MIB, 512),
                    (8 * GIB, 4 * KIB),
                    (16 * GIB, 8 * KIB),
                    (32 * GIB, 16 * KIB),
                ],
                32 * KIB,
            ),
            StickFormat::Exfat => (
                FileSystem::Exfat,
                &[(256 * MIB, 4 * KIB), (32 * GIB, 32 * KIB)],
                128 * KIB,
            ),
        };
        let cluster = clusters_up_to
            .iter()
            .find(|(size, _)| printed <= *size)
            .map_or(largest, |(_, cluster)| *cluster);
        let total = printed - printed / 20;
        Volume {
            geometry: Geometry { fs, cluster },
            total,
            available: total,
            root_bytes: None,
            makeup: Makeup::default(),
        }
    }

    /// Whether this stick takes anything that fits `model` and has at most `entries` files and
    /// folders. Each of those wastes more space if this stick has larger clusters.
    pub fn holds_all_of(&self, model: &Volume, entries: u64) -> bool {
        let waste = self
            .geometry
            .cluster
            .saturating_sub(model.geometry.cluster)
            .saturating_mul(entries);
        let is_stricter = self.root_bytes.is_some()
            || (self.geometry.fs == FileSystem::Fat && model.geometry.fs != FileSystem::Fat);
        !is_stricter && self.available.saturating_sub(waste) >= model.available
    }

    /// The same stick with nothing on it.
    pub fn blank(self) -> Volume {
        Volume {
            available: self.total,
            ..self
        }
    }

    /// The bytes of entries that the root has for music, beside the label and our own files.
    pub fn room_in_root(&self) -> u64 {
        self.root_bytes
            .unwrap_or(self.geometry.largest_folder())
            .saturating_sub(12 * ENTRY_BYTES)
    }
}

impl Geometry {
    pub fn is_fat_family(self) -> bool {
        matches!(self.fs, FileSystem::Fat | FileSystem::Exfat)
    }

    pub fn file_space(self, size: u64) -> u64 {
        let clusters = size.checked_next_multiple_of(self.cluster.max(1));
        clusters.unwrap_or(size).saturating_add(self.record_bytes())
    }

    /// What each file and folder takes of a table of its file system, beside its own clusters.
    pub fn record_bytes(self) -> u64 {
        if self.fs == FileSystem::Ntfs {
            NTFS_RECORD_BYTES
        } else {
            0
        }
    }

    /// What that table may take in one step, for the sake of a single new file.
    pub fn table_growth(self) -> u64 {
        NTFS_RECORDS_AT_ONCE * self.record_bytes()
    }

    pub fn folder_space(self, entry_bytes: u64) -> u64 {
        match self.fs {
            FileSystem::Tmpfs => 0,
            FileSystem::Ntfs => self.file_space(entry_bytes.next_multiple_of(NTFS_INDEX_BYTES)),
            _ => self.file_space((entry_bytes + self.own_entry_bytes()).max(1)),
        }
    }

    /// The bytes of a folder's entries for "." and "..".
    fn own_entry_bytes(self) -> u64 {
        if self.fs == FileSystem::Exfat {
            0
        } else {
            2 * ENTRY_BYTES
        }
    }

    pub fn entry_bytes(self, name: &str) -> u64 {
        let units = || name.encode_utf16().count() as u64;
        match self.fs {
            FileSystem::Fat => (1 + units().div_ceil(13)) * ENTRY_BYTES,
            FileSystem::Exfat => (2 + units().div_ceil(15)) * ENTRY_BYTES,
            FileSystem::Tmpfs => 0,
            // The blocks of an indexed folder may be only half full.
            FileSystem::Ntfs => 2 * (96 + 2 * units()),
            FileSystem::Other => 2 * (12 + name.len() as u64),
        }
    }

    fn largest_folder(self) -> u64 {
        match self.fs {
            FileSystem::Fat => FAT_FOLDER_BYTES,
            FileSystem::Exfat => EXFAT_FOLDER_BYTES,
            FileSystem::Ntfs | FileSystem::Tmpfs | FileSystem::Other => u64::MAX,
        }
    }

    pub fn holds_file(self, size: u64) -> bool {
        self.fs != FileSystem::Fat || size <= FAT_LARGEST_FILE
    }

    pub fn holds_folder(self, entry_bytes: u64) -> bool {
        entry_bytes + self.own_entry_bytes() <= self.largest_folder()
    }

    /// Says what among these files, given by path and size, no volume of this format can hold.
    pub fn obstacle<'a>(
        self,
        files: impl Iterator<Item = (&'a str, u64)> + Clone,
    ) -> Option<String> {
        if let Some((path, size)) = files.clone().find(|(_, size)| !self.holds_file(*size)) {
            return Some(format!(
                "{} has {size} bytes, {} more than FAT32 allows in a file; \
                 use exFAT, or leave it out with --exclude",
                words::shown(path),
                size - FAT_LARGEST_FILE
            ));
        }
        let folders = folder_entries(Some(self), files.map(|(path, _)| path));
        let (folder, bytes) = folders
            .into_iter()
            .filter(|(_, bytes)| !self.holds_folder(*bytes))
            .min()?;
        Some(format!(
            "the folder /{} is too full for this file system: its names need {} entries, \
             and the limit is {}; divide it with --max-per-dir",
            words::shown(folder),
            (bytes + self.own_entry_bytes()) / ENTRY_BYTES,
            self.largest_folder() / ENTRY_BYTES
        ))
    }
}

/// Every folder above these files (`""` is the root), with the bytes of its entries.
pub fn folder_entries<'a>(
    geometry: Option<Geometry>,
    files: impl Iterator<Item = &'a str>,
) -> HashMap<&'a str, u64> {
    let mut folders: HashMap<&str, u64> = HashMap::new();
    let mut last_folder = None;
    for mut entry in files {
        // Without a geometry only the folders count, and neighbours share theirs.
        if geometry.is_none() {
            let folder = Some(path::split(entry).0);
            if folder == last_folder {
                continue;
            }
            last_folder = folder;
        }
        // A folder that is new has an entry of its own in the one above.
        while !entry.is_empty() {
            let (folder, name) = path::split(entry);
            let known = folders.len();
            *folders.entry(folder).or_default() +=
                geometry.map_or(0, |geometry| geometry.entry_bytes(name));
            if folders.len() == known {
                break;
            }
            entry = folder;
        }
    }
    folders
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_modelled_stick_has_the_default_cluster_for_its_size() {
        let stick = Volume::model(32_000_000_000, StickFormat::Fat32);
        assert_eq!(stick.total, 30_400_000_000);
        assert_eq!(stick.geometry.file_space(1), 16 << 10);
    }

    #[test]
    fn a_long_name_takes_more_entries() {
        let fat = Geometry {
            fs: FileSystem::Fat,
            cluster: 512,
        };
        let folders = folder_entries(Some(fat), ["A/1.mp3", "A/A longer title.mp3"].into_iter());
        assert_eq!(
            (folders[""], folders["A"]),
            (2 * ENTRY_BYTES, 5 * ENTRY_BYTES)
        );
    }
}
