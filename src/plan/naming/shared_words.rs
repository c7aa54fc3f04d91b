//! Making room in long names by dropping the words that neighbours share.
//!
//! Cutting the end off `Artist - Album - 03 - Song` would leave only what all tracks have in
//! common.

use unicode_normalization::char::is_combining_mark;

use super::tree::{Limits, Node};
use crate::base::path;
use crate::settings::legal;
use crate::settings::name_limit::NameLimit;

/// The longest word that stays with the number after it, as in `Disc 2` and `No. 5`.
const LONGEST_LABEL: usize = 5;
/// Scripts from here on put no spaces between words.
const FIRST_UNSPACED: char = '\u{2e80}';

/// A name divided into words, with the limit on its length.
struct SplitName<'n> {
    words: Vec<&'n str>,
    extension: &'n str,
    limit: NameLimit,
}

/// Drops shared words from sorted entries, as far as the limits call for it. A name may still be
/// too long afterwards, but then its start tells it apart.
pub fn drop(nodes: &mut [Node<'_>], limit: Limits<'_>) {
    for are_files in [true, false] {
        let kin = nodes.iter().filter(|node| node.is_file() == are_files);
        let entries: Vec<SplitName<'_>> =
            kin.map(|node| SplitName::of(node, limit(node))).collect();
        let mut names: Vec<Option<String>> = Vec::new();
        // A folder keeps its first word, because people look for it by that.
        shorten_run(&entries, 0, "", usize::from(!are_files), &mut names);
        let kin = nodes.iter_mut().filter(|node| node.is_file() == are_files);
        for (node, name) in kin.zip(names) {
            // An album's tracks change together, which keeps their order.
            if let Some(name) = name
                && name != node.name
                && (are_files || !limit(node).holds(&node.name))
            {
                node.rename(legal::fitted(&name, are_files, "", NameLimit::WIDEST));
            }
        }
    }
}

/// Adds the new name of each entry in a run whose first words are the same, and have become `head`.
/// At least `least` of the next words stay.
fn shorten_run(
    run: &[SplitName<'_>],
    from: usize,
    head: &str,
    least: usize,
    names: &mut Vec<Option<String>>,
) {
    let fits = |head: &str, from: usize, share: usize| {
        run.iter().all(|entry| entry.fits(head, from, share))
    };
    if run.len() < 2 || fits(head, from, 1) || run.iter().all(|entry| entry.words.len() == from) {
        return names.extend(run.iter().map(|entry| entry.name(head, from)));
    }
    let words = &run[0].words[from..];
    let is_shared = |index: &usize| {
        run.iter()
            .all(|entry| entry.words.get(from + index) == Some(&words[*index]))
    };
    let shared = (0..words.len()).take_while(is_shared).count();
    let (rest, with) = (from + shared, |kept: usize| {
        head.to_owned() + &words[..kept].concat()
    });
    // Where half of the limit is left for the rest, cutting the end is enough.
    let kept = if fits(&with(shared), rest, 2) {
        shared
    } else {
        (least..shared)
            .rfind(|kept| fits(&with(*kept), rest, 1))
            .unwrap_or(least.min(shared))
    };
    for branch in run.chunk_by(|one, next| one.words.get(rest) == next.words.get(rest)) {
        shorten_run(branch, rest, &with(kept), 1, names);
    }
}

impl<'n> SplitName<'n> {
    fn of(node: &'n Node<'_>, limit: NameLimit) -> SplitName<'n> {
        let (stem, extension) = if node.is_file() {
            path::split_extension(&node.name)
        } else {
            (&*node.name, "")
        };
        SplitName {
            words: words_of(stem),
            extension,
            limit,
        }
    }

    /// `head` with the words from `from` on, or `None` if no word of its own is left.
    fn name(&self, head: &str, from: usize) -> Option<String> {
        let rest = self.words[from..].concat();
        let own = &rest[rest.find(char::is_alphanumeric)?..];
        Some(
            [
                head,
                if head.is_empty() && from > 0 {
                    own
                } else {
                    &rest
                },
                self.extension,
            ]
            .concat(),
        )
    }

    /// Whether `head` leaves room for the rest, or at least for the limit divided by `share`.
    fn fits(&self, head: &str, from: usize, share: usize) -> bool {
        let left = self.limit.after(head).after(self.extension).tighter();
        (share > 1 && left >= self.limit.tighter() / share)
            || self
                .name(head, from)
                .is_none_or(|name| self.limit.holds(&name))
    }
}

/// The words of a name, each with the spaces and signs before it.
fn words_of(stem: &str) -> Vec<&str> {
    let is_letter =
        |letter: char| letter.is_alphanumeric() || is_combining_mark(letter) || letter == '\'';
    let (mut words, mut start) = (Vec::new(), 0);
    for (before, (at, letter)) in stem.chars().zip(stem.char_indices().skip(1)) {
        let ends_a_word = is_letter(before)
            && (!is_letter(letter)
                || before >= FIRST_UNSPACED
                || (letter.is_ascii_digit() && before.is_alphabetic()));
        if ends_a_word && !labels_a_number(&stem[start..at], &stem[at..]) {
            words.push(&stem[start..at]);
            start = at;
        }
    }
    words.push(&stem[start..]);
    words
}

fn labels_a_number(word: &str, rest: &str) -> bool {
    let letters = word.trim_start_matches(|sign: char| !sign.is_alphanumeric());
    letters.len() <= LONGEST_LABEL
        && letters.chars().all(char::is_alphabetic)
        && rest
            .trim_start_matches(['.', ' '])
            .starts_with(|next: char| next.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_stays_with_its_label() {
        assert_eq!(
            words_of("Live at Leeds - 03 (Disc 2)"),
            ["Live", " at", " Leeds", " - 03", " (Disc 2", ")"]
        );
    }
}
