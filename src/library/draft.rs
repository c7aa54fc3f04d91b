//! A track on its way through the stages.

use std::sync::Arc;

use super::concern::{Concern, Remark};
use super::skipped::{Reason, Skipped};
use super::track::Track;
use crate::audio::conversion::Conversion;
use crate::audio::gain::Gain;
use crate::audio::probe::Probe;
use crate::audio::span::Span;
use crate::audio::{MainTags, TagEdits};
use crate::base::code_page::CodePage;

/// A source that has no recipe yet, with all that the stages have decided for it so far.
#[derive(Clone)]
pub struct Draft {
    pub source: Track,
    pub admission: Admission,
    /// Its tags where they differ from its probe's: by the set's code page, or as those of a piece or
    /// a twin.
    pub own_tags: Option<Box<MainTags>>,
    /// For a piece of a split file, the edits that turn the file's tags into the piece's.
    pub tags_of_piece: Option<Box<TagEdits>>,
    /// The edits to its tags that a quirk needs.
    pub edits: Option<Box<TagEdits>>,
    /// Whether it is a copy in the folder of a playlist.
    pub is_in_playlist_folder: bool,
    pub gain: Option<Gain>,
    /// The page of its tags' old text, unless that is Western.
    pub code_page: Option<CodePage>,
}

/// How a file gets into the set: unread, as it is, or converted.
#[derive(Clone)]
pub enum Admission {
    /// It was not opened.
    Unread,
    Playable(Arc<Probe>),
    Converted(Arc<Probe>, Box<Conversion>),
}

impl Draft {
    pub fn new(source: Track, admission: Admission) -> Draft {
        Draft {
            source,
            admission,
            own_tags: None,
            tags_of_piece: None,
            edits: None,
            is_in_playlist_folder: false,
            gain: None,
            code_page: None,
        }
    }

    pub fn probe(&self) -> Option<&Probe> {
        match &self.admission {
            Admission::Unread => None,
            Admission::Playable(probe) | Admission::Converted(probe, _) => Some(probe),
        }
    }

    /// The part of its file that it is, if it is a piece.
    pub fn span(&self) -> Option<Span> {
        match &self.admission {
            Admission::Converted(_, conversion) => conversion.span,
            Admission::Unread | Admission::Playable(_) => None,
        }
    }

    /// Whether its file is known to have a cue sheet inside it, or chapters.
    pub fn has_inner_toc(&self) -> bool {
        self.probe().is_some_and(|probe| probe.tagging.is_divided)
    }

    pub fn remark(&self, concern: Concern) -> Remark {
        Remark {
            path: self.source.path().clone(),
            concern,
        }
    }

    /// Its tags, if they were read.
    pub fn tags(&self) -> Option<&MainTags> {
        let stored = || Some(&self.probe()?.tagging.main);
        self.own_tags.as_deref().or_else(stored)
    }

    pub fn set_edits(&mut self, edits: TagEdits) {
        self.edits = (!edits.is_empty()).then(|| Box::new(edits));
    }
}

/// Moves each draft that has a reason to `skipped`. There is one entry in `reasons` for each draft.
pub fn leave_out(
    drafts: &mut Vec<Draft>,
    reasons: Vec<Option<Reason>>,
    skipped: &mut Vec<Skipped>,
) {
    let mut reasons = reasons.into_iter();
    drafts.retain(|draft| match reasons.next().flatten() {
        Some(reason) => {
            skipped.push(draft.source.skipped(reason));
            false
        }
        None => true,
    });
}
