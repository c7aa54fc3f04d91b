//! Reading a drive's manifest, and replacing it in one step.

use std::io::{self, ErrorKind, Write};

use super::own_files::{MANIFEST, NEXT_MANIFEST};
use crate::set::document::{self, Document};
use crate::set::manifest::Manifest;
use crate::sys::files;
use crate::sys::folder::OpenFolder;

/// What was found under the manifest's name.
pub enum ManifestFile {
    Missing,
    /// An empty file, which holds the manifest's place while the first one is written.
    Placeholder,
    Unusable(String),
    Good(Manifest),
}

/// Reads the manifest. It fails only if the device does; a bad file is `Unusable`.
pub fn read(root: &OpenFolder) -> io::Result<ManifestFile> {
    let read = root
        .open_file(MANIFEST)
        .and_then(|file| files::read_at_most(file, Manifest::MOST_MEBIBYTES));
    match read {
        Ok(bytes) if bytes.is_empty() => Ok(ManifestFile::Placeholder),
        Ok(bytes) => match document::parse(&bytes) {
            Ok(manifest) => Ok(ManifestFile::Good(manifest)),
            Err(error) => Ok(ManifestFile::Unusable(error.to_string())),
        },
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(ManifestFile::Missing),
        Err(error) if error.raw_os_error().is_none() => {
            Ok(ManifestFile::Unusable(error.to_string()))
        }
        Err(error) => Err(error),
    }
}

/// Replaces the drive's manifest, durably.
pub fn write(root: &OpenFolder, manifest: &Manifest) -> io::Result<()> {
    let bytes = serde_json::to_vec(manifest)?;
    let usage = root.usage()?;
    root.remove_file(NEXT_MANIFEST)?;
    if !root.exists(MANIFEST)? {
        // Renaming to a new name would leave a gap at the front of the root for an artist to
        // slip into.
        root.create_empty(MANIFEST)?;
    } else if usage.total > 0 && usage.free < bytes.len() as u64 + usage.cluster {
        // No room for two. After a crash here, `sync` knows the tracks again by their bytes.
        root.create_empty(NEXT_MANIFEST)?;
        root.rename_over(NEXT_MANIFEST, MANIFEST)?;
    }
    if let Err(error) = replace(root, &bytes) {
        // If this fails too, the next run removes it.
        let _ = root.remove_file(NEXT_MANIFEST);
        return Err(error);
    }
    root.flush_entries()
}

fn replace(root: &OpenFolder, bytes: &[u8]) -> io::Result<()> {
    let mut next = root.create_file(NEXT_MANIFEST)?;
    next.write_all(bytes)?;
    next.sync_all()?;
    root.rename_over(NEXT_MANIFEST, MANIFEST)?;
    // On vfat it is flushing the file, not its folder, that points the entry at the new bytes.
    next.sync_all()
}
