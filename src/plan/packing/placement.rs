//! Choosing the packer for a run, and reading the drives off its result.

use anyhow::Result;

use super::fill::Fill;
use super::fresh::{Packer, Stuck, drive_count};
use super::items::{Item, Items, Whole};
use super::past::LedgerPast;
use super::stable::{self, Past};
use super::tight::Effort;
use crate::library::{Reason, Skipped};
use crate::plan::drive::PlannedDrive;
use crate::plan::homes::Homes;
use crate::plan::naming::catalog::{Catalog, Group};
use crate::plan::playlists::Playlists;
use crate::plan::shortfall;
use crate::plan::sizing::capacity::Capacities;
use crate::plan::sizing::load::{Limit, Load};
use crate::plan::start::Start;
use crate::set::{GroupName, Home};
use crate::settings::{Oversize, Pack};

/// The items, each with its drive.
pub struct Placement {
    items: Items,
    drives: Vec<usize>,
    /// Items that a saved plan does not know.
    unplanned: Vec<Item>,
    /// For each drive, its load as the packer saw it and the limit that closed it.
    summaries: Vec<(Load, Option<Limit>)>,
    pub lower_bound: usize,
    pub tight_drives: Option<usize>,
}

impl Placement {
    pub fn find(
        catalog: &Catalog<'_>,
        playlists: &Playlists<'_>,
        capacities: &Capacities<'_>,
        homes: &Homes<'_>,
        start: Start,
    ) -> Result<Placement> {
        let oversize = capacities.rules.oversize;
        // With mixed sizes, a group may fit only a drive that is taken by its turn.
        let mut crowded_out: Vec<&GroupName> = Vec::new();
        loop {
            let mut items = Items::of(catalog, playlists, capacities, |group| {
                if oversize == Oversize::Error {
                    Whole::OnAnyDrive
                } else {
                    where_whole(group, homes, start, crowded_out.contains(&&group.name))
                }
            });
            let mut unplanned = Vec::new();
            if start == Start::Follow {
                let is_new = |item: &mut Item| {
                    homes
                        .planned(&catalog.groups[item.group], item.part.as_ref())
                        .is_none()
                };
                unplanned.extend(items.all.extract_if(.., is_new));
                unplanned.extend(items.too_big.extract_if(.., is_new));
            }
            if !items.too_big.is_empty() {
                return Err(shortfall::too_big(&items, catalog, capacities));
            }
            let packer = Packer {
                items: &items,
                capacities,
            };
            let stuck = match place(&packer, catalog, homes, start) {
                Ok(drives) => {
                    return Ok(Placement::new(items, drives, unplanned, capacities, start));
                }
                Err(Stuck(item)) => item,
            };
            let name = &catalog.groups[items.all[stuck].group].name;
            if oversize == Oversize::Error || crowded_out.contains(&name) {
                return Err(shortfall::stuck(&items, stuck, catalog, capacities, start));
            }
            crowded_out.push(name);
        }
    }

    fn new(
        items: Items,
        drives: Vec<usize>,
        unplanned: Vec<Item>,
        capacities: &Capacities<'_>,
        start: Start,
    ) -> Placement {
        let packer = Packer {
            items: &items,
            capacities,
        };
        let (count, lower_bound) = (drive_count(&drives), packer.lower_bound());
        let mut tight_drives = None;
        if start == Start::Fresh
            && capacities.rules.pack != Pack::Tight
            && count > lower_bound
            && let Some(tight) = packer.tight(Effort::Glance)
            && drive_count(&tight) < count
        {
            tight_drives = Some(drive_count(&tight));
        }

        let fills = packer.fills(count, drives.iter().copied().map(Some));
        let mut summaries: Vec<(Load, Option<Limit>)> =
            fills.iter().map(|fill| (fill.load, None)).collect();
        // Backwards, so that each drive's first item has the last word.
        for (item, drive) in items.all.iter().zip(&drives).rev() {
            if let Some(before) = drive.checked_sub(1) {
                summaries[before].1 = fills[before].with(item).first_exceeded(&fills[before].room);
            }
        }
        Placement {
            items,
            drives,
            unplanned,
            summaries,
            lower_bound,
            tight_drives,
        }
    }

    /// The drives, still without their tracks and groups.
    pub fn drives<'a>(&self, capacities: &Capacities<'_>) -> Vec<PlannedDrive<'a>> {
        let mut drives = Vec::new();
        for (index, &(load, closed_by)) in self.summaries.iter().enumerate() {
            drives.push(PlannedDrive {
                number: index + 1,
                tracks: Vec::with_capacity(load[Limit::Files] as usize),
                groups: Vec::new(),
                load,
                room: capacities.get(index).room,
                closed_by,
            });
        }
        drives
    }

    pub fn homes(&self, catalog: &Catalog<'_>) -> Vec<Home> {
        let home = |(item, drive): (&Item, &usize)| Home {
            group: catalog.groups[item.group].name.clone(),
            part: item.part.clone(),
            drive: drive + 1,
        };
        self.items.all.iter().zip(&self.drives).map(home).collect()
    }

    pub fn drive_of_each_track(&self, track_count: usize) -> Vec<Option<u32>> {
        let mut drive_of = vec![None; track_count];
        for (item, drive) in self.items.all.iter().zip(&self.drives) {
            for track in &item.tracks {
                drive_of[*track] = Some(*drive as u32);
            }
        }
        drive_of
    }

    pub fn left_out(&self, catalog: &Catalog<'_>) -> Vec<Skipped> {
        let mut left_out = Vec::new();
        for track in &self.items.skipped_tracks {
            left_out.push(catalog.tracks[*track].source.skipped(Reason::Oversize));
        }
        for track in self.unplanned.iter().flat_map(|item| &item.tracks) {
            left_out.push(catalog.tracks[*track].source.skipped(Reason::NotInPlan));
        }
        left_out
    }
}

/// Where a group must fit so as not to be split or skipped.
fn where_whole(group: &Group, homes: &Homes<'_>, start: Start, is_crowded_out: bool) -> Whole {
    match start {
        Start::Follow if homes.is_split(group) => Whole::Never,
        Start::Follow if homes.of_group(group).is_empty() => Whole::OnLastDrive,
        Start::Stable | Start::Refill if homes.is_split(group) => Whole::OnLastDrive,
        _ if is_crowded_out => Whole::OnLastDrive,
        _ => Whole::OnAnyDrive,
    }
}

/// The drive of each item.
fn place(
    packer: &Packer<'_>,
    catalog: &Catalog<'_>,
    homes: &Homes<'_>,
    start: Start,
) -> Result<Vec<usize>, Stuck> {
    if start == Start::Follow {
        let planned = |item: &Item| homes.planned(&catalog.groups[item.group], item.part.as_ref());
        let numbers = packer.items.all.iter().filter_map(planned);
        let drives: Vec<usize> = numbers.map(|number| number - 1).collect();
        if !only_sticks_are_too_small(packer, &drives) {
            return Ok(drives);
        }
    }
    if start != Start::Fresh {
        let past = LedgerPast::new(packer, catalog, homes);
        let has_homes = past.homes().iter().any(Option::is_some);
        if has_homes && start == Start::Refill {
            let first_open = homes.ledger().last_written();
            return refill(
                packer,
                stable::place(packer, &past, first_open)?,
                first_open,
            );
        } else if has_homes {
            return stable::place(packer, &past, usize::MAX);
        }
    }
    pack_afresh(packer)
}

/// Packs the items that `drives` puts on `first` or a later drive afresh onto those drives.
fn refill(packer: &Packer<'_>, mut drives: Vec<usize>, first: usize) -> Result<Vec<usize>, Stuck> {
    let open: Vec<usize> = (0..drives.len())
        .filter(|item| drives[*item] >= first)
        .collect();
    let items = Items {
        all: open
            .iter()
            .map(|item| packer.items.all[*item].clone())
            .collect(),
        shares: packer.items.shares.clone(),
        ..Items::default()
    };
    let rest = Packer {
        items: &items,
        capacities: &packer.capacities.starting_at(first),
    };
    let packed = pack_afresh(&rest).map_err(|Stuck(item)| Stuck(open[item]))?;
    for (item, drive) in open.into_iter().zip(packed) {
        drives[item] = first + drive;
    }
    Ok(drives)
}

fn pack_afresh(packer: &Packer<'_>) -> Result<Vec<usize>, Stuck> {
    match packer.capacities.rules.pack {
        Pack::Alpha => packer.alpha(),
        Pack::Balanced => packer.balanced(),
        Pack::Tight => fewest_drives(packer),
    }
}

/// Whether some drives are overfull, and each only because its real stick has too little room.
/// That is planned around even in a saved layout, which could not know the stick.
fn only_sticks_are_too_small(packer: &Packer<'_>, drives: &[usize]) -> bool {
    let fills = packer.fills(drive_count(drives), drives.iter().copied().map(Some));
    let is_excused = |(drive, fill): (usize, &Fill<'_>)| match fill.load.first_exceeded(&fill.room)
    {
        None => true,
        Some(Limit::Space | Limit::RootBytes) => packer.capacities.get(drive).is_measured,
        Some(_) => false,
    };
    fills.iter().any(Fill::is_overfull) && fills.iter().enumerate().all(is_excused)
}

/// Packs tightly, but gives up the ranges only where that saves a drive.
fn fewest_drives(packer: &Packer<'_>) -> Result<Vec<usize>, Stuck> {
    let alpha = packer.alpha();
    let alpha_count = alpha.as_deref().map_or(usize::MAX, drive_count);
    if alpha_count > packer.lower_bound()
        && let Some(tight) = packer.tight(Effort::Full)
        && drive_count(&tight) < alpha_count
    {
        return Ok(tight);
    }
    alpha
}
