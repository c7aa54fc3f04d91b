//! What each drive may hold: the flags' limits, and the space of a measured or modelled stick.

use super::load::{Limit, Load};
use super::meter::{BARRED, Meter};
use super::space::{Geometry, Volume};
use crate::plan::naming::catalog::Catalog;
use crate::set::record::{self, Home, Record};
use crate::settings::rules::{DEFAULT_MAX_SIZE, Rules};
use crate::settings::{MOST_DRIVES, Oversize, StickFormat};

/// The manifest's keys, and its list of volumes for a few dozen drives.
const MANIFEST_HEADER_BYTES: u64 = 4096;
/// The root and the manifest each end in a part-filled cluster; restoring play order needs one.
const SPARE_CLUSTERS: u64 = 3;

/// What is known of a drive before planning.
#[derive(Clone, Copy, Default)]
pub struct Measurement {
    pub volume: Option<Volume>,
    /// The lengths of the files on it that are not the set's, and of those that are.
    pub foreign_bytes: u64,
    pub own_bytes: u64,
}

#[derive(Clone, Copy)]
pub struct Capacity {
    /// An index into `Capacities::meters`.
    pub kind: usize,
    pub room: Load,
}

pub struct Capacities<'a> {
    pub rules: &'a Rules,
    pub meters: Vec<Meter<'a>>,
    /// Never empty. The last one repeats.
    pub listed: Vec<Capacity>,
}

/// What a drive sets aside for its manifest, beyond each track's own record.
struct Overhead {
    index_bytes: u64,
    all_record_bytes: u64,
}

impl<'a> Capacities<'a> {
    pub fn of(catalog: &Catalog<'_>, rules: &'a Rules, facts: &[Measurement]) -> Capacities<'a> {
        let mut capacities = Capacities {
            rules,
            meters: Vec::new(),
            listed: Vec::new(),
        };
        let overhead = std::cell::LazyCell::new(|| Overhead::of(catalog, rules));
        for index in 0..(facts.len() + 1).max(rules.drive_sizes.len()) {
            let known: Measurement = facts.get(index).copied().unwrap_or_default();
            let printed: Option<&u64> = rules.drive_sizes.get(index).or(rules.drive_sizes.last());
            let modelled: Option<Volume> =
                printed.map(|size| Volume::model(*size, rules.fs.unwrap_or(StickFormat::Fat32)));
            // Without a word on the sticks to come, they are taken to be like the last one.
            let like_last: Option<Volume> = facts
                .last()
                .filter(|_| index >= facts.len())
                .and_then(|last| last.volume)
                .map(Volume::blank);
            let volume: Option<Volume> = known.volume.or(modelled).or(like_last);

            let mut room: Load = flag_limits(rules, volume.is_some(), &known);
            if let Some(volume) = volume {
                room[Limit::Space] = overhead.usable_space(
                    &volume,
                    known.foreign_bytes * u64::from(known.volume.is_none()),
                );
                room[Limit::RootBytes] = volume.room_in_root();
            }
            // `--fs` alone still brings its limits on one file and one folder.
            let format: Option<Geometry> = volume
                .or(rules.fs.map(|fs| Volume::model(DEFAULT_MAX_SIZE, fs)))
                .map(|volume| volume.format);
            let kind: usize = capacities.kind_for(format);
            capacities.listed.push(Capacity { kind, room });
        }
        capacities
    }

    fn kind_for(&mut self, format: Option<Geometry>) -> usize {
        self.meters
            .iter()
            .position(|meter| meter.format == format)
            .unwrap_or_else(|| {
                self.meters.push(Meter {
                    format,
                    player: &self.rules.player,
                });
                self.meters.len() - 1
            })
    }

    pub fn get(&self, drive: usize) -> Capacity {
        self.listed[drive.min(self.last_listed())]
    }

    pub fn last_listed(&self) -> usize {
        self.listed.len() - 1
    }

    pub fn meter(&self, drive: usize) -> Meter<'a> {
        self.meters[self.get(drive).kind]
    }

    /// One measurement for each kind of drive.
    pub fn each_kind(&self, measure: impl Fn(&Meter<'a>) -> Load) -> Vec<Load> {
        self.meters.iter().map(measure).collect()
    }
}

fn flag_limits(rules: &Rules, size_is_known: bool, known: &Measurement) -> Load {
    let mut room: Load = Load::UNLIMITED;
    let max_size: u64 = rules.max_size.unwrap_or(if size_is_known {
        u64::MAX
    } else {
        DEFAULT_MAX_SIZE
    });
    // Someone else's files hold back growth, but never push out what is already there.
    room[Limit::Size] = max_size
        .saturating_sub(known.foreign_bytes)
        .max(known.own_bytes.min(max_size));
    room[Limit::Files] = rules.max_files;
    room[Limit::Dirs] = rules.max_dirs;
    room[Limit::Space] = BARRED - 1;
    if rules.player.folders_count_per_dir {
        room[Limit::RootNames] = rules.max_per_dir as u64;
    }
    room
}

impl Overhead {
    fn of(catalog: &Catalog<'_>, rules: &Rules) -> Overhead {
        let home_bytes = |group: &Option<_>, part| {
            record::json_length(&Home {
                group: group.clone(),
                part,
                drive: MOST_DRIVES,
            }) + 1
        };
        let mut index_bytes: u64 = MANIFEST_HEADER_BYTES + record::json_length(&rules.settings);
        for group in &catalog.groups {
            index_bytes += home_bytes(&group.name, None);
            // Which groups get split is not known yet, so each track may become a part.
            if rules.oversize == Oversize::Split {
                index_bytes += group
                    .tracks
                    .iter()
                    .map(|track| home_bytes(&group.name, Some(catalog.tracks[*track].path.clone())))
                    .sum::<u64>();
            }
        }
        Overhead {
            index_bytes,
            all_record_bytes: catalog.tracks.iter().map(Record::longest_for).sum(),
        }
    }

    fn usable_space(&self, volume: &Volume, unmeasured_bytes: u64) -> u64 {
        // A new manifest is written beside the old one. The cap keeps a tiny volume usable.
        let second_manifest: u64 =
            (self.index_bytes + self.all_record_bytes).min(volume.total / 256);
        let aside: u64 = (self.index_bytes + second_manifest + unmeasured_bytes)
            .saturating_add(volume.format.cluster.saturating_mul(SPARE_CLUSTERS));
        volume.available.saturating_sub(aside).min(BARRED - 1)
    }
}
