//! Keeping on the drives what the library cannot give right now.
//!
//! For each recorded file whose source cannot be read, a stand-in is added to the library. The
//! planner names, counts and places it like any other source, so a sync does not remove the file.

use std::collections::BTreeMap;
use std::fs;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::round::Round;
use crate::audio::extensions::may_be_audio;
use crate::base::path::{self, RelPath};
use crate::drive::changes::Mode;
use crate::library::{
    FileKind, Library, LibraryFile, Reason, Skipped, Source, Stamp, Unreadable, UnreadableCopy,
    place, stem_key,
};
use crate::plan::naming::catalog;
use crate::set::ledger::{Ledger, Sighting};
use crate::set::record::Record;
use crate::settings::rules::Rules;

/// The made-up file name of the source that stands in for a whole group.
const UNSEEN: &str = "unseen";

/// Recorded files with their drives' numbers, by their source's root, path and place.
type Copies<'a> = BTreeMap<(u16, &'a RelPath, &'a RelPath), Vec<(usize, &'a Record)>>;

/// For a sync, adds the sources that stand in for the unreadable parts of the library.
pub fn stand_in(library: &mut Library, ledger: &Ledger, rules: &Rules, round: &Round) {
    if round.mode == Mode::Sync {
        mark_former_tracks_corrupt(library, ledger);
        library.add_unreadable(stand_ins(library, ledger, rules, round));
    }
}

/// Marks a file as corrupt if it is not audio now, and had another size when it was copied to a
/// drive. A crash may have emptied it, and the drive's copy may be the last good one.
fn mark_former_tracks_corrupt(library: &mut Library, ledger: &Ledger) {
    let is_no_audio = |skipped: &&Skipped| matches!(skipped.reason, Reason::NotAudio(_));
    let mut sizes: HashMap<String, u64> = HashMap::new();
    for skipped in library.skipped.iter().filter(is_no_audio) {
        let now = fs::metadata(library.locate(skipped.root, &skipped.path));
        sizes.insert(skipped.path.to_string(), now.map_or(0, |file| file.len()));
    }
    if sizes.is_empty() {
        return;
    }
    let has_changed = |record: &&Record| {
        record.done
            && sizes
                .get(&**record.source_path())
                .is_some_and(|size| *size != record.size)
    };
    let records = ledger.records().map(|(_, record)| record);
    let former: HashSet<&str> = records
        .filter(has_changed)
        .map(|record| &**record.source_path())
        .collect();
    for skipped in &mut library.skipped {
        if let Reason::NotAudio(what) = &skipped.reason
            && former.contains(&*skipped.path)
        {
            skipped.reason = Reason::Corrupt(format!("it is now {what}").into());
        }
    }
}

/// The sources that stand in for the unreadable parts of the library.
fn stand_ins(library: &Library, ledger: &Ledger, rules: &Rules, round: &Round) -> Vec<Source> {
    if library.faults().next().is_none() {
        return Vec::new();
    }
    let mut sources: Vec<Source> = copies_to_keep(library, ledger, rules)
        .into_iter()
        .map(|((root, ..), copies)| unreadable_source(root, &copies, rules))
        .collect();
    sources.extend(unseen_groups(library, &sources, ledger, rules, round));
    sources
}

/// The recorded files whose sources lie in an unreadable part of the library, or may do so.
fn copies_to_keep<'l>(library: &Library, ledger: &'l Ledger, rules: &Rules) -> Copies<'l> {
    let faults: HashMap<&str, u16> = library
        .faults()
        .map(|fault| (&*fault.path, fault.root))
        .collect();
    // An unreadable file may be a recorded track in another format, or under another name.
    let (mut stems, mut stamps) = (HashMap::new(), HashMap::new());
    for fault in library.faults() {
        if let Ok(file) = fs::metadata(library.locate(fault.root, &fault.path))
            && file.is_file()
            && may_be_audio(&fault.path)
        {
            stems.insert(stem_key(&fault.path), fault.root);
            stamps.insert(Stamp::of(&file), fault.root);
        }
    }
    let readable: HashSet<(u16, &str)> = library
        .sources
        .iter()
        .map(|source| (source.origin.root, &**source.path()))
        .collect();
    let mut copies: Copies<'l> = BTreeMap::new();
    for (drive, record) in ledger.records() {
        let source: &str = record.source_path();
        let mut parts = [source, ""].into_iter().chain(path::ancestors(source));
        let of_path = parts.find_map(|part| faults.get(part));
        let of_successor = || stems.get(&stem_key(source)).or(stamps.get(&record.stamp()));
        let Some(&root) = of_path.or_else(of_successor) else {
            continue;
        };
        // Roots may have been added or dropped since, so the record's own root may be another.
        let is_readable =
            readable.contains(&(root, source)) || readable.contains(&(record.root, source));
        let is_wanted = match record.kind() {
            FileKind::Playlist => rules.writes_playlists(),
            FileKind::Cover => rules.player.cover_file.is_some(),
            _ => true,
        };
        if !is_readable && is_wanted {
            copies
                .entry((root, record.source_path(), record.place()))
                .or_default()
                .push((drive, record));
        }
    }
    // A cover file is recorded under its place, which need not be a path of the library.
    let albums: HashMap<&str, u16> = copies
        .iter()
        .map(|((root, ..), copies)| (path::split(copies[0].1.place()).0, *root))
        .collect();
    for (drive, record) in ledger.records() {
        if record.kind() == FileKind::Cover
            && rules.settings.by_tags
            && rules.player.cover_file.is_some()
            && let Some(&root) = albums.get(path::split(record.place()).0)
            && !readable.contains(&(record.root, record.source_path()))
        {
            copies
                .entry((root, record.source_path(), record.place()))
                .or_insert(vec![(drive, record)]);
        }
    }
    for (drive, record) in in_folders_of_unread_playlists(library, ledger, rules) {
        let key = (record.root, record.source_path(), record.place());
        copies.entry(key).or_insert(vec![(drive, record)]);
    }
    copies
}

/// A stand-in for each group that presumably lies on an unknown drive which is away, and that may be
/// missing from the library only because of a fault. The ledger has no records of such a group.
fn unseen_groups(
    library: &Library,
    stand_ins: &[Source],
    ledger: &Ledger,
    rules: &Rules,
    round: &Round,
) -> Vec<Source> {
    let mut unseen: Vec<Source> = Vec::new();
    let groups = library
        .sources
        .iter()
        .chain(stand_ins)
        .map(|source| catalog::group_key(source.place(), rules));
    let mut known_groups: HashSet<String> = groups.collect();
    for number in ledger.numbers().filter(|number| !round.takes(*number)) {
        let Sighting::Unknown { groups, .. } = ledger.sighting(number) else {
            continue;
        };
        for name in groups.iter().flatten() {
            let path = RelPath::new(&path::join(name, UNSEEN));
            let key = catalog::group_key(&path, rules);
            let hides_it = |fault: &&Skipped| {
                // By tags, a group's tracks may lie anywhere.
                rules.settings.by_tags
                    || fault.path.is_empty()
                    || catalog::group_key(&path::join(&fault.path, UNSEEN), rules) == key
            };
            if let Some(fault) = library.faults().find(hides_it)
                && known_groups.insert(key.clone())
            {
                unseen.push(unseen_source(fault.root, path, number));
            }
        }
    }
    unseen
}

/// The recorded tracks in each folder of `--playlist-folders` that the library no longer gives. There
/// are none unless some fault may hide a playlist, which would explain why the folder has gone.
fn in_folders_of_unread_playlists<'l>(
    library: &Library,
    ledger: &'l Ledger,
    rules: &Rules,
) -> Vec<(usize, &'l Record)> {
    let may_hide_one = |fault: &Skipped| !may_be_audio(&fault.path);
    if !(rules.settings.playlist_folders
        && rules.reads_own_playlists()
        && library.faults().any(may_hide_one))
    {
        return Vec::new();
    }
    let readable = library
        .sources
        .iter()
        .filter(|source| source.unreadable().is_none());
    let groups: HashSet<&str> = readable
        .map(|source| place::group_of(source.place()))
        .collect();
    let is_in_one = |(_, record): &(usize, &Record)| {
        let (folder, name) = path::split(record.place());
        let lies_like_one: bool = folder == place::group_of(record.place())
            && folder != path::top_folder(record.source_path())
            && name.starts_with(|first: char| first.is_ascii_digit());
        lies_like_one && usize::from(record.root) < library.roots.len() && !groups.contains(folder)
    };
    ledger.records().filter(is_in_one).collect()
}

/// One empty source for a whole group that can be neither read nor seen. It keeps the group's home.
fn unseen_source(root: u16, path: RelPath, drive: usize) -> Source {
    let unreadable = Unreadable {
        kind: FileKind::Copied,
        copies: vec![UnreadableCopy {
            drive,
            path: None,
            size: 0,
        }],
    };
    Source::stand_in(LibraryFile::assumed(root, path, 0), unreadable)
}

/// The source that stands in for these copies of one file.
fn unreadable_source(root: u16, copies: &[(usize, &Record)], rules: &Rules) -> Source {
    let (_, first) = copies[0];
    let copy = |&(drive, record): &(usize, &Record)| UnreadableCopy {
        drive,
        path: Some(record.path.clone()),
        size: record.size_on_drive(),
    };
    let unreadable = Unreadable {
        kind: first.kind(),
        copies: copies.iter().map(copy).collect(),
    };
    let origin = LibraryFile {
        root,
        path: first.source_path().clone(),
        stamp: first.stamp(),
        touched: first.touched.unwrap_or(0),
        hash: first.hash,
    };
    let mut source = Source::stand_in(origin, unreadable);
    let usual = || place::with_extension(first.source_path(), first.kind(), rules);
    if let Some(place) = first.place.clone().or_else(usual) {
        source.set_place(place);
    }
    source
}
