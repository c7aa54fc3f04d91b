//! The stages from file to track: choose, split, place, level and treat.

use std::collections::BTreeMap;
use std::mem;
use std::path::PathBuf;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::albums::{self, Arrangement, Disorder, Obstacle, Tagged};
use super::concern::Remark;
use super::doubt::Opened;
use super::level::Leveller;
use super::pictures::Pictures;
use super::playlist_folders::{self, PlaylistFolder};
use super::split::{self, Splitter};
use super::track::{Action, Track};
use super::treat::Treater;
use super::{choose, cover_files, link, old_tags, twins};
use crate::audio::MainTags;
use crate::base::path::RelPath;
use crate::base::progress::ReadProgress;
use crate::facts::Facts;
use crate::playlists::{Playlist, PlaylistEntry};
use crate::scan::{LibraryFile, OldNames, Reason, Skipped, stem_key};
use crate::settings::rules::Rules;
use crate::settings::{Names, Order};

/// What the stages report, besides the tracks themselves. All of it is sorted.
#[derive(Default)]
pub struct Findings {
    pub remarks: Vec<Remark>,
    /// The albums that will not play in their tags' order.
    pub disorders: Vec<Disorder>,
    /// The files that hold several tracks, and stay whole.
    pub long_tracks: Vec<RelPath>,
    /// The files of one name in several formats that may be different songs, and so all go.
    pub twins: Vec<Vec<RelPath>>,
    /// For each playlist that chooses tracks or is a folder, the entries that the library lacks.
    pub missing_entries: Vec<MissingEntries>,
}

/// The entries of one playlist for which the library has no file.
pub struct MissingEntries {
    /// The playlist's absolute path.
    pub playlist: String,
    pub entries: Vec<PlaylistEntry>,
}

/// The inputs that all stages share.
pub struct Stages<'a> {
    pub roots: &'a [PathBuf],
    pub old_names: &'a OldNames,
    pub facts: &'a Facts,
    pub rules: &'a Rules,
    pub progress: &'a dyn ReadProgress,
}

impl Stages<'_> {
    /// Makes the set's tracks of the `files` and the `lists`, and adds what it leaves out to `skipped`.
    pub fn run(
        &self,
        files: Vec<Vec<LibraryFile>>,
        lists: Vec<Playlist>,
        mut pictures: Pictures,
        skipped: &mut Vec<Skipped>,
    ) -> Result<(Vec<Track>, Findings)> {
        let Stages {
            roots,
            facts,
            rules,
            progress,
            ..
        } = *self;
        let mut all = Vec::with_capacity(files.iter().map(Vec::len).sum());
        all.extend(
            files
                .into_iter()
                .flatten()
                .map(|file| self.new_track(file, Action::Copy)),
        );
        let opened = Opened::of(&all, skipped, rules);
        let playlists_shape_the_set =
            !lists.is_empty() && (rules.follows_playlists() || rules.settings.playlist_folders);
        // In a plain copy, the tracks whose names leave no doubt skip the stages.
        let mut tracks = match playlists_shape_the_set || rules.reads_headers() {
            true => mem::take(&mut all),
            false => all.extract_if(.., |track| opened.has(track)).collect(),
        };

        self.choose(&mut tracks, &opened, &lists, skipped);
        let (long_tracks, remarks) = Splitter {
            roots,
            facts,
            rules,
        }
        .run(&mut tracks, skipped);
        let mut findings = Findings {
            remarks,
            long_tracks,
            ..Findings::default()
        };
        findings
            .long_tracks
            .extend(split::long_tracks(roots, &all, skipped, rules));
        let folders = self.place(&mut tracks, &lists, skipped, &mut pictures, &mut findings);
        let treater = &Treater {
            facts,
            pictures: &pictures,
            rules,
        };
        if let Some(target) = rules.settings.level {
            findings.remarks.extend(
                Leveller {
                    treater,
                    target,
                    progress,
                }
                .run(&mut tracks, skipped)?,
            );
        }
        findings.remarks.par_extend(
            tracks
                .par_iter_mut()
                .flat_map_iter(|track| treater.treat(track)),
        );

        let unedited = tracks
            .iter()
            .filter(|track| track.details().edits.is_some() && track.is_plain_copy());
        findings
            .disorders
            .extend(unedited.map(|track| Disorder::at(track.place(), Obstacle::TagsStay)));
        findings.twins = twins::in_set(&tracks);
        if all.is_empty() {
            all = tracks;
        } else {
            all.append(&mut tracks);
        }
        findings.missing_entries = self.add_playlists(lists, &folders, &mut all, skipped);
        if let Some(name) = &rules.player.cover_file {
            let without_cover = folders.iter().map(|folder| &*folder.name).collect();
            cover_files::add(&mut all, &pictures, facts, name, &without_cover);
        }
        Ok((all, findings.sorted()))
    }

    /// A track at its file's path, whose old names are read as text.
    fn new_track(&self, file: LibraryFile, action: Action) -> Track {
        let mut track = Track::new(file, action);
        if !self.old_names.is_empty()
            && self.rules.names != Names::Unchanged
            && let Some(text) = self.old_names.get(track.path())
        {
            track.set_place(text.clone());
        }
        track
    }

    /// Keeps the tracks that the set takes, with their tags read in their code page.
    fn choose(
        &self,
        tracks: &mut Vec<Track>,
        opened: &Opened,
        lists: &[Playlist],
        skipped: &mut Vec<Skipped>,
    ) {
        let rules = self.rules;
        choose::run(tracks, opened, skipped, self.facts, rules);
        twins::keep_one(tracks, skipped, self.facts, rules);
        if rules.follows_playlists() {
            link::keep_listed(lists, tracks, skipped, rules);
        }
        let probed = tracks
            .iter()
            .enumerate()
            .filter_map(|(index, track)| Some((index, &**track.path(), &track.probe()?.tagging)));
        for (index, page) in old_tags::code_pages(probed, rules.text.code_page) {
            let decoded = tracks[index]
                .tags()
                .map(|tags| Box::new(tags.decoded(page)));
            let details = tracks[index].details_mut();
            (details.own_tags, details.code_page) = (decoded, Some(page));
        }
        self.borrow_tags_of_twins(tracks, skipped);
    }

    /// Lets a track that has no number go by the tags of the twin that it stands for, if those have one.
    fn borrow_tags_of_twins(&self, tracks: &mut [Track], skipped: &[Skipped]) {
        let lacks_a_number = |track: &Track| track.tags().is_some_and(|tags| tags.track.is_none());
        if !tracks.par_iter().any(lacks_a_number) {
            return;
        }
        let twins = left_out_tracks(skipped, self.facts, self.rules, |reason| {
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
        for track in tracks.iter_mut().filter(|track| lacks_a_number(track)) {
            let file = &track.origin;
            if let Some(twin) = by_stem.get(&(file.root, stem_key(&file.path))) {
                track.details_mut().own_tags = Some(Box::new(twin.clone()));
            }
        }
    }

    /// Gives each track its place in an album, and adds the copies for the playlists' folders.
    fn place(
        &self,
        tracks: &mut Vec<Track>,
        lists: &[Playlist],
        skipped: &[Skipped],
        pictures: &mut Pictures,
        findings: &mut Findings,
    ) -> Vec<PlaylistFolder> {
        let rules: &Rules = self.rules;
        if !tracks.is_empty() && (rules.reads_headers() || rules.order() == Order::Tags) {
            // A track that cannot be read now still counts, so that the others keep their numbers.
            let is_absent =
                |reason: &Reason| reason.is_fault() || matches!(reason, Reason::NotAudio(_));
            let absent = left_out_tracks(skipped, self.facts, rules, is_absent);
            findings.disorders = arrange(tracks, &absent, rules);
        }
        if rules.settings.by_tags {
            pictures.follow_albums(tracks.iter().map(|track| (&track.origin, &**track.place())));
        }
        if !rules.settings.playlist_folders {
            return Vec::new();
        }
        let folders = playlist_folders::add(lists, self.old_names, tracks, skipped, rules);
        if rules.follows_playlists() {
            // Most albums are no longer on the drives, so their order does not matter.
            let albums =
                HashSet::from_iter(tracks.iter().map(|track| Disorder::album_at(track.place())));
            findings
                .disorders
                .retain(|disorder| albums.contains(&*disorder.album));
        }
        folders
    }

    /// Adds the playlists to the `tracks` if the drives get them as files. It returns what is missing of
    /// those that chose tracks or became `folders`.
    fn add_playlists(
        &self,
        lists: Vec<Playlist>,
        folders: &[PlaylistFolder],
        tracks: &mut Vec<Track>,
        skipped: &mut Vec<Skipped>,
    ) -> Vec<MissingEntries> {
        let rules = self.rules;
        let folders = HashSet::from_iter(folders.iter().map(|folder| folder.list));
        let mut missing = Vec::new();
        for (index, list) in lists.into_iter().enumerate() {
            let is_followed = rules.follows_playlists() || folders.contains(&index);
            let entries = Vec::from_iter(
                list.entries
                    .iter()
                    .filter(|entry| is_followed && entry.is_missing)
                    .cloned(),
            );
            if !entries.is_empty() {
                missing.push(MissingEntries {
                    playlist: list.file.clone(),
                    entries,
                });
            }
            if rules.writes_playlists() {
                tracks
                    .push(self.new_track(list.origin.clone(), Action::WritePlaylist(list.into())));
            } else if rules.settings.playlists && !folders.contains(&index) {
                skipped.push(
                    list.origin
                        .skipped(Reason::Unplayable("the player reads no playlists".into())),
                );
            } else if !is_followed {
                skipped.push(list.origin.skipped(Reason::Extension));
            }
        }
        if rules.writes_playlists() {
            link::link(tracks);
        }
        missing
    }
}

impl Findings {
    fn sorted(mut self) -> Findings {
        self.remarks
            .par_sort_by(|a, b| (&a.path, a.concern.topic()).cmp(&(&b.path, b.concern.topic())));
        self.remarks.dedup();
        self.disorders.sort();
        self.disorders.dedup();
        self.long_tracks.sort();
        self
    }
}

/// A track that is left out, with its root, its path and the tags that it had when it was last read.
type LeftOutTrack = (u16, RelPath, MainTags);

/// The tracks that some run has read, and that this one leaves out for a reason that `is_wanted`.
fn left_out_tracks(
    skipped: &[Skipped],
    facts: &Facts,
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
        let known = facts.last_audio(root, &paths);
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

/// Gives the tracks the places and edits that their albums call for, and returns the albums whose
/// order stays wrong.
fn arrange(tracks: &mut [Track], absent: &[LeftOutTrack], rules: &Rules) -> Vec<Disorder> {
    let present = tracks.iter().map(|track| Tagged {
        root: track.origin.root,
        path: track.place(),
        tags: track.tags(),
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

    tracks
        .par_iter_mut()
        .zip(places)
        .for_each(|(track, place)| {
            if let Some(place) = place {
                track.set_place(place);
            }
        });
    for (index, edits) in edits {
        if let Some(track) = tracks.get_mut(index) {
            track.set_edits(edits);
        }
    }
    disorders
}
