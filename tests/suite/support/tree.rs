//! Looking at folder trees.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Everything below a folder, without following links. Each type comes with the listing, because
/// a run that is still going may rename a file before a second look.
fn walk(folder: &Path) -> Vec<(PathBuf, fs::FileType)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(Result::unwrap)
    {
        let kind = entry.file_type().unwrap();
        if kind.is_dir() {
            found.extend(walk(&entry.path()));
        }
        found.push((entry.path(), kind));
    }
    found
}

pub fn entries(folder: &Path) -> Vec<PathBuf> {
    walk(folder).into_iter().map(|(path, _)| path).collect()
}

pub fn files(folder: &Path) -> Vec<PathBuf> {
    walk(folder)
        .into_iter()
        .filter(|(_, kind)| !kind.is_dir())
        .map(|(path, _)| path)
        .collect()
}

/// The relative paths of the files, sorted by their bytes.
pub fn listing(folder: &Path) -> Vec<String> {
    let relative = |path: &PathBuf| {
        path.strip_prefix(folder)
            .unwrap()
            .to_string_lossy()
            .into_owned()
    };
    let mut paths: Vec<String> = files(folder).iter().map(relative).collect();
    paths.sort();
    paths
}

/// The time and a hash of the content of everything below a folder.
pub fn snapshot(folder: &Path) -> BTreeMap<PathBuf, (SystemTime, u64)> {
    let describe = |path: PathBuf| {
        let (metadata, mut hasher) = (path.symlink_metadata().unwrap(), DefaultHasher::new());
        metadata
            .is_file()
            .then(|| fs::read(&path).ok())
            .hash(&mut hasher);
        (path, (metadata.modified().unwrap(), hasher.finish()))
    };
    entries(folder).into_iter().map(describe).collect()
}

/// Natural order, written apart from the product's: numbers by value, letters without case or
/// accents.
pub fn natural_key(name: &str) -> String {
    use unicode_normalization::UnicodeNormalization;
    let letters: Vec<char> = name
        .to_lowercase()
        .nfd()
        .filter(|c| !('\u{300}'..='\u{36f}').contains(c))
        .collect();
    let padded = |run: &[char]| match run.iter().collect::<String>() {
        digits if run[0].is_ascii_digit() => format!("{digits:0>30}"),
        text => text,
    };
    letters
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
        .map(padded)
        .collect()
}

/// Takes paths in raw order, and checks that the entries of every folder are in natural order.
#[track_caller]
pub fn assert_natural_order(raw_paths: &[String]) {
    let mut folders: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for path in raw_paths {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        folders
            .entry(folder)
            .or_default()
            .extend((!name.starts_with(".disksplit")).then_some(name));
    }
    assert!(!folders.is_empty());
    for (folder, names) in folders {
        assert!(
            names.is_sorted_by_key(|name| natural_key(name)),
            "/{folder} is out of order: {names:#?}"
        );
    }
}

/// The most that any drive under `dest` has of each thing that a player limits.
#[derive(Debug, Default)]
pub struct Peaks {
    pub bytes: u64,
    pub files: usize,
    pub dirs: usize,
    pub files_per_dir: usize,
    pub depth: usize,
    pub name_characters: usize,
    pub name_bytes: usize,
}

impl Peaks {
    /// Takes, for each drive, its files' paths and sizes.
    pub fn of(drives: &[Vec<(String, u64)>]) -> Peaks {
        let mut peaks = Peaks::default();
        for files in drives {
            let mut folders: BTreeMap<&Path, usize> = BTreeMap::new();
            for (path, _) in files {
                for folder in Path::new(path).ancestors().skip(1) {
                    _ = folders.entry(folder).or_default();
                }
                folders
                    .entry(Path::new(path).parent().unwrap())
                    .and_modify(|count| *count += 1);
                peaks.depth = peaks.depth.max(path.matches('/').count());
                peaks.name_characters = path
                    .split('/')
                    .map(|name| name.chars().count())
                    .fold(peaks.name_characters, usize::max);
                peaks.name_bytes = path
                    .split('/')
                    .map(str::len)
                    .fold(peaks.name_bytes, usize::max);
            }
            peaks.bytes = peaks.bytes.max(files.iter().map(|(_, size)| size).sum());
            peaks.files = peaks.files.max(files.len());
            peaks.dirs = peaks.dirs.max(folders.len().saturating_sub(1));
            peaks.files_per_dir = folders.into_values().fold(peaks.files_per_dir, usize::max);
        }
        peaks
    }

    pub fn under(dest: &Path) -> Peaks {
        let drive = |entry: std::io::Result<fs::DirEntry>| {
            let folder = entry.unwrap().path();
            let paths = listing(&folder)
                .into_iter()
                .filter(|path| path != super::world::MANIFEST);
            paths
                .map(|path| (path.clone(), folder.join(path).metadata().unwrap().len()))
                .collect()
        };
        Peaks::of(&fs::read_dir(dest).unwrap().map(drive).collect::<Vec<_>>())
    }
}

/// No top folder is on two drives.
#[track_caller]
pub fn assert_artists_whole(dest: &Path) {
    let mut homes: BTreeMap<String, String> = BTreeMap::new();
    for path in listing(dest) {
        if let [drive, artist, _, ..] = path.split('/').collect::<Vec<_>>()[..] {
            assert_eq!(
                homes
                    .entry(artist.to_lowercase())
                    .or_insert_with(|| drive.to_owned()),
                drive,
                "{artist} is on two drives"
            );
        }
    }
}
