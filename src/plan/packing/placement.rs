//! Choosing the packer for a run, and reading the drives off its result.

use std::cell::OnceCell;
use std::collections::HashMap;

use anyhow::Result;

use super::fresh::{self, Packer, Stuck};
use super::items::{Item, Items, Whole};
use super::stable;
use super::tight::Effort;
use crate::base::path::{self, RelPath};
use crate::library::{Reason, Skipped};
use crate::plan::naming::catalog::{Catalog, Group};
use crate::plan::naming::legal;
use crate::plan::playlists::Playlists;
use crate::plan::sizing::capacity::Capacities;
use crate::plan::sizing::load::{Limit, Load};
use crate::plan::{PlannedDrive, Start, Track, shortfall};
use crate::set::Home;
use crate::settings::{Names, Oversize, Pack};

pub struct Placement {
    items: Items,
    /// The drive of each item, counted from 0.
    drives: Vec<usize>,
    /// Items that a saved plan does not know.
    unplanned: Vec<Item>,
    /// For each drive, its load as the packer saw it and the limit that closed it.
    summaries: Vec<(Load, Option<Limit>)>,
    pub lower_bound: usize,
    pub tight_drives: Option<usize>,
}

/// The homes of an earlier plan, by group.
struct Homes<'a> {
    by_group: HashMap<String, Vec<&'a Home>>,
    names: Names,
}

impl Placement {
    pub fn find(
        catalog: &Catalog<'_>,
        playlists: &Playlists<'_>,
        capacities: &Capacities<'_>,
        start: Start<'_>,
    ) -> Result<Placement> {
        let rules = capacities.rules;
        let homes = Homes::of(start, rules.names);
        // With mixed sizes, a group may fit only a drive that is taken by its turn.
        let mut crowded_out: Vec<&Option<RelPath>> = Vec::new();
        loop {
            let mut items = Items::of(catalog, playlists, capacities, |group| match start {
                _ if rules.oversize == Oversize::Error => Whole::OnAnyDrive,
                Start::Follow { .. } if homes.is_split(group) => Whole::Never,
                Start::Follow { .. } if homes.of_group(group).is_empty() => Whole::OnLastDrive,
                _ if homes.is_split(group) || crowded_out.contains(&&group.name) => {
                    Whole::OnLastDrive
                }
                _ => Whole::OnAnyDrive,
            });
            let home_of =
                |item: &Item| homes.drive_of(&catalog.groups[item.group], item.part.as_ref());
            let mut unplanned: Vec<Item> = Vec::new();
            if let Start::Follow { .. } = start {
                let is_new = |item: &mut Item| home_of(item).is_none();
                unplanned.extend(
                    items
                        .all
                        .extract_if(.., is_new)
                        .chain(items.too_big.extract_if(.., is_new)),
                );
            }
            if !items.too_big.is_empty() {
                return Err(shortfall::too_big(&items, catalog, capacities));
            }
            let known: Vec<Option<usize>> = items.all.iter().map(home_of).collect();
            let stuck = match place(
                &Packer {
                    items: &items,
                    capacities,
                },
                catalog,
                known,
                start,
            ) {
                Ok(drives) => {
                    return Ok(Placement::new(items, drives, unplanned, capacities, start));
                }
                Err(Stuck(item)) => item,
            };
            let name = &catalog.groups[items.all[stuck].group].name;
            if rules.oversize == Oversize::Error || crowded_out.contains(&name) {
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
        start: Start<'_>,
    ) -> Placement {
        let packer = Packer {
            items: &items,
            capacities,
        };
        let (count, lower_bound) = (fresh::drive_count(&drives), packer.lower_bound());
        let may_save = matches!(start, Start::Fresh)
            && capacities.rules.pack != Pack::Tight
            && count > lower_bound;
        let tight = may_save.then(|| packer.tight(Effort::Glance)).flatten();

        let fills = packer.fills(count, drives.iter().copied().map(Some));
        let mut summaries: Vec<(Load, Option<Limit>)> =
            fills.iter().map(|fill| (fill.load, None)).collect();
        // Backwards, so that each drive's first item has the last word.
        for (item, drive) in items.all.iter().zip(&drives).rev() {
            if let Some(before) = drive.checked_sub(1) {
                summaries[before].1 = fills[before].with(item).first_exceeded(&fills[before].room);
            }
        }
        let tight_drives = tight
            .map(|tight| fresh::drive_count(&tight))
            .filter(|tight| *tight < count);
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
        let drive = |(index, &(load, closed_by)): (usize, &(Load, Option<Limit>))| PlannedDrive {
            number: index + 1,
            tracks: Vec::with_capacity(load[Limit::Files] as usize),
            groups: Vec::new(),
            load,
            room: capacities.get(index).room,
            closed_by,
        };
        self.summaries.iter().enumerate().map(drive).collect()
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
        let mut drive_of: Vec<Option<u32>> = vec![None; track_count];
        for (item, drive) in self.items.all.iter().zip(&self.drives) {
            item.tracks
                .iter()
                .for_each(|track| drive_of[*track] = Some(*drive as u32));
        }
        drive_of
    }

    pub fn left_out(&self, catalog: &Catalog<'_>) -> Vec<Skipped> {
        let oversize = self
            .items
            .skipped_tracks
            .iter()
            .map(|track| (track, Reason::Oversize));
        let unplanned = self
            .unplanned
            .iter()
            .flat_map(|item| &item.tracks)
            .map(|track| (track, Reason::NotInPlan));
        oversize
            .chain(unplanned)
            .map(|(track, reason)| catalog.tracks[*track].source.skipped(reason))
            .collect()
    }
}

fn place(
    packer: &Packer<'_>,
    catalog: &Catalog<'_>,
    mut homes: Vec<Option<usize>>,
    start: Start<'_>,
) -> Result<Vec<usize>, Stuck> {
    let rules = packer.capacities.rules;
    if let Start::Follow { .. } = start {
        return Ok(homes.into_iter().flatten().collect());
    }
    homes
        .iter_mut()
        .for_each(|home| *home = home.filter(|drive| *drive < rules.max_drives));
    match (start, rules.pack) {
        (Start::Keep { is_written, .. }, _) if homes.iter().any(Option::is_some) => {
            let costs = vec![OnceCell::new(); homes.len()];
            let cost = |item: usize| {
                let tracks = packer.items.all[item]
                    .tracks
                    .iter()
                    .map(|track| &catalog.tracks[*track]);
                let rewritten = |track: &Track<'_>| {
                    (!track.source.held).then(|| {
                        if homes[item].is_some() && is_written(track) {
                            track.size
                        } else {
                            0
                        }
                    })
                };
                *costs[item].get_or_init(|| tracks.map(rewritten).sum())
            };
            stable::place(packer, &homes, &cost)
        }
        (_, Pack::Alpha) => packer.alpha(),
        (_, Pack::Balanced) => packer.balanced(),
        // Ranges are given up only where that saves a drive.
        (_, Pack::Tight) => match packer.alpha() {
            Ok(alpha) if fresh::drive_count(&alpha) <= packer.lower_bound() => Ok(alpha),
            Ok(alpha) => Ok(packer
                .tight(Effort::Full)
                .filter(|tight| fresh::drive_count(tight) < fresh::drive_count(&alpha))
                .unwrap_or(alpha)),
            Err(stuck) => packer.tight(Effort::Full).ok_or(stuck),
        },
    }
}

impl<'a> Homes<'a> {
    fn of(start: Start<'a>, names: Names) -> Homes<'a> {
        let mut homes = Homes {
            by_group: HashMap::new(),
            names,
        };
        if let Start::Keep { homes: earlier, .. } | Start::Follow { homes: earlier } = start {
            for home in earlier {
                homes
                    .by_group
                    .entry(homes.key(home.group.as_ref()))
                    .or_default()
                    .push(home);
            }
        }
        homes
    }

    fn key(&self, group: Option<&RelPath>) -> String {
        group.map_or_else(String::new, |name| legal::identity(name, self.names))
    }

    fn of_group(&self, group: &Group) -> &[&'a Home] {
        self.by_group
            .get(&self.key(group.name.as_ref()))
            .map_or(&[], Vec::as_slice)
    }

    fn is_split(&self, group: &Group) -> bool {
        self.of_group(group).iter().any(|home| home.part.is_some())
    }

    /// A part that was cut finer or coarser since goes to the home of what it overlaps.
    fn drive_of(&self, group: &Group, part: Option<&RelPath>) -> Option<usize> {
        let overlaps = |home: &&&Home| match (&home.part, part) {
            (Some(old), Some(new)) => path::is_within(old, new) || path::is_within(new, old),
            _ => true,
        };
        self.of_group(group)
            .iter()
            .find(overlaps)
            .map(|home| home.drive - 1)
    }
}
