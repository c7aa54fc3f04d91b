//! Reading a file back from the device, to hold it against its source or its hash.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::survey::found::FoundDrive;
use crate::set::record;
use crate::sys::{self, files};

const BLOCK_BYTES: u64 = 1 << 20;

/// Hears of each block read, and returns whether to go on.
pub type Pace<'a> = &'a dyn Fn(u64) -> bool;

pub enum ReadError {
    Drive(io::Error),
    Source(io::Error),
    Stopped,
}

/// Opens a file so that its bytes come from the device, and not from what we wrote to the cache.
pub fn open_uncached(site: &FoundDrive, path: &str) -> Result<File, ReadError> {
    let file = site
        .folder()
        .ok_or(io::ErrorKind::NotFound.into())
        .and_then(|folder| folder.open_file(path));
    file.and_then(|file| sys::forget_cached(&file).map(|()| file))
        .map_err(ReadError::Drive)
}

/// Whether the first `length` bytes of both are the same.
pub fn same_start(
    copy: &File,
    source: &File,
    length: u64,
    pace: Pace<'_>,
) -> Result<bool, ReadError> {
    let mut original: Vec<u8> = Vec::new();
    each_block(copy, length, pace, |offset, block| {
        original.resize(block.len(), 0);
        source
            .read_exact_at(&mut original, offset)
            .map_err(ReadError::Source)?;
        Ok(block == original)
    })
}

/// The same for two paths; a file that cannot be read is like no other.
pub fn begins_alike(site: &FoundDrive, path: &str, source: &Path, length: u64) -> bool {
    let compare = || {
        same_start(
            &open_uncached(site, path)?,
            &files::open(source).map_err(ReadError::Source)?,
            length,
            &|_| true,
        )
    };
    compare().unwrap_or(false)
}

pub fn hash(file: &File, length: u64, pace: Pace<'_>) -> Result<String, ReadError> {
    let mut hasher = Xxh3::new();
    each_block(file, length, pace, |_, block| {
        hasher.update(block);
        Ok(true)
    })?;
    Ok(record::hex(hasher.digest()))
}

/// Returns whether `accept` took every block.
fn each_block(
    file: &File,
    length: u64,
    pace: Pace<'_>,
    mut accept: impl FnMut(u64, &[u8]) -> Result<bool, ReadError>,
) -> Result<bool, ReadError> {
    let mut buffer: Vec<u8> = vec![0; length.min(BLOCK_BYTES) as usize];
    for offset in (0..length).step_by(BLOCK_BYTES as usize) {
        let block: &mut [u8] = &mut buffer[..(length - offset).min(BLOCK_BYTES) as usize];
        file.read_exact_at(block, offset)
            .map_err(ReadError::Drive)?;
        if !pace(block.len() as u64) {
            return Err(ReadError::Stopped);
        }
        if !accept(offset, block)? {
            return Ok(false);
        }
    }
    Ok(true)
}
