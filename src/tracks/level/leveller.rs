//! Giving each track its gain. `album` decides, and this fetches what that needs.

use std::sync::Arc;
use std::thread;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::album::{self, Adjustment, AlbumLevel, GainMethod};
use crate::audio::StatedLevel;
use crate::audio::gain::Gain;
use crate::audio::loudness;
use crate::base::cause::Cause;
use crate::base::progress::ReadProgress;
use crate::base::{threads, words};
use crate::scan::{Reason, Skipped};
use crate::tracks::concern::{Concern, Remark};
use crate::tracks::kind::FileKind;
use crate::tracks::place;
use crate::tracks::track::Track;
use crate::tracks::treat::{self, Treater};

/// The stage of `--level`.
pub struct Leveller<'a> {
    pub treater: &'a Treater<'a>,
    /// In LUFS.
    pub target: f64,
    pub progress: &'a dyn ReadProgress,
}

/// The tracks that get one gain, each with its index and with how it can be given one.
struct Album<'t> {
    tracks: Vec<(usize, &'t Track, GainMethod)>,
    /// Its level, if its tags state that.
    stated: Option<AlbumLevel>,
}

impl Album<'_> {
    /// If no track can take a gain, measuring them would be wasted time.
    fn can_change(&self) -> bool {
        self.tracks
            .iter()
            .any(|(.., method)| *method != GainMethod::None)
    }
}

impl Leveller<'_> {
    /// Sets the gains, and returns why tracks keep their level. Files that cannot be read are left out.
    pub fn run(&self, tracks: &mut Vec<Track>, skipped: &mut Vec<Skipped>) -> Result<Vec<Remark>> {
        let albums = self.albums(tracks);
        let unstated = albums
            .iter()
            .filter(|album| album.stated.is_none() && album.can_change());
        let faults = self.measure(
            unstated
                .flat_map(|album| &album.tracks)
                .map(|(_, track, _)| *track)
                .collect(),
        )?;
        let outcomes: Vec<_> = albums
            .into_par_iter()
            .flat_map_iter(|album| self.level(album))
            .collect();

        let mut remarks = Vec::new();
        for (index, outcome) in outcomes {
            match outcome {
                Ok(gain) => tracks[index].details_mut().gain = Some(gain),
                Err(concern) => remarks.push(tracks[index].remark(concern)),
            }
        }
        if !faults.is_empty() {
            let unreadable: HashSet<_> = faults
                .iter()
                .map(|fault| (fault.root, &*fault.path))
                .collect();
            tracks.retain(|track| !unreadable.contains(&(track.origin.root, &**track.path())));
            skipped.extend(faults);
        }
        Ok(remarks)
    }

    fn albums<'t>(&self, tracks: &'t [Track]) -> Vec<Album<'t>> {
        let mut albums: HashMap<_, Vec<usize>> = HashMap::default();
        for (index, track) in tracks
            .iter()
            .enumerate()
            .filter(|(_, track)| track.probe().is_some())
        {
            // The tracks of a playlist's folder come from many albums, so each stands for itself.
            let alone = track.details().is_in_playlist_folder.then_some(index);
            albums
                .entry((place::album_of(track.place()), alone))
                .or_default()
                .push(index);
        }
        let album = |indexes: Vec<usize>| {
            let own = || indexes.iter().map(|index| &tracks[*index]);
            let is_one_file = own().all(|track| track.path() == tracks[indexes[0]].path());
            Album {
                stated: album::stated(
                    &Vec::from_iter(own().map(stated_level)),
                    is_one_file,
                    self.target,
                ),
                tracks: indexes
                    .iter()
                    .zip(own())
                    .map(|(index, track)| (*index, track, self.method(track)))
                    .collect(),
            }
        };
        Vec::from_iter(albums.into_values())
            .into_par_iter()
            .map(album)
            .collect()
    }

    fn method(&self, track: &Track) -> GainMethod {
        match self.treater.kind(track) {
            Ok(FileKind::Converted(_)) => GainMethod::Encoder,
            _ if treat::can_level_a_copy(track) => GainMethod::Frames,
            _ if self.treater.rules.encoding.is_some() => GainMethod::ExtraEncoding,
            _ => GainMethod::None,
        }
    }

    /// Measures the tracks whose loudness is not known, on all cores. Returns the files that cannot be read.
    fn measure(&self, mut tracks: Vec<&Track>) -> Result<Vec<Skipped>> {
        let facts = self.treater.facts;
        tracks.retain(|track| facts.known_loudness(&track.origin, track.span()).is_none());
        if tracks.is_empty() {
            return Ok(Vec::new());
        }
        // A track may stand in several places, and a file's size is shared among its pieces.
        let key = |track: &&Track| {
            (
                track.origin.root,
                track.path().clone(),
                track.span().map(|span| span.start),
            )
        };
        tracks.sort_by_key(key);
        tracks.dedup_by_key(|track| key(track));
        let files = tracks.chunk_by(|a, b| (a.origin.root, a.path()) == (b.origin.root, b.path()));
        let jobs = Vec::from_iter(files.flat_map(|pieces| {
            pieces
                .iter()
                .map(|track| (*track, track.origin.stamp.size / pieces.len() as u64))
        }));

        loudness::check_available().map_err(|error| Cause::NoEncoder.because(error.to_string()))?;
        let why = format!(
            "Measuring the loudness of {}. This is done once. If you stop it, the same command resumes.",
            words::count(jobs.len(), "track")
        );
        let advance = self
            .progress
            .begin_reading(Some(&why), jobs.iter().map(|(_, bytes)| bytes).sum());
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let faults = threads::map(cores, &jobs, |(track, bytes)| {
            let learnt = facts.learn_loudness(&track.origin, track.span());
            facts.note_read(*bytes);
            advance(*bytes);
            learnt
                .err()
                .map(|error| track.skipped(Reason::unreadable(error)))
        });
        let mut faults = Vec::from_iter(faults.into_iter().flatten());
        faults.dedup();
        Ok(faults)
    }

    /// The gain of each track that gets one, or why it stays off the target, by the track's index.
    fn level(&self, mut album: Album<'_>) -> Vec<(usize, Result<Gain, Concern>)> {
        let mut outcomes = Vec::new();
        if album.stated.is_none() && !album.can_change() {
            outcomes.extend(
                album
                    .tracks
                    .drain(..)
                    .map(|(index, ..)| (index, Err(Concern::NeedsEncoderForGain))),
            );
        }
        let level = album.stated.or_else(|| {
            let mut measured = Vec::new();
            album.tracks.retain(|(index, track, _)| {
                let reading = self
                    .treater
                    .facts
                    .known_loudness(&track.origin, track.span());
                match &reading {
                    Some(Ok(loudness)) => measured.push(Arc::clone(loudness)),
                    Some(Err(cause)) => {
                        outcomes.push((*index, Err(Concern::NotLevelled(cause.clone()))))
                    }
                    None => {}
                }
                matches!(reading, Some(Ok(_)))
            });
            Some(AlbumLevel {
                loudness: loudness::integrated(measured.iter().map(Arc::as_ref))?,
                peaks: measured.iter().map(|track| track.peak).collect(),
            })
        });
        let methods = Vec::from_iter(album.tracks.iter().map(|(.., method)| *method));
        let adjustments = level
            .iter()
            .flat_map(|level| album::adjustments(level, &methods, self.target));
        for ((index, ..), adjustment) in album.tracks.into_iter().zip(adjustments) {
            match adjustment {
                Adjustment::IsNearEnough => {}
                Adjustment::Gets(gain) => outcomes.push((index, Ok(gain))),
                Adjustment::StaysOff => outcomes.push((index, Err(Concern::NeedsEncoderForGain))),
            }
        }
        outcomes
    }
}

/// The level that a track's tags state, if it still holds on the drive. It does not after a
/// downmix. In a playlist's folder only the track gain holds, and for a piece not even that.
fn stated_level(track: &Track) -> Option<StatedLevel> {
    let probe = track.probe()?;
    let tags: StatedLevel = **probe.tagging.level.as_ref()?;
    let is_mixed_down: bool = probe
        .stream
        .as_ref()
        .is_ok_and(|stream| stream.channels > 2);
    match (track.details().is_in_playlist_folder, track.span()) {
        _ if is_mixed_down => None,
        (true, Some(_)) => None,
        (true, None) => Some(StatedLevel {
            album: None,
            ..tags
        }),
        (false, _) => Some(tags),
    }
}
