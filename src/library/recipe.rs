//! How a file is made that is no plain copy of its source.

use super::file::LibraryFile;
use crate::audio::codec::Encoding;
use crate::audio::conversion::Conversion;
use crate::base::hash::Hash;
use crate::base::path::RelPath;

/// The kinds of file on a drive. A record and a source of different kinds never match.
#[derive(Clone, Copy, PartialEq)]
pub enum Making {
    Copied,
    Converted(Encoding),
    Retagged,
    Playlist,
    CoverFile,
}

/// How to make a file that is converted, retagged or a cover file.
#[derive(Clone)]
pub struct Recipe {
    pub work: Work,
    /// The size that the result will not exceed.
    pub bound: u64,
    /// The cover that it gets if it has none.
    pub picture: Option<LibraryFile>,
    /// The hash of that file, if it can be read.
    pub picture_hash: Option<Hash>,
}

/// The operation that a recipe calls for.
#[derive(Clone)]
pub enum Work {
    Convert(Conversion),
    Retag,
    /// An album's cover file, from this picture or track.
    CoverFile {
        origin: RelPath,
    },
}

impl Recipe {
    pub fn making(&self) -> Making {
        match &self.work {
            Work::Convert(conversion) => Making::Converted(conversion.encoding),
            Work::Retag => Making::Retagged,
            Work::CoverFile { .. } => Making::CoverFile,
        }
    }

    /// The size of the folder's picture, or 0 if there is none.
    pub fn picture_size(&self) -> u64 {
        self.picture
            .as_ref()
            .map_or(0, |picture| picture.stamp.size)
    }
}
