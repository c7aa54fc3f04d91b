//! Giving an MP3 the tags and the cover that a converted track gets, with its audio untouched.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::cover::{self, MAX_SMALL_BYTES, OwnCover};
use super::product::Product;
use super::stream::skip_id3;
use super::tags::{self, Tags, id3};
use crate::sys::files;

/// A longer tag than this is always rewritten. It leaves room for a small cover and far more text
/// than anyone has.
const LONGEST_PLAIN_TAG: u64 = 1 << 20;

/// What planning needs to know of an MP3's tags: whether they need rewriting, and how large the
/// file then is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tagging {
    is_in_order: bool,
    has_cover: bool,
    /// Its size with new tags, and no cover.
    bare_size: u64,
}

impl Tagging {
    /// Looks at a file. It gives `None` if the tags cannot be read, and so must stay as they are.
    pub fn of(path: &Path) -> io::Result<Option<Tagging>> {
        let file = files::open(path)?;
        let mut reader = BufReader::new(&file);
        let start = skip_id3(&mut reader)?;
        let Some(tags) = read_tags(path)? else {
            return Ok(None);
        };
        let mut old = Vec::new();
        if start <= LONGEST_PLAIN_TAG {
            reader.rewind()?;
            reader.take(start).read_to_end(&mut old)?;
        }
        let is_text_in_order = match tags::read(path)? {
            Some(found) if start > 0 => id3::is_plain(&old, &found.first_only()),
            Some(_) => tags.is_empty(),
            None => false,
        };
        let cover = cover::judge_own(path)?;
        Ok(Some(Tagging {
            is_in_order: is_text_in_order && cover != OwnCover::Unsuitable,
            has_cover: cover != OwnCover::Missing,
            bare_size: file.metadata()?.len().saturating_sub(start) + id3::most_bytes(&tags),
        }))
    }

    /// The most that the file takes with new tags, or `None` if it needs none.
    pub fn bound(&self, has_folder_cover: bool) -> Option<u64> {
        let gains_a_cover = has_folder_cover && !self.has_cover;
        if self.is_in_order && !gains_a_cover {
            return None;
        }
        let cover = if self.has_cover || gains_a_cover {
            MAX_SMALL_BYTES
        } else {
            0
        };
        Some(self.bare_size + cover)
    }
}

/// The tags as lofty reads them, or else as ffmpeg does, which forgives more.
fn read_tags(path: &Path) -> io::Result<Option<Tags>> {
    Ok(match tags::read(path)? {
        Some(found) if found.is_too_large => None,
        Some(found) => Some(found.tags()),
        None => tags::listing::ask_ffmpeg(path).ok(),
    })
}

/// Makes new tags for `source`, to be followed by all of it but its old ones.
pub fn make(source: &Path, folder_cover: Option<&Path>) -> Result<Product> {
    let mut file: File = files::open(source)?;
    let start = skip_id3(&mut file)?;
    let tags = read_tags(source)?.context("its tags cannot be read")?;
    let cover = cover::for_track(source, folder_cover, MAX_SMALL_BYTES)?;
    let head = id3::write(&tags, cover.jpeg.as_deref());
    Ok(Product::join(head, file, start, cover.origin)?)
}
