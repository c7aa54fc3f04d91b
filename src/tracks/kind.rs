//! The kinds of file on a drive.

use crate::audio::codec::Encoding;

/// How a file on a drive comes from the library.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    Copied,
    /// Its audio is the source's, perhaps at another level, and its tags and cover are new.
    Retagged,
    Converted(Encoding),
    Playlist,
    /// An album's cover, in the file that the player looks for.
    Cover,
}

impl FileKind {
    /// Whether it is music, and not a file that only goes with music.
    pub fn is_track(self) -> bool {
        !matches!(self, FileKind::Playlist | FileKind::Cover)
    }

    /// The format that it is converted to, if it is.
    pub fn encoding(self) -> Option<Encoding> {
        match self {
            FileKind::Converted(encoding) => Some(encoding),
            _ => None,
        }
    }
}
