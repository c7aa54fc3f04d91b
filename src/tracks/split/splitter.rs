//! The stage that splits long files. `pieces` decides, and this fetches what that needs.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::pieces;
use super::sheets::{self, Division, Sheets};

use crate::audio::probe::Probe;
use crate::audio::span::{self, Span};
use crate::audio::toc::{Toc, TocEntry};
use crate::audio::{MainTags, TagEdits};

use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::facts::Facts;
use crate::scan::{LibraryFile, Skipped};
use crate::settings::rules::Rules;
use crate::tracks::concern::{Concern, Remark};
use crate::tracks::track::Track;
use crate::tracks::treat;

/// The stage that finds the files which hold several tracks, and cuts them with `--convert`.
pub struct Splitter<'a> {
    pub roots: &'a [PathBuf],
    pub facts: &'a Facts,
    pub rules: &'a Rules,
}

impl Splitter<'_> {
    /// Finds the files that hold several tracks, and replaces each by those if the rules say so. It
    /// returns the sorted paths of those that stay whole, and why any could not be cut.
    pub fn run(&self, tracks: &mut Vec<Track>, skipped: &[Skipped]) -> (Vec<RelPath>, Vec<Remark>) {
        let Sheets {
            mut divided,
            misread,
        } = sheets::beside(self.roots, tracks, skipped, self.rules);
        let with_a_toc: Vec<usize> = tracks
            .par_iter()
            .positions(|track| track.probe().is_some_and(|probe| probe.tagging.is_divided))
            .collect();
        for index in with_a_toc {
            divided.entry(index).or_default();
        }
        let (mut whole, remarks): (Vec<RelPath>, Vec<Remark>) = match self.rules.splits_tracks() {
            true => {
                let mut remarks = self.split_all(tracks, divided);
                let whole = remarks.iter().map(|remark| remark.path.clone()).collect();
                remarks.extend(misread);
                (whole, remarks)
            }
            false => (
                divided
                    .keys()
                    .map(|index| tracks[*index].path().clone())
                    .collect(),
                Vec::new(),
            ),
        };
        whole.sort();
        (whole, remarks)
    }

    fn split_all(
        &self,
        tracks: &mut Vec<Track>,
        divided: BTreeMap<usize, Vec<Division>>,
    ) -> Vec<Remark> {
        let mut tracks_in: HashMap<(u16, &str), usize> = HashMap::default();
        for track in tracks.iter() {
            *tracks_in.entry(folder_of(track)).or_default() += usize::from(track.probe().is_some());
        }
        let mut outcomes: BTreeMap<usize, Result<Vec<Track>, String>> = divided
            .into_par_iter()
            .map(|(index, beside)| {
                let track: &Track = &tracks[index];
                (
                    index,
                    self.split(track, beside, tracks_in[&folder_of(track)]),
                )
            })
            .collect();

        let mut remarks: Vec<Remark> = Vec::new();
        for (index, track) in std::mem::take(tracks).into_iter().enumerate() {
            match outcomes.remove(&index) {
                Some(Ok(pieces)) => tracks.extend(pieces),
                Some(Err(why)) => {
                    remarks.push(track.remark(Concern::NotSplit(why)));
                    tracks.push(track);
                }
                None => tracks.push(track),
            }
        }
        remarks
    }

    /// The pieces of a file, by the best of the tables of contents that fit it. `neighbours` is the
    /// number of tracks in its folder.
    fn split(
        &self,
        track: &Track,
        mut divisions: Vec<Division>,
        neighbours: usize,
    ) -> Result<Vec<Track>, String> {
        let origin: &LibraryFile = &track.origin;
        let probe: Arc<Probe> = self
            .facts
            .probe(origin)
            .map_err(|error| error.to_string())?;
        let mut opened = track.clone();
        opened.details_mut().probe = Some(Arc::clone(&probe));
        let whole = treat::conversion(&opened, self.facts, self.rules)
            .map_err(|reason| format!("it cannot be converted ({reason})"))?;
        if probe.tagging.is_divided {
            let inside: Vec<Toc> = self.facts.tocs(origin).map_err(|error| error.to_string())?;
            divisions.extend(inside.into_iter().map(|toc| self.inner_division(toc)));
        }
        // In a tie a sheet beside the file wins, since its owner can edit that.
        divisions.sort_by_key(|one| (!one.toc.has_titles(), one.is_guessed));
        let mut misfits: Vec<String> = Vec::new();
        for Division {
            sheet, toc, files, ..
        } in divisions
        {
            match pieces::starts(&toc, whole.length) {
                Ok(starts) if starts.len() == 1 && files == 1 => return Ok(vec![track.clone()]),
                Ok(starts) => {
                    let folder: String = pieces::folder(track.place(), neighbours <= files);
                    return Ok(self.cut(&opened, &probe, &toc, &starts, &folder));
                }
                Err(why) => misfits.push(match sheet {
                    Some(sheet) => format!("{}: {why}", words::shown(&sheet)),
                    None => why,
                }),
            }
        }
        Err(misfits.join("; "))
    }

    fn inner_division(&self, mut toc: Toc) -> Division {
        let is_guessed = toc.decode(self.rules.text.code_page);
        Division {
            sheet: None,
            toc,
            is_guessed,
            files: 1,
        }
    }

    fn cut(
        &self,
        track: &Track,
        probe: &Probe,
        toc: &Toc,
        starts: &[TocEntry],
        folder: &str,
    ) -> Vec<Track> {
        let file: &str = track.path();
        let is_seekable: bool = probe
            .stream
            .as_ref()
            .is_ok_and(|stream| span::is_seekable(file, stream));
        let own_tags: &MainTags = track.tags().unwrap_or(&probe.tagging.main);
        let highest: u16 = starts.iter().map(|entry| entry.number).max().unwrap_or(0);
        let piece = |(index, entry): (usize, &TocEntry)| {
            let span = Span {
                start: entry.start,
                end: starts.get(index + 1).map(|next| next.start),
                has_emphasis: entry.has_emphasis,
                is_seekable,
            };
            let edits: TagEdits = pieces::tags(toc, entry, own_tags, folder);
            let tags: MainTags = own_tags.edited(&edits);
            let extension: &str = path::split_extension(file).1;
            let place: String =
                pieces::place(folder, entry.number, highest, tags.title(), extension);
            let mut piece = track.clone();
            piece.set_place(RelPath::new(&place));
            piece.details_mut().own_tags = Some(Box::new(tags));
            piece.details_mut().piece =
                Some(Box::new((span, edits.narrowed(self.rules.text.charset))));
            piece
        };
        starts.iter().enumerate().map(piece).collect()
    }
}

fn folder_of(track: &Track) -> (u16, &str) {
    (track.origin.root, path::split(track.path()).0)
}
