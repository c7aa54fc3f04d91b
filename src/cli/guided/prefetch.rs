//! Converting into the cache while the owner changes sticks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use crate::make::Transcoder;
use crate::make::cache::Cache;
use crate::make::pool::with_products;

use crate::plan::PlannedTrack;
use crate::sys::signals;

/// The encoders at work. Dropping it stops them.
#[derive(Default)]
pub struct Prefetch {
    is_over: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Prefetch {
    /// Begins to convert those of the tracks that the cache lacks, in their order.
    pub fn begin<'a>(
        transcoder: &Arc<Transcoder>,
        tracks: impl Iterator<Item = &'a PlannedTrack<'a>>,
    ) -> Prefetch {
        let mut prefetch = Prefetch::default();
        if transcoder.cache.is_none() {
            return prefetch;
        }
        let sources = tracks
            .map(|track| track.source)
            .filter(|source| transcoder.may_need_encoder(source));
        let jobs = Vec::from_iter(sources.cloned());
        let (transcoder, is_over) = (Arc::clone(transcoder), Arc::clone(&prefetch.is_over));
        let work = move || {
            let should_stop = || {
                let is_full = transcoder.cache.as_ref().is_some_and(Cache::has_refused);
                is_full || is_over.load(Ordering::Relaxed) || signals::received().is_some()
            };

            // A track that fails is tried again, and named, when its stick comes.
            with_products(&transcoder, jobs.iter(), &should_stop, |products| {
                while !should_stop() && products.next().is_some() {}
            });
            transcoder.facts.save();
        };
        prefetch.thread = thread::Builder::new().spawn(work).ok();
        prefetch
    }
}

impl Drop for Prefetch {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
