//! Keeping on the drives what the library cannot give right now.
//!
//! Each file that the ledger has seen of an unreadable part goes back into the library as a
//! stand-in. From there on it is named, counted and placed like any other.

use std::collections::BTreeMap;
use std::fs;

use foldhash::{HashMap, HashMapExt, HashSet};

use crate::audio::conversion::may_be_audio;
use crate::base::path::{self, RelPath};
use crate::library::{
    Library, Making, Skipped, Source, Stamp, Treatment, Unreadable, UnreadableCopy, stem_key,
};
use crate::plan::naming::catalog;
use crate::set::ledger::{Ledger, Sighting};
use crate::set::record::Record;
use crate::settings::rules::Rules;

const UNSEEN: &str = "unseen";

/// The sources that stand in for the unreadable parts of the library.
pub fn sources(
    library: &Library,
    ledger: &Ledger,
    rules: &Rules,
    is_away: impl Fn(usize) -> bool,
) -> Vec<Source> {
    let faults: HashMap<&str, u16> = library
        .faults()
        .map(|fault| (&*fault.path, fault.root))
        .collect();
    if faults.is_empty() {
        return Vec::new();
    }
    // An unreadable file may be a recorded track in another format, or under another name.
    let (mut stems, mut stamps) = (HashMap::new(), HashMap::new());
    for fault in library.faults() {
        if let Ok(file) = fs::metadata(library.locate(fault.root, &fault.path))
            && file.is_file()
            && may_be_audio(&fault.path)
        {
            stems.insert(stem_key(&fault.path), fault.root);
            stamps.insert(Stamp::of(&file), fault.root);
        }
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
        let of_path = parts.find_map(|part| faults.get(part));
        let of_successor = || stems.get(&stem_key(source)).or(stamps.get(&record.stamp()));
        let Some(&root) = of_path.or_else(of_successor) else {
            continue;
        };
        // Roots may have been added or dropped since, so the record's own root may be another.
        let is_readable =
            readable.contains(&(root, source)) || readable.contains(&(record.root, source));
        let is_wanted = match record.making() {
            Making::Playlist => rules.settings.playlists,
            Making::CoverFile => rules.player.cover_file.is_some(),
            _ => true,
        };
        if !is_readable && is_wanted {
            copies
                .entry((root, record.source_path()))
                .or_default()
                .push((drive, record));
        }
    }
    let mut unreadable: Vec<Source> = copies
        .into_iter()
        .map(|((root, _), copies)| unreadable_source(root, &copies))
        .collect();

    let groups = library
        .sources
        .iter()
        .chain(&unreadable)
        .map(|source| catalog::group_key(&source.path, rules));
    let mut known_groups: HashSet<String> = groups.collect();
    for number in ledger.numbers().filter(|number| is_away(*number)) {
        let Sighting::Unknown { groups, .. } = ledger.sighting(number) else {
            continue;
        };
        for name in groups.iter().flatten() {
            let path = RelPath::new(&path::join(name, UNSEEN));
            let key = catalog::group_key(&path, rules);
            let hides_it = |fault: &&Skipped| {
                fault.path.is_empty()
                    || catalog::group_key(&path::join(&fault.path, UNSEEN), rules) == key
            };
            if let Some(fault) = library.faults().find(hides_it)
                && known_groups.insert(key.clone())
            {
                unreadable.push(unseen_source(fault.root, path, number));
            }
        }
    }
    unreadable
}

/// One empty source for a whole group that can be neither read nor seen. It keeps the group's home.
fn unseen_source(root: u16, path: RelPath, drive: usize) -> Source {
    let unreadable = Unreadable {
        making: Making::Copied,
        copies: vec![UnreadableCopy {
            drive,
            path: None,
            size: 0,
        }],
    };
    Source {
        root,
        path,
        stamp: Stamp {
            size: 0,
            modified: 0,
        },
        touched: 0,
        hash: None,
        treatment: Treatment::Unreadable(Box::new(unreadable)),
    }
}

fn unreadable_source(root: u16, copies: &[(usize, &Record)]) -> Source {
    let (_, first) = copies[0];
    let copy = |&(drive, record): &(usize, &Record)| UnreadableCopy {
        drive,
        path: Some(record.path.clone()),
        size: record.size_on_drive(),
    };
    let unreadable = Unreadable {
        making: first.making(),
        copies: copies.iter().map(copy).collect(),
    };
    Source {
        root,
        path: first.source_path().clone(),
        stamp: first.stamp(),
        touched: first.touched.unwrap_or(0),
        hash: first.hash,
        treatment: Treatment::Unreadable(Box::new(unreadable)),
    }
}
