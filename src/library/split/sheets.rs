//! Finding the cue sheets that lie beside the tracks, and the file that each of them means.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use rayon::prelude::*;

use crate::audio::cue::{self, CueFile};
use crate::audio::extensions::may_be_audio;
use crate::audio::toc::Toc;
use crate::base::code_page::CodePage;
use crate::base::path::{self, RelPath};
use crate::base::text;
use crate::library::choose::stem_key;
use crate::library::file::{LibraryFile, locate};
use crate::library::skipped::{Reason, Skipped};
use crate::library::source::Source;
use crate::settings::rules::Rules;
use crate::sys::files;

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

/// The tracks of one folder, each with its index.
type Folder<'a> = Vec<(usize, &'a LibraryFile)>;

/// Whether a file that the scan has left out is a cue sheet.
pub fn is_a_sheet(skipped: &Skipped) -> bool {
    matches!(skipped.reason, Reason::Extension | Reason::Excluded)
        && path::extension(&skipped.path) == "cue"
}

/// The sorted paths of the tracks that a cue sheet beside them divides. It opens no track.
pub fn long_tracks(
    roots: &[PathBuf],
    sources: &[Source],
    skipped: &[Skipped],
    rules: &Rules,
) -> Vec<RelPath> {
    let divided = beside(roots, sources, |source| &source.origin, skipped, rules);
    let mut paths: Vec<RelPath> = divided
        .keys()
        .map(|index| sources[*index].path().clone())
        .collect();
    paths.sort();
    paths
}

/// What the sheets say of each of these `tracks` that they divide, by its index.
pub fn beside<T: Sync>(
    roots: &[PathBuf],
    tracks: &[T],
    origin_of: impl Fn(&T) -> &LibraryFile + Sync,
    skipped: &[Skipped],
    rules: &Rules,
) -> BTreeMap<usize, Vec<Division>> {
    let code_page = rules.text.code_page;
    let left_out = skipped.par_iter().filter(|skipped| is_a_sheet(skipped));
    // With `--ext all`, the sheets are copied too.
    let candidates = if rules.plays_extension("cue") {
        tracks
    } else {
        &[]
    };
    let copied = candidates
        .par_iter()
        .map(&origin_of)
        .filter(|file| path::extension(&file.path) == "cue");
    let mut sheets: Vec<(u16, &str)> = left_out
        .map(|skipped| (skipped.root, &*skipped.path))
        .chain(copied.map(|file| (file.root, &*file.path)))
        .collect();
    sheets.sort_unstable();
    let mut folders: HashMap<(u16, &str), Folder<'_>> = sheets
        .iter()
        .map(|(root, sheet)| ((*root, path::split(sheet).0), Vec::new()))
        .collect();
    if folders.is_empty() {
        return BTreeMap::new();
    }
    for (index, file) in tracks.iter().map(&origin_of).enumerate() {
        if let Some(folder) = folders.get_mut(&(file.root, path::split(&file.path).0))
            && may_be_audio(&file.path)
        {
            folder.push((index, file));
        }
    }
    let found: Vec<(usize, Division)> = sheets
        .into_par_iter()
        .flat_map_iter(
            |(root, sheet)| match &folders[&(root, path::split(sheet).0)][..] {
                [] => Vec::new(),
                folder => divisions(
                    read(&locate(roots, root, sheet)),
                    path::split(sheet).1,
                    folder,
                    code_page,
                ),
            },
        )
        .collect();
    let mut by_track: BTreeMap<usize, Vec<Division>> = BTreeMap::new();
    for (index, division) in found {
        by_track.entry(index).or_default().push(division);
    }
    by_track
}

/// The files of a sheet, or none if each of them is one track. A sheet that cannot be read gives
/// one nameless file with a flaw, so that the track beside it is reported as not split.
fn read(sheet: &Path) -> Vec<CueFile> {
    let bytes = files::open(sheet).and_then(|file| files::read_at_most(file, MAX_MEBIBYTES));
    let text = bytes
        .map_err(anyhow::Error::from)
        .and_then(|bytes| text::decode_with_escapes(&bytes));
    let flaw: String = match text.map(|text| cue::parse(&text)) {
        Ok(files) if files.iter().any(|file| file.toc.divides()) => return files,
        Ok(files) if files.is_empty() => "it lists no tracks".into(),
        Ok(_) => return Vec::new(),
        Err(error) => error.to_string(),
    };
    let toc = Toc {
        flaw: Some(flaw),
        ..Toc::default()
    };
    vec![CueFile {
        name: String::new(),
        toc,
    }]
}

/// Matches the `files` of the sheet of this name with the tracks of its folder. The sheet is read
/// in the page under which most of them are found.
fn divisions(
    files: Vec<CueFile>,
    sheet: &str,
    folder: &[(usize, &LibraryFile)],
    given: Option<CodePage>,
) -> Vec<(usize, Division)> {
    let old_texts: Vec<&str> = files.iter().flat_map(|file| file.toc.old_texts()).collect();
    let is_guessed: bool = !old_texts.is_empty();
    // In Shift-JIS half a character may look like a backslash, so the page comes first.
    let find = |file: &CueFile, page: CodePage| named_like(folder, &page.decode(&file.name)?);
    let misses = |page: &CodePage| {
        let old_names = files.iter().filter(|file| path::has_escapes(&file.name));
        old_names.filter(|file| find(file, *page).is_none()).count()
    };
    let likeliest: CodePage = given.unwrap_or_else(|| CodePage::guess(old_texts));
    let page: CodePage = CodePage::candidates(Some(likeliest))
        .min_by_key(misses)
        .unwrap_or(likeliest);

    // The file has often been renamed or compressed since the sheet was written.
    let count: usize = files.len();
    let by_the_sheet = || match folder {
        _ if count > 1 => None,
        [(only, _)] => Some(*only),
        _ => {
            named_like(folder, sheet).or_else(|| named_like(folder, path::split_extension(sheet).0))
        }
    };
    let division = |mut file: CueFile| {
        let index: usize = find(&file, page).or_else(by_the_sheet)?;
        file.toc.decode(page);
        let division = Division {
            sheet: Some(sheet.to_owned()),
            toc: file.toc,
            is_guessed,
            files: count,
        };
        Some((index, division))
    };
    files.into_iter().filter_map(division).collect()
}

/// The track that has the last name of this path, or else that name in another format.
fn named_like(folder: &[(usize, &LibraryFile)], wanted: &str) -> Option<usize> {
    let wanted: &str = wanted.rsplit(['/', '\\']).next()?;
    let stem: String = stem_key(wanted);
    let names = folder
        .iter()
        .map(|(index, file)| (*index, path::split(&file.path).1));
    let (index, _) = names
        .filter(|(_, name)| stem_key(name) == stem)
        .min_by_key(|(_, name)| (*name != wanted, *name))?;
    Some(index)
}
