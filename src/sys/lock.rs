//! Advisory locks, which last as long as their handle and so cannot outlive a crash.

use std::fs::TryLockError;

/// True unless another process has the lock. Other errors count as success, because some network
/// file systems cannot lock at all.
pub fn is_granted(lock: Result<(), TryLockError>) -> bool {
    !matches!(lock, Err(TryLockError::WouldBlock))
}
