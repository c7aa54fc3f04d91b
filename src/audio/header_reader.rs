//! A buffered file for parsers that seek to and fro.
//!
//! `BufReader` drops its buffer at each seek, and asks the system for its position. That would be most
//! of the cost of reading a library's headers.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

/// Enough for the tags and the first frames of most tracks without a cover.
const BUFFER_BYTES: usize = 16 << 10;

pub struct HeaderReader<'f> {
    file: &'f File,
    length: u64,
    position: u64,
    /// The bytes of the last read, and where in the file they begin.
    buffer: Vec<u8>,
    buffer_start: u64,
}

impl HeaderReader<'_> {
    pub fn new(file: &File) -> io::Result<HeaderReader<'_>> {
        Ok(HeaderReader {
            file,
            length: file.metadata()?.len(),
            position: 0,
            buffer: Vec::new(),
            buffer_start: 0,
        })
    }

    fn buffered(&self) -> &[u8] {
        let offset = self.position.checked_sub(self.buffer_start);
        offset
            .and_then(|offset| self.buffer.get(offset as usize..))
            .unwrap_or_default()
    }
}

impl Read for HeaderReader<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.length {
            return Ok(0);
        }
        if self.buffered().is_empty() && into.len() < BUFFER_BYTES {
            self.buffer.resize(BUFFER_BYTES, 0);
            let length = self.file.read_at(&mut self.buffer, self.position);
            self.buffer.truncate(*length.as_ref().unwrap_or(&0));
            self.buffer_start = self.position;
            length?;
        }
        let length = match self.buffered() {
            [] => self.file.read_at(into, self.position)?,
            mut buffered => buffered.read(into)?,
        };
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for HeaderReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        // The system takes no larger offset either, so sums of positions cannot overflow.
        self.position = position
            .filter(|position| *position <= i64::MAX as u64)
            .ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::audio::stream::bytes::read_range;

    #[test]
    fn any_range_reads_as_the_file_has_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let bytes = Vec::from_iter((0..3 * BUFFER_BYTES).map(|_| random.u8(..)));
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&bytes).unwrap();
        let mut reader = HeaderReader::new(&file).unwrap();
        for _ in 0..500 {
            let start = random.usize(..bytes.len());
            let end = start + (random.usize(..2 * BUFFER_BYTES) >> random.u8(..12));
            let read = read_range(&mut reader, start as u64..end as u64).unwrap();
            assert!(read == bytes[start..end.min(bytes.len())]);
        }
    }
}
