//! The ledger as JSON. A saved plan is the same file.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::sighting::Sighting;
use super::state::{CacheSettings, Contents, Ledger, LocalConfig};
use crate::base::path;
use crate::set::document::{self, Document};
use crate::set::layout::Set;
use crate::set::migrate::{self, Parts};
use crate::settings::MAX_DRIVES;
use crate::sys::native;

/// The size beyond which a ledger is neither read nor written.
pub const MAX_MEBIBYTES: u64 = 1024;

/// The keys of the file, which are a released format.
#[derive(Serialize, Deserialize)]
struct Stored {
    format: u64,
    synced: bool,
    #[serde(default)]
    schema: u64,
    stale: Vec<usize>,
    unwritten: Vec<usize>,
    set: Arc<Set>,
    contents: Vec<Contents>,
    #[serde(default)]
    sources: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    sources_were_all: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    playlists: Vec<String>,
    #[serde(default, skip_serializing_if = "CacheSettings::is_default")]
    cache: CacheSettings,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    library_mounts: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stick_mounts: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    default_name: Option<String>,
    guessed_from: Option<u64>,
    drives: Option<Vec<Sighting>>,
    /// What `drives` was before a run wrote to sticks and could not save that.
    #[serde(default, skip_serializing)]
    lapsed: Option<Vec<Sighting>>,
}

/// The two keys are of one length, so that one can be written over the other.
const DRIVES_KEY: &[u8; 9] = b"\"drives\":";
const LAPSED_KEY: &[u8; 9] = b"\"lapsed\":";

impl Document for Stored {
    const MAX_MEBIBYTES: u64 = MAX_MEBIBYTES;

    fn format(&self) -> u64 {
        self.format
    }

    fn set(&self) -> &Set {
        &self.set
    }

    fn parts(&mut self) -> Parts<'_> {
        let sightings = self.drives.iter_mut().chain(&mut self.lapsed).flatten();
        let records = sightings.flat_map(|sighting| match sighting {
            Sighting::Seen(snapshot) => Arc::make_mut(&mut snapshot.files),
            _ => &mut [],
        });
        Parts {
            schema: &mut self.schema,
            set: Arc::make_mut(&mut self.set),
            records: Box::new(records),
        }
    }

    fn drive_numbers(&self) -> Vec<usize> {
        let described = 1..=self.contents.len();
        let named = self.stale.iter().chain(&self.unwritten).copied();
        named.chain(described).collect()
    }
}

pub fn parse(bytes: &[u8]) -> Result<Ledger> {
    let stored: Stored = document::parse(bytes)?;
    let paths = |texts: &[String]| -> Vec<PathBuf> {
        texts
            .iter()
            .map(|text| native::path(text).into_owned())
            .collect()
    };
    let mut ledger = Ledger {
        local: LocalConfig {
            roots: paths(&stored.sources),
            playlists: paths(&stored.playlists),
            roots_were_all: stored.sources_were_all,
            cache: stored.cache,
            library_points: paths(&stored.library_mounts),
            stick_points: paths(&stored.stick_mounts),
            default_name: stored.default_name,
        },
        contents: stored.contents,
        unclaimed: stored.unwritten.into_iter().collect(),
        behind: stored.stale,
        is_begun: stored.synced,
        guessed_from: stored.guessed_from,
        ..Ledger::blank(stored.set)
    };
    let has_lapsed = stored.lapsed.is_some();
    match stored.drives.or(stored.lapsed) {
        Some(sightings) => {
            ensure!(
                sightings.len() <= MAX_DRIVES,
                "it is damaged: it has more than {MAX_DRIVES} drives"
            );
            ledger.sightings = sightings;
            ledger.fit_to_set();
            if has_lapsed {
                ledger.doubt_seen_drives();
            }
        }
        // Nothing says which sticks were built from it, or when.
        None => ledger.doubt_all_but_unclaimed(),
    }
    Ok(ledger)
}

pub fn to_bytes(ledger: &Ledger) -> Result<Vec<u8>> {
    let texts = |paths: &[PathBuf]| -> Vec<String> {
        paths
            .iter()
            .map(|one| path::from_native(one).into_owned())
            .collect()
    };
    let bytes = serde_json::to_vec_pretty(&Stored {
        format: document::FORMAT,
        schema: migrate::SCHEMA,
        synced: ledger.is_begun,
        stale: ledger.behind.clone(),
        unwritten: ledger.unclaimed.iter().copied().collect(),
        set: Arc::clone(&ledger.set),
        contents: ledger.contents.clone(),
        sources: texts(&ledger.local.roots),
        playlists: texts(&ledger.local.playlists),
        sources_were_all: ledger.local.roots_were_all,
        cache: ledger.local.cache.clone(),
        library_mounts: texts(&ledger.local.library_points),
        stick_mounts: texts(&ledger.local.stick_points),
        default_name: ledger.local.default_name.clone(),
        guessed_from: ledger.guessed_from,
        drives: Some(ledger.sightings.clone()),
        lapsed: None,
    })?;
    ensure!(
        bytes.len() as u64 <= MAX_MEBIBYTES << 20,
        "it would exceed the limit of {MAX_MEBIBYTES} MiB"
    );
    Ok(bytes)
}

/// The offset and the bytes to write into a stored ledger, so that its sightings are doubted.
pub fn lapse_mark(stored: &[u8]) -> Option<(u64, &'static [u8])> {
    // An artist called "drives" is a key of `contents`, which comes earlier.
    let mut keys = stored.windows(DRIVES_KEY.len());
    let offset = keys.rposition(|key| key == DRIVES_KEY || key == LAPSED_KEY)?;
    Some((offset as u64, LAPSED_KEY))
}

/// Whether a file that starts with this text is a ledger, though perhaps a damaged one.
pub fn starts_like_a_ledger(start: &str) -> bool {
    start.contains("\"format\"") && start.contains("\"synced\"")
}
