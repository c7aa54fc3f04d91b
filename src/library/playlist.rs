//! The entries of a playlist of the library.

use crate::base::path::RelPath;

/// The content of an `.m3u` or `.m3u8` file of the library.
#[derive(Default)]
pub struct Playlist {
    pub entries: Vec<PlaylistEntry>,
}

/// One line of a playlist that names a track.
pub struct PlaylistEntry {
    /// The line as the playlist has it.
    pub line: String,
    /// The `#EXTINF` line before it.
    pub info: Option<String>,
    /// Whether the line was in a code page, which may have been taken for another.
    pub is_guessed: bool,
    /// The track, if the library has it.
    pub track: Option<ListedTrack>,
}

/// The track that an entry means.
pub struct ListedTrack {
    pub root: u16,
    pub path: RelPath,
    pub place: RelPath,
}
