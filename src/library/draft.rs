//! A track on its way through the stages.

use std::sync::Arc;

use super::skipped::{Reason, Skipped};
use super::source::Source;
use crate::audio::conversion::Conversion;
use crate::audio::probe::Probe;
use crate::audio::{MainTags, TagEdits};

/// A source that has no recipe yet, with all that the stages have decided for it so far.
#[derive(Clone)]
pub struct Draft {
    pub source: Source,
    pub admission: Admission,
    /// Its tags as the set's code page reads them, where that differs from its probe's.
    pub own_tags: Option<Box<MainTags>>,
    pub edits: Option<Box<TagEdits>>,
}

/// The terms on which a file gets into the set.
#[derive(Clone)]
pub enum Admission {
    /// It was not opened.
    Unread,
    Playable(Arc<Probe>),
    Converted(Arc<Probe>, Box<Conversion>),
}

impl Draft {
    pub fn new(source: Source, admission: Admission) -> Draft {
        Draft {
            source,
            admission,
            own_tags: None,
            edits: None,
        }
    }

    pub fn probe(&self) -> Option<&Probe> {
        match &self.admission {
            Admission::Unread => None,
            Admission::Playable(probe) | Admission::Converted(probe, _) => Some(probe),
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
