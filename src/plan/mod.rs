//! What should be: each track's name and drive. Pure: no I/O and no clock.
//!
//! `Library` → `Catalog` (names and order) → `Items` (what must stay together) → `Plan`.

pub mod naming;
pub mod packing;
pub mod playlists;
pub mod shortfall;
pub mod sizing;
mod track;

use anyhow::Result;

use crate::base::path::RelPath;
use crate::library::{Library, Skipped};
pub use crate::plan::sizing::capacity::Measurement;
use crate::set::Home;
use crate::settings::Pack;
use crate::settings::rules::Rules;
use naming::catalog::Catalog;
use naming::order;
use packing::placement::Placement;
use playlists::Playlists;
use sizing::capacity::Capacities;
use sizing::load::{Limit, Load};

pub use track::Track;

pub struct Plan<'a> {
    pub drives: Vec<PlannedDrive<'a>>,
    /// Which drive holds each group, in natural order.
    pub homes: Vec<Home>,
    /// No packing needs fewer drives.
    pub lower_bound: usize,
    /// What `--pack tight` needs at most, where that is fewer than this plan.
    pub tight_drives: Option<usize>,
    pub left_out: Vec<Skipped>,
    pub playlists: Vec<playlists::PlaylistReport>,
}

pub struct PlannedDrive<'a> {
    pub number: usize,
    /// In play order.
    pub tracks: Vec<Track<'a>>,
    pub groups: Vec<PlannedGroup>,
    pub load: Load,
    pub room: Load,
    /// The limit that keeps the next drive's first group off this one.
    pub closed_by: Option<Limit>,
}

pub struct PlannedGroup {
    /// `None` for the files that lie directly in a source.
    pub name: Option<RelPath>,
    pub in_range: bool,
}

/// What a plan starts from.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    Fresh,
    /// Groups stay at home while they fit. Moving a track costs nothing until it is written.
    Keep {
        homes: &'a [Home],
        is_written: &'a dyn Fn(&Track<'_>) -> bool,
    },
    /// Groups go exactly to these homes, and others nowhere.
    Follow {
        homes: &'a [Home],
    },
}

impl<'a> Plan<'a> {
    /// `facts` describe the first drives; later ones are modelled from the rules.
    pub fn make(
        library: &'a Library,
        rules: &Rules,
        facts: &[Measurement],
        start: Start<'_>,
    ) -> Result<Plan<'a>> {
        let mut catalog = Catalog::of(&library.sources, rules);
        let playlists = Playlists::gather(&mut catalog, rules);
        let capacities = Capacities::of(&catalog, rules, facts);
        let placement = Placement::find(&catalog, &playlists, &capacities, start)?;
        let mut drives = placement.drives(&capacities);
        let homes = placement.homes(&catalog);
        list_members(&mut drives, &homes, rules.pack);

        let drive_of = placement.drive_of_each_track(catalog.tracks.len());
        let (mut rewritten, outcomes) = playlists.rewrite(&catalog, &drive_of, &library.sources);
        let mut left_out = placement.left_out(&catalog);
        left_out.extend(
            outcomes
                .iter()
                .filter_map(playlists::PlaylistReport::skipped),
        );
        for (index, track) in catalog.tracks.into_iter().enumerate() {
            if let Some(copies) = rewritten.remove(&index) {
                for (drive, copy) in copies {
                    drives[drive].tracks.push(copy);
                }
            } else if let Some(drive) = drive_of[index] {
                drives[drive as usize].tracks.push(track);
            }
        }
        // The packer had to assume every entry of a playlist and of a split group's folders.
        if rules.settings.playlists || homes.iter().any(|home| home.part.is_some()) {
            for drive in &mut drives {
                drive.load = capacities.meter(drive.number - 1).load(drive.tracks.iter());
            }
        }
        let plan = Plan {
            drives,
            homes,
            lower_bound: placement.lower_bound,
            tight_drives: placement.tight_drives,
            left_out,
            playlists: outcomes,
        };
        shortfall::check(&plan, rules, start)?;
        Ok(plan)
    }

    /// The tracks of a drive, or none if the plan has no such drive.
    pub fn tracks_on(&self, number: usize) -> &[Track<'a>] {
        self.drives
            .get(number - 1)
            .map_or(&[], |drive| &drive.tracks)
    }

    pub fn tracks(&self) -> impl Iterator<Item = &Track<'a>> {
        self.drives.iter().flat_map(|drive| &drive.tracks)
    }
}

fn list_members(drives: &mut [PlannedDrive<'_>], homes: &[Home], pack: Pack) {
    let numbers: Vec<Option<usize>> = homes.iter().map(|home| Some(home.drive)).collect();
    for (home, in_range) in homes.iter().zip(order::in_range(&numbers)) {
        let groups = &mut drives[home.drive - 1].groups;
        if groups.last().is_none_or(|last| last.name != home.group) {
            groups.push(PlannedGroup {
                name: home.group.clone(),
                in_range: in_range || pack == Pack::Tight,
            });
        }
    }
}
