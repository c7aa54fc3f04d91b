//! Readying a drive's folders: mending what a run that did not end has left, and making room.
//!
//! A pull can leave an end-of-folder mark among the entries. Linux takes it for a gap and reads on,
//! but a player stops there. A plug overwrites the mark, and leaves an ordinary gap.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use super::gaps::{Gaps, Spacing};
use super::plugs::{self, Plugs};
use super::siding::Siding;
use crate::drive::fs_traits::FsTraits;
use crate::drive::inventory::Inventory;
use crate::drive::play_order::PlayOrder;
use crate::plan::sizing::space::ENTRY_BYTES;
use crate::set::volume::Geometry;
use crate::sys::folder::OpenFolder;
use crate::sys::signals;

/// Removes working files, and moves back what lies in a siding.
pub fn tidy(root: &OpenFolder, fs_traits: FsTraits, inventory: &Inventory) -> io::Result<()> {
    // The marks are overwritten before the junk is removed. After an interruption, only the junk
    // shows that the folder still has marks.
    for folder in &inventory.junk_folders {
        plugs::for_a_moment(root, fs_traits, folder, Plugs::fill_all)?;
    }
    for file in &inventory.working_files {
        root.remove_file(file)?;
    }
    for siding in inventory.sidings.iter().rev() {
        Siding::at(root, fs_traits, siding.clone()).clear()?;
    }
    Ok(())
}

/// Makes sure that a player reads to the last entry of each folder that was being added to.
pub fn reveal_entries(
    root: &OpenFolder,
    fs_traits: FsTraits,
    torn_folders: &[&str],
) -> io::Result<()> {
    for folder in torn_folders {
        if root.exists(folder)? {
            plugs::for_a_moment(root, fs_traits, folder, Plugs::fill_between)?;
        }
    }
    Ok(())
}

/// Grows the folders that are in use for the entries that they will gain. If vfat grew one among
/// the copies, a pull could leave it linked to a free cluster, and all of it unreadable.
pub fn make_room(
    root: &OpenFolder,
    fs_traits: FsTraits,
    geometry: Geometry,
    gaps: Option<Gaps>,
    wanted: &PlayOrder<'_>,
    gains: &BTreeMap<&str, BTreeSet<&str>>,
) -> io::Result<()> {
    let bytes_of = |name: &str| geometry.entry_bytes(name);
    for (folder, new_names) in gains {
        if signals::received().is_some() {
            break;
        }
        let listing = root.list(folder)?;
        let names = listing
            .iter()
            .map(String::as_str)
            .chain(new_names.iter().copied());
        let longest = names.clone().map(bytes_of).max().unwrap_or(0);
        // At worst each name, and the dots, lie behind a gap that is just too short.
        let most_needed = (names.count() as u64 + 2) * 2 * longest;
        let new_entries = new_names.iter().map(|name| bytes_of(name)).sum::<u64>() / ENTRY_BYTES;
        let gap_plugs: Option<usize> = wanted.get(folder).and_then(|names| {
            let spacing: Spacing = gaps?.in_folder(folder, names)?;
            Some(spacing.plugs_for_new(names, new_names))
        });
        plugs::for_a_moment(root, fs_traits, folder, |plugs| {
            // In a folder with gaps, a new entry skips those that are not its own. So even a folder with
            // much free room may have to grow.
            if gap_plugs.is_some() || plugs.folder_length()? < most_needed {
                plugs.fill_between()?;
                plugs.add_many(new_entries as usize + gap_plugs.unwrap_or(0))?;
            }
            Ok(())
        })?;
    }
    Ok(())
}
