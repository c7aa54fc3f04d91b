//! Padding the numbers in one folder's names, for a player that puts `10` before `2`.

use foldhash::{HashMap, HashMapExt};

use super::tree::Node;
use crate::base::{order, path, text};

/// A number in a name.
struct Number<'n> {
    /// All of the name that precedes it.
    before: &'n str,
    digits: &'n str,
}

/// The facts about one folder that tell a counter, such as a track number, from a title or a year.
struct Counting {
    /// Whether some number has three digits, so that counting may reach those that look like years.
    reaches_hundreds: bool,
    /// Whether there are folders called `1` and `2`, so that one called `21` may be a disc.
    has_counted_folders: bool,
}

/// Gives the numbers that follow the same text the same width, so that `02` sorts before `10`.
pub fn pad(nodes: Vec<&mut Node<'_>>) {
    let counting = Counting::among(nodes.iter().map(|node| &**node));
    let mut widths: HashMap<Vec<u8>, usize> = HashMap::new();
    for node in &nodes {
        for Number { before, digits } in counting.counters_in(node) {
            let width: &mut usize = widths.entry(order::natural_key(before, &[])).or_default();
            *width = digits.len().max(*width);
        }
    }
    for node in nodes {
        let mut padded: String = node.name.to_string();
        for Number { before, digits } in counting.counters_in(node).into_iter().rev() {
            let zeros: usize = widths[&order::natural_key(before, &[])] - digits.len();
            padded.insert_str(before.len(), &"0".repeat(zeros));
        }
        if padded != node.name {
            node.rename(padded);
        }
    }
}

/// Whether the player's sort keeps these entries in their order. It may put `1989` before `21`,
/// since titles have no order to keep.
pub fn sorts_alike(nodes: &[Node<'_>]) -> bool {
    let counting = Counting::among(nodes.iter());
    let has_only_counters = |node: &&Node<'_>| {
        numbers_in(node)
            .iter()
            .all(|number| counting.counts(number, node))
    };
    nodes
        .iter()
        .filter(has_only_counters)
        .is_sorted_by_key(|node| text::plain(&node.name))
}

impl Counting {
    fn among<'n, 'a: 'n>(nodes: impl Iterator<Item = &'n Node<'a>> + Clone) -> Counting {
        let has_folder = |number: u8| {
            nodes
                .clone()
                .any(|node| !node.is_file() && node.name.parse() == Ok(number))
        };
        Counting {
            reaches_hundreds: nodes
                .clone()
                .flat_map(numbers_in)
                .any(|number| number.digits.len() == 3 && number.before.is_empty()),
            has_counted_folders: has_folder(1) && has_folder(2),
        }
    }

    fn counts(&self, number: &Number<'_>, node: &Node<'_>) -> bool {
        let is_a_year: bool = number.digits.len() == 4
            && matches!(&number.digits[..2], "19" | "20")
            && !self.reaches_hundreds;
        let is_a_title: bool =
            !node.is_file() && number.digits == node.name && !self.has_counted_folders;
        !(is_a_year || is_a_title)
    }

    fn counters_in<'n>(&self, node: &'n Node<'_>) -> Vec<Number<'n>> {
        let mut numbers: Vec<Number<'n>> = numbers_in(node);
        numbers.retain(|number| self.counts(number, node));
        numbers
    }
}

/// The numbers in a name. `.mp3` has none.
fn numbers_in<'n>(node: &'n Node<'_>) -> Vec<Number<'n>> {
    let stem: &str = if node.is_file() {
        path::split_extension(&node.name).0
    } else {
        &node.name
    };
    let (mut numbers, mut start) = (Vec::new(), 0);
    for run in stem
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
    {
        if run[0].is_ascii_digit() {
            numbers.push(Number {
                before: &stem[..start],
                digits: &stem[start..start + run.len()],
            });
        }
        start += run.len();
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    fn padded(names: &[&str]) -> Vec<String> {
        let folder = |name: &&str| Node::folder(name.to_string(), Vec::new());
        let mut nodes: Vec<Node<'_>> = names.iter().map(folder).collect();
        pad(nodes.iter_mut().collect());
        assert!(sorts_alike(&nodes));
        nodes.into_iter().map(|node| node.name.into()).collect()
    }

    #[test]
    fn what_counts_is_padded_and_a_title_or_a_year_is_not() {
        assert_eq!(padded(&["CD2", "CD10"]), ["CD02", "CD10"]);
        assert_eq!(padded(&["1", "2", "10"]), ["01", "02", "10"]);
        assert_eq!(padded(&["901 a", "1901 b"]), ["0901 a", "1901 b"]);
        for titles in [&["4", "21", "1989"][..], &["21 (Deluxe)", "1999 - Live"]] {
            assert_eq!(padded(titles), titles);
        }
    }
}
