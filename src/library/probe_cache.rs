//! What earlier runs have found in the library's files, so that each is read only once.
//!
//! It is kept under `XDG_CACHE_HOME`, in one file for each root. Errors in reading or writing such
//! a file are ignored, since all that it holds can be found again.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use foldhash::{HashMap, HashMapExt, HashSet};
use serde::{Deserialize, Serialize};

use super::cache;
use super::file::LibraryFile;
use super::loudness_cache::LoudnessCache;
use crate::audio::conversion::Original;
use crate::audio::probe::{self, Probe};
use crate::audio::stream::condition::Condition;
use crate::audio::toc::Toc;
use crate::audio::tools::{self, Failure};
use crate::audio::{self, retag};
use crate::base::hash::{self, Hash};
use crate::base::path::{self, RelPath};
use crate::sys::replace::Replacement;
use crate::sys::{files, native};

const MAX_MEBIBYTES: u64 = 1024;
/// The facts are saved each time this many bytes of files have been read, so that Ctrl-C loses
/// little.
const SAVE_EVERY_BYTES: u64 = 2 << 30;

/// The cached facts about the library's files: their streams, tags, covers and hashes.
#[derive(Default)]
pub struct ProbeCache {
    /// Each root with the facts of its files, which are loaded on first use.
    roots: Vec<(PathBuf, OnceLock<RwLock<RootFacts>>)>,
    /// Where they are stored, unless there is no place for that.
    folder: Option<PathBuf>,
    bytes_read: AtomicU64,
    /// It is keyed by the files' hashes, and so outlasts their other facts.
    pub loudness: LoudnessCache,
}

/// The facts of the files below one root, which are stored together.
#[derive(Default)]
struct RootFacts {
    by_path: HashMap<Box<str>, Facts>,
    is_dirty: bool,
}

/// What is known of one version of a file.
#[derive(Default, Serialize, Deserialize)]
struct Facts {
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

impl Facts {
    fn own_audio(&self) -> Option<&Arc<Probe>> {
        self.probe.as_ref().filter(|probe| probe.stream.is_ok())
    }

    fn last_audio(&self) -> Option<Arc<Probe>> {
        self.own_audio().or(self.earlier_audio.as_ref()).cloned()
    }
}

/// The ways to read and to write one field of `Facts`.
type Slot<T> = (fn(&Facts) -> &Option<T>, fn(&mut Facts) -> &mut Option<T>);

impl ProbeCache {
    pub fn of(roots: &[PathBuf]) -> ProbeCache {
        let folder = cache::usual_folder(roots);
        ProbeCache {
            roots: Vec::from_iter(roots.iter().map(|root| (root.clone(), OnceLock::new()))),
            loudness: LoudnessCache::at(folder.as_deref()),
            folder,
            bytes_read: AtomicU64::new(0),
        }
    }

    /// Reads all that is stored, ahead of its first use.
    pub fn load(&self) {
        for root in 0..self.roots.len() {
            self.loaded(root);
        }
    }

    pub fn locate(&self, file: &LibraryFile) -> PathBuf {
        let (root, _) = &self.roots[usize::from(file.root)];
        native::below(root, &file.path)
    }

    /// What a file holds.
    pub fn probe(&self, file: &LibraryFile) -> io::Result<Arc<Probe>> {
        let read = |path: &Path| Probe::of(path).map(Arc::new);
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
        let examine =
            |path: &Path| Original::examine(path, &self.probe(file)?.stream).map(Box::new);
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
        self.known_or_learnt(file, slot, |path| Condition::of(&files::open(path)?))
    }

    /// The tables of contents inside a file.
    pub fn tocs(&self, file: &LibraryFile) -> io::Result<Vec<Toc>> {
        let slot: Slot<_> = (|facts| &facts.tocs, |facts| &mut facts.tocs);
        let read = |path: &Path| probe::tocs(path).map(Box::from);
        self.known_or_learnt(file, slot, read).map(Vec::from)
    }

    /// The size of the cover file that this picture or track gives, if it gives one.
    pub fn cover_bytes(&self, file: &LibraryFile) -> io::Result<Option<u64>> {
        let measure = |path: &Path| Ok(retag::cover_file(path)?.map(|cover| cover.size()));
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
            |path| hash::of_reader(files::open(path)?),
        )
    }

    /// The hash, if it can be had without reading the file.
    pub fn known_hash(&self, file: &LibraryFile) -> Option<Hash> {
        self.read(file.root).current(file)?.hash
    }

    fn known_or_learnt<T: Clone>(
        &self,
        file: &LibraryFile,
        slot: Slot<T>,
        find: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<T> {
        self.known(file, slot)
            .map_or_else(|| self.learn(file, slot, find), Ok)
    }

    fn known<T: Clone>(&self, file: &LibraryFile, slot: Slot<T>) -> Option<T> {
        slot.0(self.read(file.root).current(file)?).clone()
    }

    /// Calls `find`, and caches its result. Nothing is cached if a tool could not run to its end.
    fn learn<T: Clone>(
        &self,
        file: &LibraryFile,
        slot: Slot<T>,
        find: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<T> {
        let (found, failure) = tools::watch(|| find(&self.locate(file)));
        let found = found?;
        if failure != Failure::Mishap {
            let mut facts_of_root = self.write(file.root);
            let facts = facts_of_root.for_update(file);
            *slot.1(facts) = Some(found.clone());
            if failure == Failure::Refused {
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
        let (folder, facts_of_root) = &self.roots[root];
        let load = || RootFacts::load(&cache_file_of(self.folder.as_ref()?, folder));
        facts_of_root.get_or_init(|| RwLock::new(load().unwrap_or_default()))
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
        for (root, facts_of_root) in &self.roots {
            if let Some(Ok(mut facts_of_root)) = facts_of_root.get().map(RwLock::write)
                && std::mem::take(&mut facts_of_root.is_dirty)
                && let Some(folder) = &self.folder
            {
                let _ = facts_of_root.store(root, &cache_file_of(folder, root));
            }
        }
    }
}

/// Deletes the stored facts of these roots.
pub fn forget(roots: &[PathBuf]) {
    if let Some(folder) = cache::usual_folder(roots) {
        for root in roots {
            let _ = fs::remove_file(cache_file_of(&folder, root));
        }
    }
}

impl RootFacts {
    /// The facts of a file, if they still hold.
    fn current(&self, file: &LibraryFile) -> Option<&Facts> {
        let facts = self.by_path.get(&*file.path)?;
        facts.is_in_use.store(true, Ordering::Relaxed);
        let has_same_tools = facts
            .refused_by
            .is_none_or(|tools| tools == *tools::INSTALLED);
        (facts.version == version_of(file) && has_same_tools).then_some(facts)
    }

    /// The facts of a file, for adding one. Facts that are out of date are dropped first.
    fn for_update(&mut self, file: &LibraryFile) -> &mut Facts {
        let outdated: Option<Facts> = match self.current(file) {
            Some(_) => None,
            None => self.by_path.remove(&*file.path),
        };
        self.is_dirty = true;
        self.by_path.entry((*file.path).into()).or_insert(Facts {
            version: version_of(file),
            earlier_audio: outdated.and_then(|facts| facts.last_audio()),
            is_in_use: true.into(),
            ..Facts::default()
        })
    }

    fn load(file: &Path) -> Option<RootFacts> {
        let bytes = files::read_at_most(files::open(file).ok()?, MAX_MEBIBYTES).ok()?;
        let (seal, body) = bytes.split_at_checked(seal_of(&[]).len())?;
        if seal != seal_of(body).as_bytes() {
            return None;
        }
        let (count, mut rest): (usize, &[u8]) = postcard::take_from_bytes(body).ok()?;
        let mut by_path: HashMap<Box<str>, Facts> = HashMap::with_capacity(count.min(body.len()));
        for _ in 0..count {
            let ((path, facts), after) = postcard::take_from_bytes(rest).ok()?;
            by_path.insert(path, facts);
            rest = after;
        }
        Some(RootFacts {
            by_path,
            is_dirty: false,
        })
    }

    fn store(&mut self, root: &Path, file: &Path) -> Option<()> {
        self.by_path.retain(|path, facts| {
            if facts.own_audio().is_some() {
                facts.earlier_audio = None;
            }
            let is_in_use: &mut bool = facts.is_in_use.get_mut();
            *is_in_use = *is_in_use || native::below(root, path).exists();
            *is_in_use
        });
        // In the order of their paths, an album's facts come to lie together in memory when they
        // are loaded. Planning by tags is then much faster.
        let mut sorted: Vec<(&str, &Facts)> = self
            .by_path
            .iter()
            .map(|(path, facts)| (&**path, facts))
            .collect();
        sorted.sort_unstable_by_key(|(path, _)| *path);
        let body = postcard::to_stdvec(&sorted).ok()?;
        fs::create_dir_all(file.parent()?).ok()?;
        let next = Replacement::begin(file).ok()?;
        next.file().write_all(seal_of(&body).as_bytes()).ok()?;
        next.file().write_all(&body).ok()?;
        next.commit().ok().map(drop)
    }
}

fn version_of(file: &LibraryFile) -> (u64, i64, u32) {
    (file.stamp.size, file.stamp.modified, file.touched)
}

/// The first line of a stored cache file. It does not match if the file is damaged or was written
/// by another version.
fn seal_of(body: &[u8]) -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "disksplit {version} {} {}\n",
        audio::FACTS_REVISION,
        hash::of_bytes(body)
    )
}

fn cache_file_of(folder: &Path, root: &Path) -> PathBuf {
    let name = hash::of_bytes(root.as_os_str().as_encoded_bytes());
    folder.join(format!("{name}.facts"))
}
