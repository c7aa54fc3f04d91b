//! The gaps that are left among a folder's entries, so that a new name finds room in its place. Pure.

use std::collections::BTreeSet;

use crate::drive::own_files;
use crate::plan::sizing::space::ENTRY_BYTES;
use crate::set::volume::{FileSystem, Geometry, Volume};

/// The most room that one folder's gaps take. Gaps must be plugged whenever the folder gains a name, and
/// the driver searches the whole folder for each plug, so more would be slow.
pub const MAX_GAP_BYTES: u64 = 1024 * ENTRY_BYTES;
/// What a folder's last cluster keeps free for a siding and a plug.
const RESERVE_BYTES: u64 = 8 * ENTRY_BYTES;

/// The rules for leaving gaps on one stick. A drive that gets no gaps has no such value.
#[derive(Clone, Copy)]
pub struct Gaps {
    geometry: Geometry,
    has_fixed_root: bool,
}

/// How long one folder's gaps are, and how far apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spacing {
    /// The length of a gap, counted in plugs.
    plugs: usize,
    /// How many entries share one gap.
    every: usize,
}

/// The room that an entry takes, counted in plugs.
#[derive(Clone, Copy)]
pub struct Length {
    /// A gap of this length certainly holds it.
    pub needs: usize,
    /// Moving it away certainly leaves a gap of this length.
    pub frees: usize,
}

impl Gaps {
    pub fn on(volume: Volume) -> Gaps {
        Gaps {
            geometry: volume.geometry,
            has_fixed_root: volume.root_bytes.is_some(),
        }
    }

    /// The spacing of a folder that is to have these names. A FAT16 root has no room to spare, and
    /// gets none. Any other folder but the root uses only what is left of its last cluster.
    pub fn in_folder(self, folder: &str, names: &[&str]) -> Option<Spacing> {
        let geometry: Geometry = self.geometry;
        let used: u64 = names.iter().map(|name| geometry.entry_bytes(name)).sum();
        let room: u64 = match folder {
            "" if self.has_fixed_root => return None,
            "" if geometry.holds_folder(2 * used + 2 * MAX_GAP_BYTES) => MAX_GAP_BYTES,
            "" => 0,
            _ => (geometry.folder_space(used) - used).saturating_sub(RESERVE_BYTES),
        };
        // A gap holds a name that is a little longer than the folder's mean.
        let count: u64 = names.len().max(1) as u64;
        let plugs: u64 = (used.div_ceil(count) + ENTRY_BYTES).div_ceil(plug_bytes(geometry));
        let gaps: u64 = room.min(MAX_GAP_BYTES) / (plugs * plug_bytes(geometry));
        Some(Spacing {
            plugs: if gaps == 0 { 0 } else { plugs as usize },
            every: count.div_ceil(gaps.max(1)) as usize,
        })
    }
}

impl Spacing {
    /// How many plugs make the gap before the entry of this rank.
    pub fn plugs_before(self, rank: usize) -> usize {
        if rank.is_multiple_of(self.every) {
            self.plugs
        } else {
            0
        }
    }

    /// How many plugs make the gaps that the `new` ones among a folder's `names` bring. Only a name that
    /// is added at the folder's end brings a gap. One that goes between old names uses a gap up.
    pub fn plugs_for_new(self, names: &[&str], new: &BTreeSet<&str>) -> usize {
        (0..names.len())
            .rev()
            .take_while(|rank| new.contains(names[*rank]))
            .map(|rank| self.plugs_before(rank))
            .sum()
    }
}

impl Length {
    pub fn of(name: &str, geometry: Geometry) -> Length {
        let (bytes, plug) = (geometry.entry_bytes(name), plug_bytes(geometry));
        // FAT may store a name such as `U2` in a single entry.
        let may_be_short: bool = name.len() <= 12 && name.is_ascii();
        Length {
            needs: bytes.div_ceil(plug) as usize,
            frees: if may_be_short {
                1
            } else {
                (bytes / plug) as usize
            },
        }
    }
}

/// The room that one plug takes. On FAT its 8.3 name fits in a single entry.
fn plug_bytes(geometry: Geometry) -> u64 {
    match geometry.fs {
        FileSystem::Fat => ENTRY_BYTES,
        _ => geometry.entry_bytes(&own_files::plug_name(0)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::StickFormat::{Exfat, Fat32};

    fn spacing(volume: Volume, folder: &str, count: usize) -> Option<(usize, usize)> {
        let spacing = Gaps::on(volume).in_folder(folder, &vec!["A name of 3 entries"; count])?;
        Some((spacing.plugs, spacing.every))
    }

    #[test]
    fn a_large_folder_shares_its_gaps() {
        let stick = Volume::model(64_000_000_000, Fat32);
        assert_eq!(spacing(stick, "", 204), Some((4, 1)));
        assert_eq!(spacing(stick, "", 998), Some((4, 4)));
        assert_eq!(
            spacing(Volume::model(64_000_000_000, Exfat), "", 100),
            Some((2, 1))
        );
    }

    #[test]
    fn only_new_names_at_the_end_bring_gaps() {
        let spacing = Spacing { plugs: 4, every: 1 };
        let names = ["a", "b", "c", "d"];
        assert_eq!(spacing.plugs_for_new(&names, &["a", "c", "d"].into()), 8);
        assert_eq!(spacing.plugs_for_new(&names, &["b"].into()), 0);
    }

    #[test]
    fn gaps_cost_an_album_no_cluster_and_a_fat16_root_no_entry() {
        let stick = Volume::model(4_000_000_000, Fat32);
        assert_eq!(spacing(stick, "A", 12), Some((4, 1)));
        assert_eq!(spacing(stick, "A", 30), Some((4, 5)));
        assert_eq!(spacing(stick, "A", 41).unwrap().0, 0);
        assert_eq!(
            spacing(
                Volume {
                    root_bytes: Some(16_384),
                    ..stick
                },
                "",
                3
            ),
            None
        );
    }
}
