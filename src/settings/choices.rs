//! The values of the flags that take one of a few words. The doc comment of a variant is its help.

use std::fmt;

use clap::ValueEnum;
use clap::builder::PossibleValue;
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

/// What orders the tracks of an album: the value of `--order`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    /// Their disc and track tags; names get position numbers where needed
    Tags,
    /// Their file names
    Names,
}

/// What a stereo does with names and tags: a value of `--quirk`, and a key of a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Quirk {
    /// It plays 10 before 2, so numbers in names are padded
    SortsByName,
    /// It plays titles from A to Z, so each title begins with its position
    SortsByTitle,
    /// It mixes up discs, so track numbers run on through them
    IgnoresDisc,
    /// It splits compilations by artist, so each album gets one artist
    IgnoresAlbumArtist,
    /// It shows only Western letters, so others are transliterated
    Latin1Tags,
    /// It shows only ASCII, so all else is transliterated
    AsciiTags,
}

impl fmt::Display for Quirk {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value: Option<PossibleValue> = self.to_possible_value();
        out.write_str(value.as_ref().map_or("", PossibleValue::get_name))
    }
}
