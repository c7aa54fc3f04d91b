//! A file of the library that belongs on a drive, and how it gets there.

use super::file::{LibraryFile, Stamp};
use super::playlist::Playlist;
use super::recipe::{Making, Recipe, Work};
use super::skipped::{Reason, Skipped};
use crate::audio::codec::Encoding;
use crate::audio::conversion::Conversion;
use crate::base::hash::Hash;
use crate::base::path::RelPath;

/// A file of the library that belongs on a drive.
pub struct Source {
    /// An index into `Library::roots`.
    pub root: u16,
    pub path: RelPath,
    pub stamp: Stamp,
    /// A mark that changes with any write to the file, even one that keeps its stamp.
    pub touched: u32,
    /// The hash of its bytes, where the run has had a reason to find that.
    pub hash: Option<Hash>,
    pub treatment: Treatment,
}

/// How a source gets onto a drive.
pub enum Treatment {
    Copy,
    Make(Box<Recipe>),
    Playlist(Box<Playlist>),
    /// It cannot be read now, so it stays on the drives as it is.
    Unreadable(Box<Unreadable>),
}

/// What the drives have of a source that cannot be read.
pub struct Unreadable {
    pub making: Making,
    /// One for a track. A playlist may lie on many drives, with other entries on each.
    pub copies: Vec<UnreadableCopy>,
}

/// A copy on a drive of a source that cannot be read now.
pub struct UnreadableCopy {
    /// The drive's number.
    pub drive: usize,
    /// The path on the drive, unless that drive has not been seen.
    pub path: Option<RelPath>,
    pub size: u64,
}

impl Source {
    pub fn new(file: LibraryFile, treatment: Treatment) -> Source {
        Source {
            root: file.root,
            path: file.path,
            stamp: file.stamp,
            touched: file.touched,
            hash: None,
            treatment,
        }
    }

    /// The file that it is copied or made from.
    pub fn file(&self) -> LibraryFile {
        let path = match self.recipe().map(|recipe| &recipe.work) {
            Some(Work::CoverFile { origin }) => origin,
            _ => &self.path,
        };
        LibraryFile {
            root: self.root,
            path: path.clone(),
            stamp: self.stamp,
            touched: self.touched,
        }
    }

    pub fn making(&self) -> Making {
        match &self.treatment {
            Treatment::Copy => Making::Copied,
            Treatment::Make(recipe) => recipe.making(),
            Treatment::Playlist(_) => Making::Playlist,
            Treatment::Unreadable(unreadable) => unreadable.making,
        }
    }

    pub fn is_playlist(&self) -> bool {
        self.making() == Making::Playlist
    }

    pub fn recipe(&self) -> Option<&Recipe> {
        match &self.treatment {
            Treatment::Make(recipe) => Some(recipe),
            _ => None,
        }
    }

    pub fn conversion(&self) -> Option<&Conversion> {
        match &self.recipe()?.work {
            Work::Convert(conversion) => Some(conversion),
            _ => None,
        }
    }

    /// The format that it is converted to, if it is.
    pub fn encoding(&self) -> Option<Encoding> {
        match self.making() {
            Making::Converted(encoding) => Some(encoding),
            _ => None,
        }
    }

    /// The most that it takes on a drive. A playlist's size is known only once it is rewritten.
    pub fn size_on_drive(&self) -> u64 {
        match &self.treatment {
            Treatment::Make(recipe) => recipe.bound,
            Treatment::Unreadable(unreadable) => unreadable
                .copies
                .iter()
                .map(|copy| copy.size)
                .max()
                .unwrap_or(0),
            Treatment::Copy | Treatment::Playlist(_) => self.stamp.size,
        }
    }

    pub fn unreadable(&self) -> Option<&Unreadable> {
        match &self.treatment {
            Treatment::Unreadable(unreadable) => Some(unreadable),
            _ => None,
        }
    }

    pub fn skipped(&self, reason: Reason) -> Skipped {
        Skipped {
            root: self.root,
            path: (*self.path).into(),
            reason,
        }
    }
}

impl UnreadableCopy {
    pub fn may_be_at(&self, path: &RelPath) -> bool {
        self.path.as_ref().is_none_or(|own| own == path)
    }
}
