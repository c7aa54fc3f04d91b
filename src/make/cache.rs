//! The cache folder, which keeps converted audio for later runs.
//!
//! An entry is a header and then the track. Tags are no part of its key, since they are written
//! anew at each use. An entry is written under another name and renamed, and it is hashed before
//! each use. So two runs can share the folder with no lock, and damage costs only time.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::audio::encode::Encoded;
use crate::base::hash::{self, Hash};
use crate::base::litter::WORKING_PREFIX;
use crate::base::threads::lock;
use crate::facts::store::usual_folder;
use crate::sys::copy::Copier;
use crate::sys::files;
use crate::sys::folder::{OpenFolder, Usage};
use crate::sys::replace::Replacement;

/// How every entry begins. No file that begins otherwise is ever removed.
const SIGNATURE: &[u8] = b"A converted track, kept by disksplit.\n";
/// A whole block, so that a file system can share the track's blocks with its copy.
const HEADER_BYTES: usize = 4096;
const EXTENSION: &str = "disksplit";
/// About a thousand hours at 192 kbit/s.
const DEFAULT_MAX_BYTES: u64 = 100_000_000_000;
/// By this file, backup programs know a folder that they can leave out. Its first line is fixed.
const TAG_NAME: &str = "CACHEDIR.TAG";
const TAG: &str =
    "Signature: 8a477f597d28d172789f06886806bc55\n# disksplit can make all that is here again.\n";
/// The cache leaves its disk this much room, or a twentieth of it if that is less.
const SPARE_BYTES: u64 = 2_000_000_000;
/// A file's time may lag the clock by this much.
const CLOCK_SLACK: Duration = Duration::from_millis(10);

/// The folder for converted tracks, with a limit on its size.
pub struct Cache {
    folder: PathBuf,
    /// Whether it is the `usual_folder`, which is made when it is first needed.
    is_usual: bool,
    /// The value of `--cache-size`.
    max_bytes: Option<u64>,
    /// When this run opened the cache. An entry that has been used since is never removed.
    /// Otherwise a library that is larger than the cache would push each track out just before it
    /// is needed.
    opened: SystemTime,
    /// The list of entries, which is read when it is first needed.
    index: Mutex<Option<CacheIndex>>,
    has_refused: AtomicBool,
    /// Whether this run has begun to fill the usual folder, and has not said so yet.
    is_news: AtomicBool,
    entry_locks: Mutex<HashMap<Hash, Arc<Mutex<()>>>>,
}

/// What follows the signature: the entry's key, and the hash of the track after the header.
#[derive(Serialize, Deserialize)]
struct Header {
    key: Hash,
    hash: Hash,
}

/// The entries that may be removed, and the bytes that the whole cache takes.
struct CacheIndex {
    bytes: u64,
    max_bytes: u64,
    /// Sorted by last use, with the oldest at the end.
    entries: Vec<CacheEntry>,
}

/// One file of the cache, as it was when the folder was listed.
struct CacheEntry {
    path: PathBuf,
    size: u64,
    modified: SystemTime,
    /// When it was last used. A date in the future comes from a wrong clock, and counts as never.
    last_use: SystemTime,
}

impl Cache {
    pub fn usual(roots: &[PathBuf], max_bytes: Option<u64>) -> Option<Cache> {
        Some(Cache {
            is_usual: true,
            ..Cache::at(usual_folder(roots)?, max_bytes)
        })
    }

    pub fn at(folder: PathBuf, max_bytes: Option<u64>) -> Cache {
        Cache {
            folder,
            is_usual: false,
            max_bytes,
            is_news: AtomicBool::new(false),
            opened: SystemTime::now() - CLOCK_SLACK,
            index: Mutex::default(),
            has_refused: AtomicBool::new(false),
            entry_locks: Mutex::default(),
        }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Whether some track could not be kept, for want of room or of permission.
    pub fn has_refused(&self) -> bool {
        self.has_refused.load(Ordering::Relaxed)
    }

    /// Whether this run has begun to fill the usual folder. It says so only once.
    pub fn take_news(&self) -> bool {
        self.is_news.swap(false, Ordering::Relaxed)
    }

    /// The lock that this run's threads take to make the entry of this key.
    pub fn lock_of(&self, key: Hash) -> Arc<Mutex<()>> {
        Arc::clone(lock(&self.entry_locks).entry(key).or_default())
    }

    pub fn has(&self, key: Hash) -> bool {
        self.path_of(key).is_file()
    }

    /// The track of this key, if it is there and whole.
    pub fn get(&self, key: Hash) -> Option<Encoded> {
        let mut file = files::open(&self.path_of(key)).ok()?;
        let mut start = [0; HEADER_BYTES];
        file.read_exact(&mut start).ok()?;
        let header: Header = serde_json::from_slice(start.strip_prefix(SIGNATURE)?).ok()?;
        // A cache that is read-only is still of use.
        let _ = file.set_modified(SystemTime::now());
        let encoded = Encoded {
            file,
            start: HEADER_BYTES as u64,
        };
        (header.key == key && header.hash == hash_of(&encoded).ok()?).then_some(encoded)
    }

    /// Keeps a track, if there is room.
    pub fn put(&self, key: Hash, encoded: &Encoded) {
        if self.is_usual {
            // If the folder cannot be made, the entry is refused below.
            let _ = fs::create_dir_all(&self.folder);
        }
        self.discard(key);
        let is_kept = encoded.file.metadata().is_ok_and(|found| {
            self.make_room(HEADER_BYTES as u64 + found.len())
                && self.write(key, encoded, found.len()).is_ok()
        });
        if !is_kept {
            self.has_refused.store(true, Ordering::Relaxed);
        } else if self.is_usual && self.add_tag().is_ok() {
            self.is_news.store(true, Ordering::Relaxed);
        }
    }

    /// Marks the folder as a cache. It fails if the mark is there already.
    fn add_tag(&self) -> io::Result<()> {
        File::create_new(self.folder.join(TAG_NAME))?.write_all(TAG.as_bytes())
    }

    /// Brings the cache within its bound, which may have been lowered.
    pub fn prune(&self) {
        self.make_room(0);
    }

    /// Removes an entry that is about to be replaced, so that its room counts as free.
    fn discard(&self, key: Hash) {
        let path = self.path_of(key);
        let mut index = lock(&self.index);
        let index = index.get_or_insert_with(|| self.read_index());
        if path.exists()
            && let Some(position) = index.entries.iter().position(|entry| entry.path == path)
            && fs::remove_file(&path).is_ok()
        {
            index.bytes -= index.entries.remove(position).size;
        }
    }

    fn path_of(&self, key: Hash) -> PathBuf {
        self.folder.join(format!("{key}.{EXTENSION}"))
    }

    fn write(&self, key: Hash, encoded: &Encoded, end: u64) -> io::Result<()> {
        let header = Header {
            key,
            hash: hash_of(encoded)?,
        };
        let mut start = [SIGNATURE, &serde_json::to_vec(&header)?].concat();
        start.resize(HEADER_BYTES, b' ');

        let next = Replacement::begin(&self.path_of(key))?;
        next.file().write_all(&start)?;
        Copier::default()
            .copy(
                &encoded.file,
                encoded.start..end,
                next.file(),
                start.len() as u64,
            )
            .map_err(|_| io::ErrorKind::Other)?;
        // A server would date it by its own clock.
        let _ = next.file().set_modified(SystemTime::now());
        next.commit().map(drop)
    }

    /// Removes the least recently used entries until `bytes` more fit, and reserves that room.
    /// Returns false if they cannot be made to fit.
    fn make_room(&self, bytes: u64) -> bool {
        let mut index = lock(&self.index);
        let index = index.get_or_insert_with(|| self.read_index());
        while index.bytes + bytes > index.max_bytes || self.would_fill_its_disk(bytes) {
            let Some(entry) = index.entries.pop() else {
                return false;
            };
            let is_gone = match fs::metadata(&entry.path).and_then(|now| now.modified()) {
                Ok(modified) => {
                    let is_unused = entry.last_use < self.opened && modified == entry.modified;
                    is_unused && fs::remove_file(&entry.path).is_ok()
                }
                Err(error) => error.kind() == io::ErrorKind::NotFound,
            };
            if is_gone {
                index.bytes -= entry.size;
            }
        }
        index.bytes += bytes;
        true
    }

    fn would_fill_its_disk(&self, bytes: u64) -> bool {
        bytes > 0
            && self
                .usage()
                .is_some_and(|disk| disk.free < bytes + SPARE_BYTES.min(disk.total / 20))
    }

    /// Lists the entries, and what a killed run has left half written.
    fn read_index(&self) -> CacheIndex {
        let names = OpenFolder::open(&self.folder).and_then(|folder| folder.list(""));
        let mut entries = Vec::new();
        for name in names.unwrap_or_default() {
            let path = self.folder.join(&name);
            if is_named_like_ours(&name)
                && let Ok(found) = fs::symlink_metadata(&path)
                && found.is_file()
                && files::open(&path).is_ok_and(|file| is_signed(&file))
                && let Ok(modified) = found.modified()
            {
                let is_in_the_future = modified > SystemTime::now() + CLOCK_SLACK;
                entries.push(CacheEntry {
                    path,
                    size: found.len(),
                    modified,
                    last_use: if is_in_the_future {
                        UNIX_EPOCH
                    } else {
                        modified
                    },
                });
            }
        }
        entries.sort_unstable_by(|one, other| {
            (other.last_use, &other.path).cmp(&(one.last_use, &one.path))
        });
        let bytes = entries.iter().map(|entry| entry.size).sum();
        CacheIndex {
            bytes,
            max_bytes: self.max_bytes.unwrap_or_else(|| self.default_bound(bytes)),
            entries,
        }
    }

    /// The bound of a cache that holds so many `bytes`. Those count as free, or filling it would lower it.
    fn default_bound(&self, bytes: u64) -> u64 {
        match self.usage() {
            Some(disk) if self.is_usual => DEFAULT_MAX_BYTES.min((disk.free + bytes) / 4),
            _ => DEFAULT_MAX_BYTES,
        }
    }

    /// The size and the free space of its disk, if that tells them.
    fn usage(&self) -> Option<Usage> {
        let usage = OpenFolder::open(&self.folder).and_then(|folder| folder.usage());
        usage.ok().filter(|disk| disk.total > 0)
    }
}

fn hash_of(encoded: &Encoded) -> io::Result<Hash> {
    let mut file: &File = &encoded.file;
    file.seek(SeekFrom::Start(encoded.start))?;
    hash::of_reader(file)
}

fn is_named_like_ours(name: &str) -> bool {
    let is_a_key = |stem: &str| stem.len() == 16 && u64::from_str_radix(stem, 16).is_ok();
    name.starts_with(WORKING_PREFIX)
        || name
            .split_once('.')
            .is_some_and(|(stem, end)| is_a_key(stem) && end == EXTENSION)
}

fn is_signed(mut file: &File) -> bool {
    let mut start = [0; SIGNATURE.len()];
    file.read_exact(&mut start).is_ok() && start == SIGNATURE
}
