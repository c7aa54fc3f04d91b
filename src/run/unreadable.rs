//! Keeping on the drives what the library cannot give right now.
//!
//! For each recorded file whose source cannot be read, a stand-in is added to the library. The
//! planner names, counts and places it like any other source, so a sync does not remove the file.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::absence;
use super::damage::{self, Recorded};
use super::identify::fingerprint;
use super::round::Round;
use crate::audio::extensions::may_be_audio;
use crate::base::hash;
use crate::base::path::{self, RelPath};
use crate::drive::changes::Mode;

use crate::plan::naming::catalog;
use crate::scan;
use crate::scan::{LibraryFile, Skipped, Stamp, stem_key};
use crate::set::ledger::{Ledger, Sighting};
use crate::set::record::Record;
use crate::settings::rules::Rules;
use crate::sys::files;
use crate::tracks::{Action, FileKind, Library, Track, Unreadable, UnreadableCopy, place};

/// The made-up file name of the source that stands in for a whole group.
const UNSEEN: &str = "unseen";

/// Recorded files with their drives' numbers, by their source's root, path and place.
type Copies<'a> = BTreeMap<(u16, &'a RelPath, &'a RelPath), Vec<Recorded<'a>>>;

/// Finds the sources that are damaged or away, and adds the stand-ins for all that cannot be read.
pub fn stand_in(library: &mut Library, ledger: &Ledger, rules: &Rules, round: &Round) {
    let recorded = recorded_files(library, ledger, round);
    let losses = find_losses(library, &recorded, ledger, rules, round);
    library.leave_out(losses);
    if library.faults().next().is_some() {
        let stand_ins = stand_ins(library, &recorded, ledger, rules, round);
        library.add_unreadable(stand_ins);
    }
}

/// The files that the round's drives are known to hold. For a build, that includes what other sets of
/// the same library have left on them.
fn recorded_files<'a>(
    library: &Library,
    ledger: &'a Ledger,
    round: &'a Round,
) -> Vec<Recorded<'a>> {
    if round.mode == Mode::Sync {
        return ledger.records().collect();
    }
    let library = fingerprint(&library.roots);
    let mut recorded = Vec::new();
    for drive in round
        .survey
        .iter()
        .filter(|drive| round.takes(drive.number))
    {
        if let Some(old) = drive.manifest()
            && (old.set.library == library || old.set.is_same_as(ledger.set()))
            && let Ok(inventory) = drive.inventory()
        {
            let records = inventory
                .entries
                .iter()
                .filter_map(|entry| drive.record_covering(entry));
            recorded.extend(records.map(|record| (drive.number, record)));
        }
    }
    recorded
}

/// The faults that show only beside the records: a source that is damaged, or whose disk is away.
fn find_losses(
    library: &Library,
    recorded: &[Recorded<'_>],
    ledger: &Ledger,
    rules: &Rules,
    round: &Round,
) -> Vec<Skipped> {
    let sources = LazyCell::new(|| {
        let readable = library
            .tracks
            .iter()
            .filter(|source| source.unreadable().is_none());
        foldhash::HashMap::from_iter(
            readable.map(|source| ((source.origin.root, &**source.path()), source)),
        )
    });
    let faults: HashSet<&str> = library.faults().map(|fault| &*fault.path).collect();
    let is_known_fault = |path: &str| {
        [path, ""]
            .into_iter()
            .chain(path::ancestors(path))
            .any(|part| faults.contains(part))
    };
    let roots = 0..library.roots.len() as u16;
    let has_its_roots = fingerprint(&library.roots) == ledger.set().library;
    let (mut changed, mut missing) = (Vec::new(), Vec::new());
    for &(number, record) in recorded
        .iter()
        .filter(|(_, record)| record.kind().is_track())
    {
        let path = &**record.source_path();
        let source = sources.get(&(record.root, path));
        if source.is_some_and(|source| record.done && record.has_stamp_of(source))
            || is_known_fault(path)
            || !scan::is_wanted(path, rules)
        {
            continue;
        }
        changed.push((number, record));
        if source.is_none() {
            // Once roots are added or dropped, a record's own root may be another.
            let roots = roots
                .clone()
                .filter(|root| !has_its_roots || *root == record.root);
            missing.extend(roots.map(|root| (root, path)));
        }
    }
    // Of a drive that has not been seen, only the groups are known.
    for number in ledger.numbers().filter(|_| round.mode == Mode::Sync) {
        if let Sighting::Unknown { groups, .. } = ledger.sighting(number) {
            let groups = groups
                .iter()
                .flatten()
                .filter(|group| !is_known_fault(group) && !rules.excludes.covers(group));
            missing.extend(groups.flat_map(|group| roots.clone().map(|root| (root, &**group))));
        }
    }

    let mut losses = Vec::new();
    if !missing.is_empty() {
        let points = &ledger.local().library_points;
        losses.extend(absence::find(
            library,
            &missing,
            points,
            &round.survey.mounts,
        ));
    }
    if !changed.is_empty() {
        let known = source_paths(recorded);
        losses.extend(damage::find(library, &changed, &known, &round.survey));
    }
    losses
}

fn source_paths<'a>(recorded: &[Recorded<'a>]) -> foldhash::HashSet<&'a str> {
    let records = recorded.iter().map(|&(_, record)| record);
    records.map(|record| &**record.source_path()).collect()
}

/// The sources that stand in for the faults of the library. A build has them only for damaged files. For
/// an unreadable part it is refused, or told to do without.
fn stand_ins(
    library: &Library,
    recorded: &[Recorded<'_>],
    ledger: &Ledger,
    rules: &Rules,
    round: &Round,
) -> Vec<Track> {
    let is_a_sync = round.mode == Mode::Sync;
    let faults = Vec::from_iter(
        library
            .faults()
            .filter(|fault| is_a_sync || !fault.reason.is_unreadable()),
    );
    let mut copies = copies_to_keep(library, &faults, recorded, rules);
    for ((root, source, _), copies) in &mut copies {
        drop_copies_of_the_damage(copies, &library.locate(*root, source));
        prefer_copies_at_hand(copies, round);
    }
    if is_a_sync {
        for (drive, record) in in_folders_of_unread_playlists(library, ledger, rules) {
            let key = (record.root, record.source_path(), record.place());
            copies.entry(key).or_insert(vec![(drive, record)]);
        }
    }
    let mut sources = Vec::from_iter(
        copies
            .iter()
            .map(|((root, ..), copies)| unreadable_source(*root, copies, rules)),
    );
    if is_a_sync {
        sources.extend(unseen_groups(library, &sources, ledger, rules, round));
    }
    sources
}

/// A damaged source may have reached one drive while the good copy was away on another. Only that one
/// is worth keeping.
fn drop_copies_of_the_damage(copies: &mut Vec<Recorded<'_>>, source: &Path) {
    if copies
        .iter()
        .any(|(_, record)| record.hash != copies[0].1.hash)
        && let Ok(damaged) = files::open(source).and_then(hash::of_reader)
    {
        copies.retain(|(_, record)| record.hash != Some(damaged));
    }
}

/// A track at hand must not give way to its copy on a stick that is away. That stick may have been lost
/// or rewritten since it was seen.
fn prefer_copies_at_hand(copies: &mut Vec<Recorded<'_>>, round: &Round) {
    let is_at_hand = |&(number, record): &Recorded<'_>| {
        record.done && record.kind().is_track() && round.survey.is_present(number)
    };
    if copies.iter().any(is_at_hand) {
        copies.retain(is_at_hand);
    }
}

/// The recorded files whose sources lie in an unreadable part of the library, or may do so.
fn copies_to_keep<'l>(
    library: &Library,
    faults: &[&Skipped],
    recorded: &[Recorded<'l>],
    rules: &Rules,
) -> Copies<'l> {
    let roots: HashMap<&str, u16> = faults
        .iter()
        .map(|fault| (&*fault.path, fault.root))
        .collect();
    // An unreadable file may be a recorded track in another format, or under another path.
    let (mut keys, mut stamps) = (HashMap::new(), HashMap::new());
    let known = source_paths(recorded);
    for fault in faults {
        if let Ok(file) = fs::metadata(library.locate(fault.root, &fault.path))
            && file.is_file()
            && may_be_audio(&fault.path)
        {
            keys.insert(stem_key(&fault.path), fault.root);
            if !known.contains(&*fault.path) {
                keys.extend(damage::keys_of_a_move(&fault.path).map(|key| (key, fault.root)));
            }
            stamps.insert(Stamp::of(&file), fault.root);
        }
    }
    let readable: HashSet<(u16, &str)> = library
        .tracks
        .iter()
        .filter(|source| source.unreadable().is_none())
        .map(|source| (source.origin.root, &**source.path()))
        .collect();
    let mut copies: Copies<'l> = BTreeMap::new();
    for &(drive, record) in recorded {
        let source: &str = record.source_path();
        let mut parts = [source, ""].into_iter().chain(path::ancestors(source));
        let of_path = parts.find_map(|part| roots.get(part));
        let of_successor = || {
            let mut own = [stem_key(source)]
                .into_iter()
                .chain(damage::keys_of_a_move(source));
            own.find_map(|key| keys.get(&key))
                .or(stamps.get(&record.stamp()))
        };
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
    for &(drive, record) in recorded {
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
    copies
}

/// A stand-in for each group that presumably lies on an unknown drive which is away, and that may be
/// missing from the library only because of a fault. The ledger has no records of such a group.
fn unseen_groups(
    library: &Library,
    stand_ins: &[Track],
    ledger: &Ledger,
    rules: &Rules,
    round: &Round,
) -> Vec<Track> {
    let mut unseen: Vec<Track> = Vec::new();
    let groups = library
        .tracks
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
        .tracks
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
fn unseen_source(root: u16, path: RelPath, drive: usize) -> Track {
    let unreadable = Unreadable {
        kind: FileKind::Copied,
        copies: vec![UnreadableCopy {
            drive,
            path: None,
            size: 0,
        }],
    };
    Track::new(
        LibraryFile::assumed(root, path, 0),
        Action::Keep(unreadable.into()),
    )
}

/// The source that stands in for these copies of one file.
fn unreadable_source(root: u16, copies: &[(usize, &Record)], rules: &Rules) -> Track {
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
    let mut source = Track::new(origin, Action::Keep(unreadable.into()));
    let usual = || place::with_extension(first.source_path(), first.kind(), rules);
    if let Some(place) = first.place.clone().or_else(usual) {
        source.set_place(place);
    }
    source
}
