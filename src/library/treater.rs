//! Giving each track its recipe. `treat` decides, and this fetches what that needs.

use super::concern::{Concern, Remark};
use super::draft::{Admission, Draft};
use super::file::LibraryFile;
use super::pictures::Pictures;
use super::probe_cache::ProbeCache;
use super::recipe::Recipe;
use super::track::Track;
use super::{admit, place, treat};
use crate::audio::codec::Encoding;
use crate::audio::conversion::Conversion;
use crate::audio::probe::Probe;
use crate::audio::{TagChanges, TagEdits, TextRules};
use crate::settings::rules::Rules;

/// The last stage from file to track.
pub struct Treater<'a> {
    pub probe_cache: &'a ProbeCache,
    pub pictures: &'a Pictures,
    pub rules: &'a Rules,
}

/// What is done to a track.
enum Course {
    Copy,
    Retag,
    Convert(Box<Conversion>),
}

impl Treater<'_> {
    /// Whether a track is converted, as far as the stages have decided on it.
    pub fn converts(&self, draft: &Draft) -> bool {
        match &draft.admission {
            Admission::Unread => false,
            Admission::Playable(probe) => {
                let course = self.course(&draft.source.origin, probe, &self.changes(draft));
                matches!(course, Ok(Course::Convert(_)))
            }
            Admission::Converted(..) => true,
        }
    }

    pub fn can_level_a_copy(&self, draft: &Draft) -> bool {
        draft
            .probe()
            .is_some_and(|probe| treat::can_level_a_copy(draft.source.path(), probe))
    }

    /// Gives a source its recipe, and its place the extension that goes with that.
    pub fn treat(&self, draft: &mut Draft) -> Vec<Remark> {
        let (origin, changes) = (&draft.source.origin, self.changes(draft));
        let course: Result<Course, Concern> = match &draft.admission {
            Admission::Unread => Ok(Course::Copy),
            Admission::Playable(probe) => self.course(origin, probe, &changes),
            Admission::Converted(_, conversion) => Ok(Course::Convert(conversion.clone())),
        };
        let made = |conversion: Option<Conversion>| {
            Some(self.recipe(origin, draft.probe()?, conversion, changes))
        };
        let (recipe, mut concerns): (Option<Recipe>, Vec<Concern>) = match course {
            Ok(Course::Copy) => (None, Vec::new()),
            Ok(Course::Retag) => (made(None), Vec::new()),
            Ok(Course::Convert(conversion)) => (made(Some(*conversion)), Vec::new()),
            Err(concern) => (None, vec![concern]),
        };
        // Setting no recipe would still allocate, and most tracks are plain copies.
        if recipe.is_some() {
            draft.source.set_recipe(recipe);
        }
        if concerns.is_empty()
            && let Some(probe) = draft.probe()
        {
            let has_picture = || self.pictures.beside(&draft.source.origin).is_some();
            concerns =
                treat::shortcomings(&probe.tagging, draft.source.kind(), has_picture, self.rules);
        }
        let source: &mut Track = &mut draft.source;
        if let Some(place) = place::with_extension(source.place(), source.kind(), self.rules) {
            source.set_place(place);
        }
        concerns
            .into_iter()
            .map(|concern| draft.remark(concern))
            .collect()
    }

    fn changes(&self, draft: &Draft) -> TagChanges {
        let owned = |edits: &Option<Box<TagEdits>>| edits.as_deref().cloned().unwrap_or_default();
        TagChanges {
            text: TextRules {
                code_page: draft.code_page,
                ..self.rules.text
            },
            edits: owned(&draft.edits).over(owned(&draft.tags_of_piece)),
            is_a_piece: draft.tags_of_piece.is_some(),
            gain: draft.gain,
        }
    }

    /// What is done to a file that plays as it is. After an error it is copied, and the concern is
    /// reported.
    fn course(
        &self,
        origin: &LibraryFile,
        probe: &Probe,
        changes: &TagChanges,
    ) -> Result<Course, Concern> {
        let rules: &Rules = self.rules;
        let converted = |encoding: Encoding| {
            let conversion = admit::conversion(origin, probe, encoding, self.probe_cache, rules);
            Some(Course::Convert(Box::new(conversion.ok()?)))
        };
        let needs_encoder_for_gain: bool =
            changes.gain.is_some() && !treat::can_level_a_copy(&origin.path, probe);
        if (needs_encoder_for_gain || treat::is_above_max_kbps(probe, origin.stamp.size, rules))
            && let Some(course) = rules.encoding.and_then(converted)
        {
            return Ok(course);
        }
        if needs_encoder_for_gain {
            return Err(Concern::NotLevelled("it cannot be converted".into()));
        }
        let has_picture: bool = rules.fixes_tags && self.pictures.beside(origin).is_some();

        match treat::is_retagged(&origin.path, probe, has_picture, changes, rules) {
            Ok(false) => Ok(Course::Copy),
            Ok(true) => Ok(Course::Retag),
            Err(concern) => rules
                .encoding
                .filter(|_| concern.is_cured_by_converting())
                .and_then(converted)
                .ok_or(concern),
        }
    }

    fn recipe(
        &self,
        origin: &LibraryFile,
        probe: &Probe,
        conversion: Option<Conversion>,
        tags: TagChanges,
    ) -> Recipe {
        let picture: Option<LibraryFile> =
            self.pictures.beside(origin).map(|picture| LibraryFile {
                hash: self.probe_cache.hash(picture).ok(),
                ..picture.clone()
            });
        match conversion {
            Some(conversion) => Recipe::converted(conversion, &probe.tagging, picture, tags),
            None => Recipe::retagged(origin, &probe.tagging, picture, tags),
        }
    }
}
