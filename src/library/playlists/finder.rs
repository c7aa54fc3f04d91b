//! Finding the file that an entry of a playlist means. Pure.

use std::path::PathBuf;

use foldhash::{HashMap, HashSet};
use percent_encoding::percent_decode_str;
use rayon::prelude::*;

use crate::audio::extensions::may_be_audio;
use crate::audio::span::Span;
use crate::base::{path, text};
use crate::library::choose::stem_key;
use crate::library::playlist::{ListedTrack, Playlist};
use crate::library::skipped::{Reason, Skipped};
use crate::library::source::Source;

/// The longest entry that is looked up. No system has longer paths, and trying every ending of
/// one would take long.
const MAX_ENTRY_BYTES: usize = 4096;
/// The kinds of address that lead to a file, here or on a server. Any other is a stream.
const FILE_SCHEMES: [&str; 10] = [
    "afp", "cifs", "dav", "davs", "file", "ftp", "nfs", "sftp", "smb", "smb2",
];

/// The index of a root, and a path below it.
type Location<P> = (u16, P);

/// An index of library files, for looking up playlist entries. It ignores case and extension, so
/// that an entry for a FLAC file also finds the MP3 that stands in for it.
pub struct Finder<'a> {
    /// The index of each root, by its absolute path.
    roots: HashMap<String, u16>,
    /// The last name of each root, without case.
    root_names: Vec<String>,
    files: Vec<Location<&'a str>>,
    by_stem: HashMap<String, Vec<usize>>,
}

/// Gives each entry of the playlists among the `sources` the track that it means now.
pub fn find_tracks(roots: &[PathBuf], sources: &mut Vec<Source>) {
    let mut lists: Vec<Source> = sources
        .extract_if(.., |source| source.is_playlist())
        .collect();
    if lists.is_empty() {
        return;
    }
    let finder = Finder::of_sources(roots, &*sources);
    for Playlist { file, entries } in lists.iter_mut().filter_map(Source::playlist_mut) {
        entries.par_iter_mut().for_each(|entry| {
            let first: Option<usize> = finder.find(&entry.line, file);
            let tracks = first.map_or(&[][..], |first| {
                with_its_pieces(&sources[first..], Source::span)
            });
            let listed = |track: &Source| ListedTrack {
                root: track.origin.root,
                path: track.path().clone(),
                place: track.place().clone(),
            };
            entry.tracks = tracks.iter().map(listed).collect();
        });
    }
    sources.extend(lists);
}

/// The first of these tracks, and if it is a piece, those of its file that follow it.
pub fn with_its_pieces<T>(tracks: &[T], span_of: impl Fn(&T) -> Option<Span>) -> &[T] {
    let is_last = |track: &T| span_of(track).is_none_or(|span| span.end.is_none());
    tracks.split_inclusive(is_last).next().unwrap_or_default()
}

/// Marks the entries that the library does not have. A file that is left out is not missing, and
/// neither is one in a folder that is left out.
pub fn mark_missing(
    roots: &[PathBuf],
    lists: &mut [Source],
    sources: &[Source],
    skipped: &[Skipped],
) {
    let left_out = skipped.iter().map(|one| (one.root, &*one.path));
    let finder = Finder::new(roots, sources.iter().map(location_of).chain(left_out));
    let unseen: HashSet<String> = skipped
        .iter()
        .filter(|one| one.reason == Reason::Excluded || one.reason.is_fault())
        .map(|one| text::caseless(&one.path))
        .collect();
    let is_unseen = |(_, path): Location<String>| {
        let path: String = text::caseless(&path);
        let mut above = path::ancestors(&path).chain([""]);
        above.any(|folder| unseen.contains(folder))
    };
    for Playlist { file, entries } in lists.iter_mut().filter_map(Source::playlist_mut) {
        entries.par_iter_mut().for_each(|entry| {
            entry.is_missing = finder.find(&entry.line, file).is_none()
                && !finder.candidates(&entry.line, file).any(is_unseen);
        });
    }
}

/// Whether an entry is the address of something that is no file.
pub fn is_a_stream(line: &str) -> bool {
    line.contains("://") && without_scheme(line) == line
}

fn without_scheme(line: &str) -> &str {
    match line.split_once(':') {
        Some((scheme, rest)) if FILE_SCHEMES.contains(&&*scheme.to_lowercase()) => rest,
        _ => line,
    }
}

pub fn location_of(source: &Source) -> Location<&str> {
    (source.origin.root, source.path())
}

impl<'a> Finder<'a> {
    pub fn of_sources(
        roots: &[PathBuf],
        sources: impl IntoIterator<Item = &'a Source>,
    ) -> Finder<'a> {
        Finder::new(roots, sources.into_iter().map(location_of))
    }

    pub fn new(roots: &[PathBuf], files: impl Iterator<Item = Location<&'a str>>) -> Finder<'a> {
        let files: Vec<Location<&str>> = files.collect();
        let stems: Vec<String> = files.par_iter().map(|(_, path)| stem_key(path)).collect();
        let mut by_stem: HashMap<String, Vec<usize>> = HashMap::default();
        for (index, stem) in stems.into_iter().enumerate() {
            by_stem.entry(stem).or_default().push(index);
        }
        let roots = roots.iter().map(path::from_native);
        Finder {
            root_names: roots
                .clone()
                .map(|root| text::caseless(path::split(&root).1))
                .collect(),
            roots: roots
                .map(|root| normalize(&root).join("/"))
                .zip(0..)
                .collect(),
            files,
            by_stem,
        }
    }

    /// The index of the file that each entry of a playlist means.
    pub fn find_all(&self, playlist: &Playlist) -> Vec<Option<usize>> {
        let entries = playlist.entries.par_iter();
        entries
            .map(|entry| self.find(&entry.line, &playlist.file))
            .collect()
    }

    /// The index of the file that a line means in the playlist at this absolute path.
    pub fn find(&self, line: &str, playlist: &str) -> Option<usize> {
        self.candidates(line, playlist)
            .find_map(|(root, path)| self.best_at(&path, root))
    }

    /// The indexes of the files that have the stem of this one, and lie below the same root.
    pub fn formats_of(&self, index: usize) -> impl Iterator<Item = usize> {
        let (root, path) = self.files[index];
        let all = self.by_stem.get(&stem_key(path)).into_iter().flatten();
        all.copied()
            .filter(move |other| self.files[*other].0 == root)
    }

    /// Of the files with this path in any case and format, the closest.
    fn best_at(&self, wanted: &str, likeliest_root: u16) -> Option<usize> {
        let same_kind = |path: &str| path::extension(path) == path::extension(wanted);
        let is_a_match = |index: &usize| {
            let (_, path) = self.files[*index];
            same_kind(path) || (may_be_audio(path) && may_be_audio(wanted))
        };
        let distance = |index: &usize| {
            let (root, path) = self.files[*index];
            let is_exact: bool = text::composed(path) == text::composed(wanted);
            (
                !is_exact,
                !same_kind(path),
                root != likeliest_root,
                root,
                path,
            )
        };
        let indexes = self.by_stem.get(&stem_key(wanted))?.iter().copied();
        indexes.filter(is_a_match).min_by_key(distance)
    }

    /// The library paths that a line may mean, likeliest first, each with its likeliest root.
    fn candidates(&self, line: &str, playlist: &str) -> impl Iterator<Item = Location<String>> {
        let line: &str = line.trim_matches('"');
        let mut spellings: Vec<String> = Vec::new();
        if line.len() <= MAX_ENTRY_BYTES && !is_a_stream(line) {
            let written: &str = without_scheme(line);
            let decoded = text::decode(&Vec::from_iter(percent_decode_str(written))).ok();
            for spelling in [Some(written), decoded.as_deref()].into_iter().flatten() {
                for spelling in [spelling.to_owned(), spelling.replace('\\', "/")] {
                    if !spellings.contains(&spelling) {
                        spellings.push(spelling);
                    }
                }
            }
        }
        let folder: &str = path::split(playlist).0;
        let own_root: u16 = self.locate(playlist).map_or(0, |(root, _)| root);
        spellings.into_iter().flat_map(move |entry| {
            let on_this_computer: Option<Location<String>> = if entry.starts_with('/') {
                self.locate(&entry)
            } else {
                self.locate(&path::join(folder, &entry))
            };
            let endings: Vec<String> = endings(&entry, &self.root_names[usize::from(own_root)]);
            on_this_computer
                .into_iter()
                .chain(endings.into_iter().map(move |ending| (own_root, ending)))
        })
    }

    /// Where an absolute path lies in the library, if it does.
    fn locate(&self, absolute: &str) -> Option<Location<String>> {
        let path: String = normalize(absolute).join("/");
        let mut above = path::ancestors(&path).chain([""]);
        let (folder, root) = above.find_map(|folder| self.roots.get_key_value(folder))?;
        Some((
            *root,
            path[folder.len()..].trim_start_matches('/').to_owned(),
        ))
    }
}

/// The endings of an entry, longest first. If it was written on another computer or from another
/// folder, the library's path is one of them.
///
/// The file name alone is one only if its folder may be the root. Otherwise the entry of a deleted
/// `A/01.mp3` would match an unrelated `01.mp3` there.
fn endings(entry: &str, root_name: &str) -> Vec<String> {
    let names: Vec<&str> = normalize(entry);
    let is_on_a_server: bool = entry.starts_with("//") && !entry.starts_with("///");
    let may_be_in_the_root: bool = match names[..] {
        [] | [_] => true,
        [drive, _] if drive.len() == 2 && drive.ends_with(':') => true,
        [_server, _share, _] if is_on_a_server => true,
        [.., folder, _] => [root_name, "music"].contains(&&*text::caseless(folder)),
    };
    let count: usize = names.len() - usize::from(!may_be_in_the_root);
    (0..count).map(|start| names[start..].join("/")).collect()
}

/// The names of a path without `.` and `..`.
fn normalize(path: &str) -> Vec<&str> {
    let mut names: Vec<&str> = Vec::new();
    for name in path.split('/') {
        match name {
            "" | "." => {}
            ".." => drop(names.pop()),
            name => names.push(name),
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_finds_its_file_from_any_computer_and_any_folder() {
        let roots = ["/m/jazz".into(), "/m/rock".into()];
        let files = [(0, "A/1.mp3"), (1, "A/1.mp3"), (0, "Song.mp3")];
        let finder = Finder::new(&roots, files.into_iter());
        for (line, found) in [
            ("rock/A/1.mp3", Some(1)),
            ("/m/rock/a/1.flac", Some(1)),
            (r"D:\Music\A\1.mp3", Some(0)),
            (r"M:\Song.mp3", Some(2)),
            (r"\\nas\share\Song.mp3", Some(2)),
            (r"M:\Gone\Song.mp3", None),
            ("http://radio.example/A/1.mp3", None),
        ] {
            assert_eq!(finder.find(line, "/m/mix.m3u"), found, "{line}");
        }
    }
}
