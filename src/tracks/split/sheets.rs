//! Finding the cue sheets that lie beside the tracks, and the file that each of them means.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use foldhash::HashMap;
use rayon::prelude::*;

use crate::audio::cue::{self, CueFile};
use crate::audio::extensions::may_be_audio;
use crate::audio::toc::Toc;
use crate::base::code_page::{self, CodePage, FileText};
use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::scan::{Skipped, is_a_sheet, locate, stem_key};
use crate::settings::rules::Rules;
use crate::sys::files;
use crate::tracks::concern::{Concern, Remark};
use crate::tracks::track::Track;

const MAX_MEBIBYTES: u64 = 1;

/// What one cue sheet says of one file.
pub struct Division {
    /// The sheet's name, unless it lies inside the file.
    pub sheet: Option<String>,
    /// Its text is decoded.
    pub toc: Toc,
    /// Whether its text was not Unicode, so that its code page may have been guessed wrongly.
    pub is_guessed: bool,
    /// How many files the sheet divides, such as the sides of a record.
    pub files: usize,
}

/// What the cue sheets beside some tracks say.
#[derive(Default)]
pub struct Sheets {
    /// The tracks that they divide, by their index.
    pub divided: BTreeMap<usize, Vec<Division>>,
    /// The sheets whose files are not found, because they cannot be read or their code page is wrong.
    pub misread: Vec<Remark>,
}

/// The names of one folder's tracks, each with its track's index, by their `stem_key`.
type Folder<'a> = HashMap<String, Vec<(usize, &'a str)>>;

/// The sorted paths of the tracks that a cue sheet beside them divides. It opens no track.
pub fn long_tracks(
    roots: &[PathBuf],
    sources: &[Track],
    skipped: &[Skipped],
    rules: &Rules,
) -> Vec<RelPath> {
    let divided = beside(roots, sources, skipped, rules).divided;
    let mut paths: Vec<RelPath> = divided
        .keys()
        .map(|index| sources[*index].path().clone())
        .collect();
    paths.sort();
    paths
}

/// Reads the sheets that lie beside these `tracks`.
pub fn beside(roots: &[PathBuf], tracks: &[Track], skipped: &[Skipped], rules: &Rules) -> Sheets {
    if tracks.is_empty() {
        return Sheets::default();
    }
    let left_out = skipped.par_iter().filter(|skipped| is_a_sheet(skipped));
    // With `--ext all`, the sheets are copied too.
    let candidates = if rules.plays_extension("cue") {
        tracks
    } else {
        &[]
    };
    let copied = candidates
        .par_iter()
        .map(|track| &track.origin)
        .filter(|file| path::extension(&file.path) == "cue");
    let mut sheets: Vec<(u16, &str)> = left_out
        .map(|skipped| (skipped.root, &*skipped.path))
        .chain(copied.map(|file| (file.root, &*file.path)))
        .collect();
    sheets.sort_unstable();
    let mut folders: HashMap<(u16, &str), Folder<'_>> = sheets
        .iter()
        .map(|(root, sheet)| ((*root, path::split(sheet).0), Folder::default()))
        .collect();
    if folders.is_empty() {
        return Sheets::default();
    }
    for (index, source) in tracks.iter().enumerate() {
        let (folder, name) = path::split(source.path());
        if let Some(folder) = folders.get_mut(&(source.origin.root, folder))
            && may_be_audio(name)
        {
            // An old name is known both by its bytes and by its text.
            for name in [name, path::split(source.place()).1] {
                folder
                    .entry(stem_key(name))
                    .or_default()
                    .push((index, name));
            }
        }
    }
    sheets.retain(|(root, sheet)| !folders[&(*root, path::split(sheet).0)].is_empty());
    let read: Vec<_> = sheets
        .par_iter()
        .map(|(root, sheet)| read(&locate(roots, *root, sheet), rules.text.code_page))
        .collect();

    let mut found = Sheets::default();
    for ((root, sheet), (files, is_guessed)) in sheets.into_iter().zip(read) {
        let (folder, name) = path::split(sheet);
        let (folder, count) = (&folders[&(root, folder)], files.len());
        // The file has often been renamed or compressed since the sheet was written.
        let by_the_sheet = || {
            only_track(folder)
                .or_else(|| named_like(folder, name))
                .or_else(|| named_like(folder, path::split_extension(name).0))
                .filter(|_| count == 1)
        };
        for file in files {
            if let Some(index) = named_like(folder, &file.name).or_else(by_the_sheet) {
                let division = Division {
                    sheet: Some(name.to_owned()),
                    toc: file.toc,
                    is_guessed,
                    files: count,
                };
                found.divided.entry(index).or_default().push(division);
            } else if let Some(why) = why_misread(file, is_guessed) {
                found.misread.push(Remark {
                    path: RelPath::new(sheet),
                    concern: Concern::NotSplit(why),
                });
            }
        }
    }
    found
}

/// Why a sheet's file is not found, unless the sheet is sound and the file has simply gone.
fn why_misread(file: CueFile, is_guessed: bool) -> Option<String> {
    if file.name.is_empty() {
        return file.toc.flaw;
    }
    let name = words::shown(&file.name);
    (is_guessed && !name.is_ascii())
        .then(|| format!("it names {name}, which is not there; give the sheet's --code-page"))
}

/// The files of a sheet, or none if each of them is one track, and whether its text is old. A sheet
/// that cannot be read gives one nameless file with a flaw, so that it is reported.
fn read(sheet: &Path, code_page: Option<CodePage>) -> (Vec<CueFile>, bool) {
    let parse = || -> Result<_> {
        let bytes = files::read_at_most(files::open(sheet)?, MAX_MEBIBYTES)?;
        let FileText { text, is_old } = code_page::decode_file(&bytes, code_page)?;
        let files = cue::parse(&text);
        ensure!(!files.is_empty(), "it lists no tracks");
        let divides = files.iter().any(|file| file.toc.divides());
        Ok((if divides { files } else { Vec::new() }, is_old))
    };
    parse().unwrap_or_else(|error| {
        let toc = Toc {
            flaw: Some(error.to_string()),
            ..Toc::default()
        };
        (
            vec![CueFile {
                name: String::new(),
                toc,
            }],
            false,
        )
    })
}

fn only_track(folder: &Folder<'_>) -> Option<usize> {
    let mut indexes = folder.values().flatten().map(|(index, _)| *index);
    indexes
        .next()
        .filter(|first| indexes.all(|other| other == *first))
}

/// The track that has the last name of this path, or else that name in another format.
fn named_like(folder: &Folder<'_>, wanted: &str) -> Option<usize> {
    let wanted = wanted.rsplit(['/', '\\']).next()?;
    let namesakes = folder.get(&stem_key(wanted))?.iter();
    Some(
        namesakes
            .min_by_key(|(_, name)| (*name != wanted, *name))?
            .0,
    )
}
