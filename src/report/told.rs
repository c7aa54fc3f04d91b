//! Which notes the owner of a set has read, so that a routine sync shows only what is new.
//!
//! Their keys are kept under `XDG_CACHE_HOME`, in one file for each set. Errors in reading or writing
//! it are ignored: without it, the notes are only shown once more.

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use foldhash::HashSet;

use crate::base::hash;
use crate::library::cache;
use crate::run::Assessment;
use crate::sys::files;
use crate::sys::replace::Replacement;

const MAX_MEBIBYTES: u64 = 256;

/// The keys of the notes that held when they were last shown for a set.
pub struct Told {
    path: Option<PathBuf>,
    keys: HashSet<u64>,
}

impl Told {
    pub fn load(assessment: &Assessment<'_>) -> Told {
        // A set's id may still change until its first stick is written. Its library and name do not.
        let set: String = format!("{}\0{}", assessment.set.library, assessment.name.text);
        let name: String = format!("{}.told", hash::of_bytes(set.as_bytes()));
        let path =
            cache::usual_folder(&assessment.scan.library.roots).map(|folder| folder.join(name));
        let read = || {
            let file = files::open(path.as_ref()?).ok()?;
            let bytes: Vec<u8> = files::read_at_most(file, MAX_MEBIBYTES).ok()?;
            postcard::from_bytes(&bytes).ok()
        };
        Told {
            keys: read().unwrap_or_default(),
            path,
        }
    }

    pub fn contains(&self, key: u64) -> bool {
        self.keys.contains(&key)
    }

    /// Stores these keys in place of the old ones. So a matter that is cured and comes back is news.
    pub fn replace(self, keys: &HashSet<u64>) {
        let save = || {
            let path: PathBuf = self.path?;
            fs::create_dir_all(path.parent()?).ok()?;
            let replacement = Replacement::begin(&path).ok()?;
            let bytes: Vec<u8> = postcard::to_stdvec(keys).ok()?;
            replacement.file().write_all(&bytes).ok()?;
            replacement.commit().ok()
        };
        if *keys != self.keys {
            save();
        }
    }
}
