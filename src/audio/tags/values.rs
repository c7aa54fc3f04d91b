//! A track's tags in memory, independent of the format that they came in.

use lofty::tag::ItemKey;

use super::names::{self, Name};

/// The most tags that are read of one file. Reading them takes lofty and ffmpeg quadratic time.
pub const MAX_TAGS: usize = 2000;
/// The separator between the values of a tag that has several. Not all players show a second value
/// in ID3 or MP4, so they are joined as ID3v2.3 prescribes.
const SEPARATOR: &str = "/";
/// The most bytes that ID3 or MP4 adds to a tag's name and text.
const BYTES_PER_TAG: u64 = 80;
/// The room that text leaves to the cover, where there is too little for both.
const MIN_COVER_BYTES: u64 = 8000;

/// Each tag with its values, in the order of finding.
#[derive(Default)]
pub struct Tags {
    pub(super) all: Vec<(Name, Vec<String>)>,
    /// Whether some text was stored in an encoding other than the one that it claimed.
    pub(super) was_misencoded: bool,
}

impl Tags {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub(super) fn values(&self, name: &Name) -> Option<&Vec<String>> {
        self.all
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, values)| values)
    }

    pub(super) fn first(&self, key: ItemKey) -> Option<&str> {
        self.values(&Name::Known(key))?.first().map(String::as_str)
    }

    /// Adds a value, in the form that both ID3 and MP4 have for it.
    pub(super) fn add(&mut self, name: Name, value: &str) {
        for (name, value) in names::standard_forms(name, value) {
            let value = value.trim().to_owned();
            match self.all.iter_mut().find(|(known, _)| *known == name) {
                _ if value.is_empty() => {}
                Some((_, values)) if values.contains(&value) || name.is_single() => {}
                Some((_, values)) => values.push(value),
                None => self.all.push((name, vec![value])),
            }
        }
    }

    /// Adds each tag of `lesser` whose name is not here yet.
    pub(super) fn fall_back_on(&mut self, lesser: Tags) {
        for (name, values) in lesser.all {
            if self.values(&name).is_none() {
                self.all.push((name, values));
            }
        }
    }

    /// Each tag with its values as one text.
    pub(super) fn joined(&self) -> impl Iterator<Item = (&Name, String)> {
        self.all
            .iter()
            .map(|(name, values)| (name, values.join(SEPARATOR)))
    }

    /// Drops the longest tags until the rest leave room for a cover, and returns that room. The
    /// plan has counted all that lofty lists, so only a very long custom tag is ever dropped.
    pub fn make_room(&mut self, room: u64) -> u64 {
        let bytes = |(name, values): &(Name, Vec<String>)| {
            let text: usize = values
                .iter()
                .map(|value| value.len() + SEPARATOR.len())
                .sum();
            let is_narrow = values.iter().all(|value| value.is_ascii());
            (name.label().len() + text) as u64 * if is_narrow { 1 } else { 2 } + BYTES_PER_TAG
        };
        loop {
            // One more for the cover's own frame, and one for the head of them all.
            let taken = self.all.iter().map(bytes).sum::<u64>() + 2 * BYTES_PER_TAG;
            let longest = (0..self.all.len()).max_by_key(|index| bytes(&self.all[*index]));
            match longest {
                Some(index) if taken + MIN_COVER_BYTES > room => self.all.remove(index),
                _ => return room.saturating_sub(taken),
            };
        }
    }
}
