//! Reading a drive's manifest, and replacing it in one step.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use super::fat::shift;
use super::fs_traits::FsTraits;
use super::own_files::{MANIFEST, NEXT_MANIFEST};
use super::read_back;
use crate::set::document::{self, Document};
use crate::set::manifest::{self, Manifest};
use crate::sys::files;
use crate::sys::folder::OpenFolder;

/// What was found under the manifest's name.
pub enum ManifestFile {
    Missing,
    /// An empty file reserves the manifest's entry while the first manifest is written.
    Empty,
    Unusable {
        cause: String,
        /// What could still be read of the set's `--keep`.
        kept_patterns: Vec<String>,
    },
    Good(Manifest),
}

/// Reads the manifest. It fails only if the device does; a bad file is `Unusable`.
pub fn read(root: &OpenFolder) -> io::Result<ManifestFile> {
    match read_bytes(root, MANIFEST) {
        Ok(bytes) if bytes.is_empty() => Ok(ManifestFile::Empty),
        Ok(bytes) => match document::parse(&bytes) {
            Ok(manifest) => Ok(ManifestFile::Good(manifest)),
            Err(error) => Ok(ManifestFile::Unusable {
                cause: error.to_string(),
                kept_patterns: manifest::salvage_kept_patterns(&bytes),
            }),
        },
        Err(error) if error.kind() == ErrorKind::NotFound => {
            Ok(successor(root).map_or(ManifestFile::Missing, ManifestFile::Good))
        }
        Err(error) if error.raw_os_error().is_none() => Ok(ManifestFile::Unusable {
            cause: error.to_string(),
            kept_patterns: Vec::new(),
        }),
        Err(error) => Err(error),
    }
}

fn read_bytes(root: &OpenFolder, name: &str) -> io::Result<Vec<u8>> {
    files::read_at_most(root.open_file(name)?, Manifest::MAX_MEBIBYTES)
}

/// The whole manifest that a failed rename has left under the working name, if there is one.
fn successor(root: &OpenFolder) -> Option<Manifest> {
    document::parse(&read_bytes(root, NEXT_MANIFEST).ok()?).ok()
}

/// Gives such a manifest its proper name, so that it is not removed as a working file.
pub fn rescue(root: &OpenFolder, fs_traits: FsTraits) -> io::Result<()> {
    if root.exists(MANIFEST)? || successor(root).is_none() {
        return Ok(());
    }
    shift::entry(root, fs_traits, NEXT_MANIFEST, MANIFEST)?;
    root.flush_entries("")
}

/// Whether a folder has a manifest under either name.
pub fn is_in(folder: &Path) -> bool {
    [MANIFEST, NEXT_MANIFEST]
        .iter()
        .any(|name| folder.join(name).exists())
}

/// Replaces the drive's manifest, durably. It returns the file, since closing that may sleep.
pub fn write(root: &OpenFolder, fs_traits: FsTraits, manifest: &Manifest) -> io::Result<File> {
    let bytes = serde_json::to_vec(manifest)?;
    let usage = root.usage()?;
    rescue(root, fs_traits)?;
    root.remove_file(NEXT_MANIFEST)?;
    if !root.exists(MANIFEST)? {
        // Renaming to a new name would leave a gap at the front of the root for an artist to
        // slip into.
        root.create_empty(MANIFEST)?;
    } else if usage.total > 0 && usage.free < bytes.len() as u64 + usage.cluster {
        return replace_on_a_full_drive(root, fs_traits, &bytes);
    }
    replace(root, fs_traits, &bytes)
}

/// Whether the device gives back the manifest that was just written.
pub fn reads_back(root: &OpenFolder, manifest: &Manifest) -> io::Result<bool> {
    let file = read_back::open_uncached(root, MANIFEST)?;
    Ok(files::read_at_most(file, Manifest::MAX_MEBIBYTES)? == serde_json::to_vec(manifest)?)
}

/// Empties the old manifest first, because there is no room for two. It is put back if writing the
/// new one fails. After a crash in between, `sync` recognises the plain copies by their bytes.
fn replace_on_a_full_drive(
    root: &OpenFolder,
    fs_traits: FsTraits,
    bytes: &[u8],
) -> io::Result<File> {
    let old: Vec<u8> = read_bytes(root, MANIFEST).unwrap_or_default();
    replace(root, fs_traits, &[])?;
    replace(root, fs_traits, bytes).inspect_err(|_| {
        let _ = replace(root, fs_traits, &old);
    })
}

fn replace(root: &OpenFolder, fs_traits: FsTraits, bytes: &[u8]) -> io::Result<File> {
    let mut next = root.create_file(NEXT_MANIFEST)?;
    let replaced = next.write_all(bytes).and_then(|()| {
        if fs_traits.needs_ordered_flushes {
            put_in_place_on_vfat(root, &next)
        } else {
            put_in_place(root, &next)
        }
    });
    // A driver may remove the old manifest before it finds that it cannot rename. The new one then
    // stays, for `read` to find.
    if replaced.is_err() && root.open_file(MANIFEST).is_ok() {
        // If this fails too, the next run removes it.
        let _ = root.remove_file(NEXT_MANIFEST);
    }
    replaced.map(|()| next)
}

fn put_in_place(root: &OpenFolder, next: &File) -> io::Result<()> {
    files::flush(next)?;
    root.rename_over(NEXT_MANIFEST, MANIFEST)?;
    files::flush(next)?;
    root.flush_entries("")
}

/// Takes the same steps so that no entry on the stick ever points at free or shared clusters.
/// On vfat, flushing a folder writes its names and the FAT, and flushing a file points its entry at
/// its bytes.
fn put_in_place_on_vfat(root: &OpenFolder, next: &File) -> io::Result<()> {
    root.flush_entries("")?;
    files::flush(next)?;
    // Its clusters are freed only once it is closed.
    let _old = root.open_entry(MANIFEST)?;
    root.rename_over(NEXT_MANIFEST, MANIFEST)?;
    root.flush_entries("")?;
    files::flush(next)
}
