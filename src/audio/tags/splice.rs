//! A file with new tags: new bytes, and then a stretch of the old file.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::audio::stream::bytes::read_up_to;
use crate::audio::stream::ogg_page::{self, Page};

/// How to put a rewritten file together.
pub struct Splice {
    pub head: Vec<u8>,
    pub body: Range<u64>,
    /// What is added to the number of each Ogg page of the body. Pages are numbered through, and the
    /// new head may have more or fewer than the old one.
    pub(super) page_shift: u32,
}

impl Splice {
    pub fn new(head: Vec<u8>, body: Range<u64>) -> Splice {
        Splice {
            head,
            body,
            page_shift: 0,
        }
    }

    pub fn size(&self) -> u64 {
        self.head.len() as u64 + (self.body.end - self.body.start)
    }

    /// Whether the body can be copied as it is. If not, `write_body` makes it.
    pub fn keeps_body(&self) -> bool {
        self.page_shift == 0
    }

    /// Copies the body with its pages renumbered, up to the next stream of a chain.
    pub fn write_body(&self, mut old: &File, new: &File) -> io::Result<()> {
        old.seek(SeekFrom::Start(self.body.start))?;
        let mut reader = BufReader::new(old.take(self.body.end - self.body.start));
        let mut writer = BufWriter::new(new);
        loop {
            let mut bytes: Vec<u8> = read_up_to(&mut reader, ogg_page::HEADER_BYTES)?;
            let Some(page) = Page::parse(&bytes).filter(|page| !page.is_first()) else {
                writer.write_all(&bytes)?;
                break;
            };
            let lacing: Vec<u8> = read_up_to(&mut reader, page.segments)?;
            bytes.extend(&lacing);
            bytes.extend(read_up_to(&mut reader, ogg_page::content_bytes(&lacing))?);
            ogg_page::renumber(&mut bytes, page.number.wrapping_add(self.page_shift));
            writer.write_all(&bytes)?;
        }
        io::copy(&mut reader, &mut writer)?;
        writer.flush()
    }
}
