//! Taking the files through the stages that make them tracks: choose, split, place, level and treat.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;

use super::albums::{self, Arrangement, Disorder, Obstacle, Tagged};
use super::concern::Remark;
use super::draft::Draft;
use super::level::{Leveller, Unmeasured};
use super::pictures::Pictures;
use super::playlists::folders::{self, PlaylistFolder};
use super::playlists::selection;
use super::probe_cache::ProbeCache;
use super::skipped::{Reason, Skipped};
use super::source::Source;
use super::split::{self, Splitter};
use super::treater::Treater;
use super::{admit, twins};
use crate::audio::MainTags;
use crate::audio::probe::Probe;
use crate::base::path::RelPath;
use crate::settings::rules::Rules;

/// What the stages have to say of the tracks.
#[derive(Default)]
pub struct Findings {
    /// Sorted by path.
    pub remarks: Vec<Remark>,
    /// Sorted by album.
    pub disorders: Vec<Disorder>,
    pub playlist_folders: Vec<PlaylistFolder>,
    /// The files that hold several tracks, and stay whole. They are sorted.
    pub long_tracks: Vec<RelPath>,
    pub unmeasured: Vec<Unmeasured>,
}

/// What the stages go by, apart from the files.
pub struct Stages<'a> {
    pub roots: &'a [PathBuf],
    /// The playlists that choose tracks or may become folders.
    pub lists: &'a [Source],
    pub probe_cache: &'a ProbeCache,
    pub rules: &'a Rules,
}

impl Stages<'_> {
    /// Gives each source its place and its recipe, and moves those that are not taken to `skipped`.
    /// It opens no file unless a setting calls for that.
    pub fn run(
        &self,
        sources: &mut Vec<Source>,
        skipped: &mut Vec<Skipped>,
        pictures: &mut Pictures,
    ) -> Findings {
        let Stages {
            roots,
            lists,
            probe_cache,
            rules,
        } = *self;
        let mut findings = Findings::default();
        if !rules.reads_headers() && lists.is_empty() {
            findings.long_tracks =
                split::long_tracks(roots, sources, skipped, rules.text.code_page);
            findings.long_tracks.sort();
            return findings;
        }

        // Choose.
        let mut drafts: Vec<Draft> =
            admit::all(std::mem::take(sources), skipped, probe_cache, rules);
        if rules.settings.max_kbps.is_some() {
            twins::keep_one(&mut drafts, skipped, rules);
        }
        if rules.follows_playlists() {
            selection::narrow_tracks(roots, lists, &mut drafts, skipped, rules);
        }

        if rules.text.code_page.is_some() {
            for draft in &mut drafts {
                draft.own_tags = draft
                    .probe()
                    .and_then(|probe| decoded(probe, rules))
                    .map(Box::new);
            }
        }

        // Split.
        let splitter = Splitter {
            roots,
            probe_cache,
            rules,
        };
        (findings.long_tracks, findings.remarks) = splitter.run(&mut drafts, skipped);

        // Place.
        if rules.reads_headers() {
            findings.disorders = arrange(&mut drafts, &absent_tracks(skipped, probe_cache), rules);
        }
        if rules.settings.by_tags {
            let tracks = drafts.iter().map(|draft| &draft.source);
            pictures.follow_albums(tracks.map(|source| (&source.origin, &**source.place())));
        }
        if rules.settings.playlist_folders {
            findings.playlist_folders = folders::add(roots, lists, &mut drafts, skipped, rules);
            if rules.follows_playlists() {
                // Most albums are no longer on the drives, so their order does not matter.
                let albums: HashSet<&str> = drafts
                    .iter()
                    .map(|draft| Disorder::album_at(draft.source.place()))
                    .collect();
                findings
                    .disorders
                    .retain(|disorder| albums.contains(&*disorder.album));
            }
        }

        // Level, and treat.
        let treater = Treater {
            probe_cache,
            pictures,
            rules,
        };
        if let Some(target) = rules.settings.level {
            let treater: &Treater<'_> = &treater;
            let (remarks, unmeasured) = Leveller { treater, target }.run(&mut drafts);
            findings.remarks.extend(remarks);
            findings.unmeasured = unmeasured;
        }
        let remarks = drafts
            .par_iter_mut()
            .flat_map_iter(|draft| treater.treat(draft));
        findings.remarks.par_extend(remarks);
        sources.reserve_exact(drafts.len());
        for draft in drafts {
            if draft.edits.is_some() && draft.source.is_plain_copy() {
                findings
                    .disorders
                    .push(Disorder::at(draft.source.place(), Obstacle::TagsStay));
            }
            sources.push(draft.source);
        }
        findings
            .remarks
            .par_sort_by(|a, b| (&a.path, a.concern.topic()).cmp(&(&b.path, b.concern.topic())));
        findings.remarks.dedup();
        findings.disorders.sort();
        findings.disorders.dedup();
        findings
    }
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

/// A file's tags in the set's code page, if that reads them otherwise.
fn decoded(probe: &Probe, rules: &Rules) -> Option<MainTags> {
    let is_in_the_page: bool = rules.text.code_page.is_some() && probe.tagging.text.has_escapes;
    is_in_the_page.then(|| probe.tagging.main.decoded(rules.text))
}

/// Gives the drafts the places and edits that their albums call for, and returns the albums whose order
/// stays wrong.
fn arrange(drafts: &mut [Draft], absent: &[AbsentTrack], rules: &Rules) -> Vec<Disorder> {
    let absent_tags: Vec<Option<MainTags>> = absent
        .iter()
        .map(|(_, _, probe)| decoded(probe, rules))
        .collect();
    let present = drafts.iter().map(|draft| Tagged {
        root: draft.source.origin.root,
        path: draft.source.place(),
        tags: draft.tags(),
    });
    let absent = absent
        .iter()
        .zip(&absent_tags)
        .map(|((root, path, probe), tags)| Tagged {
            root: *root,
            path,
            tags: Some(tags.as_ref().unwrap_or(&probe.tagging.main)),
        });
    let Arrangement {
        places,
        edits,
        disorders,
    } = albums::arrange(&Vec::from_iter(present.chain(absent)), rules);

    drafts
        .par_iter_mut()
        .zip(places)
        .for_each(|(draft, place)| {
            if let Some(place) = place {
                draft.source.set_place(place);
            }
        });
    for (index, edits) in edits {
        if let Some(draft) = drafts.get_mut(index) {
            draft.set_edits(edits);
        }
    }
    disorders
}
