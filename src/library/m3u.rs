//! Reading playlists as people save them, and finding the track that each entry means.

use std::path::{Path, PathBuf};

use anyhow::Result;
use foldhash::{HashMap, HashMapExt};
use percent_encoding::percent_decode_str;

use super::file::locate;
use super::playlist::{Playlist, PlaylistEntry};
use super::select::stem_key;
use super::skipped::{Reason, Skipped};
use super::source::{Source, Treatment};
use crate::audio::extensions::may_be_audio;
use crate::base::hash::{self, Hash};
use crate::base::path;
use crate::base::text;
use crate::sys::files;

pub const EXTENSIONS: [&str; 2] = ["m3u", "m3u8"];
const MAX_MEBIBYTES: u64 = 16;
const MAX_ENTRIES: usize = 200_000;
/// The longest entry that is looked up. No system has longer paths, and trying every ending of
/// one would take long.
const LONGEST_ENTRY: usize = 4096;
/// The kinds of address that lead to a file, here or on a server. Any other is a stream.
const FILE_SCHEMES: [&str; 10] = [
    "afp", "cifs", "dav", "davs", "file", "ftp", "nfs", "sftp", "smb", "smb2",
];

/// Reads the entries of the library's playlists, and skips those that cannot be read.
pub fn read_playlists(roots: &[PathBuf], sources: &mut Vec<Source>, skipped: &mut Vec<Skipped>) {
    let playlists: Vec<Source> = sources
        .extract_if(.., |source| source.is_playlist())
        .collect();
    for mut playlist in playlists {
        match read(&locate(roots, playlist.root, &playlist.path)) {
            Ok((entries, hash)) => {
                playlist.hash = Some(hash);
                playlist.treatment = Treatment::Playlist(Box::new(Playlist { entries }));
                sources.push(playlist);
            }
            Err(error) => skipped.push(playlist.skipped(Reason::Corrupt(error.to_string().into()))),
        }
    }
    find_tracks(roots, sources);
}

/// Gives each entry of the playlists the track that it means.
pub fn find_tracks(roots: &[PathBuf], sources: &mut Vec<Source>) {
    if !sources.iter().any(Source::is_playlist) {
        return;
    }
    let mut playlists: Vec<Source> = sources
        .extract_if(.., |source| source.is_playlist())
        .collect();
    let finder = Finder::new(sources);
    for playlist in &mut playlists {
        let Treatment::Playlist(list) = &mut playlist.treatment else {
            continue;
        };
        let folder = &roots[usize::from(playlist.root)];
        for entry in &mut list.entries {
            let track = finder.find(&entry.line, &playlist.path, playlist.root, folder);
            entry.track = track.map(|track| (track.root, track.path.clone()));
        }
    }
    sources.extend(playlists);
}

/// The entries of a playlist, and the hash of its file.
fn read(native: &Path) -> Result<(Vec<PlaylistEntry>, Hash)> {
    let bytes = files::read_at_most(files::open(native)?, MAX_MEBIBYTES)?;
    let (text, is_legacy) = (text::decode(&bytes)?, text::is_legacy(&bytes));
    let mut entries: Vec<PlaylistEntry> = Vec::new();
    let mut info: Option<String> = None;
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        if line.starts_with("#EXTINF") {
            info = Some(line.to_owned());
        } else if !line.starts_with('#') {
            entries.push(PlaylistEntry {
                line: line.to_owned(),
                info: info.take(),
                is_guessed: is_legacy && !line.is_ascii(),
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
struct Finder<'a>(HashMap<String, Vec<&'a Source>>);

impl<'a> Finder<'a> {
    fn new(tracks: &'a [Source]) -> Finder<'a> {
        let mut by_stem: HashMap<String, Vec<&Source>> = HashMap::new();
        for track in tracks {
            by_stem
                .entry(stem_key(&track.path))
                .or_default()
                .push(track);
        }
        Finder(by_stem)
    }

    /// The track that a line means. `playlist` is the playlist's path below its root, which has the
    /// index `own_root` and lies at `root_path`.
    fn find(
        &self,
        line: &str,
        playlist: &str,
        own_root: u16,
        root_path: &Path,
    ) -> Option<&'a Source> {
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
            .flat_map(|spelling| candidates(&spelling, path::split(playlist).0, root_path))
            .find_map(|candidate| self.best_at(&candidate, own_root))
    }

    /// Of the tracks with this path in any case and format, the closest.
    fn best_at(&self, wanted: &str, own_root: u16) -> Option<&'a Source> {
        let same_kind = |track: &Source| path::extension(&track.path) == path::extension(wanted);
        let tracks = self.0.get(&stem_key(wanted))?.iter().copied();
        tracks
            .filter(|track| same_kind(track) || (may_be_audio(&track.path) && may_be_audio(wanted)))
            .min_by_key(|track| {
                let is_exact = text::composed(&track.path) == text::composed(wanted);
                (
                    !is_exact,
                    !same_kind(track),
                    track.root != own_root,
                    track.root,
                    &track.path,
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
