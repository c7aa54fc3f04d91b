//! A stick's size and file system, as they are stored. `plan::sizing::space` calculates with them.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// A stick, measured or modelled.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Volume {
    #[serde(flatten)]
    pub geometry: Geometry,
    pub total: u64,
    /// The bytes that are free, or taken by what a run may remove.
    pub available: u64,
    /// The size of the root folder, where that is fixed, as it is on FAT16.
    pub root_bytes: Option<u64>,
    #[serde(flatten)]
    pub makeup: Makeup,
}

/// How a stick was formatted, as far as a stereo may mind and its `Geometry` does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Makeup {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub computer_fs: Option<ComputerFs>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_gpt: bool,
    /// Whether another partition comes before this one.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_not_first: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub large_sectors: Option<LargeSectors>,
}

/// What has sectors of more than 512 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LargeSectors {
    Device,
    Format,
}

/// The file systems that hardly any stereo reads, by Linux's names for them.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[value(rename_all = "lower")]
pub enum ComputerFs {
    Btrfs,
    Ext2,
    Ext3,
    Ext4,
    F2fs,
    Hfsplus,
    Udf,
    Xfs,
}

/// What decides how much room a file or folder takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Geometry {
    pub fs: FileSystem,
    pub cluster: u64,
}

/// The kinds of file system that differ in how much room a file takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FileSystem {
    Fat,
    Exfat,
    Ntfs,
    /// A file system in memory, where folders take no space.
    Tmpfs,
    Other,
}
