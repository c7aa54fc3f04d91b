//! Taking the files through the stages that make them tracks: choose, split, place, level and
//! treat.

use std::collections::BTreeMap;
use std::path::PathBuf;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::albums::{self, Arrangement, Disorder, Obstacle, Tagged};
use super::choose::stem_key;
use super::concern::Remark;
use super::doubt::Opened;
use super::draft::Draft;
use super::level::{Leveller, Unmeasured};
use super::pictures::Pictures;
use super::playlists::folders::{self, PlaylistFolder};
use super::playlists::selection;
use super::probe_cache::ProbeCache;
use super::skipped::{Reason, Skipped};
use super::split::{self, Splitter};
use super::track::Track;
use super::treater::Treater;
use super::{admit, old_tags, twins};
use crate::audio::MainTags;

use crate::base::path::RelPath;
use crate::settings::Order;
use crate::settings::rules::Rules;

/// What the stages report, besides the tracks themselves.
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
    pub twins: Vec<Vec<RelPath>>,
}

/// The inputs that all stages share.
pub struct Stages<'a> {
    pub roots: &'a [PathBuf],
    /// The set's playlists, which may choose tracks or become folders.
    pub lists: &'a [Track],
    pub probe_cache: &'a ProbeCache,
    pub rules: &'a Rules,
}

impl Stages<'_> {
    /// Gives each source its place and its recipe, and moves those that are not taken to `skipped`.
    pub fn run(
        &self,
        sources: &mut Vec<Track>,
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
        let playlists_shape_the_set: bool =
            !lists.is_empty() && (rules.follows_playlists() || rules.settings.playlist_folders);
        let opened = Opened::of(sources, skipped, rules);
        let taken = if playlists_shape_the_set || rules.reads_headers() {
            std::mem::take(sources)
        } else {
            // The others stay plain copies at their own paths, and so need no drafts.
            let doubtful = sources
                .extract_if(.., |source| opened.has(source))
                .collect();
            findings.long_tracks = split::long_tracks(roots, sources, skipped, rules);
            doubtful
        };
        if taken.is_empty() {
            return findings;
        }

        let mut drafts = self.choose(taken, &opened, skipped);
        let splitter = Splitter {
            roots,
            probe_cache,
            rules,
        };
        let (long_tracks, remarks) = splitter.run(&mut drafts, skipped);
        findings.long_tracks.extend(long_tracks);
        findings.long_tracks.sort();
        findings.remarks = remarks;

        self.place(&mut drafts, skipped, pictures, &mut findings);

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
        let undrafted = sources.len();
        sources.reserve_exact(drafts.len());
        for draft in drafts {
            if draft.edits.is_some() && draft.source.is_plain_copy() {
                findings
                    .disorders
                    .push(Disorder::at(draft.source.place(), Obstacle::TagsStay));
            }
            sources.push(draft.source);
        }
        findings.twins = twins::in_set(&sources[undrafted..]);
        findings
            .remarks
            .par_sort_by(|a, b| (&a.path, a.concern.topic()).cmp(&(&b.path, b.concern.topic())));
        findings.remarks.dedup();
        findings.disorders.sort();
        findings.disorders.dedup();
        findings
    }

    /// Makes a draft of each source that the set takes, with its tags read in their code page.
    fn choose(
        &self,
        sources: Vec<Track>,
        opened: &Opened,
        skipped: &mut Vec<Skipped>,
    ) -> Vec<Draft> {
        let rules: &Rules = self.rules;
        let mut drafts: Vec<Draft> = admit::all(sources, opened, skipped, self.probe_cache, rules);
        twins::keep_one(&mut drafts, skipped, self.probe_cache, rules);
        if rules.follows_playlists() {
            selection::narrow_tracks(self.lists, &mut drafts, skipped, rules);
        }

        let probed = drafts.iter().enumerate().filter_map(|(index, draft)| {
            Some((index, &**draft.source.path(), &draft.probe()?.tagging))
        });
        for (index, page) in old_tags::code_pages(probed, rules.text.code_page) {
            let draft = &mut drafts[index];
            draft.own_tags = draft.tags().map(|tags| Box::new(tags.decoded(page)));
            draft.code_page = Some(page);
        }
        self.borrow_tags_of_twins(&mut drafts, skipped);
        drafts
    }

    /// Lets a track that has no number go by the tags of the twin that it stands for, if those have one.
    fn borrow_tags_of_twins(&self, drafts: &mut [Draft], skipped: &[Skipped]) {
        let lacks_a_number = |draft: &Draft| draft.tags().is_some_and(|tags| tags.track.is_none());
        if !drafts.par_iter().any(lacks_a_number) {
            return;
        }
        let twins = left_out_tracks(skipped, self.probe_cache, self.rules, |reason| {
            *reason == Reason::HasPlayableTwin
        });
        let numbered = twins
            .into_iter()
            .filter(|(_, _, tags)| tags.track.is_some());
        let by_stem: HashMap<_, _> = numbered
            .map(|(root, path, tags)| ((root, stem_key(&path)), tags))
            .collect();
        if by_stem.is_empty() {
            return;
        }
        for draft in drafts.iter_mut().filter(|draft| lacks_a_number(draft)) {
            let file = &draft.source.origin;
            if let Some(twin) = by_stem.get(&(file.root, stem_key(&file.path))) {
                draft.own_tags = Some(Box::new(twin.clone()));
            }
        }
    }

    /// Gives each draft its place in an album, and adds the copies for the playlists' folders.
    fn place(
        &self,
        drafts: &mut Vec<Draft>,
        skipped: &[Skipped],
        pictures: &mut Pictures,
        findings: &mut Findings,
    ) {
        let rules: &Rules = self.rules;
        if rules.reads_headers() || rules.order() == Order::Tags {
            // A track that cannot be read now still counts, so that the others keep their numbers.
            let is_absent =
                |reason: &Reason| reason.is_fault() || matches!(reason, Reason::NotAudio(_));
            let absent = left_out_tracks(skipped, self.probe_cache, rules, is_absent);
            findings.disorders = arrange(drafts, &absent, rules);
        }
        if rules.settings.by_tags {
            let tracks = drafts.iter().map(|draft| &draft.source);
            pictures.follow_albums(tracks.map(|source| (&source.origin, &**source.place())));
        }
        if rules.settings.playlist_folders {
            findings.playlist_folders = folders::add(self.lists, drafts, skipped, rules);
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
    }
}

/// A track that is left out, with its root, its path and the tags that it had when it was last read.
type LeftOutTrack = (u16, RelPath, MainTags);

/// The tracks that some run has read, and that this one leaves out for a reason that `is_wanted`.
fn left_out_tracks(
    skipped: &[Skipped],
    probe_cache: &ProbeCache,
    rules: &Rules,
    is_wanted: impl Fn(&Reason) -> bool,
) -> Vec<LeftOutTrack> {
    let mut by_root: BTreeMap<u16, HashSet<&str>> = BTreeMap::new();
    for Skipped { root, path, reason } in skipped {
        if is_wanted(reason) {
            by_root.entry(*root).or_default().insert(path);
        }
    }
    let mut tracks = Vec::new();
    for (root, paths) in by_root {
        let known = probe_cache.last_audio(root, &paths);
        let probed = known
            .iter()
            .enumerate()
            .map(|(index, (path, probe))| (index, &**path, &probe.tagging));
        let pages = HashMap::from_iter(old_tags::code_pages(probed, rules.text.code_page));
        tracks.extend(known.into_iter().enumerate().map(|(index, (path, probe))| {
            let tags = &probe.tagging.main;
            (
                root,
                path,
                pages
                    .get(&index)
                    .map_or_else(|| tags.clone(), |page| tags.decoded(*page)),
            )
        }));
    }
    tracks
}

/// Gives the drafts the places and edits that their albums call for, and returns the albums whose
/// order stays wrong.
fn arrange(drafts: &mut [Draft], absent: &[LeftOutTrack], rules: &Rules) -> Vec<Disorder> {
    let present = drafts.iter().map(|draft| Tagged {
        root: draft.source.origin.root,
        path: draft.source.place(),
        tags: draft.tags(),
    });
    let absent = absent.iter().map(|(root, path, tags)| Tagged {
        root: *root,
        path,
        tags: Some(tags),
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
