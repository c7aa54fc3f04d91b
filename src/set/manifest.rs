//! The manifest: what one drive holds, and what the whole set is.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::document::{self, Document};
use super::layout::Set;
use super::migrate::{self, Parts};
use super::record::Record;
use crate::base::words;

/// The content of `.disksplit.json`. These field names are a released format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u64,
    #[serde(default)]
    pub schema: u64,
    pub drive: usize,
    /// Whether the last run on this drive ended. It is false from the claim until the last flush.
    pub finished: bool,
    /// Drives that the run was about to begin. Any other drive without a manifest is unplugged.
    #[serde(rename = "unwritten")]
    pub unclaimed: Vec<usize>,
    pub set: Arc<Set>,
    /// The drive's files, in play order.
    pub files: Vec<Record>,
    /// The folders that are not known to be in play order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unordered: Vec<Unordered>,
}

/// A folder whose order was left as it is, or is still to be restored.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Unordered {
    /// Its path, which is `""` for the root.
    pub folder: String,
    /// The file of someone else that restoring the order would move, if that is the reason.
    pub because_of: Option<String>,
}

impl Manifest {
    /// Its drive for people: "drive 02 of van".
    pub fn describe(&self) -> String {
        let set: &str = self.set.name.as_deref().unwrap_or("a set");
        format!("{} of {set}", words::drives(&[self.drive]))
    }

    /// The manifest that a run writes before it copies anything.
    pub fn claim(drive: usize, set: Arc<Set>, files: Vec<Record>) -> Manifest {
        Manifest {
            format: document::FORMAT,
            schema: migrate::SCHEMA,
            drive,
            finished: false,
            unclaimed: Vec::new(),
            set,
            files,
            unordered: Vec::new(),
        }
    }
}

impl Document for Manifest {
    const MAX_MEBIBYTES: u64 = 128;

    fn format(&self) -> u64 {
        self.format
    }

    fn set(&self) -> &Set {
        &self.set
    }

    fn parts(&mut self) -> Parts<'_> {
        Parts {
            schema: &mut self.schema,
            set: Arc::make_mut(&mut self.set),
            records: Box::new(self.files.iter_mut()),
        }
    }

    fn drive_numbers(&self) -> Vec<usize> {
        [&[self.drive], &self.unclaimed[..]].concat()
    }
}

/// The `--keep` patterns that can still be read from a damaged manifest.
pub fn salvage_kept_patterns(bytes: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(bytes);
    let list_at_start =
        |rest: &str| Vec::<String>::deserialize(&mut serde_json::Deserializer::from_str(rest)).ok();
    let lists = text.split("\"keep\":").skip(1).filter_map(list_at_start);
    let meant = |typed: String| {
        migrate::patterns_meant_by(&typed)
            .into_iter()
            .chain([typed])
    };
    lists.flatten().flat_map(meant).collect()
}
