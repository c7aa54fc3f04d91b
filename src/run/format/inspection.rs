//! Looking into every partition of a device.

use anyhow::Result;

use super::guards::Guards;
use super::marker;
use super::peek::Peek;
use super::rules::{self, Asking, Case, Inside, MAX_FILES};
use crate::drive::survey::Belongings;
use crate::set::manifest::Manifest;
use crate::sys::disks::{Content, Disk, Partition};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::udisks::Failure;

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
    pub(super) case: Case,
    /// The manifest of each partition that is a drive of some set.
    pub manifests: Vec<Option<Manifest>>,
}

impl Inspection {
    /// Looks into a device, unless it must be refused whatever it holds. No byte on it changes.
    pub fn of(disk: &Disk, choice: Choice, guards: &Guards) -> Result<Inspection> {
        let mut case = Case {
            disk: disk.clone(),
            is_chosen: choice == Choice::Made,
            precious: guards.precious_on(disk, &Mounts::read()?),
            insides: Vec::new(),
            unfinished_label: marker::unfinished_label(disk),
        };
        let mut manifests: Vec<Option<Manifest>> = Vec::new();
        let at_best = Asking {
            has_terminal: true,
            force: false,
        };
        if rules::judge(&case, at_best).is_ok() {
            let mut peeks: Vec<Peek> = Vec::new();
            for partition in &disk.partitions {
                let (inside, manifest) = look_into(disk, partition, guards, &mut peeks)?;
                case.insides.push(inside);
                manifests.push(manifest);
            }
            // A library shows at its usual path only now, if its disk was not mounted.
            case.precious = guards.precious_on(disk, &Mounts::read()?);
        }
        Ok(Inspection { case, manifests })
    }

    pub fn disk(&self) -> &Disk {
        &self.case.disk
    }

    /// Each partition that was looked into, with what it holds.
    pub fn partitions(&self) -> impl Iterator<Item = (&Partition, &Inside, Option<&Manifest>)> {
        let all = self
            .disk()
            .partitions
            .iter()
            .zip(&self.case.insides)
            .zip(&self.manifests);
        all.map(|((partition, inside), manifest)| (partition, inside, manifest.as_ref()))
    }

    /// Whether both have found the same device with the same things on it.
    pub(super) fn agrees_with(&self, other: &Inspection) -> bool {
        let (one, another) = (&self.case, &other.case);
        let drive = |manifest: &Option<Manifest>| {
            manifest.as_ref().map(|own| (own.set.id.clone(), own.drive))
        };
        (&one.disk, one.precious, &one.insides)
            == (&another.disk, another.precious, &another.insides)
            && self
                .manifests
                .iter()
                .map(drive)
                .eq(other.manifests.iter().map(drive))
    }
}

/// What a partition holds. If it must be mounted for that, the mount is added to the `peeks`.
fn look_into(
    disk: &Disk,
    partition: &Partition,
    guards: &Guards,
    peeks: &mut Vec<Peek>,
) -> Result<(Inside, Option<Manifest>)> {
    let inside: Inside = match &partition.content {
        Content::Unknown => Inside::Unknown,
        Content::Encrypted => Inside::Encrypted,
        Content::Other(kind) => Inside::Unreadable(format!("it holds {kind}")),
        Content::FileSystem(_) => match Peek::at(disk, partition) {
            Err(Failure::Failed(cause)) => Inside::Unreadable(cause),
            Err(failure) => Inside::Unseen(failure),
            Ok(peek) => {
                peeks.extend(peek);
                let mounts = Mounts::read()?;
                let list =
                    |mount: &Mount| Belongings::at(&mount.point, &guards.kept_patterns, MAX_FILES);
                match partition.mount(&mounts).map(list) {
                    Some(Ok((belongings, manifest))) => {
                        return Ok((Inside::Files(belongings), manifest));
                    }
                    Some(Err(error)) => Inside::Unreadable(error.to_string()),
                    None => Inside::Unseen(Failure::Failed("it was unmounted meanwhile".into())),
                }
            }
        },
    };
    Ok((inside, None))
}
