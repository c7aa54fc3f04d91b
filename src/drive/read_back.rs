//! Reading a file back from the device, to hash it or to compare it with its source.

use std::fs::File;
use std::io::{self, Read};

use crate::base::hash::{Hash, Hasher};
use crate::sys::folder::OpenFolder;
use crate::sys::{self};

const BLOCK_BYTES: u64 = 1 << 20;

/// A callback that gets the size of each block read, and returns whether to go on.
pub type OnBlock<'a> = &'a dyn Fn(u64) -> bool;

/// Why a file on the drive could not be hashed or compared with its source.
pub enum ReadError {
    Drive(io::Error),
    Source(io::Error),
    Stopped,
}

/// Compares the first `length` bytes of a file on the drive with those of `source`, which must be
/// at its start. Returns their hash if they are equal.
pub fn same_start(
    root: &OpenFolder,
    path: &str,
    mut source: impl Read,
    length: u64,
    on_block: OnBlock<'_>,
) -> Result<Option<Hash>, ReadError> {
    let (mut original, mut hasher) = (Vec::new(), Hasher::default());
    let is_same = each_block(root, path, length, on_block, |block| {
        original.resize(block.len(), 0);
        source
            .read_exact(&mut original)
            .map_err(ReadError::Source)?;
        hasher.update(block);
        Ok(block == original)
    })?;
    Ok(is_same.then(|| hasher.finish()))
}

/// The hash of the first `length` bytes of a file on the drive.
pub fn hash(
    root: &OpenFolder,
    path: &str,
    length: u64,
    on_block: OnBlock<'_>,
) -> Result<Hash, ReadError> {
    let mut hasher = Hasher::default();
    each_block(root, path, length, on_block, |block| {
        hasher.update(block);
        Ok(true)
    })?;
    Ok(hasher.finish())
}

/// Reads block by block for as long as `accept` takes them, and returns whether it took all.
fn each_block(
    root: &OpenFolder,
    path: &str,
    length: u64,
    on_block: OnBlock<'_>,
    mut accept: impl FnMut(&[u8]) -> Result<bool, ReadError>,
) -> Result<bool, ReadError> {
    let mut file = open_uncached(root, path).map_err(ReadError::Drive)?;
    let mut buffer: Vec<u8> = vec![0; length.min(BLOCK_BYTES) as usize];
    for offset in (0..length).step_by(BLOCK_BYTES as usize) {
        let block = &mut buffer[..(length - offset).min(BLOCK_BYTES) as usize];
        file.read_exact(block).map_err(ReadError::Drive)?;
        if !on_block(block.len() as u64) {
            return Err(ReadError::Stopped);
        }
        if !accept(block)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Opens a file so that its bytes come from the device, and not from what we wrote to the cache.
pub fn open_uncached(root: &OpenFolder, path: &str) -> io::Result<File> {
    let file = root.open_file(path)?;
    sys::forget_cached(&file)?;
    Ok(file)
}
