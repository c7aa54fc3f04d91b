//! The stage that lets files into the set: those that the player takes, and those that can be converted.

use foldhash::HashMap;
use rayon::prelude::*;

use super::doubt::Opened;
use super::track::{self, Track};
use super::{playable, treat, twins};
use crate::audio::extensions::is_audio;
use crate::base::path;
use crate::facts::Facts;
use crate::scan::{LibraryFile, Reason, Skipped, playing_extension, stem_key};
use crate::settings::rules::Rules;

/// Opens the tracks, and moves those that can neither play nor be converted to `skipped`.
pub fn run(
    tracks: &mut Vec<Track>,
    opened: &Opened,
    skipped: &mut Vec<Skipped>,
    facts: &Facts,
    rules: &Rules,
) {
    let mut reasons: Vec<_> = tracks
        .par_iter_mut()
        .map(|track| opened.has(track).then(|| open(track, facts, rules).err())?)
        .collect();
    let is_refused =
        |reason: &Option<Reason>| reason.as_ref().is_some_and(Reason::is_cured_by_converting);
    if rules.encoding.is_some() && reasons.iter().any(is_refused) {
        let playable: Vec<_> = tracks
            .par_iter()
            .zip(&reasons)
            .filter(|(track, reason)| reason.is_none() && is_audio(track.path()))
            .map(|(track, _)| (stem_key(track.path()), track.origin.clone()))
            .collect();
        let mut by_stem: HashMap<_, Vec<LibraryFile>> = HashMap::default();
        for (stem, file) in playable {
            by_stem.entry(stem).or_default().push(file);
        }
        let refused = tracks
            .par_iter_mut()
            .zip(&mut reasons)
            .filter(|(_, reason)| is_refused(reason));
        refused.for_each(|(track, reason)| {
            let mut namesakes = by_stem.get(&stem_key(track.path())).into_iter().flatten();
            *reason = match namesakes.any(|file| twins::stands_for(file, &track.origin, facts)) {
                true => Some(Reason::HasPlayableTwin),
                false => probe(track, facts)
                    .and_then(|()| treat::conversion(track, facts, rules))
                    .err(),
            };
        });
    }
    track::leave_out(tracks, reasons, skipped);
}

/// Opens a file that may play, and says why it does not.
fn open(track: &mut Track, facts: &Facts, rules: &Rules) -> Result<(), Reason> {
    playable::check(track, rules)?;
    let extension = path::extension(track.path());
    if playing_extension(&extension, rules).is_some_and(playable::can_judge)
        || is_audio(track.path())
    {
        probe(track, facts)?;
        playable::check(track, rules)?;
    }
    Ok(())
}

fn probe(track: &mut Track, facts: &Facts) -> Result<(), Reason> {
    track.details_mut().probe = Some(facts.probe(&track.origin).map_err(Reason::unreadable)?);
    Ok(())
}
