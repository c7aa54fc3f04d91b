//! Advisory locks, which last as long as their handle and so cannot outlive a crash.

use std::fs::TryLockError;

/// Whether a try for a lock lets us go on. Some network file systems cannot lock at all, which
/// is no reason to refuse them.
pub fn is_granted(lock: Result<(), TryLockError>) -> bool {
    !matches!(lock, Err(TryLockError::WouldBlock))
}
