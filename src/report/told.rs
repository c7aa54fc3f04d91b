//! Which notes the owner of a set has read, so that a routine sync shows only what is new.
//!
//! Their keys are stored in the cache folder. Without it, the notes are only shown once more.

use foldhash::HashSet;

use crate::base::hash;
use crate::facts::store::{self, Store};
use crate::run::Assessment;

/// The keys of the notes that held when they were last shown for a set.
pub struct Told {
    store: Store,
    keys: HashSet<u64>,
}

impl Told {
    pub fn load(assessment: &Assessment<'_>) -> Told {
        // A set's id may still change until its first stick is written. Its library and name do not.
        let set = format!("{}\0{}", assessment.set.library, assessment.name.text);
        let name = format!("{}.told", hash::of_bytes(set.as_bytes()));
        let store = Store::new(
            store::usual_folder(&assessment.scan.library.roots).as_deref(),
            &name,
            1,
        );
        Told {
            keys: store.load::<u64, _>(),
            store,
        }
    }

    pub fn contains(&self, key: u64) -> bool {
        self.keys.contains(&key)
    }

    /// Stores these keys in place of the old ones. So a matter that is cured and comes back is news.
    pub fn replace(self, keys: &HashSet<u64>) {
        if *keys != self.keys {
            self.store.replace(&Vec::from_iter(keys));
        }
    }
}
