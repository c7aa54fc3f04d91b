//! The signature that all of the kernel's copy calls are given.

use std::fs::File;
use std::io;

/// Copies up to a length from an offset of one file to an offset of another, and returns how much
/// it did.
pub type KernelCopy = fn(&File, u64, &File, u64, usize) -> io::Result<usize>;
