//! A drive's files against its planned tracks: which stay, which move, and which come and go.

use foldhash::HashMap;
use rayon::prelude::*;

use super::spares::Spares;
use super::track::PlannedTrack;
use crate::set::record::Record;

/// The fewest tracks that a thread compares. For fewer, waking it costs more than it saves.
const TRACKS_PER_JOB: usize = 500;

/// The changes that turn a drive's files into its tracks. The numbers are indexes into those two
/// lists.
pub struct Diff {
    /// For each track, where it comes from.
    pub supplies: Vec<Supply>,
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
pub fn is_empty(tracks: &[PlannedTrack<'_>], files: &[Record]) -> bool {
    let pairs = tracks.par_iter().zip(files).with_min_len(TRACKS_PER_JOB);
    tracks.len() == files.len() && pairs.all(|(track, record)| track.is_written_as(record))
}

/// Whether the file at a track's path can stay as that track. It also stays if the source cannot be
/// read, since nothing better can then be written.
pub fn can_stay(track: &PlannedTrack<'_>, file: &Record) -> bool {
    track.source.unreadable().is_some() || (file.path == track.path && track.has_content_of(file))
}

impl Diff {
    pub fn between<'a>(tracks: &[&PlannedTrack<'a>], files: &[&'a Record]) -> Diff {
        let by_path: HashMap<&str, usize> =
            files.iter().map(|record| &*record.path).zip(0..).collect();
        let mut is_used: Vec<bool> = vec![false; files.len()];
        let mut supplies: Vec<Supply> = Vec::with_capacity(tracks.len());
        for track in tracks {
            supplies.push(match by_path.get(&*track.path) {
                Some(&file) if can_stay(track, files[file]) => {
                    is_used[file] = true;
                    Supply::Stays(file)
                }
                _ => Supply::Library,
            });
        }

        let unused = (0..files.len()).filter(|file| !is_used[*file]);
        let mut spares = Spares::of(files, unused);
        for (track, supply) in tracks.iter().zip(&mut supplies) {
            if *supply == Supply::Library
                && let Some(file) = spares.take_for(track)
            {
                is_used[file] = true;
                *supply = Supply::Moves(file);
            }
        }
        Diff {
            supplies,
            removals: (0..files.len()).filter(|file| !is_used[*file]).collect(),
        }
    }

    /// The tracks that must be written.
    pub fn copies(&self) -> impl Iterator<Item = usize> {
        (0..self.supplies.len()).filter(|track| self.supplies[*track] == Supply::Library)
    }

    /// Each file that is renamed, with the track that it becomes.
    pub fn moves(&self) -> impl Iterator<Item = (usize, usize)> {
        self.supplies
            .iter()
            .enumerate()
            .filter_map(|(track, supply)| match supply {
                Supply::Moves(file) => Some((*file, track)),
                Supply::Stays(_) | Supply::Library => None,
            })
    }
}
