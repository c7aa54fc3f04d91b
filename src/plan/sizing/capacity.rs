//! What each drive may hold: the flags' limits, and the space of a measured or modelled stick.

use std::cell::LazyCell;

use super::load::{Limit, Load};
use super::meter::{BARRED, Meter};
use crate::base::path::RelPath;
use crate::plan::naming::catalog::Catalog;
use crate::plan::track::PlannedTrack;
use crate::set::Home;
use crate::set::document::json_length;
use crate::set::volume::{Geometry, Volume};
use crate::settings::rules::{DEFAULT_MAX_SIZE, Rules};
use crate::settings::{MAX_DRIVES, Oversize, StickFormat};

/// The bytes of a manifest's keys, and of its list of volumes for a few dozen drives.
const MANIFEST_HEADER_BYTES: u64 = 4096;
/// The clusters that are set aside. The root and the manifest each end in a part-filled one, and
/// restoring play order needs a third.
const SPARE_CLUSTERS: u64 = 3;

/// Where a drive is during this run.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Presence {
    /// The run can write it.
    AtHand,
    #[default]
    Away,
    /// The drive is away, and its manifest may have a later layout than the ledger, which was
    /// rebuilt without it. The packer leaves it overfull until it is seen, so that nothing is moved
    /// on a guess.
    Unheard,
}

/// What was measured of a drive, now or by an earlier run.
#[derive(Clone, Copy, Default)]
pub struct Measurement {
    /// The stick, if the drive is one.
    pub volume: Option<Volume>,
    /// If true, a stick that is larger than the flags assume adds no room. A smaller one still
    /// lowers it.
    pub only_lowers: bool,
    pub presence: Presence,
    /// The lengths of the files on it that are not the set's, and of those that are.
    pub foreign_bytes: u64,
    pub own_bytes: u64,
}

/// What one drive may hold.
#[derive(Clone, Copy)]
pub struct Capacity {
    /// An index into `Capacities::meters`.
    pub kind: usize,
    pub room: Load,
    /// Whether its space is that of a real stick, not of a model.
    pub is_measured: bool,
    pub presence: Presence,
}

/// What every drive may hold, however many the set needs.
pub struct Capacities<'a> {
    pub rules: &'a Rules,
    /// One meter for each kind of drive.
    pub meters: Vec<Meter<'a>>,
    /// The first drives' capacities. There is at least one, and the last repeats.
    pub listed: Vec<Capacity>,
}

/// What a drive sets aside for its manifest, beyond each track's own record.
struct Overhead {
    index_bytes: u64,
    all_record_bytes: u64,
}

impl<'a> Capacities<'a> {
    /// `measurements` describe the first drives; later ones are modelled from the rules.
    pub fn of(
        catalog: &Catalog<'_>,
        rules: &'a Rules,
        measurements: &[Measurement],
    ) -> Capacities<'a> {
        let mut capacities = Capacities {
            rules,
            meters: Vec::new(),
            listed: Vec::new(),
        };
        let overhead = LazyCell::new(|| Overhead::of(catalog, rules));
        let entries = rules
            .max_files
            .min(catalog.tracks.len() as u64)
            .saturating_add(rules.max_dirs);
        for index in 0..(measurements.len() + 1).max(rules.drive_sizes.len()) {
            let printed = rules.drive_sizes.get(index).or(rules.drive_sizes.last());
            let model =
                printed.map(|size| Volume::model(*size, rules.fs.unwrap_or(StickFormat::Fat32)));
            let measured = match (measurements.get(index), measurements.last()) {
                (Some(own), _) => *own,
                // Without `--drive-size`, further sticks are assumed to be like the last measured
                // one.
                (None, Some(last)) if model.is_none() => last.blank(),
                (None, _) => Measurement::default(),
            };
            let is_measured = measured.volume.is_some();
            let volume = measured.or_model(model, entries);

            let mut room = flag_limits(rules, &measured, model);
            if let Some(volume) = volume {
                // A stick's own measurement has other people's files taken off already.
                let taken = if is_measured {
                    0
                } else {
                    measured.foreign_bytes
                };
                room[Limit::Space] = overhead.usable_space(&volume, taken);
                room[Limit::RootBytes] = volume.room_in_root();
            }
            // `--fs` alone still brings its limits on one file and one folder.
            let volume = volume.or(rules.fs.map(|fs| Volume::model(DEFAULT_MAX_SIZE, fs)));
            let kind = capacities.kind_for(volume.map(|volume| volume.geometry));
            capacities.listed.push(Capacity {
                kind,
                room,
                is_measured,
                presence: measured.presence,
            });
        }
        capacities
    }

    fn kind_for(&mut self, geometry: Option<Geometry>) -> usize {
        if let Some(kind) = self
            .meters
            .iter()
            .position(|meter| meter.geometry == geometry)
        {
            return kind;
        }
        self.meters.push(Meter {
            geometry,
            player: &self.rules.player,
        });
        self.meters.len() - 1
    }

    /// The capacities of the drives from `first_index` on, as if they were a set of their own.
    pub fn starting_at(&self, first_index: usize) -> Capacities<'a> {
        Capacities {
            rules: self.rules,
            meters: self.meters.clone(),
            listed: self.listed[first_index.min(self.last_listed_index())..].to_vec(),
        }
    }

    /// The capacity of the drive with this index.
    pub fn get(&self, drive_index: usize) -> Capacity {
        self.listed[drive_index.min(self.last_listed_index())]
    }

    pub fn last_listed_index(&self) -> usize {
        self.listed.len() - 1
    }

    pub fn meter(&self, drive_index: usize) -> Meter<'a> {
        self.meters[self.get(drive_index).kind]
    }

    /// Measures something once for each kind of drive.
    pub fn each_kind(&self, measure: impl Fn(&Meter<'a>) -> Load) -> Vec<Load> {
        self.meters.iter().map(measure).collect()
    }
}

impl Measurement {
    /// Another stick like this one, with nothing on it.
    fn blank(&self) -> Measurement {
        Measurement {
            volume: self.volume.map(Volume::blank),
            only_lowers: self.only_lowers,
            ..Measurement::default()
        }
    }

    /// The volume to plan with. `model` is the stick that `--drive-size` describes, and `entries`
    /// is how many files and folders a drive may get.
    fn or_model(&self, model: Option<Volume>, entries: u64) -> Option<Volume> {
        match (self.volume, model) {
            (Some(stick), Some(model)) if self.only_lowers => {
                Some(if stick.holds_all_of(&model, entries) {
                    model
                } else {
                    Volume {
                        available: stick.available.min(model.available),
                        ..stick
                    }
                })
            }
            (stick, model) => stick.or(model),
        }
    }
}

fn flag_limits(rules: &Rules, measured: &Measurement, model: Option<Volume>) -> Load {
    let size_is_known = model.is_some() || (measured.volume.is_some() && !measured.only_lowers);
    let max_size = rules.max_size.unwrap_or(if size_is_known {
        u64::MAX
    } else {
        DEFAULT_MAX_SIZE
    });
    let mut room = Load::UNLIMITED;
    // Other people's files lower the limit, but never below what the set already has on the drive.
    // So they cannot force a track off it.
    room[Limit::Size] = max_size
        .saturating_sub(measured.foreign_bytes)
        .max(measured.own_bytes.min(max_size));
    room[Limit::Files] = rules.max_files;
    room[Limit::Dirs] = rules.max_dirs;
    room[Limit::RootDirs] = rules.max_dirs_per_dir as u64;
    room[Limit::Space] = BARRED - 1;
    if rules.player.folders_count_per_dir {
        room[Limit::RootNames] = rules.max_per_dir as u64;
    }
    room
}

impl Overhead {
    fn of(catalog: &Catalog<'_>, rules: &Rules) -> Overhead {
        let mut index_bytes = MANIFEST_HEADER_BYTES + json_length(&rules.settings);
        for group in &catalog.groups {
            let home_bytes = |part: Option<RelPath>| {
                json_length(&Home {
                    group: group.name.clone(),
                    part,
                    drive: MAX_DRIVES,
                }) + 1
            };
            index_bytes += home_bytes(None);
            // Which groups get split is not known yet, so each track may become a part.
            if rules.oversize == Oversize::Split {
                for track in &group.tracks {
                    index_bytes += home_bytes(Some(catalog.tracks[*track].path.clone()));
                }
            }
        }
        Overhead {
            index_bytes,
            all_record_bytes: catalog.tracks.iter().map(PlannedTrack::record_length).sum(),
        }
    }

    /// The space of a volume that is left for tracks, if `taken` bytes of it are not to be had.
    fn usable_space(&self, volume: &Volume, taken: u64) -> u64 {
        // A new manifest is written beside the old one. The cap keeps a tiny volume usable.
        let second_manifest = (self.index_bytes + self.all_record_bytes).min(volume.total / 256);
        let spare = volume.geometry.cluster.saturating_mul(SPARE_CLUSTERS);
        let aside = (self.index_bytes + second_manifest + taken).saturating_add(spare);
        volume.available.saturating_sub(aside).min(BARRED - 1)
    }
}
