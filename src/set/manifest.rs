//! The manifest: what one drive holds, and what the whole set is.

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::document::{self, Document};
use super::record::{Record, Set};
use crate::drive::own_files::{MANIFEST, NEXT_MANIFEST};
use crate::sys::files;
use crate::sys::folder::{OpenFolder, Usage};

#[derive(Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u64,
    pub drive: usize,
    /// False from the claim until the last flush.
    pub finished: bool,
    /// Drives that the run was about to begin. Any other drive without a manifest is unplugged.
    pub unwritten: Vec<usize>,
    pub set: Arc<Set>,
    /// In play order.
    pub files: Vec<Record>,
}

pub enum ManifestRead {
    Missing,
    /// An empty file, which holds the manifest's place while the first one is written.
    Placeholder,
    Unusable(String),
    Good(Manifest),
}

impl Document for Manifest {
    fn format(&self) -> u64 {
        self.format
    }

    fn set(&self) -> &Set {
        &self.set
    }

    fn drive_numbers(&self) -> Vec<usize> {
        [&[self.drive], &self.unwritten[..]].concat()
    }
}

impl Manifest {
    pub fn claim(drive: usize, set: Arc<Set>, files: Vec<Record>) -> Manifest {
        Manifest {
            format: document::FORMAT,
            drive,
            finished: false,
            unwritten: Vec::new(),
            set,
            files,
        }
    }

    /// An error is the device's; whatever is wrong with the file itself is a `ManifestRead`.
    pub fn read(drive: &OpenFolder) -> io::Result<ManifestRead> {
        match drive
            .open_file(MANIFEST)
            .and_then(|file| files::read_at_most(file, document::MOST_MEBIBYTES))
        {
            Ok(bytes) if bytes.is_empty() => Ok(ManifestRead::Placeholder),
            Ok(bytes) => Ok(document::parse(&bytes).map_or_else(
                |error| ManifestRead::Unusable(error.to_string()),
                ManifestRead::Good,
            )),
            Err(error) => match error.raw_os_error() {
                _ if error.kind() == ErrorKind::NotFound => Ok(ManifestRead::Missing),
                None => Ok(ManifestRead::Unusable(error.to_string())),
                Some(libc::ELOOP | libc::ENXIO) => {
                    Ok(ManifestRead::Unusable("it is not a regular file".into()))
                }
                Some(_) => Err(error),
            },
        }
    }

    /// Replaces the drive's manifest in one step, durably.
    pub fn write(&self, drive: &OpenFolder) -> io::Result<()> {
        let bytes: Vec<u8> = serde_json::to_vec(self)?;
        let usage: Usage = drive.usage()?;
        drive.remove_file(NEXT_MANIFEST)?;
        if !drive.exists(MANIFEST)? {
            // Renaming to a new name would leave a gap at the front of the root for an artist to slip into.
            drive.create_empty(MANIFEST)?;
        } else if usage.total > 0 && usage.free < bytes.len() as u64 + usage.cluster {
            // No room for two. After a crash here, `sync` knows the tracks again by their bytes.
            drive.create_empty(NEXT_MANIFEST)?;
            drive.rename_over(NEXT_MANIFEST, MANIFEST)?;
        }
        let replaced = drive.create_file(NEXT_MANIFEST).and_then(|mut next| {
            next.write_all(&bytes)?;
            next.sync_all()?;
            drive.rename_over(NEXT_MANIFEST, MANIFEST)?;
            // On vfat it is flushing the file, not its folder, that points the entry at the new bytes.
            next.sync_all()
        });
        if replaced.is_err() {
            // If this fails too, the next run removes it.
            let _ = drive.remove_file(NEXT_MANIFEST);
        }
        replaced.and_then(|()| drive.flush_entries())
    }
}
