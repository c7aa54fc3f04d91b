//! Finding the sources that may be on the drives already, under another name or time.
//!
//! An equal size only suggests that. This step hashes those sources, and `PlannedTrack::has_content_of`
//! then decides.

use foldhash::{HashMap, HashMapExt, HashSet};

use super::round::Round;
use super::ui::Ui;
use crate::base::words;
use crate::drive::changes::Mode;
use crate::scan::{LibraryFile, Reason, Skipped};
use crate::set::ledger::Ledger;
use crate::set::record::Record;
use crate::tracks::{Library, Track};

/// Matches the library with the files that may stay on the drives.
pub fn match_sources(library: &mut Library, ledger: &Ledger, round: &Round, ui: &dyn Ui) {
    hash_likely_sources(library, ledger, &drives_that_stay(ledger, round), ui);
    allow_for_written_sizes(library, ledger, round);
}

/// The drives whose files may stay. In a build, those are only the finished drives that this round
/// does not wipe.
fn drives_that_stay(ledger: &Ledger, round: &Round) -> Vec<usize> {
    let may_stay = |number: &usize| {
        let is_sound = ledger
            .snapshot(*number)
            .is_some_and(|snapshot| snapshot.is_sound);
        round.mode == Mode::Sync || (is_sound && !round.takes(*number))
    };
    ledger.numbers().filter(may_stay).collect()
}

/// Hashes the sources that may match a file on one of these `drives`.
fn hash_likely_sources(library: &mut Library, ledger: &Ledger, drives: &[usize], ui: &dyn Ui) {
    let (mut likely, orphans) = unmatched(library, ledger, drives);
    let hashed = orphans.iter().filter(|record| record.hash.is_some());
    let sizes: HashSet<u64> = hashed.map(|record| record.size).collect();
    likely.retain(|index| {
        let source = &library.tracks[*index];
        source.origin.hash.is_none() && sizes.contains(&source.origin.stamp.size)
    });
    hash_sources(library, &likely, ui);
}

/// Plans each made track that stays at no less than its real size. Another version may have made
/// it larger than this one would.
pub fn allow_for_written_sizes(library: &mut Library, ledger: &Ledger, round: &Round) {
    let drives = drives_that_stay(ledger, round);
    let mut written: HashMap<&str, Vec<&Record>> = HashMap::new();
    for (drive, record) in ledger.records() {
        if record.made.is_some() && record.done && drives.binary_search(&drive).is_ok() {
            written
                .entry(record.source_path())
                .or_default()
                .push(record);
        }
    }
    if written.is_empty() {
        return;
    }
    for source in &mut library.tracks {
        let mut records = written.get(&**source.path()).into_iter().flatten();
        if let Some(record) =
            records.find(|record| record.has_stamp_of(source) && record.has_recipe_of(source))
            && let Some(recipe) = source.recipe_mut()
        {
            recipe.bound = recipe.bound.max(record.size_on_drive());
        }
    }
}

/// The indexes of the sources, and the records, that have no counterpart of their path and stamp.
fn unmatched<'l>(
    library: &Library,
    ledger: &'l Ledger,
    drives: &[usize],
) -> (Vec<usize>, Vec<&'l Record>) {
    let mut records = ledger
        .records()
        .filter(|(drive, record)| {
            record.done && !record.is_playlist() && drives.binary_search(drive).is_ok()
        })
        .peekable();
    if records.peek().is_none() {
        return Default::default();
    }

    let sources = library.tracks.iter().enumerate();
    let by_path: HashMap<(&str, i64), usize> = sources
        .map(|(index, source)| ((&**source.path(), source.origin.stamp.modified), index))
        .collect();
    let mut is_new: Vec<bool> = vec![true; library.tracks.len()];
    let mut orphans = Vec::new();
    for (_, record) in records {
        match by_path.get(&(&**record.source_path(), record.modified)) {
            Some(&index) if record.has_stamp_of(&library.tracks[index]) => is_new[index] = false,
            _ => orphans.push(record),
        }
    }
    // Several tracks may have one origin, and the last of them stands for all.
    let is_new = |index: &usize| {
        let source: &Track = &library.tracks[*index];
        let last = || by_path[&(&**source.path(), source.origin.stamp.modified)];
        is_new[*index] && source.unreadable().is_none() && is_new[last()]
    };
    ((0..library.tracks.len()).filter(is_new).collect(), orphans)
}

/// Gives these sources their hashes, and makes any that cannot be read a fault of the library.
fn hash_sources(library: &mut Library, indexes: &[usize], ui: &dyn Ui) {
    let Library {
        tracks: sources,
        facts,
        distance,
        ..
    } = library;
    let mut unknown = Vec::new();
    for &index in indexes {
        sources[index].origin.hash = facts.known_hash(&sources[index].origin);
        if sources[index].origin.hash.is_none() {
            unknown.push(index);
        }
    }
    if unknown.is_empty() {
        return;
    }

    let bytes = unknown
        .iter()
        .map(|index| sources[*index].origin.stamp.size)
        .sum();
    let why = format!(
        "Reading {} ({}) with a new name or time, to check for changes.",
        words::count(unknown.len(), "file"),
        words::size(bytes)
    );
    let advance = ui.begin_reading(Some(&why), bytes);
    let hashes = distance.read_each(&unknown, |index| {
        let origin: &LibraryFile = &sources[*index].origin;
        let hash = facts.hash(origin);
        advance(origin.stamp.size);
        facts.note_read(origin.stamp.size);
        hash
    });
    let mut unreadable: Vec<Skipped> = Vec::new();
    for (index, hash) in unknown.into_iter().zip(hashes) {
        let source = &mut sources[index];
        match hash {
            Ok(hash) => source.origin.hash = Some(hash),
            Err(error) => unreadable.push(source.skipped(Reason::unreadable(error))),
        }
    }
    facts.save();
    library.leave_out(unreadable);
}
