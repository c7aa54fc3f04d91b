//! What the ledger knows of one drive. These field names are a released format.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::set::layout::GroupName;
use crate::set::manifest::Manifest;
use crate::set::record::{self, Record};

/// What is known of the stick that is a drive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sighting {
    /// No stick is this drive.
    Unwritten,
    /// It has not been seen, or someone else may have written it since.
    Unknown {
        /// What the layout gave it at that time, and so what it presumably holds.
        groups: Vec<GroupName>,
        /// The generation of its manifest, if it was ever seen.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        generation: Option<u64>,
        /// True if it is known only from a layout, and so may never have had a stick.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        is_rumour: bool,
    },
    Seen(Snapshot),
}

/// What a drive held when it was last seen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    /// The generation of its manifest.
    pub generation: u64,
    /// Whether the last run on it ended well, and nothing has been found amiss since.
    pub is_sound: bool,
    /// Our files that are there, in play order.
    #[serde(serialize_with = "record::one_to_a_line")]
    pub files: Arc<[Record]>,
}

impl Sighting {
    /// Whether a stick is known to have been written as this drive.
    pub fn has_a_stick(&self) -> bool {
        match self {
            Sighting::Unwritten => false,
            Sighting::Unknown { is_rumour, .. } => !is_rumour,
            Sighting::Seen(_) => true,
        }
    }

    /// The generation of the drive's manifest when it was last seen.
    pub fn generation(&self) -> Option<u64> {
        match self {
            Sighting::Unwritten => None,
            Sighting::Unknown { generation, .. } => *generation,
            Sighting::Seen(snapshot) => Some(snapshot.generation),
        }
    }
}

impl Snapshot {
    /// What a manifest vouches for.
    pub fn of(manifest: &Manifest, is_sound: bool) -> Snapshot {
        let mut files = Vec::with_capacity(manifest.files.len());
        for record in &manifest.files {
            if let Some(old) = &record.was_at {
                files.push(Record {
                    done: true,
                    ..record.at(old)
                });
            } else if record.done {
                files.push(record.clone());
            }
        }
        Snapshot {
            generation: manifest.set.generation,
            is_sound,
            files: files.into(),
        }
    }
}
