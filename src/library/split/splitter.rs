//! The stage that splits long files. `pieces` decides, and this fetches what that needs.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::pieces;
use super::sheets::{self, Division, Sheets};
use crate::audio::codec::Encoding;
use crate::audio::conversion::Conversion;
use crate::audio::probe::Probe;
use crate::audio::span::{self, Span};
use crate::audio::toc::{Toc, TocEntry};
use crate::audio::{MainTags, TagEdits};

use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::library::admit;
use crate::library::concern::{Concern, Remark};
use crate::library::draft::{Admission, Draft};
use crate::library::file::LibraryFile;
use crate::library::probe_cache::ProbeCache;
use crate::library::skipped::Skipped;
use crate::settings::rules::Rules;

/// The stage that finds the files which hold several tracks, and cuts them with `--convert`.
pub struct Splitter<'a> {
    pub roots: &'a [PathBuf],
    pub probe_cache: &'a ProbeCache,
    pub rules: &'a Rules,
}

impl Splitter<'_> {
    /// Finds the files that hold several tracks, and replaces each by those if the rules say so. It
    /// returns the sorted paths of those that stay whole, and why any could not be cut.
    pub fn run(&self, drafts: &mut Vec<Draft>, skipped: &[Skipped]) -> (Vec<RelPath>, Vec<Remark>) {
        let Sheets {
            mut divided,
            misread,
        } = sheets::beside(
            self.roots,
            drafts,
            |draft| &draft.source,
            skipped,
            self.rules,
        );
        let with_a_toc: Vec<usize> = drafts.par_iter().positions(Draft::has_inner_toc).collect();
        for index in with_a_toc {
            divided.entry(index).or_default();
        }
        let (mut whole, remarks): (Vec<RelPath>, Vec<Remark>) = match self.rules.encoding {
            Some(encoding) if self.rules.splits_tracks() => {
                let mut remarks = self.split_all(drafts, divided, encoding);
                let whole = remarks.iter().map(|remark| remark.path.clone()).collect();
                remarks.extend(misread);
                (whole, remarks)
            }
            _ => (
                divided
                    .keys()
                    .map(|index| drafts[*index].source.path().clone())
                    .collect(),
                Vec::new(),
            ),
        };
        whole.sort();
        (whole, remarks)
    }

    fn split_all(
        &self,
        drafts: &mut Vec<Draft>,
        divided: BTreeMap<usize, Vec<Division>>,
        encoding: Encoding,
    ) -> Vec<Remark> {
        let mut tracks_in: HashMap<(u16, &str), usize> = HashMap::default();
        for draft in drafts.iter() {
            *tracks_in.entry(folder_of(draft)).or_default() += usize::from(draft.probe().is_some());
        }
        let mut outcomes: BTreeMap<usize, Result<Vec<Draft>, String>> = divided
            .into_par_iter()
            .map(|(index, beside)| {
                let draft: &Draft = &drafts[index];
                (
                    index,
                    self.split(draft, beside, tracks_in[&folder_of(draft)], encoding),
                )
            })
            .collect();

        let mut remarks: Vec<Remark> = Vec::new();
        for (index, draft) in std::mem::take(drafts).into_iter().enumerate() {
            match outcomes.remove(&index) {
                Some(Ok(pieces)) => drafts.extend(pieces),
                Some(Err(why)) => {
                    remarks.push(draft.remark(Concern::NotSplit(why)));
                    drafts.push(draft);
                }
                None => drafts.push(draft),
            }
        }
        remarks
    }

    /// The pieces of a file, by the best of the tables of contents that fit it. `tracks` is the
    /// number of tracks in its folder.
    fn split(
        &self,
        draft: &Draft,
        mut divisions: Vec<Division>,
        tracks: usize,
        encoding: Encoding,
    ) -> Result<Vec<Draft>, String> {
        let origin: &LibraryFile = &draft.source.origin;
        let probe: Arc<Probe> = self
            .probe_cache
            .probe(origin)
            .map_err(|error| error.to_string())?;
        let whole: Conversion =
            admit::conversion(origin, &probe, encoding, self.probe_cache, self.rules)
                .map_err(|reason| format!("it cannot be converted ({reason})"))?;
        if probe.tagging.is_divided {
            let inside: Vec<Toc> = self
                .probe_cache
                .tocs(origin)
                .map_err(|error| error.to_string())?;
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
                Ok(starts) if starts.len() == 1 && files == 1 => return Ok(vec![draft.clone()]),
                Ok(starts) => {
                    let folder: String = pieces::folder(draft.source.place(), tracks <= files);
                    return Ok(self.cut(draft, &probe, &whole, &toc, &starts, &folder));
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
        draft: &Draft,
        probe: &Arc<Probe>,
        whole: &Conversion,
        toc: &Toc,
        starts: &[TocEntry],
        folder: &str,
    ) -> Vec<Draft> {
        let file: &str = draft.source.path();
        let is_seekable: bool = probe
            .stream
            .as_ref()
            .is_ok_and(|stream| span::is_seekable(file, stream));
        let own_tags: &MainTags = draft.tags().unwrap_or(&probe.tagging.main);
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
            let admission = Admission::Converted(Arc::clone(probe), Box::new(whole.cut(span)));
            let mut piece = Draft::new(draft.source.clone(), admission);
            piece.source.set_place(RelPath::new(&place));
            piece.code_page = draft.code_page;
            piece.own_tags = Some(Box::new(tags));
            piece.tags_of_piece = Some(Box::new(edits.narrowed(self.rules.text.charset)));
            piece
        };
        starts.iter().enumerate().map(piece).collect()
    }
}

fn folder_of(draft: &Draft) -> (u16, &str) {
    (draft.source.origin.root, path::split(draft.source.path()).0)
}
