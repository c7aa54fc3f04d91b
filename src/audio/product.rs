//! A file that is made for a drive, and waits to be written.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use crate::base::hash::{self, Hash};

/// New bytes, followed by a stretch of a file that the kernel can copy.
pub struct Product {
    pub head: Vec<u8>,
    pub body: Option<(File, Range<u64>)>,
    /// The hash of both together.
    pub hash: Hash,
    /// Whether the body is read from the library, where it may still change.
    pub is_from_source: bool,
    /// Whether it got no cover because all its candidates are damaged or too large.
    pub has_lost_cover: bool,
}

impl Product {
    pub fn of_bytes(head: Vec<u8>) -> Product {
        Product {
            hash: hash::of_bytes(&head),
            head,
            body: None,
            is_from_source: false,
            has_lost_cover: false,
        }
    }

    /// `head`, and then that stretch of `file`.
    pub fn join(head: Vec<u8>, file: File, body: Range<u64>) -> io::Result<Product> {
        let mut product = Product {
            body: Some((file, body)),
            ..Product::of_bytes(Vec::new())
        };
        product.head = head;
        let hash: Hash = hash::of_reader(product.reader()?)?;
        Ok(Product { hash, ..product })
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

    /// Fills `buffer` with its bytes from this offset on.
    pub fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let head = self.head.get(offset as usize..).unwrap_or_default();
        let (of_head, of_body) = buffer.split_at_mut(head.len().min(buffer.len()));
        of_head.copy_from_slice(&head[..of_head.len()]);
        match &self.body {
            _ if of_body.is_empty() => Ok(()),
            Some((file, range)) => file.read_exact_at(
                of_body,
                range.start + offset.saturating_sub(self.head.len() as u64),
            ),
            None => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    pub fn size(&self) -> u64 {
        let body = self
            .body
            .as_ref()
            .map_or(0, |(_, range)| range.end - range.start);
        self.head.len() as u64 + body
    }
}
