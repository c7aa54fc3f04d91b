//! The sticks that come and go during a guided run, and the waiting for them.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Error, Result};

use crate::base::cause::{Cause, Halt};
use crate::cli::arrivals::Arrivals;
use crate::drive::survey::Stick;
use crate::report::dialogue::{self, Question, Reply};
use crate::run::Ui;
use crate::run::format::Journal;
use crate::run::format::{self, Peek};
use crate::sys::disks::{Disk, DiskId, Partition, Purpose};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::terminal::Watch;
use crate::sys::udisks::Failure;

/// A stick that is plugged in, and cannot be used as it is.
pub enum Unusable {
    /// It has no file system, or only the start of one.
    Bare(Disk),
    Unmounted(Disk, Partition, Failure),
    /// The error says how, and gives the commands that repair it.
    Damaged(Disk, Partition, Error),
}

/// What a guided run remembers of the sticks.
pub struct Port {
    watch: Watch,
    pub arrivals: Arrivals,
    /// The partitions that nothing else has mounted. They stay read-only until one is to be written.
    peeks: Vec<Peek>,
    /// The sticks that are still to be told of, and perhaps mended.
    pub unusable: Vec<Unusable>,
    /// The sticks for which a format has been offered, and those for which a repair has.
    pub format_offers: BTreeSet<DiskId>,
    pub repair_offers: BTreeSet<DiskId>,
    /// What was mounted before the run and has stayed so. Any other mount is worth a look.
    old_mounts: Vec<Mount>,
    /// The plugged-in sticks that have had their answer: named, declined, or failed.
    answered: Vec<Stick>,
    /// The mounts that could not be read. Each is named once.
    unreadable: Vec<Mount>,
    /// Whether the run has waited or asked since this was last cleared. The library may have
    /// changed in that time.
    pub has_waited: bool,
    /// Whether it has said something of a stick since this was last cleared.
    pub has_answered: bool,
}

impl Port {
    /// From here on, no stick that comes is missed.
    pub fn watch() -> Result<Port> {
        Ok(Port {
            watch: Watch::begin(),
            arrivals: Arrivals::begin(),
            peeks: Vec::new(),
            unusable: Vec::new(),
            format_offers: BTreeSet::new(),
            repair_offers: BTreeSet::new(),
            old_mounts: Mounts::read()?.local().into_iter().cloned().collect(),
            answered: Vec::new(),
            unreadable: Vec::new(),
            has_waited: false,
            has_answered: false,
        })
    }

    /// Mounts what nothing else has mounted of each device that has settled.
    pub fn mount_new_disks(&mut self, roots: &[PathBuf]) -> Result<()> {
        let mounts = Mounts::read()?;
        self.peeks.retain(|peek| mounts.contains(&peek.mount));
        for disk in self.arrivals.take_settled(&mounts) {
            if !disk.is_probed
                || is_in_service(&disk, roots, &mounts)
                || !Mounts::takes_in_media_folders()
            {
                continue;
            }
            let mut failed: Option<(Partition, Failure)> = None;
            let holds_files =
                |one: &&Partition| one.file_system().is_some() && one.purpose != Purpose::Efi;
            for partition in disk.partitions.iter().filter(holds_files) {
                match Peek::at(&disk, partition, Journal::Replayed) {
                    Ok(peek) => self.peeks.extend(peek),
                    Err(failure) => failed = failed.or(Some((partition.clone(), failure))),
                }
            }
            if disk.mounts(&Mounts::read()?).is_empty() && disk.again().is_some() {
                self.unusable.push(match failed {
                    Some((partition, failure)) if !format::is_unfinished(&disk) => {
                        Unusable::Unmounted(disk, partition, failure)
                    }
                    _ => Unusable::Bare(disk),
                });
            }
        }
        Ok(())
    }

    /// The sticks that are plugged in now, but for the disks that hold the library's `roots`. What
    /// was known of those that have left is forgotten.
    pub fn look(&mut self, roots: &[PathBuf], ui: &dyn Ui) -> Result<Vec<Stick>> {
        self.mount_new_disks(roots)?;
        let mounts = Mounts::read()?;
        self.old_mounts.retain(|mount| mounts.contains(mount));
        let mut finds = Stick::search(&mounts, |mount| {
            let is_new = !self.old_mounts.contains(mount) && !mount.is_the_systems();
            let holds_library = roots.iter().any(|root| root.starts_with(&mount.point));
            (is_new || mount.looks_like_a_stick()) && !holds_library
        });
        finds
            .sticks
            .retain(|stick| !stick.mount.iter().any(Mount::has_lost_its_device));
        self.answered
            .retain(|old| finds.sticks.iter().any(|stick| stick.is_same_as(old)));
        self.unreadable.retain(|mount| mounts.contains(mount));
        for (mount, error) in finds.unreadable {
            if !self.unreadable.contains(&mount) {
                if !mount.was_pulled()
                    && let Some(error) = self.take_if_damaged(&mount, error)
                {
                    ui.warn(&error.to_string());
                }
                self.unreadable.push(mount);
            }
        }

        let mut sticks: Vec<Stick> = one_for_each_disk(finds.sticks);
        sticks.retain(|stick| {
            stick.disk.as_ref().is_none_or(|disk| {
                self.arrivals.has_settled(disk.id)
                    && (stick.manifest.is_some() || !is_in_service(disk, roots, &mounts))
            })
        });
        for stick in sticks.iter_mut().filter(|stick| self.is_peeked(stick)) {
            stick.is_writable = stick.disk.as_ref().is_some_and(|disk| !disk.is_read_only);
        }
        Ok(sticks)
    }

    /// Keeps an error for the offer of a repair, if it is of damage to a stick. Any other comes back.
    pub fn take_if_damaged(&mut self, mount: &Mount, error: Error) -> Option<Error> {
        if Halt::of(&error).cause == Cause::DamagedStick
            && let Some(disk) = Disk::under(mount).filter(|disk| disk.is_portable)
            && let Some(partition) = disk.partition_of(mount).cloned()
        {
            self.unusable
                .push(Unusable::Damaged(disk, partition, error));
            return None;
        }
        Some(error)
    }

    /// Whether damage to this stick has been found, and is still to be told of.
    pub fn is_damaged(&self, stick: &Stick) -> bool {
        self.unusable.iter().any(
            |one| matches!(one, Unusable::Damaged(disk, ..) if Some(disk.id) == stick.disk_id()),
        )
    }

    fn is_peeked(&self, stick: &Stick) -> bool {
        self.peeks
            .iter()
            .any(|peek| Some(&peek.mount) == stick.mount.as_ref())
    }

    /// Unmounts what the run has mounted of a device.
    pub fn stop_peeking(&mut self, id: Option<DiskId>) {
        self.peeks.retain(|peek| Some(peek.disk.id) != id);
    }

    /// The same stick, mounted for writing. It is `None` if another has taken its place.
    pub fn open_for_writing(&mut self, stick: &Stick) -> Result<Option<Stick>> {
        if !is_plugged_in(stick) {
            return Ok(None);
        }
        let partition: &Partition = match stick.partition() {
            Some(partition) if self.is_peeked(stick) => partition,
            _ => return Ok(Some(stick.clone())),
        };
        self.stop_peeking(stick.disk_id());
        let point: PathBuf = format::mount_for_writing(partition).map_err(|failure| {
            Cause::NoUdisks.about(
                [&partition.node],
                format!("cannot mount {}: {failure}.", stick.describe()),
            )
        })?;
        let now = Stick::at(&point, &Mounts::read()?)?;
        Ok(Some(now).filter(|now| now.disk_id() == stick.disk_id()))
    }

    /// Takes a device up anew, after it was repaired.
    pub fn forget_answers(&mut self, disk: &Disk) {
        self.answered
            .retain(|stick| stick.disk_id() != Some(disk.id));
        self.unreadable
            .retain(|mount| disk.partition_of(mount).is_none());
    }

    pub fn is_unanswered(&self, stick: &Stick) -> bool {
        !self.answered.iter().any(|old| old.is_same_as(stick))
    }

    /// Says these words of a stick, and leaves it alone until it is plugged in again.
    pub fn answer(&mut self, stick: &Stick, words: &str) {
        self.tell(&format!("{} {words}", stick.describe()));
        self.answered.push(stick.clone());
        self.stop_peeking(stick.disk_id());
        // Its other partitions must not come up next, as if they were sticks of their own.
        if let (Some(disk), Ok(mounts)) = (&stick.disk, Mounts::read()) {
            let others = disk
                .mounts(&mounts)
                .into_iter()
                .flat_map(|mount| Stick::at(&mount.point, &mounts));
            self.answered
                .extend(others.filter(|other| other.manifest.is_none()));
        }
    }

    pub fn tell(&mut self, words: &str) {
        dialogue::tell(words);
        self.has_answered = true;
    }

    /// Leaves a stick alone, as it is now, until it is plugged in again.
    pub fn set_aside(&mut self, stick: &Stick) {
        // A pulled stick may be back already. It then has another device.
        self.answered
            .extend(look_again(stick).filter(|now| now.mount == stick.mount));
    }

    pub fn ask(&mut self, question: String, stick: &Stick) -> Result<Reply> {
        self.has_waited = true;
        dialogue::ask(&question.into(), &self.watch, &|| is_plugged_in(stick))
    }

    pub fn ask_about_disk(&mut self, question: &Question, disk: &Disk) -> Result<Reply> {
        self.has_waited = true;
        dialogue::ask(question, &self.watch, &|| disk.again().is_some())
    }

    /// Waits as `dialogue::wait` does, and also until a new device has settled.
    pub fn wait(&mut self, takes_a_no: bool, is_over: &dyn Fn() -> bool) -> Result<Reply> {
        self.has_waited = true;
        dialogue::wait(&self.watch, takes_a_no, &|| {
            is_over() || self.arrivals.is_one_due()
        })
    }
}

/// Whether a device holds the system or the library.
fn is_in_service(disk: &Disk, roots: &[PathBuf], mounts: &Mounts) -> bool {
    let holds = |mount: &&Mount| {
        mount.is_the_systems() || roots.iter().any(|root| mounts.holding(root) == Some(mount))
    };
    disk.mounts(mounts).iter().any(holds)
}

/// Keeps the partitions that are drives, and of any other device the first that is meant for files.
fn one_for_each_disk(all: Vec<Stick>) -> Vec<Stick> {
    let is_marked = |stick: &Stick| stick.manifest.is_some() || stick.trouble.is_some();
    let rank = |stick: &Stick| {
        let order = stick
            .partition()
            .map(|own| (own.purpose == Purpose::Efi, own.index));
        (!is_marked(stick), order)
    };
    let is_outranked = |stick: &Stick| {
        all.iter().any(|other| {
            stick.disk.is_some() && other.disk_id() == stick.disk_id() && rank(other) < rank(stick)
        })
    };
    all.iter()
        .filter(|stick| is_marked(stick) || !is_outranked(stick))
        .cloned()
        .collect()
}

pub fn is_plugged_in(stick: &Stick) -> bool {
    look_again(stick).is_some_and(|now| now.is_same_as(stick))
}

fn look_again(stick: &Stick) -> Option<Stick> {
    Stick::at(&stick.path, &Mounts::read().ok()?).ok()
}
