//! The alphabetical ranges that drives cover.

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
    fn a_group_that_was_sent_ahead_is_outside_its_range() {
        let drives = [0, 2, 0, 1, 2].map(Some);
        assert_eq!(in_range(&drives), [true, false, true, true, true]);
    }
}
