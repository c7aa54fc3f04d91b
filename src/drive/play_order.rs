//! The order that a folder's entries should have, and which folders have another.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::survey::inventory::Inventory;
use crate::base::{path, text};
use crate::set::record::Record;

/// The names that each folder holds, in play order.
pub fn wanted(records: &[Record]) -> BTreeMap<&str, Vec<&str>> {
    let mut folders: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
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

/// The folders that list our entries in another order than the records have.
pub fn misordered<'r>(inventory: &Inventory, records: &'r [Record]) -> BTreeSet<&'r str> {
    let mut ranks: HashMap<String, (&str, usize)> = HashMap::new();
    for (folder, names) in wanted(records) {
        for (rank, name) in names.iter().enumerate() {
            ranks.insert(text::caseless(&path::join(folder, name)), (folder, rank));
        }
    }
    let mut last_ranks: HashMap<&str, usize> = HashMap::new();
    let mut folders = BTreeSet::new();
    for entry in &inventory.entries {
        let Some(&(folder, rank)) = ranks.get(&text::caseless(&entry.path)) else {
            continue;
        };
        if last_ranks
            .insert(folder, rank)
            .is_some_and(|last| last > rank)
        {
            folders.insert(folder);
        }
    }
    folders
}
