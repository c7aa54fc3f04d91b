//! What is left out of the library, and why.

use std::fmt;

/// A file or folder of the library that is left out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Skipped {
    pub root: u16,
    /// The path below the root. It is empty for the root itself.
    pub path: Box<str>,
    pub reason: Reason,
}

/// Why a file or folder of the library is left out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Extension,
    Unplayable(Box<str>),
    Protected,
    /// It has the name of a track, and is this instead.
    NotAudio(Box<str>),
    HasPlayableTwin,
    Excluded,
    /// No playlist of `--from-playlist` names it.
    NotChosen,
    Litter,
    SpecialFile,
    DanglingLink,
    LoopingLink,
    AlreadyInLibrary,
    EmptyPlaylist,
    Oversize,
    NotInPlan,
    Unreadable(Box<str>),
    /// It held tracks of the set, and this shows that its disk is not there.
    Away(&'static str),
    Corrupt(Box<str>),
}

impl Reason {
    pub fn unreadable(cause: impl fmt::Display) -> Reason {
        Reason::Unreadable(cause.to_string().into())
    }

    /// Whether it was left out by accident, not by a rule.
    pub fn is_fault(&self) -> bool {
        self.is_unreadable() || matches!(self, Reason::Corrupt(_))
    }

    /// Whether it could not be looked at, and so may well be sound.
    pub fn is_unreadable(&self) -> bool {
        matches!(self, Reason::Unreadable(_) | Reason::Away(_))
    }

    /// Whether `--convert` would bring the file along, if it is audio.
    pub fn is_cured_by_converting(&self) -> bool {
        matches!(self, Reason::Extension | Reason::Unplayable(_))
    }

    /// A word for scripts; it never changes.
    pub fn code(&self) -> &'static str {
        self.words().0
    }

    pub fn summary(&self) -> &'static str {
        self.words().1
    }

    /// What is the matter with this very file, if the summary does not say it.
    pub fn detail(&self) -> Option<&str> {
        match self {
            Reason::Unplayable(detail)
            | Reason::NotAudio(detail)
            | Reason::Unreadable(detail)
            | Reason::Corrupt(detail) => Some(detail),
            Reason::Away(detail) => Some(detail),
            _ => None,
        }
    }

    fn words(&self) -> (&'static str, &'static str) {
        match self {
            Reason::Extension => ("extension", "not a playable extension"),
            Reason::Unplayable(_) => ("unplayable", "beyond the player"),
            Reason::Protected => ("copy-protected", "copy-protected"),
            Reason::NotAudio(_) => ("not-audio", "not audio"),
            Reason::HasPlayableTwin => ("twin", "a playable copy lies beside it"),
            Reason::Excluded => ("excluded", "excluded"),
            Reason::NotChosen => ("not-in-playlist", "in none of the playlists"),
            Reason::Litter => ("litter", "litter"),
            Reason::SpecialFile => ("special-file", "a pipe, socket or device"),
            Reason::DanglingLink => ("dangling-link", "a link to nothing"),
            Reason::LoopingLink => ("looping-link", "a link that loops"),
            Reason::AlreadyInLibrary => (
                "duplicate-link",
                "a link to a folder already in the library",
            ),
            Reason::EmptyPlaylist => ("empty-playlist", "a playlist with no track of the set"),
            Reason::Oversize => ("oversize", "too big for any drive"),
            Reason::NotInPlan => ("not-in-plan", "not in the saved plan"),
            Reason::Unreadable(_) | Reason::Away(_) => ("unreadable", "unreadable"),
            Reason::Corrupt(_) => ("corrupt", "damaged"),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.detail() {
            Some(detail) => write!(out, "{}: {detail}", self.summary()),
            None => out.write_str(self.summary()),
        }
    }
}
