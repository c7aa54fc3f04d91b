//! What the planner asks of the ledger: where each group belongs, and where its tracks lie.

use std::cell::OnceCell;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::naming::catalog::{self, Group};
use super::numbering::{index_of, number_of};
use super::track::PlannedTrack;
use crate::base::hash::Hash;
use crate::base::path::{self, RelPath};
use crate::set::Home;
use crate::set::ledger::{Ledger, Sighting, Snapshot};
use crate::set::record::Record;
use crate::settings::rules::Rules;
use crate::tracks::Track;
use crate::tracks::place::group_of;

/// The records of each source's copies, each with the index of its drive.
#[derive(Default)]
struct RecordsBySource<'a> {
    by_path: HashMap<&'a str, Vec<(usize, &'a Record)>>,
    /// The same by the source's hash, which finds a source that has been renamed.
    by_hash: HashMap<Hash, Vec<(usize, &'a Record)>>,
}

/// An earlier layout, and what was last seen on its drives. The ledger goes by drive numbers, but
/// the methods here take and return drive indexes.
pub struct Homes<'a> {
    ledger: &'a Ledger,
    rules: &'a Rules,
    by_group: HashMap<String, Vec<&'a Home>>,
    /// The library path and the group of each source. It is filled only with `--playlist-folders`,
    /// which can put one file into several groups.
    planned: HashSet<(&'a str, &'a str)>,
    /// Made on first use, since most runs move nothing.
    copies: OnceCell<RecordsBySource<'a>>,
}

impl<'a> Homes<'a> {
    pub fn of(ledger: &'a Ledger, sources: &'a [Track], rules: &'a Rules) -> Homes<'a> {
        let mut by_group: HashMap<String, Vec<&Home>> = HashMap::new();
        for home in &ledger.set().groups {
            by_group
                .entry(catalog::name_key(&home.group, rules))
                .or_default()
                .push(home);
        }
        let sources: &[Track] = if rules.settings.playlist_folders {
            sources
        } else {
            &[]
        };
        Homes {
            planned: sources
                .iter()
                .map(|source| (&**source.path(), group_of(source.place())))
                .collect(),
            ledger,
            rules,
            by_group,
            copies: OnceCell::new(),
        }
    }

    pub fn ledger(&self) -> &'a Ledger {
        self.ledger
    }

    /// What the drive held when it was last seen, if that is known.
    pub fn snapshot(&self, drive_index: usize) -> Option<&'a Snapshot> {
        self.ledger.snapshot(number_of(drive_index))
    }

    /// Whether no stick has been written as this drive yet.
    pub fn is_blank(&self, drive_index: usize) -> bool {
        !self.ledger.is_written(number_of(drive_index))
    }

    /// The group's homes in the layout: none, one, or one for each part.
    pub fn of_group(&self, group: &Group) -> &[&'a Home] {
        let homes = self
            .by_group
            .get(&catalog::name_key(&group.name, self.rules));
        homes.map_or(&[], Vec::as_slice)
    }

    pub fn is_split(&self, group: &Group) -> bool {
        self.of_group(group).iter().any(|home| home.part.is_some())
    }

    /// The index of the drive that the layout gives a group or a part of it. A part that has been
    /// cut differently since goes to the home of the first part that it overlaps. For example, a
    /// single track goes where its whole album was.
    pub fn planned_index(&self, group: &Group, part: Option<&RelPath>) -> Option<usize> {
        let overlaps = |home: &Home| match (&home.part, part) {
            (Some(old), Some(new)) => path::is_within(old, new) || path::is_within(new, old),
            _ => true,
        };
        let home = self.of_group(group).iter().find(|home| overlaps(home))?;
        Some(index_of(home.drive))
    }

    /// The index of some drive that was seen to hold a copy of the track.
    pub fn seen_on_index(&self, track: &PlannedTrack<'_>) -> Option<usize> {
        self.copies_of(track)
            .next()
            .map(|(drive_index, _)| *drive_index)
    }

    /// Whether the drive was seen to hold a copy of the track, in any state.
    pub fn has_seen(&self, track: &PlannedTrack<'_>, drive_index: usize) -> bool {
        self.copies_of(track)
            .any(|(seen_index, _)| *seen_index == drive_index)
    }

    /// Whether the drive was seen to hold the track just as it is planned.
    pub fn is_current(&self, track: &PlannedTrack<'_>, drive_index: usize) -> bool {
        let mut copies = self.copies_of(track);
        copies.any(|(seen_index, record)| *seen_index == drive_index && track.is_written_as(record))
    }

    /// Whether the drive holds a complete copy of the track. A drive whose content is not known is
    /// assumed to, if the ledger lists the track's group for it.
    pub fn is_written(&self, track: &PlannedTrack<'_>, group: &Group, drive_index: usize) -> bool {
        if let Sighting::Unknown { groups, .. } = self.ledger.sighting(number_of(drive_index)) {
            return groups.contains(&group.name);
        }
        self.copies_of(track)
            .any(|(seen_index, record)| *seen_index == drive_index && record.done)
    }

    /// The records of a track's source. One that is planned for another group, such as a playlist's
    /// folder, is that group's and does not count.
    fn copies_of(&self, track: &PlannedTrack<'_>) -> impl Iterator<Item = &(usize, &'a Record)> {
        let copies = self.copies.get_or_init(|| {
            let mut copies = RecordsBySource::default();
            for (number, record) in self.ledger.records() {
                let copy: (usize, &Record) = (index_of(number), record);
                copies
                    .by_path
                    .entry(record.source_path())
                    .or_default()
                    .push(copy);
                if let Some(hash) = record.hash {
                    copies.by_hash.entry(hash).or_default().push(copy);
                }
            }
            copies
        });
        let renamed = || copies.by_hash.get(&track.source.origin.hash?);
        let found = copies.by_path.get(&**track.source.path()).or_else(renamed);
        found.into_iter().flatten().filter(|(_, record)| {
            let group: &str = group_of(record.place());
            group == group_of(track.source.place())
                || !self.planned.contains(&(&**track.source.path(), group))
        })
    }
}
