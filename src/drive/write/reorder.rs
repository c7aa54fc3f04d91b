//! Putting a folder's raw entries into play order, by renames alone.
//!
//! FAT and exFAT put a new name into the first gap that is long enough. So the entries that
//! are out of place go to a siding, the gaps before the last good one are plugged, and the
//! entries come back in order.

use std::collections::HashMap;
use std::io;

use crate::base::{path, text, words};
use crate::drive::own_files::{MANIFEST, Plug, SIDING, SIDING_ON_THE_MOVE};
use crate::sys::folder::OpenFolder;

/// Moves back what an interrupted run left in a siding.
pub fn clear_siding(root: &OpenFolder, siding: &str) -> io::Result<()> {
    let folder = path::split(siding).0;
    for name in root.list(siding)? {
        let (from, to) = (path::join(siding, &name), path::join(folder, &name));
        root.rename(&from, &to)
            .map_err(|error| match error.kind() {
                // After a power cut both may share their clusters, and removing one would ruin the
                // other.
                io::ErrorKind::AlreadyExists => io::Error::other(format!(
                    "{} is also at {}; run fsck on the stick, then remove one",
                    words::shown(&to),
                    words::shown(&from)
                )),
                _ => error,
            })?;
    }
    root.remove_folder(siding)
}

/// Restores the order of one folder.
pub struct Sorter<'a> {
    root: &'a OpenFolder,
    folder: &'a str,
    wanted: &'a [&'a str],
    ranks: HashMap<String, usize>,
    siding: String,
    plugs: Vec<String>,
}

impl<'a> Sorter<'a> {
    pub fn new(root: &'a OpenFolder, folder: &'a str, wanted: &'a [&'a str]) -> Sorter<'a> {
        let ranks = wanted
            .iter()
            .enumerate()
            .map(|(rank, name)| (text::caseless(name), rank))
            .collect();
        Sorter {
            root,
            folder,
            wanted,
            ranks,
            siding: path::join(folder, SIDING),
            plugs: Vec::new(),
        }
    }

    /// Restores the order through a driver whose listings show it. A folder that is right is left
    /// alone.
    pub fn restore(mut self) -> io::Result<()> {
        let listed = self.listed_ranks()?;
        if listed.is_sorted() {
            return Ok(());
        }
        self.root.create_folder(&self.siding)?;
        let sorted = self.sort(listed);
        // The plugs and the siding go even if the sorting failed.
        let tidied = self.remove_plugs();
        sorted
            .and(tidied)
            .and(clear_siding(self.root, &self.siding))
    }

    fn sort(&mut self, listed: Vec<usize>) -> io::Result<()> {
        let mut present = listed.clone();
        present.sort_unstable();
        // Keeping only what is already at the front stops the folder from growing with every sync.
        let mut settled = listed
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
            let in_order = present
                .iter()
                .take_while(|rank| listed.any(|listed| listed == **rank))
                .count();
            if in_order == present.len() {
                return Ok(());
            } else if in_order > settled {
                settled = in_order;
            } else if plug == Plug::Wide {
                plug = Plug::Narrow;
            } else {
                return Err(io::Error::other(
                    "the driver does not keep the order of entries",
                ));
            }
        }
    }

    /// Creates plugs until one lands behind the entry of this rank.
    fn plug_gaps_before(&mut self, rank: usize, kind: Plug) -> io::Result<()> {
        loop {
            let name = kind.name(self.plugs.len());
            let plug = path::join(self.folder, &name);
            self.root.create_empty(&plug)?;
            let listing = self.root.list(self.folder)?;
            let mut before = listing
                .iter()
                .take_while(|listed| self.rank_of(listed) != Some(rank));
            if !before.any(|listed| listed.eq_ignore_ascii_case(&name)) {
                return self.root.remove_file(&plug);
            }
            self.plugs.push(plug);
        }
    }

    /// Restores the order through a driver that hides it: moving everything leaves no gap at all.
    pub fn restore_blindly(self) -> io::Result<()> {
        let mut names = self.root.list(self.folder)?;
        names.retain(|name| name != MANIFEST);
        if names.len() < 2 {
            return Ok(());
        }
        names.sort_by_cached_key(|name| self.rank_of(name).unwrap_or(usize::MAX));
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let on_the_move = path::join(self.folder, SIDING_ON_THE_MOVE);
        self.root.create_folder(&self.siding)?;
        let moved = self
            .move_all(&names, self.folder, &self.siding)
            .and_then(|()| {
                // Twice, which brings the siding's own entry to the front wherever it began.
                self.root.rename(&self.siding, &on_the_move)?;
                self.root.rename(&on_the_move, &self.siding)?;
                self.move_all(&names, &self.siding, self.folder)
            });
        moved.and(clear_siding(self.root, &self.siding))
    }

    fn rank_of(&self, name: &str) -> Option<usize> {
        self.ranks.get(&text::caseless(name)).copied()
    }

    fn listed_ranks(&self) -> io::Result<Vec<usize>> {
        Ok(self
            .root
            .list(self.folder)?
            .iter()
            .filter_map(|name| self.rank_of(name))
            .collect())
    }

    fn move_all(&self, names: &[&str], from: &str, to: &str) -> io::Result<()> {
        for name in names {
            self.root
                .rename(&path::join(from, name), &path::join(to, name))?;
        }
        Ok(())
    }

    fn remove_plugs(&self) -> io::Result<()> {
        for plug in &self.plugs {
            self.root.remove_file(plug)?;
        }
        Ok(())
    }
}
