//! Listing the library's files, without opening any: the artists in parallel, then the links.
//!
//! A root is a folder given with `--src`. `walk` and `links` find each `file` below it, and the
//! `distance` says how many threads wait for them. A file is a `candidate` for a track or a playlist, a
//! picture with one of the `cover_names`, or else `skipped`. `old_names` reads the names that are not
//! UTF-8, and `presence` tells later whether a disk of the library has gone away.

mod candidate;
pub mod cover_names;
mod distance;
mod file;
mod links;
mod old_names;
pub mod presence;
mod skipped;
mod walk;

use std::fs;
use std::hash::BuildHasher;
use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;

use anyhow::{Result, bail};
use foldhash::quality::FixedState;
use rayon::prelude::*;

use self::walk::{MAX_ENTRIES, Subtree, WalkOutput, Walker};
use crate::base::cause::Cause;
use crate::base::words;

use crate::settings::rules::Rules;
use crate::sys::{files, stat};

pub use candidate::{is_a_playlist, is_a_sheet, is_wanted, playing_extension, stem_key};
pub use distance::Distance;
pub use file::{LibraryFile, Stamp, locate};
pub use old_names::OldNames;
pub use skipped::{Reason, Skipped};

/// The files below the roots, before any is opened. Most fields go on into the `Library`.
#[derive(Clone)]
pub struct ScannedFiles {
    /// In batches, as the walks found them. Joining those would cost a large library a sixth more memory.
    pub tracks: Vec<Vec<LibraryFile>>,
    /// The library's own playlists, if the set reads those.
    pub playlists: Vec<LibraryFile>,
    pub skipped: Vec<Skipped>,
    /// The files that may serve as covers. They are only collected if a track may need one.
    pub pictures: Vec<LibraryFile>,
    pub old_names: OldNames,
    pub link_targets: Vec<PathBuf>,
    pub distance: Distance,
    pub digest: u64,
}

/// Makes the roots given with `--src` absolute, and sorts them so that their order cannot change a
/// plan.
pub fn resolve_roots(typed: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut roots: Vec<PathBuf> = Vec::new();
    for folder in typed {
        let shown = words::shown_path(folder);
        let root = fs::canonicalize(folder).map_err(|error| {
            Cause::NoLibrary.about(
                [folder],
                format!(
                    "cannot open the library {shown}: {error}.\n\
                     Check that its disk is mounted, or give its path with --src.{}",
                    files::suggest_path(folder)
                ),
            )
        })?;
        if !root.is_dir() {
            let message = format!(
                "{shown} is not a folder. Give --src the folder that holds the artists' folders."
            );
            return Err(Cause::NoLibrary.about([folder], message));
        }
        roots.push(root);
    }
    roots.sort();
    roots.dedup();
    if u16::try_from(roots.len()).is_err() {
        bail!(
            "--src names more than {} folders. Give it the folder above them instead.",
            u16::MAX
        );
    }
    Ok(roots)
}

impl ScannedFiles {
    /// Lists the roots. The `playlists` may lie elsewhere. They count toward the digest, and so do
    /// the cue sheets that cut tracks.
    pub fn take(roots: &[PathBuf], playlists: &[PathBuf], rules: &Rules) -> Result<ScannedFiles> {
        let version = |file: &PathBuf| {
            let metadata = fs::metadata(file).ok()?;
            Some((Stamp::of(&metadata), stat::touched(file, &metadata)))
        };
        let versions: Vec<Option<(Stamp, u32)>> = playlists.iter().map(version).collect();
        let distance = Distance::of(roots);
        let mut scanned: ScannedFiles = distance.install(|| scan(roots, rules, distance))?;
        let hasher = FixedState::default();
        scanned.digest ^= hasher.hash_one(versions);
        if rules.splits_tracks() {
            for sheet in scanned
                .skipped
                .iter()
                .filter(|one| candidate::is_a_sheet(one))
            {
                let file: PathBuf = locate(roots, sheet.root, &sheet.path);
                scanned.digest ^= hasher.hash_one((version(&file), file));
            }
        }
        Ok(scanned)
    }
}

fn scan(roots: &[PathBuf], rules: &Rules, distance: Distance) -> Result<ScannedFiles> {
    let entries = AtomicUsize::new(0);
    let mut reached = links::Reached::new(roots);
    let (mut found, mut tracks) = (WalkOutput::default(), Vec::new());
    let mut subtrees: Vec<Subtree> = (0..)
        .zip(roots)
        .map(|(root, folder)| Subtree::of_root(root, folder))
        .collect();
    while !subtrees.is_empty() {
        let walker = Walker {
            rules,
            distance,
            walked_apart: &reached.folders,
            entries: &entries,
        };
        // One artist at a time: they differ too much in size to be dealt out in halves.
        let rounds: Vec<WalkOutput> = subtrees
            .par_iter()
            .with_max_len(1)
            .map(|subtree| walker.walk(subtree))
            .collect();
        if walker.is_over_limit() {
            bail!(
                "the library under {} has more than {MAX_ENTRIES} files and folders. \
                 Give --src a smaller folder, or leave a part out with --exclude.",
                Vec::from_iter(roots.iter().map(words::shown_path)).join(", ")
            );
        }
        tracks.extend(found.absorb(rounds));
        subtrees = std::mem::take(&mut found.folders);
        subtrees.extend(reached.follow(&mut found, rules));
        tracks.push(std::mem::take(&mut found.tracks));
    }
    let files = tracks
        .iter()
        .flatten()
        .chain(&found.playlists)
        .map(|file| &*file.path);
    let left_out = found.skipped.iter().map(|skipped| &*skipped.path);
    let old_names = OldNames::new(files.chain(left_out), rules.text.code_page);
    Ok(ScannedFiles {
        old_names,
        link_targets: reached.link_targets,
        distance,
        digest: digest(&tracks, &found),
        tracks,
        playlists: found.playlists,
        skipped: found.skipped,
        pictures: found.pictures,
    })
}

/// Sums up the files and the faults, whatever order they were found in.
fn digest(tracks: &[Vec<LibraryFile>], found: &WalkOutput) -> u64 {
    let hasher = FixedState::default();
    let files = tracks
        .par_iter()
        .flatten_iter()
        .chain(&found.playlists)
        .chain(&found.pictures)
        .map(|file| hasher.hash_one((file.root, &file.path, file.stamp, file.touched)));
    let faults = found
        .skipped
        .par_iter()
        .filter(|skipped| skipped.reason.is_fault());
    let faults = faults.map(|fault| hasher.hash_one((fault.root, &fault.path)));
    files.chain(faults).reduce(|| 0, u64::wrapping_add)
}
