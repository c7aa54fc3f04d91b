//! Giving each track its recipe. `treat` decides, and this fetches what that needs.

use std::sync::Arc;

use super::concern::{Concern, Remark};
use super::draft::{Admission, Draft};
use super::file::LibraryFile;
use super::kind::FileKind;
use super::pictures::Pictures;
use super::probe_cache::ProbeCache;
use super::recipe::Recipe;
use super::source::Source;
use super::{admit, place, treat};
use crate::audio::codec::Encoding;
use crate::audio::conversion::Conversion;
use crate::audio::probe::Probe;
use crate::audio::{TagChanges, TagEdits};
use crate::settings::rules::Rules;

/// The last stage from file to track.
pub struct Treater<'a> {
    pub probe_cache: &'a ProbeCache,
    pub pictures: &'a Pictures,
    pub rules: &'a Rules,
}

impl Treater<'_> {
    /// The recipe that gives a file new tags, whether it needs them or not.
    pub fn retagging(&self, origin: &LibraryFile) -> Option<Recipe> {
        let probe: Arc<Probe> = self.probe_cache.probe(origin).ok()?;
        Some(self.recipe(origin, &probe, None, &TagEdits::default()))
    }

    /// Gives a source its recipe, and its place the extension that goes with that.
    pub fn treat(&self, draft: &mut Draft) -> Vec<Remark> {
        let no_edits = TagEdits::default();
        let (origin, edits) = (
            &draft.source.origin,
            draft.edits.as_deref().unwrap_or(&no_edits),
        );
        let (recipe, mut concerns): (Option<Recipe>, Vec<Concern>) = match &draft.admission {
            Admission::Unread => (None, Vec::new()),
            Admission::Playable(probe) => self.of_playable(origin, probe, edits),
            Admission::Converted(probe, conversion) => {
                let recipe = self.recipe(origin, probe, Some((**conversion).clone()), edits);
                (Some(recipe), Vec::new())
            }
        };
        if recipe.is_some() {
            draft.source.set_recipe(recipe);
        }
        if let Some(probe) = draft.probe().filter(|_| concerns.is_empty()) {
            let has_picture = || self.pictures.beside(&draft.source.origin).is_some();
            concerns =
                treat::shortcomings(&probe.tagging, draft.source.kind(), has_picture, self.rules);
        }
        let source: &mut Source = &mut draft.source;
        if let Some(place) = place::with_extension(source.place(), source.kind(), self.rules) {
            source.set_place(place);
        }
        let remark = |concern: Concern| Remark {
            path: source.path().clone(),
            concern,
        };
        concerns.into_iter().map(remark).collect()
    }

    /// The recipe of a file that plays as it is, unless it is copied, and what keeps it from being all
    /// that was asked for.
    fn of_playable(
        &self,
        origin: &LibraryFile,
        probe: &Probe,
        edits: &TagEdits,
    ) -> (Option<Recipe>, Vec<Concern>) {
        let rules: &Rules = self.rules;
        let converted = |encoding: Encoding| {
            let conversion =
                admit::conversion(origin, probe, encoding, self.probe_cache, rules).ok()?;
            Some(self.recipe(origin, probe, Some(conversion), edits))
        };
        if treat::is_above_max_kbps(probe, origin.stamp.size, rules)
            && let Some(recipe) = rules.encoding.and_then(converted)
        {
            return (Some(recipe), Vec::new());
        }
        let has_picture: bool = rules.fixes_tags && self.pictures.beside(origin).is_some();
        match treat::kind_of(&origin.path, probe, has_picture, edits, rules) {
            Ok(FileKind::Copied) => (None, Vec::new()),
            Ok(_) => (Some(self.recipe(origin, probe, None, edits)), Vec::new()),
            Err(concern) => {
                match treat::curing_encoding(&concern, edits, rules).and_then(converted) {
                    Some(recipe) => (Some(recipe), Vec::new()),
                    None => (None, vec![concern]),
                }
            }
        }
    }

    fn recipe(
        &self,
        origin: &LibraryFile,
        probe: &Probe,
        conversion: Option<Conversion>,
        edits: &TagEdits,
    ) -> Recipe {
        let picture: Option<LibraryFile> =
            self.pictures.beside(origin).map(|picture| LibraryFile {
                hash: self.probe_cache.hash(picture).ok(),
                ..picture.clone()
            });
        let tags = TagChanges {
            text: self.rules.text,
            edits: edits.clone(),
        };
        match conversion {
            Some(conversion) => Recipe::converted(conversion, &probe.tagging, picture, tags),
            None => Recipe::retagged(origin, &probe.tagging, picture, tags),
        }
    }
}
