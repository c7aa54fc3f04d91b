//! Giving each track its gain. `album` decides, and this fetches what that needs.

use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::album::{self, Adjustment, AlbumLevel, GainMethod};
use crate::audio::StatedLevel;
use crate::audio::gain::Gain;
use crate::audio::loudness::{self, Loudness};
use crate::audio::span::Span;
use crate::library::concern::{Concern, Remark};
use crate::library::draft::Draft;
use crate::library::file::LibraryFile;
use crate::library::place;
use crate::library::treater::Treater;

/// Audio whose loudness is needed, and is not in the cache.
pub struct Unmeasured {
    pub file: LibraryFile,
    pub span: Option<Span>,
}

/// The stage of `--level`.
pub struct Leveller<'a> {
    pub treater: &'a Treater<'a>,
    /// In LUFS.
    pub target: f64,
}

/// What becomes of one track.
enum Outcome {
    Gets(Gain),
    Stays(Concern),
    Awaits(Unmeasured),
}

impl Leveller<'_> {
    /// Sets the gains. It returns why tracks keep their level, and what is still to be measured.
    pub fn run(&self, drafts: &mut [Draft]) -> (Vec<Remark>, Vec<Unmeasured>) {
        let mut albums: HashMap<(&str, Option<usize>), Vec<usize>> = HashMap::default();
        for (index, draft) in drafts.iter().enumerate() {
            if draft.probe().is_some() {
                // The tracks of a playlist's folder come from many albums, so each stands for
                // itself.
                let key = (
                    place::album_of(draft.source.place()),
                    draft.is_in_playlist_folder.then_some(index),
                );
                albums.entry(key).or_default().push(index);
            }
        }
        let mut outcomes: Vec<(usize, Outcome)> = Vec::from_iter(albums.into_values())
            .into_par_iter()
            .flat_map_iter(|indexes| self.level(drafts, indexes))
            .collect();
        outcomes.sort_by_key(|(index, _)| *index);
        let (mut remarks, mut unmeasured): (Vec<Remark>, Vec<Unmeasured>) = Default::default();
        for (index, outcome) in outcomes {
            match outcome {
                Outcome::Gets(gain) => drafts[index].gain = Some(gain),
                Outcome::Stays(concern) => remarks.push(drafts[index].remark(concern)),
                Outcome::Awaits(audio) => unmeasured.push(audio),
            }
        }
        (remarks, unmeasured)
    }

    /// The outcomes for the album that has the drafts of these indexes.
    fn level(&self, drafts: &[Draft], mut indexes: Vec<usize>) -> Vec<(usize, Outcome)> {
        let tracks = || indexes.iter().map(|index| &drafts[*index]);
        let tags: Vec<Option<StatedLevel>> = tracks().map(stated_level).collect();
        let is_one_file: bool =
            tracks().all(|track| track.source.path() == drafts[indexes[0]].source.path());
        let cannot_change = |track: &Draft| self.method(track) == GainMethod::None;
        let mut outcomes: Vec<(usize, Outcome)> = Vec::new();
        let level: Option<AlbumLevel> = match album::stated(&tags, is_one_file, self.target) {
            Some(level) => Some(level),
            // No track can take a gain, so measuring them would be wasted time.
            None if tracks().all(cannot_change) => {
                let stays = |index: usize| (index, Outcome::Stays(Concern::NeedsEncoderForGain));
                return indexes.into_iter().map(stays).collect();
            }
            None => {
                let mut measured: Vec<Arc<Loudness>> = Vec::new();
                indexes.retain(|index| match self.loudness(&drafts[*index]) {
                    Ok(loudness) => {
                        measured.push(loudness);
                        true
                    }
                    Err(outcome) => {
                        outcomes.push((*index, outcome));
                        false
                    }
                });
                loudness::integrated(measured.iter().map(Arc::as_ref)).map(|loudness| AlbumLevel {
                    loudness,
                    peaks: measured.iter().map(|track| track.peak).collect(),
                })
            }
        };
        let methods: Vec<GainMethod> = indexes
            .iter()
            .map(|index| self.method(&drafts[*index]))
            .collect();
        let adjustments = level
            .iter()
            .flat_map(|level| album::adjustments(level, &methods, self.target));
        outcomes.extend(
            indexes
                .iter()
                .zip(adjustments)
                .filter_map(|(index, adjustment)| match adjustment {
                    Adjustment::IsNearEnough => None,
                    Adjustment::Gets(gain) => Some((*index, Outcome::Gets(gain))),
                    Adjustment::StaysOff => {
                        Some((*index, Outcome::Stays(Concern::NeedsEncoderForGain)))
                    }
                }),
        );
        outcomes
    }

    fn method(&self, draft: &Draft) -> GainMethod {
        if self.treater.converts(draft) {
            GainMethod::Encoder
        } else if self.treater.can_level_a_copy(draft) {
            GainMethod::Frames
        } else if self.treater.rules.encoding.is_some() {
            GainMethod::ExtraEncoding
        } else {
            GainMethod::None
        }
    }

    /// A track's measured loudness. If there is none, the error is the track's outcome.
    fn loudness(&self, draft: &Draft) -> Result<Arc<Loudness>, Outcome> {
        let (cache, file, span) = (self.treater.probe_cache, &draft.source.origin, draft.span());
        match cache
            .known_hash(file)
            .and_then(|hash| cache.loudness.get(hash, span))
        {
            Some(reading) => reading.map_err(|cause| Outcome::Stays(Concern::NotLevelled(cause))),
            None => Err(Outcome::Awaits(Unmeasured {
                file: file.clone(),
                span,
            })),
        }
    }
}

/// The level that a track's tags state, if it still holds on the drive. It does not after a
/// downmix. In a playlist's folder only the track gain holds, and for a piece not even that.
fn stated_level(draft: &Draft) -> Option<StatedLevel> {
    let probe = draft.probe()?;
    let tags: StatedLevel = **probe.tagging.level.as_ref()?;
    let is_mixed_down: bool = probe
        .stream
        .as_ref()
        .is_ok_and(|stream| stream.channels > 2);
    match (draft.is_in_playlist_folder, draft.span()) {
        _ if is_mixed_down => None,
        (true, Some(_)) => None,
        (true, None) => Some(StatedLevel {
            album: None,
            ..tags
        }),
        (false, _) => Some(tags),
    }
}
