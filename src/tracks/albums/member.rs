//! A track as a member of an album: its path, its tags and its number.

use std::collections::BTreeMap;

use foldhash::HashMap;
use rayon::prelude::*;

use crate::audio::MainTags;
use crate::base::path;
use crate::tracks::place;

/// A file of the library with its tags.
pub struct Tagged<'a> {
    pub root: u16,
    pub path: &'a str,
    /// Already decoded in the set's code page. A file that is not a track has none.
    pub tags: Option<&'a MainTags>,
}

/// A track, with the tags and the parts of its path that decide its album and position.
pub struct Member<'a> {
    /// Its index among the `Tagged` files.
    pub index: usize,
    pub root: u16,
    pub path: &'a str,
    /// The album of its path, or the empty root for a loose file.
    pub folder: &'a str,
    /// The disc that its own folder is named for.
    pub disc_of_folder: Option<u16>,
    pub tags: &'a MainTags,
    pub number: Option<Number>,
}

/// A track's number within its whole album.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number {
    pub disc: u16,
    pub side: u8,
    pub track: u16,
}

impl<'a> Member<'a> {
    /// The tracks among the files, in runs that lie in one folder.
    pub fn all(files: &[Tagged<'a>]) -> Vec<Vec<Member<'a>>> {
        let indexes: Vec<usize> = (0..files.len()).collect();
        let folder = |index: &usize| path::split(files[*index].path).0;
        let mut runs: Vec<Vec<Member<'a>>> = indexes
            .par_chunk_by(|a, b| folder(a) == folder(b))
            .map(|run| Member::of_one_folder(&files[run[0]..][..run.len()], run[0]).collect())
            .collect();
        forget_false_zeros(runs.iter_mut().flatten());
        runs
    }

    /// The tracks among files of one folder, the first of which has the index `start`.
    fn of_one_folder(files: &[Tagged<'a>], start: usize) -> impl Iterator<Item = Member<'a>> {
        let first: &str = files[0].path;
        let own_folder: &str = path::split(first).0;
        let folder: &str = if own_folder.is_empty() {
            ""
        } else {
            place::album_of(first)
        };
        let disc_of_folder: Option<u16> = place::disc_number(path::split(own_folder).1);
        (start..).zip(files).filter_map(move |(index, file)| {
            let tags: &MainTags = file.tags?;
            // Discs that were ripped one by one often each say that they are the first.
            let disc: Option<u16> = tags.disc.filter(|disc| *disc > 1).or(disc_of_folder);
            Some(Member {
                index,
                root: file.root,
                path: file.path,
                folder,
                disc_of_folder,
                tags,
                number: tags.track.map(|track| Number {
                    disc: disc.unwrap_or(1),
                    side: tags.side,
                    track,
                }),
            })
        })
    }

    /// Its file's name without the extension.
    pub fn stem(&self) -> &str {
        path::split_extension(path::split(self.path).1).0
    }

    /// Its title, or its file's name if it has none.
    pub fn title(&self) -> &str {
        match self.tags.title() {
            "" => self.stem(),
            title => title,
        }
    }

    /// Whether it has not even a title, so that a stereo shows and sorts it by its name.
    pub fn has_no_text(&self) -> bool {
        self.is_untagged() && self.tags.title().is_empty()
    }

    /// Whether no tag says whose it is, or on which album.
    pub fn is_untagged(&self) -> bool {
        let tags: &MainTags = self.tags;
        tags.artist().is_empty() && tags.album_artist().is_empty() && tags.album().is_empty()
    }
}

/// Drops the number 0 where several tracks of a folder have it, since the tagger then meant "no
/// number". A single 0 is a hidden first track, and stays.
fn forget_false_zeros<'m, 'a: 'm>(members: impl Iterator<Item = &'m mut Member<'a>>) {
    let mut zeros: HashMap<(u16, &str), Vec<&mut Member<'_>>> = HashMap::default();
    for member in members {
        if member.number.is_some_and(|number| number.track == 0) {
            zeros
                .entry((member.root, path::split(member.path).0))
                .or_default()
                .push(member);
        }
    }
    for member in zeros
        .into_values()
        .filter(|zeros| zeros.len() > 1)
        .flatten()
    {
        member.number = None;
    }
}

/// Groups members by the key of some value of theirs. Neighbours mostly have the same value, and
/// its key is then made only once.
pub fn grouped<'a, V: PartialEq, K: Ord>(
    members: &[&'a Member<'a>],
    value_of: impl Fn(&'a Member<'a>) -> V,
    key_of: impl Fn(V) -> K,
) -> BTreeMap<K, Vec<&'a Member<'a>>> {
    let mut groups: BTreeMap<K, Vec<&Member<'_>>> = BTreeMap::new();
    for run in members.chunk_by(|a, b| value_of(a) == value_of(b)) {
        groups
            .entry(key_of(value_of(run[0])))
            .or_default()
            .extend(run);
    }
    groups
}
