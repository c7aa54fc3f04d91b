//! Saying what does not fit, by how much, and what to do about it.

use anyhow::{Error, Result};

use super::drive::PlannedDrive;
use super::naming::catalog::Catalog;
use super::packing::items::{Item, Items};
use super::sizing::capacity::{Capacities, Presence};
use super::sizing::load::{Limit, Load};
use super::sizing::meter::BARRED;
use crate::base::cause::Cause;
use crate::base::words;
use crate::set::group_label;
use crate::settings::Oversize;
use crate::sys::native;

/// The error for groups or tracks that no drive could take, even an empty one.
pub fn too_big(items: &Items, catalog: &Catalog<'_>, capacities: &Capacities<'_>) -> Error {
    let drive_indexes = 0..capacities.listed.len().min(capacities.rules.max_drives);
    let lines = items.too_big.iter().map(|item| {
        let excess_on = |drive_index: &usize| {
            items
                .alone(item, capacities.get(*drive_index).kind)
                .excess(&capacities.get(*drive_index).room)
        };
        let nearest_index = drive_indexes
            .clone()
            .min_by(|a, b| excess_on(a).total_cmp(&excess_on(b)))
            .unwrap_or(0);
        describe(items, item, nearest_index, catalog, capacities)
    });
    let remedy = match capacities.rules.oversize {
        Oversize::Split => {
            "A track cannot be split. Raise the limit, or leave it out with --exclude."
        }
        _ => {
            "Raise the limit, cut at album boundaries with --oversize split, \
             or leave it out with --oversize skip."
        }
    };
    let names = items.too_big.iter().filter_map(|item| {
        item.part
            .as_deref()
            .or(catalog.groups[item.group].name.as_deref())
    });
    Cause::TooBig.about(
        names.map(|name| native::path(name).into_owned()),
        format!("too big for any drive:{}\n{remedy}", words::list(lines)),
    )
}

/// The error for an item that finds every drive that could take it already full.
pub fn stuck(
    items: &Items,
    item: usize,
    catalog: &Catalog<'_>,
    capacities: &Capacities<'_>,
) -> Error {
    let line = describe(
        items,
        &items.all[item],
        capacities.last_listed_index(),
        catalog,
        capacities,
    );
    Cause::NoRoom.because(format!(
        "no drive has room left for this:\n  {line}\n\
         Cut it with --oversize split, or give the larger sticks the higher numbers."
    ))
}

fn describe(
    items: &Items,
    item: &Item,
    drive_index: usize,
    catalog: &Catalog<'_>,
    capacities: &Capacities<'_>,
) -> String {
    let name = group_label(
        item.part
            .as_ref()
            .or(catalog.groups[item.group].name.as_ref()),
    );
    let files = item
        .tracks
        .iter()
        .map(|track| (&*catalog.tracks[*track].path, catalog.tracks[*track].size));
    let obstacle = capacities
        .meter(drive_index)
        .geometry
        .and_then(|geometry| geometry.obstacle(files));
    let capacity = capacities.get(drive_index);
    match obstacle.or_else(|| excess(&items.alone(item, capacity.kind), &capacity.room)) {
        Some(cause) => format!("{name}: {cause}"),
        None => name,
    }
}

/// Says which limit a load is over, and by how much.
fn excess(load: &Load, room: &Load) -> Option<String> {
    let limit = load.first_exceeded(room)?;
    let [needed, allowed, over] =
        [load[limit], room[limit], load[limit] - room[limit]].map(|value| limit.amount(value));
    if load[limit] >= BARRED && limit == Limit::Space {
        return Some(
            "a file is too large or a folder too full for FAT32; \
             use exFAT, or divide the folder with --max-per-dir"
                .into(),
        );
    }
    Some(format!(
        "needs {needed}, which is {over} over {} ({allowed})",
        limit.origin()
    ))
}

/// Fails if a saved layout no longer fits.
pub fn check_loads(drives: &[PlannedDrive<'_>], capacities: &Capacities<'_>) -> Result<()> {
    let mut overfull = Vec::new();
    for (index, drive) in drives.iter().enumerate() {
        if let Some(excess) = excess(&drive.load, &drive.room)
            && capacities.get(index).presence != Presence::Unheard
        {
            overfull.push(format!("{} {excess}", words::drives(&[drive.number])));
        }
    }
    if !overfull.is_empty() {
        return Err(Cause::NoRoom.because(format!(
            "the library or the limits have changed, and the saved plan no longer fits:{}\n\
             Update it with `disksplit sync --plan FILE`, or save a new plan.",
            words::list(overfull)
        )));
    }
    Ok(())
}

/// Fails if there are more drives than `--max-drives`.
pub fn check_count(drives: &[PlannedDrive<'_>], max_drives: usize) -> Result<()> {
    if drives.len() <= max_drives {
        return Ok(());
    }
    Err(Cause::TooManyDrives.because(format!(
        "the library needs {}, but --max-drives is {max_drives}, so there is {}.\n\
         Add a stick, raise a limit, or leave some music out with --exclude.",
        words::count(drives.len(), "drive"),
        left_over(&drives[max_drives..])
    )))
}

/// Says how much lies on drives that there are no sticks for.
pub fn left_over(drives: &[PlannedDrive<'_>]) -> String {
    let load: Load = drives.iter().map(|drive| drive.load).sum();
    format!(
        "no room for {} in {}",
        words::size(load[Limit::Size]),
        Limit::Files.amount(load[Limit::Files])
    )
}
