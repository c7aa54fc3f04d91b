//! Taking each file through the stages that make it a track: `choose`, `treat` and `place`.
//!
//! Those decide. This module fetches what they need from the `probe_cache`.

use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;

use super::choose::{self, stem_key};
use super::concern::{Concern, Remark};
use super::file::LibraryFile;
use super::kind::FileKind;
use super::pictures::Pictures;
use super::probe_cache::ProbeCache;
use super::recipe::Recipe;
use super::skipped::{Reason, Skipped};
use super::source::Source;
use super::{place, playable, treat};
use crate::audio::Flaw;
use crate::audio::codec::Encoding;
use crate::audio::conversion::{Conversion, Original};
use crate::audio::extensions::is_audio;
use crate::audio::probe::Probe;
use crate::audio::stream::Coding;
use crate::audio::tagging::Tagging;
use crate::base::path;
use crate::settings::rules::Rules;

/// All that the stages go by.
pub struct Stages<'a> {
    pub probe_cache: &'a ProbeCache,
    pub pictures: &'a Pictures,
    pub rules: &'a Rules,
}

/// What becomes of a file, or why it is left out.
type Outcome = Result<Vec<Concern>, Reason>;

impl Stages<'_> {
    /// Gives each source its recipe and its place, and moves those that cannot be played to
    /// `skipped`. It reads no header unless a player, `--convert` or `--fix-tags` calls for it.
    pub fn run(&self, sources: &mut Vec<Source>, skipped: &mut Vec<Skipped>) -> Vec<Remark> {
        if !self.rules.reads_headers() {
            return Vec::new();
        }
        let mut outcomes: Vec<Outcome> = sources
            .par_iter_mut()
            .map(|source| self.take_playable(source))
            .collect();
        if let Some(encoding) = self.rules.encoding {
            self.convert_the_rest(sources, &mut outcomes, encoding);
        }

        let mut remarks: Vec<Remark> = Vec::new();
        let mut outcomes = outcomes.into_iter();
        sources.retain(|source| match outcomes.next() {
            Some(Err(reason)) => {
                skipped.push(source.skipped(reason));
                false
            }
            taken => {
                let concerns = taken.into_iter().flatten().flatten();
                remarks.extend(concerns.map(|concern| Remark {
                    path: source.path().clone(),
                    concern,
                }));
                true
            }
        });
        sources.par_iter_mut().for_each(|source| {
            if let Some(place) = place::of(&source.origin.path, source.kind(), self.rules) {
                source.set_place(place);
            }
        });
        remarks.par_sort_by(|a, b| a.path.cmp(&b.path));
        remarks
    }

    /// The recipe that gives a file new tags, whether it needs them or not.
    pub fn retagging(&self, origin: &LibraryFile) -> Option<Recipe> {
        let probe: Arc<Probe> = self.probe(origin, true).ok()?;
        let tagging: &Tagging = probe.tagging.as_ref()?;
        Some(Recipe::retagged(
            origin,
            tagging,
            self.picture_for(origin),
            self.rules.text,
        ))
    }

    /// Takes a file if the player plays it as it is.
    fn take_playable(&self, source: &mut Source) -> Outcome {
        let (rules, origin) = (self.rules, &source.origin);
        if source.is_playlist() {
            return Ok(Vec::new());
        }
        let own_extension = path::extension(&origin.path);
        let extension: &str = choose::by_name_and_size(origin, &own_extension, rules)?;
        if !(playable::can_judge(extension) || rules.fixes_tags && is_audio(&origin.path)) {
            return Ok(Vec::new());
        }
        let probe: Arc<Probe> = self.probe(origin, rules.fixes_tags)?;
        choose::by_stream(&probe.stream, extension, rules)?;

        let has_picture: bool = rules.fixes_tags && self.pictures.beside(origin).is_some();
        match treat::kind_of(&probe, extension, has_picture, rules) {
            Ok(kind) => {
                let Some(tagging) = probe.tagging.as_ref().filter(|_| rules.fixes_tags) else {
                    return Ok(Vec::new());
                };
                if kind == FileKind::Retagged {
                    let recipe =
                        Recipe::retagged(origin, tagging, self.picture_for(origin), rules.text);
                    source.set_recipe(Some(recipe));
                }
                Ok(treat::shortcomings(tagging, has_picture, rules))
            }
            Err(concern) => {
                let is_curable = concern.is_cured_by_converting() && rules.revision.renews_tracks();
                let cured: Option<Vec<Concern>> = match rules.encoding {
                    Some(encoding) if is_curable => self.convert(source, encoding).ok(),
                    _ => None,
                };
                Ok(cured.unwrap_or(vec![concern]))
            }
        }
    }

    /// Converts each file that the player refuses, unless a playable twin lies beside it.
    fn convert_the_rest(
        &self,
        sources: &mut [Source],
        outcomes: &mut [Outcome],
        encoding: Encoding,
    ) {
        let is_refused =
            |outcome: &Outcome| outcome.as_ref().is_err_and(Reason::is_cured_by_converting);
        if !outcomes.iter().any(is_refused) {
            return;
        }
        let playable_stems: Vec<String> = sources
            .par_iter()
            .zip(&*outcomes)
            .filter(|(source, outcome)| outcome.is_ok() && is_audio(&source.origin.path))
            .map(|(source, _)| stem_key(&source.origin.path))
            .collect();
        let playable_stems: HashSet<String> = playable_stems.into_iter().collect();
        let refused = sources
            .par_iter_mut()
            .zip(outcomes)
            .filter(|(_, outcome)| is_refused(outcome));
        refused.for_each(|(source, outcome)| {
            *outcome = if playable_stems.contains(&stem_key(&source.origin.path)) {
                Err(Reason::HasPlayableTwin)
            } else {
                self.convert(source, encoding)
            };
        });
    }

    fn convert(&self, source: &mut Source, encoding: Encoding) -> Outcome {
        let (rules, origin) = (self.rules, &source.origin);
        let probe: Arc<Probe> = self.probe(origin, true)?;
        if probe
            .stream
            .as_ref()
            .is_ok_and(|stream| stream.coding == Coding::Protected)
        {
            return Err(Reason::Protected);
        }
        let original: Original = match self
            .probe_cache
            .original(origin)
            .map_err(Reason::unreadable)?
        {
            Ok(original) if rules.revision.keeps_treble() => original,
            Ok(original) => original.without_regard_to_treble(),
            // A file such as an `.mp4` may be a film. It is then skipped, not reported as damaged.
            Err(_) if !is_audio(&origin.path) => return Err(Reason::Extension),
            Err(cause) => return Err(Reason::Corrupt(cause.into())),
        };
        let limits = rules.player.codecs.get(&encoding.codec());
        let conversion = Conversion::of(&original, encoding, limits.copied().unwrap_or_default());
        let untagged = Tagging::default();
        let tagging: &Tagging = probe.tagging.as_ref().unwrap_or(&untagged);
        if let Some(flaw @ Flaw::TooMany) = tagging.flaw {
            return Err(Reason::Corrupt(flaw.to_string().into()));
        }
        let picture: Option<LibraryFile> = self.picture_for(origin);
        let concerns: Vec<Concern> = treat::shortcomings(tagging, picture.is_some(), rules);
        source.set_recipe(Some(Recipe::converted(
            conversion, tagging, picture, rules.text,
        )));
        Ok(concerns)
    }

    fn probe(&self, origin: &LibraryFile, with_tags: bool) -> Result<Arc<Probe>, Reason> {
        self.probe_cache
            .probe(origin, with_tags)
            .map_err(Reason::unreadable)
    }

    /// The picture of a track's album, with its hash if it can be read.
    fn picture_for(&self, track: &LibraryFile) -> Option<LibraryFile> {
        let picture: &LibraryFile = self.pictures.beside(track)?;
        Some(LibraryFile {
            hash: self.probe_cache.hash(picture).ok(),
            ..picture.clone()
        })
    }
}
