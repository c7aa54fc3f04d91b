//! Making each new entry land in its place, with gaps between those that are added at a folder's end.
//!
//! The driver takes the first gap that is long enough. So all gaps before the preceding entry are
//! plugged, and they stay so until the writer leaves the folder. An entry that still lands elsewhere,
//! because its own gap is too short, is put right by `reorder`.

use std::fs::File;
use std::io;

use super::gaps::{Gaps, Spacing};
use super::plugs::{self, Plugs};
use crate::base::path;
use crate::drive::fs_traits::FsTraits;
use crate::drive::play_order::{PlayOrder, Ranks};
use crate::sys::folder::OpenFolder;

/// The part of a writer that steers new entries into their gaps. It must be told of each entry before that
/// is created. On a drive without gaps it does nothing.
pub struct Placer<'a> {
    root: &'a OpenFolder,
    fs_traits: FsTraits,
    gaps: Option<Gaps>,
    wanted: &'a PlayOrder<'a>,
    /// The folders that have plugs. Each lies in the one before it.
    entered: Vec<Entered<'a>>,
    /// The plugs that have been removed, and are still open.
    removed: Vec<File>,
}

/// A folder that the writer is adding entries to.
struct Entered<'a> {
    path: &'a str,
    ranks: Ranks<'a>,
    spacing: Spacing,
    plugs: Plugs<'a>,
}

impl<'a> Placer<'a> {
    pub fn new(
        root: &'a OpenFolder,
        fs_traits: FsTraits,
        gaps: Option<Gaps>,
        wanted: &'a PlayOrder<'a>,
    ) -> Placer<'a> {
        Placer {
            root,
            fs_traits,
            gaps,
            wanted,
            entered: Vec::new(),
            removed: Vec::new(),
        }
    }

    /// A placer that does nothing, for entries whose order does not matter.
    pub fn idle(root: &'a OpenFolder, fs_traits: FsTraits) -> Placer<'a> {
        static NO_ORDER: PlayOrder<'static> = PlayOrder::new();
        Placer::new(root, fs_traits, None, &NO_ORDER)
    }

    /// Plugs gaps so that an entry at this path will land in its place. It does nothing if the entry exists.
    pub fn make_way(&mut self, entry: &str) -> io::Result<()> {
        let (folder, name) = path::split(entry);
        let (Some(gaps), Some((folder, names))) = (self.gaps, self.wanted.get_key_value(folder))
        else {
            return Ok(());
        };
        if self.root.exists(entry)? {
            return Ok(());
        }
        self.leave(|entered| !path::is_within(folder, entered))?;
        if self.entered.last().is_none_or(|last| last.path != *folder) {
            let Some(spacing) = gaps.in_folder(folder, names) else {
                return Ok(());
            };
            self.entered.push(Entered {
                path: folder,
                ranks: Ranks::of(names),
                spacing,
                plugs: Plugs::new(self.root, self.fs_traits, folder),
            });
        }
        match self.entered.last_mut() {
            Some(entered) => plugs::ignore_full(entered.make_way(self.root, name)),
            None => Ok(()),
        }
    }

    /// Removes all plugs, which leaves the gaps.
    pub fn finish(&mut self) -> io::Result<()> {
        self.leave(|_| true)
    }

    /// The removed plugs that are still open. Closing the first of them makes the driver write.
    pub fn take_removed(&mut self) -> Vec<File> {
        std::mem::take(&mut self.removed)
    }

    /// Removes the plugs of the innermost folders, for as long as `is_left` holds for their paths.
    fn leave(&mut self, is_left: impl Fn(&str) -> bool) -> io::Result<()> {
        while let Some(mut entered) = self.entered.pop_if(|entered| is_left(entered.path)) {
            entered.plugs.remove_all()?;
            self.removed.extend(entered.plugs.into_removed());
        }
        Ok(())
    }
}

impl Entered<'_> {
    fn make_way(&mut self, root: &OpenFolder, name: &str) -> io::Result<()> {
        let Some(rank) = self.ranks.of_name(name) else {
            return Ok(());
        };
        let listing: Vec<String> = root.list(self.path)?;
        let (before, behind): (Vec<_>, Vec<_>) = self
            .ranks
            .in_listing(&listing)
            .partition(|(other, _)| *other < rank);
        if let Some((_, forerunner)) = before.iter().max() {
            self.plugs.fill_before(forerunner)?;
        }
        if behind.is_empty() {
            self.plugs.add_many(self.spacing.plugs_before(rank))?;
        }
        Ok(())
    }
}
