//! The tags of Vorbis, Opus and Speex, which lie in the first pages of an Ogg file.
//!
//! lofty is given just those pages, since it would hold a whole file in memory.

use std::io::{Cursor, Read, Seek, SeekFrom};

use lofty::config::WriteOptions;
use lofty::file::FileType;
use lofty::ogg::tag::VorbisComments;
use lofty::ogg::{OggPictureStorage, OpusFile, SpeexFile, VorbisFile};
use lofty::picture::PictureInformation;
use lofty::tag::TagExt;

use super::comments;
use super::flaw::{Flaw, MAX_TAG_BYTES, Result};
use super::splice::{BodyChange, Splice};
use super::stored::{StoredTags, front_cover};
use crate::audio::catch_panic::attempt;
use crate::audio::stream::ogg_page::{NO_POSITION, Page};

/// The first pages of a file.
#[derive(Default)]
struct Head {
    /// The pages of the headers, and the first with audio, on which the headers may end.
    bytes: Vec<u8>,
    /// Where that last page begins, and its number.
    audio_start: usize,
    audio_number: u32,
    /// Whether pages of several streams lie among them.
    is_mixed: bool,
}

pub fn read(file: &mut impl Read, stored: &mut StoredTags) -> Result<()> {
    let Head {
        bytes, is_mixed, ..
    } = Head::read(file)?;
    if is_mixed {
        stored.is_partial = true;
        return Ok(());
    }
    let comments = match FileType::from_buffer(&bytes) {
        Some(FileType::Vorbis) => {
            comments::parse::<VorbisFile>(&bytes, stored)?.remove_vorbis_comments()
        }
        Some(FileType::Opus) => {
            comments::parse::<OpusFile>(&bytes, stored)?.remove_vorbis_comments()
        }
        Some(FileType::Speex) => {
            comments::parse::<SpeexFile>(&bytes, stored)?.remove_vorbis_comments()
        }
        _ => {
            stored.is_partial = true;
            return Ok(());
        }
    };
    comments::add(comments, true, stored);
    Ok(())
}

/// Gives the stream at `start` these comments and this cover.
pub fn rewrite(
    file: &mut (impl Read + Seek),
    start: u64,
    length: u64,
    mut comments: VorbisComments,
    jpeg: Option<&[u8]>,
) -> Result<Splice> {
    file.seek(SeekFrom::Start(start))?;
    let mut old = Head::read(file)?;
    if old.is_mixed {
        return Err(Flaw::OddLayout.into());
    }
    if let Some(jpeg) = jpeg {
        let size = PictureInformation::from_jpeg(jpeg).unwrap_or_default();
        comments
            .insert_picture(front_cover(jpeg), Some(size))
            .or(Err(Flaw::Malformed))?;
    }
    // lofty would give a damaged page of audio a new checksum, and so make it play.
    old.bytes.truncate(old.audio_start);
    let body = start + old.audio_start as u64..length;
    let mut head = Cursor::new(old.bytes);
    let options = WriteOptions::new().preferred_padding(0);
    attempt(|| comments.save_to(&mut head, options)).ok_or(Flaw::OddLayout)?;

    let new = Head::read(&mut &head.get_ref()[..])?;
    let shift = new.audio_number.wrapping_sub(old.audio_number);
    Ok(Splice {
        head: head.into_inner(),
        body,
        change: (shift != 0).then_some(BodyChange::PageShift(shift)),
    })
}

impl Head {
    fn read(file: &mut impl Read) -> Result<Head> {
        let (mut head, mut first_serial) = (Head::default(), None);
        while let Some(page) = Page::read(file, &mut head.bytes)? {
            head.is_mixed |= page.serial != *first_serial.get_or_insert(page.serial);
            if (1..NO_POSITION).contains(&page.position) {
                break;
            }
            if head.bytes.len() as u64 > MAX_TAG_BYTES {
                return Err(Flaw::TooLarge.into());
            }
            (head.audio_start, head.audio_number) = (head.bytes.len(), page.number.wrapping_add(1));
        }
        Ok(head)
    }
}
