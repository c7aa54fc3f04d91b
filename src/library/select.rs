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

enum Selection {
    Stays,
    /// It is copied as it is, though this could not be checked.
    Doubted(String),
    Made(Box<Recipe>),
    LeftOut(Reason),
}

struct Selector<'a> {
    probe_cache: &'a ProbeCache,
    rules: &'a Rules,
    pictures: Pictures<'a>,
}

/// Gives a recipe to each source that must be converted or retagged, and moves those that cannot be
/// played to `skipped`. Returns the tracks that could not be checked. It reads no header unless a
/// player, `--convert` or `--fix-tags` calls for it.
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
    let selector = Selector {
        probe_cache,
        rules,
        pictures: Pictures::of(pictures),
    };
    let selections = selector.all(sources);
    let mut doubts: Vec<Doubt> = Vec::new();
    for (mut source, selection) in std::mem::take(sources).into_iter().zip(selections) {
        match selection {
            Selection::Stays => {}
            Selection::Doubted(cause) => doubts.push(Doubt {
                path: source.path.clone(),
                cause,
            }),
            Selection::Made(recipe) => source.treatment = Treatment::Make(recipe),
            Selection::LeftOut(reason) => {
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

impl Selector<'_> {
    fn all(&self, sources: &[Source]) -> Vec<Selection> {
        let select = |source: &Source| self.as_it_is(source).unwrap_or_else(Selection::LeftOut);
        let mut selections: Vec<Selection> = sources.par_iter().map(select).collect();
        let Some(encoding) = self.rules.settings.convert else {
            return selections;
        };
        let is_playable = |(source, selection): &(&Source, &Selection)| {
            !matches!(selection, Selection::LeftOut(_)) && is_audio(&source.path)
        };
        let playable = sources.par_iter().zip(&selections).filter(is_playable);
        let playable_stems: Vec<String> =
            playable.map(|(source, _)| stem_key(&source.path)).collect();
        let playable_stems: HashSet<String> = playable_stems.into_iter().collect();
        sources
            .par_iter()
            .zip(&mut selections)
            .for_each(|(source, selection)| {
                if !matches!(
                    selection,
                    Selection::LeftOut(Reason::Extension | Reason::Unplayable(_))
                ) {
                    return;
                }
                *selection = if playable_stems.contains(&stem_key(&source.path)) {
                    Selection::LeftOut(Reason::HasPlayableTwin)
                } else {
                    self.converted(source, encoding)
                        .unwrap_or_else(Selection::LeftOut)
                };
            });
        selections
    }

    /// What becomes of a file if nothing is converted.
    fn as_it_is(&self, source: &Source) -> Result<Selection, Reason> {
        let (rules, extension) = (self.rules, path::extension(&source.path));
        if source.is_playlist() {
            return Ok(Selection::Stays);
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
            return Ok(Selection::Stays);
        }
        let stream = match self
            .probe_cache
            .identity(&source.file())
            .map_err(Reason::unreadable)?
        {
            Ok(stream) => stream,
            Err(cause) => return Ok(Selection::Doubted(cause)),
        };
        if is_judged && let Some(what) = playable::excess(&stream, &extension, rules) {
            return Err(Reason::Unplayable(what.into()));
        }
        if !may_be_retagged {
            return Ok(Selection::Stays);
        }
        if !stream.extensions().contains(&"mp3") {
            let name = stream.name();
            return Ok(Selection::Doubted(format!(
                "it is {name}, so its tags stay as they are"
            )));
        }
        self.retagged(source)
    }

    fn retagged(&self, source: &Source) -> Result<Selection, Reason> {
        let tagging = self.probe_cache.tagging(&source.file());
        let Some(tagging) = tagging.map_err(Reason::unreadable)? else {
            return Ok(Selection::Doubted(format!(
                "its tags cannot be read or are over {MAX_TAGS}, so they stay as they are"
            )));
        };
        Ok(
            match tagging.bound(self.pictures.beside(source).is_some()) {
                Some(bound) => self.made(source, Work::Retag, bound),
                None => Selection::Stays,
            },
        )
    }

    fn converted(&self, source: &Source, encoding: Encoding) -> Result<Selection, Reason> {
        let examined = self.probe_cache.original(&source.file());
        let original = match examined.map_err(Reason::unreadable)? {
            Ok(original) => original,
            // A file such as an `.mp4` may be a film. It is then skipped, not reported as damaged.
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

    fn made(&self, source: &Source, work: Work, bound: u64) -> Selection {
        let picture = self.pictures.beside(source).cloned();
        Selection::Made(Box::new(Recipe {
            work,
            bound,
            picture_hash: picture
                .as_ref()
                .and_then(|file| self.probe_cache.hash(file).ok()),
            picture,
        }))
    }
}
