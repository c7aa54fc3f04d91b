//! A file with new tags: new bytes, and then a stretch of the old file.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::audio::gain::Gain;

use crate::audio::stream::frame_gain;
use crate::audio::stream::ogg_page::{self, Page};

/// How to put a rewritten file together.
pub struct Splice {
    pub head: Vec<u8>,
    pub body: Range<u64>,
    /// It is `None` if the body can be copied as it is.
    pub change: Option<BodyChange>,
}

/// What is done to the stretch of the old file. Its length stays.
#[derive(Clone, Copy)]
pub enum BodyChange {
    /// This is added to the number of each Ogg page. Pages are numbered through, and the new head may
    /// have more or fewer than the old one.
    PageShift(u32),
    /// Each MP3 frame gets this gain.
    Gain(Gain),
}

impl Splice {
    pub fn new(head: Vec<u8>, body: Range<u64>) -> Splice {
        Splice {
            head,
            body,
            change: None,
        }
    }

    pub fn size(&self) -> u64 {
        self.head.len() as u64 + (self.body.end - self.body.start)
    }
}

impl BodyChange {
    /// Copies the `body` of the `old` file into `new`, and changes it on the way.
    pub fn copy(self, mut old: &File, body: Range<u64>, new: &File) -> io::Result<()> {
        old.seek(SeekFrom::Start(body.start))?;
        let body = old.take(body.end - body.start);
        match self {
            BodyChange::Gain(gain) => frame_gain::copy_with_gain(body, new, gain.steps()),
            BodyChange::PageShift(shift) => renumber_pages(body, new, shift),
        }
    }
}

/// Copies Ogg pages with new numbers, up to the next stream of a chain.
fn renumber_pages(old: impl Read, new: &File, shift: u32) -> io::Result<()> {
    let (mut reader, mut writer) = (BufReader::new(old), BufWriter::new(new));
    let mut bytes = Vec::new();
    while let Some(page) = Page::read(&mut reader, &mut bytes)?.filter(|page| !page.is_first()) {
        ogg_page::renumber(&mut bytes, page.number.wrapping_add(shift));
        writer.write_all(&bytes)?;
        bytes.clear();
    }
    writer.write_all(&bytes)?;
    io::copy(&mut reader, &mut writer)?;
    writer.flush()
}
