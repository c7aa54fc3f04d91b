//! What a mounted partition holds that formatting would destroy.

use std::io;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use crate::base::litter::is_litter;
use crate::base::{path, text};
use crate::drive::manifest_file::{self, ManifestFile};
use crate::set::manifest::Manifest;
use crate::settings::keep::Keep;
use crate::sys::files;
use crate::sys::folder::OpenFolder;

/// The files of a partition, other than litter and what disksplit wrote.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Belongings {
    /// What a car or `--keep` keeps there. Nothing within a kept folder is listed.
    pub kept: Vec<String>,
    /// Anyone's other files, sorted, each with its size.
    pub files: Vec<(String, u64)>,
}

impl Belongings {
    /// Lists the file system that is mounted at `point`, and reads its manifest. It stops once it has
    /// more than `most` files. The manifest's own patterns count beside the `kept_patterns`.
    pub fn at(
        point: &Path,
        kept_patterns: &[String],
        most: usize,
    ) -> io::Result<(Belongings, Option<Manifest>)> {
        let root = OpenFolder::open(point)?;
        let mut patterns: Vec<String> = kept_patterns.to_vec();
        let manifest: Option<Manifest> = match manifest_file::read(&root)? {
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
        let records = manifest.iter().flat_map(|manifest| &manifest.files);
        let own_sizes: HashMap<String, u64> = records
            .map(|record| (text::caseless(&record.path), record.size_on_drive()))
            .collect();

        let mut found = Belongings::default();
        let mut waiting: Vec<PathBuf> = files::list_without_trace(point)?;
        while found.files.len() <= most
            && let Some(native) = waiting.pop()
        {
            let path = path::from_native(native.strip_prefix(point).map_err(io::Error::other)?);
            if keep.holds(&path) {
                found.kept.push(path.into_owned());
            } else if !is_litter(path::split(&path).1) {
                let file = native.symlink_metadata()?;
                let is_ours = |size: &u64| [*size, 0].contains(&file.len());
                if file.is_dir() {
                    waiting.extend(files::list_without_trace(&native)?);
                } else if !own_sizes.get(&text::caseless(&path)).is_some_and(is_ours) {
                    found.files.push((path.into_owned(), file.len()));
                }
            }
        }
        found.kept.sort();
        found.files.sort();
        Ok((found, manifest))
    }
}
