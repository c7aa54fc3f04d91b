//! Finding the file that an entry of a playlist means. Pure.

use std::path::PathBuf;

use foldhash::{HashMap, HashSet};
use percent_encoding::percent_decode_str;
use rayon::prelude::*;

use super::playlist::Playlist;
use crate::audio::extensions::may_be_audio;
use crate::base::path::{self, RelPath};
use crate::base::{code_page, text};
use crate::scan::{LibraryFile, OldNames, Reason, Skipped, stem_key};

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
    old_names: &'a OldNames,
    by_stem: HashMap<String, Vec<Location<&'a str>>>,
    /// The paths that are excluded or unreadable, without case. Nobody knows what lies below them.
    unseen: HashSet<String>,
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

impl<'a> Finder<'a> {
    /// Indexes these `files`, and those that were `skipped`.
    pub fn new(
        roots: &[PathBuf],
        old_names: &'a OldNames,
        files: impl IntoIterator<Item = &'a LibraryFile>,
        skipped: &'a [Skipped],
    ) -> Finder<'a> {
        let files = files.into_iter().map(|file| (file.root, &*file.path));
        let left_out = skipped.iter().map(|one| (one.root, &*one.path));
        let files = Vec::from_iter(files.chain(left_out).filter(|(_, path)| !path.is_empty()));
        let stems: Vec<_> = files
            .par_iter()
            .map(|(_, path)| stem_key(old_names.text_of(path)))
            .collect();
        let mut by_stem: HashMap<_, Vec<_>> = HashMap::default();
        for (stem, file) in stems.into_iter().zip(files) {
            by_stem.entry(stem).or_default().push(file);
        }
        let unseen = skipped
            .iter()
            .filter(|one| one.reason == Reason::Excluded || one.reason.is_fault());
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
            old_names,
            by_stem,
            unseen: unseen
                .map(|one| text::caseless(old_names.text_of(&one.path)))
                .collect(),
        }
    }

    /// Adds to each entry the files that it means.
    pub fn resolve(&self, Playlist { file, entries, .. }: &mut Playlist) {
        let own = self.locate(file);
        let root = own.as_ref().map_or(0, |(root, _)| *root);
        // Entries are text, so the folder from which they start must be text too.
        let file = match own.and_then(|(_, path)| Some((self.old_names.get(&path)?, path))) {
            Some((text, path)) => &[file.strip_suffix(&path).unwrap_or_default(), text].concat(),
            None => &*file,
        };
        entries.par_iter_mut().for_each(|entry| {
            let candidates = || self.candidates(&entry.line, path::split(file).0, root);
            let files = candidates().find_map(|(root, path)| self.files_at(&path, root));
            entry.files.extend(files.into_iter().flatten());
            entry.is_missing &=
                entry.files.is_empty() && !candidates().any(|(_, path)| self.is_unseen(&path));
        });
    }

    fn is_unseen(&self, path: &str) -> bool {
        let path = text::caseless(path);
        path::ancestors(&path)
            .chain([""])
            .any(|folder| self.unseen.contains(folder))
    }

    /// The files with this path in any case and format, the closest first.
    fn files_at(&self, wanted: &str, likeliest_root: u16) -> Option<Vec<Location<RelPath>>> {
        let same_kind = |path: &str| path::extension(path) == path::extension(wanted);
        let mut files = self.by_stem.get(&stem_key(wanted))?.clone();
        files.retain(|(_, path)| same_kind(path) || (may_be_audio(path) && may_be_audio(wanted)));
        files.sort_by_cached_key(|&(root, path)| {
            let is_exact = text::composed(self.old_names.text_of(path)) == text::composed(wanted);
            (
                !is_exact,
                !same_kind(path),
                root != likeliest_root,
                root,
                path,
            )
        });
        let owned = files.iter().map(|(root, path)| (*root, RelPath::new(path)));
        (!files.is_empty()).then(|| owned.collect())
    }

    /// The library paths that a line may mean, likeliest first, each with its likeliest root.
    /// A relative one starts in the playlist's `folder`.
    fn candidates(
        &self,
        line: &str,
        folder: &str,
        own_root: u16,
    ) -> impl Iterator<Item = Location<String>> {
        let line: &str = line.trim_matches('"');
        let mut spellings: Vec<String> = Vec::new();
        if line.len() <= MAX_ENTRY_BYTES && !is_a_stream(line) {
            let written: &str = without_scheme(line);
            let bytes = Vec::from_iter(percent_decode_str(written));
            let decoded = code_page::decode_file(&bytes, None)
                .ok()
                .map(|file| file.text);
            for spelling in [Some(written), decoded.as_deref()].into_iter().flatten() {
                for spelling in [spelling.to_owned(), spelling.replace('\\', "/")] {
                    if !spellings.contains(&spelling) {
                        spellings.push(spelling);
                    }
                }
            }
        }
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
    use crate::playlists::playlist::PlaylistEntry;

    #[test]
    fn an_entry_finds_its_file_from_any_computer_and_any_folder() {
        let roots = ["/m/jazz".into(), "/m/rock".into()];
        let files = [(0, "A/1.mp3"), (1, "A/1.mp3"), (0, "Song.mp3")];
        let old_names = OldNames::default();
        let scanned = files.map(|(root, path)| LibraryFile::assumed(root, RelPath::new(path), 0));
        let finder = Finder::new(&roots, &old_names, &scanned, &[]);
        for (line, found) in [
            ("rock/A/1.mp3", Some(1)),
            ("/m/rock/a/1.flac", Some(1)),
            (r"D:\Music\A\1.mp3", Some(0)),
            (r"M:\Song.mp3", Some(2)),
            (r"\\nas\share\Song.mp3", Some(2)),
            (r"M:\Gone\Song.mp3", None),
            ("http://radio.example/A/1.mp3", None),
        ] {
            let mut playlist = Playlist {
                origin: LibraryFile::assumed(0, RelPath::new("mix.m3u"), 0),
                file: "/m/mix.m3u".into(),
                entries: vec![PlaylistEntry::new(line, None)],
            };
            finder.resolve(&mut playlist);
            let closest = playlist.entries[0]
                .files
                .first()
                .map(|(root, path)| (*root, &**path));
            assert_eq!(closest, found.map(|index: usize| files[index]), "{line}");
        }
    }
}
