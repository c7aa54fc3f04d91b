//! Making a drive's converted and retagged tracks on all cores, a little ahead of its writer.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};

use anyhow::Result;

use crate::library::Source;
use crate::library::transcoder::{Output, Transcoder};
use crate::sys::signals;

/// How far the encoders run ahead. It bounds the temporary space, yet keeps the cores busy past
/// one long track.
const TRACKS_AHEAD_PER_CORE: usize = 4;

/// Gives `work` the products of those `sources` that have a recipe, in their order. All drives share
/// one pool of threads.
pub fn with_products<'a, R>(
    transcoder: &Transcoder,
    sources: impl Iterator<Item = &'a Source> + Send,
    work: impl FnOnce(&mut (dyn Iterator<Item = Result<Output>> + Send)) -> R,
) -> R {
    let is_over = AtomicBool::new(false);
    let give_up = &|| is_over.load(Ordering::Relaxed) || signals::received().is_some();
    let mut waiting = sources.filter_map(|source| Some((source, source.recipe()?)));
    rayon::in_place_scope_fifo(|scope| {
        let mut start_next = || {
            let (source, recipe) = waiting.next()?;
            let (sender, receiver) = mpsc::channel();
            scope.spawn_fifo(move |_| {
                // Sending fails only if the drive has stopped, and then the product is not needed.
                let _ = sender.send(transcoder.make(&source.file(), recipe, give_up));
            });
            Some(receiver)
        };
        let mut started: VecDeque<Receiver<Result<Output>>> = VecDeque::new();
        for _ in 0..TRACKS_AHEAD_PER_CORE * rayon::current_num_threads() {
            started.extend(start_next());
        }
        let result = work(&mut std::iter::from_fn(|| {
            let product = started.pop_front()?.recv().ok();
            started.extend(start_next());
            product
        }));
        is_over.store(true, Ordering::Relaxed);
        result
    })
}
