//! Moving one entry to the siding and back, so that the stick has it whenever it is pulled.

use std::io;

use super::shift;
use crate::base::path;
use crate::drive::fs_traits::FsTraits;
use crate::sys::folder::OpenFolder;

/// A temporary subfolder, in which entries wait while their folder is put into play order.
pub struct Siding<'a> {
    root: &'a OpenFolder,
    fs_traits: FsTraits,
    path: String,
}

impl<'a> Siding<'a> {
    pub fn at(root: &'a OpenFolder, fs_traits: FsTraits, path: String) -> Siding<'a> {
        Siding {
            root,
            fs_traits,
            path,
        }
    }

    /// The folder that it serves.
    fn folder(&self) -> &str {
        path::split(&self.path).0
    }

    pub fn create(&self) -> io::Result<()> {
        self.root.create_folder(&self.path)?;
        self.root.flush_entries(self.folder())
    }

    pub fn take_in(&self, name: &str) -> io::Result<()> {
        self.move_entry(name, self.folder(), &self.path)
    }

    /// Moves an entry back, into the folder's first gap that is long enough.
    pub fn give_back(&self, name: &str) -> io::Result<()> {
        self.move_entry(name, &self.path, self.folder())
    }

    /// Gives back all that it holds, and removes it.
    pub fn clear(&self) -> io::Result<()> {
        for name in self.root.list(&self.path)? {
            self.give_back(&name)?;
        }
        // It stays open until its removal is flushed. Otherwise its cluster could be freed while the
        // stick still has an entry for it.
        let _open = self.root.open_entry(&self.path)?;
        self.root.remove_folder(&self.path)?;
        self.root.flush_entries(self.folder())
    }

    /// Moves an entry, and flushes both folders.
    fn move_entry(&self, name: &str, from: &str, to: &str) -> io::Result<()> {
        let (old, new) = (path::join(from, name), path::join(to, name));
        shift::entry(self.root, self.fs_traits, &old, &new)?;
        self.root.flush_entries(self.folder())?;
        self.root.flush_entries(&self.path)
    }
}
