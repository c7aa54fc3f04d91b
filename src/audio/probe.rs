//! Finding out, in one pass over its headers, what a file holds.

use std::io::{self, BufReader};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::ffmpeg::split_io_error;
use super::stream::ffprobe::{self, Inquiry};
use super::stream::{self, ContainerStart, StreamIdentity};
use super::tagging::Tagging;
use super::tags::{self, Flaw, Input, StoredTags, by_ffprobe};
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
    pub fn of(path: &Path) -> io::Result<Probe> {
        let mut file = BufReader::new(files::open(path)?);
        let start: Option<ContainerStart> = ContainerStart::find(&mut file)?;
        let inquiry = Inquiry::about(path);
        let stream: StreamIdentity = stream::identify(&mut file, start, &inquiry)?;

        let mut stored: StoredTags = tags::read(&mut Input::new(&mut file)?, start)?;
        let mut has_unread_cover = false;
        if stored.is_partial
            && stream.is_ok()
            && let Ok(answer) = inquiry.answer()
        {
            by_ffprobe::add_text(&mut stored, answer);
            has_unread_cover =
                stored.pictures.is_empty() && by_ffprobe::cover_stream(answer).is_some();
        }
        let rewritable = start.filter(|start| {
            let known = stream.as_ref().ok();
            known
                .is_some_and(|known| known.container == start.container && tags::can_rewrite(known))
        });
        let mut input = Input::new(&mut file)?;
        let tagging = Tagging::of(&mut input, rewritable, &stored, has_unread_cover)?;
        Ok(Probe { stream, tagging })
    }
}

/// Reads as much of a track's tags and pictures as possible. ffprobe fills in what the readers here
/// have skipped. If ffprobe is needed and fails, so does this.
pub(super) fn salvage_tags(path: &Path) -> anyhow::Result<StoredTags> {
    let mut file = BufReader::new(files::open(path)?);
    let start: Option<ContainerStart> = ContainerStart::find(&mut file)?;
    let mut stored: StoredTags = tags::read(&mut Input::new(&mut file)?, start)?;
    if stored.is_partial || stored.flaw.is_some_and(|flaw| flaw != Flaw::TooMany) {
        let answer = ffprobe::ask(path)?;
        by_ffprobe::add_text(&mut stored, &answer);
        if stored.pictures.is_empty() {
            by_ffprobe::add_cover(&mut stored, &answer, path);
        }
    }
    Ok(stored)
}

/// The tables of contents inside a file: its cue sheets, and its chapters.
pub fn tocs(path: &Path) -> io::Result<Vec<Toc>> {
    let stored: StoredTags = match split_io_error(salvage_tags(path))? {
        Ok(stored) => stored,
        Err(error) => return Ok(vec![unread_chapters(&error)]),
    };
    let mut all: Vec<Toc> = stored.sheets;
    all.retain(Toc::divides);
    // ffprobe also lists a sheet as chapters, but starts each track at its gap.
    if all.is_empty() {
        let answer = ffprobe::ask(path);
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
