//! The USB and SD devices that come and go, whether anything mounts them or not.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::run::format::Choice;
use crate::sys::disks::{Disk, DiskId};
use crate::sys::mounts::Mounts;
use crate::sys::udisks;

/// How long a desktop is given to mount a new stick.
const GRACE: Duration = Duration::from_secs(8);

/// What a run remembers of the devices that are plugged in.
pub struct Arrivals {
    all: BTreeMap<DiskId, Arrival>,
}

struct Arrival {
    /// When it was first seen, unless it was there before the run.
    came: Option<Instant>,
    is_taken: bool,
}

impl Arrivals {
    /// Notes the devices that are there already.
    pub fn begin() -> Arrivals {
        let old = |disk: Disk| {
            (
                disk.id,
                Arrival {
                    came: None,
                    is_taken: false,
                },
            )
        };
        Arrivals {
            all: Disk::portable().into_iter().map(old).collect(),
        }
    }

    /// The devices that have settled since the last call. Each is given once for each plugging-in.
    pub fn take_settled(&mut self, mounts: &Mounts) -> Vec<Disk> {
        let mut disks: Vec<Disk> = Disk::portable();
        self.all
            .retain(|id, _| disks.iter().any(|disk| disk.id == *id));
        disks.retain(|disk| {
            let mut mountable = disk
                .partitions
                .iter()
                .filter(|one| one.file_system().is_some());
            let is_ready: bool = disk.is_probed && mountable.all(|one| one.mount(mounts).is_some());
            let arrival: &mut Arrival = self.all.entry(disk.id).or_insert_with(|| {
                // A desktop mounts through udisks, so its time begins once that has started.
                if !is_ready {
                    udisks::is_running();
                }
                Arrival {
                    came: Some(Instant::now()),
                    is_taken: false,
                }
            });
            let is_news: bool = !arrival.is_taken && (is_ready || arrival.has_had_its_time());
            arrival.is_taken |= is_news;
            is_news
        });
        disks
    }

    /// Whether `take_settled` has given this device.
    pub fn has_settled(&self, id: DiskId) -> bool {
        self.all.get(&id).is_some_and(|arrival| arrival.is_taken)
    }

    /// Whether some device has settled by now, only because time has passed.
    pub fn is_one_due(&self) -> bool {
        self.all
            .values()
            .any(|arrival| !arrival.is_taken && arrival.has_had_its_time())
    }

    /// A device counts as chosen if it was plugged in during the run.
    pub fn choice_of(&self, disk: &Disk) -> Choice {
        match self.all.get(&disk.id) {
            Some(Arrival { came: Some(_), .. }) => Choice::Made,
            _ => Choice::NotMade,
        }
    }
}

impl Arrival {
    fn has_had_its_time(&self) -> bool {
        self.came.is_none_or(|came| came.elapsed() > GRACE)
    }
}
