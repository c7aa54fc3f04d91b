//! A track's tags in memory, independent of the format that they came in.

use lofty::tag::ItemKey;

use super::names::{self, Name};

/// The separator between the values of a tag that has several. Not all players show a second value
/// in ID3 or MP4, so they are joined as ID3v2.3 prescribes.
const SEPARATOR: &str = "/";
/// What an ID3 frame or an MP4 atom adds to its text.
const BYTES_PER_TAG: usize = 64;
/// The tags that share one field in ID3 and MP4.
const PAIRS: [[ItemKey; 2]; 2] = [
    [ItemKey::TrackNumber, ItemKey::TrackTotal],
    [ItemKey::DiscNumber, ItemKey::DiscTotal],
];

/// Each tag with its values, in the order of finding. 8-bit text that is not UTF-8 is held as
/// escapes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tags {
    pub(super) all: Vec<(Name, Vec<String>)>,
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
            match self.all.iter_mut().find(|(known, _)| *known == name) {
                Some((_, values)) if values.contains(&value) || name.is_single() => {}
                Some((_, values)) => values.push(value),
                None => self.all.push((name, vec![value])),
            }
        }
    }

    /// Adds each tag of `lesser` whose name is not here yet.
    pub(super) fn fall_back_on(&mut self, lesser: &Tags) {
        for tag in &lesser.all {
            if self.values(&tag.0).is_none() {
                self.all.push(tag.clone());
            }
        }
    }

    /// Each tag with its values as one text.
    pub(super) fn joined(&self) -> impl Iterator<Item = (&Name, String)> {
        self.all
            .iter()
            .map(|(name, values)| (name, values.join(SEPARATOR)))
    }

    /// The tags that `old` lacks or has otherwise. A number comes with its total.
    pub(super) fn changes_from(&self, old: &Tags) -> Tags {
        let differs = |name: &Name| self.values(name) != old.values(name);
        let is_changed = |name: &Name| {
            let mut pairs = PAIRS.iter().map(|pair| pair.map(Name::Known));
            match pairs.find(|pair| pair.contains(name)) {
                Some(pair) => pair.iter().any(differs),
                None => differs(name),
            }
        };
        let changed = self.all.iter().filter(|(name, _)| is_changed(name));
        Tags {
            all: changed.cloned().collect(),
        }
    }

    /// Whether one of these tags takes the place of a stored field.
    pub(super) fn replaces(&self, name: Name, value: &str) -> bool {
        let forms: Vec<(Name, String)> = names::standard_forms(name, value);
        forms.iter().any(|(name, _)| self.values(name).is_some())
    }

    /// All values of a tag as one text, which is empty if it is missing.
    pub(super) fn text_of(&self, key: ItemKey) -> String {
        let values: Option<&Vec<String>> = self.values(&Name::Known(key));
        values.map_or_else(String::new, |values| values.join(SEPARATOR))
    }

    /// Gives a tag this one value.
    pub(super) fn set(&mut self, key: ItemKey, value: &str) {
        self.remove(key);
        self.all.push((Name::Known(key), vec![value.to_owned()]));
    }

    pub(super) fn remove(&mut self, key: ItemKey) {
        self.all.retain(|(name, _)| *name != Name::Known(key));
    }

    /// Enough bytes for all of them in ID3 or MP4.
    pub fn max_bytes(&self) -> u64 {
        let bytes = |(name, text): (&Name, String)| match name {
            Name::Known(_) => 2 * text.len() + BYTES_PER_TAG,
            Name::Custom(label) => 2 * (text.len() + label.len()) + BYTES_PER_TAG,
        };
        self.joined().map(bytes).sum::<usize>() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tags(fields: &[(&str, &str)]) -> Tags {
        let mut tags = Tags::default();
        for (name, value) in fields {
            tags.add(Name::of(name), value);
        }
        tags
    }

    #[test]
    fn a_new_total_replaces_the_field_of_its_number() {
        let old = tags(&[("title", "A"), ("track", "3")]);
        let changes = tags(&[("title", "A"), ("track", "3/9")]).changes_from(&old);
        assert_eq!(changes, tags(&[("track", "3/9")]));
        assert!(changes.replaces(Name::of("TRACKNUMBER"), "3"));
        assert!(!changes.replaces(Name::of("TITLE"), "A"));
    }
}
