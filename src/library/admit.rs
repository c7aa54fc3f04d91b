//! Letting files into the set, as they are or converted.
//!
//! `choose` decides. This module fetches what it needs from the `probe_cache`.

use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::choose::{self, stem_key};
use super::doubt::Opened;
use super::draft::{Admission, Draft};
use super::file::LibraryFile;
use super::playable;
use super::probe_cache::ProbeCache;
use super::skipped::{Reason, Skipped};
use super::track::Track;
use super::twins;
use crate::audio::Flaw;
use crate::audio::codec::Encoding;
use crate::audio::conversion::{Conversion, Original};
use crate::audio::extensions::is_audio;
use crate::audio::probe::Probe;
use crate::audio::stream::Coding;
use crate::base::path;
use crate::settings::rules::Rules;

/// How a file gets into the set, or why it does not.
type Outcome = Result<Admission, Reason>;

/// Makes a draft of each source, and moves those that cannot be played to `skipped`.
pub fn all(
    sources: Vec<Track>,
    opened: &Opened,
    skipped: &mut Vec<Skipped>,
    probe_cache: &ProbeCache,
    rules: &Rules,
) -> Vec<Draft> {
    let mut outcomes: Vec<Outcome> = sources
        .par_iter()
        .map(|source| match opened.has(source) {
            true => as_it_is(source, probe_cache, rules),
            false => Ok(Admission::Unread),
        })
        .collect();
    if let Some(encoding) = rules.encoding {
        let convert = |origin: &LibraryFile| {
            let probe: Arc<Probe> = probe_cache.probe(origin).map_err(Reason::unreadable)?;
            let conversion: Conversion = conversion(origin, &probe, encoding, probe_cache, rules)?;
            Ok(Admission::Converted(probe, Box::new(conversion)))
        };
        convert_the_refused(&sources, &mut outcomes, probe_cache, convert);
    }

    let mut drafts: Vec<Draft> = Vec::with_capacity(sources.len());
    for (source, outcome) in sources.into_iter().zip(outcomes) {
        match outcome {
            Ok(admission) => drafts.push(Draft::new(source, admission)),
            Err(reason) => skipped.push(source.skipped(reason)),
        }
    }
    drafts
}

/// Takes a file if the player plays it as it is.
fn as_it_is(source: &Track, probe_cache: &ProbeCache, rules: &Rules) -> Outcome {
    let origin: &LibraryFile = &source.origin;
    let own_extension = path::extension(&origin.path);
    let extension: &str = choose::by_name_and_size(origin, &own_extension, rules)?;
    if !playable::can_judge(extension) && !is_audio(&origin.path) {
        return Ok(Admission::Unread);
    }
    let probe: Arc<Probe> = probe_cache.probe(origin).map_err(Reason::unreadable)?;
    choose::by_stream(&probe.stream, extension, rules)?;
    Ok(Admission::Playable(probe))
}

/// Tries to `convert` each file that the player refuses, unless a playable twin lies beside it.
fn convert_the_refused(
    sources: &[Track],
    outcomes: &mut [Outcome],
    probe_cache: &ProbeCache,
    convert: impl Fn(&LibraryFile) -> Outcome + Sync,
) {
    let is_refused =
        |outcome: &Outcome| outcome.as_ref().is_err_and(Reason::is_cured_by_converting);
    if !outcomes.iter().any(is_refused) {
        return;
    }
    let playable: Vec<_> = sources
        .par_iter()
        .zip(&*outcomes)
        .filter(|(source, outcome)| outcome.is_ok() && is_audio(&source.origin.path))
        .map(|(source, _)| (stem_key(&source.origin.path), &source.origin))
        .collect();
    let mut by_stem: HashMap<String, Vec<&LibraryFile>> = HashMap::default();
    for (stem, file) in playable {
        by_stem.entry(stem).or_default().push(file);
    }
    let refused = sources
        .par_iter()
        .zip(outcomes)
        .filter(|(_, outcome)| is_refused(outcome));
    refused.for_each(|(source, outcome)| {
        let mut namesakes = by_stem
            .get(&stem_key(&source.origin.path))
            .into_iter()
            .flatten();
        *outcome = if namesakes.any(|file| twins::stands_for(file, &source.origin, probe_cache)) {
            Err(Reason::HasPlayableTwin)
        } else {
            convert(&source.origin)
        };
    });
}

/// How a file would be converted, or why it cannot be.
pub fn conversion(
    origin: &LibraryFile,
    probe: &Probe,
    encoding: Encoding,
    probe_cache: &ProbeCache,
    rules: &Rules,
) -> Result<Conversion, Reason> {
    if matches!(&probe.stream, Ok(stream) if stream.coding == Coding::Protected) {
        return Err(Reason::Protected);
    }
    let original: Original = match probe_cache.original(origin).map_err(Reason::unreadable)? {
        Ok(original) => original,
        // A file such as an `.mp4` may be a film. It is then skipped, not reported as damaged.
        Err(_) if !is_audio(&origin.path) => return Err(Reason::Extension),
        Err(cause) => return Err(Reason::Corrupt(cause.into())),
    };
    if let Some(flaw @ Flaw::TooMany) = probe.tagging.flaw {
        return Err(Reason::Corrupt(flaw.to_string().into()));
    }
    let limits = rules.player.codecs.get(&encoding.codec());
    Ok(Conversion::of(
        &original,
        encoding,
        limits.copied().unwrap_or_default(),
    ))
}
