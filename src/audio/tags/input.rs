//! Taking bytes from a file that may hold anything, and the ways in which that fails.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::audio::stream::bytes::{big_endian, little_endian, read_up_to};

/// The most values that are read of one file. Merging them takes quadratic time.
pub const MAX_TAGS: usize = 2000;
/// How much of a file's tags is read, which bounds the memory.
const MAX_READ_BYTES: u64 = 40 << 20;

/// Why a file's tags cannot be read whole, or cannot be replaced.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Flaw {
    CutShort,
    Junk,
    BadText,
    Encrypted,
    TooMany,
    TooLarge,
    OddLayout,
}

/// A failure of the disk, or a flaw in the file.
#[derive(Debug)]
pub enum TagError {
    Io(io::Error),
    Flaw(Flaw),
}

pub type Result<T> = std::result::Result<T, TagError>;

/// `Read` and `Seek` as one trait, so that `Input` can hold any file as a trait object.
pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

/// A file, of which no more than `MAX_READ_BYTES` are read in all.
pub struct Input<'f> {
    file: &'f mut dyn ReadSeek,
    /// The position in the file, which saves a seek between reads that follow each other.
    position: u64,
    pub length: u64,
    /// How many more bytes may be read.
    budget: u64,
}

/// A cursor over bytes in memory. Each method takes a field off the front.
#[derive(Clone, Copy)]
pub struct Fields<'b>(pub &'b [u8]);

impl<'f> Input<'f> {
    pub fn new(file: &'f mut dyn ReadSeek) -> io::Result<Input<'f>> {
        let length: u64 = file.seek(SeekFrom::End(0))?;
        Ok(Input {
            file,
            position: length,
            length,
            budget: MAX_READ_BYTES,
        })
    }

    pub fn read(&mut self, range: Range<u64>) -> Result<Vec<u8>> {
        if range.start > range.end || range.end > self.length {
            return Err(Flaw::CutShort.into());
        }
        let length: u64 = range.end - range.start;
        self.charge(length)?;
        self.file
            .seek_relative(range.start as i64 - self.position as i64)?;
        let bytes: Vec<u8> = read_up_to(&mut self.file, length as usize)?;
        self.position = range.start + bytes.len() as u64;
        if self.position < range.end {
            return Err(Flaw::CutShort.into());
        }
        Ok(bytes)
    }

    /// Up to `length` bytes from `start` on, as far as the file has them.
    pub fn peek(&mut self, start: u64, length: u64) -> Result<Vec<u8>> {
        self.read(start.min(self.length)..start.saturating_add(length).min(self.length))
    }

    /// Counts bytes against the budget, such as those that were unpacked.
    pub fn charge(&mut self, bytes: u64) -> Result<()> {
        self.budget = self.budget.checked_sub(bytes).ok_or(Flaw::TooLarge)?;
        Ok(())
    }
}

impl<'b> Fields<'b> {
    pub fn take(&mut self, length: u64) -> Result<&'b [u8]> {
        let length: usize = length.try_into().unwrap_or(usize::MAX);
        Ok(self.0.split_off(..length).ok_or(Flaw::CutShort)?)
    }

    /// A number of this many bytes, with the highest first.
    pub fn big(&mut self, width: u64) -> Result<u64> {
        self.take(width).map(big_endian)
    }

    /// A number of this many bytes, with the lowest first.
    pub fn little(&mut self, width: u64) -> Result<u64> {
        self.take(width).map(little_endian)
    }

    /// The bytes up to the next zero, which is passed too. Without one, all that is left.
    pub fn until_zero(&mut self) -> &'b [u8] {
        self.until_zeros(1)
    }

    /// The same for text whose characters have this many bytes.
    pub fn until_zeros(&mut self, width: usize) -> &'b [u8] {
        let mut units = self.0.chunks_exact(width);
        let end = units.position(|unit| unit.iter().all(|byte| *byte == 0));
        let (text, rest) = self.0.split_at(end.map_or(self.0.len(), |end| end * width));
        self.0 = rest.get(width..).unwrap_or_default();
        text
    }
}

impl From<io::Error> for TagError {
    fn from(error: io::Error) -> TagError {
        TagError::Io(error)
    }
}

impl From<Flaw> for TagError {
    fn from(flaw: Flaw) -> TagError {
        TagError::Flaw(flaw)
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Flaw::CutShort => write!(out, "a tag is shorter than it claims"),
            Flaw::Junk => write!(out, "junk lies among its tags"),
            Flaw::BadText => write!(out, "a tag's text is in no known encoding"),
            Flaw::Encrypted => write!(out, "a tag is encrypted"),
            Flaw::TooMany => write!(out, "it has more than the limit of {MAX_TAGS} tags"),
            Flaw::TooLarge => write!(out, "its tags are over {} MiB", MAX_READ_BYTES >> 20),
            Flaw::OddLayout => write!(out, "the file has an unusual structure"),
        }
    }
}
