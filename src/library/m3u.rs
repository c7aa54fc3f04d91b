//! Reading playlists as people save them, and finding the track that each entry means.

use std::path::{Path, PathBuf};

use anyhow::Result;
use foldhash::{HashMap, HashMapExt};
use percent_encoding::percent_decode_str;

use super::choose::stem_key;
use super::file::{LibraryFile, locate};
use super::playlist::{ListedTrack, Playlist, PlaylistEntry};
use super::skipped::{Reason, Skipped};
use super::source::Source;
use crate::audio::extensions::may_be_audio;
use crate::base::code_page::CodePage;
use crate::base::hash::{self, Hash};
use crate::base::path;
use crate::base::text;
use crate::sys::files;

const MAX_MEBIBYTES: u64 = 16;
const MAX_ENTRIES: usize = 200_000;
/// The longest entry that is looked up. No system has longer paths, and trying every ending of
/// one would take long.
const LONGEST_ENTRY: usize = 4096;
/// How many entries are looked up under each code page.
const SAMPLE_ENTRIES: usize = 50;
/// The kinds of address that lead to a file, here or on a server. Any other is a stream.
const FILE_SCHEMES: [&str; 10] = [
    "afp", "cifs", "dav", "davs", "file", "ftp", "nfs", "sftp", "smb", "smb2",
];

/// Reads the entries of the library's playlists, and skips those that cannot be read.
pub fn read_playlists(
    roots: &[PathBuf],
    sources: &mut Vec<Source>,
    skipped: &mut Vec<Skipped>,
    code_page: Option<CodePage>,
) {
    with_playlists(roots, sources, |playlists, finder| {
        for playlist in std::mem::take(playlists) {
            let mut origin: LibraryFile = playlist.origin.clone();
            match read(&locate(roots, origin.root, &origin.path)) {
                Ok((mut entries, hash)) => {
                    decode(&mut entries, code_page, |line| {
                        finder.find(line, &origin).is_some()
                    });
                    origin.hash = Some(hash);
                    playlists.push(Source::of_playlist(origin, Playlist { entries }));
                }
                Err(error) => {
                    skipped.push(playlist.skipped(Reason::Corrupt(error.to_string().into())))
                }
            }
        }
        finder.fill_in(playlists);
    });
}

/// Gives each entry of the playlists the track that it means now.
pub fn find_tracks(roots: &[PathBuf], sources: &mut Vec<Source>) {
    with_playlists(roots, sources, |playlists, finder| {
        finder.fill_in(playlists)
    });
}

/// Takes the playlists out of the sources for some `work`, which can look up all the others.
fn with_playlists(
    roots: &[PathBuf],
    sources: &mut Vec<Source>,
    work: impl FnOnce(&mut Vec<Source>, &Finder<'_>),
) {
    let mut playlists: Vec<Source> = sources
        .extract_if(.., |source| source.is_playlist())
        .collect();
    if !playlists.is_empty() {
        work(&mut playlists, &Finder::new(roots, sources));
        sources.extend(playlists);
    }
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

/// The entries of a playlist, with escapes for text in a code page, and the hash of its file.
fn read(native: &Path) -> Result<(Vec<PlaylistEntry>, Hash)> {
    let bytes = files::read_at_most(files::open(native)?, MAX_MEBIBYTES)?;
    let text: String = text::decode_with_escapes(&bytes)?;
    let mut entries: Vec<PlaylistEntry> = Vec::new();
    let mut info: Option<String> = None;
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        if line.starts_with("#EXTINF") {
            info = Some(line.to_owned());
        } else if !line.starts_with('#') {
            entries.push(PlaylistEntry {
                line: line.to_owned(),
                info: info.take(),
                is_guessed: path::has_escapes(line),
                track: None,
            });
            anyhow::ensure!(
                entries.len() <= MAX_ENTRIES,
                "it is too long: the limit is {MAX_ENTRIES} entries"
            );
        }
    }
    Ok((entries, hash::of_bytes(&bytes)))
}

/// The tracks by their path without case and extension: an entry for a FLAC file also
/// means the MP3 that stands in for it.
struct Finder<'a> {
    roots: &'a [PathBuf],
    by_stem: HashMap<String, Vec<&'a Source>>,
}

impl<'a> Finder<'a> {
    fn new(roots: &'a [PathBuf], tracks: &'a [Source]) -> Finder<'a> {
        let mut by_stem: HashMap<String, Vec<&Source>> = HashMap::new();
        for track in tracks {
            by_stem
                .entry(stem_key(track.path()))
                .or_default()
                .push(track);
        }
        Finder { roots, by_stem }
    }

    fn fill_in(&self, playlists: &mut [Source]) {
        for playlist in playlists {
            let origin: LibraryFile = playlist.origin.clone();
            for entry in playlist
                .playlist_mut()
                .into_iter()
                .flat_map(|list| &mut list.entries)
            {
                entry.track = self.find(&entry.line, &origin).map(|track| ListedTrack {
                    root: track.origin.root,
                    path: track.path().clone(),
                    place: track.place().clone(),
                });
            }
        }
    }

    /// The track that a line of this playlist means.
    fn find(&self, line: &str, playlist: &LibraryFile) -> Option<&'a Source> {
        let root_path: &Path = &self.roots[usize::from(playlist.root)];
        let line = line.trim_matches('"');
        if line.len() > LONGEST_ENTRY {
            return None;
        }
        let written = match line.split_once(':') {
            Some((scheme, rest)) if FILE_SCHEMES.contains(&&*scheme.to_lowercase()) => rest,
            _ if line.contains("://") => return None,
            _ => line,
        };
        let decoded = text::decode(&percent_decode_str(written).collect::<Vec<u8>>()).ok();
        let spellings = [Some(written), decoded.as_deref()].into_iter().flatten();
        spellings
            .flat_map(|spelling| [spelling.to_owned(), spelling.replace('\\', "/")])
            .flat_map(|spelling| candidates(&spelling, path::split(&playlist.path).0, root_path))
            .find_map(|candidate| self.best_at(&candidate, playlist.root))
    }

    /// Of the tracks with this path in any case and format, the closest.
    fn best_at(&self, wanted: &str, own_root: u16) -> Option<&'a Source> {
        let same_kind = |track: &Source| path::extension(track.path()) == path::extension(wanted);
        let tracks = self.by_stem.get(&stem_key(wanted))?.iter().copied();
        tracks
            .filter(|track| {
                same_kind(track) || (may_be_audio(track.path()) && may_be_audio(wanted))
            })
            .min_by_key(|track| {
                let is_exact = text::composed(track.path()) == text::composed(wanted);
                (
                    !is_exact,
                    !same_kind(track),
                    track.origin.root != own_root,
                    track.origin.root,
                    track.path(),
                )
            })
    }
}

/// The library paths that an entry may mean, likeliest first.
fn candidates(entry: &str, playlist_folder: &str, root_path: &Path) -> Vec<String> {
    let is_absolute = entry.starts_with('/') || entry.get(1..3) == Some(":/");
    let mut found: Vec<String> = Vec::new();
    if !is_absolute {
        let (names, escapes) = normalize(&path::join(playlist_folder, entry));
        if !escapes {
            found.push(names.join("/"));
        }
    }
    // Written on another machine or from another folder: the library's path is some ending of it.
    let (names, _) = normalize(entry);
    let root_name = text::caseless(&path::from_native(
        root_path.file_name().unwrap_or_default(),
    ));
    for start in 0..names.len() {
        // The file name alone is tried only if the entry has no folder, or its folder is named like
        // the root or "Music". Otherwise the entry of a deleted `A/01.mp3` would match an unrelated
        // `01.mp3` in the root.
        let is_telling = start + 1 < names.len()
            || names[..start]
                .last()
                .is_none_or(|folder| [&*root_name, "music"].contains(&&*text::caseless(folder)));
        if is_telling {
            found.push(names[start..].join("/"));
        }
    }
    found
}

/// The names of a path without `.` and `..`, and whether it leads above its start.
fn normalize(path: &str) -> (Vec<String>, bool) {
    let (mut names, mut escapes) = (Vec::new(), false);
    for name in path.split('/') {
        match name {
            "" | "." => {}
            ".." => escapes |= names.pop().is_none(),
            name => names.push(name.to_owned()),
        }
    }
    (names, escapes)
}
