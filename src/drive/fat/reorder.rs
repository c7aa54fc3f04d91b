//! Putting a folder's raw entries into play order, by renames alone.
//!
//! FAT and exFAT put a new name into the first gap that is long enough. So each entry that is out
//! of place goes to a siding, the gaps before its rightful place are plugged, and it comes back.
//! `slides` finds a few such moves where the folder has gaps. Otherwise all entries behind the first
//! misplaced one move, and get gaps as they do.
//!
//! A pull can cost the entry that is on the move, so one that holds someone's file never moves. That
//! file is called the entry's pin.

use std::io::{self, ErrorKind};

use super::gaps::{Gaps, Length, Spacing};
use super::plugs::Plugs;
use super::siding::Siding;
use super::slides::{self, Cell, Entries, Slide};
use crate::base::{path, words};
use crate::drive::events::{Event, Pass};
use crate::drive::fs_traits::{FsTraits, RawOrder};
use crate::drive::own_files::{self, SIDING};
use crate::drive::play_order::Ranks;
use crate::plan::sizing::space::ENTRY_BYTES;
use crate::set::manifest::Unordered;
use crate::set::volume::Geometry;
use crate::sys::folder::OpenFolder;
use crate::sys::signals;

/// How often a folder is sorted before its driver is given up on.
const MAX_ROUNDS: usize = 4;
/// The entries of the shortest name on exFAT, and so of a plug.
const PLUG_ENTRIES: usize = 3;
/// The entries that an exFAT root has without listing them, such as the label.
const UNLISTED_ENTRIES: usize = 4;

/// What the sorters of all folders on one drive share.
#[derive(Clone, Copy)]
pub struct Sorting<'a> {
    pub root: &'a OpenFolder,
    pub fs_traits: FsTraits,
    pub geometry: Geometry,
    pub gaps: Option<Gaps>,
    /// Gives a file of someone else's that would move with the entry at a path, if there is one.
    pub pin_of: &'a dyn Fn(&str) -> Option<&'a str>,
    pub tell: &'a dyn Fn(Event<'_>),
}

/// The state of one folder while it is put into play order.
pub struct Sorter<'a> {
    drive: Sorting<'a>,
    folder: &'a str,
    wanted: &'a [&'a str],
    ranks: Ranks<'a>,
    /// `None` if the folder gets no gaps.
    spacing: Option<Spacing>,
    siding: Siding<'a>,
    plugs: Plugs<'a>,
}

impl<'a> Sorter<'a> {
    pub fn new(drive: Sorting<'a>, folder: &'a str, wanted: &'a [&'a str]) -> Sorter<'a> {
        Sorter {
            drive,
            folder,
            wanted,
            ranks: Ranks::of(wanted),
            spacing: drive.gaps.and_then(|gaps| gaps.in_folder(folder, wanted)),
            siding: Siding::at(drive.root, drive.fs_traits, path::join(folder, SIDING)),
            plugs: Plugs::new(drive.root, drive.fs_traits, folder),
        }
    }

    /// Restores the order, or says why it is left as it is. A signal stops it between two entries.
    pub fn restore(mut self) -> io::Result<Option<Unordered>> {
        let restored = match self.drive.fs_traits.raw_order {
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
        Ok(error.kind() == ErrorKind::StorageFull && !self.drive.root.exists(&siding)?)
    }

    /// The record that this folder's order is left as it is.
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
        paths.find_map(|path| (self.drive.pin_of)(&path))
    }

    /// The ranks of our entries, as the driver lists them.
    fn listed_ranks(&self) -> io::Result<Vec<usize>> {
        let listing = self.drive.root.list(self.folder)?;
        Ok(self
            .ranks
            .in_listing(&listing)
            .map(|(rank, _)| rank)
            .collect())
    }

    /// Creates the siding and runs `work`. The siding and the plugs are removed afterwards, even if the
    /// work has failed. `moves` is the length of the progress bar.
    fn with_siding(
        &mut self,
        moves: usize,
        work: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        self.siding.create()?;
        (self.drive.tell)(Event::Begins(Pass::Sorting, moves as u64));
        let worked = work(self);
        let unplugged = self.plugs.remove_all();
        let cleared = self.siding.clear();
        (self.drive.tell)(Event::Ends);
        worked.and(unplugged).and(cleared)
    }

    fn give_back(&self, name: &str) -> io::Result<()> {
        self.siding.give_back(name)?;
        (self.drive.tell)(Event::Advanced(1));
        Ok(())
    }

    /// Restores the order through a driver whose listings show it.
    fn restore_by_sight(&mut self) -> io::Result<Option<Unordered>> {
        let mut at_once: usize = 1;
        for round in 0..MAX_ROUNDS {
            let listed = self.listed_ranks()?;
            if listed.is_sorted() || signals::received().is_some() {
                return Ok(None);
            }
            let mut present = listed.clone();
            present.sort_unstable();
            let (front, chain) = count_settled(&listed, &present);
            let pin: Option<&str> = self.pin_among(&present[chain..]);
            let max_moves: usize = pin.map_or(present.len() - chain, |_| usize::MAX);
            if round == 0 && self.spacing.is_some() && self.sort_by_slides(max_moves)? {
                continue;
            }
            if pin.is_some() {
                return Ok(Some(self.left(pin)));
            }
            let first: usize = self.first_to_move(&present, front, chain, at_once);
            match self.with_siding(present.len() - first, |sorter| {
                sorter.sort(&present, first, at_once)
            }) {
                // A FAT16 root cannot grow, so there the entries must make room for each other.
                Err(error) if at_once == 1 && self.lacked_room(&error)? => at_once = present.len(),
                sorted => sorted?,
            }
        }
        if self.listed_ranks()?.is_sorted() {
            return Ok(None);
        }
        let folder: String = match self.folder {
            "" => "the root folder".into(),
            folder => words::shown(folder),
        };
        Err(io::Error::other(format!(
            "cannot sort {folder}: the driver does not keep the order of entries"
        )))
    }

    /// The index in `present` from which on all entries move. Starting at `chain` would do, but an
    /// earlier start is preferred if it moves nobody's file. `count_settled` gives `front` and `chain`.
    fn first_to_move(
        &self,
        present: &[usize],
        front: usize,
        chain: usize,
        at_once: usize,
    ) -> usize {
        let may_start_at = |start: usize| self.pin_among(&present[start..chain]).is_none();
        // A folder that has run out of gaps gets new ones throughout.
        let gets_gaps: bool = self
            .spacing
            .is_some_and(|spacing| spacing.plugs_before(0) > 0);
        // Moving a few more entries than needed fills old gaps, which keeps the folder from growing.
        let is_cheap: bool = chain - front <= present.len() - chain || at_once > 1;
        if gets_gaps && may_start_at(0) {
            0
        } else if is_cheap && may_start_at(front) {
            front
        } else {
            chain
        }
    }

    /// Tries to sort in at most `max_moves`, and says whether it has made any.
    fn sort_by_slides(&mut self, max_moves: usize) -> io::Result<bool> {
        let mut has_moved = false;
        let sorted: io::Result<()> = self.plugged_listing().and_then(|(_, cells)| {
            let entries = Entries {
                length_of: &|rank| self.length_of(rank),
                is_pinned: &|rank| self.pin_among(&[rank]).is_some(),
            };
            let Some(slides) = slides::plan(cells, entries, max_moves) else {
                return Ok(());
            };
            has_moved = true;
            self.with_siding(slides.len(), |sorter| {
                let mut slides = slides
                    .into_iter()
                    .take_while(|_| signals::received().is_none());
                slides.try_for_each(|slide| sorter.slide(slide))
            })
        });
        match sorted.and(self.plugs.remove_all()) {
            Err(error) if !self.lacked_room(&error)? => Err(error),
            _ => Ok(has_moved),
        }
    }

    /// Moves an entry to the siding and back. All gaps but its target are plugged, so it lands there.
    fn slide(&mut self, slide: Slide) -> io::Result<()> {
        let name: &str = self.wanted[slide.entry()];
        self.siding.take_in(name)?;
        let (listing, cells) = self.plugged_listing()?;
        let target = slide.target(&cells, self.length_of(slide.entry()).needs);
        for plug in &listing[target.unwrap_or_default()] {
            self.plugs.remove(plug)?;
        }
        self.give_back(name)
    }

    /// Plugs all gaps, and gives the listing with a cell for each name.
    fn plugged_listing(&mut self) -> io::Result<(Vec<String>, Vec<Cell>)> {
        self.plugs.fill_between()?;
        let listing: Vec<String> = self.drive.root.list(self.folder)?;
        let mut ours = self.ranks.in_listing(&listing).peekable();
        let cell = |name: &String| match ours.next_if(|(_, listed)| listed == name) {
            Some((rank, _)) => Cell::Entry(rank),
            None if self.plugs.has(name) => Cell::Plug,
            None => Cell::Other,
        };
        let cells: Vec<Cell> = listing.iter().map(cell).collect();
        drop(ours);
        Ok((listing, cells))
    }

    fn length_of(&self, rank: usize) -> Length {
        Length::of(self.wanted[rank], self.drive.geometry)
    }

    /// Moves each entry of `present`, from the index `first` on, behind the one that precedes it. Up to
    /// `at_once` entries wait in the siding together.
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
                if let Some(spacing) = self.spacing {
                    self.plugs.add_many(spacing.plugs_before(present[index]))?;
                }
                self.give_back(self.wanted[present[index]])?;
            }
        }
        Ok(())
    }

    fn plug_gaps_before(&mut self, rank: usize) -> io::Result<()> {
        let listing = self.drive.root.list(self.folder)?;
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
        self.with_siding(names.len(), |sorter| sorter.sort_blindly(&names))?;
        Ok(None)
    }

    /// Sorts where the driver hides the order. It makes one placeholder for each entry, and since they
    /// have equal lengths they land in order. With all other gaps plugged, an entry that returns from
    /// the siding can land only where its placeholder was. Spare plugs land further on, and do no harm.
    fn sort_blindly(&mut self, names: &[&str]) -> io::Result<()> {
        let lengths = names.iter().map(|name| name.encode_utf16().count());
        let longest = lengths.max().unwrap_or(0);
        let placeholder = |index: usize| own_files::placeholder_name(index, longest);
        let entries = (self.drive.geometry.entry_bytes(&placeholder(0)) / ENTRY_BYTES) as usize;

        let most_gaps = self.drive.root.list(self.folder)?.len() + UNLISTED_ENTRIES;
        for index in 0..names.len() {
            self.plugs.add_named(&placeholder(index))?;
        }
        // Any gap that the placeholders have skipped is shorter than one of them, which bounds its plugs.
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
            self.give_back(name)?;
            self.plugs.add_many(plugs_per_place - 1)?;
        }
        Ok(())
    }
}

/// Counts the first entries of `sorted` that need not move, in two ways: those that are listed right at
/// the front, and those that are listed in their order, perhaps with others in between.
/// Example: the listing `0 3 1 2` gives 1 and 3.
fn count_settled(listed: &[usize], sorted: &[usize]) -> (usize, usize) {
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
