//! The order that a folder's entries should have, and which folders have another.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashMapExt, HashSet};

use super::inventory::Inventory;
use crate::base::{path, text, words};
use crate::set::manifest::Unordered;
use crate::set::record::Record;

/// The names that each folder holds, in play order, by the folder's path.
pub type PlayOrder<'a> = BTreeMap<&'a str, Vec<&'a str>>;

/// The play order that these records ask for.
pub fn wanted(records: &[Record]) -> PlayOrder<'_> {
    let mut folders = PlayOrder::new();
    for record in records {
        for entry in std::iter::once(&*record.path).chain(path::ancestors(&record.path)) {
            let (folder, name) = path::split(entry);
            let names = folders.entry(folder).or_default();
            if names.last() == Some(&name) {
                break;
            }
            names.push(name);
        }
    }
    folders
}

/// The rank of each name in one folder, which is its index in the play order.
pub struct Ranks<'a> {
    wanted: &'a [&'a str],
    by_key: HashMap<String, usize>,
}

impl<'a> Ranks<'a> {
    pub fn of(wanted: &'a [&'a str]) -> Ranks<'a> {
        let keys = wanted.iter().map(|name| text::caseless(name));
        Ranks {
            wanted,
            by_key: keys.zip(0..).collect(),
        }
    }

    pub fn of_name(&self, name: &str) -> Option<usize> {
        self.by_key.get(&text::caseless(name)).copied()
    }

    /// Our entries in a listing, each with its rank. A name in another case counts as ours, since a
    /// driver may list it so. But if the listing also has the exact name, the other spelling is
    /// someone else's file.
    pub fn in_listing<'l, S: AsRef<str>>(
        &self,
        listing: &'l [S],
    ) -> impl Iterator<Item = (usize, &'l str)> {
        let names = listing.iter().map(S::as_ref);
        let spellings: HashSet<&str> = names.clone().collect();
        names.filter_map(move |name| {
            let rank = self.of_name(name)?;
            let wanted = self.wanted[rank];
            (name == wanted || !spellings.contains(wanted)).then_some((rank, name))
        })
    }
}

/// The folders that list our entries in another order than the records have.
pub fn misordered<'r>(inventory: &Inventory, records: &'r [Record]) -> BTreeSet<&'r str> {
    let mut listings: HashMap<String, Vec<&str>> = HashMap::new();
    for entry in &inventory.entries {
        let (folder, name) = path::split(&entry.path);
        listings
            .entry(text::caseless(folder))
            .or_default()
            .push(name);
    }
    let mut folders = BTreeSet::new();
    for (folder, names) in wanted(records) {
        if let Some(listing) = listings.get(&text::caseless(folder))
            && !Ranks::of(&names)
                .in_listing(listing)
                .is_sorted_by_key(|(rank, _)| rank)
        {
            folders.insert(folder);
        }
    }
    folders
}

/// Why a folder's order was left, and what to do about it.
pub fn reason(unordered: &Unordered) -> String {
    match &unordered.because_of {
        Some(file) => format!(
            "sorting it would move {}, which could be lost if the stick were unplugged just then. \
             Take that file off the stick, and sync again",
            words::shown(file)
        ),
        None => "there is no room to sort it. Free some space, and sync again".into(),
    }
}
