//! A stick's size and file system, as they are stored. `plan::sizing::space` calculates with them.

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
