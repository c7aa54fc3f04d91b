//! Which files a scan opens. A plain copy opens only the folders whose names leave doubt about the
//! order, or about a song that is there twice. Pure.

use std::hash::BuildHasher;
use std::iter;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::track::Track;
use super::{albums, twins};
use crate::audio::extensions::is_audio;
use crate::base::path;
use crate::scan::Skipped;
use crate::settings::Order;
use crate::settings::rules::Rules;

/// How many sources one thread looks at in one go.
const CHUNK: usize = 8192;

/// The files whose headers are read.
pub enum Opened {
    All,
    /// Those that lie right in these folders.
    In(HashSet<String>),
}

/// Sources of one folder that the scan has listed one after another.
struct Run<'a> {
    folder: &'a str,
    sources: &'a [Track],
}

impl Opened {
    pub fn of(sources: &[Track], skipped: &[Skipped], rules: &Rules) -> Opened {
        if rules.reads_headers() {
            return Opened::All;
        }
        // A track that cannot be read now still counts, so that its neighbours keep their names.
        let mut unreadable: HashMap<&str, Vec<&str>> = HashMap::default();
        for fault in skipped.iter().filter(|skipped| skipped.reason.is_fault()) {
            unreadable
                .entry(path::split(&fault.path).0)
                .or_default()
                .push(&fault.path);
        }
        let is_doubtful = |runs: &&[Run<'_>]| {
            let folder = runs[0].folder;
            let own = runs
                .iter()
                .flat_map(|run| run.sources)
                .map(|source| &*source.origin.path);
            let faults = unreadable.get(folder).into_iter().flatten().copied();
            let tracks = own.chain(faults).filter(|path| is_audio(path));
            if rules.order() == Order::Names {
                return !twins::among(&Vec::from_iter(tracks)).is_empty();
            }
            let mut stems = Vec::with_capacity(runs[0].sources.len());
            stems.extend(tracks.map(|path| {
                path::split_extension(&path[folder.len()..])
                    .0
                    .trim_start_matches('/')
            }));
            stems.len() > 1 && !albums::are_plainly_numbered(&stems)
        };
        let runs = runs_by_folder(sources);
        let folders = runs.par_chunk_by(|one, other| one.folder == other.folder);
        Opened::In(
            folders
                .filter(is_doubtful)
                .map(|runs| runs[0].folder.to_owned())
                .collect(),
        )
    }

    pub fn has(&self, source: &Track) -> bool {
        match self {
            Opened::All => true,
            Opened::In(folders) => !folders.is_empty() && folders.contains(folder_of(source)),
        }
    }
}

/// The runs, with those of one folder side by side. A folder has several if a subfolder was listed
/// between its files, or if it is in several roots.
fn runs_by_folder(sources: &[Track]) -> Vec<Run<'_>> {
    let runs = sources.par_chunks(CHUNK).flat_map_iter(|mut rest| {
        iter::from_fn(move || {
            let folder = folder_of(rest.first()?);
            let length = rest
                .iter()
                .take_while(|source| folder_of(source) == folder)
                .count();
            let sources = rest.split_off(..length)?;
            Some(Run { folder, sources })
        })
    });
    let mut runs: Vec<_> = runs.collect();
    runs.par_sort_by_cached_key(|run| FixedState::default().hash_one(run.folder));
    runs
}

fn folder_of(source: &Track) -> &str {
    path::split(&source.origin.path).0
}
