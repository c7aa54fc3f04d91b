//! Empty files that fill the gaps among a folder's entries, for a while.

use std::fs::File;
use std::io::{self, ErrorKind};

use crate::base::path;
use crate::drive::fs_traits::FsTraits;
use crate::drive::own_files;
use crate::sys::folder::OpenFolder;

/// How many removed plugs are kept open at most.
const MAX_OPEN_PLUGS: usize = 256;

/// The plugs that have been created in one folder, and must be removed again.
pub struct Plugs<'a> {
    root: &'a OpenFolder,
    folder: &'a str,
    names: Vec<String>,
    next_number: usize,
    /// Under vfat's `flush` option, the driver writes the folder each time that a removed file is
    /// closed. So there removed plugs stay open for a while, and one write serves for all of them.
    keeps_removed_open: bool,
    removed: Vec<File>,
}

/// Has `fill` create plugs in a folder, and then removes them. Running out of room is no error.
pub fn for_a_moment<'a>(
    root: &'a OpenFolder,
    fs_traits: FsTraits,
    folder: &'a str,
    fill: impl FnOnce(&mut Plugs<'a>) -> io::Result<()>,
) -> io::Result<()> {
    let mut plugs = Plugs::new(root, fs_traits, folder);
    let filled = ignore_full(fill(&mut plugs));
    filled.and(plugs.remove_all())
}

/// Turns a lack of room for plugs into success. The run can go on with the plugs that did fit.
pub fn ignore_full(plugged: io::Result<()>) -> io::Result<()> {
    match plugged {
        Err(error) if error.kind() == ErrorKind::StorageFull => Ok(()),
        plugged => plugged,
    }
}

impl<'a> Plugs<'a> {
    pub fn new(root: &'a OpenFolder, fs_traits: FsTraits, folder: &'a str) -> Plugs<'a> {
        Plugs {
            root,
            folder,
            names: Vec::new(),
            next_number: 0,
            keeps_removed_open: fs_traits.closes_slowly,
            removed: Vec::new(),
        }
    }

    /// Creates an empty file in the first gap that is long enough for its name.
    pub fn add_named(&mut self, name: &str) -> io::Result<()> {
        let length = self.folder_length()?;
        self.root.create_empty(&path::join(self.folder, name))?;
        self.names.push(name.to_owned());
        if self.folder_length()? > length {
            // The folder has grown. Flushing at once gets the new cluster to the stick before the link to
            // it. One risk remains: the link and the cluster's own mark may lie in two sectors of the FAT,
            // and a pull between those two writes needs fsck.
            self.root.flush_entries(self.folder)?;
        }
        Ok(())
    }

    /// The bytes that the folder has for entries.
    pub fn folder_length(&self) -> io::Result<u64> {
        Ok(self.root.open_entry(self.folder)?.metadata()?.len())
    }

    pub fn add_many(&mut self, count: usize) -> io::Result<()> {
        for _ in 0..count {
            self.add()?;
        }
        Ok(())
    }

    /// Plugs the first gap, and returns the plug's name.
    fn add(&mut self) -> io::Result<String> {
        loop {
            let name = own_files::plug_name(self.next_number);
            self.next_number += 1;
            match self.add_named(&name) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                added => return added.map(|()| name),
            }
        }
    }

    /// Plugs every gap before the entry that is listed under this name.
    pub fn fill_before(&mut self, entry: &str) -> io::Result<()> {
        loop {
            let plug = self.add()?;
            let listing = self.root.list(self.folder)?;
            let place = listing.iter().position(|name| name == entry);
            let before = &listing[..place.ok_or(ErrorKind::NotFound)?];
            if !before.iter().any(|name| name.eq_ignore_ascii_case(&plug)) {
                return self.remove(&plug);
            }
        }
    }

    /// Plugs every gap before the folder's last entry.
    pub fn fill_between(&mut self) -> io::Result<()> {
        match self.root.list(self.folder)?.last() {
            Some(last) => self.fill_before(last),
            None => Ok(()),
        }
    }

    /// Plugs every gap that the folder has, until it grows.
    pub fn fill_all(&mut self) -> io::Result<()> {
        let length = self.folder_length()?;
        while self.folder_length()? == length {
            self.add()?;
        }
        Ok(())
    }

    /// Whether a listed name is one of these plugs. The driver may list it in lower case.
    pub fn has(&self, listed: &str) -> bool {
        self.names.contains(&listed.to_ascii_uppercase())
    }

    pub fn remove(&mut self, name: &str) -> io::Result<()> {
        self.names.retain(|plug| !plug.eq_ignore_ascii_case(name));
        self.unlink(name)
    }

    /// The plugs that are removed, and still open.
    pub fn into_removed(self) -> Vec<File> {
        self.removed
    }

    fn unlink(&mut self, name: &str) -> io::Result<()> {
        let plug: String = path::join(self.folder, name);
        if self.removed.len() == MAX_OPEN_PLUGS {
            self.removed.clear();
        }
        if self.keeps_removed_open {
            self.removed.extend(self.root.open_entry(&plug));
        }
        self.root.remove_file(&plug)
    }

    pub fn remove_all(&mut self) -> io::Result<()> {
        while let Some(name) = self.names.pop() {
            self.unlink(&name)?;
        }
        Ok(())
    }
}
