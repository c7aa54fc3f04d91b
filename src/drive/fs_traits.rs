//! What a drive's driver and mount options mean for a run. Code in `drive` asks `FsTraits`. Only
//! messages about one particular driver test for it.

use std::borrow::Cow;

use crate::base::text;
use crate::set::volume::{FileSystem, Geometry};
use crate::sys::driver::Driver;
use crate::sys::mounts::Mount;

/// How a mounted file system behaves, as far as a run must allow for it.
#[derive(Clone, Copy)]
pub struct FsTraits {
    pub format: FileSystem,
    /// Whether two names that differ only in case or in the form of their accents may be one file.
    ignores_case: bool,
    pub raw_order: RawOrder,
    /// Whether the file system is known to keep no order of entries, as ext4 is. An unknown one,
    /// such as a network share, may have FAT behind it.
    pub keeps_no_order: bool,
    /// Whether renaming an entry or growing a folder survives a pull only if the flushes come in a
    /// certain order. This is so on vfat.
    pub needs_ordered_flushes: bool,
    /// Whether a pull can leave half-written names and end-of-folder marks that we know how to mend.
    pub tears_folders: bool,
    /// Whether closing a written file is slow, as it is under vfat's `flush` option.
    pub closes_slowly: bool,
    /// Whether gaps among a folder's entries are of use and cheap to make. Under `sync`, each plug would
    /// wait for the stick.
    pub takes_gaps: bool,
    pub used_clusters: UsedClusters,
    char_limit: Option<CharLimit>,
}

/// Whether a player can meet the raw order of entries, and whether we can see it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RawOrder {
    /// The file system is neither FAT nor exFAT.
    Irrelevant,
    /// The driver lists entries in their raw order.
    Listed,
    /// It is hidden by a FUSE driver, which lists entries in an order of its own.
    Hidden,
}

/// What the driver counts as used clusters, besides those of the listed files and folders.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UsedClusters {
    /// The count cannot be compared with a listing.
    Unknown,
    /// The root folder, unless it has a fixed place as on FAT16.
    RootFolder,
    /// The root folder, and exFAT's bitmap and table of capital letters.
    RootFolderAndTables,
}

/// The characters that a mount can write in a name, if it cannot write all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CharLimit {
    /// The highest character that is written unchanged.
    pub last: char,
    /// The mount option that would lift the limit.
    pub missing_option: &'static str,
}

impl FsTraits {
    /// The traits of `driver`, given the type and options of the mount that it serves.
    pub fn of(driver: Driver, mount: &Mount) -> FsTraits {
        let (format, raw_order) = match driver {
            Driver::Vfat | Driver::Msdos | Driver::MacFat => (FileSystem::Fat, RawOrder::Listed),
            Driver::Exfat | Driver::MacExfat => (FileSystem::Exfat, RawOrder::Listed),
            Driver::ExfatFuse => (FileSystem::Exfat, RawOrder::Hidden),
            Driver::Ntfs => (FileSystem::Ntfs, RawOrder::Irrelevant),
            Driver::Tmpfs => (FileSystem::Tmpfs, RawOrder::Irrelevant),
            Driver::Hfs | Driver::Wsl | Driver::Other => (FileSystem::Other, RawOrder::Irrelevant),
        };
        FsTraits {
            format,
            ignores_case: !matches!(
                driver,
                Driver::Ntfs | Driver::Tmpfs | Driver::Wsl | Driver::Other
            ),
            raw_order,
            keeps_no_order: mount.keeps_no_order(),
            needs_ordered_flushes: driver == Driver::Vfat,
            tears_folders: driver == Driver::Vfat,
            closes_slowly: mount.has_option("flush"),
            takes_gaps: matches!(driver, Driver::Vfat | Driver::Exfat)
                && !mount.has_option("sync")
                && !mount.has_option("dirsync"),
            used_clusters: match driver {
                Driver::Vfat => UsedClusters::RootFolder,
                Driver::Exfat => UsedClusters::RootFolderAndTables,
                _ => UsedClusters::Unknown,
            },
            char_limit: char_limit(driver, mount),
        }
    }

    /// The geometry of this format with clusters of the given size.
    pub fn geometry(self, cluster: u64) -> Geometry {
        Geometry {
            fs: self.format,
            cluster,
        }
    }

    /// Whether the format is FAT or exFAT, under any driver. Neither has a journal or inodes.
    pub fn is_fat_family(self) -> bool {
        // The size of a cluster plays no part in the answer.
        self.geometry(0).is_fat_family()
    }

    /// Whether a pull can leave a file with its full size, but with whatever its clusters held
    /// before. A mounted stick with an unknown file system is assumed to do so.
    pub fn may_leave_old_bytes(self, is_mounted: bool) -> bool {
        self.is_fat_family() || (is_mounted && !self.keeps_no_order)
    }

    /// Which characters the mount can write in a name. `None` means that its options set no limit.
    pub fn char_limit(self) -> Option<CharLimit> {
        self.char_limit
    }

    /// A key that is equal for two paths that may lead to one file here. FAT ignores case, and
    /// under `shortname=lower` lists `XYZ` as `xyz`.
    pub fn key(self, path: &str) -> Cow<'_, str> {
        if self.ignores_case {
            text::caseless(path).into()
        } else {
            path.into()
        }
    }
}

fn char_limit(driver: Driver, mount: &Mount) -> Option<CharLimit> {
    let has_utf8_charset = mount.has_option("iocharset=utf8");
    let (last, missing_option) = match driver {
        _ if mount.has_option("utf8") => return None,
        // This way vfat takes only characters of one UTF-16 unit, and so no emoji.
        Driver::Vfat if has_utf8_charset => ('\u{ffff}', "utf8"),
        Driver::Vfat => ('\u{7f}', "utf8"),
        Driver::Exfat if !has_utf8_charset => ('\u{7f}', "iocharset=utf8"),
        _ => return None,
    };
    Some(CharLimit {
        last,
        missing_option,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mounted(driver: Driver, kind: &str, options: &str) -> FsTraits {
        let mut mount = Mount::default();
        mount.kind = kind.into();
        mount.options = options.split(',').map(str::to_owned).collect();
        FsTraits::of(driver, &mount)
    }

    #[test]
    fn each_driver_has_its_traits() {
        use FileSystem::{Exfat, Fat, Ntfs, Other, Tmpfs};
        use RawOrder::{Hidden, Irrelevant, Listed};
        use UsedClusters::{RootFolder, RootFolderAndTables, Unknown};
        for (driver, format, ignores_case, raw_order, used_clusters) in [
            (Driver::Vfat, Fat, true, Listed, RootFolder),
            (Driver::Msdos, Fat, true, Listed, Unknown),
            (Driver::MacFat, Fat, true, Listed, Unknown),
            (Driver::Exfat, Exfat, true, Listed, RootFolderAndTables),
            (Driver::ExfatFuse, Exfat, true, Hidden, Unknown),
            (Driver::MacExfat, Exfat, true, Listed, Unknown),
            (Driver::Ntfs, Ntfs, false, Irrelevant, Unknown),
            (Driver::Hfs, Other, true, Irrelevant, Unknown),
            (Driver::Tmpfs, Tmpfs, false, Irrelevant, Unknown),
            (Driver::Wsl, Other, false, Irrelevant, Unknown),
            (Driver::Other, Other, false, Irrelevant, Unknown),
        ] {
            let traits = mounted(driver, "", "");
            assert_eq!(traits.format, format, "{driver:?}");
            assert_eq!(traits.ignores_case, ignores_case, "{driver:?}");
            assert_eq!(traits.raw_order, raw_order, "{driver:?}");
            assert_eq!(traits.used_clusters, used_clusters, "{driver:?}");
            assert_eq!(traits.is_fat_family(), raw_order != Irrelevant);
            assert_eq!(traits.needs_ordered_flushes, driver == Driver::Vfat);
            assert_eq!(traits.tears_folders, driver == Driver::Vfat);
        }
    }

    #[test]
    fn the_mount_options_decide_which_characters_can_be_written() {
        for (driver, options, expected) in [
            (Driver::Vfat, "rw,utf8", None),
            (Driver::Vfat, "iocharset=utf8,utf8", None),
            (Driver::Vfat, "iocharset=utf8", Some(('\u{ffff}', "utf8"))),
            (Driver::Vfat, "iocharset=ascii", Some(('\u{7f}', "utf8"))),
            (Driver::Exfat, "utf8", None),
            (Driver::Exfat, "iocharset=utf8", None),
            (Driver::Exfat, "rw", Some(('\u{7f}', "iocharset=utf8"))),
            (Driver::ExfatFuse, "rw", None),
            (Driver::MacFat, "", None),
            (Driver::Other, "rw", None),
        ] {
            let limit = mounted(driver, "", options).char_limit();
            let found = limit.map(|limit| (limit.last, limit.missing_option));
            assert_eq!(found, expected, "{driver:?} with {options}");
        }
    }

    #[test]
    fn fat_and_unknown_sticks_may_leave_old_bytes() {
        for (driver, kind, is_mounted, expected) in [
            (Driver::Vfat, "vfat", true, true),
            (Driver::Vfat, "vfat", false, true),
            (Driver::Ntfs, "ntfs3", true, true),
            (Driver::Ntfs, "ntfs3", false, false),
            (Driver::Other, "ext4", true, false),
        ] {
            let traits = mounted(driver, kind, "");
            assert_eq!(traits.may_leave_old_bytes(is_mounted), expected, "{kind}");
        }
    }

    #[test]
    fn the_flush_option_makes_closing_slow() {
        assert!(mounted(Driver::Vfat, "vfat", "rw,flush").closes_slowly);
        assert!(!mounted(Driver::Vfat, "vfat", "rw").closes_slowly);
    }

    #[test]
    fn a_name_that_macos_lists_decomposed_is_the_name_that_was_written() {
        for driver in [Driver::MacFat, Driver::MacExfat, Driver::Hfs] {
            let traits = mounted(driver, "", "");
            assert_eq!(traits.key("Bjo\u{308}rk/1.mp3"), traits.key("Björk/1.mp3"));
        }
    }
}
