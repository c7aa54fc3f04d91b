//! What the owner should know of a track that reaches a drive all the same.

use std::fmt;

use crate::audio::Flaw;
use crate::base::path::RelPath;

/// A way in which a track may not play or show as expected.
#[derive(Clone, Debug, PartialEq)]
pub enum Concern {
    /// Its stream cannot be told, for this cause.
    Unidentified(String),
    Fragmented,
    /// Its content, which has this name, is not what its extension says.
    Misnamed(String),
    /// Its tags cannot be read whole, so a rewrite might lose some.
    TagsUnread(Flaw),
    /// It is converted, and gets only those of its tags that can be read.
    TagsInPart(Flaw),
    /// Its tags need a rewrite, and there is no writer for the format of this name.
    NoTagWriter(String),
    NoCover,

    /// It holds several tracks and stays whole, for this cause.
    NotSplit(String),
    /// It keeps its level, since only converting could change that.
    NeedsEncoderForGain,
    /// It keeps its level for this cause, though the flags would let it be changed.
    NotLevelled(String),
}

/// A concern, with the library path of its track.
#[derive(PartialEq)]
pub struct Remark {
    pub path: RelPath,
    pub concern: Concern,
}

/// The heading under which a concern is told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    MayNotPlay,
    TagsUnread,
    TagsInPart,
    NoTagWriter,
    NoCover,
    NotSplit,
    NeedsEncoderForGain,
    NotLevelled,
}

impl Concern {
    pub fn topic(&self) -> Topic {
        match self {
            Concern::Unidentified(_) | Concern::Fragmented | Concern::Misnamed(_) => {
                Topic::MayNotPlay
            }
            Concern::TagsUnread(_) => Topic::TagsUnread,
            Concern::TagsInPart(_) => Topic::TagsInPart,
            Concern::NoTagWriter(_) => Topic::NoTagWriter,
            Concern::NoCover => Topic::NoCover,

            Concern::NotSplit(_) => Topic::NotSplit,
            Concern::NeedsEncoderForGain => Topic::NeedsEncoderForGain,
            Concern::NotLevelled(_) => Topic::NotLevelled,
        }
    }

    pub fn is_cured_by_converting(&self) -> bool {
        matches!(self, Concern::Fragmented | Concern::NoTagWriter(_))
    }
}

impl fmt::Display for Concern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Concern::Unidentified(cause)
            | Concern::NotSplit(cause)
            | Concern::NotLevelled(cause) => out.write_str(cause),
            Concern::Fragmented => {
                out.write_str("it is an MP4 in fragments, which --convert would join")
            }
            Concern::Misnamed(name) => write!(out, "it is {name}, so its tags stay as they are"),
            Concern::TagsUnread(flaw) | Concern::TagsInPart(flaw) => write!(out, "{flaw}"),
            Concern::NoTagWriter(name) => write!(out, "the tags of {name} cannot be rewritten"),
            Concern::NeedsEncoderForGain => out.write_str("only --convert can level it"),
            Concern::NoCover => out.write_str("it has no cover"),
        }
    }
}
