//! The values of the flags that take one of a few words. The doc comment of a variant is its help.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StickFormat {
    Fat32,
    Exfat,
}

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
