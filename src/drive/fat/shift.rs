//! Giving one entry another path, so that the stick has it whenever it is pulled.

use std::io;

use crate::base::path;
use crate::drive::fs_traits::FsTraits;
use crate::sys::files;
use crate::sys::folder::OpenFolder;

/// Moves an entry to a path that must be free. On a stick both folders need a flush afterwards.
pub fn entry(root: &OpenFolder, fs_traits: FsTraits, old: &str, new: &str) -> io::Result<()> {
    if fs_traits.needs_ordered_flushes {
        on_vfat(root, old, new)
    } else {
        root.rename(old, new)
    }
}

/// Renames so that a pull cannot lose the entry. A long name spans sectors and can be half written,
/// so an empty stand-in takes the new name first. The two entries are then exchanged, which writes one
/// sector in each folder.
fn on_vfat(root: &OpenFolder, old: &str, new: &str) -> io::Result<()> {
    root.create_empty(new)?;
    let (entry, stand_in) = (root.open_entry(old)?, root.open_entry(new)?);
    root.flush_entries(path::split(new).0)?;
    if root.exchange(old, new)? {
        // Flushing a file writes its first cluster and its size into its entry.
        files::flush(&entry)?;
        files::flush(&stand_in)?;
        return root.remove_file(old);
    }
    // Before Linux 6.0 the entry takes the stand-in's place instead. While that is open, its
    // removal is not written.
    root.remove_file(new)?;
    root.rename(old, new)?;
    files::flush(&entry)
}
