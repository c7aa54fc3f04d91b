//! Natural order, the same on every machine, and the ranges that drives cover in it.

use crate::base::text;

/// A key that sorts `2` before `10`, without regard to case, accents or a leading word of
/// `ignored_prefixes`.
pub fn natural_key(name: &str, ignored_prefixes: &[String]) -> Vec<u8> {
    let plain = text::plain(name);
    let without_prefix = ignored_prefixes.iter().find_map(|prefix| {
        let rest = plain.strip_prefix(prefix)?;
        // "L'" is a whole word without a space; "The" in "Them" is not.
        let is_word = rest.starts_with(' ') || prefix.ends_with('\'');
        is_word.then_some(rest.trim_start())
    });
    let mut key: Vec<u8> = Vec::with_capacity(plain.len() + 4);
    let same_kind = |a: &u8, b: &u8| a.is_ascii_digit() == b.is_ascii_digit();
    for run in without_prefix
        .unwrap_or(&plain)
        .as_bytes()
        .chunk_by(same_kind)
    {
        if run[0].is_ascii_digit() {
            let zeros = run.iter().take_while(|digit| **digit == b'0').count();
            // A longer number is a larger one, so its length goes first.
            key.extend([b'0', (run.len() - zeros).min(255) as u8]);
            key.extend(&run[zeros..]);
        } else {
            key.extend(run);
        }
    }
    key
}

/// Given the drive of each group in natural order, marks the most groups that form
/// unbroken ranges: the longest subsequence that never goes down.
pub fn in_range(drives: &[Option<usize>]) -> Vec<bool> {
    // `ends[n]` is the group that ends the best subsequence of n + 1 groups so far.
    let mut ends: Vec<usize> = Vec::new();
    let mut previous: Vec<Option<usize>> = vec![None; drives.len()];
    for (group, drive) in drives
        .iter()
        .enumerate()
        .filter(|(_, drive)| drive.is_some())
    {
        let length = ends.partition_point(|end| drives[*end] <= *drive);
        previous[group] = length.checked_sub(1).map(|shorter| ends[shorter]);
        match ends.get_mut(length) {
            Some(end) => *end = group,
            None => ends.push(group),
        }
    }
    let mut marks = vec![false; drives.len()];
    for group in std::iter::successors(ends.last().copied(), |group| previous[*group]) {
        marks[group] = true;
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_sort_as_a_listener_expects() {
        let mut names = ["The Kinks", "Them", "10cc", "Édith", "2Pac", "abba"];
        names.sort_by_key(|name| natural_key(name, &["the".into()]));
        assert_eq!(
            names,
            ["2Pac", "10cc", "abba", "Édith", "The Kinks", "Them"]
        );
    }

    #[test]
    fn a_group_that_was_sent_ahead_is_outside_its_range() {
        let drives = [0, 2, 0, 1, 2].map(Some);
        assert_eq!(in_range(&drives), [true, false, true, true, true]);
    }
}
