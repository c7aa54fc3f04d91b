//! The entries of a playlist, in whatever format it came.

use crate::base::path::RelPath;
use crate::scan::LibraryFile;

/// The content of a playlist.
#[derive(Clone)]
pub struct Playlist {
    /// Its file in the library. One of `--from-playlist` has a made-up one.
    pub origin: LibraryFile,
    /// The absolute path of its file, from which relative entries start.
    pub file: String,
    pub entries: Vec<PlaylistEntry>,
}

/// One entry of a playlist, which names a track.
#[derive(Clone)]
pub struct PlaylistEntry {
    /// The path or address as the playlist has it.
    pub line: String,
    /// The `#EXTINF` line that goes before it.
    pub info: Option<String>,
    /// Whether the line was not Unicode, so that its code page may have been guessed wrongly.
    pub is_guessed: bool,
    /// The root and path of the file that it means, and then of that file in other formats.
    pub files: Vec<(u16, RelPath)>,
    /// Whether the library has no such file, and no folder that was left out may hold it.
    pub is_missing: bool,
    /// The track if the set has it, or all pieces of a file that is split.
    pub tracks: Vec<ListedTrack>,
}

/// The track that an entry means.
#[derive(Clone)]
pub struct ListedTrack {
    pub root: u16,
    pub path: RelPath,
    pub place: RelPath,
}

impl PlaylistEntry {
    pub(super) fn new(line: &str, info: Option<String>) -> PlaylistEntry {
        PlaylistEntry {
            line: line.to_owned(),
            info,
            is_guessed: false,
            files: Vec::new(),
            is_missing: true,
            tracks: Vec::new(),
        }
    }

    /// An entry with the `#EXTINF` line for this title, if there is one.
    pub(super) fn titled(line: &str, title: &str, seconds: Option<u64>) -> PlaylistEntry {
        let title: String = title.trim().replace(char::is_control, " ");
        let length: String = seconds.map_or("-1".into(), |seconds| seconds.to_string());
        let info = (!title.is_empty()).then(|| format!("#EXTINF:{length},{title}"));
        PlaylistEntry::new(line, info)
    }
}
