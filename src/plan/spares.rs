//! Finding files that a sync would remove from a drive, but can rename and reuse for a planned
//! track.

use foldhash::{HashMap, HashMapExt};

use super::track::PlannedTrack;
use crate::base::hash::Hash;
use crate::set::record::Record;

/// A key by which a track is matched with a record.
#[derive(PartialEq, Eq, Hash)]
enum Clue<'a> {
    SourcePath(&'a str),
    SourceHash(Hash),
}

/// The files that would be removed. Each can be taken only once.
pub struct Spares<'a> {
    /// All of the drive's files, with `None` for one that is no spare, or is taken.
    files: Vec<Option<&'a Record>>,
    by_clue: HashMap<Clue<'a>, Vec<usize>>,
}

impl<'a> Spares<'a> {
    /// Those of the `files` whose indexes are `leaving`.
    pub fn of(files: &[&'a Record], leaving: impl Iterator<Item = usize>) -> Spares<'a> {
        let mut spares = Spares {
            files: vec![None; files.len()],
            by_clue: HashMap::new(),
        };
        for index in leaving {
            let record: &Record = files[index];
            // Playlists are left out, since writing one is as quick as renaming it. So are empty
            // files, which could not be told from the writer's empty stand-ins.
            if !record.is_playlist() && record.size_on_drive() > 0 {
                for clue in clues(record.source_path(), record.hash) {
                    spares.by_clue.entry(clue).or_default().push(index);
                }
                spares.files[index] = Some(record);
            }
        }
        spares
    }

    /// Takes a file that has the track's content, if there is one, and gives its index.
    pub fn take_for(&mut self, track: &PlannedTrack<'a>) -> Option<usize> {
        let serves = |index: &usize| {
            self.files[*index].is_some_and(|record| {
                track.has_content_of(record) && record.size_on_drive() <= track.size
            })
        };
        let index = clues(track.source.path(), track.source.origin.hash)
            .filter_map(|clue| self.by_clue.get(&clue))
            .flatten()
            .copied()
            .find(serves)?;
        self.files[index] = None;
        Some(index)
    }
}

fn clues(path: &str, hash: Option<Hash>) -> impl Iterator<Item = Clue<'_>> {
    [Clue::SourcePath(path)]
        .into_iter()
        .chain(hash.map(Clue::SourceHash))
}
