//! Putting a folder's raw entries into play order, by renames alone.
//!
//! FAT and exFAT put a new name into the first gap that is long enough. So each entry that is out
//! of place goes to a siding, the gaps before its rightful place are plugged, and it comes back.
//! A pull can cost the entry that is on the move, so one that holds someone's file never moves.

use std::io::{self, ErrorKind};

use super::plugs::Plugs;
use super::siding::Siding;
use crate::base::path;
use crate::drive::fs_traits::{FsTraits, RawOrder};
use crate::drive::own_files::{self, SIDING};
use crate::drive::play_order::Ranks;
use crate::plan::sizing::space::ENTRY_BYTES;
use crate::set::manifest::Unordered;
use crate::set::volume::Geometry;
use crate::sys::folder::OpenFolder;
use crate::sys::signals;

/// How often a folder is sorted before its driver is given up on.
const MAX_ROUNDS: usize = 3;
/// The entries of the shortest name on exFAT, and so of a plug.
const PLUG_ENTRIES: usize = 3;
/// The entries that an exFAT root has without listing them, such as the label.
const UNLISTED_ENTRIES: usize = 4;

/// Restores the order of one folder.
pub struct Sorter<'a> {
    root: &'a OpenFolder,
    raw_order: RawOrder,
    geometry: Geometry,
    /// Gives a file of someone else's that would move with the entry at a path, if there is one.
    pin_of: &'a dyn Fn(&str) -> Option<&'a str>,
    folder: &'a str,
    wanted: &'a [&'a str],
    ranks: Ranks<'a>,
    siding: Siding<'a>,
    plugs: Plugs<'a>,
}

impl<'a> Sorter<'a> {
    pub fn new(
        root: &'a OpenFolder,
        fs_traits: FsTraits,
        geometry: Geometry,
        pin_of: &'a dyn Fn(&str) -> Option<&'a str>,
        folder: &'a str,
        wanted: &'a [&'a str],
    ) -> Sorter<'a> {
        Sorter {
            root,
            raw_order: fs_traits.raw_order,
            geometry,
            pin_of,
            folder,
            wanted,
            ranks: Ranks::of(wanted),
            siding: Siding::at(root, fs_traits, path::join(folder, SIDING)),
            plugs: Plugs::new(root, folder),
        }
    }

    /// Restores the order, or says why it is left as it is. A signal stops it between two entries.
    pub fn restore(mut self) -> io::Result<Option<Unordered>> {
        let restored = match self.raw_order {
            RawOrder::Hidden => self.restore_blindly(),
            RawOrder::Listed | RawOrder::Irrelevant => self.restore_by_sight(),
        };
        match restored {
            Err(error) if self.lacked_room(&error)? => Ok(Some(self.left(None))),
            restored => restored,
        }
    }

    /// Whether sorting failed only for want of room, and everything is back in the folder.
    fn lacked_room(&self, error: &io::Error) -> io::Result<bool> {
        let siding = path::join(self.folder, SIDING);
        Ok(error.kind() == ErrorKind::StorageFull && !self.root.exists(&siding)?)
    }

    fn left(&self, because_of: Option<&str>) -> Unordered {
        Unordered {
            folder: self.folder.to_owned(),
            because_of: because_of.map(str::to_owned),
        }
    }

    /// A file of someone else's that would move with one of these entries, if there is one.
    fn pin_among(&self, ranks: &[usize]) -> Option<&'a str> {
        let mut paths = ranks
            .iter()
            .map(|rank| path::join(self.folder, self.wanted[*rank]));
        paths.find_map(|path| (self.pin_of)(&path))
    }

    /// The ranks of our entries, as the driver lists them.
    fn listed_ranks(&self) -> io::Result<Vec<usize>> {
        let listing = self.root.list(self.folder)?;
        Ok(self
            .ranks
            .in_listing(&listing)
            .map(|(rank, _)| rank)
            .collect())
    }

    /// Runs `work` with the siding. That and the plugs go afterwards, even if the work has failed.
    fn with_siding(&mut self, work: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        self.siding.create()?;
        let worked = work(self);
        let unplugged = self.plugs.remove_all();
        let cleared = self.siding.clear();
        worked.and(unplugged).and(cleared)
    }

    /// Restores the order through a driver whose listings show it.
    fn restore_by_sight(&mut self) -> io::Result<Option<Unordered>> {
        let mut at_once: usize = 1;
        for _ in 0..MAX_ROUNDS {
            let listed = self.listed_ranks()?;
            if listed.is_sorted() || signals::received().is_some() {
                return Ok(None);
            }
            let mut present = listed.clone();
            present.sort_unstable();
            let (front, chain) = settled(&listed, &present);
            if let Some(pin) = self.pin_among(&present[chain..]) {
                return Ok(Some(self.left(Some(pin))));
            }
            // Moving more than is needed fills old gaps, which keeps the folder from growing.
            let is_cheap = chain - front <= present.len() - chain || at_once > 1;
            let packs = is_cheap && self.pin_among(&present[front..chain]).is_none();
            let first = if packs { front } else { chain };
            match self.with_siding(|sorter| sorter.sort(&present, first, at_once)) {
                // A FAT16 root cannot grow, so there the entries must make room for each other.
                Err(error) if at_once == 1 && self.lacked_room(&error)? => at_once = present.len(),
                sorted => sorted?,
            }
        }
        if self.listed_ranks()?.is_sorted() {
            return Ok(None);
        }
        Err(io::Error::other(
            "the driver does not keep the order of entries",
        ))
    }

    /// Puts each entry from `first` on behind the one before it.
    fn sort(&mut self, present: &[usize], first: usize, at_once: usize) -> io::Result<()> {
        for start in (first..present.len()).step_by(at_once) {
            if signals::received().is_some() || self.listed_ranks()?.is_sorted() {
                break;
            }
            let moving = start..present.len().min(start + at_once);
            for index in moving.clone() {
                self.siding.take_in(self.wanted[present[index]])?;
            }
            for index in moving {
                if index > 0 {
                    self.plug_gaps_before(present[index - 1])?;
                }
                self.siding.give_back(self.wanted[present[index]])?;
            }
        }
        Ok(())
    }

    fn plug_gaps_before(&mut self, rank: usize) -> io::Result<()> {
        let listing = self.root.list(self.folder)?;
        let found = self
            .ranks
            .in_listing(&listing)
            .find(|(listed, _)| *listed == rank);
        let (_, name) = found.ok_or(ErrorKind::NotFound)?;
        self.plugs.fill_before(name)
    }

    /// Restores the order through an exFAT driver that hides it. Every entry moves.
    fn restore_blindly(&mut self) -> io::Result<Option<Unordered>> {
        let mut present = self.listed_ranks()?;
        present.sort_unstable();
        if present.len() < 2 {
            return Ok(None);
        }
        if let Some(pin) = self.pin_among(&present) {
            return Ok(Some(self.left(Some(pin))));
        }
        let names: Vec<&str> = present.iter().map(|rank| self.wanted[*rank]).collect();
        self.with_siding(|sorter| sorter.sort_blindly(&names))?;
        Ok(None)
    }

    /// Sorts where the driver hides the order. It makes one placeholder for each entry, and since they
    /// have equal lengths they land in order. With all other gaps plugged, an entry that returns from
    /// the siding can land only where its placeholder was. Spare plugs land further on, and do no harm.
    fn sort_blindly(&mut self, names: &[&str]) -> io::Result<()> {
        let lengths = names.iter().map(|name| name.encode_utf16().count());
        let longest = lengths.max().unwrap_or(0);
        let placeholder = |index: usize| own_files::placeholder_name(index, longest);
        let entries = (self.geometry.entry_bytes(&placeholder(0)) / ENTRY_BYTES) as usize;

        let most_gaps = self.root.list(self.folder)?.len() + UNLISTED_ENTRIES;
        for index in 0..names.len() {
            self.plugs.add_named(&placeholder(index))?;
        }
        // The gaps that they have passed over are shorter than they are.
        self.plugs
            .add_many(most_gaps * ((entries - 1) / PLUG_ENTRIES))?;
        // A place that is given up joins a gap on either side that was too short to plug.
        let plugs_per_place = (entries + 2 * (PLUG_ENTRIES - 1)) / PLUG_ENTRIES;
        for (index, name) in names.iter().enumerate() {
            if signals::received().is_some() {
                break;
            }
            self.siding.take_in(name)?;
            self.plugs.add_many(plugs_per_place)?;
            self.plugs.remove(&placeholder(index))?;
            self.siding.give_back(name)?;
            self.plugs.add_many(plugs_per_place - 1)?;
        }
        Ok(())
    }
}

/// How many of the first entries of `sorted` are listed right at the front, and how many are at
/// least listed in their order.
fn settled(listed: &[usize], sorted: &[usize]) -> (usize, usize) {
    let front = listed
        .iter()
        .zip(sorted)
        .take_while(|(is, should)| is == should);
    let mut rest = listed.iter();
    let chain = sorted
        .iter()
        .take_while(|rank| rest.any(|listed| listed == *rank));
    (front.count(), chain.count())
}
