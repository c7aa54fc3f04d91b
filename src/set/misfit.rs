//! What a stereo would refuse about a stick. Pure.

use std::fmt;

use super::volume::LargeSectors;
use super::volume::{ComputerFs, FileSystem, Volume};
use crate::base::words;
use crate::settings::StickFormat;

/// One thing that may keep a stereo from reading a stick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Misfit {
    /// It has this file system, and the player is known to read only FAT32.
    NotFat32(&'static str),
    /// It is NTFS, and the player is known to read FAT32 and exFAT.
    Ntfs,
    ComputerFs(ComputerFs),
    Gpt,
    NotFirst,
    LargeSectors(LargeSectors),
}

impl Misfit {
    pub fn sentence(&self) -> String {
        words::capitalized(&format!("{self}."))
    }

    pub fn is_cured_by_formatting(self) -> bool {
        self != Misfit::LargeSectors(LargeSectors::Device)
    }
}

/// All that is wrong with a stick. `player` is the best format that the stereo reads, if that is known.
pub fn of(volume: &Volume, player: Option<StickFormat>) -> Vec<Misfit> {
    let of_file_system: Option<Misfit> = match (volume.geometry.fs, player) {
        (FileSystem::Exfat, Some(StickFormat::Fat32)) => Some(Misfit::NotFat32("exFAT")),
        (FileSystem::Ntfs, Some(StickFormat::Fat32)) => Some(Misfit::NotFat32("NTFS")),
        (FileSystem::Ntfs, Some(StickFormat::Exfat)) => Some(Misfit::Ntfs),
        _ => volume.makeup.computer_fs.map(Misfit::ComputerFs),
    };
    let of_table = volume.makeup.is_gpt.then_some(Misfit::Gpt);
    let of_position = volume.makeup.is_not_first.then_some(Misfit::NotFirst);
    let of_sectors = volume.makeup.large_sectors.map(Misfit::LargeSectors);
    [of_file_system, of_table, of_position, of_sectors]
        .into_iter()
        .flatten()
        .collect()
}

/// A sentence about the stick, which lacks only its capital and its full stop.
impl fmt::Display for Misfit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Misfit::NotFat32(name) => write!(out, "it is {name}, and this stereo reads only FAT32"),
            Misfit::Ntfs => out.write_str("it is NTFS, and this stereo reads only FAT32 and exFAT"),
            Misfit::ComputerFs(kind) => {
                let name: String = format!("{kind:?}").to_lowercase();
                write!(out, "it is {name}, which hardly any stereo reads")
            }
            Misfit::Gpt => {
                out.write_str("its partition table is GPT, and many stereos read only MBR")
            }
            Misfit::LargeSectors(LargeSectors::Format) => out.write_str("it is formatted with sectors of over 512 bytes, which many stereos cannot read"),
Misfit::LargeSectors(LargeSectors::Device) => out.write_str("it has sectors of over 512 bytes, which many stereos cannot read and no format changes"),
Misfit::NotFirst => {
                out.write_str("it is not the first partition, and most stereos read only that one")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::set::volume::{Geometry, Makeup};

    #[test]
    fn only_a_known_player_minds_exfat_and_every_one_minds_the_rest() {
        let misfits = |fs: FileSystem, makeup: Makeup, player: Option<StickFormat>| {
            let volume = Volume {
                geometry: Geometry { fs, cluster: 512 },
                total: 1,
                available: 1,
                root_bytes: None,
                makeup,
            };
            of(&volume, player)
        };
        let (plain, fat32) = (Makeup::default(), Some(StickFormat::Fat32));
        assert_eq!(misfits(FileSystem::Fat, plain, fat32), []);
        assert_eq!(misfits(FileSystem::Exfat, plain, None), []);
        assert_eq!(
            misfits(FileSystem::Exfat, plain, fat32),
            [Misfit::NotFat32("exFAT")]
        );
        let odd = Makeup {
            computer_fs: Some(ComputerFs::Ext4),
            is_gpt: true,
            is_not_first: true,
            large_sectors: Some(LargeSectors::Device),
        };
        let all = [
            Misfit::ComputerFs(ComputerFs::Ext4),
            Misfit::Gpt,
            Misfit::NotFirst,
            Misfit::LargeSectors(LargeSectors::Device),
        ];
        assert_eq!(misfits(FileSystem::Other, odd, None), all);
    }
}
