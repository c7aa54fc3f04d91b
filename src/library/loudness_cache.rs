//! The loudness of all audio that was ever measured on this computer.
//!
//! A measurement takes about a second, so none should be made twice. Each is keyed by the file's
//! hash, which outlasts a rename. It is appended at once to one file under `XDG_CACHE_HOME`, so
//! that Ctrl-C loses none. Errors in reading or writing that file are ignored.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use foldhash::HashMap;

use crate::audio::loudness::{self, Loudness};
use crate::audio::span::Span;
use crate::audio::tools::{self, Failure};
use crate::base::hash::{self, Hash};
use crate::sys::files;

/// The number in it is raised with any change to what a measurement gives.
const FILE_NAME: &str = "loudness-1";
const MAX_MEBIBYTES: u64 = 1024;

/// A loudness, or why it cannot be had.
pub type Reading = Result<Arc<Loudness>, String>;

/// The measurements, which are loaded on first use.
#[derive(Default)]
pub struct LoudnessCache {
    /// Where they are stored, unless there is no place for that.
    file: Option<PathBuf>,
    readings: OnceLock<RwLock<HashMap<Hash, Reading>>>,
}

impl LoudnessCache {
    pub fn at(folder: Option<&Path>) -> LoudnessCache {
        LoudnessCache {
            file: folder.map(|folder| folder.join(FILE_NAME)),
            readings: OnceLock::new(),
        }
    }

    /// What is known of a file that has this hash, or of a span of it.
    pub fn get(&self, file: Hash, span: Option<Span>) -> Option<Reading> {
        let all = self.loaded().read().unwrap_or_else(PoisonError::into_inner);
        let key: Hash = key_of(file, span);
        all.get(&key)
            .or_else(|| all.get(&key_of_failure(key)))
            .cloned()
    }

    /// Measures the file at this path, unless it is known. The result is stored if `is_unchanged`
    /// afterwards, and if ffmpeg came to its end.
    pub fn learn(
        &self,
        path: &Path,
        file: Hash,
        span: Option<Span>,
        is_unchanged: impl Fn() -> bool,
    ) {
        if self.get(file, span).is_some() {
            return;
        }
        let (measured, failure) = tools::watch(|| loudness::measure(path, span));
        let reading: Reading = measured.map(Arc::new).map_err(|error| error.to_string());
        let key: Hash = match reading {
            Ok(_) => key_of(file, span),
            Err(_) => key_of_failure(key_of(file, span)),
        };
        if failure != Failure::Mishap
            && is_unchanged()
            && let Some(file) = &self.file
        {
            append(file, key, &reading);
        }
        let mut all = self
            .loaded()
            .write()
            .unwrap_or_else(PoisonError::into_inner);
        all.insert(key, reading);
    }

    fn loaded(&self) -> &RwLock<HashMap<Hash, Reading>> {
        self.readings
            .get_or_init(|| RwLock::new(self.file.as_deref().and_then(load).unwrap_or_default()))
    }
}

fn key_of(file: Hash, span: Option<Span>) -> Hash {
    span.map_or(file, |span| {
        hash::of_bytes(format!("{file} {}", span.parameters()).as_bytes())
    })
}

/// The key under which a failure is stored. It depends on the installed tools, because another
/// ffmpeg may read what this one has refused.
fn key_of_failure(key: Hash) -> Hash {
    hash::of_bytes(format!("{key} {}", *tools::INSTALLED).as_bytes())
}

/// Reads the cache file. Each entry has a checksum and lies between zeros, so a damaged one costs
/// no other.
fn load(path: &Path) -> Option<HashMap<Hash, Reading>> {
    let mut bytes: Vec<u8> = files::read_at_most(files::open(path).ok()?, MAX_MEBIBYTES).ok()?;
    let entry = |frame: &mut [u8]| {
        let (seal, body): (Hash, &[u8]) = postcard::from_bytes_cobs(frame).ok()?;
        (seal == hash::of_bytes(body)).then(|| postcard::from_bytes(body).ok())?
    };
    Some(
        bytes
            .split_mut(|byte| *byte == 0)
            .filter_map(entry)
            .collect(),
    )
}

fn append(path: &Path, key: Hash, reading: &Reading) -> Option<()> {
    let body: Vec<u8> = postcard::to_stdvec(&(key, reading)).ok()?;
    let frame: Vec<u8> = postcard::to_stdvec_cobs(&(hash::of_bytes(&body), &body)).ok()?;
    fs::create_dir_all(path.parent()?).ok()?;
    let mut file: File = File::options().append(true).create(true).open(path).ok()?;
    file.write_all(&[&[0], &frame[..]].concat()).ok()
}
