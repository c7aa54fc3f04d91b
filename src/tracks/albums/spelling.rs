//! The names that tags give: made safe, and merged where they are spelt in several ways.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::base::{path, text};
use crate::settings::name_limit::{LONGEST_NAME_BYTES, NameLimit};
use crate::settings::{Names, legal};

/// One name of a path, from any text. It has no slash and no dot in front, so it can neither lead
/// out of its folder nor hide. That holds under `--names keep` too.
pub fn safe_name(text: &str) -> Cow<'_, str> {
    // Cutting a huge text first keeps the rest quick.
    let end: usize = (0..=LONGEST_NAME_BYTES.min(text.len()))
        .rfind(|end| text.is_char_boundary(*end))
        .unwrap_or(0);
    let mut name: Cow<'_, str> = legal::name(&text[..end], false, Names::Fat);
    if name.starts_with('.') {
        name.to_mut().replace_range(..1, "_");
    }
    name
}

/// The path of a name with an ending, such as an extension. The name is cut if both would be too
/// long.
pub fn path_in(folder: &str, name: &str, ending: &str) -> String {
    if !NameLimit::WIDEST.after(ending).holds(name) {
        return path::join(
            folder,
            &legal::fitted(name, false, ending, NameLimit::WIDEST),
        );
    }
    [
        folder,
        if folder.is_empty() { "" } else { "/" },
        name,
        ending,
    ]
    .concat()
}

/// A key that is equal for texts which differ only in case or accents, or give the same name.
pub fn key(text: &str) -> String {
    match text {
        "" => String::new(),
        _ => text::unaccented(&safe_name(text)),
    }
}

/// The spelling that most tracks have, given each with a count. In a tie, accents and mixed case
/// win, since those are what careless tags lose.
pub fn commonest<'a>(
    spellings: impl IntoIterator<Item = (&'a str, usize), IntoIter: Clone>,
) -> &'a str {
    let spellings = spellings.into_iter();
    let first: &str = spellings
        .clone()
        .next()
        .map_or("", |(spelling, _)| spelling);
    if spellings.clone().all(|(spelling, _)| spelling == first) {
        return first;
    }
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for (spelling, count) in spellings {
        *counts.entry(spelling).or_default() += count;
    }
    let has_both_cases =
        |text: &str| text.contains(char::is_lowercase) && text.contains(char::is_uppercase);
    let best = counts.into_iter().max_by_key(|(spelling, count)| {
        (
            *count,
            !spelling.is_ascii(),
            has_both_cases(spelling),
            Reverse(*spelling),
        )
    });
    best.map_or("", |(spelling, _)| spelling)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_leads_out_of_its_folder() {
        for (text, name) in [
            ("..", "_"),
            ("../../etc", "_._.._etc"),
            ("/", "_"),
            ("a\\b\0c\n", "a_b_c_"),
            (".38 Special", "_38 Special"),
        ] {
            assert_eq!(safe_name(text), name);
        }
        assert_eq!(safe_name(&"é".repeat(100_000)).len(), 254);
    }

    #[test]
    fn the_commonest_spelling_wins_and_then_the_most_careful() {
        assert_eq!(
            commonest([("Björk", 1), ("bjork", 1), ("bjork", 1)]),
            "bjork"
        );
        assert_eq!(
            commonest([("BJÖRK", 1), ("Björk", 1), ("Bjork", 1)]),
            "Björk"
        );
    }
}
