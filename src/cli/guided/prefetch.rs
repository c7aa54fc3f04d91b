//! Converting into the cache while the owner changes sticks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::{self, JoinHandle};

use crate::library::cache::Cache;
use crate::library::transcoder::Transcoder;
use crate::library::{LibraryFile, Recipe};
use crate::plan::Track;
use crate::sys::signals;

/// The encoders at work. Dropping it stops them.
#[derive(Default)]
pub struct Prefetch {
    is_over: Arc<AtomicBool>,
    threads: Vec<JoinHandle<()>>,
}

impl Prefetch {
    /// Begins to convert those of the tracks that the cache lacks, in their order.
    pub fn begin<'a>(
        transcoder: &Arc<Transcoder>,
        tracks: impl Iterator<Item = &'a Track<'a>>,
    ) -> Prefetch {
        let mut prefetch = Prefetch::default();
        if transcoder.cache.is_none() {
            return prefetch;
        }
        let sources = tracks
            .map(|track| track.source)
            .filter(|source| transcoder.may_need_encoder(source));
        let orders: Arc<[(LibraryFile, Recipe)]> = sources
            .filter_map(|source| Some((source.file(), source.recipe()?.clone())))
            .collect();
        let next = Arc::new(AtomicUsize::new(0));

        for _ in 0..rayon::current_num_threads().min(orders.len()) {
            let (transcoder, orders) = (Arc::clone(transcoder), Arc::clone(&orders));
            let (next, is_over) = (Arc::clone(&next), Arc::clone(&prefetch.is_over));
            let work = move || {
                let give_up = || {
                    let is_full = transcoder.cache.as_ref().is_some_and(Cache::has_refused);
                    is_full || is_over.load(Ordering::Relaxed) || signals::received().is_some()
                };
                while !give_up()
                    && let Some((file, recipe)) = orders.get(next.fetch_add(1, Ordering::Relaxed))
                {
                    // A track that fails is tried again, and named, when its stick comes.
                    let _ = transcoder.make(file, recipe, &give_up);
                }
                transcoder.probe_cache.save();
            };
            prefetch.threads.extend(thread::Builder::new().spawn(work));
        }
        prefetch
    }
}

impl Drop for Prefetch {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}
