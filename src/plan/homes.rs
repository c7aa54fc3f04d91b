//! What the planner asks of the ledger: where each group belongs, and where its tracks lie.

use std::cell::OnceCell;

use foldhash::{HashMap, HashMapExt};

use super::naming::catalog::{self, Group};
use super::track::Track;
use crate::base::hash::Hash;
use crate::base::path::{self, RelPath};
use crate::set::Home;
use crate::set::ledger::{Ledger, Sighting};
use crate::set::record::Record;
use crate::settings::rules::Rules;

/// The records of each source's copies, with their drives.
#[derive(Default)]
struct RecordsBySource<'a> {
    by_path: HashMap<&'a str, Vec<(usize, &'a Record)>>,
    /// For a source that has been renamed.
    by_hash: HashMap<Hash, Vec<(usize, &'a Record)>>,
}

/// An earlier layout and what was seen of it. Drives go by their numbers here.
pub struct Homes<'a> {
    ledger: &'a Ledger,
    rules: &'a Rules,
    by_group: HashMap<String, Vec<&'a Home>>,
    /// Made on first use, since most runs move nothing.
    copies: OnceCell<RecordsBySource<'a>>,
}

impl<'a> Homes<'a> {
    pub fn of(ledger: &'a Ledger, rules: &'a Rules) -> Homes<'a> {
        let mut by_group: HashMap<String, Vec<&Home>> = HashMap::new();
        for home in &ledger.set().groups {
            by_group
                .entry(catalog::name_key(&home.group, rules))
                .or_default()
                .push(home);
        }
        Homes {
            ledger,
            rules,
            by_group,
            copies: OnceCell::new(),
        }
    }

    pub fn ledger(&self) -> &'a Ledger {
        self.ledger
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

    /// The drive that the layout gives a group or a part of it. A part that was cut finer or
    /// coarser since goes to the home of what it overlaps.
    pub fn planned(&self, group: &Group, part: Option<&RelPath>) -> Option<usize> {
        let overlaps = |home: &Home| match (&home.part, part) {
            (Some(old), Some(new)) => path::is_within(old, new) || path::is_within(new, old),
            _ => true,
        };
        let home = self.of_group(group).iter().find(|home| overlaps(home))?;
        Some(home.drive)
    }

    /// Some drive that was seen to hold a copy of the track.
    pub fn seen_on(&self, track: &Track<'_>) -> Option<usize> {
        self.copies_of(track).first().map(|(drive, _)| *drive)
    }

    /// Whether the drive was seen to hold a copy of the track, in any state.
    pub fn has_seen(&self, track: &Track<'_>, drive: usize) -> bool {
        self.copies_of(track).iter().any(|(on, _)| *on == drive)
    }

    /// Whether the drive was seen to hold the track just as it is planned.
    pub fn is_current(&self, track: &Track<'_>, drive: usize) -> bool {
        let mut copies = self.copies_of(track).iter();
        copies.any(|(on, record)| *on == drive && track.is_written_as(record))
    }

    /// Whether the drive holds a whole copy of this track of the group, or presumably does.
    pub fn is_written(&self, track: &Track<'_>, group: &Group, drive: usize) -> bool {
        if let Sighting::Unknown { groups, .. } = self.ledger.sighting(drive) {
            return groups.contains(&group.name);
        }
        self.copies_of(track)
            .iter()
            .any(|(on, record)| *on == drive && record.done)
    }

    fn copies_of(&self, track: &Track<'_>) -> &[(usize, &'a Record)] {
        let copies = self.copies.get_or_init(|| {
            let mut copies = RecordsBySource::default();
            for copy @ (_, record) in self.ledger.records() {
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
        let renamed = || copies.by_hash.get(&track.source.hash?);
        let found = copies.by_path.get(&*track.source.path).or_else(renamed);
        found.map_or(&[], Vec::as_slice)
    }
}
