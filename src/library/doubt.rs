//! Which files a scan opens. A plain copy opens only the folders whose names leave doubt about the
//! order, or about a song that is there twice. Pure.

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::albums;
use super::skipped::Skipped;
use super::source::Source;
use super::twins;
use crate::audio::extensions::is_audio;
use crate::base::path;
use crate::settings::Order;
use crate::settings::rules::Rules;

/// The files whose headers are read.
pub enum Opened {
    All,
    /// Those that lie right in these folders.
    In(HashSet<String>),
}

impl Opened {
    pub fn of(sources: &[Source], skipped: &[Skipped], rules: &Rules) -> Opened {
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
        // A folder may come in several runs: between its subfolders, and from each root.
        let runs: Vec<&[Source]> = sources
            .par_chunk_by(|one, other| folder_of(one) == folder_of(other))
            .collect();
        let mut folders: HashMap<&str, Vec<&[Source]>> = HashMap::default();
        for run in runs {
            folders.entry(folder_of(&run[0])).or_default().push(run);
        }
        let is_doubtful = |(folder, runs): &(&str, Vec<&[Source]>)| {
            let own = runs
                .iter()
                .copied()
                .flatten()
                .map(|source| &*source.origin.path);
            let faults = unreadable.get(folder).into_iter().flatten().copied();
            let tracks = Vec::from_iter(own.chain(faults).filter(|path| is_audio(path)));
            match rules.order() {
                Order::Tags => tracks.len() > 1 && !albums::are_plainly_numbered(&tracks),
                Order::Names => !twins::among(&tracks).is_empty(),
            }
        };
        let doubtful = Vec::from_iter(folders).into_par_iter().filter(is_doubtful);
        Opened::In(doubtful.map(|(folder, _)| folder.to_owned()).collect())
    }

    pub fn has(&self, source: &Source) -> bool {
        match self {
            Opened::All => true,
            Opened::In(folders) => !folders.is_empty() && folders.contains(folder_of(source)),
        }
    }
}

fn folder_of(source: &Source) -> &str {
    path::split(&source.origin.path).0
}
