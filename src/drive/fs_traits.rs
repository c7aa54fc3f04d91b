//! What follows from a drive's driver: its format, whether its order shows, and which names are one.

use std::borrow::Cow;

use super::inventory::{Entry, Inventory};
use super::survey::FoundDrive;
use crate::base::text;
use crate::set::volume::{FileSystem, Geometry};
use crate::sys::driver::Driver;

/// Whether a player can meet the raw order of entries, and whether we can see it.
#[derive(Clone, Copy, PartialEq)]
pub enum RawOrder {
    Irrelevant,
    Listed,
    /// It is hidden by a FUSE driver, which lists entries in an order of its own.
    Hidden,
}

impl FoundDrive {
    pub fn geometry(&self) -> Geometry {
        Geometry {
            fs: file_system(self.driver),
            cluster: self.usage.cluster,
        }
    }

    pub fn raw_order(&self) -> RawOrder {
        if self.driver == Driver::ExfatFuse {
            RawOrder::Hidden
        } else if self.geometry().is_fat_family() {
            RawOrder::Listed
        } else {
            RawOrder::Irrelevant
        }
    }

    /// A key that is equal for two paths that may lead to one file here. FAT ignores case, and
    /// under `shortname=lower` lists `XYZ` as `xyz`.
    pub fn key<'p>(&self, path: &'p str) -> Cow<'p, str> {
        key(self.driver, path)
    }

    /// Whether the driver finds something at this path.
    pub fn finds(&self, path: &str) -> bool {
        self.root()
            .is_some_and(|root| root.exists(path).unwrap_or(false))
    }

    /// Whether a path leads to an entry that has the same key. Drivers differ in which spellings
    /// they take for one, so the driver is asked.
    pub fn is_at(&self, inventory: &Inventory, entry: &Entry, path: &str) -> bool {
        // What lies in a siding cannot be asked for.
        let may_be_found = || self.finds(path) || !inventory.sidings.is_empty();
        *entry.path == *path || (!inventory.lists(path) && may_be_found())
    }
}

fn file_system(driver: Driver) -> FileSystem {
    match driver {
        Driver::Vfat | Driver::Msdos | Driver::MacFat => FileSystem::Fat,
        Driver::Exfat | Driver::ExfatFuse | Driver::MacExfat => FileSystem::Exfat,
        Driver::Ntfs => FileSystem::Ntfs,
        Driver::Tmpfs => FileSystem::Tmpfs,
        Driver::Hfs | Driver::Wsl | Driver::Other => FileSystem::Other,
    }
}

fn key(driver: Driver, path: &str) -> Cow<'_, str> {
    match driver {
        Driver::Ntfs | Driver::Tmpfs | Driver::Wsl | Driver::Other => path.into(),
        _ => text::caseless(path).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_macos_lists_decomposed_is_the_name_that_was_written() {
        for driver in [Driver::MacFat, Driver::MacExfat, Driver::Hfs] {
            assert_eq!(
                key(driver, "Bjo\u{308}rk/1.mp3"),
                key(driver, "Björk/1.mp3")
            );
        }
    }

    #[test]
    fn fat_on_macos_has_the_limits_of_fat() {
        assert_eq!(file_system(Driver::MacFat), FileSystem::Fat);
        assert_eq!(file_system(Driver::MacExfat), FileSystem::Exfat);
    }
}
