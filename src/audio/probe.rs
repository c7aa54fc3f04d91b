//! Finding out, in one pass over its headers, what a file holds.

use std::io;

use serde::{Deserialize, Serialize};

use super::ffmpeg::{self, split_io_error};
use super::header_reader::HeaderReader;
use super::stream::ffprobe::Inquiry;
use super::stream::{self, ContainerStart, StreamIdentity};
use super::tagging::Tagging;
use super::tags::{self, Flaw, MainTags, Picture, StoredTags, Subject};
use super::toc::Toc;
use crate::sys::files;

/// What a file holds.
#[derive(Debug, Serialize, Deserialize)]
pub struct Probe {
    pub stream: StreamIdentity,
    pub tagging: Tagging,
}

impl Probe {
    /// Reads a file's stream and its tags. It fails only if the file cannot be read.
    pub fn read(inquiry: &Inquiry<'_>) -> io::Result<Probe> {
        let file = files::open(inquiry.path)?;
        let mut file = HeaderReader::new(&file)?;
        let start: Option<ContainerStart> = ContainerStart::find(&mut file)?;

        let stream: StreamIdentity = stream::identify(&mut file, start, inquiry)?;

        let mut stored: StoredTags = tags::read(&mut file, start)?;
        let mut has_unread_cover = false;
        // ffprobe is slow, so a flaw alone does not call for it while the track can still be placed.
        let lacks_a_name = || MainTags::of(&stored.text()).texts()[..3].contains(&"");
        if (stored.is_partial || (has_skipped_some(&stored) && lacks_a_name()))
            && stream.is_ok()
            && let Ok(answer) = inquiry.answer()
        {
            tags::fill_gaps(&mut stored, answer);
            has_unread_cover = stored.pictures.is_empty() && tags::cover_stream(answer).is_some();
        }
        let rewritable = start.filter(|start| {
            let known = stream.as_ref().ok();
            known
                .is_some_and(|known| known.container == start.container && tags::can_rewrite(known))
        });

        let tagging = Tagging::of(&mut file, rewritable, &stored, has_unread_cover)?;
        Ok(Probe { stream, tagging })
    }
}

/// Reads as much of a track's tags and pictures as possible. ffprobe fills in what lofty
/// has not read. If ffprobe is needed and fails, so does this.
pub(super) fn salvage_tags(inquiry: &Inquiry<'_>) -> anyhow::Result<StoredTags> {
    let file = files::open(inquiry.path)?;
    let mut file = HeaderReader::new(&file)?;
    let start: Option<ContainerStart> = ContainerStart::find(&mut file)?;
    let mut stored: StoredTags = tags::read(&mut file, start)?;
    if stored.is_partial || has_skipped_some(&stored) {
        let answer = inquiry.answer()?;
        tags::fill_gaps(&mut stored, answer);
        if let (true, Some(index)) = (stored.pictures.is_empty(), tags::cover_stream(answer)) {
            stored.pictures.push(Picture {
                subject: Subject::Front,
                bytes: inquiry
                    .run(|path| ffmpeg::picture(path, index))
                    .unwrap_or_default(),
                is_plain: false,
            });
        }
    }
    Ok(stored)
}

/// Whether ffprobe may find tags that were skipped. A file that has too many is not worth asking about.
fn has_skipped_some(stored: &StoredTags) -> bool {
    stored.flaw.is_some_and(|flaw| flaw != Flaw::TooMany)
}

/// The tables of contents inside a file: its cue sheets, and its chapters.
pub fn tocs(inquiry: &Inquiry<'_>) -> io::Result<Vec<Toc>> {
    let stored: StoredTags = match split_io_error(salvage_tags(inquiry))? {
        Ok(stored) => stored,
        Err(error) => return Ok(vec![unread_chapters(&error)]),
    };
    let mut all: Vec<Toc> = stored.sheets;
    all.retain(Toc::divides);
    // ffprobe also lists a sheet as chapters, but starts each track at its gap.
    if all.is_empty() {
        let answer = inquiry.answer();
        all.push(answer.map_or_else(|error| unread_chapters(&error), |answer| answer.chapters()));
    }
    Ok(all)
}

fn unread_chapters(error: &anyhow::Error) -> Toc {
    Toc {
        flaw: Some(error.to_string()),
        ..Toc::of_chapters([])
    }
}
