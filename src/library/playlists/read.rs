//! Reading playlists as people save them: the library's own, and those of `--from-playlist`.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::finder::Finder;
use super::formats;
use crate::base::cause::Cause;
use crate::base::code_page::CodePage;
use crate::base::hash::{self, Hash};
use crate::base::path::{self, RelPath};
use crate::base::{text, words};
use crate::library::file::{LibraryFile, locate};
use crate::library::playlist::{Playlist, PlaylistEntry};
use crate::library::skipped::{Reason, Skipped};
use crate::library::source::Source;
use crate::sys::files;

const MAX_MEBIBYTES: u64 = 16;
/// How many entries are looked up under each code page.
const SAMPLE_ENTRIES: usize = 50;

/// Takes the library's playlists out of the `sources`, and reads them. One that cannot be read is
/// skipped.
pub fn own(
    roots: &[PathBuf],
    sources: &mut Vec<Source>,
    skipped: &mut Vec<Skipped>,
    code_page: Option<CodePage>,
) -> Vec<Source> {
    let unread: Vec<Source> = sources
        .extract_if(.., |source| source.is_playlist())
        .collect();
    let finder = LazyCell::new(|| Finder::of_sources(roots, &*sources));
    let mut lists: Vec<Source> = Vec::new();
    for source in unread {
        let file: PathBuf = locate(roots, source.origin.root, &source.origin.path);
        match read(&file, code_page, |line, file| {
            finder.find(line, file).is_some()
        }) {
            Ok((playlist, hash)) => {
                let origin = LibraryFile {
                    hash: Some(hash),
                    ..source.origin
                };
                lists.push(Source::of_playlist(origin, playlist));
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
pub fn chosen(
    chosen: &[PathBuf],
    roots: &[PathBuf],
    sources: &[Source],
    code_page: Option<CodePage>,
) -> Result<Vec<Source>> {
    let finder = LazyCell::new(|| Finder::of_sources(roots, sources));
    let mut lists: Vec<Source> = Vec::new();
    for file in chosen {
        let is_found = |line: &str, file: &str| finder.find(line, file).is_some();
        let (playlist, _) = read(file, code_page, is_found).map_err(|error| {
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
        lists.push(Source::of_playlist(origin, playlist));
    }
    Ok(lists)
}

/// A playlist, and the hash of its file. `is_found` takes an entry and the playlist's path.
fn read(
    file: &Path,
    code_page: Option<CodePage>,
    is_found: impl Fn(&str, &str) -> bool,
) -> Result<(Playlist, Hash)> {
    let bytes: Vec<u8> = files::read_at_most(files::open(file)?, MAX_MEBIBYTES)?;
    let file: String = path::from_native(file).into_owned();
    let text: String = text::decode_with_escapes(&bytes)?;
    let mut entries: Vec<PlaylistEntry> = formats::parse(&text, &path::extension(&file))?;
    decode(&mut entries, code_page, |line| is_found(line, &file));
    Ok((Playlist { file, entries }, hash::of_bytes(&bytes)))
}

/// Reads the entries in the code page under which most of their tracks are found. The `given` one
/// wins a tie.
fn decode(entries: &mut [PlaylistEntry], given: Option<CodePage>, is_found: impl Fn(&str) -> bool) {
    let guessed = entries.iter().filter(|entry| entry.is_guessed);
    let sample: Vec<&str> = guessed
        .map(|entry| &*entry.line)
        .take(SAMPLE_ENTRIES)
        .collect();
    let misses = |page: &CodePage| {
        let is_missed = |line: &&&str| page.decode(line).is_none_or(|line| !is_found(&line));
        sample.iter().filter(is_missed).count()
    };
    let page = CodePage::candidates(given)
        .min_by_key(misses)
        .unwrap_or(CodePage::WESTERN);
    for entry in entries {
        for line in entry.info.iter_mut().chain([&mut entry.line]) {
            if path::has_escapes(line) {
                *line = page.decode(line).unwrap_or(text::repair(line)).into_owned();
            }
        }
    }
}
