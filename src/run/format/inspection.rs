//! Looking into every partition of a device.

use anyhow::Result;

use super::marker;
use super::peek::{Journal, Peek};
use crate::drive::survey::Belongings;
use crate::run::gate::{self, Asking, Device, Inside, Known, Look, MAX_FILES, Precious, Subject};
use crate::set::manifest::Manifest;
use crate::sys::disks::{Content, Disk, Partition, Purpose};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::udisks::Failure;
use crate::sys::{files, native};

/// Whether the owner means this very device.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    /// It was named, or plugged in during this run.
    Made,
    /// It was plugged in before the run began, and was not named.
    NotMade,
}

/// A device with all that it holds.
pub struct Inspection {
    pub disk: Disk,
    pub(super) look: Look,
    /// The manifest of each partition that is a drive of some set.
    pub manifests: Vec<Option<Manifest>>,
}

impl Inspection {
    /// Looks into a device, unless it must be refused whatever it holds.
    pub fn of(disk: &Disk, choice: Choice, known: &Known, journal: Journal) -> Result<Inspection> {
        let mut look = Look {
            subject: Subject::Device(Device {
                disk: disk.clone(),
                is_chosen: choice == Choice::Made,
            }),
            precious: precious_on(disk, known.precious())?,
            insides: Vec::new(),
        };
        let mut manifests = Vec::new();
        if gate::judge(&look, Asking::ON_A_TERMINAL).is_ok() {
            let mut peeks = Vec::new();
            for partition in &disk.partitions {
                let (inside, manifest) = look_into(disk, partition, known, journal, &mut peeks)?;
                look.insides.push(match inside {
                    Inside::Unknown | Inside::Unreadable(_) if holds_nothing(disk, partition) => {
                        Inside::Files(Belongings::default())
                    }
                    inside => inside,
                });
                manifests.push(manifest);
            }
            // A library shows at its usual path only now, if its disk was not mounted.
            look.precious = precious_on(disk, known.precious())?;
            if look.precious.is_none() && look.belongings().any(|all| *all != Belongings::default())
            {
                look.precious = precious_on(disk, known.linked())?;
            }
        }
        Ok(Inspection {
            disk: disk.clone(),
            look,
            manifests,
        })
    }

    /// Looks at the same device again, unless it has been pulled.
    pub(super) fn again(&self, known: &Known) -> Result<Option<Inspection>> {
        let look = |now| Inspection::of(&now, Choice::Made, known, Journal::Replayed);
        self.disk.again().map(look).transpose()
    }

    /// Each partition that was looked into, with what it holds.
    pub fn partitions(&self) -> impl Iterator<Item = (&Partition, &Inside, Option<&Manifest>)> {
        let all = self
            .disk
            .partitions
            .iter()
            .zip(&self.look.insides)
            .zip(&self.manifests);
        all.map(|((partition, inside), manifest)| (partition, inside, manifest.as_ref()))
    }

    /// Whether both have found the same device with the same things on it.
    pub(super) fn agrees_with(&self, other: &Inspection) -> bool {
        let drive = |manifest: &Option<Manifest>| {
            manifest.as_ref().map(|own| (own.set.id.clone(), own.drive))
        };
        self.look == other.look
            && self
                .manifests
                .iter()
                .map(drive)
                .eq(other.manifests.iter().map(drive))
    }

    /// Whether it has been looked into, and has nothing that Linux recognises or nothing but litter.
    pub(super) fn is_bare(&self) -> bool {
        let empty = Inside::Files(Belongings::default());
        let insides = &self.look.insides;
        self.look.precious.is_none()
            && !insides.is_empty()
            && insides
                .iter()
                .all(|inside| *inside == Inside::Unknown || *inside == empty)
    }
}

/// The system, or else the first of these things that the device holds, as far as it is mounted.
fn precious_on(disk: &Disk, mut all: impl Iterator<Item = Precious>) -> Result<Option<Precious>> {
    let mounts = Mounts::read()?;
    if let Some(mount) = disk
        .mounts(&mounts)
        .iter()
        .find(|mount| mount.is_the_systems())
    {
        return Ok(Some(Precious {
            what: gate::SYSTEM,
            path: mount.point.clone(),
        }));
    }
    Ok(all.find(|precious| disk.holds(&precious.path, &mounts)))
}

/// Whether a partition is known to be empty without a listing. It is one that only fills the table
/// beside others, or the one that a format of ours was making.
fn holds_nothing(disk: &Disk, partition: &Partition) -> bool {
    let is_filler =
        |one: &Partition| one.purpose == Purpose::Filler && one.content == Content::Unknown;
    (is_filler(partition) && !disk.partitions.iter().all(is_filler)) || marker::is_unfinished(disk)
}

/// What a partition holds. If it must be mounted for that, the mount is added to the `peeks`.
fn look_into(
    disk: &Disk,
    partition: &Partition,
    known: &Known,
    journal: Journal,
    peeks: &mut Vec<Peek>,
) -> Result<(Inside, Option<Manifest>)> {
    if partition.file_system().is_some() {
        match Peek::at(disk, partition, journal) {
            Err(Failure::Failed(cause)) => return Ok((Inside::Unreadable(cause), None)),
            Err(failure) => return Ok((Inside::Unseen(failure), None)),
            Ok(peek) => peeks.extend(peek),
        }
    }
    let mounts = Mounts::read()?;
    let is_elsewhere = |mount: &&Mount| {
        disk.partition_of(mount)
            .is_none_or(|own| own.mount(&mounts).is_none())
    };
    // What is mounted gets listed, whatever udev has made of it.
    let inside = match (&partition.content, partition.mount(&mounts)) {
        (Content::Encrypted, _) => Inside::Encrypted,
        _ if disk.mounts(&mounts).iter().any(is_elsewhere) => {
            Inside::Unreadable("the device has a mount that cannot be listed whole".into())
        }
        (_, Some(mount)) if mounts.covers(mount) => {
            Inside::Unreadable("another mount covers it".into())
        }
        (_, Some(mount)) => return Ok(list(mount, known)),
        (Content::Unknown, None) => Inside::Unknown,
        (Content::Other(kind), None) => Inside::Unreadable(format!("it holds {kind}")),
        (Content::FileSystem(_), None) => {
            Inside::Unseen(Failure::Failed("it was unmounted meanwhile".into()))
        }
    };
    Ok((inside, None))
}

fn list(mount: &Mount, known: &Known) -> (Inside, Option<Manifest>) {
    let (mut belongings, manifest) =
        match Belongings::at(&mount.point, &known.kept_patterns, MAX_FILES) {
            Ok(found) => found,
            Err(error) => return (Inside::Unreadable(error.to_string()), None),
        };
    if let Some(manifest) = &manifest {
        belongings.is_a_drive = true;
        for record in &manifest.files {
            let open_copy =
                || files::open_without_trace(&native::below(&mount.point, &record.path));
            if known.is_last_copy(&manifest.set, record, open_copy) {
                belongings
                    .last_copies
                    .push((record.path.to_string(), record.size_on_drive()));
            }
        }
        belongings.last_copies.sort();
    }
    (Inside::Files(belongings), manifest)
}
