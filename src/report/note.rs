//! One note for the owner: what is the matter, with which files, and the cure.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::printer::Printer;
use super::terminal::{cut_middle, width};
use crate::base::hash;
use crate::base::{path, words};

/// How many extensions a note counts by name.
const MAX_EXTENSIONS: usize = 5;

/// What the owner loses if nothing is done, from the most to the least. Notes come in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cost {
    MissingMusic,
    MayNotPlay,
    /// It plays, but twice, in one piece, too loud, or on a stick where nobody would look.
    PlaysWrong,
    /// Titles and covers.
    Looks,
    Nothing,
}

/// A matter that is worth a word.
pub struct Note {
    pub cost: Cost,
    heading: String,
    /// It is empty if the heading says all.
    items: Vec<Item>,
    listing: Listing,
    cure: Option<String>,
}

/// A file, album or entry that a note is about.
pub struct Item {
    pub name: String,
    /// What is the matter with this one. It is never shortened.
    pub detail: Option<String>,
}

/// How a note shows its items without `--verbose`.
#[derive(Clone, Copy, PartialEq)]
pub enum Listing {
    Names,
    Count,
    /// A count for each extension.
    Extensions,
}

impl Item {
    pub fn named(name: &str) -> Item {
        Item {
            name: name.to_owned(),
            detail: None,
        }
    }

    pub fn with_detail(name: &str, detail: impl ToString) -> Item {
        Item {
            name: name.to_owned(),
            detail: Some(detail.to_string()),
        }
    }

    /// Without `--verbose`, a name that would not fit on a line is shortened.
    fn line(&self, printer: &Printer) -> String {
        let mut name: String = words::shown(&self.name);
        if !printer.is_verbose() {
            name = cut_middle(&name, width() - "  :".len());
        }
        match &self.detail {
            Some(detail) => format!("{name}: {}", words::shown(detail)),
            None => name,
        }
    }
}

impl Note {
    /// A note that is only these words.
    pub fn saying(cost: Cost, text: impl Into<String>) -> Note {
        Note {
            cost,
            heading: text.into(),
            items: Vec::new(),
            listing: Listing::Names,
            cure: None,
        }
    }

    /// A note on these items, if there are any. Their count follows the heading.
    pub fn about(
        cost: Cost,
        heading: impl Into<String>,
        listing: Listing,
        items: impl IntoIterator<Item = Item>,
    ) -> Option<Note> {
        let items: Vec<Item> = items.into_iter().collect();
        (!items.is_empty()).then(|| Note {
            items,
            listing,
            ..Note::saying(cost, heading)
        })
    }

    pub fn with_cure(self, cure: impl Into<String>) -> Note {
        Note {
            cure: Some(cure.into()),
            ..self
        }
    }

    /// The note with only what `is_new`, unless that is nothing. It is asked once about each thing
    /// that the note says, by a key that is the same in every run.
    pub fn news(mut self, mut is_new: impl FnMut(u64) -> bool) -> Option<Note> {
        let heading: u64 = hash::of_bytes(self.heading.as_bytes()).to_bits();
        if self.items.is_empty() {
            return is_new(heading).then_some(self);
        }
        self.items
            .retain(|item| is_new(heading ^ hash::of_bytes(item.name.as_bytes()).to_bits()));
        (!self.items.is_empty()).then_some(self)
    }

    pub fn lines(&self, printer: &Printer) -> Vec<String> {
        let (heading, count) = (&self.heading, self.items.len());
        let mut lines: Vec<String> = vec![match self.listing {
            _ if count == 0 => heading.clone(),
            Listing::Extensions => format!("{heading}: {}", extensions(&self.items)),
            Listing::Count if !printer.is_verbose() => {
                format!("{heading}: {count} (-v lists them)")
            }
            Listing::Count | Listing::Names => format!("{heading}: {count}"),
        }];
        if self.listing == Listing::Names || printer.is_verbose() {
            let list: String = printer.list_of(self.items.iter().map(|item| item.line(printer)));
            lines.extend(list.lines().skip(1).map(str::to_owned));
        }
        lines.extend(self.cure.as_deref().map(cure_line));
        lines
    }
}

/// A cure stands below its note with an arrow, so that a hurried eye finds it.
pub fn cure_line(cure: &str) -> String {
    format!("  → {cure}")
}

/// The commonest extensions with their counts: "2 .jpg, 1 .log".
fn extensions(items: &[Item]) -> String {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for item in items {
        let extension: String = path::extension(&item.name).into_owned();
        *counts.entry(extension).or_default() += 1;
    }
    let mut counts: Vec<(String, usize)> = counts.into_iter().collect();
    counts.sort_by_key(|(_, count)| Reverse(*count));
    let (named, others) = counts.split_at(counts.len().min(MAX_EXTENSIONS));
    let part = |(extension, count): &(String, usize)| match extension.as_str() {
        "" => format!("{count} with no extension"),
        _ => format!("{count} .{}", words::shown(extension)),
    };
    let mut parts: Vec<String> = named.iter().map(part).collect();
    if !others.is_empty() {
        let count: usize = others.iter().map(|(_, count)| count).sum();
        parts.push(words::count(count, "other"));
    }
    parts.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn note(names: &[&str]) -> Note {
        let items = names.iter().map(|name| Item::named(name));
        Note::about(Cost::Looks, "Without a cover", Listing::Names, items).unwrap()
    }

    #[test]
    fn only_what_was_not_told_is_news() {
        let mut told = std::collections::HashSet::new();
        let mut news = |note: Note| note.news(|key| told.insert(key));
        assert_eq!(news(note(&["a", "b"])).unwrap().items.len(), 2);
        assert!(news(note(&["b"])).is_none());
        assert_eq!(news(note(&["a", "c"])).unwrap().items[0].name, "c");
        assert!(news(Note::saying(Cost::Looks, "a")).is_some());
        assert!(news(Note::saying(Cost::Looks, "a")).is_none());
    }

    #[test]
    fn rare_extensions_are_counted_together() {
        let items = [
            "1.jpg", "2.JPG", "README", "a.a", "b.b", "c.c", "d.d", "e.e",
        ]
        .map(Item::named);
        assert_eq!(
            extensions(&items),
            "2 .jpg, 1 with no extension, 1 .a, 1 .b, 1 .c, 2 others"
        );
    }
}
