//! The entries of a playlist of the library.

use crate::base::path::RelPath;

#[derive(Default)]
pub struct Playlist {
    pub entries: Vec<PlaylistEntry>,
}

pub struct PlaylistEntry {
    /// As the playlist has it.
    pub line: String,
    /// The `#EXTINF` line before it.
    pub info: Option<String>,
    /// Whether the line was read in a code page that had to be guessed.
    pub is_guessed: bool,
    /// The root and path of the track, if the library has it.
    pub track: Option<(u16, RelPath)>,
}
