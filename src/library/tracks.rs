//! Taking the files through the stages that make them tracks: `admit`, `albums` and `treat`.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::admit::{self, Admission};
use super::albums::{self, Arrangement, Disorder, Obstacle, Tagged};
use super::concern::{Concern, Remark};
use super::file::LibraryFile;
use super::kind::FileKind;
use super::pictures::Pictures;
use super::probe_cache::ProbeCache;
use super::recipe::Recipe;
use super::skipped::{Reason, Skipped};
use super::source::Source;
use super::{place, treat};
use crate::audio::conversion::Conversion;
use crate::audio::probe::Probe;
use crate::audio::{MainTags, TagChanges, TagEdits};
use crate::base::path::RelPath;
use crate::settings::rules::Rules;

/// What the stages have to say of the tracks. Both lists are sorted by path.
#[derive(Default)]
pub struct Findings {
    pub remarks: Vec<Remark>,
    pub disorders: Vec<Disorder>,
}

/// Gives each source its place and its recipe, and moves those that cannot be played to `skipped`.
/// It opens no file unless a setting calls for that.
pub fn make(
    sources: &mut Vec<Source>,
    skipped: &mut Vec<Skipped>,
    pictures: &mut Pictures,
    probe_cache: &ProbeCache,
    rules: &Rules,
) -> Findings {
    if !rules.reads_headers() {
        return Findings::default();
    }
    let admissions: Vec<Admission> = admit::all(sources, skipped, probe_cache, rules);

    let absent: Vec<AbsentTrack> = absent_tracks(skipped, probe_cache);
    let Arrangement {
        places,
        edits,
        mut disorders,
    } = arrange(sources, &admissions, &absent, rules);
    sources
        .par_iter_mut()
        .zip(places)
        .for_each(|(source, place)| {
            if let Some(place) = place {
                source.set_place(place);
            }
        });
    if rules.settings.by_tags {
        let tracks = sources.iter().filter(|source| !source.is_playlist());
        pictures.follow_albums(tracks.map(|source| (&source.origin, &**source.place())));
    }

    let treater = Treater {
        probe_cache,
        pictures,
        rules,
    };
    let no_edits = TagEdits::default();
    let mut remarks: Vec<Remark> = sources
        .par_iter_mut()
        .enumerate()
        .flat_map_iter(|(index, source)| {
            treater.treat(
                source,
                &admissions[index],
                edits.get(&index).unwrap_or(&no_edits),
            )
        })
        .collect();
    let edited = edits.keys().filter_map(|index| sources.get(*index));
    for source in edited.filter(|source| source.is_plain_copy()) {
        disorders.push(Disorder::at(source.place(), Obstacle::TagsStay));
    }

    remarks.par_sort_by(|a, b| a.path.cmp(&b.path));
    disorders.sort();
    disorders.dedup();
    Findings { remarks, disorders }
}

/// A track that cannot be read now, with its root, its path and what it held before.
type AbsentTrack = (u16, RelPath, Arc<Probe>);

/// The tracks that have been lost to a fault. They still count in their albums, so that the other
/// tracks keep their names and numbers until the fault is mended.
fn absent_tracks(skipped: &[Skipped], probe_cache: &ProbeCache) -> Vec<AbsentTrack> {
    let mut by_root: BTreeMap<u16, HashSet<&str>> = BTreeMap::new();
    for Skipped { root, path, reason } in skipped {
        if reason.is_fault() || matches!(reason, Reason::NotAudio(_)) {
            by_root.entry(*root).or_default().insert(path);
        }
    }
    let mut absent: Vec<AbsentTrack> = Vec::new();
    for (root, paths) in by_root {
        let known = probe_cache.last_audio(root, &paths).into_iter();
        absent.extend(known.map(|(path, probe)| (root, path, probe)));
    }
    absent
}

/// What `albums` makes of the sources, and after them of the absent tracks.
fn arrange(
    sources: &[Source],
    admissions: &[Admission],
    absent: &[AbsentTrack],
    rules: &Rules,
) -> Arrangement {
    let present = sources
        .iter()
        .zip(admissions)
        .map(|(source, admission)| (source.origin.root, &source.origin.path, admission.probe()));
    let absent = absent
        .iter()
        .map(|(root, path, probe)| (*root, path, Some(&**probe)));
    let all = present.chain(absent);

    // The few tags that are in the set's code page, by the index of their file.
    let mut decoded: HashMap<usize, MainTags> = HashMap::default();
    if rules.text.code_page.is_some() {
        for (index, (_, _, probe)) in all.clone().enumerate() {
            if let Some(probe) = probe.filter(|probe| probe.tagging.text.has_escapes) {
                decoded.insert(index, probe.tagging.main.decoded(rules.text));
            }
        }
    }
    let tagged = all.enumerate().map(|(index, (root, path, probe))| Tagged {
        root,
        path,
        tags: decoded
            .get(&index)
            .or(probe.map(|probe| &probe.tagging.main)),
    });
    albums::arrange(&Vec::from_iter(tagged), rules)
}

/// Gives tracks their recipes. `treat` decides, and this fetches what it needs.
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
    fn treat(&self, source: &mut Source, admission: &Admission, edits: &TagEdits) -> Vec<Remark> {
        let origin: &LibraryFile = &source.origin;
        let (recipe, mut concerns): (Option<Recipe>, Vec<Concern>) = match admission {
            Admission::Unread => (None, Vec::new()),
            Admission::Playable(probe) => self.of_playable(origin, probe, edits),
            Admission::Converted(probe, conversion) => {
                let recipe = self.recipe(origin, probe, Some((**conversion).clone()), edits);
                (Some(recipe), Vec::new())
            }
        };
        if recipe.is_some() {
            source.set_recipe(recipe);
        }
        if let Some(probe) = admission.probe().filter(|_| concerns.is_empty()) {
            let has_picture = || self.pictures.beside(&source.origin).is_some();
            concerns = treat::shortcomings(&probe.tagging, source.kind(), has_picture, self.rules);
        }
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
        let has_picture: bool = rules.fixes_tags && self.pictures.beside(origin).is_some();
        match treat::kind_of(&origin.path, probe, has_picture, edits, rules) {
            Ok(FileKind::Copied) => (None, Vec::new()),
            Ok(_) => (Some(self.recipe(origin, probe, None, edits)), Vec::new()),
            Err(concern) => {
                let encoding = treat::curing_encoding(&concern, edits, rules);
                let conversion: Option<Conversion> = encoding.and_then(|encoding| {
                    admit::conversion(origin, probe, encoding, self.probe_cache, rules).ok()
                });
                match conversion {
                    Some(_) => (
                        Some(self.recipe(origin, probe, conversion, edits)),
                        Vec::new(),
                    ),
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
