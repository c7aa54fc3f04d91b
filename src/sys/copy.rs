//! The copy loop: the kernel's calls, best first, then plain reads and writes.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::platform::KERNEL_COPIES;
use crate::base::hash::{self, Hasher};

const BUFFER_BYTES: usize = 1 << 20;

/// Which side failed: a bad source costs one track, a bad destination may cost the drive.
pub enum CopyError {
    Read(io::Error),
    Write(io::Error),
}

/// The state for copying bytes by the best method that works. Each writer has its own, so that it tries a
/// call that its drive does not support only once.
#[derive(Default)]
pub struct Copier {
    first_method: usize,
    buffer: Vec<u8>,
}

impl Copier {
    /// Copies all of `range` into `to`, where it begins at `start`.
    pub fn copy(
        &mut self,
        from: &File,
        mut range: Range<u64>,
        to: &File,
        start: u64,
    ) -> Result<(), CopyError> {
        let (mut method, first) = (self.first_method, range.start);
        while !range.is_empty() {
            let write_at = start + (range.start - first);
            let length = usize::try_from(range.end - range.start).unwrap_or(usize::MAX);
            let Some(kernel_copy) = KERNEL_COPIES.get(method) else {
                range.start +=
                    self.read_then_write(from, range.start, to, write_at, length)? as u64;
                continue;
            };
            match kernel_copy(from, range.start, to, write_at, length) {
                Ok(copied @ 1..) => range.start += copied as u64,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if is_unsupported(&error) => {
                    method += 1;
                    self.first_method = method;
                }
                Err(error) if is_out_of_room(&error) => return Err(CopyError::Write(error)),
                // An early 0 or an I/O error could come from either file; reading tells which.
                Ok(0) | Err(_) => method += 1,
            }
        }
        Ok(())
    }

    /// Adds a range of a file to a hash. The kernel's copy then finds it in the cache.
    pub fn hash(
        &mut self,
        from: &File,
        range: Range<u64>,
        hasher: &mut Hasher,
    ) -> Result<(), CopyError> {
        for start in range.clone().step_by(hash::BLOCK_BYTES) {
            let length = (range.end - start).min(hash::BLOCK_BYTES as u64);
            hasher.update(self.read(from, start, length as usize)?);
        }
        Ok(())
    }

    fn read(&mut self, from: &File, start: u64, length: usize) -> Result<&[u8], CopyError> {
        if self.buffer.len() < length {
            self.buffer.resize(length, 0);
        }
        let buffer = &mut self.buffer[..length];
        from.read_exact_at(buffer, start)
            .map_err(|error| match error.kind() {
                ErrorKind::UnexpectedEof => {
                    CopyError::Read(io::Error::other("it ended before its planned size"))
                }
                _ => CopyError::Read(error),
            })?;
        Ok(buffer)
    }

    fn read_then_write(
        &mut self,
        from: &File,
        read_at: u64,
        to: &File,
        write_at: u64,
        length: usize,
    ) -> Result<usize, CopyError> {
        let buffer = self.read(from, read_at, length.min(BUFFER_BYTES))?;
        to.write_all_at(buffer, write_at)
            .map_err(CopyError::Write)?;
        Ok(buffer.len())
    }
}

fn is_unsupported(error: &io::Error) -> bool {
    use ErrorKind::{CrossesDevices, InvalidInput, PermissionDenied, Unsupported};
    matches!(
        error.kind(),
        CrossesDevices | InvalidInput | PermissionDenied | Unsupported
    )
}

fn is_out_of_room(error: &io::Error) -> bool {
    use ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    matches!(error.kind(), FileTooLarge | QuotaExceeded | StorageFull)
}
