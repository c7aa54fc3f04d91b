//! Deciding, track by track, between copying, converting, retagging and leaving out.

use foldhash::HashSet;
use rayon::prelude::*;

use super::covers::Pictures;
use super::file::LibraryFile;
use super::playable;
use super::probe_cache::ProbeCache;
use super::recipe::{Recipe, Work};
use super::skipped::{Reason, Skipped};
use super::source::{Source, Treatment};
use crate::audio::MAX_TAGS;
use crate::audio::codec::Encoding;
use crate::audio::conversion::Conversion;
use crate::audio::extensions::{is_audio, may_be_audio};
use crate::base::path::{self, RelPath};
use crate::base::{text, words};
use crate::settings::rules::Rules;

/// A track that is copied though it could not be checked.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Doubt {
    pub path: RelPath,
    pub cause: String,
}

enum Verdict {
    Stays,
    /// It is copied as it is, though this could not be checked.
    Doubted(String),
    Made(Box<Recipe>),
    LeftOut(Reason),
}

struct Judge<'a> {
    probe_cache: &'a ProbeCache,
    rules: &'a Rules,
    pictures: Pictures<'a>,
}

/// Leaves out, or gives a recipe to, what the player cannot take as it is. It reads no header
/// unless a player, `--convert` or `--fix-tags` calls for it.
pub fn select_tracks(
    sources: &mut Vec<Source>,
    skipped: &mut Vec<Skipped>,
    pictures: &[LibraryFile],
    probe_cache: &ProbeCache,
    rules: &Rules,
) -> Vec<Doubt> {
    if !rules.judges_streams() && !rules.fixes_tags {
        return Vec::new();
    }
    let judge = Judge {
        probe_cache,
        rules,
        pictures: Pictures::of(pictures),
    };
    let verdicts = judge.all(sources);
    let mut doubts: Vec<Doubt> = Vec::new();
    for (mut source, verdict) in std::mem::take(sources).into_iter().zip(verdicts) {
        match verdict {
            Verdict::Stays => {}
            Verdict::Doubted(cause) => doubts.push(Doubt {
                path: source.path.clone(),
                cause,
            }),
            Verdict::Made(recipe) => source.treatment = Treatment::Make(recipe),
            Verdict::LeftOut(reason) => {
                skipped.push(source.skipped(reason));
                continue;
            }
        }
        sources.push(source);
    }
    doubts.sort_unstable();
    doubts
}

/// A key that is equal for one track in several formats.
pub fn stem_key(path: &str) -> String {
    text::caseless(path::split_extension(path).0)
}

impl Judge<'_> {
    fn all(&self, sources: &[Source]) -> Vec<Verdict> {
        let judge = |source: &Source| self.as_it_is(source).unwrap_or_else(Verdict::LeftOut);
        let mut verdicts: Vec<Verdict> = sources.par_iter().map(judge).collect();
        let Some(encoding) = self.rules.settings.convert else {
            return verdicts;
        };
        let is_playable = |(source, verdict): &(&Source, &Verdict)| {
            !matches!(verdict, Verdict::LeftOut(_)) && is_audio(&source.path)
        };
        let playable = sources.par_iter().zip(&verdicts).filter(is_playable);
        let playable_stems: Vec<String> =
            playable.map(|(source, _)| stem_key(&source.path)).collect();
        let playable_stems: HashSet<String> = playable_stems.into_iter().collect();
        sources
            .par_iter()
            .zip(&mut verdicts)
            .for_each(|(source, verdict)| {
                if !matches!(
                    verdict,
                    Verdict::LeftOut(Reason::Extension | Reason::Unplayable(_))
                ) {
                    return;
                }
                *verdict = if playable_stems.contains(&stem_key(&source.path)) {
                    Verdict::LeftOut(Reason::HasPlayableTwin)
                } else {
                    self.converted(source, encoding)
                        .unwrap_or_else(Verdict::LeftOut)
                };
            });
        verdicts
    }

    /// What becomes of a file if nothing is converted.
    fn as_it_is(&self, source: &Source) -> Result<Verdict, Reason> {
        let (rules, extension) = (self.rules, path::extension(&source.path));
        if source.is_playlist() {
            return Ok(Verdict::Stays);
        }
        if !rules.plays_extension(&extension) {
            return Err(Reason::Extension);
        }
        if let Some(most) = rules.player.max_file_size
            && source.stamp.size > most
        {
            return Err(Reason::Unplayable(
                format!("larger than {}", words::size(most)).into(),
            ));
        }
        let is_judged = rules.judges_streams() && playable::can_judge(&extension);
        let may_be_retagged = rules.fixes_tags && extension == "mp3";
        if !is_judged && !may_be_retagged {
            return Ok(Verdict::Stays);
        }
        let stream = match self
            .probe_cache
            .identity(&source.file())
            .map_err(Reason::unreadable)?
        {
            Ok(stream) => stream,
            Err(cause) => return Ok(Verdict::Doubted(cause)),
        };
        if is_judged && let Some(what) = playable::excess(&stream, &extension, rules) {
            return Err(Reason::Unplayable(what.into()));
        }
        if !may_be_retagged {
            return Ok(Verdict::Stays);
        }
        if !stream.extensions().contains(&"mp3") {
            let name = stream.name();
            return Ok(Verdict::Doubted(format!(
                "it is {name}, so its tags stay as they are"
            )));
        }
        self.retagged(source)
    }

    fn retagged(&self, source: &Source) -> Result<Verdict, Reason> {
        let tagging = self.probe_cache.tagging(&source.file());
        let Some(tagging) = tagging.map_err(Reason::unreadable)? else {
            return Ok(Verdict::Doubted(format!(
                "its tags cannot be read or are over {MAX_TAGS}, so they stay as they are"
            )));
        };
        Ok(
            match tagging.bound(self.pictures.beside(source).is_some()) {
                Some(bound) => self.made(source, Work::Retag, bound),
                None => Verdict::Stays,
            },
        )
    }

    fn converted(&self, source: &Source, encoding: Encoding) -> Result<Verdict, Reason> {
        let examined = self.probe_cache.original(&source.file());
        let original = match examined.map_err(Reason::unreadable)? {
            Ok(original) => original,
            // A film, say, is no damaged track.
            Err(_) if may_be_audio(&source.path) && !is_audio(&source.path) => {
                return Err(Reason::Extension);
            }
            Err(cause) => return Err(Reason::Corrupt(cause.into())),
        };
        let limits = self.rules.player.codecs.get(&encoding.codec());
        let conversion = Conversion::of(&original, encoding, limits.copied().unwrap_or_default());
        let bound = conversion.bound;
        Ok(self.made(source, Work::Convert(conversion), bound))
    }

    fn made(&self, source: &Source, work: Work, bound: u64) -> Verdict {
        let picture = self.pictures.beside(source).cloned();
        Verdict::Made(Box::new(Recipe {
            work,
            bound,
            picture_hash: picture
                .as_ref()
                .and_then(|file| self.probe_cache.hash(file).ok()),
            picture,
        }))
    }
}
