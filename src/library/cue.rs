//! Finding the albums that are one long file with a cue sheet, and so play as one track.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;

use super::choose::stem_key;
use super::file::locate;
use super::skipped::{Reason, Skipped};
use super::source::Source;
use crate::audio::extensions::may_be_audio;
use crate::base::code_page::CodePage;
use crate::base::path::{self, RelPath};
use crate::base::text;
use crate::sys::files;

const MAX_MEBIBYTES: u64 = 1;

/// The tracks that a cue sheet divides.
pub fn long_tracks(
    roots: &[PathBuf],
    sources: &[Source],
    skipped: &[Skipped],
    code_page: Option<CodePage>,
) -> Vec<RelPath> {
    let left_out = skipped
        .par_iter()
        .filter(|skipped| matches!(skipped.reason, Reason::Extension | Reason::Excluded));
    let files = left_out.map(|skipped| (skipped.root, &*skipped.path));
    let files = files.chain(
        sources
            .par_iter()
            .map(|source| (source.origin.root, &**source.path())),
    );
    let sheets: Vec<(u16, &str)> = files
        .filter(|(_, path)| path::extension(path) == "cue")
        .collect();
    if sheets.is_empty() {
        return Vec::new();
    }
    let mut folders: HashMap<(u16, &str), Vec<&Source>> = HashMap::new();
    for track in sources.iter().filter(|source| may_be_audio(source.path())) {
        folders
            .entry((track.origin.root, path::split(track.path()).0))
            .or_default()
            .push(track);
    }
    let mut long: BTreeSet<RelPath> = BTreeSet::new();
    for (root, sheet) in sheets {
        let (folder, own_name) = path::split(sheet);
        let Some(tracks) = folders.get(&(root, folder)) else {
            continue;
        };
        // The file has often been renamed or compressed since the sheet was written.
        let own_stem = path::split_extension(own_name).0;
        for name in divided_files(&locate(roots, root, sheet)) {
            // In Shift-JIS half a character may look like a backslash, so the page comes first.
            let readings = CodePage::candidates(code_page).filter_map(|page| page.decode(&name));
            let found = readings
                .chain([own_name.into(), own_stem.into()])
                .find_map(|path| named_like(tracks, &path));
            let only = if let [only] = tracks[..] {
                Some(only)
            } else {
                None
            };
            long.extend(found.or(only).map(|track| track.path().clone()));
        }
    }
    long.into_iter().collect()
}

fn named_like<'a>(tracks: &[&'a Source], path: &str) -> Option<&'a Source> {
    let wanted: String = stem_key(path.rsplit(['/', '\\']).next()?);
    tracks
        .iter()
        .copied()
        .find(|track| stem_key(path::split(track.path()).1) == wanted)
}

/// The paths of the files that a sheet divides into several tracks. A sheet that is unreadable or
/// names no file gives one empty name, so that the caller still looks for a track named like the
/// sheet.
fn divided_files(sheet: &Path) -> Vec<String> {
    let bytes = files::open(sheet).and_then(|file| files::read_at_most(file, MAX_MEBIBYTES));
    let text = text::decode_with_escapes(&bytes.unwrap_or_default()).unwrap_or_default();
    let mut files: Vec<(&str, usize)> = Vec::new();
    for line in text.lines() {
        let (command, rest) = line
            .trim()
            .split_once(char::is_whitespace)
            .unwrap_or_default();
        if command.eq_ignore_ascii_case("FILE") {
            let name = rest.split('"').nth(1).or(rest.split_whitespace().next());
            files.push((name.unwrap_or(""), 0));
        } else if command.eq_ignore_ascii_case("TRACK")
            && let Some((_, tracks)) = files.last_mut()
        {
            *tracks += 1;
        }
    }
    if files.is_empty() {
        return vec![String::new()];
    }
    // A sheet of separate tracks may begin the next one's gap at the end of a file.
    let least = if files.len() == 1 { 2 } else { 3 };
    files.retain(|(_, tracks)| *tracks >= least);
    files.into_iter().map(|(name, _)| name.to_owned()).collect()
}
