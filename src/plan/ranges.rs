//! The alphabetical ranges that drives cover.

use crate::set::GroupName;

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

/// The groups that name a range, given all of them in order: the first and the last, the only one, or
/// none. The loose files name it only if they are alone, since nobody looks for a stick by them.
pub fn ends<'a>(groups: impl IntoIterator<Item = &'a GroupName>) -> Vec<&'a GroupName> {
    let mut ends: Vec<&GroupName> = Vec::new();
    for group in groups {
        if group.is_some() {
            ends.retain(|end| end.is_some());
        } else if !ends.is_empty() {
            continue;
        }
        if ends.first() != Some(&group) {
            ends.truncate(1);
            ends.push(group);
        }
    }
    ends
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::path::RelPath;

    #[test]
    fn loose_files_name_a_range_only_if_they_are_alone() {
        let [abba, kiss, queen] = ["ABBA", "Kiss", "Queen"].map(|name| Some(RelPath::new(name)));
        assert_eq!(ends([&None, &abba, &kiss, &queen]), [&abba, &queen]);
        assert_eq!(ends([&None, &abba, &abba]), [&abba]);
        assert_eq!(ends([&None]), [&None]);
    }

    #[test]
    fn a_group_that_was_sent_ahead_is_outside_its_range() {
        let drives = [0, 2, 0, 1, 2].map(Some);
        assert_eq!(in_range(&drives), [true, false, true, true, true]);
    }
}
