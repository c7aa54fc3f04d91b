//! Reading playlists as people save them: the library's own, and those of `--from-playlist`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::formats;
use super::playlist::Playlist;
use crate::base::cause::Cause;
use crate::base::code_page::{self, CodePage, FileText};
use crate::base::hash::{self, Hash};
use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::scan::{LibraryFile, Reason, Skipped, locate};

use crate::sys::files;

const MAX_MEBIBYTES: u64 = 16;

/// Reads the library's own playlists, in the order of their paths. One that cannot be read is skipped.
pub fn own(
    roots: &[PathBuf],
    mut files: Vec<LibraryFile>,
    skipped: &mut Vec<Skipped>,
    code_page: Option<CodePage>,
) -> Vec<Playlist> {
    files.sort_by(|a, b| (&a.path, a.root).cmp(&(&b.path, b.root)));
    let mut lists = Vec::new();
    for origin in files {
        match read(
            &locate(roots, origin.root, &origin.path),
            origin.clone(),
            code_page,
        ) {
            Ok((mut playlist, hash)) => {
                playlist.origin.hash = Some(hash);
                lists.push(playlist);
            }
            Err(error) => skipped.push(origin.skipped(Reason::Corrupt(error.to_string().into()))),
        }
    }
    lists
}

/// Reads the playlists of `--from-playlist`. One that cannot be read ends the run, since the
/// playlists decide what the set holds.
///
/// They may lie outside the library, and their real paths must not reach the sticks. So each gets a
/// made-up origin: an empty file of the same name in the first root.
pub fn chosen(chosen: &[PathBuf], code_page: Option<CodePage>) -> Result<Vec<Playlist>> {
    let mut lists: Vec<Playlist> = Vec::new();
    for file in chosen {
        let path = path::from_native(file);
        let (stem, extension) = path::split_extension(path::split(&path).1);
        let numbered = (2..).map(|number: usize| format!("{stem} ({number}){extension}"));
        let mut names = [format!("{stem}{extension}")].into_iter().chain(numbered);
        let name = names.find(|name| lists.iter().all(|other| *other.origin.path != **name));
        let origin = LibraryFile::assumed(
            0,
            RelPath::new(&name.filter(|name| !name.is_empty()).unwrap_or("_".into())),
            0,
        );
        let (playlist, _) = read(file, origin, code_page).map_err(|error| {
            let message = format!(
                "cannot read the playlist {}, so nothing was touched: {error}.{}\n\
                 Restore it, or choose other playlists with --from-playlist.",
                words::shown_path(file),
                files::suggest_path(file)
            );
            Cause::BadPlaylist.about([file], message)
        })?;
        lists.push(playlist);
    }
    Ok(lists)
}

/// A playlist, and the hash of its file.
fn read(file: &Path, origin: LibraryFile, code_page: Option<CodePage>) -> Result<(Playlist, Hash)> {
    let bytes = files::read_at_most(files::open(file)?, MAX_MEBIBYTES)?;
    let file = path::from_native(file).into_owned();
    let FileText { text, is_old } = code_page::decode_file(&bytes, code_page)?;
    let mut entries = formats::parse(&text, &path::extension(&file))?;
    for entry in &mut entries {
        entry.is_guessed = is_old && !entry.line.is_ascii();
    }
    Ok((
        Playlist {
            origin,
            file,
            entries,
        },
        hash::of_bytes(&bytes),
    ))
}
