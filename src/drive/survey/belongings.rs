//! What a wipe or a format would destroy, and how to find that on a mounted partition.

use std::io;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use crate::base::litter::{self, Clutter};
use crate::base::{path, text};
use crate::drive::manifest_file::{self, ManifestFile};
use crate::drive::own_files::{self, MANIFEST};
use crate::set::manifest::Manifest;
use crate::settings::keep::Keep;
use crate::sys::folder::OpenFolder;
use crate::sys::{files, native};

/// Files by their paths, each with its size.
pub type Files = Vec<(String, u64)>;

/// All that would be lost with a drive's folder or a partition. Litter is not among it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Belongings {
    /// What a car or `--keep` keeps there. Nothing within a kept folder is listed.
    pub kept: Vec<String>,
    pub trash: Files,
    /// Whether it is a drive of some set, which would have to be written again.
    pub is_a_drive: bool,
    /// The tracks of that drive whose sources are gone, are damaged, or cannot be checked.
    pub last_copies: Files,
    /// Anyone's other files.
    pub files: Files,
}

impl Belongings {
    /// Lists the file system that is mounted at `point`, and stops once it has more than `most` of
    /// anyone's files. The patterns of its manifest count beside the `kept_patterns`.
    ///
    /// It also gives that manifest, with only the records of files that are there. Whether those are
    /// last copies is for the caller to say.
    pub fn at(
        point: &Path,
        kept_patterns: &[String],
        most: usize,
    ) -> io::Result<(Belongings, Option<Manifest>)> {
        let mut patterns = kept_patterns.to_vec();
        let mut manifest = match manifest_file::read(&OpenFolder::open(point)?)? {
            ManifestFile::Good(manifest) => {
                patterns.extend(manifest.set.settings.kept_patterns().cloned());
                Some(manifest)
            }
            ManifestFile::Unusable { kept_patterns, .. } => {
                patterns.extend(kept_patterns);
                None
            }
            ManifestFile::Missing | ManifestFile::Empty => None,
        };
        let keep = Keep::of_patterns(patterns.iter()).map_err(io::Error::other)?;
        let records = manifest.as_mut().map(|own| std::mem::take(&mut own.files));
        let mut records: HashMap<_, _> = (records.into_iter().flatten())
            .map(|record| (text::caseless(&record.path), record))
            .collect();

        let mut found = Belongings::default();
        let mut waiting = files::list_without_trace(point)?;
        while found.files.len() <= most
            && let Some(entry) = waiting.pop()
        {
            let path = relative(&entry, point)?;
            if keep.holds(&path) {
                found.kept.push(path);
            } else if let Some(size) = size_or_enter(&entry, &path, &mut waiting)? {
                let record = records.remove(&text::caseless(&own_files::without_siding(&path)));
                match (record, &mut manifest) {
                    (Some(_), _) if size == 0 => {}
                    (Some(record), Some(manifest)) if size == record.size_on_drive() => {
                        manifest.files.push(record)
                    }
                    _ => found.add(path, size),
                }
            }
        }
        found.kept.sort();
        found.files.sort();
        Ok((found, manifest))
    }

    /// The first thing in this folder of a stick's root that is not litter, if there is any.
    pub(super) fn below(root: &Path, folder: &str) -> io::Result<Belongings> {
        let mut found = Belongings::default();
        let mut waiting = vec![native::below(root, folder)];
        while found == Belongings::default()
            && let Some(entry) = waiting.pop()
        {
            let path = relative(&entry, root)?;
            if let Some(size) = size_or_enter(&entry, &path, &mut waiting)? {
                found.add(path, size);
            }
        }
        Ok(found)
    }

    /// Adds a file that no record covers.
    fn add(&mut self, path: String, size: u64) {
        match Clutter::at(&path, false) {
            Some(Clutter::Trash) => self.trash.push((path, size)),
            None if path != MANIFEST && !own_files::is_working_file(&path, size) => {
                self.files.push((path, size));
            }
            _ => {}
        }
    }
}

fn relative(entry: &Path, root: &Path) -> io::Result<String> {
    let below = entry.strip_prefix(root).map_err(io::Error::other)?;
    Ok(path::from_native(below).into_owned())
}

/// Gives the size of a file, or adds the entries of a folder to those that are `waiting`.
fn size_or_enter(entry: &Path, path: &str, waiting: &mut Vec<PathBuf>) -> io::Result<Option<u64>> {
    let metadata = entry.symlink_metadata()?;
    if !metadata.is_dir() {
        return Ok(Some(metadata.len()));
    }
    match files::list_without_trace(entry) {
        Ok(entries) => waiting.extend(entries),
        // Every ext4 stick has a `lost+found` that is closed to ordinary users.
        Err(_)
            if Clutter::at(path, true).is_some()
                && !path.split('/').any(litter::is_trash_folder) => {}
        Err(error) => return Err(error),
    }
    Ok(None)
}
