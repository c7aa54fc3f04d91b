//! Reading playlists as people save them: the library's own, and those of `--from-playlist`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::formats;
use crate::base::cause::Cause;
use crate::base::code_page::{self, CodePage, FileText};
use crate::base::hash::{self, Hash};
use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::library::file::{LibraryFile, locate};
use crate::library::playlist::Playlist;
use crate::library::skipped::{Reason, Skipped};
use crate::library::track::Track;
use crate::sys::files;

const MAX_MEBIBYTES: u64 = 16;

/// Takes the library's playlists out of the `sources`, and reads them. One that cannot be read is
/// skipped.
pub fn own(
    roots: &[PathBuf],
    sources: &mut Vec<Track>,
    skipped: &mut Vec<Skipped>,
    code_page: Option<CodePage>,
) -> Vec<Track> {
    let unread: Vec<Track> = sources
        .extract_if(.., |source| source.is_playlist())
        .collect();

    let mut lists: Vec<Track> = Vec::new();
    for mut source in unread {
        let file: PathBuf = locate(roots, source.origin.root, &source.origin.path);
        match read(&file, code_page) {
            Ok((playlist, hash)) => {
                source.origin.hash = Some(hash);
                if let Some(own) = source.playlist_mut() {
                    *own = playlist;
                }
                lists.push(source);
            }
            Err(error) => skipped.push(source.skipped(Reason::Corrupt(error.to_string().into()))),
        }
    }
    lists.sort_by(|a, b| (a.path(), a.origin.root).cmp(&(b.path(), b.origin.root)));
    lists
}

/// Reads the playlists of `--from-playlist`. One that cannot be read ends the run, since the
/// playlists decide what the set holds.
///
/// They may lie outside the library, and their real paths must not reach the sticks. So each gets a
/// made-up origin: an empty file of the same name in the first root.
pub fn chosen(chosen: &[PathBuf], code_page: Option<CodePage>) -> Result<Vec<Track>> {
    let mut lists: Vec<Track> = Vec::new();
    for file in chosen {
        let (playlist, _) = read(file, code_page).map_err(|error| {
            let message = format!(
                "cannot read the playlist {}, so nothing was touched: {error}.{}\n\
                 Restore it, or choose other playlists with --from-playlist.",
                words::shown_path(file),
                files::suggest_path(file)
            );
            Cause::BadPlaylist.about([file], message)
        })?;
        let (stem, extension) = path::split_extension(path::split(&playlist.file).1);
        let numbered = (2..).map(|number: usize| format!("{stem} ({number}){extension}"));
        let mut names = [format!("{stem}{extension}")].into_iter().chain(numbered);
        let name = names.find(|name| lists.iter().all(|other| **other.path() != **name));
        let origin = LibraryFile::assumed(0, RelPath::new(&name.unwrap_or_default()), 0);
        lists.push(Track::of_playlist(origin, playlist));
    }
    Ok(lists)
}

/// A playlist, and the hash of its file.
fn read(file: &Path, code_page: Option<CodePage>) -> Result<(Playlist, Hash)> {
    let bytes = files::read_at_most(files::open(file)?, MAX_MEBIBYTES)?;
    let file = path::from_native(file).into_owned();
    let FileText { text, is_old } = code_page::decode_file(&bytes, code_page)?;
    let mut entries = formats::parse(&text, &path::extension(&file))?;
    for entry in &mut entries {
        entry.is_guessed = is_old && !entry.line.is_ascii();
    }
    Ok((Playlist { file, entries }, hash::of_bytes(&bytes)))
}
