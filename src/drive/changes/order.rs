//! Which folders must be put into play order, and which entries may not move for it.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::drive_changes::{Changes, Gains, Order};
use super::examine::Staying;
use super::goal::Goal;
use crate::base::litter::Clutter;
use crate::base::{path, text};
use crate::drive::fs_traits::RawOrder;
use crate::drive::inventory::Kind;
use crate::drive::play_order;
use crate::plan::PlannedTrack;
use crate::set::manifest::Unordered;
use crate::set::record::Record;
use crate::settings::keep::Keep;

/// Works out which folders need sorting once the changes are made.
pub fn after<'a>(
    changes: &Changes<'a>,
    goal: &Goal<'_>,
    records: &[Record],
    staying: &Staying<'a>,
) -> Order<'a> {
    let drive = changes.drive;
    let mut order = Order::default();
    if drive.fs_traits.raw_order == RawOrder::Irrelevant {
        return order;
    }
    let was_there = |folder: &str| match staying.get(&*drive.key(folder)) {
        Some(entry) => *entry.path == *folder || drive.finds(folder),
        None => folder.is_empty(),
    };
    let mut gains = new_names(changes, was_there);
    let wanted = play_order::wanted(records);
    let mut doubtful = doubtful_folders(changes, records);
    doubtful.extend(gains.keys());
    doubtful.retain(|folder| wanted.contains_key(folder));
    if drive.fs_traits.raw_order == RawOrder::Hidden {
        // A new folder fills in order, unless it gets moved tracks first and then copied ones.
        // Here a needless sort would move every entry.
        let moved_into = folders_of(changes.moves.iter().map(|one| one.track));
        let copied_into = folders_of(changes.copies.iter().map(|(_, track)| *track));
        doubtful.retain(|folder| {
            was_there(folder) || (moved_into.contains(folder) && copied_into.contains(folder))
        });
    }
    for left in drive.manifest().iter().flat_map(|old| &old.unordered) {
        if let Some(file) = &left.because_of
            && staying.contains_key(&*drive.key(file))
            && !gains.contains_key(left.folder.as_str())
            && doubtful.remove(left.folder.as_str())
        {
            order.left.push(left.clone());
        }
    }
    order.to_restore = doubtful.into_iter().map(str::to_owned).collect();
    if !order.to_restore.is_empty() {
        order.pins = pins(staying, wanted.into_keys(), goal.keep);
    }
    gains.retain(|folder, _| was_there(folder) && !staying.is_empty());
    order.gains = gains;
    order
}

/// The folders that the claim lists as unordered. If the driver hides the raw order, these include
/// the folders still to be sorted, because after an interruption the next run cannot find them by
/// listing.
pub fn for_claim(order: &Order<'_>, raw_order: RawOrder) -> Vec<Unordered> {
    let mut unordered = order.left.clone();
    if raw_order == RawOrder::Hidden {
        unordered.extend(order.to_restore.iter().map(|folder| Unordered {
            folder: folder.clone(),
            because_of: None,
        }));
    }
    unordered
}

fn folders_of<'a>(tracks: impl Iterator<Item = &'a PlannedTrack<'a>>) -> HashSet<&'a str> {
    tracks
        .flat_map(|track| path::ancestors(&track.path))
        .collect()
}

/// The names that each folder gains. A copy or a move adds one to its own folder, and a new folder adds
/// one to its parent.
fn new_names<'a>(changes: &Changes<'a>, was_there: impl Fn(&str) -> bool) -> Gains<'a> {
    let mut gains = Gains::new();
    let copied = changes.copies.iter().map(|(_, track)| *track);
    for track in copied.chain(changes.moves.iter().map(|one| one.track)) {
        let new_folders = path::ancestors(&track.path).take_while(|folder| !was_there(folder));
        for (folder, name) in new_folders.chain([&*track.path]).map(path::split) {
            gains.entry(folder).or_default().insert(name);
        }
    }
    gains
}

/// For each folder, the first entry below it that is someone else's. Litter does not count, unless
/// it is kept.
fn pins<'a, 'f>(
    staying: &Staying<'a>,
    our_folders: impl Iterator<Item = &'f str>,
    keep: &Keep,
) -> HashMap<String, &'a str> {
    let ours: HashSet<String> = our_folders.map(text::caseless).collect();
    let mut pins: HashMap<String, &'a str> = HashMap::new();
    for entry in staying.values() {
        let is_ours = entry.kind == Kind::Folder && ours.contains(&text::caseless(&entry.path));
        if is_ours || (entry.clutter == Some(Clutter::Litter) && !keep.holds(&entry.path)) {
            continue;
        }
        for folder in path::ancestors(&entry.path) {
            let pin = pins.entry(text::caseless(folder)).or_insert(&entry.path);
            *pin = (*pin).min(&entry.path);
        }
    }
    pins
}

/// The folders that may be out of order before the run.
fn doubtful_folders<'r>(changes: &Changes<'r>, records: &'r [Record]) -> BTreeSet<&'r str> {
    let all = || play_order::wanted(records).into_keys().collect();
    if changes.drive.fs_traits.raw_order == RawOrder::Listed {
        let mut folders = play_order::misordered(changes.inventory, records);
        let sidings = changes.inventory.sidings.iter();
        folders.extend(sidings.map(|siding| path::split(siding).0));
        return folders;
    }
    match changes.drive.manifest() {
        Some(old) if old.finished || !old.unordered.is_empty() => {
            let mut folders: BTreeSet<&str> =
                old.unordered.iter().map(|left| &*left.folder).collect();
            // An adopted track may be anywhere in the raw order, since no finished run placed it.
            for (_, track) in &changes.adoptions {
                folders.extend(path::ancestors(&track.path).chain([""]));
            }
            folders
        }
        _ => all(),
    }
}
