//! Keeping on the drives what the library cannot give right now.
//!
//! Each file that the ledger has seen of an unreadable part goes back into the library as a held
//! source. From there on it is named, counted and placed like any other.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::base::path::{self, RelPath};
use crate::library::{Held, HeldCopy, Library, Source, Treatment};
use crate::set::ledger::Ledger;
use crate::set::record::Record;
use crate::settings::rules::Rules;

/// The sources that stand in for the unreadable parts of the library.
pub fn sources(library: &Library, ledger: &Ledger, rules: &Rules) -> Vec<Source> {
    let faults: HashMap<&str, u16> = library
        .faults()
        .map(|fault| (&*fault.path, fault.root))
        .collect();
    if faults.is_empty() {
        return Vec::new();
    }
    let readable: HashSet<(u16, &str)> = library
        .sources
        .iter()
        .map(|source| (source.root, &*source.path))
        .collect();
    let mut copies: BTreeMap<(u16, &RelPath), Vec<(usize, &Record)>> = BTreeMap::new();
    for (drive, record) in ledger.records() {
        let source: &str = record.source_path();
        let mut parts = [source, ""].into_iter().chain(path::ancestors(source));
        let Some(&root) = parts.find_map(|part| faults.get(part)) else {
            continue;
        };
        // Sources may have been added or dropped since, so the record's own root may be another.
        let is_readable =
            readable.contains(&(root, source)) || readable.contains(&(record.root, source));
        if !is_readable && (rules.settings.playlists || !record.is_playlist()) {
            copies
                .entry((root, record.source_path()))
                .or_default()
                .push((drive, record));
        }
    }
    copies
        .into_iter()
        .map(|((root, _), copies)| held_source(root, &copies))
        .collect()
}

fn held_source(root: u16, copies: &[(usize, &Record)]) -> Source {
    let (_, first) = copies[0];
    let copy = |&(drive, record): &(usize, &Record)| HeldCopy {
        drive,
        path: record.path.clone(),
        size: record.size_on_drive(),
    };
    let held = Held {
        is_playlist: first.is_playlist(),
        encoding: first.made.as_ref().and_then(|made| made.encoding),
        copies: copies.iter().map(copy).collect(),
    };
    Source {
        root,
        path: first.source_path().clone(),
        stamp: first.stamp(),
        treatment: Treatment::Held(Box::new(held)),
    }
}
