//! A file that is made for a drive, and waits to be written.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::cover::CoverOrigin;
use crate::base::hash::{self, Hash};

/// New bytes, followed by a stretch of a file that the kernel can copy.
pub struct Product {
    pub head: Vec<u8>,
    pub body: Option<(File, Range<u64>)>,
    /// The hash of both together.
    pub hash: Hash,
    pub cover: CoverOrigin,
}

impl Product {
    pub fn of_bytes(head: Vec<u8>) -> Product {
        Product {
            hash: hash::of_bytes(&head),
            head,
            body: None,
            cover: CoverOrigin::Own,
        }
    }

    /// `head`, and then `file` from `start` on.
    pub fn join(
        head: Vec<u8>,
        mut file: File,
        start: u64,
        cover: CoverOrigin,
    ) -> io::Result<Product> {
        file.seek(SeekFrom::Start(start))?;
        let hash = hash::of_reader(head.chain(&file))?;
        let end = file.stream_position()?;
        Ok(Product {
            head,
            body: Some((file, start..end)),
            hash,
            cover,
        })
    }

    /// Reads it from its start.
    pub fn reader(&self) -> io::Result<Box<dyn Read + '_>> {
        let Some((file, range)) = &self.body else {
            return Ok(Box::new(&self.head[..]));
        };
        let mut file: &File = file;
        file.seek(SeekFrom::Start(range.start))?;
        Ok(Box::new(
            self.head.chain(file.take(range.end - range.start)),
        ))
    }

    pub fn size(&self) -> u64 {
        let body = self
            .body
            .as_ref()
            .map_or(0, |(_, range)| range.end - range.start);
        self.head.len() as u64 + body
    }
}
