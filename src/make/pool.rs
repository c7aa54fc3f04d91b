//! Making converted and retagged tracks on all cores, a little ahead of whoever takes them.

use std::collections::VecDeque;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};

use anyhow::Result;
use rayon::{ScopeFifo, ThreadPool, ThreadPoolBuilder};

use super::{Output, Transcoder};
use crate::sys::signals;
use crate::tracks::Track;

/// How far the encoders run ahead. It bounds the temporary space, yet keeps the cores busy past
/// one long track.
const TRACKS_AHEAD_PER_CORE: usize = 4;

/// The threads that all drives share. They are not rayon's global ones, so that a scan never waits
/// for an encoder. It is `None` if the system refuses more threads.
static ENCODERS: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| ThreadPoolBuilder::new().build().ok());

/// Gives `consume` the product of each job, in their order. When it returns, or `should_stop` says
/// so, the encoders give up.
pub fn with_products<'a, R>(
    transcoder: &Transcoder,
    jobs: impl Iterator<Item = &'a Track> + Send,
    should_stop: &(dyn Fn() -> bool + Sync),
    consume: impl FnOnce(&mut (dyn Iterator<Item = Result<Output>> + Send)) -> R,
) -> R {
    let is_over = &AtomicBool::new(false);
    let give_up =
        &|| is_over.load(Ordering::Relaxed) || should_stop() || signals::received().is_some();
    let mut waiting = jobs.peekable();
    let pool: Option<&ThreadPool> = waiting.peek().and_then(|_| ENCODERS.as_ref());
    in_scope(pool, |scope| {
        let mut start_next = || {
            let track = waiting.next()?;
            let (sender, receiver) = mpsc::channel();
            scope.spawn_fifo(move |_| {
                if !is_over.load(Ordering::Relaxed) {
                    // Sending fails only if the product is no longer needed.
                    let _ = sender.send(transcoder.make(track, give_up));
                }
            });
            Some(receiver)
        };
        let mut started: VecDeque<Receiver<Result<Output>>> = VecDeque::new();
        for _ in 0..TRACKS_AHEAD_PER_CORE * rayon::current_num_threads() {
            started.extend(start_next());
        }
        let result = consume(&mut std::iter::from_fn(|| {
            let product = started.pop_front()?.recv().ok();
            started.extend(start_next());
            product
        }));
        is_over.store(true, Ordering::Relaxed);
        result
    })
}

fn in_scope<'scope, R>(pool: Option<&ThreadPool>, work: impl FnOnce(&ScopeFifo<'scope>) -> R) -> R {
    match pool {
        Some(pool) => pool.in_place_scope_fifo(work),
        None => rayon::in_place_scope_fifo(work),
    }
}
