//! The limits on what is read of a file's tags, and the ways in which reading them fails.

use std::fmt;
use std::io::{self, Cursor, Read, Seek};
use std::ops::Range;

use lofty::config::{ParseOptions, ParsingMode};
use lofty::file::AudioFile;
use serde::{Deserialize, Serialize};

use crate::audio::catch_panic::attempt;
use crate::audio::stream::bytes::read_range;

/// The most values that are read of one file. Merging them takes quadratic time.
pub const MAX_TAGS: usize = 2000;
/// How much of a file's tags is read, which bounds the memory.
pub const MAX_TAG_BYTES: u64 = 40 << 20;

/// Why a file's tags cannot be read whole, or cannot be replaced.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Flaw {
    CutShort,
    Junk,
    Malformed,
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

/// Reads a range that holds tags. The file must have all of it.
pub fn read_whole(file: &mut (impl Read + Seek), range: Range<u64>) -> Result<Vec<u8>> {
    let length = range.end - range.start;
    if length > MAX_TAG_BYTES {
        return Err(Flaw::TooLarge.into());
    }
    let bytes = read_range(file, range)?;
    if (bytes.len() as u64) < length {
        return Err(Flaw::CutShort.into());
    }
    Ok(bytes)
}

/// The options under which lofty reads just the tags, as they are stored, and fails on a bad one.
pub fn strict() -> ParseOptions {
    ParseOptions::new()
        .parsing_mode(ParsingMode::Strict)
        .read_properties(false)
        .implicit_conversions(false)
}

/// Has lofty parse these bytes as a file of its type `F`.
pub fn parse<F: AudioFile>(bytes: &[u8], options: ParseOptions) -> Result<F> {
    Ok(attempt(|| F::read_from(&mut Cursor::new(bytes), options)).ok_or(Flaw::Malformed)?)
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
            Flaw::Malformed => write!(out, "a tag breaks the rules of its format"),
            Flaw::TooMany => write!(out, "it has more than the limit of {MAX_TAGS} tags"),
            Flaw::TooLarge => write!(out, "its tags are over {} MiB", MAX_TAG_BYTES >> 20),
            Flaw::OddLayout => write!(out, "the file has an unusual structure"),
        }
    }
}
