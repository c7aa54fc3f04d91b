//! Choosing the packer for a run, and reading the drives off its result.

use anyhow::Result;

use super::fill::Fill;
use super::fresh::{Packer, Stuck, drive_count};
use super::items::{Item, Items, Whole};
use super::past::LedgerPast;
use super::stable::{self, Past};
use super::tight::Effort;
use crate::plan::drive::PlannedDrive;
use crate::plan::homes::Homes;
use crate::plan::naming::catalog::{Catalog, Group};
use crate::plan::numbering::number_of;
use crate::plan::playlists::Playlists;
use crate::plan::shortfall;
use crate::plan::sizing::capacity::Capacities;
use crate::plan::sizing::load::{Limit, Load};
use crate::plan::start::Start;
use crate::scan::{Reason, Skipped};
use crate::set::{GroupName, Home};
use crate::settings::{Oversize, Pack};

/// The items, each with its drive.
pub struct Placement {
    items: Items,
    drive_indexes: Vec<usize>,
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
        // With sticks of mixed sizes, a group may fit only a large drive that earlier groups have
        // filled. It is then noted here, and split or skipped in the next try.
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
                        .planned_index(&catalog.groups[item.group], item.part.as_ref())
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
                Ok(drive_indexes) => {
                    return Ok(Placement::new(
                        items,
                        drive_indexes,
                        unplanned,
                        capacities,
                        start,
                    ));
                }
                Err(Stuck(item)) => item,
            };
            let name = &catalog.groups[items.all[stuck].group].name;
            if oversize == Oversize::Error || crowded_out.contains(&name) {
                return Err(shortfall::stuck(&items, stuck, catalog, capacities));
            }
            crowded_out.push(name);
        }
    }

    fn new(
        items: Items,
        drive_indexes: Vec<usize>,
        unplanned: Vec<Item>,
        capacities: &Capacities<'_>,
        start: Start,
    ) -> Placement {
        let packer = Packer {
            items: &items,
            capacities,
        };
        let (count, lower_bound) = (drive_count(&drive_indexes), packer.lower_bound());
        let mut tight_drives = None;
        if start == Start::Fresh
            && capacities.rules.pack != Pack::Tight
            && count > lower_bound
            && let Some(tight) = packer.tight(Effort::Glance)
            && drive_count(&tight) < count
        {
            tight_drives = Some(drive_count(&tight));
        }

        let fills = packer.fills(count, drive_indexes.iter().copied().map(Some));
        let mut summaries: Vec<(Load, Option<Limit>)> =
            fills.iter().map(|fill| (fill.load, None)).collect();
        // Backwards, so that the first item of each drive decides which limit closed the drive
        // before it.
        for (item, drive_index) in items.all.iter().zip(&drive_indexes).rev() {
            if let Some(previous_index) = drive_index.checked_sub(1) {
                summaries[previous_index].1 = fills[previous_index]
                    .with(item)
                    .first_exceeded(&fills[previous_index].room);
            }
        }
        Placement {
            items,
            drive_indexes,
            unplanned,
            summaries,
            lower_bound,
            tight_drives,
        }
    }

    /// The drives, still without their tracks and groups.
    pub fn drives<'a>(&self, capacities: &Capacities<'_>) -> Vec<PlannedDrive<'a>> {
        let mut drives = Vec::new();
        for (drive_index, &(load, closed_by)) in self.summaries.iter().enumerate() {
            drives.push(PlannedDrive {
                number: number_of(drive_index),
                tracks: Vec::with_capacity(load[Limit::Files] as usize),
                groups: Vec::new(),
                load,
                room: capacities.get(drive_index).room,
                closed_by,
            });
        }
        drives
    }

    pub fn homes(&self, catalog: &Catalog<'_>) -> Vec<Home> {
        let home = |(item, drive_index): (&Item, &usize)| Home {
            group: catalog.groups[item.group].name.clone(),
            part: item.part.clone(),
            drive: number_of(*drive_index),
        };
        self.items
            .all
            .iter()
            .zip(&self.drive_indexes)
            .map(home)
            .collect()
    }

    pub fn drive_index_of_each_track(&self, track_count: usize) -> Vec<Option<u32>> {
        let mut drive_index_of = vec![None; track_count];
        for (item, drive_index) in self.items.all.iter().zip(&self.drive_indexes) {
            for track in &item.tracks {
                drive_index_of[*track] = Some(*drive_index as u32);
            }
        }
        drive_index_of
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

/// Chooses the packer, and returns the drive index of each item.
fn place(
    packer: &Packer<'_>,
    catalog: &Catalog<'_>,
    homes: &Homes<'_>,
    start: Start,
) -> Result<Vec<usize>, Stuck> {
    if start == Start::Follow {
        let planned =
            |item: &Item| homes.planned_index(&catalog.groups[item.group], item.part.as_ref());
        let drive_indexes: Vec<usize> = packer.items.all.iter().filter_map(planned).collect();
        if !only_sticks_are_too_small(packer, &drive_indexes) {
            return Ok(drive_indexes);
        }
    }
    if start != Start::Fresh {
        let past = LedgerPast::new(packer, catalog, homes);
        let has_homes = past.home_indexes().iter().any(Option::is_some);
        if has_homes && start == Start::Refill {
            // The number of the last written drive is also the index of the one after it.
            let first_open_index = homes.ledger().last_written();
            return refill(
                packer,
                stable::place(packer, &past, first_open_index)?,
                first_open_index,
            );
        } else if has_homes {
            return stable::place(packer, &past, usize::MAX);
        }
    }
    pack_afresh(packer)
}

/// Packs the items that lie on the drive at `first_index` or a later one afresh onto those drives.
fn refill(
    packer: &Packer<'_>,
    mut drive_indexes: Vec<usize>,
    first_index: usize,
) -> Result<Vec<usize>, Stuck> {
    let open: Vec<usize> = (0..drive_indexes.len())
        .filter(|item| drive_indexes[*item] >= first_index)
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
        capacities: &packer.capacities.starting_at(first_index),
    };
    let packed = pack_afresh(&rest).map_err(|Stuck(item)| Stuck(open[item]))?;
    for (item, drive_index) in open.into_iter().zip(packed) {
        drive_indexes[item] = first_index + drive_index;
    }
    Ok(drive_indexes)
}

fn pack_afresh(packer: &Packer<'_>) -> Result<Vec<usize>, Stuck> {
    match packer.capacities.rules.pack {
        Pack::Alpha => packer.alpha(),
        Pack::Balanced => packer.balanced(),
        Pack::Tight => fewest_drives(packer),
    }
}

/// True if some drives are overfull, and each only because its measured stick has too little space.
/// Groups are then moved even under a saved plan, which was made without knowing that stick.
fn only_sticks_are_too_small(packer: &Packer<'_>, drive_indexes: &[usize]) -> bool {
    let fills = packer.fills(
        drive_count(drive_indexes),
        drive_indexes.iter().copied().map(Some),
    );
    let is_excused =
        |(drive_index, fill): (usize, &Fill<'_>)| match fill.load.first_exceeded(&fill.room) {
            None => true,
            Some(Limit::Space | Limit::RootBytes) => packer.capacities.get(drive_index).is_measured,
            Some(_) => false,
        };
    fills.iter().any(Fill::is_overfull) && fills.iter().enumerate().all(is_excused)
}

/// Packs tightly, but keeps the alphabetical packing unless the tight one saves a drive.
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
