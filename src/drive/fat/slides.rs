//! Sorting a folder with few moves, by means of its gaps. Pure.
//!
//! As many entries as are already in order stay where they are. Each other entry goes into the gap between
//! its two neighbours. If that gap is too short, the neighbours on one side first slide away into the
//! next gaps.

use std::collections::BTreeSet;
use std::ops::Range;

use super::gaps::Length;

/// How many neighbours may slide for one entry. Beyond that the folder has run out of gaps, and is
/// better laid out anew.
const MAX_SLIDES: usize = 8;

/// One name in the listing of a folder whose gaps are all plugged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Plug,
    /// One of ours, with its rank in the play order.
    Entry(usize),
    Other,
}

/// The move of one entry into a gap. Entries are given by their ranks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slide {
    /// Into the first gap behind the entry `behind`. With `None`, into the folder's first gap.
    Back { entry: usize, behind: Option<usize> },
    /// Into the last gap before the entry `before`. With `None`, to the folder's end.
    Forward { entry: usize, before: Option<usize> },
}

/// What is known of the entries, by their ranks.
#[derive(Clone, Copy)]
pub struct Entries<'a> {
    pub length_of: &'a dyn Fn(usize) -> Length,
    /// Whether an entry must stay where it is.
    pub is_pinned: &'a dyn Fn(usize) -> bool,
}

/// The moves that put these cells into order. `None` if that takes more than `max_moves`, if a gap is too
/// far off, or if a pinned entry would have to move.
pub fn plan(mut cells: Vec<Cell>, entries: Entries<'_>, max_moves: usize) -> Option<Vec<Slide>> {
    let ranks: Vec<usize> = cells.iter().filter_map(Cell::rank).collect();
    let mut settled: BTreeSet<usize> = longest_chain(&ranks, entries.is_pinned)?;
    let all_misplaced: BTreeSet<usize> = ranks
        .into_iter()
        .filter(|rank| !settled.contains(rank))
        .collect();
    if all_misplaced.len() > max_moves {
        return None;
    }
    let mut all: Vec<Slide> = Vec::new();
    for misplaced in all_misplaced {
        let mut ways =
            (0..=MAX_SLIDES).flat_map(|count| ways_to_make_room(misplaced, &settled, count));
        let (slides, after) = ways.find_map(|mut slides| {
            slides.push(Slide::Back {
                entry: misplaced,
                behind: previous(&settled, misplaced),
            });
            let mut after: Vec<Cell> = cells.clone();
            slides
                .iter()
                .try_for_each(|slide| slide.play(&mut after, entries))?;
            let counts = |rank: &usize| *rank == misplaced || settled.contains(rank);
            let is_in_order: bool = after
                .iter()
                .filter_map(Cell::rank)
                .filter(counts)
                .is_sorted();
            is_in_order.then_some((slides, after))
        })?;
        all.extend(slides);
        cells = after;
        settled.insert(misplaced);
    }
    (all.len() <= max_moves).then_some(all)
}

/// The two ways to make room for a misplaced entry: `count` neighbours before it slide back, or as many
/// behind it slide forward. The farthest neighbour goes first.
fn ways_to_make_room(misplaced: usize, settled: &BTreeSet<usize>, count: usize) -> [Vec<Slide>; 2] {
    let back = |entry: &usize| Slide::Back {
        entry: *entry,
        behind: previous(settled, *entry),
    };
    let forward = |entry: &usize| Slide::Forward {
        entry: *entry,
        before: next(settled, *entry),
    };
    let mut ways: [Vec<Slide>; 2] = [
        settled
            .range(..misplaced)
            .rev()
            .take(count)
            .map(back)
            .collect(),
        settled
            .range(misplaced..)
            .take(count)
            .map(forward)
            .collect(),
    ];
    ways.iter_mut().for_each(|way| way.reverse());
    ways
}

fn previous(settled: &BTreeSet<usize>, rank: usize) -> Option<usize> {
    settled.range(..rank).next_back().copied()
}

fn next(settled: &BTreeSet<usize>, rank: usize) -> Option<usize> {
    settled.range(rank + 1..).next().copied()
}

fn index_of(cells: &[Cell], rank: usize) -> Option<usize> {
    cells.iter().position(|cell| *cell == Cell::Entry(rank))
}

impl Cell {
    fn rank(&self) -> Option<usize> {
        match self {
            Cell::Entry(rank) => Some(*rank),
            Cell::Plug | Cell::Other => None,
        }
    }
}

impl Slide {
    pub fn entry(self) -> usize {
        match self {
            Slide::Back { entry, .. } | Slide::Forward { entry, .. } => entry,
        }
    }

    /// The range of plugs that the entry replaces. `cells` is the folder without the entry. `None` means
    /// that it lands at the folder's end.
    pub fn target(self, cells: &[Cell], needs: usize) -> Option<Range<usize>> {
        let is_a_gap = |window: &[Cell]| window.iter().all(|cell| *cell == Cell::Plug);
        let start: usize = match self {
            Slide::Back { behind, .. } => {
                let first: usize =
                    behind.map_or(Some(0), |rank| Some(index_of(cells, rank)? + 1))?;
                first + cells[first..].windows(needs).position(is_a_gap)?
            }
            Slide::Forward { before, .. } => cells[..index_of(cells, before?)?]
                .windows(needs)
                .rposition(is_a_gap)?,
        };
        Some(start..start + needs)
    }

    /// Makes the move in `cells`. It returns `None` if the entry is pinned.
    fn play(self, cells: &mut Vec<Cell>, entries: Entries<'_>) -> Option<()> {
        let entry: usize = self.entry();
        let (old, length): (usize, Length) = (index_of(cells, entry)?, (entries.length_of)(entry));
        if (entries.is_pinned)(entry) {
            return None;
        }
        cells.splice(old..=old, vec![Cell::Plug; length.frees]);
        let end: Range<usize> = cells.len()..cells.len();
        let target: Range<usize> = self.target(cells, length.needs).unwrap_or(end);
        cells.splice(target, [Cell::Entry(entry)]);
        Some(())
    }
}

/// The longest ascending subsequence of `ranks` that includes all pinned ones. `None` if those are out of
/// order among themselves.
fn longest_chain(ranks: &[usize], is_pinned: &dyn Fn(usize) -> bool) -> Option<BTreeSet<usize>> {
    let pins: Vec<usize> = ranks
        .iter()
        .copied()
        .filter(|rank| is_pinned(*rank))
        .collect();
    if !pins.is_sorted() {
        return None;
    }
    // For each length, the index that ends the lowest chain of that length; and each index's forerunner.
    let mut ends: Vec<usize> = Vec::new();
    let mut forerunners: Vec<Option<usize>> = vec![None; ranks.len()];
    let mut passed: usize = 0;
    for (index, rank) in ranks.iter().enumerate() {
        if pins.get(passed) == Some(rank) {
            passed += 1;
        } else if pins.partition_point(|pin| pin < rank) != passed {
            continue;
        }
        let length: usize = ends.partition_point(|end| ranks[*end] < *rank);
        forerunners[index] = length.checked_sub(1).map(|shorter| ends[shorter]);
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    let chain = std::iter::successors(ends.last().copied(), |index| forerunners[*index]);
    Some(chain.map(|index| ranks[index]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sorts a folder of letters that each take two plugs. A dot is a plug, and `#` someone's file.
    /// It gives the letters that move.
    fn moves(folder: &str, pinned: &str) -> Option<String> {
        let cell = |letter: u8| match letter {
            b'.' => Cell::Plug,
            b'#' => Cell::Other,
            _ => Cell::Entry(letter.into()),
        };
        let mut cells = Vec::from_iter(folder.bytes().map(cell));
        let entries = Entries {
            length_of: &|_| Length { needs: 2, frees: 2 },
            is_pinned: &|rank| pinned.contains(rank as u8 as char),
        };
        let slides = plan(cells.clone(), entries, usize::MAX)?;
        for slide in &slides {
            slide.play(&mut cells, entries).unwrap();
        }
        assert!(cells.iter().filter_map(Cell::rank).is_sorted(), "{folder}");
        Some(
            slides
                .iter()
                .map(|slide| slide.entry() as u8 as char)
                .collect(),
        )
    }

    #[test]
    fn a_misplaced_entry_moves_alone_if_its_gap_holds_it() {
        assert_eq!(moves("..a..c..d..eb", "").unwrap(), "b");
        assert_eq!(moves("z..a..b", "ab").unwrap(), "z");
    }

    #[test]
    fn neighbours_slide_only_as_far_as_the_next_gap() {
        assert_eq!(moves("a..bcefghijd", "").unwrap(), "bcd");
        assert_eq!(moves("abcef..ghijd", "").unwrap(), "fed");
        assert_eq!(moves("ab.c.efghijd", "").unwrap(), "cd");
        assert_eq!(moves("ab..#cefghijd", "").unwrap(), "cd");
    }

    #[test]
    fn a_pinned_entry_blocks_only_its_own_side() {
        assert_eq!(moves("ab..cef..ghid", "c").unwrap(), "fed");
        assert_eq!(moves("ab..cef..ghid", "ce"), None);
        assert_eq!(moves("ba", "ab"), None);
    }

    #[test]
    fn a_folder_without_gaps_is_given_up() {
        assert_eq!(moves("acdefghijklmb", ""), None);
    }

    #[test]
    fn any_plan_ends_in_order() {
        let mut planned = 0;
        for seed in 0..3000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut folder =
                Vec::from_iter("abcdefg#".bytes().chain(vec![b'.'; random.usize(..12)]));
            random.shuffle(&mut folder);
            let pinned = random.choice(["", "", "d", "bf"]).unwrap();
            planned += usize::from(moves(str::from_utf8(&folder).unwrap(), pinned).is_some());
        }
        assert!(planned > 1500, "{planned}");
    }
}
