//! The values of the flags that take one of a few words. The doc comment of a variant is its help.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// The file system to assume for a stick that cannot be measured: the value of `--fs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StickFormat {
    Fat32,
    Exfat,
}

/// How groups are spread over the drives: the value of `--pack`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pack {
    /// Fill the drives in order, each an alphabetical range
    #[default]
    Alpha,
    /// The same ranges and drive count, evenly filled
    Balanced,
    /// The fewest drives, in no order
    Tight,
}

/// What to do with a group that no drive can take: the value of `--oversize`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Oversize {
    /// Stop with exit code 3
    #[default]
    Error,
    /// Cut it at album boundaries
    Split,
    /// Leave it out and say so
    Skip,
}

/// Which characters names on a drive may have: the value of `--names`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Names {
    /// Change what FAT, exFAT or Windows cannot hold
    #[default]
    Fat,
    /// The same, and transliterate to ASCII
    Ascii,
    /// Change nothing
    #[value(name = "keep")]
    #[serde(rename = "keep")]
    Unchanged,
}
