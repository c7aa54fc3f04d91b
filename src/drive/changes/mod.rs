//! What must happen to one drive. A dry run prints this value; a real run carries it out.

pub mod fate;
pub mod fit;

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use anyhow::Result;

use super::survey::found::{FoundDrive, RawOrder};
use super::survey::inventory::{Entry, Inventory, Kind};
use super::{Fault, play_order};
use crate::base::{path, words};
pub use crate::drive::changes::fate::Context;
pub use crate::drive::changes::fate::Mode;
use crate::library::Stamp;
use crate::plan::Track;
use crate::plan::sizing::space::{self, Geometry};
use crate::set::manifest::Manifest;
use crate::set::record::{Record, Set};
use fate::Fate;

pub struct Changes<'a> {
    pub site: &'a FoundDrive,
    pub inventory: &'a Inventory,
    /// Sorted, and so each folder before its contents.
    pub removals: Vec<&'a Entry>,
    /// Files that may be someone's only copy. `build` has them among its removals.
    pub foreign: Vec<&'a Entry>,
    /// In play order, each with the index of its record in the manifest.
    pub copies: Vec<(usize, &'a Track<'a>)>,
    /// Records whose files are already there and only need flushing.
    pub adoptions: Vec<usize>,
    /// Tracks whose place is taken by something that is not ours.
    pub blocked: Vec<Fault>,
    /// Folders whose entries may not be in play order after the copies.
    pub reorder: BTreeSet<String>,
    /// The claim. `None` for a drive that the set no longer needs.
    pub manifest: Option<Manifest>,
}

/// What stays on the drive, by the key of its path.
type Staying<'a> = HashMap<Cow<'a, str>, &'a Entry>;

impl<'a> Changes<'a> {
    /// `tracks` is `None` for a drive that the set no longer needs.
    pub fn between(
        site: &'a FoundDrive,
        tracks: Option<&'a [Track<'a>]>,
        set: &Arc<Set>,
        context: &'a Context<'a>,
    ) -> Result<Changes<'a>> {
        let inventory: &Inventory = site.inventory()?;
        let mut changes = Changes {
            site,
            inventory,
            removals: Vec::new(),
            foreign: Vec::new(),
            copies: Vec::new(),
            adoptions: Vec::new(),
            blocked: Vec::new(),
            reorder: BTreeSet::new(),
            manifest: None,
        };
        let planned: &[Track<'a>] = tracks.unwrap_or_default();
        let mut in_place: Vec<Option<Fate<'a>>> = vec![None; planned.len()];
        let mut staying: Staying<'a> = HashMap::new();
        for (entry, fate) in inventory
            .entries
            .iter()
            .zip(fate::fates(context, site, inventory, planned))
        {
            if let Fate::Foreign = fate {
                changes.foreign.push(entry);
            }
            match (fate, context.mode) {
                (Fate::Current(index, _) | Fate::Adopted(index), _) => in_place[index] = Some(fate),
                (Fate::Remove, _) | (Fate::Foreign, Mode::Wipe) => changes.removals.push(entry),
                (Fate::Stay | Fate::Foreign, _) => {
                    drop(staying.insert(site.key(&entry.path), entry))
                }
            }
        }
        // By path, so that a dry run reads the same whatever order the drive lists them in.
        changes.removals.sort_unstable_by_key(|entry| &entry.path);
        changes.foreign.sort_unstable_by_key(|entry| &entry.path);

        let mut records: Vec<Record> = Vec::with_capacity(planned.len());
        for (track, fate) in planned.iter().zip(in_place) {
            match fate {
                // A playlist may have been saved again with no change to this drive's part of it.
                Some(Fate::Current(_, record)) => {
                    let Stamp { size, modified } = track.source.stamp;
                    records.push(Record {
                        root: track.source.root,
                        size,
                        modified,
                        ..record.clone()
                    });
                }
                Some(_) => {
                    changes.adoptions.push(records.len());
                    records.push(Record::claim(track));
                }
                None if track.source.held => records.push(Record::claim(track)),
                None => changes.add_copy(track, &mut records, &staying),
            }
        }
        changes.reorder = changes.folders_to_reorder(&records, &staying, context.mode);
        changes.manifest = tracks.map(|_| Manifest::claim(site.number, Arc::clone(set), records));
        Ok(changes)
    }

    fn add_copy(&mut self, track: &'a Track<'a>, records: &mut Vec<Record>, staying: &Staying<'a>) {
        let at = |path: &str| staying.get(&*self.site.key(path)).copied();
        let obstacle: Option<&Entry> = at(&track.path).or_else(|| {
            path::ancestors(&track.path)
                .filter_map(at)
                .find(|above| above.kind != Kind::Folder)
        });
        match obstacle {
            Some(obstacle) => self.blocked.push(Fault {
                drive: Some(self.site.number),
                path: self.site.locate(&track.path),
                message: format!(
                    "not copied: {} is in the way, and disksplit did not put it there. Move it away and sync again",
                    words::shown(&obstacle.path)
                ),
            }),
            None => {
                self.copies.push((records.len(), track));
                records.push(Record::claim(track));
            }
        }
    }

    fn folders_to_reorder(
        &self,
        records: &[Record],
        staying: &Staying<'a>,
        mode: Mode,
    ) -> BTreeSet<String> {
        let was_there =
            |folder: &str| folder.is_empty() || staying.contains_key(&*self.site.key(folder));
        let gaining = self.copies.iter().flat_map(|(_, track)| {
            let new_entries = std::iter::once(&*track.path)
                .chain(path::ancestors(&track.path).take_while(|folder| !was_there(folder)));
            new_entries.map(|entry| path::split(entry).0)
        });
        let folders: BTreeSet<&str> = match self.site.raw_order() {
            RawOrder::Irrelevant => BTreeSet::new(),
            RawOrder::Listed if self.inventory.sidings.is_empty() => gaining
                .chain(play_order::misordered(self.inventory, records))
                .collect(),
            // A new folder fills in order, and so does a wiped root.
            RawOrder::Hidden if mode == Mode::Wipe => BTreeSet::new(),
            RawOrder::Hidden if self.site.manifest().is_some_and(|old| old.finished) => {
                gaining.filter(|folder| was_there(folder)).collect()
            }
            RawOrder::Hidden => play_order::wanted(records)
                .into_keys()
                .filter(|folder| was_there(folder))
                .collect(),
            RawOrder::Listed => play_order::wanted(records).into_keys().collect(),
        };
        folders.into_iter().map(str::to_owned).collect()
    }

    pub fn is_nothing(&self) -> bool {
        let is_recorded = |(old, new): (&Manifest, &Manifest)| {
            old.finished
                && old.unwritten.is_empty()
                && old.drive == new.drive
                && old.set.has_layout_of(&new.set)
                && old.files == new.files
        };
        self.removals.is_empty()
            && self.copies.is_empty()
            && self.adoptions.is_empty()
            && self.reorder.is_empty()
            && !self.inventory.has_leftovers()
            && self
                .site
                .manifest()
                .zip(self.manifest.as_ref())
                .is_some_and(is_recorded)
    }

    pub fn copy_bytes(&self) -> u64 {
        self.copies.iter().map(|(_, track)| track.size).sum()
    }

    pub fn removed_files(&self) -> impl Iterator<Item = &'a Entry> {
        self.removals
            .iter()
            .copied()
            .filter(|entry| entry.kind != Kind::Folder)
    }

    /// The full paths of the foreign files, for a message.
    pub fn shown_foreign(&self) -> Vec<String> {
        self.foreign
            .iter()
            .map(|entry| words::shown(&self.site.locate(&entry.path)))
            .collect()
    }

    /// The records of the files among the removals.
    pub fn removed_records(&self) -> Vec<&'a Record> {
        if self.removals.is_empty() {
            return Vec::new();
        }
        let records = fate::records_of(self.site);
        self.removed_files()
            .filter_map(|entry| records.get(&*self.site.key(&entry.path)).copied())
            .collect()
    }

    /// The bytes of entries that each folder of the finished drive has for our files.
    pub fn folder_entries(&self, format: Geometry) -> HashMap<&str, u64> {
        let records = self.manifest.iter().flat_map(|manifest| &manifest.files);
        space::folder_entries(Some(format), records.map(|record| &*record.path))
    }
}
