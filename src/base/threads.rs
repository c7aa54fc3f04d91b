//! Sharing work and values among threads.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

/// Runs `work` on this many threads, of which this is one. Each must go on until nothing is left,
/// since the system may refuse the others.
pub fn share(threads: usize, work: impl Fn() + Sync) {
    thread::scope(|scope| {
        for _ in 1..threads {
            let _ = thread::Builder::new().spawn_scoped(scope, &work);
        }
        work();
    });
}

/// Locks what threads share. If one has panicked, the run ends with it anyway.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
