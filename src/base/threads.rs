//! Sharing work and values among threads.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

/// Runs `work` on `threads` threads, including the calling one. The system may refuse to start the
/// others, so each call of `work` must go on until no job is left.
pub fn share(threads: usize, work: impl Fn() + Sync) {
    thread::scope(|scope| {
        for _ in 1..threads {
            let _ = thread::Builder::new().spawn_scoped(scope, &work);
        }
        work();
    });
}

/// Locks a mutex and ignores poisoning, since a panic in another thread ends the run anyway.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `work` for each item on up to so many `threads`. The results are in the items' order.
pub fn map<T: Sync, R: Send>(threads: usize, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let waiting = Mutex::new(items.iter().enumerate());
    let results = Mutex::new(Vec::new());
    let next = || lock(&waiting).next();
    share(threads.min(items.len()), || {
        while let Some((index, item)) = next() {
            let result = work(item);
            lock(&results).push((index, result));
        }
    });
    let mut results = std::mem::take(&mut *lock(&results));
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
