//! Putting a folder's raw entries into play order, by renames alone.
//!
//! FAT and exFAT put a new name into the first gap that is long enough. So the entries that
//! are out of place go to a siding, the gaps before the last good one are plugged, and the
//! entries come back in order.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;

use super::own_files::{MANIFEST, Plug, SIDING, SIDING_ON_THE_MOVE};
use super::survey::inventory::Inventory;
use crate::base::{path, text, words};
use crate::set::record::Record;
use crate::sys::folder::OpenFolder;

/// The names that each folder holds, in play order.
pub fn wanted(records: &[Record]) -> BTreeMap<&str, Vec<&str>> {
    let mut folders: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for record in records {
        for entry in std::iter::once(&*record.path).chain(path::ancestors(&record.path)) {
            let (folder, name) = path::split(entry);
            let names: &mut Vec<&str> = folders.entry(folder).or_default();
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
    let mut places: HashMap<String, (&str, usize)> = HashMap::new();
    for (folder, names) in wanted(records) {
        places.extend(
            names
                .iter()
                .enumerate()
                .map(|(rank, name)| (text::caseless(&path::join(folder, name)), (folder, rank))),
        );
    }
    let mut last_ranks: HashMap<&str, usize> = HashMap::new();
    let listed = inventory
        .entries
        .iter()
        .filter_map(|entry| places.get(&text::caseless(&entry.path)));
    listed
        .filter(|(folder, rank)| last_ranks.insert(folder, *rank) > Some(*rank))
        .map(|(folder, _)| *folder)
        .collect()
}

/// Moves back what an interrupted run left in a siding.
pub fn clear_siding(drive: &OpenFolder, siding: &str) -> io::Result<()> {
    let folder: &str = path::split(siding).0;
    for name in drive.list(siding)? {
        let (from, to) = (path::join(siding, &name), path::join(folder, &name));
        drive
            .rename(&from, &to)
            .map_err(|error| match error.kind() {
                // After a power cut both may share their clusters, and removing one would ruin the other.
                io::ErrorKind::AlreadyExists => io::Error::other(format!(
                    "{} is also at {}; run fsck on the stick, then remove one",
                    words::shown(&to),
                    words::shown(&from)
                )),
                _ => error,
            })?;
    }
    drive.remove_folder(siding)
}

pub struct Sorter<'a> {
    drive: &'a OpenFolder,
    folder: &'a str,
    wanted: &'a [&'a str],
    ranks: HashMap<String, usize>,
    siding: String,
    plugs: Vec<String>,
}

impl<'a> Sorter<'a> {
    pub fn new(drive: &'a OpenFolder, folder: &'a str, wanted: &'a [&'a str]) -> Sorter<'a> {
        let ranks = wanted
            .iter()
            .enumerate()
            .map(|(rank, name)| (text::caseless(name), rank))
            .collect();
        Sorter {
            drive,
            folder,
            wanted,
            ranks,
            siding: path::join(folder, SIDING),
            plugs: Vec::new(),
        }
    }

    /// For a driver whose listings show the raw order. It does nothing to a folder that is right.
    pub fn restore(mut self) -> io::Result<()> {
        let listed: Vec<usize> = self.listed_ranks()?;
        if listed.is_sorted() {
            return Ok(());
        }
        self.drive.create_folder(&self.siding)?;
        let sorted = self.sort(listed);
        let tidied = self
            .plugs
            .iter()
            .try_for_each(|plug| self.drive.remove_file(plug));
        sorted
            .and(tidied)
            .and(clear_siding(self.drive, &self.siding))
    }

    fn sort(&mut self, listed: Vec<usize>) -> io::Result<()> {
        let mut present: Vec<usize> = listed.clone();
        present.sort_unstable();
        // Keeping only what is already at the front stops the folder from growing with every sync.
        let mut settled: usize = listed
            .iter()
            .zip(&present)
            .take_while(|(is, should)| is == should)
            .count();
        let mut plug = Plug::Wide;
        loop {
            let names: Vec<&str> = present[settled..]
                .iter()
                .map(|rank| self.wanted[*rank])
                .collect();
            self.move_all(&names, self.folder, &self.siding)?;
            if let Some(last) = settled.checked_sub(1) {
                self.plug_gaps_before(present[last], plug)?;
            }
            self.move_all(&names, &self.siding, self.folder)?;

            // An entry that we cannot move, such as the label, may have left a gap before itself.
            let mut listed = self.listed_ranks()?.into_iter();
            let in_order: usize = present
                .iter()
                .take_while(|rank| listed.any(|listed| listed == **rank))
                .count();
            match (in_order > settled, plug) {
                _ if in_order == present.len() => return Ok(()),
                (true, _) => settled = in_order,
                (false, Plug::Wide) => plug = Plug::Narrow,
                (false, Plug::Narrow) => {
                    return Err(io::Error::other(
                        "the driver does not keep the order of entries",
                    ));
                }
            }
        }
    }

    fn plug_gaps_before(&mut self, rank: usize, kind: Plug) -> io::Result<()> {
        loop {
            let name: String = kind.name(self.plugs.len());
            let plug: String = path::join(self.folder, &name);
            self.drive.create_empty(&plug)?;
            let listing: Vec<String> = self.drive.list(self.folder)?;
            let mut before = listing
                .iter()
                .take_while(|listed| self.rank_of(listed) != Some(rank));
            if !before.any(|listed| listed.eq_ignore_ascii_case(&name)) {
                return self.drive.remove_file(&plug);
            }
            self.plugs.push(plug);
        }
    }

    /// For a driver that hides the raw order: leave no gap at all, by moving everything.
    pub fn restore_blindly(self) -> io::Result<()> {
        let mut names: Vec<String> = self.drive.list(self.folder)?;
        names.retain(|name| name != MANIFEST);
        if names.len() < 2 {
            return Ok(());
        }
        names.sort_by_cached_key(|name| self.rank_of(name).unwrap_or(usize::MAX));
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let on_the_move: String = path::join(self.folder, SIDING_ON_THE_MOVE);
        self.drive.create_folder(&self.siding)?;
        let moved = self
            .move_all(&names, self.folder, &self.siding)
            .and_then(|()| {
                // Twice, which brings the siding's own entry to the front wherever it began.
                self.drive.rename(&self.siding, &on_the_move)?;
                self.drive.rename(&on_the_move, &self.siding)?;
                self.move_all(&names, &self.siding, self.folder)
            });
        moved.and(clear_siding(self.drive, &self.siding))
    }

    fn rank_of(&self, name: &str) -> Option<usize> {
        self.ranks.get(&text::caseless(name)).copied()
    }

    fn listed_ranks(&self) -> io::Result<Vec<usize>> {
        Ok(self
            .drive
            .list(self.folder)?
            .iter()
            .filter_map(|name| self.rank_of(name))
            .collect())
    }

    fn move_all(&self, names: &[&str], from: &str, to: &str) -> io::Result<()> {
        names.iter().try_for_each(|name| {
            self.drive
                .rename(&path::join(from, name), &path::join(to, name))
        })
    }
}
