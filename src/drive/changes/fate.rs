//! Deciding the fate of each thing on a drive: keep it, remove it, or leave it to its owner.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::PathBuf;
use std::sync::OnceLock;

use crate::base::path;
use crate::drive::read_back;
use crate::drive::survey::found::FoundDrive;
use crate::drive::survey::inventory::{Entry, Inventory, Kind};
use crate::library::{Library, Treatment};
use crate::plan::sizing::space;
use crate::plan::{Plan, Track};
use crate::set::record::Record;

/// `build` is `sync` with nothing kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Wipe,
    Keep,
}

#[derive(Clone, Copy)]
pub enum Fate<'a> {
    /// It is this planned track, as the manifest records.
    Current(usize, &'a Record),
    /// It is this planned track byte for byte, though no manifest vouches for it.
    Adopted(usize),
    /// Ours, litter, or safe in the library.
    Remove,
    /// It may be someone's only copy.
    Foreign,
    Stay,
}

/// What all drives of a run are held against.
pub struct Context<'a> {
    pub mode: Mode,
    pub library: &'a Library,
    plan: &'a Plan<'a>,
    planned_sizes: OnceLock<HashMap<&'a str, u64>>,
}

struct Sweep<'a> {
    context: &'a Context<'a>,
    site: &'a FoundDrive,
    tracks: &'a [Track<'a>],
    planned: HashMap<Cow<'a, str>, usize>,
    records: HashMap<Cow<'a, str>, &'a Record>,
}

impl<'a> Context<'a> {
    pub fn new(mode: Mode, library: &'a Library, plan: &'a Plan<'a>) -> Context<'a> {
        Context {
            mode,
            library,
            plan,
            planned_sizes: OnceLock::new(),
        }
    }

    /// Whether some drive is to hold a plain copy with this path and size.
    fn plans(&self, entry: &Entry) -> bool {
        let copies = || {
            self.plan
                .tracks()
                .filter(|track| matches!(track.source.treatment, Treatment::Copy))
        };
        let sizes = self
            .planned_sizes
            .get_or_init(|| copies().map(|track| (&*track.path, track.size)).collect());
        sizes.get(&*entry.path) == Some(&entry.size)
    }
}

/// The manifest's records, by the key of their paths.
pub fn records_of(site: &FoundDrive) -> HashMap<Cow<'_, str>, &Record> {
    let records = site
        .manifest()
        .into_iter()
        .flat_map(|manifest| &manifest.files);
    records
        .map(|record| (site.key(&record.path), record))
        .collect()
}

/// One fate for each entry of the inventory.
pub fn fates<'a>(
    context: &'a Context<'a>,
    site: &'a FoundDrive,
    inventory: &Inventory,
    tracks: &'a [Track<'a>],
) -> Vec<Fate<'a>> {
    if inventory.entries.is_empty() {
        return Vec::new();
    }
    let planned = tracks
        .iter()
        .enumerate()
        .map(|(index, track)| (site.key(&track.path), index))
        .collect();
    let sweep = Sweep {
        context,
        site,
        tracks,
        planned,
        records: records_of(site),
    };
    let mut fates: Vec<Fate<'a>> = inventory
        .entries
        .iter()
        .map(|entry| sweep.fate_by_itself(entry))
        .collect();
    sweep.settle_folders(&inventory.entries, &mut fates);
    fates
}

impl<'a> Sweep<'a> {
    fn fate_by_itself(&self, entry: &Entry) -> Fate<'a> {
        match (entry.kind, self.context.mode) {
            (Kind::Mount | Kind::Folder, _) => Fate::Stay,
            (Kind::File, _)
                if !entry.is_litter || self.records.contains_key(&self.site.key(&entry.path)) =>
            {
                self.fate_of_file(entry)
            }
            (_, Mode::Wipe) if entry.is_litter => Fate::Remove,
            (_, Mode::Keep) if entry.is_litter => Fate::Stay,
            _ => Fate::Foreign,
        }
    }

    fn fate_of_file(&self, entry: &Entry) -> Fate<'a> {
        let key = self.site.key(&entry.path);
        // A claim covers no more bytes than it was made for.
        let covers = |record: &&Record| record.done || entry.size <= record.size_on_drive();
        let record: Option<&'a Record> = self.records.get(&key).copied().filter(covers);
        let is_intact: bool = record.is_some_and(|record| record.size_on_drive() == entry.size);
        if let Some(&index) = self
            .planned
            .get(&key)
            .filter(|_| self.context.mode == Mode::Keep)
        {
            let track: &Track<'_> = &self.tracks[index];
            return match record {
                Some(record) if track.source.held && record.path == track.path => {
                    Fate::Current(index, record)
                }
                Some(record)
                    if record.done
                        && is_intact
                        && record.path == track.path
                        && record.stands_for(track) =>
                {
                    Fate::Current(index, record)
                }
                Some(record) if record.done => Fate::Remove,
                _ if self.equals_source(entry, track) => Fate::Adopted(index),
                Some(_) => Fate::Remove,
                None => Fate::Foreign,
            };
        }
        let is_ours: bool = is_intact
            || record.is_some_and(|record| !record.done || self.is_cut_short(entry, record));
        let is_safe = || {
            self.context.plans(entry)
                || (self.context.mode == Mode::Wipe && self.is_in_library(entry))
        };
        if is_ours || is_safe() {
            Fate::Remove
        } else {
            Fate::Foreign
        }
    }

    fn equals_source(&self, entry: &Entry, track: &Track<'_>) -> bool {
        let source: PathBuf = self
            .context
            .library
            .locate(track.source.root, &track.source.path);
        matches!(track.source.treatment, Treatment::Copy)
            && entry.size == track.size
            && read_back::begins_alike(self.site, &entry.path, &source, entry.size)
    }

    fn in_each_root(&self, path: &str) -> impl Iterator<Item = PathBuf> {
        self.context
            .library
            .roots
            .iter()
            .map(move |root| root.join(path::to_native(path)))
    }

    /// Our copy with its end lost, as opposed to someone's file in its place.
    fn is_cut_short(&self, entry: &Entry, record: &Record) -> bool {
        entry.size == 0
            || self
                .in_each_root(record.source_path())
                .any(|source| read_back::begins_alike(self.site, &entry.path, &source, entry.size))
    }

    fn is_in_library(&self, entry: &Entry) -> bool {
        // An excluded link in the library may lead to this very file.
        let mut originals = self
            .in_each_root(&entry.path)
            .filter_map(|original| fs::canonicalize(original).ok());
        originals.any(|original| {
            !original.starts_with(&self.site.path)
                && fs::metadata(original)
                    .is_ok_and(|found| found.is_file() && found.len() == entry.size)
        })
    }

    /// A folder goes once nothing in it stays. `sync` removes only the folders that it emptied
    /// or made, and the litter in them.
    fn settle_folders(&self, entries: &[Entry], fates: &mut [Fate<'a>]) {
        let is_wipe: bool = self.context.mode == Mode::Wipe;
        let ours: HashSet<&str> = folders_above(self.records.keys().map(|key| &**key));
        let needed: HashSet<&str> = folders_above(
            self.tracks
                .iter()
                .filter(|_| !is_wipe)
                .map(|track| &*track.path),
        );
        let (mut occupied, mut emptied): (HashSet<&str>, HashSet<&str>) = Default::default();
        for (entry, fate) in entries.iter().zip(fates.iter_mut()).rev() {
            let path: &str = &entry.path;
            if entry.kind == Kind::Folder
                && !occupied.contains(path)
                && !needed.contains(path)
                && (is_wipe || emptied.contains(path) || ours.contains(&*self.site.key(path)))
            {
                *fate = Fate::Remove;
            }
            match fate {
                Fate::Remove => emptied.insert(path::split(path).0),
                Fate::Foreign if is_wipe => false,
                Fate::Stay if entry.is_litter && !occupied.contains(path) => false,
                _ => occupied.insert(path::split(path).0),
            };
        }
        let mut removed: HashSet<&str> = HashSet::new();
        for (entry, fate) in entries.iter().zip(fates) {
            if entry.is_litter && removed.contains(path::split(&entry.path).0) {
                *fate = Fate::Remove;
            }
            if entry.kind == Kind::Folder && matches!(fate, Fate::Remove) {
                removed.insert(&entry.path);
            }
        }
    }
}

fn folders_above<'p>(files: impl Iterator<Item = &'p str>) -> HashSet<&'p str> {
    space::folder_entries(None, files).into_keys().collect()
}
