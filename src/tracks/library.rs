//! The library as one scan finds it: its tracks, and all that is left out.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use foldhash::HashSet;
use rayon::prelude::*;

use super::pictures::Pictures;
use super::stages::{Findings, Stages};
use crate::base::cause::Cause;
use crate::facts::Facts;
use crate::scan::presence::{self, Anchor};

use super::link;
use super::track::Track;
use crate::base::progress::ReadProgress;
use crate::base::words;
use crate::playlists::{self, Finder};
use crate::scan::{self, Distance, LibraryFile, OldNames, ScannedFiles, Skipped, Stamp};
use crate::settings::rules::Rules;
use crate::sys::{files, native};

/// The result of one scan.
#[derive(Default)]
pub struct Library {
    /// The folders given with `--src`: absolute, without links, sorted.
    pub roots: Vec<PathBuf>,
    /// The playlists of `--from-playlist`, as absolute paths.
    pub playlists: Vec<PathBuf>,
    /// Where the followed links lead.
    pub link_targets: Vec<PathBuf>,
    pub distance: Distance,
    pub tracks: Vec<Track>,
    pub skipped: Vec<Skipped>,
    pub findings: Findings,
    pub facts: Arc<Facts>,
    /// The folders by which `missing_folder` notices an unmounted disk.
    pub anchors: Vec<Anchor>,
    /// Where the disks are mounted that hold a part of the library, and none of its roots.
    pub mount_points: BTreeSet<PathBuf>,
    /// A digest of the path and version of every file that the scan found. `has_changed` compares
    /// it.
    pub digest: u64,
}

/// Where the music comes from.
#[derive(Clone, Copy)]
pub struct Origins<'a> {
    /// They come from `resolve_roots`.
    pub roots: &'a [PathBuf],
    /// The playlists of `--from-playlist`.
    pub playlists: &'a [PathBuf],
}

impl Library {
    /// Scans the roots, and decides on each file.
    pub fn read(
        origins: Origins<'_>,
        rules: &Rules,
        facts: Arc<Facts>,
        progress: &dyn ReadProgress,
    ) -> Result<Library> {
        let roots: &[PathBuf] = origins.roots;
        // The anchors are taken before the scan, so that a disk which is unmounted during it is
        // noticed afterwards.
        let mut anchors: Vec<Anchor> = roots.iter().filter_map(|root| Anchor::at(root)).collect();
        let load_facts = || {
            if rules.reads_headers() {
                facts.load();
            }
        };
        // One thread reads the cache. It starts first, so that the others do not wait for it later.
        let ((), scanned) = rayon::join(load_facts, || {
            ScannedFiles::take(origins.roots, origins.playlists, rules)
        });
        let scanned: ScannedFiles = scanned?;
        let mount_points = presence::mount_points(roots, &scanned.link_targets, &scanned.tracks);
        let linked = scanned.link_targets.iter().filter(|target| target.is_dir());
        anchors.extend(
            linked
                .chain(&mount_points)
                .filter_map(|folder| Anchor::at(folder)),
        );
        Ok(Library {
            anchors,
            mount_points,
            ..Library::from_scan(scanned, origins, rules, facts, progress)?
        })
    }

    /// Decides on each of the files that a scan by these rules has found.
    pub fn from_scan(
        mut scanned: ScannedFiles,
        origins: Origins<'_>,
        rules: &Rules,
        facts: Arc<Facts>,
        progress: &dyn ReadProgress,
    ) -> Result<Library> {
        let (roots, distance) = (origins.roots, scanned.distance);
        let lists =
            distance.install(|| playlists::read(roots, origins.playlists, &mut scanned, rules))?;
        let stages = Stages {
            roots,
            old_names: &scanned.old_names,
            facts: &facts,
            rules,
            progress,
        };
        let (pictures, mut skipped) = (Pictures::of(scanned.pictures), scanned.skipped);
        let made = distance.install(|| stages.run(scanned.tracks, lists, pictures, &mut skipped));
        facts.save();
        let (tracks, findings) = made?;
        skipped.par_sort_unstable();
        Ok(Library {
            roots: roots.to_vec(),
            playlists: origins.playlists.to_vec(),
            link_targets: scanned.link_targets,
            distance,
            tracks,
            skipped,
            findings,
            facts,
            anchors: Vec::new(),
            mount_points: BTreeSet::new(),
            digest: scanned.digest,
        })
    }

    pub fn origins(&self) -> Origins<'_> {
        Origins {
            roots: &self.roots,
            playlists: &self.playlists,
        }
    }

    /// Whether a new scan finds other files, or other versions of them. It opens none.
    pub fn has_changed(&self, rules: &Rules) -> bool {
        !ScannedFiles::take(&self.roots, &self.playlists, rules)
            .is_ok_and(|now| now.digest == self.digest)
    }

    /// The folder of the library whose disk has gone away since the scan, if there is one.
    pub fn missing_folder(&self) -> Option<&Path> {
        let missing = self.anchors.iter().find(|anchor| !anchor.is_there())?;
        Some(&missing.folder)
    }

    /// Fails if there is a `missing_folder`.
    pub fn check_presence(&self) -> Result<()> {
        let Some(folder) = self.missing_folder() else {
            return Ok(());
        };
        let shown = words::shown_path(folder);
        Err(Cause::NoLibrary.about(
            [folder],
            format!(
                "the library at {shown} has gone away. Mount its disk, and run `disksplit sync`."
            ),
        ))
    }

    /// Makes faults of files and folders that have turned out to be unreadable or damaged.
    pub fn leave_out(&mut self, mut faults: Vec<Skipped>) {
        if faults.is_empty() {
            return;
        }
        // One file may give several tracks.
        faults.sort();
        faults.dedup_by(|one, other| (one.root, &one.path) == (other.root, &other.path));
        let paths: HashSet<(u16, &str)> = faults
            .iter()
            .map(|fault| (fault.root, &*fault.path))
            .collect();
        self.tracks
            .retain(|source| !paths.contains(&(source.origin.root, &**source.path())));
        self.skipped
            .retain(|skipped| !paths.contains(&(skipped.root, &*skipped.path)));
        self.skipped.extend(faults);
    }

    /// Adds sources that stand in for files which cannot be read, so that their copies stay on the
    /// drives. They replace those of an earlier call.
    pub fn add_unreadable(&mut self, unreadable: Vec<Track>) {
        self.tracks.retain(|source| source.unreadable().is_none());
        // The scan has not seen these files, so the playlists have yet to find them.
        let old_names = OldNames::new(unreadable.iter().map(|track| &**track.path()), None);
        let finder = Finder::new(
            &self.roots,
            &old_names,
            unreadable.iter().map(|track| &track.origin),
            &[],
        );
        self.tracks
            .iter_mut()
            .filter_map(Track::playlist_mut)
            .for_each(|list| finder.resolve(list));
        self.tracks.extend(unreadable);
        link::link(&mut self.tracks);
    }

    /// The full path of something in the library.
    pub fn locate(&self, root: u16, path: &str) -> PathBuf {
        scan::locate(&self.roots, root, path)
    }

    /// The real path of each root's file of this path and size, taken by the set or not. A link may
    /// lead anywhere, even onto a stick.
    pub fn files_like(&self, path: &str, size: u64) -> impl Iterator<Item = PathBuf> {
        let real_path = move |root: &PathBuf| native::below(root, path).canonicalize().ok();
        let has_the_size = move |file: &PathBuf| {
            file.metadata()
                .is_ok_and(|found| found.is_file() && found.len() == size)
        };
        self.roots.iter().filter_map(real_path).filter(has_the_size)
    }

    /// The files and folders that were left out because they are unreadable or damaged.
    pub fn faults(&self) -> impl Iterator<Item = &Skipped> {
        self.skipped
            .iter()
            .filter(|skipped| skipped.reason.is_fault())
    }

    /// The full path and the reason, for a message.
    pub fn describe(&self, skipped: &Skipped) -> String {
        format!(
            "{}: {}",
            words::shown_path(self.locate(skipped.root, &skipped.path)),
            skipped.reason
        )
    }
}

impl LibraryFile {
    /// Opens the file, and fails if it is no longer the version that the scan found.
    pub fn open_as_scanned(&self, library: &Library) -> io::Result<File> {
        let file: File = files::open(&library.locate(self.root, &self.path))?;
        if Stamp::of(&file.metadata()?) != self.stamp {
            return Err(io::Error::other(Stamp::CHANGED));
        }
        Ok(file)
    }
}
