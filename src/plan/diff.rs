//! A drive's files against its planned tracks: which stay, which move, and which come and go.

use foldhash::HashMap;

use super::Track;
use super::moves::Spares;
use crate::set::record::Record;

/// What takes a drive's files to its tracks. The numbers are indexes into those two lists.
pub struct Diff {
    /// For each track, where it comes from.
    pub origins: Vec<Supply>,
    /// The files that serve for no track.
    pub removals: Vec<usize>,
}

/// Where a planned track comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Supply {
    /// This file is the track already.
    Stays(usize),
    /// This file has the track's content under another path.
    Moves(usize),
    Library,
}

/// Whether the files are just these tracks, in this order. It is the quick way to an empty `Diff`.
pub fn is_empty(tracks: &[Track<'_>], files: &[Record]) -> bool {
    let mut pairs = tracks.iter().zip(files);
    tracks.len() == files.len() && pairs.all(|(track, record)| track.is_written_as(record))
}

impl Diff {
    pub fn between<'a>(tracks: &[Track<'a>], files: &[&'a Record]) -> Diff {
        let by_path: HashMap<&str, usize> =
            files.iter().map(|record| &*record.path).zip(0..).collect();
        let mut is_used: Vec<bool> = vec![false; files.len()];
        let mut origins: Vec<Supply> = Vec::with_capacity(tracks.len());
        for track in tracks {
            // Nothing better can be written for a source that cannot be read.
            let serves = |file: &&usize| {
                track.source.unreadable().is_some() || track.has_content_of(files[**file])
            };
            origins.push(match by_path.get(&*track.path).filter(serves) {
                Some(&file) => {
                    is_used[file] = true;
                    Supply::Stays(file)
                }
                None => Supply::Library,
            });
        }

        let unused = (0..files.len()).filter(|file| !is_used[*file]);
        let mut spares = Spares::of(unused.map(|file| (files[file], file)));
        for (track, origin) in tracks.iter().zip(&mut origins) {
            if *origin == Supply::Library
                && let Some((_, file)) = spares.take_for(track)
            {
                is_used[file] = true;
                *origin = Supply::Moves(file);
            }
        }
        Diff {
            origins,
            removals: (0..files.len()).filter(|file| !is_used[*file]).collect(),
        }
    }

    /// The tracks that must be written.
    pub fn copies(&self) -> impl Iterator<Item = usize> {
        (0..self.origins.len()).filter(|track| self.origins[*track] == Supply::Library)
    }

    /// Each file that is renamed, with the track that it becomes.
    pub fn moves(&self) -> impl Iterator<Item = (usize, usize)> {
        self.origins
            .iter()
            .enumerate()
            .filter_map(|(track, origin)| match origin {
                Supply::Moves(file) => Some((*file, track)),
                Supply::Stays(_) | Supply::Library => None,
            })
    }
}
