//! Finding files that a sync would remove from a drive, but can rename and reuse for a planned
//! track.

use foldhash::{HashMap, HashMapExt};

use super::track::Track;
use crate::base::hash::Hash;
use crate::set::record::Record;

/// A key by which a track is matched with a record.
#[derive(PartialEq, Eq, Hash)]
enum Clue<'a> {
    SourcePath(&'a str),
    SourceHash(Hash),
}

/// The files that would be removed, each known by a `T`. One can be taken only once.
pub struct Spares<'a, T> {
    all: Vec<Option<(&'a Record, T)>>,
    by_clue: HashMap<Clue<'a>, Vec<usize>>,
}

impl<'a, T> Spares<'a, T> {
    pub fn of(leaving: impl Iterator<Item = (&'a Record, T)>) -> Spares<'a, T> {
        let mut spares = Spares {
            all: Vec::new(),
            by_clue: HashMap::new(),
        };
        // Playlists are left out, since writing one is as quick as renaming it. So are empty files,
        // which could not be told from the writer's empty placeholders.
        for (record, name) in
            leaving.filter(|(record, _)| !record.is_playlist() && record.size_on_drive() > 0)
        {
            for clue in clues(record.source_path(), record.hash) {
                spares
                    .by_clue
                    .entry(clue)
                    .or_default()
                    .push(spares.all.len());
            }
            spares.all.push(Some((record, name)));
        }
        spares
    }

    /// Takes a file that has the track's content, if there is one.
    pub fn take_for(&mut self, track: &Track<'a>) -> Option<(&'a Record, T)> {
        let serves = |index: &usize| {
            let spare = self.all[*index].as_ref();
            spare.is_some_and(|(record, _)| {
                track.has_content_of(record) && record.size_on_drive() <= track.size
            })
        };
        let index = clues(&track.source.path, track.source.hash)
            .filter_map(|clue| self.by_clue.get(&clue))
            .flatten()
            .copied()
            .find(serves)?;
        self.all[index].take()
    }
}

fn clues(path: &str, hash: Option<Hash>) -> impl Iterator<Item = Clue<'_>> {
    [Clue::SourcePath(path)]
        .into_iter()
        .chain(hash.map(Clue::SourceHash))
}
