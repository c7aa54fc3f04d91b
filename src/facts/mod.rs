//! What earlier runs have found in the library's files, so that each is read only once.
//!
//! A `store` in the cache folder keeps the facts of each root. Loudness has one of its own, since a
//! measurement takes a second: it goes by a file's content, and is added as soon as it is made.

pub mod store;

use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use self::store::Store;
use crate::audio::conversion::Original;
use crate::audio::loudness::{self, Loudness};
use crate::audio::probe::{self, Probe};
use crate::audio::span::Span;
use crate::audio::stream::Inquiry;
use crate::audio::stream::condition::Condition;
use crate::audio::toc::Toc;
use crate::audio::tools::{self, Failure};
use crate::audio::{self, retag};
use crate::base::hash::{self, Hash};
use crate::base::path::{self, RelPath};
use crate::base::threads::lock;
use crate::scan::LibraryFile;
use crate::sys::{files, native};

/// The facts are saved each time this many bytes of files have been read, so that Ctrl-C loses
/// little.
const SAVE_EVERY_BYTES: u64 = 2 << 30;

/// The facts about the library's files: their streams, tags, covers, hashes and loudness.
#[derive(Default)]
pub struct Facts {
    roots: Vec<Root>,
    bytes_read: AtomicU64,
    loudness_store: Store,
    /// Each reading by its `loudness_key`. They are loaded on first use.
    loudness: OnceLock<Mutex<HashMap<Hash, Reading>>>,
}

/// A loudness, or why it cannot be had.
pub type Reading = Result<Arc<Loudness>, String>;

/// A root of the library with the facts of its files, which are loaded on first use.
struct Root {
    folder: PathBuf,
    store: Store,
    facts: OnceLock<RwLock<RootFacts>>,
}

struct RootFacts {
    by_path: HashMap<Box<str>, FileFacts>,
    is_dirty: bool,
}

/// What is known of one version of a file.
#[derive(Default, Serialize, Deserialize)]
struct FileFacts {
    /// The file's size, its mtime and its `touched` mark.
    version: (u64, i64, u32),
    /// If ffmpeg or ffprobe refused the file, the fingerprint of those tools. The facts are dropped
    /// once other ones are installed, since those may accept it.
    refused_by: Option<Hash>,
    probe: Option<Arc<Probe>>,
    /// The probe of an earlier version. It is kept until this version is known to be audio.
    earlier_audio: Option<Arc<Probe>>,
    /// Few files have one, and it is large.
    original: Option<Box<Result<Original, String>>>,
    tocs: Option<Box<[Toc]>>,
    condition: Option<Condition>,
    cover_bytes: Option<Option<u64>>,
    hash: Option<Hash>,
    #[serde(skip)]
    is_in_use: AtomicBool,
}

impl FileFacts {
    fn own_audio(&self) -> Option<&Arc<Probe>> {
        self.probe.as_ref().filter(|probe| probe.stream.is_ok())
    }

    fn last_audio(&self) -> Option<Arc<Probe>> {
        self.own_audio().or(self.earlier_audio.as_ref()).cloned()
    }
}

/// The ways to read and to write one field of `FileFacts`.
type Slot<T> = (
    fn(&FileFacts) -> &Option<T>,
    fn(&mut FileFacts) -> &mut Option<T>,
);

impl Facts {
    pub fn new(roots: &[PathBuf]) -> Facts {
        let cache = store::usual_folder(roots);
        let root = |folder: &PathBuf| {
            let name = hash::of_bytes(folder.as_os_str().as_encoded_bytes());
            Root {
                folder: folder.clone(),
                store: Store::new(
                    cache.as_deref(),
                    &format!("{name}.facts"),
                    audio::FACTS_REVISION,
                ),
                facts: OnceLock::new(),
            }
        };
        Facts {
            roots: roots.iter().map(root).collect(),
            loudness_store: Store::new(cache.as_deref(), "loudness.facts", loudness::REVISION),
            ..Facts::default()
        }
    }

    /// Reads all that is stored, ahead of its first use.
    pub fn load(&self) {
        for root in 0..self.roots.len() {
            self.loaded(root);
        }
    }

    pub fn locate(&self, file: &LibraryFile) -> PathBuf {
        native::below(&self.roots[usize::from(file.root)].folder, &file.path)
    }

    /// What a file holds.
    pub fn probe(&self, file: &LibraryFile) -> io::Result<Arc<Probe>> {
        let read = |inquiry: &Inquiry<'_>| Probe::read(inquiry).map(Arc::new);
        self.known_or_learnt(file, (|facts| &facts.probe, |facts| &mut facts.probe), read)
    }

    /// What the files at or below these `paths` of a root held when they were last audio.
    pub fn last_audio(&self, root: u16, paths: &HashSet<&str>) -> Vec<(RelPath, Arc<Probe>)> {
        let mut found: Vec<(RelPath, Arc<Probe>)> = Vec::new();
        for (file, facts) in &self.read(root).by_path {
            let mut above = path::ancestors(file).chain([&**file, ""]);
            if above.any(|part| paths.contains(part))
                && let Some(probe) = facts.last_audio()
            {
                facts.is_in_use.store(true, Ordering::Relaxed);
                found.push((RelPath::new(file), probe));
            }
        }
        found
    }

    /// What converting a file needs to know of it, or why it cannot be converted.
    pub fn original(&self, file: &LibraryFile) -> io::Result<Result<Original, String>> {
        let examine = |inquiry: &Inquiry<'_>| {
            Original::examine(inquiry, &self.probe(file)?.stream).map(Box::new)
        };
        let slot: Slot<_> = (|facts| &facts.original, |facts| &mut facts.original);
        Ok(*self.known_or_learnt(file, slot, examine)?)
    }

    /// Whether `original` can be had without reading the file.
    pub fn knows_original(&self, file: &LibraryFile) -> bool {
        let facts = self.read(file.root);
        facts
            .current(file)
            .is_some_and(|facts| facts.original.is_some())
    }

    /// Whether a file has all its audio.
    pub fn condition(&self, file: &LibraryFile) -> io::Result<Condition> {
        let slot: Slot<_> = (|facts| &facts.condition, |facts| &mut facts.condition);
        self.known_or_learnt(file, slot, |inquiry| {
            Condition::of(&files::open(inquiry.path)?)
        })
    }

    /// The tables of contents inside a file.
    pub fn tocs(&self, file: &LibraryFile) -> io::Result<Vec<Toc>> {
        let slot: Slot<_> = (|facts| &facts.tocs, |facts| &mut facts.tocs);
        let read = |inquiry: &Inquiry<'_>| probe::tocs(inquiry).map(Box::from);
        self.known_or_learnt(file, slot, read).map(Vec::from)
    }

    /// The size of the cover file that this picture or track gives, if it gives one.
    pub fn cover_bytes(&self, file: &LibraryFile) -> io::Result<Option<u64>> {
        let measure =
            |inquiry: &Inquiry<'_>| Ok(retag::cover_file(inquiry)?.map(|cover| cover.size()));
        self.known_or_learnt(
            file,
            (|facts| &facts.cover_bytes, |facts| &mut facts.cover_bytes),
            measure,
        )
    }

    pub fn hash(&self, file: &LibraryFile) -> io::Result<Hash> {
        self.known_or_learnt(
            file,
            (|facts| &facts.hash, |facts| &mut facts.hash),
            |inquiry| hash::of_reader(files::open(inquiry.path)?),
        )
    }

    /// The hash, if it can be had without reading the file.
    pub fn known_hash(&self, file: &LibraryFile) -> Option<Hash> {
        self.read(file.root).current(file)?.hash
    }

    /// The loudness of a file or of a span of it, if it can be had without reading the file.
    pub fn known_loudness(&self, file: &LibraryFile, span: Option<Span>) -> Option<Reading> {
        let (hash, readings) = (self.known_hash(file)?, lock(self.readings()));
        [false, true]
            .into_iter()
            .find_map(|is_failure| readings.get(&loudness_key(hash, span, is_failure)).cloned())
    }

    /// Measures a file or a span of it, unless that has been done under any name.
    pub fn learn_loudness(&self, file: &LibraryFile, span: Option<Span>) -> io::Result<()> {
        let (hash, path) = (self.hash(file)?, self.locate(file));
        if self.known_loudness(file, span).is_none() {
            let measured = loudness::measure(&path, span);
            let failure = measured.as_ref().err().and_then(Failure::from_error);
            let key = loudness_key(hash, span, measured.is_err());
            let reading = measured.map(Arc::new).map_err(|error| error.to_string());
            if failure != Some(Failure::Mishap) && file.is_still_at(&path) {
                self.loudness_store.append(&(key, &reading));
            }
            lock(self.readings()).insert(key, reading);
        }
        Ok(())
    }

    fn readings(&self) -> &Mutex<HashMap<Hash, Reading>> {
        self.loudness
            .get_or_init(|| Mutex::new(self.loudness_store.load::<(Hash, Reading), _>()))
    }

    /// Calls `find` unless the fact is known. Its result is kept unless a tool could not run to its end.
    fn known_or_learnt<T: Clone>(
        &self,
        file: &LibraryFile,
        (get, get_mut): Slot<T>,
        find: impl FnOnce(&Inquiry<'_>) -> io::Result<T>,
    ) -> io::Result<T> {
        if let Some(known) = self
            .read(file.root)
            .current(file)
            .and_then(|facts| get(facts).clone())
        {
            return Ok(known);
        }
        let path = self.locate(file);
        let inquiry = Inquiry::new(&path);
        let found = find(&inquiry)?;
        if inquiry.failure() != Some(Failure::Mishap) {
            let mut facts_of_root = self.write(file.root);
            let facts = facts_of_root.for_update(file);
            *get_mut(facts) = Some(found.clone());
            if inquiry.failure().is_some() {
                facts.refused_by = Some(*tools::INSTALLED);
            }
        }
        Ok(found)
    }

    fn read(&self, root: u16) -> RwLockReadGuard<'_, RootFacts> {
        self.loaded(root.into())
            .read()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self, root: u16) -> RwLockWriteGuard<'_, RootFacts> {
        self.loaded(root.into())
            .write()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn loaded(&self, root: usize) -> &RwLock<RootFacts> {
        let Root { store, facts, .. } = &self.roots[root];
        facts.get_or_init(|| {
            RwLock::new(RootFacts {
                by_path: store.load::<(Box<str>, FileFacts), _>(),
                is_dirty: false,
            })
        })
    }

    /// Counts bytes that were read to learn facts, and now and then stores those.
    pub fn note_read(&self, bytes: u64) {
        let before: u64 = self.bytes_read.fetch_add(bytes, Ordering::Relaxed);
        if before % SAVE_EVERY_BYTES + bytes >= SAVE_EVERY_BYTES {
            self.save();
        }
    }

    /// Stores what has been learnt since the last time.
    pub fn save(&self) {
        for root in &self.roots {
            if let Some(Ok(mut facts)) = root.facts.get().map(RwLock::write)
                && std::mem::take(&mut facts.is_dirty)
            {
                facts.save(root);
            }
        }
    }

    /// Deletes the stored facts of the roots.
    pub fn forget(&self) {
        for root in &self.roots {
            root.store.delete();
        }
    }
}

impl RootFacts {
    /// The facts of a file, if they still hold.
    fn current(&self, file: &LibraryFile) -> Option<&FileFacts> {
        let facts = self.by_path.get(&*file.path)?;
        facts.is_in_use.store(true, Ordering::Relaxed);
        let has_same_tools = facts
            .refused_by
            .is_none_or(|tools| tools == *tools::INSTALLED);
        (facts.version == version_of(file) && has_same_tools).then_some(facts)
    }

    /// The facts of a file, for adding one. Facts that are out of date are dropped first.
    fn for_update(&mut self, file: &LibraryFile) -> &mut FileFacts {
        let outdated: Option<FileFacts> = match self.current(file) {
            Some(_) => None,
            None => self.by_path.remove(&*file.path),
        };
        self.is_dirty = true;
        self.by_path
            .entry((*file.path).into())
            .or_insert(FileFacts {
                version: version_of(file),
                earlier_audio: outdated.and_then(|facts| facts.last_audio()),
                is_in_use: true.into(),
                ..FileFacts::default()
            })
    }

    fn save(&mut self, root: &Root) {
        self.by_path.retain(|path, facts| {
            if facts.own_audio().is_some() {
                facts.earlier_audio = None;
            }
            let is_in_use: &mut bool = facts.is_in_use.get_mut();
            *is_in_use = *is_in_use || native::below(&root.folder, path).exists();
            *is_in_use
        });
        // In the order of their paths, an album's facts come to lie together in memory when they
        // are loaded. Planning by tags is then much faster.
        let mut sorted: Vec<(&str, &FileFacts)> = self
            .by_path
            .iter()
            .map(|(path, facts)| (&**path, facts))
            .collect();
        sorted.sort_unstable_by_key(|(path, _)| *path);
        root.store.replace(&sorted);
    }
}

fn version_of(file: &LibraryFile) -> (u64, i64, u32) {
    (file.stamp.size, file.stamp.modified, file.touched)
}

/// The key of a reading. That of a failure depends on the installed tools, because another ffmpeg may
/// read what this one has refused.
fn loudness_key(file: Hash, span: Option<Span>, is_failure: bool) -> Hash {
    let (span, tools) = (
        span.map(|span| span.parameters()),
        is_failure.then(|| *tools::INSTALLED),
    );
    hash::of_bytes(format!("{file} {span:?} {tools:?}").as_bytes())
}
